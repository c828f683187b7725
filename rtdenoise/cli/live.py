"""Commands that work on LSL streams."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from typer import Option

from rtdenoise.cli import options
from rtdenoise.cli.terminal import StatusLine, log, print_table, stop_on_signals
from rtdenoise.errors import InputError, require
from rtdenoise.lsl.network import start_lsl
from rtdenoise.settings import NodeSettings, load_settings

if TYPE_CHECKING:
    from rtdenoise.node.life_cycle import Node


class NodeStatus:
    def __init__(self, node: "Node") -> None:
        self._node, self._samples, self._busy = node, 0, 0.0

    def __call__(self, elapsed: float) -> str:
        report, relay = self._node.report, self._node.relay
        samples, busy = report.samples_in - self._samples, report.busy_seconds - self._busy
        self._samples, self._busy = report.samples_in, report.busy_seconds
        if not samples or relay is None:
            return "No samples are arriving."
        total = len(relay.cleaner.selection.names)
        doing = (
            "OVERLOADED, not cleaning"
            if relay.cleaner.denoiser.bypass
            else f"cleaning {total - len(relay.cleaner.passed)} of {total} channels"
        )
        return f"{samples / elapsed:.0f} Hz, latency {1000 * relay.recent_latency:.0f} ms, load {busy / elapsed:.0%}, {doing}"


def run(
    source: Annotated[str | None, Option("--in", help="The input's name, else its type or source id.  [default: EEG]")] = None,
    out: Annotated[str | None, Option(help="The output's name.  [default: EEG_clean]")] = None,
    model: options.Model = None,
    latency_ms: options.LatencyMs = None,
    backend: options.Backend = None,
    strength: options.Strength = None,
    remove: options.Remove = None,
    channels: options.Channels = None,
    exclude: options.Exclude = None,
    drop_others: Annotated[
        bool | None, Option("--drop-others/--no-drop-others", help="Publish only the chosen channels, when nodes share a stream.")
    ] = None,
    highpass: options.Highpass = None,
    notch: options.Notch = None,
    artifact_stream: Annotated[
        bool | None,
        Option("--artifact-stream/--no-artifact-stream", help="Also publish each channel's artifact level as OUT_artifacts."),
    ] = None,
    config: options.Config = None,
    duration: options.Duration = None,
    timeout: Annotated[
        float | None,
        Option(help="Give up if the input is not found in this many seconds.  [default: --duration plus 5, else never]"),
    ] = None,
    report: Annotated[Path | None, Option(help="Write counts and latencies to this JSON file at the end.")] = None,
) -> None:
    """Clean an LSL stream and republish it."""
    settings = load_settings(NodeSettings, config, options.flags_for(NodeSettings, locals()))
    stop = stop_on_signals()
    start_lsl()
    from rtdenoise.node.life_cycle import Node

    node = Node(settings)
    line, status = StatusLine(), NodeStatus(node)
    node.run(stop, lambda: line.offer(status))
    log.info("%s", node.report.summary())


def simulate(
    snr: Annotated[float | None, Option(help="In the papers' decibels: 10 log10 of the RMS ratio.  [default: -5]")] = None,
    name: Annotated[str, Option(help="The stream's name. The ground truth is NAME_truth.")] = "EEG",
    artifact: Annotated[
        Literal["eog", "emg", "both", "none"] | None, Option(help="[default: both; none for a --file without --snr]")
    ] = None,
    channels: Annotated[int | None, Option(help="[default: 8]")] = None,
    rate: Annotated[float | None, Option(help="In Hz.  [default: 256, or the file's]", callback=options.positive)] = None,
    data: options.Data = None,
    file: Annotated[Path | None, Option(help="Replay this recording once, with its markers as NAME_markers.")] = None,
    stream: options.Stream = None,
    seed: Annotated[int | None, Option(min=0)] = None,
    duration: options.Duration = None,
) -> None:
    """Publish EEG with artifacts, beside its ground truth."""
    from rtdenoise.files import read_recording
    from rtdenoise.pipeline.denoiser import check_size
    from rtdenoise.simulation.eegdenoisenet import find_folder
    from rtdenoise.simulation.mixer import Mixer
    from rtdenoise.simulation.scenes import mixture_scene, recording_scene
    from rtdenoise.stream.channels import select

    if not name or not -40 <= (snr or 0) <= 40:
        raise InputError("Give a --name that is not empty, and an --snr from -40 to 40.")
    if file and channels:
        raise InputError("A --file brings its own channels. Leave out --channels.")
    recording = read_recording(file, rate, stream) if file else None
    rows = select(recording.channels, recording.rate).candidates if recording else []
    count, rate = (len(rows), recording.rate) if recording else (8 if channels is None else channels, rate or 256)
    check_size(rate, count)
    kind, folder = artifact or ("none" if file and snr is None else "both"), find_folder(data)
    if folder and (folder / "test").is_dir():
        folder /= "test"
    if not (file and kind == "none"):
        log.info(
            "%s",
            f"Mixing EEGdenoiseNet epochs from {folder}."
            if folder
            else "No EEGdenoiseNet data found, so using the built-in generator. For real epochs: rtdenoise data download",
        )
    mixer = Mixer(folder, kind, -5 if snr is None else snr, count, rate, np.random.default_rng(seed))
    start_lsl()
    from rtdenoise.simulation.player import play

    scene = recording_scene(recording, rows, mixer) if recording else mixture_scene(mixer, count, rate)
    log.info("Sent %d samples.", play(scene, name, duration, stop_on_signals()))


def view(
    raw: Annotated[str, Option("--in", help="The node's input.")] = "EEG",
    cleaned: Annotated[str, Option("--out", help="The node's output.")] = "EEG_clean",
    duration: options.Duration = None,
) -> None:
    """Show raw and cleaned traces, live."""
    require("PySide6.QtWidgets", "view")
    require("pyqtgraph", "view")
    start_lsl()
    from rtdenoise.viewer.window import show

    show(raw, cleaned, duration, stop_on_signals())


def streams(timeout: Annotated[float, Option(help="How many seconds to listen.", callback=options.positive)] = 1.5) -> None:
    """List the LSL streams that can be seen."""
    start_lsl()
    from rtdenoise.lsl.discovery import scan

    rows = [
        (
            s.name(),
            s.type(),
            s.channel_count(),
            f"{s.nominal_srate():g}" if s.nominal_srate() else "irregular",
            s.source_id(),
            s.hostname(),
        )
        for s in scan(timeout)
    ]
    if rows:
        print_table(("Name", "Type", "Channels", "Hz", "Source id", "Host"), rows)
    else:
        print("No streams found. Start the amplifier's LSL program, or try: rtdenoise simulate")
