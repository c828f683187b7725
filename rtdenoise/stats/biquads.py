"""Second-order sections in SciPy's layout, without the second that `scipy.signal` takes to import."""

import numpy as np

from rtdenoise.base.arrays import Array


def notch(hz: float, width_hz: float, rate: float) -> Array:
    """The section of `scipy.signal.iirnotch`."""
    gain = 1 / (1 + np.tan(np.pi * width_hz / rate))
    turn = -2 * gain * np.cos(2 * np.pi * hz / rate)
    return np.array([gain, turn, gain, 1, turn, 2 * gain - 1])


def advance(section: Array, sample: Array, state: Array) -> Array:
    """One step in transposed direct form II. Gives the output, and changes the two rows of `state`."""
    b0, b1, b2, _, a1, a2 = section
    output = b0 * sample + state[0]
    state[:] = state[1] + b1 * sample - a1 * output, b2 * sample - a2 * output
    return np.asarray(output)
