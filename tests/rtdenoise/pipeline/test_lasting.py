import json

import mne
import numpy as np
import pytest
from scipy import signal

from rtdenoise import Denoiser, InputError, denoise
from rtdenoise.montage import montage
from rtdenoise.simulation.lasting import Lasting
from tests.support.signals import decoded, head, size

RATE, LABELS = 250, montage(16)[0]
LATE = slice(15 * RATE, None)


def scene(*kinds, seconds=25):
    """EEG, the artifact, the sensors and their names."""
    eeg, lasting = head(RATE, 16, seconds)[0], Lasting(kinds, 16, RATE, np.random.default_rng(0))
    artifact, sensed = lasting.next(eeg.shape[1])
    return eeg, 15 * artifact, sensed, [sensor.label for sensor in lasting.sensors]


def cleaned(x, sensed=(), names=(), **options):
    out = denoise(np.vstack([x, *sensed]), RATE, labels=[*LABELS, *names], references=names, **options)
    np.testing.assert_array_equal(out[16:], np.reshape(sensed, (-1, x.shape[1])))
    return out[:16]


def left(out, eeg, artifact):
    return size(decoded(out - eeg, RATE)[:, LATE]) / size(decoded(artifact, RATE)[:, LATE])


@pytest.mark.parametrize(("kind", "most"), [("walking", 0.2), ("heart", 0.65)])
def test_what_a_named_sensor_predicts_goes(kind, most):
    eeg, artifact, sensed, names = scene(kind)
    assert left(cleaned(eeg + artifact, sensed, names), cleaned(eeg), artifact) < most


@pytest.mark.parametrize("latency_ms", [150, 10])
def test_steady_muscle_goes_only_when_asked(latency_ms):
    eeg, artifact, _, _ = scene("muscle")
    shares = [left(cleaned(eeg + artifact, steady=steady, latency_ms=latency_ms), eeg, artifact) for steady in (False, True)]
    assert shares[1] < 0.5 < 0.7 < shares[0]


def test_steady_muscle_is_named_and_is_no_bad_contact():
    eeg, artifact, _, _ = scene("muscle", seconds=12)
    calm, tense = Denoiser(RATE, 16), Denoiser(RATE, 16)
    calm.process(sum(head(RATE, 16, 12, artifact="eog")) + 60 * np.sin(2 * np.pi * 31 * np.arange(12 * RATE) / RATE))
    tense.process(eeg + artifact)
    assert artifact.std(axis=1).argmax() in tense.tense_channels and len(tense.tense_channels) < 8
    assert not tense.bad_channels and not calm.tense_channels


@pytest.mark.parametrize("fault", ["unrelated", "flat", "missing", "wild"])
def test_a_useless_or_failing_sensor_does_no_harm(fault):
    eeg, _, sensed, names = scene("walking", "heart")
    sensed[:, 12 * RATE :] *= {"unrelated": 1, "flat": 0, "missing": np.nan, "wild": 1e6}[fault]
    assert left(cleaned(eeg, sensed, names), cleaned(eeg), eeg) < 0.05


@pytest.mark.parametrize("latency_ms", [150, 10])
def test_with_everything_on_chunking_changes_no_bit(latency_ms):
    eeg, artifact, sensed, names = scene("muscle", "walking", "heart", "hum", seconds=7)
    x, options = np.vstack([eeg + artifact, sensed]), dict(steady=True, notch="auto", highpass=0.5, latency_ms=latency_ms)
    options |= dict(labels=[*LABELS, *names], references=names)
    denoiser, cuts = Denoiser(RATE, len(x), **options), np.sort(np.random.default_rng(0).integers(x.shape[1], size=150))
    pieces = [denoiser.process(piece) for piece in np.split(x, cuts, axis=1)]
    np.testing.assert_array_equal(np.hstack([*pieces, denoiser.flush()]), denoise(x, RATE, **options))


@pytest.mark.parametrize("mains", [49.8, 60.2])
def test_the_automatic_notch_follows_the_hum_and_spares_the_rest(mains):
    eeg, time = head(RATE, 16, 25)[0], np.arange(25 * RATE) / RATE
    turns = 2 * np.pi * (mains * time + 0.002 * time**2)
    out = cleaned(eeg + 30 * np.sin(turns) + 10 * np.sin(2 * turns), strength=0, notch="auto")
    hz, (before, after) = signal.welch(np.array([eeg, out])[..., LATE], RATE, nperseg=RATE)
    assert (after.mean(axis=0) < 2 * before.mean(axis=0))[hz > 40].all() and left(out, eeg, eeg) < 0.01
    np.testing.assert_array_equal(cleaned(eeg, strength=0, notch="auto"), eeg)


def test_too_few_channels_are_said_to_be_so(said):
    denoise(head(RATE, 4, 3)[0], RATE, steady=True)
    assert "so here it stays" in said.text
    with pytest.raises(InputError, match="no frequency"):
        Denoiser(RATE, 4, notch="mains")


def test_clean_marks_the_tension_and_check_measures_what_is_left(cli, tmp_path):
    eeg, artifact, sensed, names = scene("muscle", "walking", "heart", "hum", seconds=30)
    info = mne.create_info([*LABELS, *names], RATE, ["eeg"] * 16 + ["misc"] * 3 + ["ecg"])
    source, target = tmp_path / "in_raw.fif", tmp_path / "out_raw.fif"
    mne.io.RawArray(np.vstack([eeg + artifact, sensed]) * 1e-6, info, verbose="error").save(source, verbose="error")
    cli("clean", source, target, "--annotate", "--references", "ACC_X,ACC_Y,ACC_Z")
    assert "artifact/steady muscle" in mne.io.read_raw_fif(target, verbose="error").annotations.description
    everything = ("--steady", "--notch", "auto", "--references", ",".join(names))
    plain, full = (json.loads(cli("check", source, "--json", *flags)[1]) for flags in ((), everything))
    assert plain["steady_muscle_channels"] == ["T7"] and full["steady_muscle_left"] < 0.5
    for figure in ("motion_left", "hum_left"):
        assert full[figure] < plain[figure] / 2, figure
