"""Messages, tables, the status line and stop signals."""

import ctypes
import logging
import os
import shutil
import signal
import sys
import time
from collections.abc import Callable, Sequence
from threading import Event
from typing import Any

from rtdenoise.base.errors import printable

LOG_EVERY_SECONDS = 10.0
CONSOLE_CLOSING, CLOSING_SECONDS = (2, 5, 6), 4.5  # Close, log-off and shutdown; and about what Windows allows.
_console_handlers: list[object] = []  # Windows keeps no reference of its own.
log = logging.getLogger("rtdenoise")


class Handler(logging.Handler):
    """Writes to standard error, over the status line if there is one."""

    status_width = 0

    @classmethod
    def write(cls, text: str, transient: bool = False) -> None:
        erase = f"\r{' ' * cls.status_width}\r" if cls.status_width else ""
        cls.status_width = len(text) if transient else 0
        try:
            print(erase + text, end="" if transient else "\n", file=sys.stderr, flush=True)
        except OSError:  # A closed terminal must not stop the stream, nor fail Python's own last flush.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())

    def emit(self, record: logging.LogRecord) -> None:
        prefix = {logging.WARNING: "Warning: ", logging.ERROR: "Error: "}.get(record.levelno, "")
        self.write(prefix + printable(record.getMessage()))


def start_logging() -> None:
    log.handlers = [Handler()]
    log.setLevel(logging.INFO)


class StatusLine:
    """Rewritten in place on a terminal, and a plain line now and then elsewhere."""

    def __init__(self) -> None:
        self._live, self._shown = sys.stderr.isatty(), time.perf_counter()

    def offer(self, describe: Callable[[float], str]) -> None:
        """`describe` is called only when a line is due, with the seconds since the last."""
        elapsed = time.perf_counter() - self._shown
        if elapsed >= (1.0 if self._live else LOG_EVERY_SECONDS):
            self._shown += elapsed
            text = describe(elapsed)
            if self._live:
                Handler.write(text[: shutil.get_terminal_size().columns - 1], transient=True)
            else:
                log.info("%s", text)


def console_handler(stop: Event, wait: Callable[[float], object] = time.sleep) -> Callable[[int], bool]:
    """Windows ends a process as soon as its handler of a closing console returns, so this one stays until Python exits."""

    def handle(event: int) -> bool:
        if event in CONSOLE_CLOSING:
            stop.set()
            wait(CLOSING_SECONDS)
        return event in CONSOLE_CLOSING

    return handle


def stop_on_signals() -> Event:
    """Ctrl-C, SIGTERM and a closed terminal set the event, so that no sample is caught half-way."""
    stop = Event()
    for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # As under nohup.
            signal.signal(number, lambda *_: stop.set())
    if sys.platform == "win32":
        _console_handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(console_handler(stop)))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_console_handlers[-1], True)
    return stop


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def progress_bar(samples: int) -> Any:
    from tqdm import tqdm

    return tqdm(total=samples, unit=" samples", unit_scale=True, disable=None, leave=False, delay=0.5)
