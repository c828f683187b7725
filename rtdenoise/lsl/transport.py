"""Inlets and outlets, with buffers sized to the stream and capture times in this host's clock."""

import contextlib
import logging
import time
from collections.abc import Sequence

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.base.errors import RtdenoiseError
from rtdenoise.lsl.metadata import Description, Element
from rtdenoise.stream import clock

CONNECT_SECONDS = 3.0
LINGER_SECONDS = 0.4  # An outlet sends from another thread, and drops what is unsent when it closes.
SECOND_LISTENER_SECONDS = 2.6  # The first may be a recorder, or one of several nodes. Some look only every 1.75 s.
BUFFER_BYTES = 100e6
IRREGULAR_SAMPLES = 100  # What liblsl buffers for each second of a stream without a rate.
CLOCK_NOISE = 2e-4  # Smaller changes of the clock offset are measuring noise, which would jitter the stamps.
OFFSET_SECONDS = 0.1  # How often it is read. liblsl measures it every few seconds.
FEW_SAMPLES, SLEEPING_SHARE = 2, 0.9  # For more, `pull` sleeps this share of the time until they should be there.
PEEKED_SAMPLES, PEEK_SECONDS = 8, 1.5
UNIX_TIME = clock.UNIX_SECONDS[0]
log = logging.getLogger("rtdenoise")


class ConnectionFailed(RtdenoiseError):
    pass


def buffer_seconds(info: pylsl.StreamInfo) -> int:
    sample_bytes = 64 + info.channel_count() * (8 if info.channel_format() in (pylsl.cf_double64, pylsl.cf_int64) else 4)
    return int(np.clip(BUFFER_BYTES / (sample_bytes * (info.nominal_srate() or IRREGULAR_SAMPLES)), 10, 360))


def open_outlet(
    name: str, kind: str, count: int, rate: float, channel_format: int, source_id: str, description: Sequence[Element] = ()
) -> pylsl.StreamOutlet:
    info = pylsl.StreamInfo(name, kind, count, rate, channel_format, source_id)
    for element in description:
        element.write(info.desc())
    try:
        return pylsl.StreamOutlet(info, max_buffered=buffer_seconds(info))
    except RuntimeError as error:
        raise RtdenoiseError(
            f"The stream {name!r} can't be published. Check that a network interface is up and that LSL's ports are free."
        ) from error


def send_text(name: str, kind: str, text: str, timeout: float) -> bool:
    """On a stream that lasts only as long. False if nothing listened."""
    outlet = open_outlet(name, kind, 1, 0, pylsl.cf_string, "")
    if not outlet.wait_for_consumers(timeout):
        return False
    time.sleep(SECOND_LISTENER_SECONDS)
    outlet.push_sample([text])
    time.sleep(LINGER_SECONDS)
    return True


class UnixClock:
    """`time.time()` ticks every 16 ms on Windows before Python 3.13, so the fine clock fills in between."""

    TICK = 0.02

    def __init__(self) -> None:
        self._offset = 0.0

    def __call__(self) -> float:
        offset = time.time() - (now := time.perf_counter())
        if not self._offset - self.TICK < offset < self._offset:  # A coarse clock is only ever behind, unless it was set.
            self._offset = offset
        return now + self._offset


unix_now = UnixClock()


def age(stamps: Array) -> Array:
    """Seconds since capture, for stamps in this host's LSL clock or in Unix time."""
    return np.where(stamps > UNIX_TIME, unix_now(), pylsl.local_clock()) - stamps


class Inlet:
    """One connection to one run of a source."""

    def __init__(self, info: pylsl.StreamInfo, rate: float | None = None) -> None:
        """`rate` replaces the one that the source declares."""
        self.info, self.rate = info, rate or info.nominal_srate()
        self.capacity = int(buffer_seconds(info) * (info.nominal_srate() or IRREGULAR_SAMPLES))
        # Without recovery, liblsl throws away the samples that it holds when the source dies.
        # But an apostrophe breaks its query for the source, so that it never recovers and logs every try.
        recover = "'" not in info.name() + info.type() + info.source_id()
        self._inlet = pylsl.StreamInlet(info, max_buflen=buffer_seconds(info), recover=recover)
        self._early: list[tuple[Array, Array]] = []
        self.ended = False
        self.dtype = self._inlet.np_dtype
        self._nothing = np.empty((info.channel_count(), 0), self.dtype), np.empty(0)
        self._offset, self._offset_due, self.unix_time = 0.0, 0.0, False
        self.stamp_unit = clock.StampUnit(self.rate or 1)
        self._update_offset(0)  # Starts the measurement, which takes half a second.
        try:
            self.description = Description(self._inlet.info(CONNECT_SECONDS))
        except (LslTimeout, LostError) as error:
            raise self._failure() from error

    def _failure(self) -> ConnectionFailed:
        return ConnectionFailed(
            f"{self.info.name()!r} is listed but does not answer. Check that it still runs, and that no firewall blocks ports 16571 to 16604."
        )

    def _update_offset(self, timeout: float) -> bool:
        with contextlib.suppress(LslTimeout, LostError):
            measured = self._inlet.time_correction(timeout)
            if abs(measured - self._offset) > CLOCK_NOISE:
                self._offset = measured
            return True
        return False

    def synchronise(self) -> None:
        if not self._update_offset(CONNECT_SECONDS):
            raise self._failure()

    def subscribe(self) -> None:
        try:
            self._inlet.open_stream(CONNECT_SECONDS)
        except (LslTimeout, LostError) as error:
            raise self._failure() from error

    @property
    def waiting(self) -> int:
        return 0 if self.ended else int(self._inlet.samples_available())

    def pull(self, timeout: float, wanted: int = 1) -> tuple[Array, Array]:
        """Up to a second of channels x samples, with the source's own stamps. Returns once there are so many."""
        nothing, most = self._nothing, int(self.rate or IRREGULAR_SAMPLES)
        if self.ended:
            time.sleep(timeout)
            return nothing
        if self._early:
            return self._early.pop()
        if wanted > FEW_SAMPLES:  # liblsl would wake this thread for each of them.
            time.sleep(asleep := min(timeout, SLEEPING_SHARE * (wanted - 1) / self.rate))
            timeout -= asleep
        try:
            samples, stamps = self._inlet.pull_chunk(timeout, most, min_samples=min(wanted, most), as_numpy=True)
        except LostError:  # Only a source that liblsl can't recover.
            self.ended = True
            return nothing
        if self._inlet.was_clock_reset():
            # liblsl has joined a new run, perhaps at another rate. Its samples wait until that is known.
            self.ended, self._early = True, [(samples.T, stamps)]
            return nothing
        return samples.T, stamps

    def peek(self) -> Array:
        """The first few samples, if they come soon. The next `pull` gives them again."""
        self.subscribe()
        pieces, deadline = [self.pull(0)], time.perf_counter() + PEEK_SECONDS
        while sum(len(stamps) for _, stamps in pieces) < PEEKED_SAMPLES and time.perf_counter() < deadline and not self.ended:
            pieces.append(self.pull(0.1))
        samples, stamps = (np.concatenate(part, axis=-1) for part in zip(*pieces, strict=True))
        self._early += [(samples, stamps)] * bool(len(stamps) and not self.ended)
        return samples

    def take_over(self, old: "Inlet") -> None:
        """Keep the connection that liblsl recovered by itself, if it has heard more of the new run."""
        if old._early and len(old._early[0][1]) + old._inlet.samples_available() > self.waiting:
            self._inlet, self._early = old._inlet, old._early

    def in_local_clock(self, stamps: Array) -> Array:
        """Call once with all stamps. Those in Unix time, or not in seconds, aren't the source's LSL clock and stay as they are."""
        if (now := time.perf_counter()) >= self._offset_due:
            self._offset_due = now + OFFSET_SECONDS
            self._update_offset(0)
        if self.stamp_unit.settled and self.stamp_unit.seconds == 1 and all_true(stamps < UNIX_TIME):
            return stamps + self._offset
        was_settled, unit = self.stamp_unit.settled, self.stamp_unit.see(stamps)
        if unit != 1 and self.stamp_unit.settled and not was_settled:
            log.warning(
                "%r is stamped in %s, where LSL expects seconds. It is cleaned as usual and its stamps are kept, but recorders will misread them.",
                self.info.name(),
                clock.UNITS[unit],
            )
        unix = (stamps * unit > UNIX_TIME) & (stamps * unit + self._offset - pylsl.local_clock() > UNIX_TIME / 10)
        if not self.unix_time and unix.any():
            self.unix_time = True
            log.info(
                "%r is stamped in Unix time. Its stamps are kept as they are; markers must use the same clock, and %s.",
                self.info.name(),
                clock.UNIX_ADVICE,
            )
        return np.where(unix | (unit != 1), stamps, stamps + self._offset)
