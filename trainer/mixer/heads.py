"""The EEG that a scene starts from: a stretch of a cap recording, or generated sources."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array, rms
from rtdenoise.montage import montage
from rtdenoise.montage.eye_fields import MASTOIDS
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.head import brain_patterns
from trainer import signals
from trainer.data.recordings import WHOLE_CAP, band
from trainer.data.tracks import Tracks
from trainer.mixer.caps import ABOVE_EYES_HZ, SLOW_HZ, Cap
from trainer.mixer.datasets import CapFile, Dataset
from trainer.mixer.donors import Donor

SENSOR_NOISE = (0.02, 0.3)
SPREAD_BANDS_HZ = (SLOW_HZ, (2, 12), ABOVE_EYES_HZ, ABOVE_EYES_HZ)
GAZE_TAKEN = (0.5, 0.9)  # Not all, since the estimate holds some EEG too.
HEADBAND = 5  # The most electrodes.
OTHERS_ASKED = 4  # How many other recordings are asked for a kind of donor that this one lacks.
ChooseRows = Callable[[Array], Array]  # From a cap's positions.


@dataclass(frozen=True)
class Head:
    """The EEG's median RMS is 1."""

    tracks: Tracks
    eeg: Array  # channels x samples
    clean: Array  # samples: where `eeg` holds no artifact of its own
    positions: Array  # channels x 3
    level: Array  # channels
    covariance: Array  # Of its clean EEG, in one of SPREAD_BANDS_HZ.
    donors: dict[str, list[Donor]]
    highest_hz: float
    is_headband: bool = False  # Its reference may be on the forehead, where no field here holds.
    labelled: bool = False
    channels: int | None = None  # The first rows, which the scene will have.
    reference_row: int | None = None  # The electrode that the others will be measured against, if it is on the scalp.

    @property
    def rng(self) -> Generator:
        return self.tracks.rng

    @property
    def polarity(self) -> float:
        """The sign of a blink, which some amplifiers invert."""
        if not (blinks := self.donors.get("blink")):
            return 1.0
        mean = (blinks[0].patterns @ blinks[0].courses).ravel()
        return float(np.sign(mean[np.abs(mean).argmax()]))

    @property
    def shows_roughness(self) -> bool:
        """On a few named electrodes, a random field is often one that only the brain can give."""
        return not self.labelled or len(self.eeg[: self.channels]) >= WHOLE_CAP

    def upright(self, eyes: Array) -> Array:
        """Turned so that its blinks go the way that this head's do. The other way, they would pass for K-complexes."""
        return eyes * self.polarity * np.sign(np.mean(band(eyes, *SLOW_HZ) ** 3))

    def eye_track(self) -> Array:
        return self.upright(signals.draw("eyes", self.tracks)[1])

    def muscle_track(self) -> Array:
        return signals.draw("muscles", self.tracks)[1]


def generated_head(tracks: Tracks, channels: int, choose_rows: ChooseRows, apart: bool) -> Head:
    """With `apart`, the channels' EEG is hardly related, as far-apart electrodes nearly have it."""
    rng, positions = tracks.rng, montage(max(2 * channels, 32))[1]
    positions = positions[choose_rows(positions)]
    count = int(rng.integers(20, 60))
    patterns = brain_patterns(np.vstack([positions, MASTOIDS]), rng, count) * rng.lognormal(0, 0.6, count)
    patterns = patterns[:-2] - patterns[-2:].mean(axis=0)
    patterns /= np.median(np.linalg.norm(patterns, axis=1))
    sources = np.array([gen.brain(rng, tracks.size, RATE) for _ in range(count)])
    noise = np.array([gen.noise(rng, tracks.size, (tracks.hz + 1) ** -0.3) for _ in positions])
    eeg = patterns @ sources + gen.log_uniform(rng, *SENSOR_NOISE) * noise
    if apart:
        slope = (tracks.hz + 2) ** -rng.uniform(0, 1)
        eeg = np.array([gen.noise(rng, tracks.size, slope) for _ in positions]) + rng.uniform(0, 0.5) * eeg
    return Head(tracks, eeg, np.ones(tracks.size, bool), positions, rms(eeg), np.cov(eeg), {}, RATE / 2)


def recorded_head(
    tracks: Tracks, datasets: list[Dataset], least_channels: int, choose_rows: ChooseRows, still_eyes: bool
) -> Head:
    """Calm moments hold small glances, which would pass for brain signal. With `still_eyes`, most of those are taken out."""
    rng, shares = tracks.rng, np.array([dataset.share for dataset in datasets])
    while True:
        dataset = datasets[rng.choice(len(datasets), p=shares / shares.sum())]
        entry = _pick(rng, dataset)
        cap, samples = entry.cap, _excerpt(tracks, entry.cap)
        if len(cap.labels) >= least_channels and cap.clean[samples].mean() > 0.1:
            break
    rows, unit = choose_rows(cap.positions), np.median(cap.level)
    eeg, clean = cap.signal[rows][:, samples].astype(float) / unit, cap.clean[samples]
    if still_eyes and not entry.slow_is_brain:
        pattern, course = cap.gaze
        eeg -= np.outer(rng.uniform(*GAZE_TAKEN) * pattern[rows] / unit, course[samples])
    donors = {kind: [Donor(d.patterns[rows], d.courses) for d in _donors(rng, dataset, entry, kind)] for kind in entry.donors}
    covariance = np.cov(band(eeg, *rng.choice(SPREAD_BANDS_HZ))[:, clean])
    return Head(
        tracks,
        eeg,
        clean,
        cap.positions[rows],
        cap.level[rows] / unit,
        covariance,
        donors,
        cap.highest_hz,
        len(cap.labels) <= HEADBAND,
    )


def _pick(rng: Generator, dataset: Dataset) -> CapFile:
    return dataset.entries[rng.integers(len(dataset.entries))]


def _excerpt(tracks: Tracks, cap: Cap) -> Array:
    """Sample numbers. A recording that is too short is played there and back."""
    spare = len(cap.clean) - tracks.size
    samples = np.arange(tracks.rng.integers(max(spare, 1)), len(cap.clean))
    return np.pad(samples, (0, max(-spare, 0)), "reflect")[: tracks.size]


def _donors(rng: Generator, dataset: Dataset, entry: CapFile, kind: str) -> list[Donor]:
    for other in (entry, *(_pick(rng, dataset) for _ in range(OTHERS_ASKED))):
        if other.cap.labels == entry.cap.labels and other.donors[kind]:
            return other.donors[kind]
    return []
