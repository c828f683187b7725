import functools
import http.server
import subprocess
import threading

import numpy as np
import pytest
from scipy import io

from rtdenoise.base.arrays import rms
from rtdenoise.pipeline.conditioning.conditioner import Conditioner
from rtdenoise.simulation import generators as gen
from tests.support.signals import eeg_and_artifacts, write_epochs
from trainer.data import devices, download
from trainer.data.devices import device_stream
from trainer.data.mixtures import mix
from trainer.data.recordings import Material, add_recordings, clench_epochs, read_signal, without_blinks
from trainer.data.splits import load_splits
from trainer.data.tracks import Tracks


def test_twins_stay_together_unless_a_leak_is_asked_for(tmp_path):
    write_epochs(tmp_path, 100)
    rng = np.random.default_rng(0)
    np.save(
        tmp_path / "EEG_all_epochs.npy",
        np.tile(rng.standard_normal((50, 512)), (3, 1)) * rng.choice([-1, 1], (150, 1)) + 0.2 * rng.standard_normal((150, 512)),
    )
    for leaky in (False, True):
        train, val, test = (part["EEG"] for part in load_splits(tmp_path, leaky).values())
        assert (len(train), len(val), len(test)) == (120, 15, 15)
        assert (np.abs(train @ np.vstack([val, test]).T / 512).max() > 0.85) == leaky


def test_klados_pairs_are_split_by_person_and_trained_on(cli, tmp_path):
    rng, wave = np.random.default_rng(0), np.sin(2 * np.pi * np.arange(800) / 200)
    pure = {n: rng.standard_normal((2, 800)) for n in range(1, 21)}
    io.savemat(tmp_path / "Pure_Data.mat", {f"sim{n}_resampled": x for n, x in pure.items()})
    io.savemat(tmp_path / "Contaminated_Data.mat", {f"sim{n}_con": x + n * wave for n, x in pure.items()})
    splits = load_splits(tmp_path, muscle=False)
    assert [len(part["EEG"]) for part in splits.values()] == [64, 8, 8]
    np.testing.assert_allclose(splits["test"]["EOG"][0], np.sqrt(2) * np.sin(2 * np.pi * np.arange(512) / 256), atol=0.02)
    assert cli("train", "fcnn", "--data", tmp_path, "--steps", 2, "--output", tmp_path / "m.onnx")[0] == 0
    assert cli("evaluate", tmp_path / "m.onnx", "--data", tmp_path, "--artifact", "eog")[0] == 0
    assert "no muscle" in cli("evaluate", "dtpnet", "--data", tmp_path)[2]


def test_a_split_folder_is_used_as_it_is(data):
    assert [len(part["EEG"]) for part in load_splits(data / "eegdenoisenet").values()] == [2365, 278, 340]


@pytest.mark.parametrize("augment", [False, True])
def test_mixtures_have_the_snr_asked_for(epochs_folder, augment):
    eeg, artifact = mix(load_splits(epochs_folder)["train"], np.random.default_rng(0), 50, ["eog", "both"], (-7, -7), augment)
    np.testing.assert_allclose(rms(artifact) / rms(eeg), 10**0.7, rtol=1e-4)


def test_clenches_are_found_where_muscle_lasts():
    rng = np.random.default_rng(0)
    calm, firing = eeg_and_artifacts(256, 1, 30)[0][0], 40 * gen.firing(rng, 30 * 256, 256)
    second = np.arange(len(calm)) // 256
    assert not len(clench_epochs(calm + firing * (second % 5 == 0)))
    assert 8 <= len(clench_epochs(calm + firing * (second // 5 == 2))) <= 16


@pytest.mark.parametrize(("blinking", "kept"), [(0, 20), (4, 16), (15, 0)])
def test_stretches_with_clear_blinks_are_not_taken_for_clean(blinking, kept):
    epochs = eeg_and_artifacts(256, 20, 2)[0]
    epochs[:blinking, 200:280] += 400 * np.hanning(80)
    np.testing.assert_array_equal(without_blinks(epochs, 9), epochs[20 - kept :])


def test_device_streams_span_clean_to_huge(data):
    material = Material()
    for role, pattern in {"clean": "lab_00*", "raw": "muse_0*", "eog": "eog_1*", "emg": "emg_0*"}.items():
        add_recordings(
            material,
            role,
            [row for path in sorted((data / "recordings" / "train").glob(pattern)) for row in read_signal(path, role == "raw")],
        )
    tracks = Tracks(load_splits(data / "eegdenoisenet")["train"], material, 4096, np.random.default_rng(0))
    signals, artifacts, raw, _ = map(np.array, zip(*(device_stream(tracks, 0.3) for _ in range(200)), strict=True))
    sizes = rms(artifacts.sum(axis=1).reshape(-1, 256))
    assert 0.15 < raw.mean() < 0.35
    assert material.blinks and np.isfinite(signals).all() and 0.2 < (sizes < 0.05).mean() < 0.6 and sizes.max() > 30


@pytest.mark.parametrize("hum", [0, 30])
def test_the_analysis_copy_loses_hum_but_has_no_notch_without_it(hum):
    noise = np.random.default_rng(0).standard_normal((8, 5120))
    conditioner = Conditioner(8, 256, 8, 2048)
    for block in np.split(noise + hum * np.sin(2 * np.pi * 60 * np.arange(5120) / 256), 640, axis=1):
        conditioner.push(block)
    assert (conditioner.history - noise[:, -2048:]).std(axis=1).max() < (0.2 if hum else 0.02)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    served = tmp_path / "served"
    served.mkdir()
    write_epochs(served)
    ids = {
        path.name: subprocess.check_output(["git", "hash-object", path], text=True).strip() for path in sorted(served.iterdir())
    }
    monkeypatch.setattr(download, "BLOB_IDS", ids)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(http.server.SimpleHTTPRequestHandler, directory=served))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield served, ["data", "download", "--folder", tmp_path / "got", "--mirror", f"http://127.0.0.1:{server.server_port}"]
    server.shutdown()


def test_download_verifies_and_skips_what_it_has(cli, mirror, tmp_path):
    served, command = mirror
    assert cli(*command)[0] == 0
    assert all(path.read_bytes() == (tmp_path / "got" / path.name).read_bytes() for path in served.iterdir())
    (tmp_path / "got" / "EOG_all_epochs.npy").write_bytes(b"spoilt")
    status, _, log = cli(*command)
    assert status == 0 and log.count("GET") == 1


@pytest.mark.parametrize(
    ("spoil", "message"), [(lambda path: path.write_bytes(b"altered"), "discarded"), (lambda path: path.unlink(), "404")]
)
def test_a_bad_download_leaves_no_file(cli, mirror, tmp_path, spoil, message):
    spoil(mirror[0] / "EEG_all_epochs.npy")
    status, _, log = cli(*mirror[1])
    assert status == 1 and message in log.splitlines()[-1] and not list((tmp_path / "got").iterdir())


def test_a_stream_that_starts_on_its_rail_can_be_scaled(monkeypatch):
    signal = np.concatenate([np.full(64, 8.0), np.random.default_rng(0).standard_normal(960)])
    monkeypatch.setattr(devices, "device_stream", lambda *_: (signal, np.zeros((2, 1024)), False, (False, False)))
    streams = devices.device_streams(Tracks({}, Material(), 1024, np.random.default_rng(0)), 1, 0)
    assert np.abs(streams.signal).max() / streams.level.min() < 1000
