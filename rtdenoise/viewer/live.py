"""Frames from a running node."""

from threading import Event

import numpy as np

from rtdenoise.lsl.discovery import MUSCLE_SUFFIX, QUALITY_SUFFIX, STATE_SUFFIX
from rtdenoise.viewer.feed import Feed, MarkerFeed
from rtdenoise.viewer.frame import SHOWN_SECONDS, Frame, Snapshot, Span, align


def _states(states: Snapshot, now: float) -> list[Span]:
    """Each of the node's samples gives the state since the one before. Times are from `now`."""
    names, stops, spans = np.array(states.names)[states.samples.argmax(axis=0)], states.stamps - now, list[Span]()
    for n in np.flatnonzero(stops > -SHOWN_SECONDS).tolist():
        same = spans and spans[-1].state == names[n]
        spans.append(Span(str(names[n]), spans.pop().start if same else stops[max(n - 1, 0)], stops[n]))
    return [*spans[:-1], spans[-1]._replace(stop=0.0)] if spans else []


class LiveSource:
    seconds = None  # It has no end to scroll to.

    def __init__(self, raw: str, cleaned: str, stop: Event) -> None:
        self._raw, self._cleaned = Feed(raw, stop), Feed(cleaned, stop)
        self._quality, self._state = Feed(cleaned + QUALITY_SUFFIX, stop), Feed(cleaned + STATE_SUFFIX, stop)
        self._muscle, self._markers = Feed(cleaned + MUSCLE_SUFFIX, stop), MarkerFeed(stop)
        self.feeds = [self._raw, self._cleaned, self._quality, self._state, self._muscle, self._markers]
        self.title = cleaned

    def frame(self, start: float, seconds: float) -> Frame | None:
        """Always the latest."""
        raw, cleaned, states = self._raw.latest, self._cleaned.latest, self._state.latest
        if not (raw and cleaned and (frame := align(raw, cleaned))):
            return None
        frame.bad, frame.tense = self._quality.channels_at(0), self._muscle.channels_at(1)
        frame.states = _states(states, frame.last_stamp) if states else []
        frame.markers = [(stamp - frame.last_stamp, text) for stamp, text in self._markers.latest]
        return frame

    @property
    def waiting(self) -> list[str]:
        return [feed.wanted for feed in (self._raw, self._cleaned) if not (feed.alive and feed.latest)]

    def status(self) -> str:
        if (silent := self.waiting) or not self._cleaned.latest:
            return f"Waiting for {' and '.join(map(repr, silent))}."
        return f"Delay {1000 * self._cleaned.latest.delay:.0f} ms."

    def state(self, frame: Frame) -> str:
        known = frame.states and self._state.alive
        return frame.states[-1].state if known else ""
