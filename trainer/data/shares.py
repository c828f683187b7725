"""How often each kind of signal is drawn for a device's stream."""

from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field

from rtdenoise.base.schema import Strict


def _not_all_zero(weights: dict[str, float]) -> dict[str, float]:
    if not any(weights.values()):
        raise ValueError("give at least one kind a share above 0")
    return weights


Kind = TypeVar("Kind", bound=str)
Weights = Annotated[dict[Kind, Annotated[float, Field(ge=0, allow_inf_nan=False)]], AfterValidator(_not_all_zero)]


class Shares(Strict):
    """Weights in a mapping are relative, and a kind that is not named is not drawn."""

    artifacts: Weights[Literal["none", "ocular", "muscular", "both"]] = {
        "none": 0.12,
        "ocular": 0.36,
        "muscular": 0.24,
        "both": 0.28,
    }
    eeg: Weights[Literal["epochs", "clean", "quiet", "generated"]] = {
        "epochs": 0.12,
        "clean": 0.38,
        "quiet": 0.36,
        "generated": 0.14,
    }
    eyes: Weights[Literal["epochs", "recorded", "mined", "generated", "layered", "glances"]] = {
        "epochs": 0.35,
        "recorded": 0.22,
        "mined": 0.15,
        "generated": 0.28,
    }
    muscles: Weights[Literal["epochs", "recorded", "generated", "clenches"]] = {
        "epochs": 0.55,
        "recorded": 0.12,
        "generated": 0.33,
    }
    spikes: float = Field(0, ge=0, le=1)  # Of streams: those whose EEG has generated epileptiform spikes to keep.
