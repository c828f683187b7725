"""The cap recordings of a recipe, each read when it is first needed."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from trainer.mixer.caps import Cap, load_cap
from trainer.mixer.donors import Donor, find_donors
from trainer.recipe import CapSet
from trainer.sources import Sources


@dataclass
class CapFile:
    path: Path
    slow_is_brain: bool

    @cached_property
    def cap(self) -> Cap:
        return load_cap(self.path, self.slow_is_brain)

    @cached_property
    def donors(self) -> dict[str, list[Donor]]:
        return {} if self.slow_is_brain else find_donors(self.cap)


@dataclass(frozen=True)
class Dataset:
    """Recordings from one kind of cap."""

    entries: list[CapFile]
    share: float

    @property
    def channels(self) -> int:
        return len(self.entries[0].cap.labels)


def datasets(sources: Sources, sets: list[CapSet], part: str) -> list[Dataset]:
    found = []
    for caps in sets:
        if entries := [CapFile(path, caps.slow_is_brain) for path in sources.files_of_part(f"{caps.files}.npz", part)]:
            found.append(Dataset(entries, caps.share))
    return found
