"""Trains and evaluates the papers' networks, and prints the tables of docs/benchmark.md. Run it again to carry on."""

import argparse
import json
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import torch

from rtdenoise.backends.model import load_model
from trainer.checkpoint import Checkpoint
from trainer.course import Course, load_recipe
from trainer.evaluation.benchmark import run_benchmark
from trainer.loop import TimeLimit
from trainer.recipe import Recipe
from trainer.sources import Sources
from trainer.train import train_course

MINUTES = 40  # Of one core's time, so that other work on the machine costs no steps.
PATIENCE = 6  # Validations without a new best.
ABLATION_STEPS = 5000


@dataclass(frozen=True)
class Row:
    recipe: str
    artifacts: tuple[str, ...] = ("eog",)
    leaky: bool = False
    ablation: str = ""
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return "-".join(filter(None, [self.recipe, self.ablation.replace(" ", "-"), "leaky" * self.leaky]))

    def as_recipe(self) -> Recipe:
        recipe = load_recipe(self.recipe)
        data = recipe.data.model_copy(update={"leaky_split": self.leaky})
        if self.ablation:
            data = data.model_copy(update={"artifacts": list(self.artifacts)})
            equal = {"steps": ABLATION_STEPS, "validate_every": 250, "patience": None}
            return recipe.model_copy(update={"data": data, "options": recipe.options | self.options, **equal})
        decays = recipe.optimizer.decay_share > 0  # Such a recipe is at its best only at its end.
        return recipe.model_copy(update={"data": data, "patience": None if decays else PATIENCE})


ROWS = (
    Row("dtpnet-compact", ("emg",), ablation="whole"),
    Row("dtpnet-compact", ("emg",), ablation="no dilation", options={"dilated": False}),
    Row("dtpnet-compact", ("emg",), ablation="no dense links", options={"links": "none"}),
    Row("dtpnet-compact", ("emg",), ablation="residual links", options={"links": "residual"}),
    Row("fcnn"),
    Row("fcnn", leaky=True),
    Row("small-cnn3", ("eog", "emg")),
    Row("dtpnet-compact"),
    Row("dtpnet-compact", leaky=True),
    Row("rnn"),
    Row("simple-cnn"),
    Row("complex-cnn"),
    Row("novel-cnn", ("emg",)),
    Row("freq-kernel", ("eog", "emg")),
    Row("freq-kernel-oracle", ("eog", "emg")),
    Row("ocular"),
    Row("ocular", leaky=True),
)


def run(row: Row, data: Path, folder: Path) -> dict[str, Any]:
    output, stored = folder / f"{row.name}.onnx", folder / f"{row.name}.json"
    if not stored.exists():
        checkpoint, recipe = output.with_suffix(".checkpoint"), row.as_recipe()
        train_course(Course([recipe]), Sources(data), output, None, TimeLimit(MINUTES, time.process_time), checkpoint.exists())
        progress = Checkpoint.load(checkpoint)
        if not progress.finished:
            raise SystemExit(1)
        ended = "Recipe's end" if progress.step == recipe.steps else "Stopped improving"
        result = {
            "minutes": progress.seconds / 60,
            "steps": progress.step,
            "best_step": progress.best["step"],
            "ended": "Time" if progress.seconds > 60 * MINUTES else ended,
            "scores": {artifact: run_benchmark(load_model(output), data, artifact) for artifact in row.artifacts},
        }
        stored.write_text(json.dumps(result))
    return json.loads(stored.read_text())


def table_lines(row: Row, result: dict[str, Any]) -> list[str]:
    network = f"`{row.recipe}`" + (f", {row.ablation}" if row.ablation else "")
    training = f"{result['minutes']:.0f} | {result['steps']:,} | {result['best_step']:,} | {result['ended']}"
    return [
        f"| {network} | {artifact} | {'leaky' if row.leaky else 'honest'} | {training} | "
        + " | ".join(f"{scores[name]:.3f}" for name in ("rrmse_temporal", "rrmse_spectral", "cc"))
        + " |"
        for artifact, scores in result["scores"].items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="EEGdenoiseNet")
    parser.add_argument("--folder", type=Path, required=True, help="for models, checkpoints and results")
    parser.add_argument("--only", nargs="+", choices=[row.name for row in ROWS], metavar="ROW")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    rows = [row for row in ROWS if row.name in (arguments.only or [row.name])]
    lines = [line for row in rows for line in table_lines(row, run(row, arguments.data, arguments.folder))]
    print("| Recipe | Artifact | Split | Minutes | Steps | Best step | Ended by | Temporal RRMSE | Spectral | Correlation |")
    print("|---" * 10 + "|", *lines, sep="\n")


if __name__ == "__main__":
    main()
