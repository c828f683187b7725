"""What is asked of the cleaning. Keywords, flags, settings files and records follow from these fields."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat, field_validator, model_validator

from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.base.schema import Strict
from rtdenoise.pipeline.setup.plan import LONGEST_BUDGET_MS

LOWEST_RATE, HIGHEST_RATE, MOST_CHANNELS = 100, 16_384, 4_096
AUTO = "auto"


class Options(Strict):
    """Those that the pipeline reads. They hold whatever the channels are."""

    latency_ms: PositiveFloat = Field(
        default=150, le=LONGEST_BUDGET_MS, description="The most delay that may be added."
    )
    backend: Literal["auto", "onnxruntime", "tensorrt", "tensorrt-fp16"] = Field(
        default="auto", description="What runs the network."
    )
    strength: float = Field(
        default=1.0, ge=0, le=1, description="How much of the estimate to subtract, 0 to 1."
    )
    remove: Literal["both", "ocular", "muscular"] = Field(default="both", description="Which artifacts.")
    across_channels: bool = Field(default=True, description="Let the channels inform each other.")
    repair: bool = Field(default=False, description="Replace a bad channel by its estimate from the others.")
    steady: bool = Field(
        default=False, description="Also remove steady muscle, which changes calm stretches too."
    )
    highpass: PositiveFloat | None = Field(
        default=None, description="Also high-pass the cleaned channels at this many Hz."
    )
    notch: PositiveFloat | Literal["auto"] | None = Field(
        default=None,
        description="Also notch this mains frequency and its harmonics, or find them.",
    )
    learning: bool = Field(default=True, description="Go on learning the head.")

    @model_validator(mode="before")
    @classmethod
    def _blank_is_default(cls, values: dict[str, Any]) -> dict[str, Any]:
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {key: value for key, value in values.items() if value is not None or key not in known}

    @field_validator("backend", "remove", "notch", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("notch", mode="wrap")
    @classmethod
    def _one_remedy(cls, value: Any, handler: Callable[[Any], Any]) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError(f"it is no frequency. Give one in Hz, or {AUTO!r}") from None

    def check(self, model: Model) -> None:
        """All that can be refused without knowing the stream."""
        if model.card.oracle:
            raise InputError(
                f"{model.name} is an oracle: it needs the true artifact, so it can only be evaluated. "
                "Use another model."
            )
        if self.remove != "both" and self.remove not in model.card.components:
            raise InputError(
                f"{model.name} does not tell ocular from muscular artifacts. "
                "Remove both, or use the default model."
            )
        if self.steady and not self.across_channels:
            raise InputError(
                "Steady muscle is told by comparing channels. Leave out --steady, or --no-across-channels."
            )
        if self.repair and not self.across_channels:
            raise InputError(
                "Repair estimates a channel from the others. Leave out --repair, or --no-across-channels."
            )

    def shares(self, components: Sequence[str]) -> Array:
        """Which of a model's components to subtract."""
        return np.array([self.remove in ("both", name) for name in components], float)


def check_size(sfreq: float, n_channels: int) -> None:
    if not isinstance(sfreq, Real) or not isinstance(n_channels, Real):
        raise InputError(f"The rate {sfreq!r} and the channel count {n_channels!r} must be numbers.")
    if not LOWEST_RATE <= sfreq <= HIGHEST_RATE:
        raise InputError(
            f"A rate of {sfreq:g} Hz is outside the limits of {LOWEST_RATE} to {HIGHEST_RATE:,} Hz. "
            "Resample the signal first."
        )
    if not 1 <= n_channels <= MOST_CHANNELS or n_channels != int(n_channels):
        raise InputError(
            f"{n_channels:,} channels is outside the limits of 1 to {MOST_CHANNELS:,}. "
            "Arrays are channels x samples; split a larger stream at its source."
        )
