"""The signs of a bad contact in one frame. A fault is a channel's own: what others share is not one.

Most frames show nothing, so each test returns early where it can.
"""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes.settings import SYMPTOM
from rtdenoise.stats.matrices import diagonal, divide, lower_median, outer


def _in_one_unit(excess: Array) -> Array:
    """A ratio of two channels' powers, less what a difference of units explains."""
    if excess.max() <= SYMPTOM.largest_in_one_unit:
        return excess
    units = np.ceil(np.log(np.maximum(excess / SYMPTOM.largest_in_one_unit, 1)) / np.log(SYMPTOM.unit_step))
    return excess / SYMPTOM.unit_step**units


def expected_power(usual: Array, peers: Array) -> Array:
    """A channel's own usual power, unless that is far above its peers', as when it was bad from the start."""
    over_peers = _in_one_unit(divide(usual, lower_median(usual, peers)))
    return usual / np.maximum(over_peers / SYMPTOM.peer_margin, 1)


def faint(power: Array, usual: Array, peers: Array, already: Array) -> Array | None:
    """The powers are groups x channels x (low band, high band, both)."""
    all_alike = usual[..., -1].max() < SYMPTOM.faint / SYMPTOM.hysteresis * power[..., -1].min()
    if all_alike or peers.sum(axis=1).min() < 3:
        return None
    # Peers that are loud just now, or were when they were learned, don't make a channel faint.
    under_peers = _in_one_unit(divide(lower_median(np.minimum(usual, power), peers), power))
    under_peers[already] *= SYMPTOM.hysteresis
    return (under_peers[..., -1] > SYMPTOM.faint) & (under_peers[..., 0] > SYMPTOM.faint_low)


def squared_correlations(products: Array) -> Array:
    """With zero on the diagonal."""
    squared = np.square(products * outer(divide(1.0, np.sqrt(diagonal(products)))))
    diagonal(squared)[...] = 0
    return squared


def noisy(slope: Array, excess: Array, loudness: Array, shared: Array) -> Array:
    """`excess` and `loudness` are groups x channels x (low band, high band)."""
    low, high = excess[..., 0], excess[..., 1]
    broadband = (low > SYMPTOM.noisy_low) & (high > SYMPTOM.noisy_high) & (low * high > SYMPTOM.noisy_product)
    own_noise = (slope > SYMPTOM.muscle_slope) & (shared < SYMPTOM.most_shared)
    return (broadband | (low > SYMPTOM.swaying)) & own_noise & (loudness.max(axis=-1) > SYMPTOM.louder)


def middle_jumps(samples: Array) -> Array:
    """The differences over two samples, in the frame's middle half."""
    quarter = samples.shape[-1] // 4
    return samples[..., quarter + 2 : 3 * quarter + 2] - samples[..., quarter : 3 * quarter]


def popped(samples: Array, jumps: Array, usual_jump: Array) -> Array | None:
    """Whether the frame's middle half has a sudden, lasting jump."""
    sizes = np.abs(jumps)
    largest = sizes.max(axis=-1)
    if not (largest > SYMPTOM.pop * usual_jump).any():
        return None
    # A muscle burst has large jumps throughout.
    middle = sizes.shape[-1] // 2
    size = divide(largest, np.maximum(usual_jump, 1.2 * np.partition(sizes, middle)[..., middle]))
    sudden = (size > SYMPTOM.pop) & (size > SYMPTOM.pop_alone * np.partition(size, -2, axis=1)[:, -2:-1])
    for place in map(tuple, np.argwhere(sudden)):
        at = sizes[place].argmax()
        jump, start, span = jumps[place][at], at + samples.shape[-1] // 4, SYMPTOM.pop_span
        before, after = samples[place][start - span : start], samples[place][start + 2 : start + 2 + span]
        lasting = (after.mean() - before.mean()) * jump > 0.5 * jump**2
        sudden[place] = lasting and before.std() < 0.25 * abs(jump)
    return sudden


def humming(hum: Array, hum_over_eeg: Array, peers: Array) -> Array | None:
    if hum_over_eeg.max() <= SYMPTOM.lone_hum:
        return None
    limit = np.maximum(SYMPTOM.hum, SYMPTOM.hum_over_peers * lower_median(hum_over_eeg, peers))
    over_peers = divide(hum, lower_median(hum, peers))
    # Near the reference the EEG is small, so hum that all channels have stands out there.
    common = (over_peers > 1 / SYMPTOM.common_hum) & (over_peers < SYMPTOM.common_hum)
    limit = np.where(common, np.inf, limit)
    alone = _in_one_unit(over_peers) > SYMPTOM.lone_hum_over_peers
    return hum_over_eeg > np.where(alone, SYMPTOM.lone_hum, np.minimum(limit, SYMPTOM.hum_anywhere))


def bridged(shared: Array, peers: Array, already: Array) -> Array | None:
    if shared.max() <= 1 - SYMPTOM.bridge * SYMPTOM.hysteresis**2:
        return None
    apart = (1 - shared) / np.where(already, SYMPTOM.hysteresis**2, 1)
    stands_out = SYMPTOM.bridge_under_peers * apart < lower_median(1 - shared, peers)
    return (apart < SYMPTOM.copy) | ((apart < SYMPTOM.bridge) & stands_out)
