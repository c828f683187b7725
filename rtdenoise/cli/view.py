"""Looking at a running node, or at a recording."""

import tempfile
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtdenoise.cli import options
from rtdenoise.cli.terminal import progress_bar, stop_on_signals
from rtdenoise.errors import InputError, require
from rtdenoise.files import read_recording
from rtdenoise.files.cleaning import clean_recording
from rtdenoise.lsl.network import start_lsl
from rtdenoise.settings import CleanSettings, load_settings


def view(
    file: Annotated[Path | None, Argument(help="A recording to clean and browse. Without one, a running node is shown.")] = None,
    raw: Annotated[str, Option("--in", help="The node's input.")] = "EEG",
    cleaned: Annotated[str, Option("--out", help="The node's output.")] = "EEG_clean",
    duration: options.Duration = None,
    display_filter: options.DisplayFilter = True,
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
    rate: options.Rate = None,
    unit: options.Unit = None,
    transpose: options.Transpose = False,
    stream: options.Stream = None,
) -> None:
    """Show raw and cleaned traces, live or from a file."""
    flags = options.flags_for(CleanSettings, locals())
    if not file and (config or transpose or stream or any(value is not None for value in flags.values())):
        raise InputError("The cleaning options are for viewing a file. Name one, or give them to: rtdenoise run")
    require("PySide6.QtWidgets", "view")
    require("pyqtgraph", "view")
    from rtdenoise.viewer.window import check_display, show

    if file:
        from rtdenoise.viewer.stored import StoredSource

        settings = load_settings(CleanSettings, config, flags)
        recording = read_recording(file, settings.rate, stream, settings.unit, transpose)
        check_display()
        with progress_bar(recording.length) as bar:
            result, found = clean_recording(recording, settings, False, Path(tempfile.gettempdir()), bar.update)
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
