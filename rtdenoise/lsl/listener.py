"""Listening to a side stream that may come late, die and return, without ever waiting for it."""

import contextlib
import logging
import math
import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from rtdenoise.lsl.metadata import Description
from rtdenoise.lsl.transport import CONNECT_SECONDS, UNIX_TIME
from rtdenoise.stream.channels import Channel

LOOK_SECONDS, RETRY_SECONDS, BUFFER_SECONDS, MOST_SOURCES = 0.05, 0.5, 30, 64
log = logging.getLogger("rtdenoise")


@dataclass
class Source:
    info: pylsl.StreamInfo
    inlet: pylsl.StreamInlet
    channels: list[Channel]
    offset: float | None  # From its clock to this host's. None until it is measured.
    lost: bool = False

    def in_local_clock(self, stamp: float) -> float | None:
        if stamp > UNIX_TIME:
            return stamp
        return None if self.offset is None else stamp + self.offset

    @contextlib.contextmanager
    def reading(self) -> Iterator[Any]:
        try:
            yield self.inlet
        except LostError:
            self.lost = True


class Listener(Thread):
    """Connects to every stream of this name in the background. `sources` is replaced whole, so it needs no lock."""

    def __init__(self, name: str, strings: bool) -> None:
        super().__init__(daemon=True, name="rtdenoise-listener")
        self._wanted, self._strings, self._stopping = name, strings, Event()
        self._next_try: dict[str, float] = {}  # By uid.
        self.sources: list[Source] = []
        self.start()

    def close(self) -> None:
        self._stopping.set()
        self.join()

    def run(self) -> None:
        resolver = pylsl.ContinuousResolver(forget_after=2)
        while not self._stopping.wait(LOOK_SECONDS):
            listed = {info.uid(): info for info in resolver.results() if info.name() == self._wanted}
            self.sources = [source for source in self.sources if not source.lost]
            for uid in listed.keys() - {source.info.uid() for source in self.sources}:
                if time.monotonic() >= self._next_try.get(uid, 0):
                    with contextlib.suppress(LostError, LslTimeout):
                        self._connect(listed[uid])
            self._next_try = {uid: when for uid, when in self._next_try.items() if uid in listed}
            for source in self.sources:
                with contextlib.suppress(LostError, LslTimeout):
                    source.offset = source.inlet.time_correction(0)

    def _connect(self, info: pylsl.StreamInfo) -> None:
        again, self._next_try[info.uid()] = info.uid() in self._next_try, time.monotonic() + RETRY_SECONDS
        if (info.channel_format() == pylsl.cf_string) != self._strings:
            self._next_try[info.uid()] = math.inf
            log.warning(
                "%r does not carry %s, so it is ignored. Name another stream.",
                self._wanted,
                "strings" if self._strings else "numbers",
            )
            return
        inlet = pylsl.StreamInlet(info, max_buflen=BUFFER_SECONDS, recover=False)
        channels = Description(inlet.info(CONNECT_SECONDS)).channels
        inlet.open_stream(CONNECT_SECONDS)
        offset = 0.0 if info.hostname() == socket.gethostname() else None
        self.sources = [*self.sources, Source(info, inlet, channels, offset)][-MOST_SOURCES:]
        if again:
            log.warning("Listening to %r again. LSL keeps nothing of what it sent while the connection was broken.", self._wanted)
        else:
            log.info("Listening to %r.", self._wanted)
