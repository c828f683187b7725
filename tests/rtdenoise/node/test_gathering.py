"""The node wakes as seldom as it can, and holds no sample for one that may never come."""

import threading

import numpy as np
import pylsl
import pytest

from rtdenoise.lsl.transport import Inlet
from rtdenoise.node.gathering import Gatherer, instant_batch
from tests.support.live import PATIENCE, Source, until

SAMPLES = np.arange(64, dtype=np.float32).reshape(2, 32)


def connected(name, rate):
    source = Source(name, 2, rate)
    inlet = Inlet(until(lambda: pylsl.resolve_byprop("name", name, timeout=1))[0])
    inlet.subscribe()
    return source, inlet


def test_a_hop_that_comes_sample_by_sample_is_taken_in_two_pulls(name):
    (source, inlet), gatherer = connected(name, 256), Gatherer(256, 1)
    gatherer.awaited = 32
    source.send(SAMPLES[:, :1])
    assert gatherer.pull(inlet, PATIENCE) == 1
    (sender := threading.Thread(target=source.send, args=(SAMPLES[:, 1:], None, 1, 1))).start()
    assert gatherer.pull(inlet, PATIENCE) == 31
    sender.join()
    samples, stamps, arrivals = gatherer.take()
    assert np.array_equal(samples, SAMPLES) and len(stamps) == 32 and not gatherer
    assert np.diff(arrivals)[0] == pytest.approx(1 / 256) and arrivals[-1] <= gatherer.arrived


def test_large_chunks_keep_their_own_arrival(name):
    (source, inlet), gatherer = connected(name, 256), Gatherer(256, 1)
    gatherer.awaited = 32
    for at in (0, 12):
        source.send(SAMPLES[:, at : at + 12], chunk=12)
        until(lambda: inlet.waiting == 12)
        assert gatherer.pull(inlet, PATIENCE) == 12
    assert len(set(gatherer.take()[2])) == 2


def test_instant_mode_does_not_hold_the_last_sample_for_its_batch(name):
    (source, inlet), gatherer = connected(name, 1000), Gatherer(1000, instant_batch(1000, 10))
    for n in range(3):
        source.outlet.push_sample(SAMPLES[:, n])
        assert until(lambda: gatherer.pull(inlet, 10 * PATIENCE)) == 1


@pytest.mark.parametrize(("rate", "budget", "batch"), [(256, 10, 1), (500, 10, 2), (2048, 20, 8), (2048, 5, 1), (500, 9, 1)])
def test_instant_mode_waits_only_with_what_computing_leaves_of_the_budget(rate, budget, batch):
    assert instant_batch(rate, budget) == batch
