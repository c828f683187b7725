"""Cleaning a file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from rtdenoise.atomic import atomic_path, write_json
from rtdenoise.cli import options
from rtdenoise.cli.terminal import log, progress_bar
from rtdenoise.errors import InputError
from rtdenoise.files import read_as_set, writer_for
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.report import report_of
from rtdenoise.files.targets import Targets
from rtdenoise.pipeline.profile import check_profile_path
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.study.folder import clean_study
from rtdenoise.study.job import CLEANED

SOME_FAILED = 3  # The exit status.


@options.with_cleaning_flags
def clean(
    source: options.Source,
    target: Annotated[Path, Argument(metavar="OUT", help="Ends with .fif, .edf, .vhdr or .csv. For a folder IN, a folder.")],
    config: options.Config = None,
    annotate: Annotated[
        bool, Option("--annotate", help="Mark blinks, muscle, other events, bad and repaired channels, and states.")
    ] = False,
    transpose: options.Transpose = False,
    stream: options.Stream = None,
    plot: Annotated[Path | None, Option(help="Save a picture: before and after, and what was found when.")] = None,
    display_filter: options.DisplayFilter = True,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace OUT, its further parts and the plot, if they exist.")] = False,
    report: Annotated[
        Path | None, Option(help="Write what was done and found, and a methods paragraph, to this JSON file.")
    ] = None,
    save_profile: options.SaveProfile = None,
    replay: Annotated[bool, Option("--replay", help="Obey the commands in a recorded OUT_events stream.")] = False,
    jobs: Annotated[int | None, Option(help="How many of a folder's files to clean at once.  [default: 1]")] = None,
    **cleaning: Any,
) -> None:
    """Clean a recording, or all under a folder, with the same numbers as the live node."""
    settings = load_settings(CleanSettings, config, cleaning)
    if source.is_dir() and source.suffix.lower() != ".mff":
        if plot or report or save_profile:
            raise InputError("--plot, --report and --save-profile are for one file. A folder gets its summary without them.")
        flags = {"annotate": annotate, "overwrite": overwrite, "stream": stream, "transpose": transpose, "replay": replay}
        rows = clean_study(source, target, settings, jobs, **flags)
        log.info(
            "Cleaned %d of %d. See %s.",
            count := sum(row["status"] == CLEANED for row in rows),
            len(rows),
            target / "summary.html",
        )
        raise Exit(0 if count == len(rows) else SOME_FAILED)
    outputs = [path for path in (target, plot, report, save_profile) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("Two of the outputs have the same name. Give each its own.")
    if save_profile:
        check_profile_path(save_profile)
    write = writer_for(target)
    if plot:
        from rtdenoise.files.plot import check_picture, plot_comparison

        check_picture(plot)
    recording = read_as_set(source, settings, stream, transpose)
    targets = Targets(source, recording, overwrite)
    for output in filter(None, (target, plot, report)):
        targets.check_ahead(output)
    log.info(
        "%s: %d channels, %.1f s at %g Hz, %d markers.",
        source.name,
        len(recording.channels),
        recording.length / recording.rate,
        recording.rate,
        len(recording.markers),
    )
    work = Cleaning(recording, settings, replay)
    with progress_bar(recording.length) as bar:
        cleaned, found = work.result(annotate, target.parent, bar.update)
    with atomic_path(target, targets.check) as scratch:
        write(cleaned, scratch)
    if report:
        write_json(report, report_of(work, found, source.name))
    if save_profile:
        work.cleaner.pipeline.profile().save(save_profile)
    if plot:
        plot_comparison(recording, cleaned, found, plot, source.name, display_filter)
    for line in found.summary():
        log.info("%s", line)
    log.info("Wrote %s.", " and ".join(map(str, outputs)))
