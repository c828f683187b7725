import json
import os
import socket
import subprocess
import sys

import numpy as np
import pytest
import torch

from rtdenoise.backends.model import load_model
from tests.support.live import until
from tests.support.signals import noisy
from trainer.checkpoint import Checkpoint
from trainer.data.own import own_part
from trainer.evaluation.tuning import Row, conclusion

TINY = "network: fcnn\noptions: {hidden: [16], dropout: 0}\nsteps: 60\nvalidate_every: 20\nbatch_size: 8\n"
STATEFUL = "network: tracking_bank\ndata: {kind: devices}\nloss: in_band\nsteps: 1\n"


@pytest.fixture
def command(tmp_path, epochs_folder):
    def make(text=TINY, output="m.onnx"):
        (tmp_path / "r.yaml").write_text(text)
        return ["train", tmp_path / "r.yaml", "--data", epochs_folder, "--output", tmp_path / output]

    return make


def test_training_learns_and_is_seeded(cli, command, tmp_path):
    runs = []
    for seed in (1, 1, 2):
        assert cli(*command(), "--seed", seed)[0] == 0
        runs.append(Checkpoint.load(tmp_path / "m.checkpoint").history)
    assert runs[0] == runs[1] != runs[2] and runs[0][-1]["loss"] < runs[0][0]["loss"]
    assert (tmp_path / "m.loss.png").is_file() and load_model(tmp_path / "m.onnx").card.training["steps"] == 60


def test_early_stopping_exports_the_best_weights(cli, command, tmp_path):
    assert cli(*command(TINY + "patience: 1\noptimizer: {learning_rate: 0.05}\n"), "--steps", 5000)[0] == 0
    progress = Checkpoint.load(tmp_path / "m.checkpoint")
    assert load_model(tmp_path / "m.onnx").card.scores["validation_step"] == progress.step - 20 < 4000


def test_a_killed_run_resumes(cli, spawn, command, tmp_path):
    run = spawn(*command(), "--steps", 10**6)
    until((tmp_path / "m.checkpoint").exists)
    run.process.kill()
    run.process.wait()
    stored = Checkpoint.load(tmp_path / "m.checkpoint")
    assert "--resume" in cli(*command())[2]
    assert "other options" in cli(*command(TINY.replace("16", "17")), "--resume")[2]
    assert cli(*command(), "--resume", "--steps", stored.step + 20)[0] == 0
    assert Checkpoint.load(tmp_path / "m.checkpoint").history[:-1] == stored.history


def test_a_recipe_can_follow_another(cli, command, tmp_path):
    (tmp_path / "first.yaml").write_text(TINY)
    assert cli(*command(TINY + f"after: {tmp_path / 'first.yaml'}\n"))[0] == 0
    first, second = (Checkpoint.load(tmp_path / f"{name}.checkpoint") for name in ("m-stage1", "m"))
    assert second.history[0]["loss"] < first.history[-1]["loss"] and second.inherited.startswith("m-stage1")
    assert "can't follow" in cli(*command(TINY + "after: rnn\n"))[2]


def test_a_newer_or_damaged_checkpoint_is_refused(cli, command, tmp_path):
    torch.save({"format_version": 2}, tmp_path / "m.checkpoint")
    assert "Upgrade" in cli(*command(), "--resume")[2]
    (tmp_path / "m.checkpoint").write_bytes(b"nonsense")
    assert "not a checkpoint" in cli(*command(), "--resume")[2]


def test_a_typo_in_a_recipe_names_the_key(cli, command):
    status, _, message = cli(*command(TINY + "optimizer: {learning_rat: 1}\n"))
    assert status == 2 and "'optimizer.learning_rat'" in message and "'learning_rate'" in message


@pytest.mark.parametrize(
    ("recipe", "remedy"),
    [
        (TINY + "loss: in_band\n", "Set loss to guarded"),
        (STATEFUL + "head_shares: [1, 2]\n", "each of the 6 look-aheads"),
        (STATEFUL + "options: {hops: [8], lookaheads: [0, 6]}\n", "a hop of 8 or 16"),
        (STATEFUL + "options: {hops: [16], lookaheads: [120]}\n", "0 to 112"),
    ],
)
def test_settings_that_do_not_suit_the_network_are_refused(cli, command, recipe, remedy):
    status, _, message = cli(*command(recipe))
    assert status == 2 and remedy in message


def test_two_processes_train_one_model(cli, command, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    launcher = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--master-addr=127.0.0.1",
        "--local-addr=127.0.0.1",
        f"--master-port={port}",
    ]
    subprocess.run(
        [*launcher, "-m", "rtdenoise", *map(str, command())],
        check=True,
        timeout=200,
        env=os.environ | {"CUDA_VISIBLE_DEVICES": ""},
    )
    cli(*command(output="alone.onnx"))
    together, alone = (Checkpoint.load(tmp_path / f"{name}.checkpoint") for name in ("m", "alone"))
    # The first process sees the same batches in both runs, so any difference came from the second.
    assert (
        together.step == 60 and together.history != alone.history and together.history[-1]["loss"] < together.history[0]["loss"]
    )


def test_fine_tuning_on_own_recordings_needs_no_download_and_starts_from_the_shipped_weights(cli, tmp_path):
    from rtdenoise import denoise
    from rtdenoise.storage.yaml_files import configs_folder

    (tmp_path / "own").mkdir()
    np.savetxt(
        tmp_path / "own" / "me.csv",
        np.vstack([np.arange(9000) / 250, noisy(250, 2, 36)]).T,
        delimiter=",",
        header="time,Fp1,Cz",
        comments="",
    )
    recipe = (configs_folder() / "recipes" / "shipped" / "fine-tune.yaml").read_text().replace("batch_size: 48", "batch_size: 2")
    (tmp_path / "r.yaml").write_text(recipe)
    flags = "--init", "default", "--own", tmp_path / "own", "--steps", 2, "--output", tmp_path / "m.onnx"
    status, table, _ = cli("train", tmp_path / "r.yaml", *flags)
    assert status == 0 and "Muscle bursts left" in table and "Tuning did not help" in table
    x = noisy(256)
    tuned, shipped = denoise(x, 256, model=tmp_path / "m.onnx"), denoise(x, 256)
    assert 0 < np.std(tuned - shipped) < 0.1 * np.std(x - shipped)
    assert "own recordings" in json.dumps(load_model(tmp_path / "m.onnx").card.training)


def test_no_sample_of_ones_own_recordings_is_both_trained_on_and_set_aside(tmp_path):
    for n, seconds in enumerate((45, 12, 12)):
        np.savez(tmp_path / f"{n}.npz", counts=np.arange(100 * seconds)[None] + 10_000 * n, step=1, sfreq=100)
    train, val = (
        np.hstack([piece.read(0, piece.length)[0] for piece in own_part(sorted(tmp_path.iterdir()), part)])
        for part in ("train", "val")
    )
    assert (len(train), len(val), len({*train, *val})) == (4200, 2700, 6900)


@pytest.mark.parametrize(
    ("after", "words"),
    [((0.1, 0.03), "helped."), ((0.1, 0.06), "in part"), ((0.19, 0.03), "not help"), ((0.4, 0.03), "not help")],
)
def test_tuning_is_said_to_help_only_if_a_figure_is_clearly_better(after, words):
    assert words in conclusion([Row("Blinks left", 0.2, after[0], -0.02), Row("Change", 0.03, after[1], -0.005)])
