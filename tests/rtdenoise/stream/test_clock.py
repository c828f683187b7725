import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtdenoise.stream import clock
from rtdenoise.stream.timeline import Timeline

N = np.arange(15360)
RANDOM = np.random.default_rng(0)
DELAYS = {  # For each sample at 256 Hz, in seconds.
    "none": 0 * N,
    "bunched": (11 - N % 12) / 256,
    "nearly bunched": (11 - N % 12) / 256 + N % 12 * 1e-5,
    "lag that catches up": N // 12 % 16 * 0.0008,
    "slow lag that catches up": N // 12 % 80 * 0.0011,
    "jittered packets": np.repeat(RANDOM.exponential(0.004, len(N) // 12), 12),
    "a stall and a burst": np.clip(3100 - N, 0, None) * (N > 3000) / 256,
}


@pytest.mark.parametrize("lost", [0, 0.025])
@pytest.mark.parametrize("delay", DELAYS)
def test_the_rate_is_that_of_the_long_run(delay, lost):
    kept = np.repeat(np.random.default_rng(1).random(len(N) // 12) >= lost, 12)
    stamps = (1.7e9 + N / 256 + DELAYS[delay] + 30 * (N > 9000))[kept].round(3)
    if lost and "lag" in delay:  # Stamps that run slow between losses can't be told from a slower device.
        assert clock.measured_rate(stamps) == pytest.approx(256, rel=0.04)
    else:
        assert clock.rate_from(stamps) == 256


def test_rates_are_told_not_guessed():
    jitter = np.random.default_rng(0).uniform(0, 0.004, len(N))
    assert clock.rate_from(N / 491.67) == 491.67 and clock.rate_from(np.floor(1.7e9 + N / 128)) == 128
    assert clock.rate_from(N / 230 + jitter) is None and clock.rate_from(0.0 * N) is None


@given(st.sampled_from(list(clock.UNITS)), st.sampled_from([0, 2000, 1.7e9]), st.sampled_from(list(DELAYS)), st.integers(1, 300))
def test_the_unit_is_found_in_any_chunks(unit, start, delay, chunk):
    stamps, finder = (start + N / 256 + DELAYS[delay]) / unit, clock.StampUnit(256)
    assert [finder.see(stamps[at : at + chunk]) for at in range(0, 600, chunk)][-1] == unit == clock.unit_at(stamps, 256)


@pytest.mark.parametrize(("measured", "advice"), [(250, None), (252.4, None), (256.1, "--rate 256"), (431, "--rate 431")])
def test_only_a_rate_past_a_clocks_error_is_complained_of(measured, advice):
    complaint = clock.rate_complaint(250, measured, 8)
    assert complaint is None if advice is None else advice in complaint


@pytest.mark.parametrize("jump", [0, 12 / 256, 0.3, 7, -0.3, -500])
@pytest.mark.parametrize("delay", ["none", "bunched", "nearly bunched", "jittered packets"])
def test_a_moment_finds_its_sample_through_jitter_and_jumps(delay, jump):
    true = 1000 + N / 256 + jump * (N >= 6000)
    samples = np.array([30, 999, 5800, 6200, 15000])
    places = Timeline(true + DELAYS[delay], 256).places(true[samples] + DELAYS[delay].mean())
    np.testing.assert_allclose(places, samples, atol=0.6)


def test_a_moment_that_was_not_recorded_has_no_sample():
    timeline = Timeline(N / 256 + 5 * (N >= 2560), 256)
    assert np.isnan(timeline.places(np.array([-1, 12, 66]))).all() and timeline.overlap(11, 14) is None
    assert timeline.overlap(8, 17) == pytest.approx((8 * 256, 12 * 256))
