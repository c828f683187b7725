"""What is asked of the pipeline, and the checks of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.model import Model

LOWEST_RATE, HIGHEST_RATE, MOST_CHANNELS = 100, 16_384, 4_096
REMOVABLE = ("both", "ocular", "muscular")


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

    def check(self, model: Model) -> None:
        """All that can be refused without knowing the stream."""
        if model.card.oracle:
            raise InputError(
                f"{model.name} is an oracle: it needs the true artifact, so it can only be evaluated. "
                "Use another model."
            )
        if not 0 <= self.strength <= 1:
            raise InputError(f"A strength of {self.strength} is out of range. Give 0 to 1.")
        if self.remove not in REMOVABLE:
            raise InputError(f"Can't remove {self.remove!r}. Choose one of: {', '.join(REMOVABLE)}.")
        if self.remove != "both" and self.remove not in model.card.components:
            raise InputError(
                f"{model.name} does not tell ocular from muscular artifacts. "
                "Remove both, or use the default model."
            )
        if self.repair and not self.across_channels:
            raise InputError(
                "Repair estimates a channel from the others. Leave out --repair, or --no-across-channels."
            )

    def shares(self, components: Sequence[str]) -> Array:
        """How much of each of a model's components to subtract."""
        return self.strength * np.array([self.remove in ("both", name) for name in components], float)

    def places(self, channels: int) -> Array:
        return np.full((channels, 3), np.nan) if self.positions is None else self.positions

    def cleaned_rows(self, channels: int) -> Array:
        return ~np.isin(np.arange(channels), self.references)


def check_size(sfreq: float, n_channels: int) -> None:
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


def find_references(
    references: Sequence[int | str] | int | str, labels: Sequence[str], channels: int
) -> tuple[int, ...]:
    if len(labels) not in (0, channels):
        raise InputError(
            f"There are {len(labels)} labels for {channels} channels. Give one for each row, or none."
        )
    rows = set()
    for item in [references] if isinstance(references, str | int | np.integer) else references:
        if isinstance(item, str) and item in labels:
            rows.add(list(labels).index(item))
        elif (
            isinstance(item, int | np.integer) and not isinstance(item, bool) and -channels <= item < channels
        ):
            rows.add(int(item) % channels)
        else:
            raise InputError(
                f"No channel {item!r} to take as a reference. "
                f"Give rows from 0 to {channels - 1}, or names that are in `labels`."
            )
    if len(rows) == channels:
        raise InputError(
            "Every channel is a reference, so none is left to clean. Name only the eye or muscle channels."
        )
    return tuple(sorted(rows))
