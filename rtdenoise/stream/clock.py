"""What timestamps say: their unit, and the rate that they show. The node and the file readers both ask here."""

import numpy as np

from rtdenoise.base.arrays import Array

UNIX_SECONDS = (1e9, 4e9)  # From 2001 to 2096. No LSL clock gets so far.
UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
DEVICE_RATES = np.array(
    [
        100,
        125,
        128,
        160,
        200,
        250,
        256,
        300,
        500,
        512,
        600,
        1000,
        1024,
        1200,
        2000,
        2048,
        4000,
        4096,
        5000,
        8000,
        8192,
        16000,
        16384,
    ]
)
RATE_TOLERANCE = 0.015  # An amplifier's clock can be 1% off, and 250 and 256 Hz differ by 2.4%.
JUMP_SECONDS, JUMP_OVER_USUAL = 0.5, 3  # A step past both is a pause or a reset, not jitter.
BLOCK_SECONDS = 1.0
UNIX_ADVICE = "pyxdf's clock synchronisation moves such stamps by minutes, so load recordings with synchronize_clocks=False"


def unix_unit(stamp: float) -> float | None:
    """Seconds in one unit, if this is Unix time."""
    return next((unit for unit in UNITS if UNIX_SECONDS[0] < stamp * unit < UNIX_SECONDS[1]), None)


def unit_at(stamps: Array, rate: float) -> float:
    """Seconds in one unit, for samples at roughly this rate. Microseconds since a start can be as large as Unix seconds."""
    span = max(1, len(stamps) // 2)
    step = float(np.median(stamps[span:] - stamps[:-span])) / span if len(stamps) > 1 else 0
    unix = unix_unit(float(stamps[0])) or 1.0
    return min(unix, min(UNITS, key=lambda unit: abs(np.log(step * unit * rate)))) if step > 0 else unix


def _without_pauses(steps: Array) -> Array:
    """Pauses and resets are few. Long steps that keep coming are those between bunches."""
    moving = np.abs(steps[steps != 0])
    usual = np.sort(moving)[-min(len(moving), 1 + max(3, len(steps) // 2000))] if len(moving) > 8 else np.median(moving)
    return steps[np.abs(steps) <= max(JUMP_SECONDS, JUMP_OVER_USUAL * usual)]


def _rate_between_losses(stamps: Array, overall: float) -> float:
    """Lost packets lower the overall rate. Then the seconds without a loss agree on a higher one."""
    size = max(16, round(BLOCK_SECONDS * overall))
    blocks = stamps[: len(stamps) // size * size].reshape(-1, size)
    if len(blocks) < 7:
        return overall
    earliest = (blocks - np.arange(size) / overall).argmin(axis=1)  # Each block's least delayed sample.
    places, times = size * np.arange(len(blocks)) + earliest, blocks[np.arange(len(blocks)), earliest]
    apart = np.diff(places) > size / 4
    periods = np.sort(np.diff(times)[apart] / np.diff(places)[apart])
    if (third := len(periods) // 3) < 2:
        return overall
    start = int(np.argmin(periods[third:] - periods[:-third]))
    agreeing = periods[start : start + third + 1]
    shorter_by = 1 / overall - agreeing.mean()
    return 1 / agreeing.mean() if agreeing[0] > 0 and shorter_by > max(0.003 / overall, 3 * np.ptp(agreeing)) else overall


def measured_rate(stamps: Array) -> float | None:
    """From the long run of stamps in seconds, which may be jittered, bunched, rounded or broken by gaps."""
    steps = np.diff(stamps)
    if len(steps) < 8 or not steps.any():
        return None
    steps = _without_pauses(steps)
    if steps.sum() <= 0:
        return None
    usual = float(np.median(steps))
    even = steps[steps < 2.5 * usual]
    if usual > 0 and steps.min() > 0.6 * usual and even.sum() > steps.sum() / 2:
        return float(1 / even.mean())  # They neither catch up nor come in bunches, so a long step is a loss.
    return float(_rate_between_losses(stamps, len(steps) / steps.sum()))  # Lateness that is caught up on cancels out.


def nearest_device_rate(rate: float, tolerance: float = 0.01) -> float | None:
    nearest = float(DEVICE_RATES[np.argmin(np.abs(np.log(DEVICE_RATES / rate)))])
    return nearest if abs(rate / nearest - 1) < tolerance else None


def rate_from(stamps: Array) -> float | None:
    """Evenly spaced stamps give their rate. Jittered ones must point clearly to a rate that devices have."""
    if not (rate := measured_rate(stamps)):
        return None
    even = np.abs(stamps - np.linspace(stamps[0], stamps[-1], len(stamps))).max() < 0.05 / rate
    return nearest_device_rate(rate, 0.0005) or round(rate, 3) if even else nearest_device_rate(rate)


def rate_complaint(declared: float, measured: float | None, seconds: float) -> str | None:
    """What to tell the user if these differ by more than `seconds` of jittered stamps can explain."""
    if not measured or abs(measured / declared - 1) <= max(RATE_TOLERANCE, 0.1 / seconds):
        return None
    likely = nearest_device_rate(measured) or float(f"{measured:.4g}")
    return f"is taken at {declared:g} Hz, but its samples come at {measured:.4g} Hz. If that is the true rate, give --rate {likely:g}."


class StampUnit:
    """The unit of a stream's stamps: a guess from the first sample, and settled after a second."""

    def __init__(self, rate: float) -> None:
        self._rate, self._first = rate, np.empty(0)
        self.seconds = 1.0

    @property
    def settled(self) -> bool:
        return len(self._first) >= self._rate

    def see(self, stamps: Array) -> float:
        if len(stamps) and not self.settled:
            self._first = np.append(self._first, stamps)[: int(self._rate) + 1]
            self.seconds = unit_at(self._first if len(self._first) > 3 else self._first[:1], self._rate)
        return self.seconds
