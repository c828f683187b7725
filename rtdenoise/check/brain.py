"""What stays: the change to quiet EEG, and the share kept of brain signals that are planted in the recording."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from rtdenoise.base.arrays import Array, rms
from rtdenoise.check.comparison import DECODED_HZ, Comparison
from rtdenoise.files.recording import Recording
from rtdenoise.montage import positions

QUIET, USUAL_QUANTILE = 2.5, 0.3  # No channel is this many times its usual RMS, in a slow band or a fast one.
WINDOW_SECONDS, MARGIN_SECONDS, BLINK_SECONDS = 0.375, 0.5, 1.0
LEAST_QUIET_SECONDS, LEAST_QUIET_SHARE = 3.0, 0.1
FIRST_SECOND, SPACING_SECONDS, EVENT_SECONDS, PLANTED_SECONDS = 4.0, 2.3, 1.5, 150
FRONT, MIDDLE, BACK, MOTOR = positions(["Fz", "Cz", "Pz", "C3"])


def _burst(hertz: float) -> Callable[[Array], Array]:
    return lambda time: np.sin(2 * np.pi * hertz * time) * np.sin(np.pi * time / EVENT_SECONDS) ** 2


@dataclass(frozen=True)
class Planted:
    name: str
    place: Array  # Where it is largest.
    peak: float  # There, in times the quiet EEG's RMS.
    course: Callable[[Array], Array]  # Over EVENT_SECONDS.


PLANTED = (
    Planted("evoked response", MIDDLE, 1.5, lambda time: np.exp(-0.5 * ((time - 0.4) / 0.08) ** 2)),
    Planted("slow potential", MIDDLE, 1.5, lambda time: np.interp(time, [0, 1.1, EVENT_SECONDS], [0, -1, 0])),
    Planted("theta, 6 Hz", FRONT, 2.0, _burst(6)),
    Planted("alpha, 10 Hz", BACK, 3.0, _burst(10)),
    Planted("beta, 20 Hz", MOTOR, 1.5, _burst(20)),
    Planted("gamma, 35 Hz", BACK, 0.5, _burst(35)),
)


def find_quiet(comparison: Comparison, blinks: Array) -> Array | None:
    """For each sample, whether the raw signal is quiet there. In a restless recording, the calmest tenth is."""
    usable, loudness = comparison.usable, np.zeros(comparison.length)
    for edges in ((1, 8), (20, 45)):
        for row in comparison.band(comparison.raw, *edges):
            power = ndimage.uniform_filter1d(row.astype(float) ** 2, comparison.samples(WINDOW_SECONDS))
            loudness = np.maximum(loudness, power / (np.quantile(power[usable], USUAL_QUANTILE) + 1e-30))
    loudness = ndimage.maximum_filter1d(loudness, 2 * comparison.samples(MARGIN_SECONDS) + 1)
    near_blink = ndimage.maximum_filter1d(np.isin(np.arange(comparison.length), blinks), 2 * comparison.samples(BLINK_SECONDS))
    possible = usable & ~near_blink
    quiet = possible & (loudness <= max(QUIET**2, np.quantile(loudness[possible], LEAST_QUIET_SHARE) if possible.any() else 0))
    return quiet if quiet.sum() >= comparison.samples(LEAST_QUIET_SECONDS) else None


def quiet_change(comparison: Comparison, quiet: Array) -> float:
    """In the median channel at 1 to 40 Hz: the mean RMS of the change in each second, over that of the EEG."""
    second = comparison.samples(1)

    def size(x: Array) -> Array:
        kept = comparison.band(x, *DECODED_HZ)[:, quiet]
        return rms(kept[:, : kept.shape[1] // second * second].reshape(len(x), -1, second)).mean(axis=1)

    return float(np.median(size(comparison.cleaned - comparison.raw) / (size(comparison.raw) + 1e-30)))


def _patterns(comparison: Comparison, calm: Array) -> Array:
    """Kinds x channels: each spreads as the recording's own EEG does around the electrode nearest to its place."""
    covariance = np.atleast_2d(np.cov(comparison.band(comparison.raw, 4, 30)[:, calm]))
    levels, deviation = rms(comparison.band(comparison.raw, *DECODED_HZ)[:, calm]), np.sqrt(np.diag(covariance)) + 1e-30
    typical, patterns = int(np.abs(covariance / np.outer(deviation, deviation)).sum(axis=0).argmax()), []
    for kind in PLANTED:
        distances = np.linalg.norm(comparison.positions - kind.place, axis=1)
        row = typical if np.isnan(distances).all() else int(np.nanargmin(distances))
        patterns.append(kind.peak * levels[row] * covariance[row] / deviation[row] ** 2)
    return np.array(patterns)


def planting_times(comparison: Comparison) -> Array:
    """In seconds. They come at a steady pace, whatever artifacts they meet, and the kinds take turns."""
    times = np.arange(FIRST_SECOND, comparison.length / comparison.rate, SPACING_SECONDS)
    times = times[comparison.fits(np.rint(times * comparison.rate).astype(int), 0, EVENT_SECONDS + 0.5)]
    return times[times < times[:1].sum() + PLANTED_SECONDS]


def with_events(
    recording: Recording, comparison: Comparison, times: Array, seconds: float, event: Callable[[int, Array], Array]
) -> Recording:
    """`event` gives the nth one's channels at these times from its start. The result ends soon after the last."""
    microvolts = np.array([[recording.channels[n].microvolts or 1.0] for n in comparison.rows])

    def read(start: int, stop: int) -> Array:
        piece, time = recording.read(start, stop).astype(float), np.arange(start, stop) / recording.rate
        for n in np.flatnonzero((times < time[-1]) & (times + seconds > time[0])).tolist():
            during = np.flatnonzero((time >= times[n]) & (time < times[n] + seconds))
            piece[np.ix_(np.array(comparison.rows), during)] += event(n, time[during] - times[n]) / microvolts
        return piece

    length = min(recording.length, int((times[-1] + seconds + 1) * recording.rate))
    return replace(recording, read=read, length=length, stamps=None if recording.stamps is None else recording.stamps[:length])


def with_planted(recording: Recording, comparison: Comparison, calm: Array, times: Array) -> Recording:
    patterns = _patterns(comparison, calm)

    def event(n: int, time: Array) -> Array:
        return np.outer(patterns[n % len(PLANTED)], PLANTED[n % len(PLANTED)].course(time))

    return with_events(recording, comparison, times, EVENT_SECONDS, event)


def shares_kept(plain: Comparison, planted: Comparison, times: Array) -> dict[str, float]:
    """For each kind, the projection of what came out on what went in."""
    _, ours, theirs = np.intersect1d(plain.rows, planted.rows, return_indices=True)
    onsets = np.rint(times * plain.rate).astype(int)
    added, came_out = (
        plain.epochs(after[theirs] - before[ours, : planted.length], onsets, 0, EVENT_SECONDS).astype(float)
        for before, after in ((plain.raw, planted.raw), (plain.cleaned, planted.cleaned))
    )
    shares = (np.sum(added * came_out, axis=(1, 2)) / (np.sum(added**2, axis=(1, 2)) + 1e-300)).clip(0, 1.2)
    return {kind.name: float(shares[n :: len(PLANTED)].mean()) for n, kind in enumerate(PLANTED)}
