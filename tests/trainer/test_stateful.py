"""The stateful networks and their losses."""

import numpy as np
import pytest
import torch

from tests.support.signals import noisy
from trainer.losses import brain_removed, in_band, residue
from trainer.models import build_network

TIME = torch.arange(1024) / 256


def tone(hz):
    return torch.sin(2 * torch.pi * hz * TIME)


def windows_of(x, hop):
    return torch.tensor(x / 15, dtype=torch.float32).unfold(1, 128, hop).transpose(0, 1).contiguous()


@pytest.mark.parametrize(("name", "head", "hop"), [("gated_bank", 3, 8), ("tracking_bank", 1, 8), ("tracking_bank", 4, 16)])
@torch.no_grad()
def test_training_on_a_sequence_computes_what_runs_hop_by_hop(name, head, hop):
    torch.manual_seed(0)
    network, windows = build_network(name, {}), windows_of(noisy(256, 3, 3), hop)
    windows *= torch.linspace(1, 0.5, len(windows))[:, None, None]  # As when the runtime's level rises.
    choice, state = torch.eye(len(network.lookaheads))[[head]], torch.zeros(3, network.state_size)
    together, _, last = network(windows, state, choice)
    for n, window in enumerate(windows):
        alone, _, state = network(window[None], state, choice)
        torch.testing.assert_close(alone[:, 0], together[:, n], atol=1e-3, rtol=1e-3)
    torch.testing.assert_close(state, last, atol=1e-3, rtol=1e-3)


@pytest.mark.parametrize(("head", "hop"), [(1, 8), (4, 16)])
@torch.no_grad()
def test_the_tracked_floor_follows_a_change_of_level(head, hop):
    network, windows = build_network("tracking_bank", {}), windows_of(noisy(256, 3, 3), hop)
    choice, start = torch.eye(len(network.lookaheads))[[head]], torch.zeros(3, network.state_size)
    steady, shrinking = (
        network.unpack(network(windows * torch.linspace(first, 10, len(windows))[:, None, None], start, choice)[2]).floor_and_age
        for first in (10, 30)
    )
    torch.testing.assert_close(shrinking, steady, atol=0.01, rtol=0)


def test_in_band_keeps_what_decoders_use():
    kept = [float(in_band(tone(hz)).std() / tone(hz).std()) for hz in (0.25, 10, 100)]
    np.testing.assert_allclose(kept, [0, 1, 0], atol=0.07)


def test_brain_removed_is_the_share_of_rhythms_in_the_estimate():
    brain = tone(15) + 10 * TIME
    assert float(brain_removed(0.3 * tone(15) + 5 * tone(25), brain)) == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(("size", "removed", "charged"), [(20, 0.7, 0.3), (20, 1, 0), (20, 1.3, 0), (0.1, 0, 0)])
def test_residue_is_the_share_left_of_a_clear_artifact(size, removed, charged):
    artifact = size * tone(3)
    assert float(residue(removed * artifact + tone(10) - artifact, artifact)) == pytest.approx(charged, abs=0.01)
