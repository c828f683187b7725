"""What a BIDS dataset's sidecars say of a recording.

mne-bids reads all of them or none, and no epochs. So each is read by itself, and an odd one costs no other.
"""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtdenoise.base.errors import InputError, listed, require
from rtdenoise.base.messages import quiet_mne
from rtdenoise.files.recording import SEAM, Marker, Recording
from rtdenoise.montage.files import read_positions
from rtdenoise.storage.text_files import Row, read_json, read_tsv
from rtdenoise.stream.channels import Channel

DESCRIPTION, UNKNOWN = "dataset_description.json", "n/a"
EEG_FILE = re.compile(r"sub-[^_]+(_.+)?_eeg\.(edf|bdf|vhdr|set)")
SIDECARS = ("eeg.json", "channels.tsv", "channels.json", "events.tsv", "events.json", "electrodes.tsv", "coordsystem.json")
TYPES = {"veog": "eog", "heog": "eog", "trig": "stim"}
NAMING_COLUMNS = ("trial_type", "event_type", "value")
log = logging.getLogger("rtdenoise")


def bids_root(path: Path) -> Path | None:
    """Of the dataset that this is an EEG recording of."""
    folders = path.absolute().parents[2:4] if EEG_FILE.fullmatch(path.name) else ()
    return next((folder for folder in folders if (folder / DESCRIPTION).is_file()), None)


def sidecars(path: Path, ending: str) -> list[Path]:
    """Those that apply by the inheritance principle, the nearest last."""
    root, entities = bids_root(path), set(path.name.split("_"))
    folders = [folder for folder in path.absolute().parents[::-1] if root and folder.is_relative_to(root)]
    found = [other for folder in folders for other in sorted(folder.glob(f"*{ending}"), key=lambda p: (-len(p.name), p))[::-1]]
    return [
        other
        for other in found
        if {part for part in other.name.split("_") if not part.startswith("space-")} <= {*entities, ending}
    ]


@contextmanager
def named_if_odd(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, ValueError, KeyError, TypeError) as error:
        reason = f"It lacks {error}." if isinstance(error, KeyError) else error
        log.warning("The sidecar %s is not used. %s", path.name, reason)


def merged_json(path: Path, ending: str) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for sidecar in sidecars(path, ending):
        with named_if_odd(sidecar):
            merged |= read_json(sidecar)
    return merged


def channel_rows(path: Path, names: Sequence[str]) -> list[Row]:
    """One for each name, and empty where channels.tsv has none."""
    for sidecar in sidecars(path, "channels.tsv")[-1:]:
        with named_if_odd(sidecar):
            rows = {row["name"]: row for row in read_tsv(sidecar)}
            if unlisted := [name for name in names if name not in rows]:
                log.warning("%s does not list %s, so their types and bad marks are unknown.", sidecar.name, listed(unlisted))
            return [rows.get(name, {}) for name in names]
    return [{} for _ in names]


def events(path: Path) -> list[tuple[Marker, Row]]:
    """They are named as mne-bids names them. A row without a name is still an event."""
    for sidecar in sidecars(path, "events.tsv")[-1:]:
        with named_if_odd(sidecar):
            rows, values = read_tsv(sidecar), defaultdict(set)
            if untimed := sum(row["onset"] == UNKNOWN for row in rows):
                log.warning("%d events in %s have no onset, and are left out.", untimed, sidecar.name)
            for row in rows:
                values[row.get("trial_type")].add(row.get("value"))
            return [(_event(row, len(values[row.get("trial_type")]) > 1), row) for row in rows if row["onset"] != UNKNOWN]
    return []


def _event(row: Row, with_value: bool) -> Marker:
    others = [key for key in row if key not in ("onset", "duration", "sample", "response_time")]
    key = next((key for key in (*NAMING_COLUMNS, *others) if row.get(key, UNKNOWN) != UNKNOWN), None)
    text = row[key] + f"/{row.get('value', '').replace(UNKNOWN, 'na')}" * (with_value and key == "trial_type") if key else "event"
    onset, duration = (float(row.get(key, UNKNOWN).replace(UNKNOWN, "0")) for key in ("onset", "duration"))
    if not math.isfinite(onset + duration):
        raise ValueError("It has a time that is no number.")
    return Marker(onset, text, duration)


def _described(channel: Channel, row: Row, points: dict[str, Any]) -> Channel:
    kind = row.get("type", UNKNOWN).lower()
    return replace(
        channel,
        type=channel.type if kind == UNKNOWN else TYPES.get(kind, kind),
        bad=channel.bad or row.get("status", "").lower() == "bad",
        position=tuple(points.get(channel.label, channel.position)),
    )


def _with_header(recording: Recording, path: Path) -> Any:
    """For a FIF output: the digitisation, the subject and the date, if mne-bids can read them."""
    mne_bids = require("mne_bids", "files")
    with suppress(Exception), quiet_mne() as mne:  # It passes on whatever its readers raise.
        raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path.absolute(), check=False))
        for entry in raw.info["chs"]:
            if entry["kind"] == mne.io.constants.FIFF.FIFFV_EYETRACK_CH and not entry["coil_type"]:  # MNE can't save such a one.
                entry["kind"] = mne.io.constants.FIFF.FIFFV_MISC_CH
        if raw.ch_names == [channel.label for channel in recording.channels]:
            return raw
    return recording.raw


def with_sidecars(recording: Recording, path: Path) -> Recording:
    """Their channel types, bad marks and positions win over the file's own, and an event over a marker at its time."""
    if bids_root(path) is None:
        return recording
    points, rows = {}, channel_rows(path, [channel.label for channel in recording.channels])
    for sidecar in sidecars(path, "electrodes.tsv")[-1:]:
        with named_if_odd(sidecar):
            points = read_positions(sidecar)
    markers = [marker for marker, _ in events(path)]
    known, taken = set(markers), {recording.sample_of(marker) + near for marker in markers for near in (-1, 0, 1)}
    markers += [
        marker
        for marker in recording.markers
        if marker not in known and (recording.sample_of(marker) not in taken or marker.spoils or SEAM.fullmatch(marker.text))
    ]
    mains = merged_json(path, "eeg.json").get("PowerLineFrequency")
    return replace(
        recording,
        channels=[_described(channel, row, points) for channel, row in zip(recording.channels, rows, strict=True)],
        markers=sorted(markers, key=lambda marker: marker.onset),
        raw=_with_header(recording, path),
        mains_hz=mains if isinstance(mains, int | float) else None,
    )
