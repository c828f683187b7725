"""What happens to a signal in a lab. Each takes channels x samples in microvolts, and gives what is recorded instead."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array
from rtdenoise.simulation import generators as gen

Mishap = Callable[[Array, float, Generator], Array]
RAIL = 187_500.0


def _time(x: Array, rate: float) -> Array:
    return np.arange(x.shape[1]) / rate


def _sine(x: Array, rate: float, rng: Generator, hertz: float, least: float, most: float) -> Array:
    sizes = gen.log_uniform(rng, least, most) * rng.uniform(0.4, 1, (len(x), 1))
    return sizes * np.sin(2 * np.pi * hertz * _time(x, rate) + rng.uniform(0, 2 * np.pi))


def floating(x: Array, rate: float, rng: Generator) -> Array:
    """The electrodes are off the head."""
    gain = (gen.frequencies(x.shape[1], rate) + 1) ** -rng.uniform(0.5, 1)
    noise = np.array([gen.noise(rng, x.shape[1], gain) for _ in x])
    return gen.log_uniform(rng, 200, 3000) * noise + _sine(x, rate, rng, rng.choice([50, 60]), 300, 10_000)


def shorted(x: Array, rate: float, rng: Generator) -> Array:
    return gen.log_uniform(rng, 0.2, 1.5) * rng.standard_normal(x.shape)


def railed(x: Array, rate: float, rng: Generator) -> Array:
    return np.full(x.shape, rng.choice([0, RAIL, np.nan]))


def settling(x: Array, rate: float, rng: Generator) -> Array:
    """The amplifier comes back from saturation, and has settled by the end."""
    time = _time(x, rate)
    return x + rng.normal(30_000, 10_000, (len(x), 1)) * np.exp(-time / min(time[-1] / 9, rng.uniform(0.4, 1)))


def tone(x: Array, rate: float, rng: Generator) -> Array:
    """Alternating-current stimulation, or an impedance check."""
    return x + _sine(x, rate, rng, rng.uniform(6, 40), 1500, 10_000)


def pops(x: Array, rate: float, rng: Generator) -> Array:
    time, period = _time(x, rate), rng.uniform(1.5, 4)
    heights = gen.log_uniform(rng, 1000, 5000) * (time < time[-1] // period * period)
    return x + heights * np.exp(-(time % period) / (period / 8))


def glitches(x: Array, rate: float, rng: Generator) -> Array:
    return np.where(rng.random(x.shape) < 1 / rate, RAIL, x)


EVERYWHERE: dict[str, Mishap] = {mishap.__name__: mishap for mishap in (floating, shorted, railed, settling, tone)}
ONE_ELECTRODE = EVERYWHERE | {mishap.__name__: mishap for mishap in (pops, glitches)}
