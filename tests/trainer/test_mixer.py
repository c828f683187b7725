"""Training the mixer, and its agreement with the runtime."""

from dataclasses import replace

import numpy as np
import pytest
import torch
import yaml
from scipy import linalg

from rtdenoise import denoise
from rtdenoise.backends.model import load_model, open_session
from rtdenoise.montage import montage
from rtdenoise.pipeline.guard.stage import Guard
from rtdenoise.pipeline.spatial.candidates import COMMON, COUNT
from rtdenoise.pipeline.spatial.features import CHANNEL_FEATURES, GROUP_FEATURES
from rtdenoise.pipeline.spatial.stage import SpatialStage
from rtdenoise.simulation.eegdenoisenet import load_epochs
from tests.support.models import FORMAT_2_MODEL, FORMAT_3_MODEL, FORMAT_4_MODEL
from tests.support.signals import head, size
from trainer.checkpoint import Checkpoint
from trainer.data.recordings import Material
from trainer.data.tracks import Tracks
from trainer.export import stored_tensors
from trainer.mixer import fields
from trainer.mixer.brain import BRAIN
from trainer.mixer.caps import load_cap
from trainer.mixer.datasets import CapFile, Dataset
from trainer.mixer.donors import find_donors
from trainer.mixer.heads import generated_head
from trainer.mixer.loss import covariance_distance
from trainer.mixer.network import Mixer
from trainer.mixer.scenes import Scene, Scenes
from trainer.mixer.sequences import record
from trainer.mixer.sources import ARTIFACTS
from trainer.mixer.task import CHUNK, Cursor, run_chunk
from trainer.mixer.train import stages_done
from trainer.recipe import MixerRecipe

TINY = {
    "caps": [{"files": "made_*"}],
    "artifacts": {"grafted_blinks": 1, "muscles": 1},
    "channel_counts": [4],
    "batch_size": 8,
    "scene_seconds": 8,
    "validation_reels": 1,
    "stages": {"first": {"steps": 2}, "second": {"steps": 3, "seed": 1}},
}


@pytest.fixture(scope="module")
def caps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("caps")
    for person in range(3):
        eeg, blinks = head(128, 8, 90, person, "eog")
        peaks = [
            at
            for at in range(1, blinks.shape[1] - 1)
            if blinks[0, at] > 90 and blinks[0, at] == blinks[0, max(at - 40, 0) : at + 40].max()
        ]
        x = eeg + blinks + head(128, 8, 90, person, "emg")[1]
        x[3, 5000:5100] += 400 * np.hanning(100)
        np.savez(folder / f"made_{person}_0.npz", counts=x, step=1.0, sfreq=128, labels=montage(8)[0], blinks=peaks)
    return folder


@pytest.fixture
def train(cli, epochs_folder, tmp_path):
    def run(mixer, *flags):
        network = {
            "network": "tracking_bank",
            "data": {"kind": "devices", "stream_seconds": 8},
            "loss": "in_band",
            "steps": 1,
            "batch_size": 2,
        }
        (tmp_path / "r.yaml").write_text(yaml.safe_dump(network | {"mixer": mixer}))
        return cli(
            "train", tmp_path / "r.yaml", "--data", epochs_folder, "--output", tmp_path / "m.onnx", "--init", "default", *flags
        )

    return run


def test_one_command_trains_every_stage_and_the_runtime_computes_what_was_trained(train, caps, tmp_path, monkeypatch):
    assert train(TINY, "--caps", caps)[0] == 0
    model, mixer = load_model(tmp_path / "m.onnx"), Mixer()
    assert [stage["steps"] for stage in model.card.training["mixer"]["stages"][-2:]] == [2, 3]
    assert model.card.format_version == 5
    mixer.load_state_dict(Checkpoint.load(tmp_path / "m-mixer2.checkpoint").best_weights)
    x, (labels, positions) = sum(head(256, 6, 8)) / 15, montage(6)
    monkeypatch.setattr(SpatialStage, "_spare_calm_channels", lambda *arguments: None)
    cursor = Cursor(record([replace(Scene.plain(x, 0 * x), positions=positions)], model, 16, 20))
    monkeypatch.setattr(SpatialStage, "_held", lambda *arguments: None)  # These come after the mixer.
    monkeypatch.setattr(SpatialStage, "is_calm", lambda *arguments: False)  # Training skips no hop.
    monkeypatch.setattr(Guard, "limit", lambda guard, artifact, *_: artifact)
    with torch.no_grad():
        trained = torch.cat([run_chunk(mixer, mixer, cursor).error[0] for _ in range(x.shape[1] // CHUNK)], 1).numpy()
    removed = (x - denoise(x, 256, model=model, labels=labels))[:, 300:-20]
    assert size(trained[:, 320:] - removed) < 0.005 * size(removed)
    assert train(TINY, "--caps", caps, "--resume", "--steps", 4)[0] == 0
    assert [row["step"] for row in Checkpoint.load(tmp_path / "m-mixer2.checkpoint").history] == [3, 4]


def test_a_model_stands_in_for_the_checkpoints_of_its_finished_mixer_stages(train, caps, tmp_path):
    def stages_after(recipe, init):
        assert train(recipe, "--caps", caps, "--init", init)[0] == 0
        model = load_model((tmp_path / "m.onnx").replace(tmp_path / "earlier.onnx"))
        return [stage["steps"] for stage in model.card.training["mixer"]["stages"]]

    assert stages_after(TINY | {"stages": {"first": {"steps": 2}}}, FORMAT_2_MODEL) == [2]
    assert stages_after(TINY, tmp_path / "earlier.onnx") == [2, 3]


@pytest.mark.parametrize(
    ("history", "done"),
    [([(5, 5)], 1), ([(4, 5)], 0), ([(7, 7)], 0), ([(5, 5), (6, 6)], 0), ([], 0)],
    ids=["the first", "cut short", "another recipe", "all, so they are repeated", "none"],
)
def test_only_the_recipes_own_whole_stages_are_passed_over(history, done):
    stored = [{"steps": steps, "recipe": {"steps": planned}} for steps, planned in history]
    assert stages_done([MixerRecipe(steps=5), MixerRecipe(steps=6)], stored) == done


def test_init_carries_on_from_a_mixer_of_format_3(train, caps, tmp_path):
    gentle = TINY | {"optimizer": {"learning_rate": 1e-9}, "stages": {"only": {"steps": 1}}}
    assert train(gentle, "--caps", caps, "--init", FORMAT_3_MODEL)[0] == 0
    old, new = (stored_tensors(load_model(path).mixer) for path in (FORMAT_3_MODEL, tmp_path / "m.onnx"))
    weights = new["mixer.channel_encoder.weight"]
    torch.testing.assert_close(weights[:, :93], old["mixer.read_channel.weight"])
    assert weights[:, 93:].abs().max() < 1e-6


@pytest.mark.parametrize("path", [FORMAT_3_MODEL, FORMAT_4_MODEL], ids=["format 3", "format 4"])
def test_a_checkpoint_with_the_features_and_candidates_of_an_older_format_resumes(train, caps, tmp_path, path):
    recipe, checkpoint = TINY | {"stages": {"only": {"steps": 1}}}, tmp_path / "m-mixer1.checkpoint"
    assert train(recipe, "--caps", caps)[0] == 0
    progress, session = Checkpoint.load(checkpoint), open_session(load_model(path).mixer)
    channel, group, gains = (tensor.shape[-1] for tensor in (*session.get_inputs()[:2], session.get_outputs()[0]))
    former = {CHANNEL_FEATURES: channel, GROUP_FEATURES: group, 2 * COUNT: 2 * gains}
    for tensors in (progress.weights, progress.best_weights, *progress.optimizers[0]["state"].values()):
        tensors |= {name: x[tuple(slice(former.get(length)) for length in x.shape)] for name, x in tensors.items()}
    progress.save(checkpoint)
    assert train(recipe, "--caps", caps, "--resume", "--steps", 2)[0] == 0
    assert [row["step"] for row in Checkpoint.load(checkpoint).history] == [1, 2]


def test_an_older_mixer_gives_the_new_candidates_no_gain():
    mixer = Mixer()
    mixer.load({name.removeprefix("mixer."): x for name, x in stored_tensors(load_model(FORMAT_4_MODEL).mixer).items()})
    inputs = torch.ones(1, 1, 3, CHANNEL_FEATURES), torch.ones(1, 1, GROUP_FEATURES), torch.ones(1, 1, 3, 1)
    gains = mixer(*inputs, mixer.initial_state(1, 3))[0].abs()
    assert gains[..., COMMON].max() < 1e-6 < gains.max()


def test_the_reference_is_in_every_channel_alike_and_no_large_brain_wave_is(epochs_folder):
    epochs = {kind: load_epochs(epochs_folder, kind) for kind in ("EEG", "EOG", "EMG")}
    tracks = Tracks(epochs, Material(), 16 * 256, np.random.default_rng(0))
    for _ in range(10):
        made = generated_head(tracks, 8, lambda places: tracks.rng.permutation(len(places))[:6], False)
        jolt, wave = np.ptp(ARTIFACTS["at_the_reference"](made), axis=1), fields.draw(made, fields.GENERALISED)
        assert jolt.min() >= 0.75 * jolt.max() and (wave.min() < 0.8 * wave.max() or np.abs(wave / made.level).max() < 0.25)


def test_without_caps_the_shipped_mixer_serves(train, cli, epochs_folder, tmp_path):
    status, _, said = train(TINY)
    assert status == 0 and "shipped mixer will serve" in said
    assert load_model(tmp_path / "m.onnx").card.training["mixer"] == load_model("default").card.training["mixer"]
    status, _, said = cli("train", "default-mixer", "--data", epochs_folder, "--output", tmp_path / "n.onnx")
    assert status == 2 and "--caps" in said


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"artifacts": {"blinkz": 1}}, "no source 'blinkz'"),
        ({"caps": [{"file": "x"}]}, "nearest valid one is 'files'"),
        ({"stages": ["a"]}, "a name and keys"),
    ],
)
def test_a_wrong_mixer_recipe_is_refused_before_any_training(train, caps, tmp_path, change, message):
    status, _, said = train(TINY | change, "--caps", caps)
    assert status == 2 and message in said and not (tmp_path / "m.checkpoint").exists()


def test_clean_moments_avoid_artifacts_and_donors_have_their_patterns(caps):
    cap = load_cap(caps / "made_0_0.npz", slow_is_brain=False)
    donors = find_donors(cap)
    assert 0.05 < cap.clean.mean() < 0.8 and not cap.clean[cap.blinks].any() and all(donors.values())
    assert cap.labels[np.abs(donors["blink"][0].patterns[:, 0]).argmax()] in ("Fp1", "Fp2")


@pytest.mark.parametrize("source", [*ARTIFACTS, *BRAIN])
def test_each_source_is_either_artifact_or_kept(source, caps, epochs_folder):
    epochs = {kind: load_epochs(epochs_folder, kind) for kind in ("EEG", "EOG", "EMG")}
    recipe = MixerRecipe(steps=1, wiring={"unrelated_rows": 0}, **{"brain" if source in BRAIN else "artifacts": {source: 1}})
    scenes = Scenes(
        recipe,
        Tracks(epochs, Material(), 32 * 256, np.random.default_rng(0)),
        [Dataset([CapFile(caps / "made_0_0.npz", False)], 1)],
    )
    made = [scenes.make(6) for _ in range(3)]
    assert all(np.isfinite(scene.signal).all() for scene in made) and any(scene.artifact.any() for scene in made) == (
        source in ARTIFACTS
    )


def test_the_covariance_distance_agrees_with_the_riemannian_one_for_like_signals():
    first = torch.randn(1, 6, 1, 256, generator=torch.Generator().manual_seed(0))
    second = first * torch.linspace(0.7, 1.4, 6)[:, None, None]
    a, b = (x[0, :, 0].numpy() @ x[0, :, 0].numpy().T / 256 + np.eye(6) for x in (first, second))
    riemannian = np.sqrt(np.mean(np.log(linalg.eigvalsh(a, b)) ** 2))
    assert float(covariance_distance(first, second)) == pytest.approx(riemannian, rel=0.01)


def generated_scenes(epochs_folder, **wiring):
    epochs = {kind: load_epochs(epochs_folder, kind) for kind in ("EEG", "EOG", "EMG")}
    recipe = MixerRecipe(steps=1, artifacts={"blinks": 1}, wiring={"unrelated_rows": 0, "unlabelled": 0, "bridge": 0} | wiring)
    return Scenes(recipe, Tracks(epochs, Material(), 16 * 256, np.random.default_rng(0)), []).side_by_side(6, 8)


def test_a_bci_montage_lacks_the_forehead_and_its_eog_leads_are_not_scored(epochs_folder):
    for scene in generated_scenes(epochs_folder, bci_montage=1, references=1):
        scalp = ~scene.references
        assert 5 <= scalp.sum() <= 7 and scene.positions[scalp, 1].max() < 0.75
        assert scene.scored[scalp].all() and not scene.scored[scene.references].any()


def test_a_mishap_is_not_scored_and_leaves_the_recorded_inputs_finite(epochs_folder):
    scenes = generated_scenes(epochs_folder, head_mishap=1, electrode_mishap=1)
    assert all(0 < scene.scored.max(axis=0).mean() < 1 for scene in scenes)
    assert all(tensor.isfinite().all() for tensor in vars(record(scenes, load_model("default"), 16, 20)).values())
