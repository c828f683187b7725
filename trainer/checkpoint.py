"""Training progress on disk."""

import pickle
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import torch

from rtdenoise.atomic import atomic_path
from rtdenoise.errors import InputError

FORMAT_VERSION = 1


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

    @property
    def best(self) -> dict[str, float]:
        return min(self.history, key=lambda row: (row.get("outdated", 0), row["loss"]))

    def outdate_losses(self) -> None:
        """The loss or its data has changed, so any later validation beats those so far."""
        self.history = [row | {"outdated": row.get("outdated", 0) + 1} for row in self.history]

    def save(self, path: Path) -> None:
        with atomic_path(path) as scratch:
            torch.save({"format_version": FORMAT_VERSION, **vars(self)}, scratch)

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
