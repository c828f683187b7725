"""Where a run's data lies."""

import logging
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from rtdenoise.base.errors import InputError
from rtdenoise.files.recording import Recording
from trainer.course import Course
from trainer.data.klados import has_klados
from trainer.data.manifest import EPOCHS, Manifest, person_of, validation_people
from trainer.data.own import own_part
from trainer.data.recordings import Material, add_recordings, read_signal, usable_rows
from trainer.data.splits import Epochs, generated_splits, load_splits
from trainer.recipe import Recipe

SIDECARS = (".eeg", ".vmrk", ".fdt")
log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Sources:
    epochs: Path | None  # Without EEGdenoiseNet, generated epochs stand in.
    recordings: Path | None = None
    own: Path | None = None
    caps: Path | None = None
    lasting: Path | None = None
    manifest: Manifest | None = None
    manifest_check: dict[str, str | int] = field(default_factory=dict)

    @classmethod
    def find(cls, course: Course, epochs: Path | None, recordings: Path | None, own: Path | None, caps: Path | None) -> "Sources":
        data = course.stages[-1].data if course.stages else None
        if (own or recordings) and data and data.kind != "devices":
            raise InputError(
                "This recipe trains on EEGdenoiseNet's epochs alone. To use recordings, set its data.kind to devices."
            )
        if caps and not course.mixer_stages:
            raise InputError("This recipe has no mixer, and only a mixer learns from --caps. Use default or default-mixer.")

        def beside(name: str) -> Path | None:
            folder = epochs and epochs.resolve().parent / name / "train"
            return folder if folder and folder.is_dir() else None

        if data and not data.recordings:
            recordings = None
        elif not (recordings := recordings or beside("recordings")):
            log.warning(
                "The recipe's recordings were not found (--recordings), so generated EEG stands in. Check the result on your own amplifier."
            )
        sources = cls(epochs, recordings, own, caps or beside("caps"), beside("lasting"))
        return sources._checked_against(Manifest.load(course.manifest), course.patterns()) if course.manifest else sources

    def _checked_against(self, manifest: Manifest, patterns: set[str]) -> "Sources":
        wanted = {
            name
            for name, entry in manifest.entries.items()
            if entry.source == EPOCHS or (entry.part != "test" and any(fnmatchcase(name, pattern) for pattern in patterns))
        }
        paths = {path for pattern in patterns for path in self.files(pattern)} | set(
            self.epochs.rglob("*_all_epochs.npy") if self.epochs else ()
        )
        return replace(self, manifest=manifest, manifest_check=manifest.check(paths, wanted))

    def files(self, pattern: str) -> list[Path]:
        paths = {path for folder in (self.recordings, self.caps, self.lasting) if folder for path in folder.glob(pattern)}
        return sorted(path for path in paths if path.is_file() and path.suffix not in SIDECARS)

    def files_of_part(self, pattern: str, part: str) -> list[Path]:
        """Both networks ask here, so that they set aside the same people. The manifest has the last word."""
        source, underscore, _ = pattern.partition("_")
        held_out = validation_people(self.files(f"{source}_*" if underscore else pattern))
        listed = {entry.person: entry.part for entry in self.manifest.entries.values()} if self.manifest else {}

        def part_of(person: str) -> str:
            return listed.get(person, "val" if person in held_out else "train")

        return [path for path in self.files(pattern) if part_of(person_of(path)) == part]

    def material(self, recipe: Recipe, part: str) -> Material:
        material, peaks = Material(), (recipe.data.quiet_peak, recipe.data.blink_peak)
        for role, patterns in recipe.data.recordings.items() if self.recordings else ():
            for pattern in patterns:
                if not self.files(pattern) and not self.manifest:  # A manifest has told of what is missing.
                    raise InputError(
                        f"No recording in {self.recordings} matches {pattern!r}. Check --recordings, or the recipe's data.recordings."
                    )
                rows = [row for path in self.files_of_part(pattern, part) for row in read_signal(path, role == "raw")]
                add_recordings(material, role, rows, *peaks, recipe.data.most_raw_channels)
        own = [usable_rows(piece.read(0, piece.length)[piece.eeg_rows()], piece.rate) for piece in self.own_recordings(part)]
        add_recordings(material, "raw", [row for rows in own for row in rows], *peaks)
        return material

    def own_recordings(self, part: str) -> list[Recording]:
        if not (paths := Sources(None, self.own).files("*")) and self.own:
            raise InputError(f"No recording is in {self.own}. Check --own.")
        return own_part(paths, part)

    def splits(self, leaky: bool, muscle: bool = True) -> dict[str, Epochs]:
        return load_splits(self.epochs, leaky, muscle) if self.epochs else generated_splits()

    def credits(self, recipe: Recipe) -> str:
        """What the model was really trained on, for its card."""
        named = (
            recipe.credits
            if self.recordings or not recipe.data.recordings
            else "EEGdenoiseNet (Zhang et al. 2021); generated signals"
        )
        if not self.epochs:
            named = "generated signals"
        elif has_klados(self.epochs):
            named = "Klados and Bamidis 2016"
        return named + "; the user's own recordings" * bool(self.own)
