"""Commands from a string stream, which may also carry a task's markers."""

import logging
import math

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.lsl.listener import Listener
from rtdenoise.stream.commands import USAGE, Command, parse_command

MOST_AT_ONCE, MOST_WAITING = 100, 64  # So that a flood holds up no sample.
MOST_WARNINGS, OTHER_CLOCK_SECONDS = 5, 3600
log = logging.getLogger("rtdenoise")


class ControlStream:
    def __init__(self, name: str) -> None:
        self._name, self._listener = name, Listener(name, strings=True)
        self._waiting: list[tuple[float, Command]] = []  # With their stamps in this host's clock.
        self.ignored = 0

    def close(self) -> None:
        self._listener.close()

    def ignore(self, text: str, reason: str) -> None:
        self.ignored += 1
        if self.ignored <= MOST_WARNINGS:
            last = " No more will be mentioned." * (self.ignored == MOST_WARNINGS)
            log.warning("Ignored %r from %r: %s.%s", text[:40], self._name, reason, last)

    def poll(self) -> None:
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
                    self._hear(sample[0], source.in_local_clock(stamp))

    def _hear(self, text: str, stamp: float | None) -> None:
        if (command := parse_command(text)) is None:
            self.ignore(text, f"the commands are {USAGE}")
        elif len(self._waiting) >= MOST_WAITING:
            self.ignore(text, "too many commands are waiting")
        else:
            self._waiting.append((stamp if stamp is not None and math.isfinite(stamp) else -math.inf, command))

    def due(self, stamps: Array) -> list[tuple[int, Command]]:
        """The commands that these samples have reached, each with its sample's place. One from before them is for the first."""
        self.poll()
        if not self._waiting:
            return []
        newest, heard = stamps.max(), self._waiting
        self._waiting = [item for item in heard if newest < item[0] < newest + OTHER_CLOCK_SECONDS]
        reached = [(int(np.argmax(stamps >= item[0])), item[1]) for item in heard if item not in self._waiting]
        return sorted(reached, key=lambda item: item[0])
