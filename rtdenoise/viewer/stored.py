"""Frames from a recording that has been cleaned."""

import numpy as np

from rtdenoise.files.display import SETTLING_SECONDS
from rtdenoise.files.findings import Found
from rtdenoise.files.recording import Recording
from rtdenoise.pipeline.results import State
from rtdenoise.stream.channels import names_of
from rtdenoise.viewer.frame import Frame, Span


class StoredSource:
    def __init__(self, raw: Recording, cleaned: Recording, found: Found, title: str) -> None:
        self._raw, self._cleaned, self._found, self.title = raw, cleaned, found, title
        self.seconds, self.waiting = raw.length / raw.rate, list[str]()

    def frame(self, start: float, seconds: float) -> Frame:
        rate, stop, channels = self._raw.rate, start + seconds, self._cleaned.channels
        first = max(int((start - SETTLING_SECONDS) * rate), 0)
        last = min(int((stop + SETTLING_SECONDS) * rate), self._raw.length)
        spells = [spell for spell in self._found.spells if spell.onset < stop and spell.onset + spell.duration > start]
        others = [Span(state.kind, state.onset, state.onset + state.duration) for state in self._found.states]
        return Frame(
            channels=channels,
            names=names_of(channels),
            rate=rate,
            time=np.arange(first, last) / rate,
            raw=self._raw.read(first, last),
            cleaned=self._cleaned.read(first, last),
            shown=(start, stop),
            bad=sorted({label for spell in spells if not spell.is_repair for label in spell.channels}),
            tense=sorted({m.channels[0] for m in self._found.tension if m.onset < stop and m.onset + m.duration > start}),
            states=[Span(State.CLEANING, 0, self.seconds), *others],  # The later ones are drawn over the first.
            markers=[(marker.onset, marker.text) for marker in self._cleaned.markers if start <= marker.onset <= stop],
        )

    def status(self) -> str:
        return ""

    def state(self, frame: Frame) -> str:
        """That of most of what is shown."""
        (start, stop), seconds = frame.shown, {str(state): 0.0 for state in State}
        for span in frame.states[1:]:
            seconds[span.state] += max(min(span.stop, stop) - max(span.start, start), 0)
        seconds[State.CLEANING] = stop - start - sum(seconds.values())
        return max(State, key=lambda state: seconds[state])
