"""Checking what cleaning does to a recording."""

import io
import json
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from rtdenoise.base.errors import InputError, listed, printable, require
from rtdenoise.cli import options
from rtdenoise.cli.terminal import log
from rtdenoise.files import read_as_set
from rtdenoise.settings import CleanSettings, load_settings


@options.flags_of(CleanSettings)
def check(
    sources: Annotated[list[Path], Argument(metavar="IN...", help="A recording, or several runs of one person.")],
    classes: Annotated[
        str | None, Option(help="Two marker names, as A,B: also compare a decoder on raw and cleaned data.")
    ] = None,
    output: Annotated[Path | None, Option(help="Write one self-contained .html page.")] = None,
    as_json: options.Json = False,
    config: options.Config = None,
    transpose: options.Transpose = False,
    stream: options.Stream = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace --output even if it is not an earlier page.")] = False,
    **flags: Any,
) -> None:
    """Measure what cleaning removes from a recording, and what it keeps. No EEG is written."""
    settings = load_settings(CleanSettings, config, flags)
    from rtdenoise.check.measures import measure
    from rtdenoise.check.runs import join_runs
    from rtdenoise.check.verdict import verdict

    if output:
        require("matplotlib", "check")
        from rtdenoise.check.page import check_page_path, write_page

        check_page_path(output, overwrite)
    names = [source.name for source in sources]
    if len({source.resolve() for source in sources}) < len(sources):
        raise InputError("A run is given twice, so a decoder would be tested on what it was trained on. Give each once.")
    if settings.highpass or settings.notch:
        log.info("--highpass and --notch are left out of all figures but the hum's, so that only the cleaning is measured.")
    with redirect_stdout(io.StringIO()):  # mffpy prints a remark at every read, which would spoil the JSON.
        recording = join_runs([read_as_set(source, settings, stream, transpose) for source in sources], names)
        log.info("Checking %s: %d channels, %.0f s.", listed(names), len(recording.channels), recording.length / recording.rate)
        measures = measure(recording, settings, classes)
    if as_json:
        print(json.dumps(measures.as_json(), indent=2))
    else:
        for line in verdict(measures):
            print(printable(f"{line.topic + ':':18}{line.text}"))
    if output:
        write_page(measures, settings, listed(names), output)
        log.info("Wrote %s.", output)
