"""What a BIDS dataset's sidecars say of a recording, through mne-bids."""

import logging
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtdenoise.errors import require
from rtdenoise.files.mne_raw import markers_of
from rtdenoise.files.recording import SEAM, Recording

DESCRIPTION = "dataset_description.json"
EEG_FILE = re.compile(r"sub-[^_]+(_.+)?_eeg\.(edf|bdf|vhdr|set)")
log = logging.getLogger("rtdenoise")


def bids_root(path: Path) -> Path | None:
    """Of the dataset that this is an EEG recording of."""
    folders = path.absolute().parents[2:4] if EEG_FILE.fullmatch(path.name) else ()
    return next((folder for folder in folders if (folder / DESCRIPTION).is_file()), None)


def with_sidecars(recording: Recording, path: Path) -> Recording:
    """Their channel types, bad marks, positions, mains frequency and events win over the file's own."""
    if bids_root(path) is None:
        return recording
    try:
        mne, mne_bids = require("mne", "files"), require("mne_bids", "files")
        with warnings.catch_warnings(), mne.utils.catch_logging():
            warnings.simplefilter("ignore")
            raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path.absolute(), check=False), verbose="error")
        if len(raw.ch_names) != len(recording.channels):
            raise ValueError("it finds other channels")
    except Exception as error:  # mne-bids passes on whatever its readers raise.
        reason = " ".join(str(error).split())[:200]
        log.warning(
            "The BIDS sidecars of %s can't be read (%s), so their types, bad marks and events are not used.", path.name, reason
        )
        return recording
    channels = [
        replace(
            channel,
            type=kind,
            bad=channel.bad or name in raw.info["bads"],
            position=tuple(entry["loc"][:3]) if np.isfinite(entry["loc"][:3]).all() else channel.position,
        )
        for channel, name, kind, entry in zip(
            recording.channels, raw.ch_names, raw.get_channel_types(), raw.info["chs"], strict=True
        )
    ]
    events = markers_of(raw.annotations, raw.first_time)
    seams = [marker for marker in recording.markers if SEAM.fullmatch(marker.text) and marker not in events]
    markers = sorted([*events, *seams], key=lambda marker: marker.onset) if events else recording.markers
    return replace(recording, channels=channels, markers=markers, raw=raw, mains_hz=raw.info["line_freq"])
