"""From one file to its cleaned file, for `clean` and for each recording of a study."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rtdenoise.base.errors import InputError
from rtdenoise.files import header_of, read_recording, writer_for
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.replay import recorded_settings
from rtdenoise.files.report import report_of
from rtdenoise.settings import CleanSettings
from rtdenoise.storage.atomic import Permit, atomic_path, check_writable
from rtdenoise.stream.channels import names_of

FIF_PART_BYTES = 2**31  # MNE goes on in name-1.fif, name-2.fif and so on.


@dataclass(frozen=True)
class FileFlags:
    annotate: bool = False
    overwrite: bool = False
    stream: str | None = None
    transpose: bool = False
    replay: bool = False


def with_companions(path: Path) -> list[Path]:
    return [path, path.with_suffix(".eeg"), path.with_suffix(".vmrk")] if path.suffix.lower() == ".vhdr" else [path]


class FileCleaning:
    """Reads the file, and refuses what can be foreseen before any long work."""

    def __init__(self, source: Path, target: Path, settings: CleanSettings, flags: FileFlags, permit: Permit) -> None:
        self._source, self._target, self._flags, self._permit = source, target, flags, permit
        self._write, read = (
            writer_for(target),
            read_recording(source, settings.rate, flags.stream, settings.unit, flags.transpose),
        )
        self._settings = recorded_settings(read, settings) if flags.replay else settings
        if (self._settings.rate, self._settings.unit) != (settings.rate, settings.unit):
            read = read_recording(source, self._settings.rate, flags.stream, self._settings.unit, flags.transpose)
        self.stored_names, self.recording = names_of(read.channels), read.relabelled(self._settings.labels)
        self._inputs = [*with_companions(header_of(source)), *filter(None, read.raw.filenames if read.raw else ())]
        parts = 8 * len(read.channels) * read.length // FIF_PART_BYTES * (target.suffix.lower() == ".fif")
        self.check_ahead(*with_companions(target), *(target.with_stem(f"{target.stem}-{n + 1}") for n in range(parts)))

    def check_ahead(self, *places: Path) -> None:
        for place in places:
            check_writable(place)
            self.permit(place, None)

    def permit(self, place: Path, new: Path | None) -> None:
        if place.exists() and any(Path(other).exists() and place.samefile(other) for other in self._inputs):
            raise InputError(f"{place} is the input, which is never overwritten. Choose another name for the output.")
        self._permit(place, new)

    def run(self, advance: Callable[[int], object] = int) -> None:
        self.work = Cleaning(self.recording, self._settings, self._flags.replay)
        self.cleaned, self.found = self.work.result(self._flags.annotate, self._target.parent, advance)
        self.report = report_of(self.work, self.found, self._source.name)
        with atomic_path(self._target, self.permit) as scratch:
            self._write(self.cleaned, scratch)
