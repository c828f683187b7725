"""Each kind of generated or mined track is a function of `Tracks`, with its ranges as parameters, listed in a table.

Sizes are for EEG of unit RMS. Ranges of sizes, times and frequencies are drawn log-uniformly, and others uniformly.
"""

from collections.abc import Callable, Mapping

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from trainer.data.tracks import Tracks
from trainer.signals.brain import EEG
from trainer.signals.eyes import EYES
from trainer.signals.muscles import MUSCLES

TABLES: dict[str, Mapping[str, Callable[[Tracks], Array]]] = {"eeg": EEG, "eyes": EYES, "muscles": MUSCLES}


def make(family: str, kind: str, tracks: Tracks) -> Array:
    if kind not in TABLES[family]:
        raise InputError(f"There is no kind of {family} called {kind!r}. Choose one of: {', '.join(TABLES[family])}.")
    return TABLES[family][kind](tracks)


def draw(family: str, tracks: Tracks) -> tuple[str, Array]:
    """A kind by the recipe's shares, and a track of it."""
    kind = tracks.choose_kind(family)
    return kind, make(family, kind, tracks)
