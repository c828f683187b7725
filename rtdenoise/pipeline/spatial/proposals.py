"""The candidate estimates of each channel's artifact, and the cues by which the mixer weighs them.

Cues are powers and products, so neither a channel's unit nor its polarity changes them.
"""

from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.covariance import ratio, transposed
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.bands import Bands
from rtdenoise.pipeline.spatial.eyes import COMPONENTS, Eyes
from rtdenoise.pipeline.spatial.quiet import QuietEEG

OCULAR, MUSCULAR = 0, 1
# The candidates in order: the network's two estimates from the channel alone; each band whole; what the other channels don't
# predict of each band; each band's bursts; the network's estimate from each eye component; and each eye component whole.
ALONE, WHOLE_BANDS = slice(0, 2), slice(2, 2 + bands.PARTS)
BAND_OF = np.array([bands.EYES, bands.FASTEST, *3 * [*range(bands.PARTS)], *2 * COMPONENTS * [bands.EYES]])
KIND_OF = np.where(np.isin(BAND_OF, (bands.FAST, bands.FASTEST)), MUSCULAR, OCULAR)
CANDIDATES = len(BAND_OF)
# Each is compared with the estimate of its kind from the channel alone, and with its band.
PEERS = np.array([KIND_OF, WHOLE_BANDS.start + BAND_OF % bands.PARTS])
COURSE_SAMPLES = slice(3, None, 4)  # Of the recent ones: the eye components' waveform.
CHANNEL_CUES = 3 * CANDIDATES + 2 * 2 * bands.COUNT + 2 * bands.COUNT + COMPONENTS
GROUP_CUES = 5 * bands.COUNT + bands.PARTS + COMPONENTS * (8 + len(bands.RECENT_AGES[COURSE_SAMPLES])) + 4
ENOUGH_QUIET_SECONDS, ENOUGH_ARTIFACT_SECONDS = 10, 3  # More is not told apart, so a long run looks like those of training.
LARGEST = 2000  # In levels.


@dataclass(frozen=True)
class Findings:
    """What the networks and the filters make of one hop, in the stream's units."""

    signal: Bands
    alone: Array  # groups x channels x kinds x hop
    in_eyes: Array  # groups x components x kinds x hop
    unpredicted: Array  # Shaped as the signal's samples.
    distance: Array  # groups x bands x (before, now, ahead): squared, from quiet EEG
    bursts: Array  # groups x parts x channels x hop
    prominence: Array  # groups x parts


@dataclass(frozen=True)
class Proposal:
    candidates: Array  # groups x channels x candidates x hop, in levels
    channel_cues: Array  # groups x channels x cues
    group_cues: Array  # groups x cues
    level: Array  # groups x channels
    trust: Array  # groups x channels x 2: at the hop's two ends, from 0 (clean it alone) to 1


def _size(power: Array) -> Array:
    return np.log(np.minimum(power, 1e6) + 0.01) / 3


class Proposer:
    def __init__(self, hop: int, lookahead: int, span_means: Array) -> None:
        self._hop, self._span_means = hop, span_means
        self._timing = np.array([hop / 8 - 1.5, np.log(1 + lookahead / 4) - 1])

    def propose(self, found: Findings, quiet: QuietEEG, eyes: Eyes, level: Array, trust: Array) -> Proposal:
        courses = eyes.filters @ found.signal.samples[:, : bands.FAST].sum(axis=1)  # groups x components x samples
        candidates = self._candidates(found, eyes, courses, level)
        channel_cues = self._channel_cues(candidates, found, quiet, eyes, level)
        group_cues = self._group_cues(found, quiet, eyes, courses, np.count_nonzero(trust[..., 1], axis=1))
        return Proposal(candidates, channel_cues, group_cues, level, trust)

    def _candidates(self, found: Findings, eyes: Eyes, courses: Array, level: Array) -> Array:
        scale = ratio(1.0, level)[..., None, None]
        by_band = [
            part[:, : bands.PARTS].swapaxes(1, 2)
            for part in (found.signal.now, found.unpredicted[..., : self._hop], found.bursts)
        ]
        by_eye = [part[:, None] for part in (found.in_eyes[:, :, OCULAR], courses[..., : self._hop])]
        patterns = eyes.patterns[..., None] * scale
        parts = [*(part * scale for part in (found.alone, *by_band)), *(patterns * part for part in by_eye)]
        candidates = np.concatenate(parts, axis=2, dtype=np.float32)
        return candidates.clip(-LARGEST, LARGEST, out=candidates)

    def _channel_cues(self, candidates: Array, found: Findings, quiet: QuietEEG, eyes: Eyes, level: Array) -> Array:
        groups, channels = level.shape
        variance = ratio(transposed(quiet.variance), level[..., None] ** 2)  # groups x channels x bands, in levels
        energy = np.einsum("gckn,gckn->gck", candidates, candidates)
        products = candidates @ transposed(candidates[:, :, : WHOLE_BANDS.stop]).copy()
        likeness = 2 * products[..., np.arange(CANDIDATES), PEERS] / (energy[:, :, None] + energy[..., PEERS] + 0.01)
        edges = self._span_means[:, ::2]  # Before and ahead.
        around = np.concatenate(
            [
                found.signal.samples**2 @ edges * ratio(1.0, quiet.variance)[..., None],
                found.unpredicted**2 @ edges * ratio(1.0, quiet.variance * quiet.unexplained)[..., None],
            ],
            axis=-1,
        )
        powers = [
            ratio(energy / self._hop, variance[..., BAND_OF]),
            around.swapaxes(1, 2).reshape(groups, channels, -1),
            3 * variance,
            5 * transposed(quiet.unexplained),
            ratio(eyes.patterns**2 * eyes.strength[:, None], quiet.variance[:, bands.EYES, :, None]),
        ]
        sizes = _size(np.concatenate(powers, axis=-1, dtype=np.float32))
        return np.concatenate([sizes, likeness.reshape(groups, channels, -1)], axis=-1)

    def _group_cues(self, found: Findings, quiet: QuietEEG, eyes: Eyes, courses: Array, channels: Array) -> Array:
        groups, lean = len(channels), eyes.lean[..., None]
        powers = [
            ratio(np.abs(found.distance), quiet.dimensions[..., None]),
            quiet.dimensions / 8,
            np.minimum(quiet.seconds, ENOUGH_QUIET_SECONDS) / 3,
            found.prominence,
            eyes.strength / 10,
            courses**2 @ self._span_means,
            (found.in_eyes**2).sum(axis=-1) / self._hop,
            np.minimum(eyes.seconds, ENOUGH_ARTIFACT_SECONDS),
            (channels / 12) ** 3,
        ]
        signed = [
            lean * courses[..., self._hop :][..., COURSE_SAMPLES],
            lean * found.in_eyes[:, :, OCULAR, -1:],
            3 * lean**2,
        ]
        sizes = _size(np.concatenate([power.reshape(groups, -1) for power in powers], axis=1))
        shapes = np.arcsinh(np.concatenate(signed, axis=-1).reshape(groups, -1) / 2) / 1.5
        return np.concatenate([sizes, shapes, np.broadcast_to(self._timing, (groups, 2))], axis=1, dtype=np.float32)
