"""Which recordings a recipe was run on, and who is set aside for validation."""

import hashlib
import logging
import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from rtdenoise.base.errors import InputError
from rtdenoise.storage.yaml_files import configs_folder

FIRST_LINE = "# format_version 1"
EPOCHS = "eegdenoisenet"
log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Entry:
    recording: str
    source: str
    person: str
    part: str  # train, val or test
    sha256: str


def person_of(path: Path) -> str:
    """A file's name up to the end of its first number."""
    return re.split(r"(?<=\d)\D", path.stem)[0]


def validation_people(paths: Iterable[Path], first: int = 5) -> set[str]:
    """Every sixth of one source's people."""
    return set(sorted({person_of(path) for path in paths})[first::6])


def name_of(path: Path) -> str:
    """EEGdenoiseNet's files have the same name in each part."""
    return f"{path.parent.name}/{path.stem}" if path.suffix == ".npy" else path.stem


def samples_hash(path: Path) -> str:
    """Of the samples as little-endian float32, so that it doesn't depend on how the file is packed."""
    try:
        if path.suffix == ".npy":
            samples = np.load(path, allow_pickle=False)
        else:
            with np.load(path, allow_pickle=False) as file:
                samples = file["counts"] * file["step"]
    except (KeyError, ValueError, OSError, TypeError) as error:
        raise InputError(f"{path} can't be read ({error}). An .npz recording needs counts, step and sfreq.") from error
    return hashlib.sha256(np.ascontiguousarray(samples, "<f4").tobytes()).hexdigest()


@dataclass(frozen=True)
class Manifest:
    entries: dict[str, Entry]  # By recording.

    @classmethod
    def of_folder(cls, data: Path) -> "Manifest":
        """From the folders that have `train` and `test` in them. A source of three people already gives one for validation."""
        entries = [
            Entry(name_of(path), EPOCHS, "", path.parent.name, samples_hash(path)) for path in data.glob(f"{EPOCHS}/*/*.npy")
        ]
        for path in data.glob("*/t*/*.npz"):
            source, person, part = path.stem.split("_")[0], person_of(path), path.parent.name
            if part == "train" and person in validation_people(path.parent.glob(f"{source}_*.npz"), first=2):
                part = "val"
            entries.append(Entry(name_of(path), source, person, part, samples_hash(path)))
        return cls({entry.recording: entry for entry in sorted(entries, key=astuple)})

    @classmethod
    def load(cls, name_or_path: str) -> "Manifest":
        shipped = configs_folder() / "manifests" / f"{name_or_path}.tsv"
        path = Path(name_or_path) if Path(name_or_path).is_file() else shipped
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines() if path.is_file() else []
        first, rows = "".join(lines[:1]), [line.split("\t") for line in lines[2:] if line]
        if first.startswith("# format_version") and first != FIRST_LINE:
            raise InputError(f"{path} has {first[2:40]}; this release reads 1. Upgrade rtdenoise.")
        if first != FIRST_LINE or any(len(row) != len(fields(Entry)) for row in rows):
            raise InputError(f"{name_or_path} is not a manifest. Make one with tools/manifest.py, or remove that key.")
        entries = [Entry(*row) for row in rows]
        return cls({entry.recording: entry for entry in entries})

    def text(self) -> str:
        rows = [[field.name for field in fields(Entry)], *map(astuple, self.entries.values())]
        return "".join(f"{line}\n" for line in [FIRST_LINE, *map("\t".join, rows)])

    def check(self, paths: Iterable[Path], wanted: set[str]) -> dict[str, str | int]:
        """For the model's card. `wanted` are the listed recordings that the recipe would read.

        Test data is refused. Other differences only draw a warning, since a fresh download seldom has the same samples.
        """
        found = {name_of(path): samples_hash(path) for path in paths if path.suffix in (".npy", ".npz")}
        for_testing = {entry.sha256 for entry in self.entries.values() if entry.part == "test"}
        if leaked := sorted(name for name, digest in found.items() if digest in for_testing and "test/" not in name):
            raise InputError(f"{leaked[0]} is a test recording in the manifest. Move it out of the training folders.")
        differences = {
            "missing": wanted - set(found),
            "not listed": set(found) - set(self.entries),
            "changed": {name for name in set(found) & set(self.entries) if found[name] != self.entries[name].sha256},
        }
        for kind, names in differences.items():
            if names:
                log.warning(
                    "Against the manifest, %d recordings are %s, such as %s. The card will say so.", len(names), kind, min(names)
                )
        return {
            "sha256": hashlib.sha256(self.text().encode()).hexdigest(),
            **{kind: len(names) for kind, names in differences.items()},
        }
