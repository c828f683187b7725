"""Finding the recordings under a folder, and the place of each one's output."""

import logging
import os
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from rtdenoise.errors import listed
from rtdenoise.files import ENDINGS, TEXT_ENDINGS, WRITERS, header_of
from rtdenoise.files.bids import DESCRIPTION, bids_root

FEWEST_ROWS = 100  # A shorter table or text is a note, not a recording.
SUMMARY = "summary.tsv"
log = logging.getLogger("rtdenoise")


def files_under(folder: Path, skipped: Path) -> list[Path]:
    """Without hidden ones, and a BIDS dataset's other data. An .mff folder counts as a file."""
    found = []
    for parent, folders, names in os.walk(folder):
        here, others = Path(parent), ("derivatives", "sourcedata", "code") if DESCRIPTION in names else ()
        names += [name for name in folders if name.lower().endswith(".mff")]
        folders[:] = [
            name for name in folders if name[0] != "." and name not in (*others, *names) and (here / name).resolve() != skipped
        ]
        found += [here / name for name in names if name[0] != "."]
    return sorted(found)


def _is_short(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return path.stat().st_size < 1000 * FEWEST_ROWS and len(list(islice(file, FEWEST_ROWS))) < FEWEST_ROWS
    except OSError:
        return False  # It fails in its turn, with the reason.


def _is_later_part(path: Path) -> bool:
    first = re.sub(r"-\d+(?=\.fif$)", "", path.name)
    return first != path.name and path.with_name(first).is_file() and path.with_name(first).stat().st_size > 2**30


def recordings_under(folder: Path, target: Path) -> list[Path]:
    found = [
        path for path in files_under(folder, target.resolve()) if path.name.lower().endswith(ENDINGS) and path.name != SUMMARY
    ]
    datasets = {root for path in found if (root := bids_root(path))}
    found = [path for path in found if bids_root(path) or not datasets & set(path.absolute().parents)]
    notes = [path for path in found if path.name.lower().endswith(TEXT_ENDINGS) and _is_short(path)]
    if notes:
        log.info("Too short to be recordings, and left out: %s.", listed([path.name for path in notes]))
    return [path for path in found if path not in notes and header_of(path) == path and not _is_later_part(path)]


def output_names(recordings: list[Path]) -> list[Path]:
    """The same, if the format can be written. Else FIF, or in BIDS, which has no FIF for EEG, BrainVision."""
    changed = [
        path
        if path.suffix.lower() in WRITERS
        else path.with_name(Path(path.name.removesuffix(".gz")).stem + (".vhdr" if bids_root(path) else ".fif"))
        for path in recordings
    ]
    counts = Counter(str(path).lower() for path in changed)
    return [
        new if new == old or counts[str(new).lower()] == 1 else old.with_name(old.name + new.suffix)
        for old, new in zip(recordings, changed, strict=True)
    ]
