"""Cleaning a file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtdenoise.atomic import atomic_path
from rtdenoise.cli import options
from rtdenoise.cli.terminal import log, progress_bar
from rtdenoise.files import read_recording, writer_for
from rtdenoise.files.cleaning import clean_recording
from rtdenoise.files.targets import Targets
from rtdenoise.settings import CleanSettings, load_settings


def clean(
    source: options.Source,
    target: Annotated[Path, Argument(metavar="OUT", help="Ends with .fif, .edf, .vhdr or .csv.")],
    model: options.Model = None,
    latency_ms: options.LatencyMs = None,
    backend: options.Backend = None,
    strength: options.Strength = None,
    remove: options.Remove = None,
    channels: options.Channels = None,
    exclude: options.Exclude = None,
    highpass: options.Highpass = None,
    notch: options.Notch = None,
    config: options.Config = None,
    across_channels: options.AcrossChannels = None,
    references: options.References = None,
    repair: options.Repair = None,
    bad: options.Bad = None,
    annotate: Annotated[
        bool, Option("--annotate", help="Mark blinks, muscle, other events, bad and repaired channels, and states.")
    ] = False,
    rate: options.Rate = None,
    unit: options.Unit = None,
    transpose: options.Transpose = False,
    stream: options.Stream = None,
    plot: Annotated[Path | None, Option(help="Save a picture: before and after, and what was found when.")] = None,
    display_filter: options.DisplayFilter = True,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace OUT, its further parts and the plot, if they exist.")] = False,
) -> None:
    """Clean a recording, with the same numbers as the live node."""
    settings = load_settings(CleanSettings, config, options.flags_for(CleanSettings, locals()))
    write = writer_for(target)
    if plot:
        from rtdenoise.files.plot import check_picture, plot_comparison

        check_picture(plot)
    recording = read_recording(source, settings.rate, stream, settings.unit, transpose)
    targets = Targets(source, recording, overwrite)
    for output in filter(None, (target, plot)):
        targets.check_ahead(output)
    log.info(
        "%s: %d channels, %.1f s at %g Hz, %d markers.",
        source.name,
        len(recording.channels),
        recording.length / recording.rate,
        recording.rate,
        len(recording.markers),
    )
    with progress_bar(recording.length) as bar:
        cleaned, found = clean_recording(recording, settings, annotate, target.parent, bar.update)
    with atomic_path(target, targets.check) as scratch:
        write(cleaned, scratch)
    if plot:
        plot_comparison(recording, cleaned, found, plot, source.name, display_filter)
    for line in found.summary():
        log.info("%s", line)
    log.info("Wrote %s.", " and ".join(str(path) for path in (target, plot) if path))
