"""Which files an output may replace: never the input, under any name or link, and others only when asked."""

from pathlib import Path

from rtdenoise.atomic import check_writable
from rtdenoise.errors import InputError
from rtdenoise.files import header_of
from rtdenoise.files.recording import Recording

FIF_PART_BYTES = 2**31  # MNE goes on in name-1.fif, name-2.fif and so on.


def with_companions(path: Path) -> list[Path]:
    return [path, path.with_suffix(".eeg"), path.with_suffix(".vmrk")] if path.suffix.lower() == ".vhdr" else [path]


class Targets:
    def __init__(self, source: Path, recording: Recording, overwrite: bool) -> None:
        read_by_mne = [Path(name) for name in (recording.raw.filenames if recording.raw else []) if name]
        self._inputs, self._overwrite = [*with_companions(header_of(source)), *read_by_mne], overwrite
        self._further_fif_parts = 8 * len(recording.channels) * recording.length // FIF_PART_BYTES

    def check(self, path: Path) -> None:
        """For each file that was written, before any takes its place."""
        if not path.exists():
            return
        if any(other.exists() and path.samefile(other) for other in self._inputs):
            raise InputError(f"{path} is the input, which is never overwritten. Choose another name for the output.")
        if not self._overwrite:
            raise InputError(f"{path} exists already. Choose another name for the output, or add --overwrite.")

    def check_ahead(self, target: Path) -> None:
        """The parts that can be foreseen, so that no long work is in vain."""
        check_writable(target)
        further = range(1, 1 + self._further_fif_parts) if target.suffix.lower() == ".fif" else ()
        for part in (*with_companions(target), *(target.with_stem(f"{target.stem}-{n}") for n in further)):
            self.check(part)
