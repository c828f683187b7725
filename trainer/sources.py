"""Where a run's data lies."""

import logging
from dataclasses import dataclass
from pathlib import Path

from rtdenoise.errors import InputError
from trainer.course import Course
from trainer.data.klados import has_klados
from trainer.data.recordings import Material, add_recordings
from trainer.recipe import Recipe

log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Sources:
    epochs: Path
    recordings: Path | None = None
    own: Path | None = None
    caps: Path | None = None

    @classmethod
    def find(cls, course: Course, epochs: Path, recordings: Path | None, own: Path | None, caps: Path | None) -> "Sources":
        data = course.stages[-1].data if course.stages else None
        if (own or recordings) and data and data.kind != "devices":
            raise InputError(
                "This recipe trains on EEGdenoiseNet's epochs alone. To use recordings, set its data.kind to devices."
            )
        if caps and not course.mixer_stages:
            raise InputError("This recipe has no mixer, and only a mixer learns from --caps. Use default or default-mixer.")

        def beside(name: str) -> Path | None:
            folder = epochs.resolve().parent / name / "train"
            return folder if folder.is_dir() else None

        if data and not data.recordings:
            recordings = None
        elif not (recordings := recordings or beside("recordings")):
            log.warning(
                "The recipe's recordings were not found (--recordings), so generated EEG stands in. Check the result on your own amplifier."
            )
        return cls(epochs, recordings, own, caps or beside("caps"))

    def cap_files(self, pattern: str) -> list[Path]:
        return sorted(path for folder in (self.caps, self.recordings) if folder for path in folder.glob(f"{pattern}.npz"))

    def material(self, recipe: Recipe, part: str) -> Material:
        material, peaks = Material(), (recipe.data.quiet_peak, recipe.data.blink_peak)
        if self.recordings:
            patterns = {str(role): globs for role, globs in recipe.data.recordings.items()}
            add_recordings(material, self.recordings, patterns, part, *peaks)
        if self.own:
            add_recordings(material, self.own, {"raw": ["*"]}, part, *peaks)
        return material

    def credits(self, recipe: Recipe) -> str:
        """What the model was really trained on, for its card."""
        named = (
            recipe.credits
            if self.recordings or not recipe.data.recordings
            else "EEGdenoiseNet (Zhang et al. 2021); generated signals"
        )
        if has_klados(self.epochs):
            named = "Klados and Bamidis 2016"
        return named + "; the user's own recordings" * bool(self.own)
