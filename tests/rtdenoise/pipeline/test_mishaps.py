"""Getting over what happens in a lab, and saying what state the cleaning is in."""

import logging
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rtdenoise import Denoiser, denoise
from rtdenoise.pipeline.instant.gates import GatedLayer
from rtdenoise.pipeline.instant.statistics import LayerStatistics
from rtdenoise.pipeline.spatial.bursts import BurstFilter
from rtdenoise.pipeline.spatial.mixer import OnnxMixer
from rtdenoise.pipeline.supervisor import Supervisor
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.mishaps import EVERYWHERE, ONE_ELECTRODE
from tests.support.signals import decoded, head, size

RATE, CHANNELS, BEGINS, ENDS, SECONDS = 250, 8, 10, 16, 28
MODES = {"normal": {}, "instant": {"latency_ms": 10}, "alone": {"across_channels": False}}
TIME = np.arange(SECONDS * RATE) / RATE
JUDGED = TIME >= ENDS + 3


def scene(seed=0):
    return head(RATE, CHANNELS, SECONDS, seed, "eog")


@cache
def untroubled(mode, start):
    """Cleaned from this second on."""
    x = sum(scene())
    return np.hstack([x[:, : start * RATE], denoise(x[:, start * RATE :], RATE, **MODES[mode])])


def error(cleaned):
    return size(decoded((cleaned - scene()[0])[:, JUDGED], RATE))


def states(x, **options):
    """After each half second."""
    denoiser = Denoiser(RATE, len(x), **options)
    return [denoiser.process(chunk) is None or denoiser.state for chunk in np.split(x, 2 * x.shape[1] // RATE, axis=1)]


@settings(max_examples=5)
@given(st.sampled_from(list(MODES)), st.sampled_from(list(EVERYWHERE)), st.booleans(), st.integers(0, 2**16))
@example("normal", "shorted", True, 0)
@example("instant", "floating", False, 0)
@example("alone", "settling", True, 0)
def test_three_seconds_after_any_mishap_it_cleans_as_from_a_fresh_start(mode, mishap, at_first, seed):
    x, during = sum(scene()), slice(0 if at_first else BEGINS * RATE, ENDS * RATE)
    x[:, during] = EVERYWHERE[mishap](x[:, during], RATE, np.random.default_rng(seed))
    recovered, fresh = error(denoise(x, RATE, **MODES[mode])), error(untroubled(mode, ENDS))
    same_head = not at_first and mode != "alone" and mishap != "settling"  # The tail of that is learned from.
    assert recovered < 1.3 * (error(untroubled(mode, 0)) if same_head else max(fresh, error(untroubled(mode, ENDS + 2))))


@settings(max_examples=5)
@given(st.sampled_from(["normal", "instant"]), st.sampled_from(list(ONE_ELECTRODE)), st.integers(0, 7), st.integers(0, 2**16))
def test_one_electrodes_mishap_stays_there(mode, mishap, row, seed):
    x, during = sum(scene()), slice(BEGINS * RATE, ENDS * RATE)
    x[row, during] = ONE_ELECTRODE[mishap](x[row : row + 1, during], RATE, np.random.default_rng(seed))
    cleaned, usual = denoise(x, RATE, **MODES[mode]), untroubled(mode, 0)
    assert size(decoded(np.delete(cleaned - usual, row, axis=0), RATE)[:, during]) < 0.5 * size(scene()[0])
    assert error(cleaned) < 1.5 * error(usual)


@pytest.mark.parametrize(("step", "late"), [(40, 0.4), (4000, 0.1)])
def test_an_electrode_that_pops_informs_no_other_for_a_while(monkeypatch, step, late):
    """The small step is within what the intake allows for an onset of muscle, so a frame has to show it."""
    informing, review = [], Supervisor.review

    def noting(supervisor, *findings):
        review(supervisor, *findings)
        informing.extend([supervisor.informing] * 16)

    monkeypatch.setattr(Supervisor, "review", noting)
    x = scene()[0][:, : 14 * RATE].copy()
    x[3, BEGINS * RATE :] += step * np.diff(x[3]).std()
    denoise(x, RATE)
    since, informing = np.arange(len(informing)) / 256 - BEGINS, np.array(informing)
    assert not informing[(since > late) & (since < 1.5), 3].any()
    assert informing[since > 3, 3].all() and np.delete(informing[since > -5], 3, axis=1).all()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("rate", "samples"), [(250, 1), (2000, 12)])
def test_a_pulse_passes_and_leaves_no_trace(mode, rate, samples):
    x = sum(head(rate, CHANNELS, 9, artifact="eog"))
    pulses = np.zeros_like(x)
    for at in range(3 * rate, 9 * rate, int(1.3 * rate)):
        pulses[:, at : at + samples] = np.geomspace(800, 5000, CHANNELS)[:, None] * (-1) ** np.arange(CHANNELS)[:, None]
    trace = denoise(x + pulses, rate, **MODES[mode]) - pulses - denoise(x, rate, **MODES[mode])
    assert size(decoded(trace, rate)) < 1


@pytest.mark.parametrize("mode", MODES)
def test_hum_that_waxes_and_wanes_changes_no_eeg(mode):
    eeg, rng = scene()[0][:, : 14 * RATE], np.random.default_rng(0)
    envelope = 1 + 0.7 * np.tanh(gen.noise(rng, eeg.shape[1], gen.lowpass_gain(gen.frequencies(eeg.shape[1], RATE), 1, 6)))
    x = eeg + rng.uniform(150, 450, (CHANNELS, 1)) * envelope * np.sin(2 * np.pi * 50 * TIME[: eeg.shape[1]])
    spectrum, hz = np.fft.rfft((denoise(x, RATE, **MODES[mode]) - x)[:, 4 * RATE :]), gen.frequencies(10 * RATE, RATE)
    assert size(np.fft.irfft(spectrum * (hz < 35))) < 0.05 * size(eeg)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("nothing", ["flat", "not a number", "hum"])
def test_the_state_follows_the_signal(mode, nothing):
    x = sum(scene())[:, : 14 * RATE]
    dead = {"flat": 0, "not a number": np.nan, "hum": 5000 * np.sin(2 * np.pi * 60 * TIME[: 2 * RATE]) + x[:6, : 2 * RATE] / 5}
    x[:6, : 2 * RATE] = x[:6, 8 * RATE : 10 * RATE] = dead[nothing]
    found = states(x, **MODES[mode])
    assert found[2:4] == found[18:20] == ["no signal"] * 2 and found[6:9] == ["learning"] * 3
    assert found[14:16] + found[-5:] == ["cleaning"] * 7


@pytest.mark.parametrize("times", [25, 40, 55, 70])
def test_hum_near_the_limit_does_not_make_the_state_flicker(times):
    eeg, blinks = scene()
    hum = times * np.sqrt(2) * size(decoded(eeg, RATE)) * np.sin(2 * np.pi * 50 * TIME)
    found = states(eeg + blinks + hum)
    assert sum(a != b for a, b in zip(found, found[1:], strict=False)) <= 3
    if times <= 40:
        assert error(denoise(eeg + blinks + hum, RATE) - hum) < 0.3 * error(eeg + blinks)


def test_a_bypass_is_a_state_and_a_reset_starts_to_learn_again():
    denoiser = Denoiser(RATE, CHANNELS)
    denoiser.process(sum(scene())[:, : 5 * RATE])
    seen = [denoiser.state]
    denoiser.bypass = True
    seen.append(denoiser.state)
    denoiser.bypass = False
    denoiser.reset()
    assert [*seen, denoiser.state] == ["cleaning", "bypassed", "learning"]


@pytest.mark.parametrize("event", ["clench", "chewing", "closed eyes", "seizure"])
def test_what_a_head_does_is_no_new_signal(event):
    x, rng, size_ = sum(scene()), np.random.default_rng(0), len(TIME)
    muscle = 300 * np.array([gen.firing(rng, size_, RATE) for _ in range(CHANNELS)])
    spike_waves = np.maximum(np.sin(2 * np.pi * 3 * TIME), 0) ** 30 - 0.6 * np.sin(2 * np.pi * 3 * TIME + 1)
    added = {
        "clench": muscle,
        "chewing": (muscle + 150) * np.maximum(np.sin(2 * np.pi * 1.3 * TIME), 0),
        "closed eyes": 80 * gen.rhythm(rng, size_, RATE, 10, 0.4),
        "seizure": 250 * spike_waves,
    }[event]
    assert set(states(x + added * ((TIME > 6) & (TIME < 22)))[8:]) == {"cleaning"}


@pytest.mark.parametrize(
    ("mode", "part", "method", "raises"),
    [
        ("normal", BurstFilter, "apply", True),
        ("normal", OnnxMixer, "mix", False),
        ("instant", OnnxMixer, "mix", True),
        ("instant", LayerStatistics, "update", True),
        ("instant", GatedLayer, "estimate", False),
    ],
)
def test_a_failure_inside_loses_no_sample_and_cleaning_starts_afresh(monkeypatch, caplog, mode, part, method, raises):
    x, working, denoiser = sum(scene()), getattr(part, method), Denoiser(RATE, CHANNELS, **MODES[mode])

    def failing(*arguments):
        if raises:
            raise np.linalg.LinAlgError("made to fail")
        return working(*arguments) * np.nan

    monkeypatch.setattr(logging.getLogger("rtdenoise"), "handlers", [caplog.handler])
    pieces = [denoiser.process(x[:, : 4 * RATE])]
    with monkeypatch.context() as patch:
        patch.setattr(part, method, failing)
        pieces.append(denoiser.process(x[:, 4 * RATE : 5 * RATE]))
    cleaned = np.hstack([*pieces, denoiser.process(x[:, 5 * RATE :]), denoiser.flush()])
    denoiser.reset()
    assert cleaned.shape == x.shape and np.isfinite(cleaned).all() and "starts afresh" in caplog.text
    assert error(cleaned) < 1.3 * error(untroubled(mode, 6))
