"""Publishing a signal whose truth is known."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from typer import Option

from rtdenoise.base.errors import InputError
from rtdenoise.cli import options
from rtdenoise.cli.terminal import log, stop_on_signals
from rtdenoise.files import read_recording
from rtdenoise.lsl.network import start_lsl
from rtdenoise.pipeline.setup.options import check_size
from rtdenoise.simulation.eegdenoisenet import find_folder
from rtdenoise.simulation.lasting import Lasting, with_lasting
from rtdenoise.simulation.mixer import HeadMixer, Mixer
from rtdenoise.simulation.scenes import mixture_scene, recording_scene


def _epochs_folder(data: Path | None, needed: bool) -> Path | None:
    folder = find_folder(data)
    if folder and (folder / "test").is_dir():
        folder /= "test"
    if needed and folder:
        log.info("Mixing EEGdenoiseNet epochs from %s.", folder)
    elif needed:
        log.info("No EEGdenoiseNet data found, so using the built-in generator. For real epochs: rtdenoise data download")
    return folder


def simulate(
    snr: Annotated[float | None, Option(help="In the papers' decibels: 10 log10 of the RMS ratio.  [default: -5]")] = None,
    name: Annotated[str, Option(help="The stream's name. NAME_truth lacks the added artifacts, but has a --file's own.")] = "EEG",
    artifact: Annotated[
        Literal["eog", "emg", "both", "none"] | None, Option(help="[default: both; none for a --file without --snr]")
    ] = None,
    lasting: Annotated[
        str | None, Option(help="Add artifacts that last, with their sensors: any of muscle,heart,walking,hum.")
    ] = None,
    channels: Annotated[int | None, Option(help="[default: 8]")] = None,
    head: Annotated[
        bool | None,
        Option(
            "--head/--no-head",
            help="Spread eyes and muscles over a named montage, or give each channel a mixture of its own.  [default: a head, unless --snr, --data or --file is given]",
        ),
    ] = None,
    rate: Annotated[float | None, Option(help="In Hz.  [default: 256, or the file's]", callback=options.positive)] = None,
    data: options.Data = None,
    file: Annotated[Path | None, Option(help="Replay this recording once, with its markers as NAME_markers.")] = None,
    stream: options.Stream = None,
    transpose: options.Transpose = False,
    unit: options.Unit = None,
    seed: Annotated[int | None, Option(min=0)] = None,
    duration: options.Duration = None,
) -> None:
    """Publish EEG with artifacts, beside its ground truth."""
    if not name or not -40 <= (snr or 0) <= 40:
        raise InputError("Give a --name that is not empty, and an --snr from -40 to 40.")
    if file and (channels or head):
        raise InputError("A --file brings its own channels. Leave out --channels and --head.")
    recording = read_recording(file, rate, stream, unit, transpose) if file else None
    rows = recording.eeg_rows() if recording else []
    count, rate = (len(rows), recording.rate) if recording else (8 if channels is None else channels, rate or 256)
    check_size(rate, count)
    kind = artifact or ("none" if file and snr is None else "both")
    if head is None:
        head = count > 1 and snr is None and not data and not file
    folder = _epochs_folder(data, needed=not (file and kind == "none"))
    mixer = (HeadMixer if head else Mixer)(folder, kind, -5 if snr is None else snr, count, rate, np.random.default_rng(seed))
    added = Lasting(lasting.split(","), count, rate, np.random.default_rng(seed)) if lasting else None
    start_lsl()
    from rtdenoise.simulation.player import play

    scene = recording_scene(recording, rows, mixer) if recording else mixture_scene(mixer, rate)
    if added:
        scene = with_lasting(scene, rows or list(range(count)), added)
    log.info("Sent %d samples.", play(scene, name, duration, stop_on_signals()))
