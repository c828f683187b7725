"""Taking the messages of one piece of work aside, while other threads go on logging as before."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from rtdenoise.base.errors import require

_one_at_a_time = threading.RLock()  # Python's warning filters belong to the whole process.


@cache
def _sink(name: str) -> ContextVar[list[str] | None]:
    sink = ContextVar[list[str] | None](name, default=None)

    def passes(record: logging.LogRecord) -> bool:
        if (kept := sink.get()) is not None and record.levelno >= logging.WARNING:
            kept.append(record.getMessage())
        return kept is None

    logging.getLogger(name).addFilter(passes)
    return sink


@contextmanager
def diverted(logger: str = "rtdenoise") -> Iterator[list[str]]:
    """This thread's warnings go into the list, and its other messages nowhere."""
    with _one_at_a_time:
        sink, kept = _sink(logger), list[str]()
    token = sink.set(kept)
    try:
        yield kept
    finally:
        sink.reset(token)


@contextmanager
def quiet_mne(kept: list[str] | None = None) -> Iterator[Any]:
    """Gives MNE, and puts its warnings into `kept`. Its own `verbose` would change the process's log level."""
    mne, thread = require("mne", "files"), threading.get_ident()
    with _one_at_a_time, diverted("mne"), warnings.catch_warnings():
        shown = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any) -> None:
            if threading.get_ident() != thread:
                shown(message, category, *place)
            elif kept is not None and category is RuntimeWarning:
                kept.append(" ".join(str(message).split()))

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.filterwarnings("always", category=RuntimeWarning, module="mne")
        yield mne
