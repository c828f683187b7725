"""Running the removers of lasting artifacts one after another, before the other stages."""

import logging
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.base.buffer import hold_over_holes
from rtdenoise.pipeline.lasting.canceller import Canceller
from rtdenoise.pipeline.lasting.muscle import SteadyMuscle
from rtdenoise.pipeline.lasting.settings import COUPLINGS, MUSCLE, PERIOD_SECONDS
from rtdenoise.pipeline.results import HopReport
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.rows import Rows
from rtdenoise.stats.learned import fits, learned_arrays, restore

log = logging.getLogger("rtdenoise")


class Remover(Protocol):
    def start(self) -> None: ...

    def loosen(self) -> None:
        """The signal has changed, so what comes next should soon outweigh what was learned."""

    def estimate(self, eeg: Array, sensors: Array, rise: Array) -> Array:
        """`rise` is each sample's share of the way through its period."""

    def review(self, eeg: Array, live: Array, learning: bool) -> None: ...


class Holder:
    """Rows x n to n x rows, without holes, and from each row's first value so that no offset rings."""

    def __init__(self, rows: int) -> None:
        self._origin = self._last = np.full(rows, np.nan)

    def __call__(self, samples: Array) -> Array:
        held = hold_over_holes(samples, self._last)
        self._last = held[:, -1].copy()
        if all_true(np.isfinite(self._origin)):
            return (held - self._origin[:, None]).T
        first = held[np.arange(len(held)), np.isfinite(held).argmax(axis=1)]
        self._origin = np.where(np.isnan(self._origin), first, self._origin)
        return np.nan_to_num(held - self._origin[:, None]).T


class LastingStage:
    def __init__(self, sfreq: float, groups: Groups, rows: Rows, steady: bool) -> None:
        self._sfreq, self._groups, self._steady = sfreq, groups, steady
        self._electrodes, self._kinds = rows.electrodes, rows.sensor_kinds
        self._motion = np.array([kind == "motion" for kind in self._kinds], bool)[:, None]
        self._rise = np.linspace(0, 1, round(PERIOD_SECONDS * sfreq) + 1)[1:, None, None]
        if steady and groups.gather_mask(self._electrodes).sum(axis=1).max() < MUSCLE.fewest_channels:
            log.warning(
                "Steady muscle is told from the brain by comparing %d channels or more, so here it stays.",
                MUSCLE.fewest_channels,
            )
        self._profile: dict[str, tuple[Mapping[str, Array], float]] = {}  # For the removers that it serves.
        self.forget()

    def start_from(self, statistics: Mapping[str, Array], scale: float, sensors: tuple[str, ...]) -> None:
        """Now, and whenever it forgets. `sensors` are those that the statistics were learned with."""
        for kind, remover in self.removers.items():
            comparable = kind == "muscle" or (scale == 1 and sensors == self._kinds)
            if comparable and fits(remover, statistics, f"{kind}."):
                self._profile[kind] = statistics, scale
            else:
                log.warning("The profile has nothing on this %s artifact, so it must be learned.", kind)
        self.forget()

    def learned(self) -> dict[str, Array]:
        parts = [learned_arrays(remover, f"{kind}.") for kind, remover in self.removers.items()]
        return {name: array for part in parts for name, array in part.items()}

    def forget(self) -> None:
        shape, kinds = self._groups.filled.shape, np.array(self._kinds)
        self.removers: dict[str, Remover] = {
            kind: Canceller(coupling, np.flatnonzero(kinds == kind), shape, self._sfreq)
            for kind, coupling in COUPLINGS.items()
            if kind in self._kinds
        }
        if self._steady:
            self.removers["muscle"] = SteadyMuscle(shape, self._sfreq)
        for kind, (statistics, scale) in self._profile.items():
            restore(self.removers[kind], statistics, f"{kind}.", scale)
        self._head_number = 0
        self.start()

    def start(self) -> None:
        """At the start of a segment. What was learned stays."""
        self._eeg, self._sensors = Holder(self._groups.rows), Holder(len(self._kinds))
        self._inputs: list[list[Array]] = [[] for _ in self.removers]
        self._gains, self._filled = np.zeros((2, self._groups.rows)), 0  # At the period's two ends.
        for remover in self.removers.values():
            remover.start()

    @property
    def room(self) -> int:
        """The samples left in this period. At 0, `review` is due."""
        return len(self._rise) - self._filled

    def process(self, samples: Array, sensors: Array) -> Array:
        groups, count = self._groups, samples.shape[1]
        rise, self._filled = self._rise[self._filled : self._filled + count], self._filled + count
        eeg = whole = groups.gather_samples(self._eeg(samples)).reshape(count, groups.count, groups.size)
        # OpenBCI's accelerometer sends zeros between its readings.
        sensed = self._sensors(np.where(self._motion & (sensors == 0), np.nan, sensors))
        for remover, inputs in zip(self.removers.values(), self._inputs, strict=True):
            inputs.append(eeg)
            eeg = eeg - remover.estimate(eeg, sensed, rise)
        gains = self._gains[0] + rise[:, 0] * (self._gains[1] - self._gains[0])
        removed = groups.scatter_samples((whole - eeg).reshape(count, -1)) * gains
        return samples - np.where(np.isfinite(removed), removed, 0).T

    def review(self, report: HopReport | None, strength: float, learning: bool) -> None:
        """Follows the supervisor's latest `report`: only rows with a signal are read or changed."""
        live = self._electrodes.copy() if report else np.zeros_like(self._electrodes)
        if report:
            live &= ~report.contacts.spoiled & np.isfinite(report.artifact_level)
        try:
            for remover, inputs in zip(self.removers.values(), self._inputs, strict=True):
                if report and learning and self._head_number not in (0, report.head_number):
                    remover.loosen()
                remover.review(np.concatenate(inputs), self._groups.gather_mask(live), learning)
                inputs.clear()
        except np.linalg.LinAlgError as error:
            log.warning(
                "Removing lasting artifacts failed (%s), and starts afresh. No sample is lost.", error
            )
            self.forget()
        self._head_number = report.head_number if report else self._head_number
        self._gains, self._filled = np.array([self._gains[1], strength * live]), 0
