"""Commands that call the trainer, which is imported only when one runs."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from rtdenoise.backends.model import load_model
from rtdenoise.base.errors import InputError, require
from rtdenoise.cli import options
from rtdenoise.cli.terminal import log, print_table
from rtdenoise.simulation.eegdenoisenet import cache_folder, find_folder

data = typer.Typer(help="Get training data.", rich_markup_mode=None)
Leaky = Annotated[
    bool, Option("--leaky-split", help="Split at random as the papers do, which puts near twins in train and test.")
]


def _data_folder(given: Path | None) -> Path:
    folder = find_folder(given)
    if folder is None:
        raise InputError("EEGdenoiseNet was not found. Give --data, or run: rtdenoise data download")
    return folder


def train(
    recipe: Annotated[str, Argument(help="A shipped recipe's name or a YAML file.")],
    output: Annotated[Path, Option(help="The .onnx file to write. The checkpoint and loss curve go beside it.")],
    data: options.Data = None,
    recordings: Annotated[
        Path | None,
        Option(help="The folder that the recipe's recording patterns apply to.  [default: recordings/train beside the data]"),
    ] = None,
    caps: Annotated[
        Path | None, Option(help="The folder of multi-channel recordings for a mixer.  [default: caps/train beside the data]")
    ] = None,
    own: Annotated[
        Path | None, Option(help="A folder of your own raw recordings, to learn their quiet stretches and blinks.")
    ] = None,
    init: Annotated[str | None, Option(help="Start from this model's weights: a shipped name or an .onnx file.")] = None,
    steps: Annotated[int | None, Option(min=1, help="Steps in each stage, instead of the recipe's.")] = None,
    minutes: Annotated[float | None, Option(help="End each stage after this much training.", callback=options.positive)] = None,
    seed: Annotated[int | None, Option(min=0)] = None,
    leaky_split: Leaky = False,
    resume: Annotated[bool, Option("--resume", help="Carry on from the checkpoint.")] = False,
) -> None:
    """Train a network and export it as a model."""
    for module in ("torch", "onnx", "matplotlib"):
        require(module, "train")
    from trainer.course import load_course
    from trainer.loop import TimeLimit
    from trainer.sources import Sources
    from trainer.train import train_course

    course = load_course(recipe, {"steps": steps, "seed": seed}, leaky_split, from_scratch=not init)
    tuning = bool(init and own and course.stages)
    if not (folder := find_folder(data) if tuning else _data_folder(data)):
        log.info("EEGdenoiseNet was not found, so generated signals stand in for it.")
    sources = Sources.find(course, folder, recordings, own, caps)
    if train_course(course, sources, output, init, TimeLimit(minutes), resume) and tuning:
        from trainer.evaluation.tuning import compare_models, conclusion

        rows = compare_models(str(init), str(output), sources.own_recordings("val"))
        print_table(("In the part that was set aside", "Starting model", "Tuned model", ""), [row.cells() for row in rows])
        print(conclusion(rows))


def evaluate(
    model: Annotated[str, Argument(help="A shipped name or an .onnx file.")],
    data: options.Data = None,
    artifact: Annotated[Literal["eog", "emg", "both"], Option(help="Ocular, muscular, or the two added together.")] = "both",
    split: Annotated[Literal["test", "val", "all"], Option(help="`all` includes what the model was trained on.")] = "test",
    mode: Annotated[
        Literal["epoch", "streaming"] | None, Option(help="[default: epoch for a windowed model, else streaming]")
    ] = None,
    latency_ms: Annotated[float, Option(help="The budget in streaming mode.")] = 150,
    leaky_split: Leaky = False,
    plots: Annotated[Path | None, Option(help="Save plots in this folder.")] = None,
    as_json: options.Json = False,
) -> None:
    """Run the papers' benchmark, beside simple baselines."""
    require("pywt", "train")
    from trainer.evaluation.benchmark import run_benchmark, summary_table

    result = run_benchmark(load_model(model), _data_folder(data), artifact, split, mode, latency_ms, leaky_split, plots)
    log.info("%s", result["protocol"])
    if as_json:
        print(json.dumps(result))
        return
    for header, rows in summary_table(result):
        print_table(header, rows)
        print()


@data.command()
def download(
    folder: Annotated[Path | None, Option(help="[default: the user's cache]")] = None,
    mirror: Annotated[str | None, Option(help="A URL that has the same three files.")] = None,
) -> None:
    """Get EEGdenoiseNet and verify it."""
    from trainer.data.download import SOURCE, download_all

    target = folder or cache_folder()
    download_all(target, mirror or SOURCE)
    log.info("EEGdenoiseNet is verified in %s.", target)
