"""The commands that a node obeyed, from the events that a recorder kept."""

import contextlib
import json
import logging
import re
from typing import Any, NamedTuple

from rtdenoise.errors import InputError, listed
from rtdenoise.files.recording import Recording
from rtdenoise.stream.commands import EVENTS_SUFFIX, START, Command, parse_command

EVENT = re.compile(rf"(?P<node>.*){EVENTS_SUFFIX}/(?P<text>.*)", re.DOTALL)
REPLAYED = ("strength", "learning", "backend")  # These settings need not be the node's.
log = logging.getLogger("rtdenoise")


class Start(NamedTuple):
    strength: float
    learning: bool


def _start(text: str, own: dict[str, Any]) -> Start | None:
    with contextlib.suppress(ValueError, KeyError, TypeError):
        record = json.loads(text.removeprefix(START))
        then, now = record | record["settings"], own | own["settings"]
        if other := [
            f"{key} {then[key]}" for key in now if key in then and key not in ("settings", *REPLAYED) and then[key] != now[key]
        ]:
            log.warning("The node ran with %s. Give the same here to get its numbers.", listed(other))
        return Start(float(then["strength"]), bool(then["learning"]))
    return None


def recorded_events(recording: Recording, own: dict[str, Any]) -> list[tuple[int, Command | Start]]:
    """Each with its sample. `own` is the provenance of this cleaning."""
    found = [(recording.sample_of(marker), match) for marker in recording.markers if (match := EVENT.fullmatch(marker.text))]
    if len(nodes := sorted({match["node"] for _, match in found})) != 1:
        raise InputError(
            f"--replay needs the events of one node, and the recording has those of {listed(nodes) or 'none'}. Record just that node's OUT{EVENTS_SUFFIX} stream beside the raw EEG."
        )
    events = [(at, _start(m["text"], own) if m["text"].startswith(START) else parse_command(m["text"])) for at, m in found]
    return [(at, event) for at, event in events if event]
