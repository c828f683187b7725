"""Finding the input. Names are matched here, since liblsl's queries break on an apostrophe."""

import logging
import sys
import time
from collections.abc import Sequence
from threading import Event

import pylsl

from rtdenoise.base.errors import InputError
from rtdenoise.pipeline.setup.options import check_size

OUTPUT_ID_PREFIX = "rtdenoise:"
LEVELS_SUFFIX, QUALITY_SUFFIX, STATE_SUFFIX, MUSCLE_SUFFIX = "_artifacts", "_quality", "_state", "_muscle"
SCAN_SECONDS = 0.7  # liblsl asks its known peers only after half a second.
log = logging.getLogger("rtdenoise")


def scan(seconds: float = SCAN_SECONDS) -> list[pylsl.StreamInfo]:
    return sorted(pylsl.resolve_streams(seconds), key=lambda info: (info.name(), info.source_id()))


def listing(streams: Sequence[pylsl.StreamInfo]) -> str:
    return ", ".join(f"{info.name()!r} (type {info.type()!r}, source id {info.source_id()!r})" for info in streams) or "none"


def matching(wanted: str, streams: Sequence[pylsl.StreamInfo], own_name: str | None = None) -> list[pylsl.StreamInfo]:
    """By name, else type, else source id; exactly, else in any letter case. A node's output has to be named."""
    for fold in (str, str.casefold):
        for field in ("name", "type", "source_id"):
            found = [
                info
                for info in streams
                if fold(getattr(info, field)()) == fold(wanted)
                and not (info.source_id().startswith(OUTPUT_ID_PREFIX) and (field == "type" or info.name() == own_name))
            ]
            if found:
                return found
    return []


def carries_int64() -> bool:
    return sys.platform != "win32" and sys.maxsize > 2**32


def check_readable(info: pylsl.StreamInfo) -> None:
    if info.channel_format() == pylsl.cf_string:
        raise InputError(f"{info.name()!r} carries strings, not samples. Choose the EEG stream; see: rtdenoise streams")
    if info.channel_format() == pylsl.cf_int64 and not carries_int64():
        raise InputError(
            f"{info.name()!r} is in int64, which pylsl can't read on Windows or in 32-bit Python. Have the source send int32, float32 or double64, or run the node on 64-bit Linux or macOS."
        )


def check_usable(info: pylsl.StreamInfo, rate: float | None = None) -> None:
    """`rate` is the user's correction."""
    check_readable(info)
    if not rate and info.nominal_srate() == pylsl.IRREGULAR_RATE:
        raise InputError(f"{info.name()!r} has an irregular rate. Choose the EEG stream, or give its true rate with --rate.")
    check_size(rate or info.nominal_srate(), info.channel_count())


def wait_for(wanted: str, own_name: str | None, timeout: float | None, stop: Event) -> pylsl.StreamInfo | None:
    """The one stream that matches, or None if stopped first."""
    started, reported = time.perf_counter(), "none"
    log.info("Waiting for the stream %r.", wanted)
    while not stop.is_set():
        streams = scan()
        found = matching(wanted, streams, own_name)
        if len(found) > 1:
            raise InputError(
                f"{len(found)} streams match {wanted!r}: {listing(found)}. Give a name or source id that only one has."
            )
        if found:
            if any(info.name() == own_name and info.uid() != found[0].uid() for info in streams):
                log.warning(
                    "A stream named %r exists already, so consumers may pick the wrong one. Consider another --out.", own_name
                )
            return found[0]
        if timeout is not None and time.perf_counter() - started >= timeout:
            raise InputError(
                f"No stream matches {wanted!r} after {timeout:g} s. Streams seen: {listing(streams)}. Start the source, or change --in."
            )
        if listing(streams) != reported:
            reported = listing(streams)
            log.info("Still waiting. Streams seen: %s.", reported)
    return None
