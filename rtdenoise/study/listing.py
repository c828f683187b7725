"""Finding the recordings under a folder, and the place of each one's output."""

import logging
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from rtdenoise.base.errors import listed
from rtdenoise.files import ENDINGS, HEADER_OF, TEXT_ENDINGS, WRITERS
from rtdenoise.files.bids import DESCRIPTION, bids_root
from rtdenoise.study.ledger import RECORDS

FEWEST_ROWS = 100  # A shorter table or text is a note, not a recording.
SUMMARY, PAGE = "summary.tsv", "summary.html"
NOT_RAW = ("derivatives", "sourcedata", "code", "stimuli")  # Of a BIDS dataset.
MADE_BY_MNE = re.compile(r".*[-_](ica|ave|cov|trans|eve|annot|proj|fwd|inv|src|bem|sol|head|fiducials|dig)\.fif(\.gz)?")
log = logging.getLogger("rtdenoise")


def _files_under(folder: Path, target: Path, left_out: dict[str, list[Path]]) -> Iterator[tuple[Path, bool]]:
    """Each with whether a BIDS dataset holds it. Links are followed once, and an .mff folder counts as a file."""
    seen, datasets = {target.resolve(), folder.resolve()}, set[Path]()

    def unreadable(error: OSError) -> None:
        left_out["they can't be read"].append(Path(error.filename))

    for parent, folders, names in os.walk(folder, onerror=unreadable, followlinks=True):
        if DESCRIPTION in names or Path(parent).parent in datasets:
            datasets.add(Path(parent))
        inner, folders[:] = sorted(folders, key=lambda name: (Path(parent, name).is_symlink(), name)), []
        for path in (Path(parent, name) for name in inner if name[0] != "." and not (name in NOT_RAW and DESCRIPTION in names)):
            if path.suffix.lower() == ".mff":
                names.append(path.name)
            elif path.resolve() not in seen and not (path / RECORDS).is_dir():
                seen.add(path.resolve())
                folders.append(path.name)
            elif path.resolve() != target.resolve():
                left_out["they are listed already, or hold another study's outputs"].append(path)
        yield from ((Path(parent, name), Path(parent) in datasets) for name in names if name[0] != ".")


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
    left_out, found = defaultdict[str, list[Path]](list), []
    files = dict(_files_under(folder, target, left_out))
    headers = {path.with_suffix(path.suffix.lower()) for path in files}
    for path, in_dataset in sorted(files.items()):
        name, header = path.name.lower(), HEADER_OF.get(path.suffix.lower())
        is_part = (header and path.with_suffix(header) in headers) or _is_later_part(path)
        if not name.endswith(ENDINGS) or is_part or name == SUMMARY or (in_dataset and name.endswith((".tsv", ".txt"))):
            continue
        if MADE_BY_MNE.fullmatch(name) or (name.endswith(TEXT_ENDINGS) and _is_short(path)):
            left_out[""].append(path)
        elif in_dataset and not bids_root(path):
            left_out["they lie in a BIDS dataset, but are not its EEG by name and format"].append(path)
        else:
            found.append(path)
    for reason, paths in left_out.items():
        names = listed([path.relative_to(folder).as_posix() for path in paths])
        log.log(logging.WARNING if reason else logging.INFO, "Left out, since %s: %s.", reason or "they are no recordings", names)
    return found


def _output_name(path: Path) -> Path:
    """The same, if the format can be written. Else FIF, or in BIDS, which has no FIF for EEG, BrainVision."""
    stem, ending = Path(path.name.removesuffix(".gz")).stem, ".fif"
    if bids_root(path):
        stem, ending = re.sub(r"(?:_desc-([^_]+))?_eeg$", r"_desc-\1rtdenoise_eeg", stem), ".vhdr"
    return path.with_name(stem + (path.suffix if path.suffix.lower() in WRITERS else ending))


def output_names(recordings: list[Path]) -> list[Path]:
    changed = [_output_name(path) for path in recordings]
    counts = Counter(str(path).lower() for path in changed)
    return [
        new if new.suffix == old.suffix or counts[str(new).lower()] == 1 else old.with_name(old.name + new.suffix)
        for old, new in zip(recordings, changed, strict=True)
    ]
