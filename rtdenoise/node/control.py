"""Commands from a string stream, which may also carry a task's markers."""

import logging
import math
from threading import Event, RLock, Thread

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import listed
from rtdenoise.lsl.listener import Listener
from rtdenoise.stream.commands import EVENTS_TYPE, PREFIX, USAGE, Command, parse_command

MOST_AT_ONCE, MOST_WAITING = 100, 64  # So that a flood holds up no sample.
MOST_WARNINGS, OTHER_CLOCK_SECONDS = 5, 3600
READ_SECONDS = 0.1
log = logging.getLogger("rtdenoise")


class ControlStream:
    def __init__(self, name: str) -> None:
        self._name, self._listener = name, Listener(name, strings=True)
        self._waiting: list[tuple[float, Command]] = []  # With their stamps in this host's clock.
        self.ignored = 0
        # liblsl drops what an inlet holds once its sender has gone, so it is read whatever the node is doing.
        self._lock, self._stopping = RLock(), Event()
        self._reader = Thread(target=self._keep_reading, daemon=True, name="rtdenoise-control")
        self._reader.start()

    def _keep_reading(self) -> None:
        while not self._stopping.wait(READ_SECONDS):
            with self._lock:
                self._poll()

    def close(self) -> None:
        self._stopping.set()
        self._reader.join()
        self._listener.close()
        if self._waiting:
            log.warning("No sample reached these commands: %s.", listed([str(command) for _, command in self._waiting]))

    def ignore(self, text: str, reason: str) -> None:
        self.ignored += 1
        if self.ignored <= MOST_WARNINGS:
            last = " No more will be mentioned." * (self.ignored == MOST_WARNINGS)
            log.warning("Ignored %r from %r: %s.%s", text[:40], self._name, reason, last)

    def _poll(self) -> None:
        for source in self._listener.sources:
            with source.reading() as inlet:
                for _ in range(MOST_AT_ONCE):
                    try:
                        sample, stamp = inlet.pull_sample(0)
                    except UnicodeDecodeError:
                        self.ignore("", "it is not UTF-8")
                        continue
                    if sample is None:
                        break
                    self._hear(sample[0], source.in_local_clock(stamp), source.info.type() == EVENTS_TYPE)

    def _hear(self, text: str, stamp: float | None, only_commands: bool) -> None:
        if (command := parse_command(text)) is None:
            self.ignore(text, f"the commands are {USAGE}")
        elif not (command.value or only_commands or text.startswith(PREFIX)):
            log.warning(
                "%r from %r may be the task's own marker, so it is ignored. As a command, send %r.",
                text,
                self._name,
                PREFIX + text,
            )
        elif len(self._waiting) >= MOST_WAITING:
            self.ignore(text, "too many commands are waiting")
        else:
            self._waiting.append((stamp if stamp is not None and math.isfinite(stamp) else -math.inf, command))

    def due(self, stamps: Array) -> list[tuple[int, Command]]:
        """The commands that these samples have reached, each with its sample's place. One from before them is for the first."""
        with self._lock:
            self._poll()
            if not self._waiting:
                return []
            newest, heard = stamps.max(), self._waiting
            self._waiting = waiting = [item for item in heard if newest < item[0] < newest + OTHER_CLOCK_SECONDS]
        reached = [(int(np.argmax(stamps >= item[0])), item[1]) for item in heard if item not in waiting]
        return sorted(reached, key=lambda item: item[0])
