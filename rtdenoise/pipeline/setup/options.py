"""What is asked of the pipeline, and the checks of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.model import Model
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.setup.controls import Controls

LOWEST_RATE, HIGHEST_RATE, MOST_CHANNELS = 100, 16_384, 4_096
REMOVABLE, AUTO = ("both", "ocular", "muscular"), "auto"


@dataclass(frozen=True)
class Options:
    """`Denoiser` explains each."""

    latency_ms: float = 150
    backend: str = "auto"
    strength: float = 1.0
    remove: str = "both"
    across_channels: bool = True
    references: tuple[int, ...] = ()
    repair: bool = False
    labels: tuple[str, ...] = ()
    bad: tuple[int, ...] = ()  # Rows that the user has marked bad.
    positions: Array | None = None  # rows x 3, on the round head, and NaN where unknown
    steady: bool = False
    sensors: tuple[str, ...] = ()  # The kind of each, "motion" or "heart". They are not among the rows.
    highpass: float | None = None
    notch: float | str | None = None
    learning: bool = True
    profile: Profile | None = None
    microvolts: float | None = None  # In one unit of the signal, if that is known.

    def check(self, model: Model) -> None:
        """All that can be refused without knowing the stream."""
        if model.card.oracle:
            raise InputError(
                f"{model.name} is an oracle: it needs the true artifact, so it can only be evaluated. "
                "Use another model."
            )
        self.controls()
        if self.remove not in REMOVABLE:
            raise InputError(f"Can't remove {self.remove!r}. Choose one of: {', '.join(REMOVABLE)}.")
        if self.remove != "both" and self.remove not in model.card.components:
            raise InputError(
                f"{model.name} does not tell ocular from muscular artifacts. "
                "Remove both, or use the default model."
            )
        for name, hz in (("highpass", self.highpass), ("notch", None if self.notch == AUTO else self.notch)):
            if hz is not None and not (isinstance(hz, Real) and float(hz) > 0):
                raise InputError(
                    f"A {name} of {hz!r} is no frequency. Give one in Hz, or for the notch {AUTO!r}."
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

    def controls(self) -> Controls:
        return Controls(self.strength, self.learning, self.bad)

    def places(self, channels: int) -> Array:
        return np.full((channels, 3), np.nan) if self.positions is None else self.positions

    def cleaned_rows(self, channels: int) -> Array:
        return ~np.isin(np.arange(channels), self.references)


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
