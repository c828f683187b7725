"""Looking at a running node, or at a recording."""

import tempfile
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from rtdenoise.base.errors import InputError, require
from rtdenoise.cli import options
from rtdenoise.cli.terminal import progress_bar, stop_on_signals
from rtdenoise.files import read_as_set
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.lsl.network import start_lsl
from rtdenoise.settings import CleanSettings, load_settings


@options.flags_of(CleanSettings)
def view(
    file: Annotated[Path | None, Argument(help="A recording to clean and browse. Without one, a running node is shown.")] = None,
    raw: Annotated[str, Option("--in", help="The node's input.")] = "EEG",
    cleaned: Annotated[str, Option("--out", help="The node's output.")] = "EEG_clean",
    duration: options.Duration = None,
    display_filter: options.DisplayFilter = True,
    config: options.Config = None,
    transpose: options.Transpose = False,
    stream: options.Stream = None,
    **flags: Any,
) -> None:
    """Show raw and cleaned traces, live or from a file."""
    if not file and (config or transpose or stream or any(value is not None for value in flags.values())):
        raise InputError("The cleaning options are for viewing a file. Name one, or give them to: rtdenoise run")
    require("PySide6.QtWidgets", "view")
    require("pyqtgraph", "view")
    from rtdenoise.viewer.window import check_display, show

    if file:
        from rtdenoise.viewer.stored import StoredSource

        settings = load_settings(CleanSettings, config, flags)
        recording = read_as_set(file, settings, stream, transpose)
        check_display()
        with progress_bar(recording.length) as bar:
            result, found = Cleaning(recording, settings).result(False, Path(tempfile.gettempdir()), bar.update)
        show(StoredSource(recording, result, found, file.name), display_filter, duration, stop_on_signals())
        return
    check_display()
    start_lsl()
    from rtdenoise.viewer.live import LiveSource

    source = LiveSource(raw, cleaned, stop := stop_on_signals())
    for feed in source.feeds:
        feed.start()
    show(source, display_filter, duration, stop)
    for feed in source.feeds:
        feed.join()
