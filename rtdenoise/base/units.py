"""Units of voltage, and whether a signal's size fits its unit."""

import numpy as np

from rtdenoise.base.arrays import Array

MICROVOLTS_IN = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
SPELLED_OUT = {"V": "volts", "mV": "millivolts", "uV": "microvolts", "nV": "nanovolts"}
POSSIBLE_MICROVOLTS, USUAL_MICROVOLTS = (0.1, 3000), 15  # For EEG's deviation within half a second.


def plain(unit: str) -> str:
    return unit.strip().lower().replace("µ", "u").replace("μ", "u").removesuffix("s")


def symbol(unit: str) -> str | None:
    """V, mV, uV or nV, however it is spelled. None if it is not a voltage."""
    spelled = plain(unit).replace(" ", "").replace("-", "")
    return next((short for short, long in SPELLED_OUT.items() if spelled in (short.lower(), plain(long))), None)


def usual_size(samples: Array, rate: float) -> float:
    """The median channel's deviation in its median half second, without drift or mains hum. NaN if all are flat."""
    size = min(int(rate / 2), samples.shape[1])
    pieces = samples[:, : samples.shape[1] // size * size].reshape(-1, size).astype(float)
    pieces = pieces[np.isfinite(pieces).all(axis=1) & (np.ptp(pieces, axis=1) > 0)]
    return float(np.median(without_lines(pieces, rate).std(axis=1))) if len(pieces) and size > 16 else np.nan


def without_lines(samples: Array, rate: float) -> Array:
    """Less each row's best-fitting offset, slope and mains hum."""
    time = np.arange(samples.shape[1]) / rate
    phases = 2 * np.pi * np.outer(time, (50, 60))
    basis = np.linalg.qr(np.column_stack([np.ones_like(time), time, np.sin(phases), np.cos(phases)]))[0]
    centred = samples - samples[:, :1]
    return centred - centred @ basis @ basis.T


def likeliest_unit(size: float) -> str:
    """The unit in which EEG would have this size."""
    return min(MICROVOLTS_IN, key=lambda unit: abs(np.log(size * MICROVOLTS_IN[unit] / USUAL_MICROVOLTS)))


def size_complaint(microvolts: float, microvolts_in_one: float) -> str | None:
    """What to tell the user if EEG can't be this large. The second argument is what one stored number was taken for."""
    if np.isnan(microvolts) or POSSIBLE_MICROVOLTS[0] <= microvolts <= POSSIBLE_MICROVOLTS[1]:
        return None
    likely = likeliest_unit(microvolts / microvolts_in_one)
    return f"would be EEG of {microvolts:.2g} uV, which is impossible. Cleaning doesn't depend on the unit, but readers of the output do. If the numbers are in {likely}, give --unit {likely}."
