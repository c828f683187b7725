"""Options that several commands share. None means not given, so that a settings file can speak."""

import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option


def positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("it must be a number above 0.")
    return value


Source = Annotated[
    Path, Argument(metavar="IN", help="EDF, BDF, XDF, a vendor's or a plain CSV, or another format that MNE reads.")
]
Model = Annotated[str | None, Option(help="A shipped name or an .onnx file.  [default: default]")]
LatencyMs = Annotated[float | None, Option(help="The most delay that may be added.  [default: 150]")]
Backend = Annotated[str | None, Option(help="auto, onnxruntime, tensorrt or tensorrt-fp16.  [default: auto]")]
Strength = Annotated[float | None, Option(help="How much of the estimate to subtract, 0 to 1.  [default: 1]")]
Remove = Annotated[str | None, Option(help="both, ocular or muscular.  [default: both]")]
Channels = Annotated[str | None, Option(help="Clean just these: labels, indices from 0 and ranges, as in Fp1,4,8-15.")]
Exclude = Annotated[str | None, Option(help="Pass these through uncleaned.")]
Highpass = Annotated[float | None, Option(help="Also high-pass the cleaned channels at this many Hz.")]
Notch = Annotated[
    str | None, Option(metavar="HZ|auto", help="Also notch this mains frequency and its harmonics, or find and follow them.")
]
Steady = Annotated[
    bool | None, Option("--steady/--no-steady", help="Also remove steady muscle, which changes calm stretches too.")
]
AcrossChannels = Annotated[
    bool | None, Option("--across-channels/--no-across-channels", help="Let the channels inform each other.  [default: on]")
]
References = Annotated[
    str | None,
    Option(help="Eye leads, motion sensors or an ECG, which inform the cleaning, or `none`.  [default: the EOG channels]"),
]
Repair = Annotated[bool | None, Option("--repair/--no-repair", help="Replace a bad channel by its estimate from the others.")]
Bad = Annotated[str | None, Option(help="Channels known to be bad. They inform nothing, and --repair replaces them.")]
Rate = Annotated[
    float | None, Option(help="The true sampling rate in Hz, where the input tells none or a wrong one.", callback=positive)
]
Unit = Annotated[str | None, Option(help="V, mV, uV or nV: what the input's EEG numbers really are.")]
DisplayFilter = Annotated[bool, Option("--display-filter/--no-display-filter", help="Draw traces at 1 to 40 Hz.")]
Transpose = Annotated[bool, Option("--transpose", help="The table has a row for each channel, not a column.")]
Config = Annotated[str | None, Option(help="A YAML file with these options' names, or a shipped example. Flags win.")]
Duration = Annotated[float | None, Option(help="Stop after this many seconds.", callback=positive)]
Data = Annotated[Path | None, Option(help="EEGdenoiseNet's folder.  [default: $RTDENOISE_DATA, else the cache]")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Stream = Annotated[str | None, Option(help="The name, type or number of the stream to take from an XDF file.")]


Montage = Annotated[str | None, Option(help="A numbered cap, such as biosemi64 or egi128, or a file of positions.")]
Labels = Annotated[str | None, Option(help="Names for the channels, in order, as in Fp1,Fp2,C3,C4.")]
Profile = Annotated[str | None, Option(metavar="FILE", help="Start from what --save-profile wrote.")]
Learning = Annotated[bool | None, Option("--learning/--no-learning", help="Go on learning the head.  [default: on]")]
SaveProfile = Annotated[Path | None, Option(metavar="FILE", help="At the end, write what has been learned of the head.")]

# Each is a key of `CleanSettings`.
CLEANING = {
    **{"model": Model, "latency_ms": LatencyMs, "backend": Backend, "strength": Strength, "remove": Remove},
    **{"channels": Channels, "exclude": Exclude, "references": References, "bad": Bad, "repair": Repair},
    **{"across_channels": AcrossChannels, "labels": Labels, "montage": Montage},
    **{"highpass": Highpass, "notch": Notch, "steady": Steady, "rate": Rate, "unit": Unit},
    **{"profile": Profile, "learning": Learning},
}


def with_cleaning_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command the flags that all cleaning takes. They come in its `**cleaning`."""
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind) for name, kind in CLEANING.items()
    ]
    command.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
    command.__annotations__ |= CLEANING
    return command
