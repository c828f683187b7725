import json

import numpy as np
import pytest

from tests.support.models import write_linear_model
from trainer.evaluation.metrics import band_ratios, score

TIME = np.arange(512)[None] / 256


def sine(hz):
    return np.sin(2 * np.pi * hz * TIME)


def test_metrics_against_values_worked_out_by_algebra():
    # Orthogonal sines: the error has half the signal's amplitude, and the noise four times it.
    figures = score(sine(10) + 0.5 * sine(64), sine(10), sine(10) + 4 * sine(3))
    expected = {
        "rrmse_temporal": 0.5,
        "rrmse_spectral": 0.25,
        "cc": 2 / 5**0.5,
        "delta_snr_db": 20 * np.log10(8),
        "r2": 0.75,
        "mae": 0.25,
        "mse": 0.125,
        "rmse": 0.125**0.5,
    }
    assert figures == pytest.approx(expected, rel=1e-6)
    assert band_ratios(sine(10) + 2 * sine(20)) == pytest.approx(
        {"delta": 0, "theta": 0, "alpha": 0.2, "beta": 0.8, "gamma": 0}, abs=1e-9
    )


@pytest.mark.parametrize(("mode", "tolerance"), [("epoch", 1e-6), ("streaming", 0.05)])
def test_a_model_that_does_nothing_scores_as_the_snr_says(cli, epochs_folder, tmp_path, mode, tolerance):
    model = write_linear_model(tmp_path / "m.onnx", "windowed")
    status, printed, _ = cli("evaluate", model, "--data", epochs_folder, "--mode", mode, "--split", "all", "--json")
    result = json.loads(printed)
    assert status == 0 and result["leaky"] and result["clean_distortion"] == 0
    assert result["rrmse_temporal"] == pytest.approx(np.mean(10 ** (-np.arange(-7, 3) / 10)), rel=tolerance)
    assert all(
        result["baselines"][name]["rrmse_temporal"] < result["rrmse_temporal"] for name in ("butterworth", "wiener", "wqn")
    )


@pytest.mark.parametrize(("artifact", "most"), [("eog", 0.45), ("emg", 0.63)])
def test_the_shipped_dtpnet_meets_its_figures(cli, data, artifact, most):
    assert (
        json.loads(cli("evaluate", "dtpnet", "--data", data / "eegdenoisenet", "--artifact", artifact, "--json")[1])[
            "rrmse_temporal"
        ]
        <= most
    )


def test_table_and_plots(cli, epochs_folder, tmp_path):
    status, table, log = cli("evaluate", "dtpnet", "--data", epochs_folder, "--leaky-split", "--plots", tmp_path)
    assert status == 0 and "wqn" in table and "gamma" in table and "LEAKY" in log
    assert {path.name for path in tmp_path.iterdir()} == {"snr.png", "examples.png", "filter_bank.png"}
    assert "--mode streaming" in cli("evaluate", "default", "--data", epochs_folder, "--mode", "epoch")[2]
