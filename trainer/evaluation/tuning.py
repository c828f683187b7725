"""Whether fine-tuning helped: `check`'s measures for the starting model and the tuned one, on the part that was set aside."""

from typing import NamedTuple

import numpy as np

from rtdenoise.base.messages import diverted
from rtdenoise.check.measures import measure
from rtdenoise.files.recording import Recording
from rtdenoise.settings import CleanSettings

MOST_RECORDINGS = 8
# For each key of `check`, its name and the least change that counts as a gain.
FIGURES = {
    "quiet_change": ("Change to quiet EEG", -0.005),
    "planted_kept": ("Planted brain signals kept", 0.02),
    "blinks_left": ("Blinks left", -0.02),
    "glances_left": ("Glances left", -0.02),
    "muscle_bursts_left": ("Muscle bursts left", -0.02),
}


class Row(NamedTuple):
    name: str
    before: float
    after: float
    least_gain: float

    @property
    def change(self) -> int:
        """1 is better and -1 worse."""
        return int(np.clip((self.after - self.before) / self.least_gain, -1, 1))

    def cells(self) -> tuple[str, ...]:
        return self.name, f"{self.before:.1%}", f"{self.after:.1%}", ("about the same", "better", "worse")[self.change]


def compare_models(start: str, tuned: str, recordings: list[Recording]) -> list[Row]:
    chosen = recordings[:: -(-len(recordings) // MOST_RECORDINGS) or 1]
    with diverted():
        found = [[measure(recording, CleanSettings(model=model)).as_json() for model in (start, tuned)] for recording in chosen]
    rows = []
    for key, (name, least_gain) in FIGURES.items():
        if pairs := [(before[key], after[key]) for before, after in found if None not in (before[key], after[key])]:
            before, after = np.mean(pairs, axis=0).tolist()
            rows.append(Row(name, before, after, least_gain))
    return rows


def conclusion(rows: list[Row]) -> str:
    changes = {row.change for row in rows}
    if not rows:
        return "Too little could be set aside to tell whether tuning helped. Give recordings of a minute or more."
    if 1 not in changes:
        return "Tuning did not help. Keep the starting model."
    return "Tuning helped in part, and cost in part. Choose by what your decoder needs." if -1 in changes else "Tuning helped."
