"""Calm hops skip both networks, and that costs no cleaning."""

import numpy as np
import pytest
from scipy import signal

from rtdenoise import Denoiser, denoise
from rtdenoise.backends.cpu import CpuBackend
from rtdenoise.backends.model import load_model
from rtdenoise.montage import montage
from rtdenoise.pipeline.spatial.calm import CalmTest
from rtdenoise.simulation.head import eye_patterns
from tests.support.models import FORMAT_4_MODEL
from tests.support.signals import cap, decoded, head, size

RATE, SECONDS, HOP = 256, 24, 16
LABELS, POSITIONS = montage(19)
EEG, TIME = head(RATE, 19, SECONDS)[0], np.arange(RATE * SECONDS) / RATE
BLINKS = np.outer(
    eye_patterns(POSITIONS, np.random.default_rng(1))[:, 0],
    sum(150 * np.exp(-0.5 * ((TIME - at) / 0.07) ** 2) for at in (3, 6, 20)),
)


@pytest.fixture
def steps(monkeypatch):
    """The inputs of each run of the network."""
    taken, run = [], CpuBackend.run
    monkeypatch.setattr(CpuBackend, "run", lambda self, inputs: taken.append(dict(inputs)) or run(self, inputs))
    return taken


@pytest.mark.parametrize(
    ("rows", "options", "least", "most"),
    [(19, {}, 0.2, 0.6), (4, {}, 1, 1.1), (19, {"model": FORMAT_4_MODEL}, 1, 1.1), (19, {"across_channels": False}, 1, 1.1)],
)
def test_the_network_skips_calm_hops_only_where_the_background_can_tell(steps, rows, options, least, most):
    denoise((EEG + BLINKS)[:rows], RATE, labels=LABELS[:rows], **options)
    assert least <= len(steps) / (len(TIME) / HOP) <= most


@pytest.mark.parametrize("kind", ["blink", "muscle in one channel", "muscle in a channel marked bad", "jolt"])
def test_an_artifact_after_a_long_calm_is_removed_as_if_no_hop_were_skipped(kind, monkeypatch):
    during, one = np.abs(TIME - 20) < 0.5, np.equal(LABELS, "T7")
    noise = signal.sosfilt(signal.butter(2, 20, "high", fs=RATE, output="sos"), np.random.default_rng(0).normal(0, 80, len(TIME)))
    jolt = np.outer(np.ones(19), 200 * np.exp(-np.abs(TIME - 20) / 0.08) * (TIME > 20))
    added = {"blink": BLINKS * during, "jolt": jolt}.get(kind, np.outer(one, noise * during))
    x, bad = EEG + BLINKS * ~during + added, ["T7"] * ("bad" in kind)
    skipping = denoise(x, RATE, labels=LABELS, bad=bad)
    monkeypatch.setattr(CalmTest, "possible", False)
    left, left_unskipped = (
        size((y - EEG)[:, during]) / size(added[:, during]) for y in (skipping, denoise(x, RATE, labels=LABELS, bad=bad))
    )
    assert left < min(left_unskipped + 0.05, 0.6)


def test_skipping_changes_little_on_a_real_head(data, monkeypatch):
    x, rate, labels = cap(data, "mmidb_003_03", 40)
    skipping = denoise(x, rate, labels=labels)
    monkeypatch.setattr(CalmTest, "possible", False)
    whole = denoise(x, rate, labels=labels)
    assert 0 < size(decoded(skipping - whole, rate)) < 0.15 * size(decoded(x - whole, rate))


def test_the_network_keeps_its_quiet_spectrum_when_the_level_moves_in_a_skip(steps):
    Denoiser(RATE, 19).process(EEG[:, : 3 * RATE])
    model, inputs = load_model("default"), steps[-1]
    window = np.random.default_rng(0).normal(size=(60, *inputs["window"].shape)).astype(np.float32)

    def state_after(scale, ratio):
        backend = CpuBackend(model, len(inputs["keep"]))
        for n, frame in enumerate(window):
            last = n == len(window) - 1
            backend.run(inputs | {"window": frame * scale**last, "level_ratio": inputs["keep"] * ratio**last})
        return backend.state[:, 128:149]  # The floor, in logarithms of power over 3.

    np.testing.assert_allclose(state_after(0.8, 1.25), state_after(1.0, 1.0) - 2 * np.log(1.25) / 3, atol=0.02)
