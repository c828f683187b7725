"""Raw EEG has no truth under an artifact. So a person's own artifacts are cut out, and added to their quiet moments."""

from collections import defaultdict
from itertools import cycle

import numpy as np
from pyriemann.utils.distance import distance_riemann
from scipy import linalg, ndimage, signal

from card.cleaned import Figures, Trial
from rtdenoise.base.arrays import Array, rms
from rtdenoise.check.brain import find_quiet
from rtdenoise.check.comparison import DECODED_HZ, Comparison
from rtdenoise.check.decoding import RHYTHM_HZ
from rtdenoise.check.eyes import FEWEST_EVENTS, find_blinks

GRAFT_SECONDS, SPACING_SECONDS, FIRST_SECOND = 1.0, 2.5, 10
MOST_DONORS, LOUD = 8, 4  # Of a kind; and in times the quiet RMS of the loudest channel.
EDGES_HZ = {"Blink": (0.5, 20), "Muscle": (15, 110), "Movement and pop": (0.5, 20)}
EXCESS = 6  # A component is the artifact's as far as its variance is beyond this many times that of quiet EEG.
MOST_CHANNELS, RIDGE, WHITENING_RIDGE = 16, 0.01, 1e-4
EVOKED_HZ, CALM_SHARE = (1, 12), 0.5  # A trial also has a calm part, this long beside the graft.
WORSE_FACTOR, ERROR_MARGIN, DISTANCE_MARGIN = 1.1, 0.05, 0.1  # The second is in deviations of quiet EEG.


def _covariance(quiet: Array, ridge: float = RIDGE) -> Array:
    covariance = np.atleast_2d(np.cov(quiet))
    return covariance + ridge * np.diag(np.diag(covariance))


def _loud_moments(plain: Comparison, filtered: Array, quiet: Array, blinks: Array) -> Array:
    """The loudest first, away from blinks."""
    power = ndimage.uniform_filter1d(filtered.astype(float) ** 2, plain.samples(GRAFT_SECONDS / 2))
    loudness = (power / power[:, quiet].mean(axis=1, keepdims=True)).max(axis=0)
    peaks = signal.find_peaks(loudness, LOUD**2, distance=plain.samples(GRAFT_SECONDS))[0]
    peaks = peaks[(np.abs(peaks[:, None] - blinks) > plain.samples(GRAFT_SECONDS / 2)).all(axis=1)]
    return peaks[np.argsort(-loudness[peaks])]


def donors(plain: Comparison, quiet: Array, blinks: Array) -> dict[str, list[Array]]:
    """Each is a Wiener estimate of one event, channels x samples. So it holds a little of the EEG that lay under it."""
    found, half = {}, GRAFT_SECONDS / 2
    for kind, edges in EDGES_HZ.items():
        filtered = plain.band(plain.raw, *edges)
        moments = blinks[: len(blinks) * (len(blinks) >= FEWEST_EVENTS)]
        if kind != "Blink":
            moments = _loud_moments(plain, filtered, quiet, blinks)
        background, pieces = _covariance(filtered[:, quiet]), []
        for piece in plain.epochs(filtered, moments[plain.fits(moments, -half, half)][:MOST_DONORS], -half, half):
            piece = piece * signal.windows.tukey(piece.shape[1], 0.4)
            variances, filters = linalg.eigh(piece @ piece.T / piece.shape[1], background)
            if (gains := 1 - EXCESS / np.maximum(variances, EXCESS)).max() > 0.5:
                pieces.append(background @ (filters * gains) @ filters.T @ piece)
        if pieces:
            found[kind] = pieces
    return found


def _sites(plain: Comparison, quiet: Array) -> list[int]:
    sites, at, size = [], plain.samples(FIRST_SECOND), plain.samples(GRAFT_SECONDS)
    while at + size <= plain.length:
        if fits := quiet[at : at + size].all():
            sites.append(at)
        at += plain.samples(SPACING_SECONDS if fits else 0.1)
    return sites


def _grew(errors: Array, margin: float) -> Array:
    return np.asarray(errors[1] > WORSE_FACTOR * errors[0] + margin)


def _as_a_decoder_meets_it(plain: Comparison, grafted: Comparison, quiet: Array, sites: Array) -> Figures:
    """On up to 16 channels, whitened by quiet EEG."""
    count = min(len(plain.raw), MOST_CHANNELS)
    rows = np.linspace(0, len(plain.raw) - 1, count, dtype=int)

    def whitened_trials(edges: tuple[int, int]) -> Array:
        """(As recorded, grafted, cleaned) x sites x channels x samples."""
        versions = [plain.band(x[rows], *edges) for x in (plain.raw, grafted.raw, grafted.cleaned)]
        whitener = np.linalg.inv(np.linalg.cholesky(_covariance(versions[0][:, quiet], WHITENING_RIDGE)))
        return np.array([plain.epochs(whitener @ x, sites, 0, GRAFT_SECONDS) for x in versions])

    waves, rhythms = whitened_trials(EVOKED_HZ), whitened_trials(RHYTHM_HZ)
    covariances = rhythms @ rhythms.mT / rhythms.shape[-1] + CALM_SHARE * np.eye(count)
    # Each is (without cleaning, with it) x sites.
    errors = np.sqrt(np.square(waves[1:] - waves[0]).mean(axis=(2, 3)))
    distances = np.array([distance_riemann(version, covariances[0]) for version in covariances[1:]])
    worse = _grew(errors, ERROR_MARGIN) | _grew(distances, DISTANCE_MARGIN)
    left = distances[1].sum() / distances[0].sum()
    return {"Covariance error left": float(left), "Grafts made worse": float(worse.mean())}


def grafted(trial: Trial) -> Figures:
    plain, blinks = trial.plain, find_blinks(trial.plain)
    if (quiet := find_quiet(plain, blinks)) is None or not (pieces := donors(plain, quiet, blinks)):
        return {}
    dirty, sites = plain.raw.copy(), defaultdict[str, list[int]](list)
    for at, kind in zip(_sites(plain, quiet), cycle(pieces)):
        piece = pieces[kind][len(sites[kind]) % len(pieces[kind])]
        dirty[:, at : at + piece.shape[1]] += piece
        sites[kind].append(at)
    if not sites:
        return {}
    after, figures = trial.again(dirty), {}
    added, left = (plain.band(x - plain.raw, *DECODED_HZ) for x in (after.raw, after.cleaned))
    for kind, onsets in sites.items():
        sizes = (rms(plain.epochs(x, np.array(onsets), 0, GRAFT_SECONDS)).sum() for x in (left, added))
        figures[f"{kind} error left"] = float(np.divide(*sizes))
    return figures | _as_a_decoder_meets_it(plain, after, quiet, np.concatenate(list(sites.values())))
