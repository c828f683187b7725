"""The trials of two classes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from rtdenoise.base.arrays import Array
from rtdenoise.check.classes import onsets_of
from rtdenoise.check.comparison import Comparison
from rtdenoise.files.recording import Marker

FEWEST_TRIALS = 6  # Of each class.
BASELINE_SECONDS, EVOKED_SECONDS, LONGEST_SECONDS = 0.25, 1.0, 4.0


@dataclass(frozen=True)
class Trials:
    onsets: Array  # In samples, in order.
    is_second: Array  # Which of the two classes each is.
    seconds: float  # How long the task lasts.
    runs: Array | None = None  # Which of several each is in.

    @classmethod
    def of(
        cls, comparison: Comparison, markers: list[Marker], classes: tuple[str, str], run_starts: Sequence[float] = ()
    ) -> "Trials":
        """A task lasts as long as its markers say, or else until the next of them. `run_starts` are in seconds."""
        chosen = sorted((marker for marker in markers if marker.text in classes), key=lambda marker: marker.onset)
        gaps = np.diff([marker.onset for marker in chosen])
        stated = float(np.median([marker.duration for marker in chosen])) if chosen else 0
        lasts = stated if stated >= EVOKED_SECONDS else float(np.median(gaps)) if len(gaps) else 0
        seconds, onsets = min(max(lasts, EVOKED_SECONDS), LONGEST_SECONDS), onsets_of(comparison, chosen)
        fits = comparison.fits(onsets, -BASELINE_SECONDS, EVOKED_SECONDS) & (
            onsets + comparison.samples(seconds) <= comparison.length
        )
        for start, stop in comparison.marked_bad:
            fits &= (onsets >= stop) | (onsets + comparison.samples(seconds) <= start)
        runs = np.searchsorted(np.multiply(run_starts, comparison.rate), onsets[fits], "right")
        is_second = np.array([marker.text == classes[1] for marker in chosen], bool)[fits]
        return cls(onsets[fits], is_second, seconds, runs if len(set(runs.tolist())) > 1 else None)

    @property
    def counts(self) -> tuple[int, int]:
        return int((~self.is_second).sum()), int(self.is_second.sum())

    @property
    def in_blocks(self) -> bool:
        """Whether the class changes far less often than it would in a shuffled order."""
        changes, count = int(np.count_nonzero(np.diff(self.is_second))), len(self.is_second)
        chance = 2 * np.prod(self.counts) / (count * (count - 1))
        return bool(changes < chance * count / 2 and stats.binomtest(changes, count - 1, chance, "less").pvalue < 0.01)
