"""Cleaning a file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from rtdenoise.atomic import atomic_path
from rtdenoise.cli import options
from rtdenoise.cli.terminal import log, progress_bar
from rtdenoise.files import read_as_set, writer_for
from rtdenoise.files.cleaning import clean_recording
from rtdenoise.files.targets import Targets
from rtdenoise.settings import CleanSettings, load_settings


@options.with_cleaning_flags
def clean(
    source: options.Source,
    target: Annotated[Path, Argument(metavar="OUT", help="Ends with .fif, .edf, .vhdr or .csv.")],
    config: options.Config = None,
    annotate: Annotated[
        bool, Option("--annotate", help="Mark blinks, muscle, other events, bad and repaired channels, and states.")
    ] = False,
    transpose: options.Transpose = False,
    stream: options.Stream = None,
    plot: Annotated[Path | None, Option(help="Save a picture: before and after, and what was found when.")] = None,
    display_filter: options.DisplayFilter = True,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace OUT, its further parts and the plot, if they exist.")] = False,
    **cleaning: Any,
) -> None:
    """Clean a recording, with the same numbers as the live node."""
    settings = load_settings(CleanSettings, config, cleaning)
    write = writer_for(target)
    if plot:
        from rtdenoise.files.plot import check_picture, plot_comparison

        check_picture(plot)
    recording = read_as_set(source, settings, stream, transpose)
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
