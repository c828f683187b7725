"""The commands that steer a running cleaner. None names a file."""

import contextlib
from dataclasses import dataclass

EVENTS_TYPE, EVENTS_SUFFIX = "Control", "_events"  # Not Markers, so that no program takes them for the task's.
START = "settings"  # An event, followed by JSON. It is never obeyed from a control stream.
LONGEST = 200
USAGE = "bypass on|off, strength X (0 to 1), learning on|off, bad LABEL, good LABEL, reset, save"
PREFIX = "rtdenoise "  # It sets a command apart from a task's markers.


@dataclass(frozen=True)
class Command:
    verb: str
    value: str = ""

    def __str__(self) -> str:
        return f"{self.verb} {self.value}".strip()


def parse_command(text: str) -> Command | None:
    """None for any other text, such as a task's markers."""
    if len(text) > LONGEST:
        return None
    verb, _, value = text.strip().removeprefix(PREFIX).strip().partition(" ")
    verb, value = verb.lower(), value.strip()
    if verb in ("bypass", "learning") and value.lower() in ("on", "off"):
        return Command(verb, value.lower())
    if (verb in ("bad", "good") and value) or (verb in ("reset", "save") and not value):
        return Command(verb, value)
    with contextlib.suppress(ValueError):
        if verb == "strength" and 0 <= float(value) <= 1:
            return Command(verb, value)
    return None
