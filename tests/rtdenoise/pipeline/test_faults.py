from functools import cache

import numpy as np
import pytest

from rtdenoise import Denoiser, InputError, denoise
from rtdenoise.pipeline.conditioning.conditioner import Conditioner
from rtdenoise.pipeline.conditioning.dropouts import DropoutGuard
from tests.support.models import write_linear_model
from tests.support.signals import eeg_and_artifacts, noisy, size

FAULTS = {"nan": np.nan, "infinity": np.inf, "huge": 1e300, "spike": 1e9, "flat": 0.0, "rail": 187500.0}


@cache
def without_faults(model, rate):
    """A row for each fault and one to spare, and the same cleaned."""
    x = np.repeat(noisy(rate, 1, 12), len(FAULTS) + 1, axis=0) + 2e4
    return x, denoise(x, rate, model=model, latency_ms=300, across_channels=False)


@pytest.mark.parametrize(("model", "rate"), [("default", 256), ("default", 500), ("default", 128), ("dtpnet", 250)])
@pytest.mark.parametrize(("start", "seconds"), [(0, 0.01), (0, 1), (3, 0.01), (3, 1)])
def test_a_fault_stays_in_its_channel_and_moment(model, rate, start, seconds):
    x, healthy = map(np.copy, without_faults(model, rate))
    span = slice(start * rate, int((start + seconds) * rate))
    x[1:, span] = np.array(list(FAULTS.values()))[:, None]
    out = denoise(x, rate, model=model, latency_ms=300, across_channels=False)
    np.testing.assert_array_equal(out[0], healthy[0])
    np.testing.assert_array_equal(np.isfinite(out), np.isfinite(x))
    np.testing.assert_array_equal(out[1:4, span], x[1:4, span])
    if seconds == 1:
        np.testing.assert_array_equal(out[:, span][1:], x[:, span][1:])
    after = np.abs(out - healthy)[:, span.stop :].max(axis=1)
    assert (after < 2 * np.ptp(x[0])).all()
    assert max(size(row) for row in (out - healthy)[:, 7 * rate :]) < 0.25 * size((x - healthy)[0, 7 * rate :])


@pytest.mark.parametrize("block", [8, 16])
@pytest.mark.parametrize(("length", "restarts"), [(8, False), (48, True)])
def test_only_a_long_fault_starts_a_channel_afresh(block, length, restarts):
    x, conditioner = noisy(256, 1, 2), Conditioner(1, 256, block, 128)
    x[:, 252 : 252 + length] = 1e9
    guard = DropoutGuard(conditioner, block)
    for piece in np.split(x, 512 // block, axis=1):
        guard.push(piece)
    assert (conditioner.age[0] < 512 // block) == restarts


@pytest.mark.parametrize("step", [300, 3000, 1e5])
def test_an_electrode_pop_is_soon_forgotten(step):
    eeg, _, muscle = eeg_and_artifacts(256, 3, 16)
    pop = step * (np.arange(eeg.shape[1]) >= 1000)
    error = denoise(eeg + muscle + pop, 256) - pop - eeg
    assert size(error[:, 2048:]) < 0.4 * size(muscle[:, 2048:])


@pytest.mark.parametrize("model", ["default", "dtpnet"])
@pytest.mark.parametrize("rate", [128, 256, 1000])
def test_flat_channels_stay_flat(model, rate):
    x = np.repeat([[0.0], [-187500.02], [1e-9]], 2 * rate, axis=1)
    np.testing.assert_array_equal(denoise(x, rate, model=model), x)


@pytest.mark.parametrize("schedule", ["stateful", "windowed"])
def test_a_model_that_gives_nan_does_no_harm(tmp_path, schedule):
    x = noisy(500, seconds=2)
    np.testing.assert_array_equal(denoise(x, 500, model=write_linear_model(tmp_path / "m.onnx", schedule, np.nan)), x)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Denoiser(99, 1), "100 to 16,384 Hz"),
        (lambda: Denoiser(float("nan"), 1), "100 to 16,384 Hz"),
        (lambda: Denoiser(256, 4097), "1 to 4,096"),
        (lambda: Denoiser(256, 1, strength=1.5), "less than or equal to 1"),
        (lambda: Denoiser(256, 1, remove="cardiac"), "ocular"),
        (lambda: Denoiser(256, 1, "dtpnet", remove="ocular"), "use the default model"),
        (lambda: Denoiser(256, 1, backend="gpu"), "onnxruntime"),
        (lambda: Denoiser(256, 1, latency_ms=float("inf")), "latency_ms can't be"),
        (lambda: Denoiser(256, 4).process(np.zeros((10, 4))), "Transpose"),
        (lambda: denoise([["a"]], 256), "real numbers"),
        (lambda: denoise(np.zeros((2, 2, 2)), 256), "channels x samples"),
    ],
)
def test_wrong_calls_name_the_remedy(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("model", ["default", "dtpnet"])
@pytest.mark.parametrize("rate", [100, 256, 2048])
def test_a_refused_budget_names_the_smallest_that_works(model, rate):
    with pytest.raises(InputError, match="smallest") as refusal:
        Denoiser(rate, 1, model, 10)
    smallest = int(str(refusal.value).split()[-2])
    assert Denoiser(rate, 1, model, smallest).latency_ms < smallest
    with pytest.raises(InputError):
        Denoiser(rate, 1, model, smallest - 1)


def test_data_that_looks_transposed_is_pointed_out():
    with pytest.warns(UserWarning, match="Transpose"):
        denoise(np.zeros((500, 8)), 250)
