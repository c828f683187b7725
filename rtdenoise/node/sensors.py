"""Motion sensors or an ECG from a second stream, interpolated to the EEG's timestamps."""

import logging

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import listed
from rtdenoise.lsl.listener import Listener, Source
from rtdenoise.stream.channels import names_of
from rtdenoise.stream.labels import sensor_kind

SLOTS = ("motion",) * 6 + ("heart",)  # Fixed, since the stream may come after the cleaning has begun.
KEPT_SECONDS, STALE_SECONDS, FIRST_WAIT_SECONDS = 5.0, 0.5, 5.0
MOST_PULLED = 4096
log = logging.getLogger("rtdenoise")


class SensorStream:
    def __init__(self, name: str) -> None:
        self._name, self._listener = name, Listener(name, strings=False)
        self._source: Source | None = None
        self._columns: dict[int, int] = {}  # The source's channel, by slot.
        self._stamps, self._values = np.empty(0), np.empty((0, 0))
        self._awaited_since: float | None = None  # The first stamp that it missed.
        self._told, self._twins = False, 1

    def close(self) -> None:
        self._listener.close()

    def at(self, stamps: Array) -> Array:
        """Slots x samples, from what has arrived. The newest value is held for a moment, and then it is NaN."""
        self._pull()
        sensed, fresh = np.full((len(SLOTS), len(stamps)), np.nan), False
        if len(self._stamps):
            known = (stamps >= self._stamps[0]) & (stamps < self._stamps[-1] + STALE_SECONDS)
            for slot, values in zip(self._columns, self._values.T, strict=True):
                sensed[slot, known] = np.interp(stamps[known], self._stamps, values)
            fresh = bool(known[-1])
        if fresh:
            self._awaited_since, self._told = -np.inf, False
        elif self._awaited_since is None:
            self._awaited_since = stamps[0]
        elif not self._told and stamps[-1] > self._awaited_since + FIRST_WAIT_SECONDS:
            self._told, cause = True, "is late or silent" if self._source else "has not been found"
            log.warning("%r %s, so what it would predict stays in the EEG.", self._name, cause)
        return sensed

    def _pull(self) -> None:
        if not (sources := self._listener.sources):
            return
        if len(sources) > self._twins:
            self._twins = len(sources)
            log.warning("%d streams are named %r, and only the first is used. Give each its own name.", len(sources), self._name)
        if (source := sources[0]) is not self._source:
            self._adopt(source)
        with source.reading() as inlet:
            samples, stamps = inlet.pull_chunk(0, MOST_PULLED, as_numpy=True)
            if len(stamps) and (first := source.in_local_clock(stamps[0])) is not None:
                joined = np.append(self._stamps, stamps + (first - stamps[0]))
                later = np.minimum.accumulate(joined[::-1])[::-1]  # After a step back, the newer stamps hold.
                kept = (joined <= later) & (joined > joined[-1] - KEPT_SECONDS)
                self._stamps = joined[kept]
                self._values = np.vstack([self._values, samples[:, list(self._columns.values())]])[kept]

    def _adopt(self, source: Source) -> None:
        self._source, self._columns, names = source, {}, names_of(source.channels)
        kinds = [sensor_kind(channel.label, channel.type) for channel in source.channels]
        for n, kind in enumerate(kinds if any(kinds) else [sensor_kind("", source.info.type())] * len(kinds)):
            if free := [slot for slot, wanted in enumerate(SLOTS) if wanted == kind and slot not in self._columns]:
                self._columns[free[0]] = n
        self._stamps, self._values = np.empty(0), np.empty((0, len(self._columns)))
        if self._columns:
            log.info("References from %r: %s.", self._name, listed([names[n] for n in self._columns.values()]))
        else:
            log.warning(
                "%r has no motion sensor or ECG, so it is not used. Give its channels labels like ACC_X or ECG.", self._name
            )
