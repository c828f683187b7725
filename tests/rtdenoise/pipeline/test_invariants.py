"""What must hold for every model, rate and chunking."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from rtdenoise import Denoiser, denoise
from rtdenoise.backends.model import load_model
from tests.support.models import SCHEDULES, write_linear_model
from tests.support.signals import noisy, size

rates = st.one_of(st.sampled_from([100, 128, 250, 256, 491.67, 500, 2048, 16384]), st.floats(100, 16384))
budgets = st.sampled_from([130, 150, 500])
chunkings = st.lists(st.integers(0, 300), min_size=1, max_size=12).filter(any)


@pytest.fixture(scope="module", params=["default", "dtpnet"])
def model(request):
    return load_model(request.param)


@pytest.fixture(scope="module", params=SCHEDULES)
def linear(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("linear")
    return {share: load_model(write_linear_model(folder / f"{share}.onnx", request.param, share)) for share in (0, 1)}


def in_chunks(denoiser, x, sizes):
    cuts = np.cumsum(np.resize(sizes, x.shape[1] * len(sizes) // sum(sizes) + 1))
    return np.hstack([*(denoiser.process(chunk) for chunk in np.split(x, cuts, axis=1)), denoiser.flush()])


@given(rates, budgets, chunkings, st.booleans())
def test_chunking_changes_nothing(model, rate, budget, sizes, holes):
    x = noisy(rate, 2, 1.5)
    if holes:
        x[0, :5] = x[1, 70:73] = np.nan
    np.testing.assert_array_equal(
        in_chunks(Denoiser(rate, 2, model, budget), x, sizes), denoise(x, rate, model=model, latency_ms=budget)
    )


@given(rates, budgets, chunkings, st.integers(0, 3000))
@example(256, 150, [1], 1)
@example(16384, 500, [300], 2)
def test_no_estimate_returns_the_input_exactly(linear, rate, budget, sizes, length):
    x = 2e5 + 20 * np.random.default_rng(length).standard_normal((2, length))
    np.testing.assert_array_equal(in_chunks(Denoiser(rate, 2, linear[0], budget), x, sizes), x)


@given(rates, budgets)
def test_no_sample_waits_longer_than_stated(linear, rate, budget):
    denoiser, out, waits = Denoiser(rate, 1, linear[0], budget), 0, []
    for n, value in enumerate(np.random.default_rng(0).standard_normal(int(rate))):
        awaited = denoiser.samples_awaited
        if count := denoiser.process([[value]]).shape[1]:
            assert awaited == 1
            waits.append(1000 * (n - out) / rate)
            out += count
    assert denoiser.latency_ms - 2000 / rate <= max(waits) <= denoiser.latency_ms + 1e-9 <= budget


@pytest.mark.parametrize("rate", [100, 128, 250, 256, 491.67, 2048, 16384])
def test_the_estimate_is_aligned_with_the_signal(linear, rate):
    wave = np.sin(2 * np.pi * 20 * np.arange(int(4 * rate)) / rate)
    left = denoise(wave, rate, model=linear[1], latency_ms=300)[int(2 * rate) : int(3 * rate)]
    assert left.std() < 0.02


@pytest.mark.parametrize(("budget", "hop"), [(100, 8), (150, 16)])
def test_the_budget_chooses_the_hop(tmp_path, budget, hop):
    denoiser = Denoiser(256, 1, write_linear_model(tmp_path / "m.onnx", "two hops", 1), budget)
    wave = np.sin(2 * np.pi * 20 * np.arange(1024) / 256)
    left = [denoiser.process([[value]]) for value in wave][512:]
    assert {piece.size for piece in left} == {0, hop} and np.hstack(left).std() < 0.02


@pytest.mark.parametrize("rate", [256, 500])
def test_unit_and_offset_change_nothing(model, rate):
    x = noisy(rate, seconds=4)
    expected = denoise(x, rate, model=model)
    for scale, offset in [(1e-6, 0), (1e3, 0), (1, 2e5), (1e-6, -0.2), (1e-15, 0)]:
        out = (denoise(x * scale + offset, rate, model=model) - offset) / scale
        np.testing.assert_allclose(out, expected, atol=0.02, err_msg=f"Scale {scale}, offset {offset}")


@pytest.mark.parametrize("budget", [60, 150])
def test_polarity_changes_nothing(budget):
    x = noisy(250, seconds=4)
    np.testing.assert_allclose(-denoise(-x, 250, latency_ms=budget), denoise(x, 250, latency_ms=budget), atol=0.02)


def test_channels_are_independent_on_request(model):
    x = noisy(250, seconds=4)
    np.testing.assert_allclose(denoise(x[1], 250, model=model), denoise(x, 250, model=model, across_channels=False)[1], atol=0.02)


@pytest.mark.parametrize("ending", ["flush", "reset"])
def test_a_used_denoiser_starts_afresh(model, ending):
    x, denoiser = noisy(256, seconds=2), Denoiser(256, 3, model)
    denoiser.process(1000 * x[:, ::-1])
    getattr(denoiser, ending)()
    np.testing.assert_array_equal(in_chunks(denoiser, x, [50]), denoise(x, 256, model=model))


def test_the_callers_buffer_may_be_reused():
    x, denoiser, buffer, out = noisy(256, seconds=2), Denoiser(256, 3), np.empty((3, 8)), []
    for chunk in np.split(x, 64, axis=1):
        buffer[:] = chunk
        out.append(denoiser.process(buffer))
    assert size(np.hstack([*out, denoiser.flush()]) - denoise(x, 256)) == 0
