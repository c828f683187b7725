"""Which files in an output folder a study has written. It replaces only those, and only as it left them."""

import hashlib
import logging
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtdenoise.base.errors import InputError
from rtdenoise.storage.atomic import atomic_path, write_json
from rtdenoise.storage.text_files import read_json

RECORDS = ".reports"
TEXT_ENDINGS = ("", ".csv", ".tsv", ".json", ".html", ".md", ".txt", ".vhdr", ".vmrk")
log = logging.getLogger("rtdenoise")


def digest(path: Path, size: int | None = None) -> str:
    """Of a file, or of its first `size` bytes. Empty if it can't be read."""
    with suppress(OSError), path.open("rb") as file:
        hashed, left = hashlib.sha256(), path.stat().st_size if size is None else size
        while left and (piece := file.read(min(left, 1 << 20))):
            hashed.update(piece)
            left -= len(piece)
        return hashed.hexdigest()
    return ""


def stored(path: Path) -> dict[str, Any]:
    with suppress(InputError):
        return read_json(path)
    return {}


def _is_cut(place: Path, whole: Path) -> bool:
    """Then replacing it loses nothing. A text that stops after a line was shortened on purpose."""
    size = place.stat().st_size
    with place.open("rb") as file:
        file.seek(max(size - 1, 0))
        on_purpose = place.suffix.lower() in TEXT_ENDINGS and file.read(1) == b"\n" and size < whole.stat().st_size
    return not on_purpose and digest(place) == digest(whole, size)


@dataclass(frozen=True)
class Ledger:
    """It has an entry for each file, so that workers share none."""

    folder: Path
    owner: str  # Stands for the source folder, whose path must not be stored.
    overwrite: bool
    written: dict[str, tuple[str, int]] = field(default_factory=dict)  # By this object: each name's hash and size.

    def name(self, place: Path) -> str:
        return place.relative_to(self.folder).as_posix()

    def _entry(self, name: str) -> Path:
        return self.folder / RECORDS / ".written" / f"{name}.json"

    def _hashes(self, name: str) -> list[str]:
        entry = stored(self._entry(name))
        return entry.get("sha256", []) if entry.get("owner") == self.owner else []

    def enter(self, place: Path, *hashes: str) -> None:
        (entry := self._entry(self.name(place))).parent.mkdir(parents=True, exist_ok=True)
        write_json(entry, {"owner": self.owner, "sha256": hashes})

    def permit(self, place: Path, new: Path | None) -> None:
        """The new hash is entered first and the old one stays, so that a kill leaves no file unknown."""
        name, present = self.name(place), digest(place)
        known = self._hashes(name)
        free = self.overwrite or not os.path.lexists(place) or present in known
        if not (free or (present and (_is_cut(place, new) if new else known))):
            cause = "has been changed since it was written" if known else "exists already, and is not this study's"
            raise InputError(f"{name} {cause}, so it is kept. Move it away, or add --overwrite.")
        if new:
            self.written[name] = digest(new), new.stat().st_size
            self.enter(place, self.written[name][0], *{present} & {*known})

    def write(self, place: Path, content: str | bytes) -> None:
        """A small file. If it can't take its place, that costs no other."""
        try:
            place.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(place, self.permit) as scratch:
                scratch.write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
        except InputError as error:
            self.written[self.name(place)] = "", 0
            log.warning("%s", error)

    def names(self) -> set[str]:
        """Of all its files that are still there."""
        entries = self._entry("any").parent
        names = (entry.relative_to(entries).as_posix().removesuffix(".json") for entry in entries.rglob("*.json"))
        return {name for name in names if self._hashes(name) and (self.folder / name).exists()}
