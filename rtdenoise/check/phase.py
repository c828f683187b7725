"""The error of alpha's phase during blinks. The recording's average blink is added to its calm moments, where the phase is known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import interpolate, signal

from rtdenoise.base.arrays import Array
from rtdenoise.check.brain import FIRST_SECOND, FRONT, SPACING_SECONDS, with_events
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.eyes import FEWEST_EVENTS, Average
from rtdenoise.files.recording import Recording

ALPHA_HZ, DURING_SECONDS, SPAN_SECONDS = (8, 12), 0.25, 60  # The second is to each side of a blink's peak.


class PhaseError(NamedTuple):
    """Mean absolute errors in degrees, weighted by alpha's amplitude."""

    label: str
    raw: float
    cleaned: float


def _calm_moments(comparison: Comparison, quiet: Array) -> Array:
    moments, half = [comparison.samples(FIRST_SECOND - SPACING_SECONDS)], comparison.samples(2 * DURING_SECONDS)
    for at in range(moments[0], comparison.length - 3 * half, half // 2):
        if at - moments[-1] >= comparison.samples(SPACING_SECONDS) and quiet[at - half : at + half].all():
            moments.append(at)
    found = np.array(moments[1:], int)
    return found[found < found[:1].sum() + comparison.samples(SPAN_SECONDS)]


def alpha_phase_error(
    recording: Recording, plain: Comparison, blink: Average, quiet: Array, clean: Callable[[Recording], Comparison]
) -> PhaseError | None:
    """At the electrode nearest Fz, or without positions where the blink is half its height."""
    if len(moments := _calm_moments(plain, quiet)) < FEWEST_EVENTS:
        return None
    distances, heights = np.linalg.norm(plain.positions - FRONT, axis=1), np.ptp(blink.raw, axis=1)
    row = int(np.abs(heights - heights.max() / 2).argmin() if np.isnan(distances).all() else np.nanargmin(distances))
    wave = interpolate.CubicSpline(blink.time - blink.time[0], blink.raw * signal.windows.tukey(len(blink.time)), axis=1)
    times = moments / plain.rate + blink.time[0]
    added = clean(with_events(recording, plain, times, np.ptp(blink.time), lambda n, time: wave(time)))
    if plain.rows[row] not in added.rows:
        return None
    own = added.rows.index(plain.rows[row])
    alpha = signal.hilbert(added.band(np.array([plain.raw[row, : added.length], added.raw[own], added.cleaned[own]]), *ALPHA_HZ))
    truth, *others = added.epochs(alpha, moments, -DURING_SECONDS, DURING_SECONDS).swapaxes(0, 1)
    raw, cleaned = (float(np.average(np.abs(np.angle(x * truth.conj(), deg=True)), weights=np.abs(truth))) for x in others)
    return PhaseError(plain.labels[row], raw, cleaned)
