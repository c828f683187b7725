import numpy as np
import pytest
from scipy import io

from rtdenoise import InputError
from rtdenoise.base.arrays import rms
from rtdenoise.montage import montage
from rtdenoise.simulation.eegdenoisenet import find_folder, load_epochs
from rtdenoise.simulation.mixer import Mixer
from tests.support.live import Consumer
from tests.support.signals import cap, head, noisy, size


@pytest.mark.parametrize("artifact", ["eog", "emg", "both"])
@pytest.mark.parametrize(("real", "rate"), [(True, 256), (True, 491.67), (False, 128)])
def test_snr_is_the_papers(epochs_folder, artifact, real, rate):
    eeg, noise = next(iter(Mixer(epochs_folder if real else None, artifact, -5, 16, rate, np.random.default_rng(0))))
    assert np.median(10 * np.log10(rms(eeg) / rms(noise))) == pytest.approx(-5, abs=0.1)


def test_data_is_found_by_flag_then_variable(epochs_folder, tmp_path, monkeypatch):
    assert find_folder(None) is None
    monkeypatch.setenv("RTDENOISE_DATA", str(epochs_folder))
    assert (find_folder(None), find_folder(tmp_path)) == (epochs_folder, tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        find_folder(tmp_path / "absent")


def test_mat_files_at_512_hz(tmp_path):
    wave = np.sin(2 * np.pi * 10 * np.arange(1024) / 512)
    io.savemat(tmp_path / "EMG_all_epochs_512hz.mat", {"fs": 512, "EMG_all_epochs": np.tile(wave, (3, 1))})
    np.testing.assert_allclose(load_epochs(tmp_path, "EMG")[0, 20:-20], np.sqrt(2) * wave[::2][20:-20], atol=0.01)


@pytest.mark.parametrize("model", [[], ["--model", "dtpnet", "--latency-ms", 500]], ids=["default", "dtpnet"])
def test_simulate_into_run_cuts_the_error_by_60_percent(spawn, name, data, model):
    spawn("simulate", "--name", name, "--snr", -5, "--seed", 1, "--data", data / "eegdenoisenet" / "test")
    spawn("run", "--in", name, "--out", name + "c", *model, unhurried=True)
    consumers = [Consumer(name + ending) for ending in ("", "_truth", "c")]
    cleaned, stamps = consumers[2].take(1536)
    (raw, raw_stamps), (truth, truth_stamps) = (consumer.rest() for consumer in consumers[:2])
    np.testing.assert_allclose(np.diff(raw_stamps), 1 / 256, atol=1e-7)
    raw, truth = (x[:, np.abs(times - stamps[0]).argmin() :][:, :1536] for x, times in ((raw, raw_stamps), (truth, truth_stamps)))
    assert truth_stamps[0] in raw_stamps and size(cleaned - truth) < 0.4 * size(raw - truth)


def test_a_file_is_replayed_with_its_markers(spawn, name, tmp_path):
    x = noisy(200, 2, 30)
    np.savetxt(
        tmp_path / "x.csv", np.vstack([x, np.arange(6000) % 100 == 0]).T, delimiter=",", header="Cz,Pz,Marker", comments=""
    )
    spawn("simulate", "--name", name, "--file", tmp_path / "x.csv", "--rate", 200, "--snr", 0)
    dirty, truth, markers = (Consumer(name + ending) for ending in ("", "_truth", "_markers"))
    text, when = markers.inlet.pull_sample(20)
    (samples, stamps), (added, added_stamps) = truth.rest(), dirty.rest()
    at = np.abs(stamps - when).argmin()
    assert text == ["1"] and abs(stamps[at] - when) < 1e-6 and samples[2, at] == 1 and samples[0, at] in x[0]
    assert added[2, np.abs(added_stamps - when).argmin()] == 1 and not np.isin(added[0], x[0]).all()


def test_a_head_has_blinks_that_fade_towards_the_back_and_muscle_at_the_rim():
    labels = montage(19)[0]
    eyes, muscle = (dict(zip(labels, rms(head(256, 19, 60, artifact=kind)[1]), strict=True)) for kind in ("eog", "emg"))
    assert eyes["Fp1"] > 1.5 * eyes["Fz"] > 2 * eyes["Cz"] > 3 * eyes["O1"] > 0
    assert max(muscle, key=muscle.get) not in ("Cz", "Pz", "C3", "C4") and muscle["Cz"] < max(muscle.values()) / 3


@pytest.mark.parametrize(("flags", "first"), [([], "Fp1"), (["--snr", 0], "Ch0"), (["--snr", 0, "--head"], "Fp1")])
def test_a_head_is_the_default_and_an_snr_asks_for_mixtures(spawn, name, flags, first):
    spawn("simulate", "--name", name, *flags)
    assert Consumer(name).info.get_channel_labels()[0] == first


def test_a_replayed_cap_comes_out_of_the_node_as_out_of_clean(spawn, cli, name, data, tmp_path):
    x, rate, labels = cap(data, "eeglab_01_01", 6)
    np.savetxt(tmp_path / "x.csv", x.T, delimiter=",", header=",".join(labels), comments="")
    assert cli("clean", tmp_path / "x.csv", tmp_path / "out.csv", "--rate", rate)[0] == 0
    node = spawn("run", "--in", name, "--out", name + "c", unhurried=True)
    node.wait_for("Waiting for")
    spawn("simulate", "--name", name, "--file", tmp_path / "x.csv", "--rate", rate)
    consumer = Consumer(name + "c")
    node.wait_for("gone silent")
    live = consumer.rest()[0]
    assert live.shape[1] > 2 * rate and "EOG1, EOG2 (reference)" in node.log
    np.testing.assert_array_equal(live, np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1).T[1:, -live.shape[1] :])
