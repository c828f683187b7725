"""What has been learned of a head, as a value to copy, compare and store. It holds no samples."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError, listed
from rtdenoise.montage.names import is_placeholder
from rtdenoise.storage.atomic import atomic_path, check_writable

FORMAT_VERSION, HEADER = 1, "header"
MOST_BYTES = 2**28  # Unpacked. 4,096 channels take a quarter of this.
REMEDY = "Save a new profile with these settings, or leave it out."


class Origin(BaseModel, frozen=True):
    """What the statistics are of."""

    rate: float
    labels: tuple[str, ...]  # One for each row. Empty where it has none.
    references: tuple[int, ...]
    across_channels: bool
    model: str
    model_sha256: str
    sensors: tuple[str, ...] = ()
    microvolts: float | None = Field(None, gt=0, allow_inf_nan=False)  # In one unit, if that is known.

    def differences(self, now: "Origin") -> list[str]:
        """Each completes "The profile is for"."""
        pairs = zip(self.labels, now.labels, strict=False)
        named = [pair for pair in pairs if not any(map(is_placeholder, pair))]
        renamed = [f"{old} in place of {new}" for old, new in named if old != new]
        found = {
            f"{len(self.labels)} channels, not {len(now.labels)}": len(self.labels) != len(now.labels),
            f"other channels ({listed(renamed)})": bool(renamed),
            f"{self.rate:g} Hz, not {now.rate:g}": abs(self.rate / now.rate - 1) > 1e-3,
            f"the eye leads in rows {list(self.references)}, not {list(now.references)}": (
                self.references != now.references
            ),
            f"across_channels {self.across_channels}": self.across_channels != now.across_channels,
        }
        return [text for text, differs in found.items() if differs]


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """NumPy allocates what an array's header declares, before it reads any of it."""
    with archive.open(name) as file:
        np.lib.format.read_magic(file)
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    if math.prod(shape) * max(dtype.itemsize, 1) > archive.getinfo(name).file_size:
        raise ValueError("an array that is larger than its file")


@dataclass(frozen=True, eq=False)
class Profile:
    origin: Origin
    statistics: Mapping[str, Array]  # By the dotted names of `stats.learned`.

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Profile)
            and (self.origin, set(self.statistics)) == (other.origin, set(other.statistics))
            and all(np.array_equal(x, other.statistics[name], True) for name, x in self.statistics.items())
        )

    def check(self, now: Origin) -> None:
        if differences := self.origin.differences(now):
            raise InputError(f"The profile is for {'; and '.join(differences)}. {REMEDY}")

    def for_model(self, now: Origin, state: Array) -> Mapping[str, Array]:
        """All but the network's mean state belongs to the head. For another network it is this `state`."""
        same = self.origin.model_sha256 == now.model_sha256
        return self.statistics if same else {**self.statistics, "network_state": state}

    def scale_to(self, now: Origin) -> float:
        then, unit = self.origin.microvolts, now.microvolts
        return then / unit if then and unit else 1.0

    def save(self, path: str | os.PathLike[str]) -> None:
        check_profile_path(Path(path))
        header = json.dumps({"format_version": FORMAT_VERSION, **self.origin.model_dump()})
        with atomic_path(Path(path)) as scratch, zipfile.ZipFile(scratch, "w") as archive:
            for name, array in {HEADER: np.array(header), **self.statistics}.items():
                entry = zipfile.ZipInfo(
                    name + ".npy"
                )  # Without a date, so that equal profiles are equal files.
                entry.compress_type = zipfile.ZIP_DEFLATED
                with archive.open(entry, "w") as file:
                    np.save(file, array, allow_pickle=False)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Profile":
        if not Path(path).is_file():
            raise InputError(f"There is no profile {path}. Check the path, or make one with --save-profile.")
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES or archive.testzip():
                    raise ValueError("a wrong size or checksum")
                for name in archive.namelist():
                    _check_size(archive, name)
            with np.load(path, allow_pickle=False) as stored:
                arrays = dict(stored)
            header = json.loads(str(arrays.pop(HEADER)))
            if (version := header["format_version"]) <= FORMAT_VERSION:
                if any(np.isinf(array).any() for array in arrays.values()):
                    raise ValueError("values that are not finite")
                return cls(Origin.model_validate(header), arrays)
        except (
            zipfile.BadZipFile,
            zlib.error,
            ValueError,
            KeyError,
            TypeError,
            EOFError,
            OSError,
            RuntimeError,
        ) as error:
            raise InputError(f"{path} is damaged, or is not a profile. Copy or save it again.") from error
        raise InputError(f"{path} is a profile of format {version}, which is too new. Upgrade rtdenoise.")


def check_profile_path(path: Path) -> None:
    """Only an earlier profile is replaced, so that a slip of the hand can't destroy a recording."""
    check_writable(path)
    if path.is_file() and path.stat().st_size:
        try:
            Profile.load(path)
        except InputError as error:
            raise InputError(f"{path} exists already, and is not a profile. Choose another name.") from error
