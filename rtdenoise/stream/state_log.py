"""Which state the cleaning has been in, and when, to the sample."""

import logging
from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.results import HopReport, SignalQuality, State

# EEG's RMS at 2 to 40 Hz, in microvolts.
WRONG_UNIT, LEAST = 0.05, 0.9  # Not even a shorted input is as quiet as the first, so then the unit is wrong.
MOST_USUAL, MOST = 200, 1000
MOST_SPANS = 100_000
LOGGED_AFTER_SECONDS = 1.0
MESSAGES = {
    State.NO_SIGNAL: (
        logging.WARNING,
        "There is no signal: most channels are flat, railed, or too unlike EEG. Check the cap, --channels and --unit.",
    ),
    State.LEARNING: (logging.INFO, "The signal is new. Learning it, and removing little meanwhile."),
    State.CLEANING: (logging.INFO, "There is EEG, and it is being cleaned."),
}
log = logging.getLogger("rtdenoise")


class Span(NamedTuple):
    state: State
    start: int
    stop: int


class StateLog:
    """Unlike the pipeline it knows the unit. That changes what is said, never what is subtracted."""

    def __init__(self, microvolts: Sequence[float | None], rate: float, aloud: bool) -> None:
        """For each of the pipeline's rows, how many microvolts one unit is, if that is declared."""
        self._squared_microvolts = np.array([np.nan if scale is None else scale**2 for scale in microvolts])
        self._rate, self._aloud = rate, aloud
        self.spans: deque[Span] = deque(maxlen=MOST_SPANS)
        self.samples: Counter[str] = Counter()
        self.state = State.LEARNING
        self._lasting, self._has_spoken = State.LEARNING, False
        self._signal: SignalQuality | None = None
        self._implausible = np.zeros(len(microvolts), bool)

    def follow(self, report: HopReport, electrodes: Array) -> None:
        if report.stop <= report.start:
            return
        if report.signal is not self._signal:
            self._signal, self._implausible = report.signal, self._impossible_sizes(report.signal)
        self.state = State.BYPASSED if report.bypassed else report.state(electrodes, self._implausible)
        self.samples[self.state] += report.stop - report.start
        start = self.spans.pop().start if self.spans and self.spans[-1].state == self.state else report.start
        self.spans.append(Span(self.state, start, report.stop))
        if self._aloud and report.stop - start >= LOGGED_AFTER_SECONDS * self._rate:
            self._say(self.state)

    def _impossible_sizes(self, signal: SignalQuality) -> Array:
        now, usual = (variance * self._squared_microvolts for variance in (signal.eeg_variance, signal.usual_variance))
        too_small = (now > WRONG_UNIT**2) & (now < LEAST**2)
        return too_small | (now > MOST**2) | (np.minimum(now, usual) > MOST_USUAL**2)

    def _say(self, state: State) -> None:
        """A start that goes well is no news, and the overload governor speaks for itself."""
        if state not in MESSAGES or state == self._lasting:
            return
        self._lasting = state
        if self._has_spoken or state != State.CLEANING:
            self._has_spoken = True
            log.log(*MESSAGES[state])
