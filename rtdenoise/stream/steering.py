"""Carrying out commands at fixed places in the stream, so that a replay gives the same numbers."""

import math
from collections import deque
from collections.abc import Sequence

from rtdenoise.pipeline.core import Pipeline
from rtdenoise.stream.commands import Command


class Steering:
    """A command for a sample is given to the pipeline when that sample is due to come out."""

    def __init__(self, pipeline: Pipeline, labels: Sequence[str]) -> None:
        """`labels` are those of the rows that can be marked bad."""
        self._pipeline, self._labels = pipeline, list(labels)
        self._due: deque[tuple[int, Command]] = deque()  # By input position.
        self.switched_off = self._overloaded = False

    @property
    def delay(self) -> int:
        return math.ceil(self._pipeline.plan.delay_ms * self._pipeline.plan.sfreq / 1000)

    def can_obey(self, command: Command) -> bool:
        return command.verb not in ("bad", "good") or command.value in self._labels

    def schedule(self, command: Command, sample: int, received: int) -> int:
        """Returns the sample concerned, which is a later one if the `received` samples have left this one behind."""
        position = max(sample + self.delay, received, self._due[-1][0] if self._due else 0)
        self._due.append((position, command))
        return position - self.delay

    def positions(self, stop: int) -> list[int]:
        return [position for position, _ in self._due if position < stop] if self._due else []

    def reach(self, position: int) -> None:
        while self._due and self._due[0][0] <= position:
            self._obey(self._due.popleft()[1])

    def set_overloaded(self, overloaded: bool) -> None:
        if overloaded != self._overloaded:
            self._overloaded = overloaded
            self._pipeline.steer(bypass=overloaded or self.switched_off)

    def restart(self, strength: float, learning: bool) -> None:
        """As a node that starts anew."""
        pipeline, self.switched_off = self._pipeline, False
        pipeline.steer(strength=strength, learning=learning, bad=pipeline.rows.bad, bypass=False)
        self._obey(Command("reset"))

    def _obey(self, command: Command) -> None:
        pipeline, verb, value = self._pipeline, command.verb, command.value
        if verb == "bypass":
            self.switched_off = value == "on"
            pipeline.steer(bypass=self.switched_off or self._overloaded)
        elif verb == "strength":
            pipeline.steer(strength=float(value))
        elif verb == "learning":
            pipeline.steer(learning=value == "on")
        elif verb == "reset":
            pipeline.steer(resets=pipeline.controls.resets + 1)
        elif verb in ("bad", "good"):
            bad, rows = set(pipeline.controls.bad), {row for row, label in enumerate(self._labels) if label == value}
            pipeline.steer(bad=tuple(sorted(bad | rows if verb == "bad" else bad - rows)))
