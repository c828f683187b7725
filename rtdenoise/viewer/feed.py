"""Following streams in the background, across their restarts."""

import contextlib
import time
from collections import defaultdict, deque
from dataclasses import replace
from threading import Event, Thread

import numpy as np
import pylsl

from rtdenoise.base.errors import RtdenoiseError
from rtdenoise.lsl.discovery import check_readable, matching, scan
from rtdenoise.lsl.transport import UNIX_TIME, Inlet, age
from rtdenoise.stream.channels import names_of
from rtdenoise.stream.markers import MARKER_TYPE, MarkerFilter, shared_texts
from rtdenoise.viewer.frame import Snapshot

KEPT_SECONDS, BATCH_SECONDS, SILENCE_SECONDS = 9.0, 0.03, 2.0
IRREGULAR_KEPT, MARKERS_KEPT = 4096, 200


class Feed(Thread):
    """`latest` is replaced whole, never changed, so the window needs no lock."""

    def __init__(self, wanted: str, stop: Event) -> None:
        super().__init__(daemon=True)
        self.wanted, self._stopping = wanted, stop
        self.latest: Snapshot | None = None

    @property
    def alive(self) -> bool:
        return self.latest is not None and time.perf_counter() - self.latest.heard < 1

    def channels_at(self, value: float) -> list[str]:
        """Those whose latest sample has this value."""
        latest = self.latest
        return (
            [name for name, last in zip(latest.names, latest.samples[:, -1], strict=True) if last == value]
            if latest and self.alive
            else []
        )

    def run(self) -> None:
        while not self._stopping.is_set():
            for info in matching(self.wanted, scan())[:1]:
                with contextlib.suppress(RtdenoiseError):
                    check_readable(info)
                    self._follow(Inlet(info))

    def _follow(self, inlet: Inlet) -> None:
        inlet.synchronise()
        inlet.subscribe()
        names, kept = names_of(inlet.description.channels), int(KEPT_SECONDS * inlet.rate) or IRREGULAR_KEPT
        held = Snapshot(
            names, inlet.rate, np.empty((len(names), 0)), np.empty(0), 0, time.perf_counter(), inlet.description.channels
        )
        pieces, times, delay = [], [], 0.0
        while not (self._stopping.is_set() or inlet.ended) and time.perf_counter() - held.heard < SILENCE_SECONDS:
            samples, stamps = inlet.pull(0.1)
            if len(stamps):
                pieces.append(samples)
                times.append(inlet.in_local_clock(stamps) * inlet.stamp_unit.seconds)
                delay = max(delay, float(age(times[-1][:1])[0]))
            if pieces and time.perf_counter() - held.heard > BATCH_SECONDS:
                joined = np.hstack([held.samples, *pieces])[:, -kept:], np.hstack([held.stamps, *times])[-kept:]
                self.latest = held = replace(held, samples=joined[0], stamps=joined[1], delay=delay, heard=time.perf_counter())
                pieces, times, delay = [], [], 0.0


class MarkerFeed(Thread):
    """Follows every stream whose type says that it has markers. `latest` has stamps and texts, and is replaced whole."""

    def __init__(self, stop: Event) -> None:
        super().__init__(daemon=True)
        self._stopping = stop
        self._heard: dict[str, deque[tuple[float, str]]] = defaultdict(lambda: deque(maxlen=MARKERS_KEPT))  # By stream.
        self.latest: list[tuple[float, str]] = []

    def run(self) -> None:
        resolver, followed = pylsl.ContinuousResolver(), dict[str, tuple[pylsl.StreamInlet, MarkerFilter]]()
        while not self._stopping.wait(0.1):
            listed = {info.uid(): info for info in resolver.results() if MARKER_TYPE.search(info.type())}
            followed = {
                uid: followed.get(uid) or (pylsl.StreamInlet(info, recover=False), MarkerFilter(info.nominal_srate()))
                for uid, info in listed.items()
            }
            for uid, (inlet, markers) in followed.items():
                with contextlib.suppress(pylsl.util.LostError, pylsl.util.TimeoutError, UnicodeDecodeError):
                    offset = inlet.time_correction(0)
                    samples, stamps = inlet.pull_chunk(max_samples=IRREGULAR_KEPT)
                    new = [(stamps[n] + offset * (stamps[n] < UNIX_TIME), text) for n, text in markers.real(samples, stamps)]
                    self._heard[listed[uid].name()].extend(new)
            shared = shared_texts({name: [text for _, text in heard] for name, heard in self._heard.items()})
            self.latest = sorted(
                (stamp, f"{name}/{text}" if text in shared else text)
                for name, heard in self._heard.items()
                for stamp, text in heard
            )
