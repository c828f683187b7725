"""Reading and writing recordings. A file's ending decides its format."""

import glob
import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rtdenoise.base.errors import InputError
from rtdenoise.files.bids import with_sidecars
from rtdenoise.files.checks import check_rate, check_unit, with_true_unit
from rtdenoise.files.read_edf import read_edf
from rtdenoise.files.read_vendors import READERS, read_vendor_file
from rtdenoise.files.recording import Recording
from rtdenoise.files.tables.reader import read_table
from rtdenoise.files.write_brainvision import write_brainvision
from rtdenoise.files.write_csv import write_csv
from rtdenoise.files.write_edf import write_edf
from rtdenoise.files.write_fif import write_fif
from rtdenoise.files.xdf import read_xdf
from rtdenoise.settings import CleanSettings

EDF_ENDINGS, XDF_ENDINGS, TEXT_ENDINGS = (".edf", ".bdf"), (".xdf", ".xdfz", ".xdf.gz"), (".csv", ".tsv", ".txt")
ENDINGS = (*EDF_ENDINGS, *READERS, *XDF_ENDINGS, *TEXT_ENDINGS)
HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
NIHON_KOHDEN = (b"EEG-1", b"EEG-2", b"QI-40", b"DAE-2")
Writer = Callable[[Recording, Path], None]
WRITERS: dict[str, Writer] = {".fif": write_fif, ".edf": write_edf, ".vhdr": write_brainvision, ".csv": write_csv}
log = logging.getLogger("rtdenoise")


def header_of(path: Path) -> Path:
    """The file to open, where this one holds only a recording's samples or markers."""
    ending = HEADER_OF.get(path.suffix.lower())
    beside = sorted(path.parent.glob(glob.escape(path.stem) + ".*")) if ending else []
    return next(
        (other for other in beside if (other.stem, other.suffix.lower()) == (path.stem, ending) and other.is_file()), path
    )


def _check_companion(path: Path) -> None:
    if (ending := HEADER_OF.get(path.suffix.lower())) is None:
        return
    with path.open("rb") as file:
        if not file.read(5).startswith(NIHON_KOHDEN):
            others = " Other .eeg files than BrainVision's and Nihon Kohden's are not read: export them as EDF." * (
                path.suffix.lower() == ".eeg"
            )
            raise InputError(f"{path} needs its header {path.with_suffix(ending).name} beside it, which is missing.{others}")


def _at_rate(recording: Recording, rate: float | None, path: Path) -> Recording:
    """Each marker stays on its sample."""
    if not rate or abs(rate / recording.rate - 1) <= 1e-6:
        return recording
    log.warning("%s states %g Hz, but --rate says %g. Using --rate.", path.name, recording.rate, rate)
    stretch = recording.rate / rate
    markers = [replace(marker, onset=marker.onset * stretch, duration=marker.duration * stretch) for marker in recording.markers]
    stamps = None if recording.stamps is None else recording.stamps * stretch
    return replace(recording, rate=rate, markers=markers, stamps=stamps, stretch=stretch)


def _read(path: Path, rate: float | None, stream: str | None, transpose: bool) -> Recording:
    name = path.name.lower()
    if name.endswith(TEXT_ENDINGS):
        return read_table(path, rate, transpose)
    if transpose:
        raise InputError(f"{path} is not a table of text, so it can't be transposed. Leave out --transpose.")
    if name.endswith(XDF_ENDINGS):
        return read_xdf(path, stream, rate)
    if name.endswith(EDF_ENDINGS):
        with path.open("rb") as file:
            ours = b" rtdenoise" in file.read(168)[88:]  # The recording field.
        return _at_rate(replace(with_sidecars(read_edf(path), path), cleaned_before=ours), rate, path)
    _check_companion(path)
    for ending in READERS:
        if name.endswith(ending):
            return _at_rate(with_sidecars(read_vendor_file(path, ending), path), rate, path)
    raise InputError(f"The format of {path} is not known. Export it as one that is read: {', '.join(ENDINGS)}.")


def read_recording(
    path: Path, rate: float | None = None, stream: str | None = None, unit: str | None = None, transpose: bool = False
) -> Recording:
    """`rate` and `unit` are the user's corrections, and `stream` chooses within an XDF file."""
    path = header_of(path)
    if not (path.is_file() or (path.is_dir() and path.suffix.lower() == ".mff")):
        raise InputError(f"There is no file {path}. Check the path.")
    recording = check_rate(_read(path, rate, stream, transpose), path)
    if unit:
        recording = with_true_unit(recording, unit)
    check_unit(recording, path)
    return recording


def read_as_set(path: Path, settings: CleanSettings, stream: str | None = None, transpose: bool = False) -> Recording:
    return read_recording(path, settings.rate, stream, settings.unit, transpose).relabelled(settings.labels)


def writer_for(path: Path) -> Writer:
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"Can't write {path.name}. End its name with one of: {', '.join(WRITERS)}.")
    return WRITERS[path.suffix.lower()]
