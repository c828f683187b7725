"""How the cleaning of a stream is going: its state, the electrodes, and whatever hinders it."""

from collections import Counter, deque
from enum import StrEnum

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.core import Pipeline
from rtdenoise.pipeline.results import HopReport, State
from rtdenoise.stream.contact_log import ContactLog
from rtdenoise.stream.state_log import StateLog
from rtdenoise.stream.steering import Steering
from rtdenoise.stream.tension_log import TensionLog

RESTLESS_STARTS, RESTLESS_SECONDS = 4, 3.0  # With this many fresh starts in this long, the network never settles.
REJUDGING_SECONDS = 0.75


class Hindrance(StrEnum):
    OVERLOADED = "overloaded"
    RESTARTING = "timestamps keep breaking the stream"
    UNUSABLE = "no channel has a usable signal"
    DETECTING = "strength is 0"
    UNTAUGHT = "no artifact has been learned yet"
    SWITCHED_OFF = "bypass is on"


class Monitor:
    """Masks and results are for the pipeline's rows."""

    def __init__(self, pipeline: Pipeline, steering: Steering, microvolts: list[float | None], aloud: bool) -> None:
        self._pipeline, self._steering, self._rate = pipeline, steering, pipeline.plan.sfreq
        self.contacts = ContactLog(pipeline.rows.labels, pipeline.options.repair, aloud)
        self.tension = TensionLog(pipeline.rows.labels, pipeline.options.steady, aloud)
        self.states = StateLog(microvolts, self._rate, aloud)
        self.starts = deque[int](maxlen=RESTLESS_STARTS)  # Of the latest segments.
        self.received = 0
        self._hindered: Counter[str] = Counter()
        self._blameless_until = 0.0

    def follow(self, report: HopReport, voters: Array, electrodes: Array) -> None:
        self.states.follow(report, voters)
        if self.states.state is State.NO_SIGNAL:  # Then no one electrode is to blame, until it has been judged anew.
            self._blameless_until = report.stop + REJUDGING_SECONDS * self._rate
        if report.stop > self._blameless_until:
            self.contacts.follow(report.contacts, report.stop, electrodes)
        self.tension.follow(report.signal.tense, report.stop)

    def count_out(self, samples: int) -> None:
        if samples and (hindrance := self.hindrance) and hindrance is not Hindrance.UNUSABLE:
            self._hindered[hindrance] += samples

    def quality(self, electrodes: Array) -> Array:
        """0 while there is no signal, and NaN where it is not an electrode."""
        return np.where(electrodes, self._pipeline.summary().contacts.quality * (self.state is not State.NO_SIGNAL), np.nan)

    @property
    def state(self) -> State:
        return State.BYPASSED if self._pipeline.bypassing else self.states.state

    @property
    def uncleaned(self) -> Counter[str]:
        """Samples, by hindrance."""
        return self._hindered + Counter({Hindrance.UNUSABLE: self.states.samples[State.NO_SIGNAL]})

    @property
    def hindrance(self) -> Hindrance | None:
        """Why nothing is really being cleaned now, if that is so."""
        pipeline = self._pipeline
        if len(self.starts) == RESTLESS_STARTS and self.received - self.starts[0] < RESTLESS_SECONDS * self._rate:
            return Hindrance.RESTARTING
        if pipeline.controls.bypass:
            return Hindrance.SWITCHED_OFF if self._steering.switched_off else Hindrance.OVERLOADED
        if self.state is State.NO_SIGNAL:
            return Hindrance.UNUSABLE
        if not pipeline.controls.strength:
            return Hindrance.DETECTING
        return None if pipeline.learned else Hindrance.UNTAUGHT
