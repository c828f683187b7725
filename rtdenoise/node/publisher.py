"""The node's output streams."""

import hashlib
import socket
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np
import pylsl

from rtdenoise.base.arrays import Array
from rtdenoise.lsl.discovery import LEVELS_SUFFIX, MUSCLE_SUFFIX, OUTPUT_ID_PREFIX, QUALITY_SUFFIX, STATE_SUFFIX
from rtdenoise.lsl.metadata import Element, channel_list
from rtdenoise.lsl.transport import Inlet, open_outlet
from rtdenoise.pipeline.results import State
from rtdenoise.settings import NodeSettings
from rtdenoise.stream.channels import Channel, Selection
from rtdenoise.stream.commands import EVENTS_SUFFIX, EVENTS_TYPE, START

BYPASS_LABEL = "bypassed"
MOST_UNSENT = 1000


def layout_of(inlet: Inlet) -> tuple[object, ...]:
    """If any of this changes, consumers must not take the new stream for the old."""
    return inlet.info.type(), inlet.rate, inlet.info.channel_format(), inlet.description.channels


class Publisher:
    def __init__(
        self,
        source: Inlet,
        channels: Sequence[Channel],
        selection: Selection,
        settings: NodeSettings,
        processing: Mapping[str, object],
        start_event: str,
    ) -> None:
        """`channels` are the source's, with any unit that the user has corrected."""
        info, names = source.info, selection.names
        self._rows = selection.candidates if settings.drop_others else list(range(len(names)))
        # Stable over restarts, so that consumers recover; new with the layout, so that they don't misread.
        changes = [value for value in (settings.out_type, settings.unit, settings.labels) if value]
        identity = repr((socket.gethostname(), settings.out, info.name(), layout_of(source), self._rows, *changes))
        source_id = OUTPUT_ID_PREFIX + hashlib.sha256(identity.encode()).hexdigest()[:16]
        header = [
            source.description.channel_list(self._rows, names, channels),
            *source.description.others,
            Element.of("rtdenoise", processing),
        ]
        self._signal = open_outlet(
            settings.out, settings.out_type or info.type(), len(self._rows), source.rate, info.channel_format(), source_id, header
        )

        def beside(suffix: str, kind: str, labels: list[str]) -> pylsl.StreamOutlet:
            listed = [channel_list([Channel(label, "misc") for label in labels])]
            return open_outlet(settings.out + suffix, kind, len(labels), 0, pylsl.cf_float32, source_id + suffix, listed)

        cleaned = [names[n] for n in selection.candidates]
        self._levels = beside(LEVELS_SUFFIX, "ArtifactLevel", [*cleaned, BYPASS_LABEL]) if settings.artifact_stream else None
        self._quality = beside(QUALITY_SUFFIX, "Quality", cleaned) if settings.quality_stream else None
        # A stream of its own, since consumers count on one quality for each channel.
        self._state = beside(STATE_SUFFIX, "State", list(State)) if settings.quality_stream else None
        self._muscle = beside(MUSCLE_SUFFIX, "SteadyMuscle", cleaned) if settings.quality_stream else None
        labelled = [channel_list([Channel("event", "misc")]), Element.of("rtdenoise", {START: start_event})]
        self._events = open_outlet(
            settings.out + EVENTS_SUFFIX, EVENTS_TYPE, 1, 0, pylsl.cf_string, source_id + EVENTS_SUFFIX, labelled
        )
        self.unsent_events: deque[tuple[str, float]] = deque(maxlen=MOST_UNSENT)  # Texts and stamps.
        self.has_levels = settings.artifact_stream

    def push(self, samples: Array, stamps: Array) -> None:
        self._signal.push_chunk((samples if len(samples) == len(self._rows) else samples[self._rows]).T, stamps.tolist())

    def push_events(self) -> None:
        """LSL keeps nothing for a consumer that comes later, so they wait for the first."""
        while self.unsent_events and self._events.have_consumers():
            text, stamp = self.unsent_events.popleft()
            self._events.push_sample([text], stamp)

    def push_levels(self, levels: Array, bypassed: bool, stamp: float) -> None:
        if self._levels:
            self._levels.push_chunk(np.append(levels, bypassed)[None], [stamp])

    def push_quality(self, quality: Array, tense: Array, state: str, stamp: float) -> None:
        if self._quality and self._state and self._muscle:
            self._muscle.push_chunk(tense[None].astype(np.float32), [stamp])
            self._state.push_sample([float(state == name) for name in State], stamp)
            self._quality.push_chunk(quality[None], [stamp])
