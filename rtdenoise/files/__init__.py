"""Reading and writing recordings. A file's ending decides its format."""

from collections.abc import Callable
from pathlib import Path

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.files.mne_raw import read_with_mne, write_fif
from rtdenoise.files.recording import Recording
from rtdenoise.files.text import read_text
from rtdenoise.files.write_brainvision import write_brainvision
from rtdenoise.files.write_csv import write_csv
from rtdenoise.files.write_edf import write_edf
from rtdenoise.files.xdf import read_xdf
from rtdenoise.stream.channels import select

MNE_ENDINGS = (".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz")
XDF_ENDINGS, TEXT_ENDINGS = (".xdf", ".xdfz", ".xdf.gz"), (".csv", ".tsv", ".txt")
HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
Writer = Callable[[Recording, Path], None]
WRITERS: dict[str, Writer] = {".fif": write_fif, ".edf": write_edf, ".vhdr": write_brainvision, ".csv": write_csv}


def header_of(path: Path) -> Path:
    return path.with_suffix(HEADER_OF[path.suffix.lower()]) if path.suffix.lower() in HEADER_OF else path


def read_recording(path: Path, rate: float | None = None, stream: str | None = None) -> Recording:
    """`rate` is for text that doesn't state one, and `stream` chooses within an XDF file."""
    path = header_of(path)
    name = path.name.lower()
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    if name.endswith(TEXT_ENDINGS):
        return read_text(path, rate)
    if not name.endswith(MNE_ENDINGS + XDF_ENDINGS):
        raise InputError(
            f"The format of {path} is not known. These are read: {', '.join(MNE_ENDINGS + XDF_ENDINGS + TEXT_ENDINGS)}."
        )
    recording = read_xdf(path, stream) if name.endswith(XDF_ENDINGS) else read_with_mne(path)
    if rate and abs(rate / recording.rate - 1) > 1e-6:
        raise InputError(f"{path} states its own rate of {recording.rate:g} Hz. Leave out --rate.")
    return recording


def read_eeg(path: Path) -> tuple[Array, float]:
    recording = read_recording(path)
    return recording.read(0, recording.length)[select(recording.channels, recording.rate).candidates], recording.rate


def writer_for(path: Path) -> Writer:
    if path.suffix not in WRITERS:
        raise InputError(f"Can't write {path.name}. End its name with one of: {', '.join(WRITERS)}.")
    return WRITERS[path.suffix]
