"""Cleaning across channels, however the cap is wired."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtdenoise import Denoiser, InputError, denoise
from rtdenoise.base.arrays import rms
from rtdenoise.montage import montage
from rtdenoise.montage.heads import split_heads
from rtdenoise.pipeline.setup.groups import LARGEST, Groups
from tests.support.models import FORMAT_1_MODEL, FORMAT_2_MODEL
from tests.support.signals import decoded, eeg_and_artifacts, head, size

RATE, CHANNELS, LEARNED = 256, 12, slice(8 * 256, None)
few = settings(max_examples=3)
seeds, rows = st.integers(0, 2**16), st.integers(0, CHANNELS - 1)


def left(cleaned, eeg, artifact, span=LEARNED):
    """The share of the artifact that is left, with every channel counting alike."""
    return rms(decoded(cleaned - eeg, RATE)[:, span]).mean() / rms(decoded(artifact, RATE)[:, span]).mean()


@cache
def plain():
    eeg, artifact = head(RATE, CHANNELS)
    return eeg, artifact, denoise(eeg + artifact, RATE)


@pytest.mark.parametrize("model", ["default", FORMAT_1_MODEL, FORMAT_2_MODEL], ids=["default", "format 1", "format 2"])
def test_channels_together_beat_each_alone_from_the_start(model):
    eeg, artifact, _ = plain()
    together, alone = (denoise(eeg + artifact, RATE, model=model, across_channels=way) for way in (True, False))
    assert left(together, eeg, artifact) < 0.85 * left(alone, eeg, artifact)
    assert left(together, eeg, artifact, slice(4 * RATE)) < 1.05 * left(alone, eeg, artifact, slice(4 * RATE))


def test_blinks_leave_the_channels_far_from_the_eyes_and_clean_eeg_stays():
    eeg, blinks = head(RATE, CHANNELS, 30, artifact="eog")
    far = np.argsort(rms(blinks))[2:6]
    assert left(denoise(eeg + blinks, RATE)[far], eeg[far], blinks[far]) < 0.6
    assert size(denoise(eeg, RATE) - eeg) < 0.03 * size(eeg)


@few
@given(seeds)
def test_order_units_and_signs_change_nothing(seed):
    eeg, artifact, expected = plain()
    rng = np.random.default_rng(seed)
    order, scale = rng.permutation(CHANNELS), rng.choice([1e-6, -1e-3, 1, -1, 1e3], (CHANNELS, 1))
    assert size(denoise((eeg + artifact)[order] * scale, RATE) / scale - expected[order]) < 0.01 * size(eeg)


def test_an_average_reference_is_cleaned_as_well():
    eeg, artifact, usual = (x - x.mean(axis=0) for x in plain())
    assert left(denoise(eeg + artifact, RATE), eeg, artifact) < 1.2 * left(usual, eeg, artifact)


@few
@given(rows, st.sampled_from([0, 0.02]))
def test_a_copied_or_bridged_channel_costs_nothing(row, apart):
    eeg, artifact, usual = plain()
    twin = (eeg + artifact)[row] + apart * size(eeg) * np.random.default_rng(row).standard_normal(eeg.shape[1])
    assert left(denoise(np.vstack([eeg + artifact, twin]), RATE)[:-1], eeg, artifact) < 1.1 * left(usual, eeg, artifact)


@cache
def cleaned_without(row):
    eeg, artifact, _ = plain()
    return denoise(np.delete(eeg + artifact, row, axis=0), RATE)


@pytest.mark.parametrize(("value", "start"), [(np.nan, 0), (np.inf, 2900), (0.0, 700), (187500.0, 2900), (1e300, 700)])
def test_a_faulty_channel_passes_and_does_not_spread(value, start):
    eeg, artifact, _ = plain()
    x, row = eeg + artifact, 0
    x[row, start:] = value
    out, others, without = denoise(x, RATE), np.arange(CHANNELS) != row, cleaned_without(row)
    np.testing.assert_array_equal(out[row, start + 32 :], x[row, start + 32 :])
    assert left(out[others], eeg[others], artifact[others]) < 1.1 * left(without, eeg[others], artifact[others])
    assert np.abs(out[others] - without)[:, start : start + 64].max() < 4 * size(eeg)


@few
@given(seeds)
def test_unrelated_rows_come_out_as_well_as_alone(seed):
    eeg, blinks, muscle = eeg_and_artifacts(RATE, 8, 16, seed)
    together, alone = (denoise(eeg + blinks + muscle, RATE, across_channels=way) for way in (True, False))
    assert left(together, eeg, blinks + muscle, slice(None)) < 1.05 * left(alone, eeg, blinks + muscle, slice(None))


def test_it_follows_a_cap_that_shifts():
    (eeg, artifact), (later_eeg, later_artifact) = head(RATE, CHANNELS), head(RATE, CHANNELS, 40, seed=1)[:, ::-1]
    later, end = later_eeg + later_artifact, slice(25 * RATE, None)
    shifted = denoise(np.hstack([eeg + artifact, later]), RATE)[:, eeg.shape[1] :]
    assert left(shifted, later_eeg, later_artifact, end) < 1.3 * left(denoise(later, RATE), later_eeg, later_artifact, end)


@pytest.mark.parametrize(("unit", "kept"), [(1, True), (1e-6, False)])
def test_what_was_learned_outlives_a_gap_but_not_a_change_of_unit(unit, kept):
    eeg, blinks = head(RATE, CHANNELS, 30, artifact="eog")
    before, after = np.split(eeg + blinks, [24 * RATE], axis=1)
    denoiser = Denoiser(RATE, CHANNELS)
    denoiser.process(before)
    denoiser.flush(forget=False)
    resumed = np.hstack([denoiser.process(unit * (after + 500)), denoiser.flush()]) / unit - 500
    errors = [left(x, eeg[:, 24 * RATE :], blinks[:, 24 * RATE :], slice(None)) for x in (resumed, denoise(after, RATE))]
    assert errors[0] < (0.95 if kept else 1.1) * errors[1]


def test_references_inform_and_come_out_unchanged():
    eeg, blinks = head(RATE, CHANNELS, 30, artifact="eog")
    back, labels = np.argsort(rms(blinks))[:6], [*"abcdef", "VEOG"]
    x = np.vstack([(eeg + blinks)[back], 2 * blinks[0] + 0.5 * eeg[0]])
    informed = denoise(x, RATE, references=["VEOG"], labels=labels)
    np.testing.assert_array_equal(informed, denoise(x, RATE, references=[6]))
    np.testing.assert_array_equal(informed[6], x[6])
    assert left(informed[:6], eeg[back], blinks[back]) < 0.85 * left(denoise(x[:6], RATE), eeg[back], blinks[back])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"references": [2]}, "rows from 0 to 1"),
        ({"references": ["EOG"]}, "`labels`"),
        ({"references": [0, 1]}, "none is left"),
        ({"labels": ["a"]}, "one for each row"),
        ({"repair": True, "across_channels": False}, "from the others"),
    ],
)
def test_wrong_wiring_names_the_remedy(options, message):
    with pytest.raises(InputError, match=message):
        Denoiser(RATE, 2, **options)


@given(st.integers(1, 4096), st.integers(0, 10))
def test_every_row_has_a_group_of_bounded_size(count, references):
    shared = range(min(references, count - 1))
    groups = Groups.interleaved(count, shared)
    np.testing.assert_array_equal(groups.scatter(groups.gather(np.arange(count))), np.arange(count))
    assert groups.size <= LARGEST + len(shared) and all(set(shared[:8]) <= set(group) for group in groups.members.tolist())


@pytest.mark.parametrize("channels", [2, 130])
def test_two_channels_and_several_groups_gain_too(channels):
    eeg, artifact = head(RATE, channels, 14)
    together, alone = (denoise(eeg + artifact, RATE, across_channels=way) for way in (True, False))
    assert left(together, eeg, artifact) < (1.05 if channels == 2 else 0.85) * left(alone, eeg, artifact)


@pytest.mark.parametrize("form", ["{0}", "{0}-{1}", "S{1}_{0}", "{0} ({1})"])
def test_labels_that_come_twice_are_two_heads(form):
    first, second, names = sum(head(RATE, 8, 6)), head(RATE, 8, 6, seed=1)[0], montage(8)[0]
    both = denoise(np.vstack([first, second]), RATE, labels=[form.format(name, n) for n in (1, 2) for name in names])
    assert size(both - np.vstack([denoise(x, RATE, labels=names) for x in (first, second)])) < 0.08 * size(second)


@pytest.mark.parametrize("form", ["A{0}_Box{1}", "{1}-A{0}"])
def test_chained_boxes_are_two_heads(form):
    assert split_heads([form.format(n + 1, box) for box in (1, 2) for n in range(16)], ()) == [[*range(16)], [*range(16, 32)]]


@pytest.mark.parametrize("labels", ["Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1", "Cz Cz Pz Fz", "Ch-1 Ch-2 EEG EEG"])
def test_bipolar_pairs_one_copy_and_plain_numbers_are_one_head(labels):
    assert not split_heads(labels.split(), ())
