"""Verdicts on contacts, and repair."""

import numpy as np
import pytest

from rtdenoise import Denoiser, denoise
from rtdenoise.base.arrays import rms
from rtdenoise.montage import montage
from tests.support.signals import cap, decoded, head, size

RATE, ROW, LABELS = 250, 5, montage(19)[0]  # The row is Cz.


def broken(x, cause, start, stop):
    x, span, rng = x.copy(), slice(start * RATE, stop * RATE), np.random.default_rng(0)
    time = np.arange(x.shape[1]) / RATE
    x[ROW, span] = {
        "not a number": np.nan * time,
        "flat": 0 * time,
        "railed": 187500 + 0 * time,
        "noisy": x[ROW] + 110 * rng.standard_normal(len(time)),
        "popping": x[ROW] + 300 * np.exp(-(time % 0.6) / 0.15),
        "swamped by mains": x[ROW] + 1500 * np.sin(2 * np.pi * 50 * time),
        "bridged": x[ROW + 1] + 0.03 * rng.standard_normal(len(time)),
    }[cause][span]
    return x


def verdicts(x, rate=RATE, **options):
    """After each half second."""
    denoiser = Denoiser(rate, len(x), **options)
    return [
        denoiser.process(x[:, at : at + int(rate / 2)]) is None or denoiser.bad_channels
        for at in range(0, x.shape[1], int(rate / 2))
    ]


@pytest.mark.parametrize(
    ("cause", "start"),
    [(cause, 6) for cause in ("not a number", "flat", "railed", "noisy", "popping", "swamped by mains", "bridged")]
    + [(cause, 0) for cause in ("railed", "noisy", "bridged")],
)
def test_a_verdict_comes_within_three_seconds_holds_and_ends(cause, start):
    stop = start + 6
    found = verdicts(broken(sum(head(RATE, 19, 22))[:, : (stop + 10) * RATE], cause, start, stop))
    named = "flat" if (cause, start) == ("railed", 0) else cause  # Without a past, a rail is any other constant.
    expected = {ROW: named} | ({ROW + 1: named} if cause == "bridged" else {})
    assert not any(found[: 2 * start]) and found[2 * start + 5 : 2 * stop] == [expected] * 7 and found[-1] == {}
    assert sum((ROW in a) != (ROW in b) for a, b in zip(found, found[1:], strict=False)) == 2


@pytest.mark.parametrize("channels", [2, 4, 19])
def test_blinks_clenches_alpha_and_a_lone_electrode_are_no_faults(channels):
    eeg, artifact = head(RATE, channels, 30)
    time = np.arange(eeg.shape[1]) / RATE
    eeg[-1] += 80 * np.sin(2 * np.pi * 10 * time) * (time > 12)
    lone = 1.5 * head(RATE, 2, 30, seed=7)[0, 0]
    assert not any(verdicts(np.vstack([eeg + 3 * artifact, lone])))


def test_a_real_cap_without_faults_gets_no_verdict(data):
    x, rate, _ = cap(data, "eeglab_01_01", 40)
    assert not any(verdicts(x, rate))


@pytest.mark.parametrize(
    ("cause", "options"),
    [("noisy", {}), ("not a number", {}), ("noisy", {"latency_ms": 10}), ("flat", {"model": "dtpnet", "latency_ms": 1000})],
)
def test_repair_brings_back_the_eeg_without_a_jump(cause, options):
    eeg = head(RATE, 19, 23)[0] + 1000 * np.arange(19)[:, None]
    x, span = broken(eeg, cause, 8, 16), slice(12 * RATE, 15 * RATE)
    left, repaired = (denoise(x, RATE, repair=repair, **options) for repair in (False, True))
    assert size((repaired - eeg)[ROW, span]) < 0.5 * eeg[ROW].std() and not size((left - eeg)[ROW, span]) < 2 * size(
        (repaired - eeg)[ROW, span]
    )
    np.testing.assert_array_equal(np.delete(repaired, ROW, 0), np.delete(left, ROW, 0))
    np.testing.assert_array_equal(repaired[:, -RATE:], left[:, -RATE:])
    assert np.abs(np.diff(repaired[ROW, 17 * RATE :])).max() < 1.5 * np.abs(np.diff(eeg[ROW])).max()


def test_a_channel_that_was_never_good_needs_positions():
    eeg = head(RATE, 19, 12)[0]
    x = broken(eeg, "flat", 0, 12)
    assert not denoise(x, RATE, repair=True)[ROW].any()
    error = decoded(denoise(x, RATE, repair=True, labels=LABELS) - eeg, RATE)
    assert size(error[ROW, 3 * RATE :]) < 0.6 * size(decoded(eeg, RATE)[ROW])


def test_at_most_a_quarter_is_invented():
    x = head(RATE, 19, 12)[0]
    x[:8, 7 * RATE :] = 0
    assert np.count_nonzero(rms(denoise(x, RATE, repair=True, labels=LABELS)[:8, -RATE:])) == 19 // 4


def referenced(x, way):
    """Under the last two, rows 0 and 1 are the reference electrodes."""
    return x - {"average": x.mean(axis=0), "single": x[0], "linked": x[:2].mean(axis=0)}[way]


EARS = ["M1", "M2", *LABELS[2:]]


@pytest.mark.parametrize("way", ["average", "single", "linked"])
@pytest.mark.parametrize("cause", ["noisy", "popping", "swamped by mains"])
def test_a_verdict_does_not_depend_on_the_reference(way, cause):
    found = verdicts(referenced(broken(sum(head(RATE, 19, 13, artifact="eog")), cause, 7, 13), way))
    assert not any(found[:12]) and found[-6:] == [{ROW: cause}] * 6


@pytest.mark.parametrize(("way", "labels"), [("single", LABELS), ("single", None), ("linked", EARS)])
def test_a_reference_that_is_kept_is_never_repaired(way, labels):
    x = referenced(head(RATE, 19, 8)[0], way)
    np.testing.assert_array_equal(denoise(x, RATE, repair=True, labels=labels), denoise(x, RATE, labels=labels))


@pytest.mark.parametrize(("way", "labels", "named"), [("single", None, [0]), ("linked", EARS, [0, 1])])
def test_a_noisy_reference_is_named(way, labels, named):
    x = head(RATE, 19, 14)[0]
    x[0, 6 * RATE :] += 400 * np.random.default_rng(0).standard_normal(8 * RATE)
    assert verdicts(referenced(x, way), labels=labels)[-3:] == [dict.fromkeys(named, "noisy")] * 3


def test_a_nearly_dead_electrode_is_named_but_one_in_another_unit_is_not():
    x = sum(head(RATE, 19, 6))
    x[ROW] /= 12
    x[ROW + 1] /= 1000
    assert verdicts(x)[-6:] == [{ROW: "nearly flat"}] * 6


def test_real_faults_that_are_there_from_the_start_are_named_in_three_seconds(data):
    x, rate, labels = cap(data, "usbamp_01_01", 8)
    assert verdicts(x, rate)[5:] == [{labels.index("FC3"): "swamped by mains"}] * 11


def test_hum_that_all_channels_have_is_no_fault_of_those_near_the_reference(data):
    x, rate, _ = cap(data, "peterson_02_1", 10)
    assert not any(verdicts(x, rate))


def test_interference_in_most_channels_does_not_make_the_rest_nearly_flat():
    x = head(RATE, 19, 5)[0]
    x[3:] += 200 * np.sin(2 * np.pi * 25 * np.arange(x.shape[1]) / RATE)
    assert not {0, 1, 2} & set(verdicts(x)[-1])
