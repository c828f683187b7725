"""A recipe's shares decide what its streams hold."""

import numpy as np
import pytest
from scipy.signal import find_peaks, peak_widths

from rtdenoise import InputError
from rtdenoise.simulation.generators import glances
from trainer import signals
from trainer.course import load_recipe
from trainer.data.devices import device_stream
from trainer.data.recordings import Material
from trainer.data.shares import Shares
from trainer.data.tracks import Tracks
from trainer.signals.brain import responses


def tracks_of(material=None, **shares):
    return Tracks({}, material or Material(), 20 * 256, np.random.default_rng(0), shares=Shares(**shares))


def test_kinds_are_drawn_in_proportion_and_missing_material_is_passed_over():
    tracks = tracks_of()
    drawn = [tracks.choose({"mined": 5, "epochs": 3, "layered": 1, "generated": 0}, mined=[]) for _ in range(1000)]
    assert set(drawn) == {"epochs", "layered"} and drawn.count("epochs") == pytest.approx(750, abs=50)


@pytest.mark.parametrize(("kind", "present"), [("none", [False, False]), ("ocular", [True, False]), ("muscular", [False, True])])
def test_generated_signals_stand_in_when_every_named_source_is_missing(kind, present):
    tracks = tracks_of(artifacts={kind: 1}, eeg={"quiet": 1}, eyes={"mined": 1}, muscles={"recorded": 1})
    signal, artifacts, raw, distinct = device_stream(tracks, 0)
    assert np.isfinite(signal).all() and not raw and list(np.abs(artifacts).max(axis=1) > 0) == present
    assert distinct == (True, True)


@pytest.mark.parametrize("blinks", [[], [np.pad(np.hanning(80), 150)]], ids=["generated", "mined"])
def test_layered_eyes_have_clear_blinks_both_sharp_and_slow(blinks):
    tracks, seconds = tracks_of(Material(blinks=blinks)), []
    for _ in range(40):
        track = signals.make("eyes", "layered", tracks)
        track *= np.sign(np.mean(track**3))
        seconds += list(peak_widths(track, find_peaks(track, height=6, prominence=6)[0])[0] / 256)
    assert len(seconds) > 150 and np.quantile(seconds, 0.1) < 0.1 and np.quantile(seconds, 0.9) > 0.16


@pytest.mark.parametrize("family", signals.TABLES)
def test_a_recipe_can_name_each_kind_in_a_table_and_no_other(family):
    assert Shares(**{family: dict.fromkeys(signals.TABLES[family], 1)})
    with pytest.raises(InputError, match="no kind.*'blinkz'.*generated"):
        signals.make(family, "blinkz", tracks_of())


def test_glances_are_quick_steps_that_hold_and_return():
    for seed in range(10):
        gaze = glances(np.random.default_rng(seed), 120 * 256, 256)
        moving, away = np.abs(np.diff(gaze)) > 0.01, np.abs(gaze - np.median(gaze)) > 0.5
        assert 0.01 < moving.mean() < 0.15 and away.mean() > 2 * moving.mean() and abs(gaze[-1]) < 1.5


def test_spikes_are_brain_signal_and_never_an_artifact():
    spikes = np.abs(responses(tracks_of(spikes=1)) - responses(tracks_of()))
    widths = peak_widths(spikes, find_peaks(spikes, height=2)[0])[0] / 256
    assert 0.01 < widths.min() < 0.07
    assert not device_stream(tracks_of(artifacts={"none": 1}, eeg={"generated": 1}, spikes=1), 0)[1].any()


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ("{eyes: {blinks: 1}}", "layered"),
        ("{spikes: 2}", "spikes"),
        ("{eeg: {clean: 0}}", "above 0"),
        ("{muscles: {epochs: -1}}", "muscles"),
        ("{muscles: {epochs: .inf}}", "muscles"),
    ],
)
def test_wrong_shares_are_refused(tmp_path, shares, message):
    (tmp_path / "r.yaml").write_text(f"{{network: tracking_bank, steps: 1, data: {{shares: {shares}}}}}")
    with pytest.raises(InputError, match=message):
        load_recipe(tmp_path / "r.yaml")
