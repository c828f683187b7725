"""The settings that a node ran with and the commands that it obeyed, from what a recorder kept."""

import contextlib
import json
import logging
import re
from typing import Any, NamedTuple

from rtdenoise.backends.model import shipped_models
from rtdenoise.base.errors import InputError, listed
from rtdenoise.files.recording import Recording
from rtdenoise.montage.custom import is_known_cap
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.stream.commands import EVENTS_SUFFIX, START, Command, parse_command

EVENT = re.compile(rf"(?P<node>.*){EVENTS_SUFFIX}/(?P<text>.*)", re.DOTALL)
REPLAYED = ("strength", "learning", "backend")  # These settings need not be the node's.
log = logging.getLogger("rtdenoise")


class Start(NamedTuple):
    strength: float
    learning: bool


def _texts(recording: Recording) -> list[tuple[int, str]]:
    """With their samples. A recorder that joined late has missed the first start, which the stream's header repeats."""
    found = [(recording.sample_of(marker), match) for marker in recording.markers if (match := EVENT.fullmatch(marker.text))]
    if len(nodes := sorted({*recording.node_starts, *(match["node"] for _, match in found)})) != 1:
        raise InputError(
            f"--replay needs the events of one node, and the recording has those of {listed(nodes) or 'none'}. Record just that node's OUT{EVENTS_SUFFIX} stream beside the raw EEG."
        )
    texts = [(at, match["text"]) for at, match in found]
    late = not (texts and texts[0][1].startswith(START))
    return [(0, text) for text in recording.node_starts.values() if late and text] + texts


def _provenance(text: str) -> dict[str, Any]:
    """Flat. Empty if the text is no start."""
    with contextlib.suppress(ValueError, KeyError, TypeError):
        record = json.loads(text.removeprefix(START))
        return {**record.pop("settings"), **record} if text.startswith(START) else {}
    return {}


def recorded_settings(recording: Recording, given: CleanSettings) -> CleanSettings:
    """Those that were given win. A file's name is never followed: only its owner knows where it is."""
    if not (then := next(filter(None, (_provenance(text) for _, text in _texts(recording))), None)):
        log.warning("The recording does not hold the node's settings. Give the same here to get its numbers.")
        return given
    adopted = {key: then[key] for key in then.keys() & CleanSettings.model_fields.keys() - {"backend", "profile"}}
    for key, is_shipped in (
        ("model", then.get("model") in shipped_models()),
        ("montage", is_known_cap(then.get("montage") or "")),
    ):
        adopted = {name: value for name, value in adopted.items() if name != key or is_shipped}
    return load_settings(CleanSettings, None, adopted | given.model_dump(exclude_unset=True))


def recorded_events(recording: Recording, own: dict[str, Any]) -> list[tuple[int, Command | Start]]:
    """Each with its sample. `own` is the provenance of this cleaning."""
    events, now = list[tuple[int, Command | Start]](), {**own, **own["settings"]}
    for at, text in _texts(recording):
        if then := _provenance(text):
            if other := [f"{key} {then[key]}" for key in now if key in then and key not in REPLAYED and then[key] != now[key]]:
                log.warning("The node ran with %s. Give the same here to get its numbers.", listed(other))
            events.append((at, Start(float(then.get("strength", 1)), bool(then.get("learning", True)))))
        elif command := parse_command(text):
            events.append((at, command))
    return events
