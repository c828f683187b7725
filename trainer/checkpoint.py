"""Training progress on disk."""

import pickle
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import torch
from matplotlib.figure import Figure

from rtdenoise.base.errors import InputError
from rtdenoise.storage.atomic import atomic_path
from trainer.recipe import Training

FORMAT_VERSION = 1


def hours(records: list[dict[str, Any]]) -> float:
    """Of these stages together, for a model's card."""
    return round(float(sum(record.get("seconds", 0) for record in records)) / 3600, 3)


@dataclass
class Checkpoint:
    recipe: dict[str, Any]
    step: int = 0
    seconds: float = 0.0
    finished: bool = False
    inherited: str = ""  # The model that it started from.
    weights: dict[str, Any] = field(default_factory=dict)
    best_weights: dict[str, Any] = field(default_factory=dict)
    optimizers: list[dict[str, Any]] = field(default_factory=list)
    history: list[dict[str, float]] = field(default_factory=list)
    commits: list[str] = field(default_factory=list)  # Of the code that trained it. A resumed run may have several.
    processes: int = 1

    @property
    def best(self) -> dict[str, float]:
        return min(self.history, key=lambda row: (row.get("outdated", 0), row["loss"]))

    def resumed(self, recipe: Training, stored: Training) -> "Checkpoint":
        """If the loss or its data has changed, any later validation beats those so far."""
        if not recipe.validates_like(stored):
            self.history = [row | {"outdated": row.get("outdated", 0) + 1} for row in self.history]
        self.recipe, self.finished = recipe.model_dump(mode="json"), False
        return self

    def record(self) -> dict[str, Any]:
        """For a model's card, as are the scores."""
        return {
            "steps": self.step,
            "seconds": round(self.seconds),
            "processes": self.processes,
            "commits": self.commits,
            "recipe": self.recipe,
        }

    def scores(self, prefix: str) -> dict[str, float]:
        return {
            f"{prefix}_{name}": round(value, 4) for name, value in self.best.items() if name not in ("train_loss", "outdated")
        }

    def finish(self, path: Path) -> None:
        """Marks the run as done, and draws its loss curve beside it."""
        figure = Figure(figsize=(7, 4), layout="constrained")
        axes = figure.subplots()
        for key, label in (("train_loss", "training"), ("loss", "validation")):
            axes.plot([row["step"] for row in self.history], [row[key] for row in self.history], ".-", label=label)
        axes.set(xlabel="Step", ylabel="Loss")
        axes.legend()
        with atomic_path(path.with_suffix(".loss.png")) as scratch:
            figure.savefig(scratch)
        self.finished = True
        self.save(path)

    def save(self, path: Path) -> None:
        with atomic_path(path) as scratch:
            torch.save({"format_version": FORMAT_VERSION, **vars(self)}, scratch)

    @classmethod
    def afresh(cls, recipe: dict[str, Any], path: Path) -> "Checkpoint":
        if path.exists() and not (old := cls.load(path)).finished:
            raise InputError(f"{path} holds an unfinished run at step {old.step}. Add --resume, or delete it to start afresh.")
        return cls(recipe)

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        try:
            stored = torch.load(path, map_location="cpu", weights_only=True)
            version = stored.pop("format_version")
        except (OSError, RuntimeError, EOFError, KeyError, IndexError, AttributeError, pickle.UnpicklingError) as error:
            raise InputError(f"{path} is missing or is not a checkpoint. Train without --resume to start afresh.") from error
        if version != FORMAT_VERSION:
            raise InputError(f"{path} has format version {version}; this release reads {FORMAT_VERSION}. Upgrade rtdenoise.")
        return cls(**stored)
