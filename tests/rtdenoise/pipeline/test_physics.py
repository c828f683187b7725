"""What is the same in every channel is the reference, and a brain event falls off across the cap."""

import numpy as np
import pytest
from scipy import signal

from rtdenoise import denoise
from rtdenoise.montage import montage, positions
from tests.support.signals import cap, decoded, size

WHOLE_CAP, SPELLER, MIDLINE = montage(19)[0], ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"], ["Fz", "Cz", "Pz"]


class Head:
    """A real cap at 10 µV, and the time since each of its events."""

    def __init__(self, data, labels, name="mmidb_003_02"):
        x, self.rate, names = cap(data, name, 32)
        x = x[[[name.upper() for name in names].index(label.upper()) for label in labels]]
        self.x, self.labels, self.time = 10 * x / size(decoded(x, self.rate)), labels, np.arange(x.shape[1]) / self.rate
        self.since = np.where(self.time > 8, self.time % 4, 9)

    def band(self, x, *edges):
        return signal.sosfiltfilt(signal.butter(3, edges, "band", fs=self.rate, output="sos"), x)

    def bump(self, at, width):
        return np.exp(-0.5 * ((self.since - at) / width) ** 2)

    def around(self, label):
        return 0.2 + 0.8 * np.exp(-np.square(positions(self.labels) - positions([label])).sum(axis=1))

    def through(self, added):
        before, after = (denoise(x, self.rate, labels=self.labels) for x in (self.x, self.x + added))
        return after - before

    def kept(self, added):
        return np.sum(self.through(added) * added) / np.sum(added**2)


@pytest.mark.parametrize("labels", [WHOLE_CAP, SPELLER], ids=["whole cap", "speller"])
def test_jolts_and_crackle_of_the_reference_go(data, labels):
    head = Head(data, labels)
    crackle = 100 * head.band(np.random.default_rng(0).standard_normal(len(head.time)), 6, 30) * head.bump(2.5, 0.2)
    jolts = head.band(160 * np.exp(-head.since / 0.1), 0.5, 35) + crackle
    assert size(decoded(head.through(jolts), head.rate)) < 0.4 * size(decoded(jolts, head.rate))


def test_a_k_complex_stays_on_a_whole_cap(data):
    head = Head(data, WHOLE_CAP)
    assert head.kept(np.outer(head.around("FCz"), 50 * head.bump(1.1, 0.2) - 90 * head.bump(0.7, 0.1))) > 0.85


def test_a_large_p300_stays_on_three_channels(data):
    head = Head(data, MIDLINE)
    assert head.kept(np.outer(head.around("CPz"), 40 * head.bump(1, 0.1))) > 0.9


def test_bursts_of_a_heads_own_eeg_stay(data):
    head = Head(data, WHOLE_CAP)
    assert head.kept(7 * head.band(head.x, 1, 8) * head.bump(2, 0.6)) > 0.8


@pytest.mark.parametrize("hertz", [38, 43])
def test_a_tone_at_the_edge_of_a_low_pass_stays(data, hertz):
    head = Head(data, montage(8)[0])
    head.x = signal.sosfiltfilt(signal.butter(10, 40, fs=head.rate, output="sos"), head.x)
    assert head.kept(np.outer(head.around("Oz"), 6 * np.sin(2 * np.pi * hertz * head.time) * (head.since < 2.5))) > 0.8


def test_a_channel_that_informs_no_other_keeps_a_k_complex_that_they_show(data):
    head = Head(data, WHOLE_CAP)
    wave, row = np.outer(head.around("FCz"), 50 * head.bump(1.1, 0.2) - 90 * head.bump(0.7, 0.1)), WHOLE_CAP.index("F3")
    before, after = (denoise(x, head.rate, labels=WHOLE_CAP, bad=["F3"])[row] for x in (head.x, head.x + wave))
    assert (after - before) @ wave[row] > 0.8 * wave[row] @ wave[row]
