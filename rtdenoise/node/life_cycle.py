"""The node's life: wait for the source, relay it, outlast its faults, and flush at the end."""

import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from threading import Event

from rtdenoise.base.errors import InputError
from rtdenoise.lsl.discovery import check_usable, wait_for
from rtdenoise.lsl.reconnection import Reconnector
from rtdenoise.lsl.transport import LINGER_SECONDS, Inlet
from rtdenoise.node.control import ControlStream
from rtdenoise.node.publisher import layout_of
from rtdenoise.node.relay import Relay
from rtdenoise.node.report import Report, check_report_path
from rtdenoise.node.sensors import SensorStream
from rtdenoise.node.watch import ChunkWatch
from rtdenoise.pipeline.profile import check_profile_path
from rtdenoise.pipeline.setup.modes import choose_plan
from rtdenoise.pipeline.setup.options import MOST_CHANNELS, check_size
from rtdenoise.settings import NodeSettings

POLL_SECONDS, STALL_SECONDS = 0.1, 0.5
START_UP_SECONDS = 5  # A source launched together with the node needs a moment.
log = logging.getLogger("rtdenoise")


def stall_after(chunk_seconds: Sequence[float]) -> float:
    """A source that sends large chunks is silent between them. A few large ones are only a backlog."""
    usual = sorted(chunk_seconds)[3 * len(chunk_seconds) // 4] if chunk_seconds else 0
    return max(STALL_SECONDS, 2.5 * usual)


class Node:
    """Whatever can be refused without seeing the stream is refused on construction."""

    def __init__(self, settings: NodeSettings) -> None:
        if settings.out == settings.source:
            raise InputError(
                f"--out is the same as --in ({settings.out!r}), so the node would read its own output. Choose another --out."
            )
        if settings.report:
            check_report_path(settings.report)
        if settings.save_profile:
            check_profile_path(settings.save_profile)
        self._settings, self._model = settings, settings.checked_model()
        check_size(settings.rate or self._model.card.rate, 1)
        choose_plan(self._model, settings.rate or self._model.card.rate, MOST_CHANNELS, settings)
        self.report = Report()
        self.relay: Relay | None = None
        self._connection: Inlet | None = None
        self._sensors: SensorStream | None = None
        self._control: ControlStream | None = None
        self._idle_since = time.perf_counter()
        self._chunks = ChunkWatch(settings.source, settings.latency_ms)

    @property
    def _source(self) -> Inlet:
        assert self._connection
        return self._connection

    def run(self, stop: Event, tick: Callable[[], None]) -> None:
        """Runs until `stop` is set or the duration is over, calling `tick` at least ten times a second."""
        settings = self._settings
        timeout = settings.timeout or (settings.duration and settings.duration + START_UP_SECONDS)
        self._sensors = SensorStream(settings.reference_stream) if settings.reference_stream else None
        self._control = ControlStream(settings.control) if settings.control else None
        try:
            if info := wait_for(settings.source, settings.out, timeout, stop):
                check_usable(info, settings.rate)
                self._connection = Inlet(info, settings.rate)
                self.relay = self._new_relay()
                self._relay_until(stop, tick)
        finally:
            last = self.relay
            self._retire_relay()
            for side_stream in (self._sensors, self._control):
                if side_stream:
                    side_stream.close()
            if settings.report:
                self.report.write(settings.report)
            if settings.save_profile and last and last.cleaner.samples_in:
                last.save_profile().result()

    def _new_relay(self) -> Relay:
        return Relay(self._source, self._settings, self._model, self.report, self._sensors, self._control)

    def _relay_until(self, stop: Event, tick: Callable[[], None]) -> None:
        reconnector, heard = Reconnector(self._settings.out, self._settings.rate), time.perf_counter()
        end, stalled = heard + (self._settings.duration or float("inf")), False
        chunk_seconds: deque[float] = deque(maxlen=32)
        try:
            while not stop.is_set() and time.perf_counter() < end:
                if seconds := self._forward(POLL_SECONDS):
                    heard = time.perf_counter()
                    chunk_seconds.append(seconds)
                    if stalled:
                        stalled = False
                        reconnector.stand_down()
                        log.info("Samples are arriving.")
                elif stalled:
                    if replacement := reconnector.replacement(self._source):
                        self._switch_to(replacement)
                elif self._source.ended or (time.perf_counter() - heard > stall_after(chunk_seconds) and not self._has_news()):
                    stalled = True
                    self._note_stall()
                tick()
            left = self._source.waiting / self._source.rate
            while left > 0 and (seconds := self._forward(0)):
                left -= seconds
        finally:
            reconnector.close()

    def _has_news(self) -> bool:
        """If it was this process that was paused, liblsl's thread needs a moment to catch up."""
        time.sleep(POLL_SECONDS / 2)
        return self._source.waiting > 0

    def _forward(self, timeout: float) -> float:
        assert self.relay
        if self._source.waiting >= self._source.capacity:
            self.report.buffer_overflows += 1
            log.warning("The input buffer overflowed while the node was held up, and LSL dropped its oldest samples.")
        if seconds := self.relay.forward(self._source, timeout) / self._source.rate:
            self._chunks.see(self.relay.gatherer.arrived - self._idle_since, seconds)
            self._idle_since = time.perf_counter()
        return seconds

    def _note_stall(self) -> None:
        if self.relay and self.report.samples_in:
            self.relay.flush()
            self.report.stalls += 1
            log.warning("%r has gone silent. All that was held has been sent; waiting for it.", self._source.info.name())

    def _switch_to(self, source: Inlet) -> None:
        old, self._connection = self._source, source
        self.report.reconnections += 1
        log.info("Reconnected to %r (source id %r).", source.info.name(), source.info.source_id())
        if layout_of(source) != layout_of(old):
            log.warning("It came back with another shape, rate or description. Republishing; consumers must subscribe again.")
            self._retire_relay()
            self.report.republished += 1
            self.relay = self._new_relay()

    def _retire_relay(self) -> None:
        if self.relay:
            self.relay.retire()
            self.report.stream = self.relay.describe() | {"unix_time": self._source.unix_time}
            time.sleep(LINGER_SECONDS)
            self.relay = None
