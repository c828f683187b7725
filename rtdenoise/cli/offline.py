"""Cleaning a file."""

import io
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from rtdenoise.base.errors import InputError
from rtdenoise.cli import options
from rtdenoise.cli.terminal import log, progress_bar
from rtdenoise.files.clean_file import FileCleaning, FileFlags
from rtdenoise.pipeline.profile import check_profile_path
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.storage.atomic import sparing, write_json
from rtdenoise.study.folder import clean_study
from rtdenoise.study.job import CLEANED
from rtdenoise.study.listing import PAGE

SOME_FAILED = 3  # The exit status.


@options.flags_of(CleanSettings)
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
    **flags: Any,
) -> None:
    """Clean a recording, or all under a folder, with the same numbers as the live node."""
    settings = load_settings(CleanSettings, config, flags)
    file_flags = FileFlags(annotate, overwrite, stream, transpose, replay)
    with redirect_stdout(io.StringIO()):  # mffpy prints a remark at every read.
        if not source.is_dir() or source.suffix.lower() == ".mff":
            _clean_file(source, target, settings, file_flags, plot, display_filter, report, save_profile)
            return
        if plot or report or save_profile:
            raise InputError("--plot, --report and --save-profile are for one file. A folder gets its summary without them.")
        rows = clean_study(source, target, settings, jobs, file_flags)
    log.info("Cleaned %d of %d. See %s.", count := sum(row["status"] == CLEANED for row in rows), len(rows), target / PAGE)
    raise Exit(0 if count == len(rows) else SOME_FAILED)


def _clean_file(
    source: Path,
    target: Path,
    settings: CleanSettings,
    flags: FileFlags,
    plot: Path | None,
    display_filter: bool,
    report: Path | None,
    save_profile: Path | None,
) -> None:
    outputs = [path for path in (target, plot, report, save_profile) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("Two of the outputs have the same name. Give each its own.")
    if save_profile:
        check_profile_path(save_profile)
    if plot:
        from rtdenoise.files.plot import check_picture, plot_comparison

        check_picture(plot)
    file = FileCleaning(source, target, settings, flags, sparing(flags.overwrite))
    file.check_ahead(*filter(None, (plot, report)))
    read = file.recording
    facts = len(read.channels), read.length / read.rate, read.rate, len(read.markers)
    log.info("%s: %d channels, %.1f s at %g Hz, %d markers.", source.name, *facts)
    with progress_bar(read.length) as bar:
        file.run(bar.update)
    if report:
        write_json(report, file.report, file.permit)
    if save_profile:
        file.work.cleaner.pipeline.profile().save(save_profile)
    if plot:
        plot_comparison(read, file.cleaned, file.found, plot, source.name, display_filter)
    for line in file.found.summary():
        log.info("%s", line)
    log.info("Wrote %s.", " and ".join(map(str, outputs)))
