"""The signs of a bad contact in one frame. A fault is a channel's own: what others share is eyes, muscle or brain."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.covariance import diagonal, ratio

PEER_MARGIN = 5  # A channel's usual power counts as normal up to this many times its peers'.
UNIT_STEP, LARGEST_IN_ONE_UNIT = 1e6, 4e4  # In power. Units differ by factors of 1,000.
NOISY_LOW, NOISY_HIGH, NOISY_BOTH, SWAYING = 2.5, 5, 40, 60  # In expected powers; the third is the product of two.
LOUDER = 3  # The channel's whole power must have risen this much too, in one of the two bands.
MUSCLE_SLOPE = 0.4  # Muscle's density at 2 to 8 Hz is below this share of that at 14 to 40.
MOST_SHARED = 0.6  # Squared correlation.
POP, POP_ALONE, POP_SPAN = 9, 3.5, 8  # A jump in usual jumps; over any other channel's; and samples for which it must last.
HUM, HUM_OVER_PEERS, HUM_ANYWHERE = 300, 30, 1e5  # The lines' density over the EEG's.
BRIDGE, BRIDGE_UNDER_PEERS, COPY = 1e-3, 30, 1e-6  # The share of power that the partner leaves unexplained.
RELUCTANCE = 2  # A verdict stands until its symptom is this much weaker, so that one near a limit doesn't flicker.


# Most frames show nothing, so each test returns early where it can.


def among_peers(values: Array, peers: Array) -> Array:
    """The lower median over the channels marked in `peers`, on axis 1, which is kept. Infinite if there are none."""
    peers = np.expand_dims(peers, tuple(range(2, values.ndim)))
    middle = np.maximum(peers.sum(axis=1, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(np.sort(np.where(peers, values, np.inf), axis=1), middle, axis=1)


def expected_power(usual: Array, peers: Array) -> Array:
    """A channel's own usual power, unless that is far above its peers', as when it has been bad from the start."""
    over_peers = ratio(usual, among_peers(usual, peers))
    units = np.ceil(np.log(np.maximum(over_peers, 1e-300) / LARGEST_IN_ONE_UNIT) / np.log(UNIT_STEP))
    return usual / np.maximum(over_peers / UNIT_STEP ** np.maximum(units, 0) / PEER_MARGIN, 1)


def squared_correlations(products: Array) -> Array:
    """With zero on the diagonal."""
    scale = ratio(1.0, np.sqrt(diagonal(products)))
    squared = (products * scale[..., None] * scale[..., None, :]) ** 2
    diagonal(squared)[...] = 0
    return squared


def noisy(slope: Array, excess: Array, loudness: Array, shared: Array) -> Array:
    """`excess` and `loudness` are groups x channels x (low band, high band)."""
    low, high = excess[..., 0], excess[..., 1]
    broadband = (low > NOISY_LOW) & (high > NOISY_HIGH) & (low * high > NOISY_BOTH)
    not_muscle = slope > MUSCLE_SLOPE
    return (broadband | (low > SWAYING)) & not_muscle & (shared < MOST_SHARED) & (loudness.max(axis=-1) > LOUDER)


def popped(samples: Array, steps: Array, usual_step: Array) -> Array:
    """Whether the frame's middle half has a sudden, lasting jump. `steps` are that half's differences over two samples."""
    sizes = np.abs(steps)
    if not (sizes.max(axis=-1) > POP * usual_step).any():
        return np.zeros(usual_step.shape, bool)
    at = sizes.argmax(axis=-1)[..., None]
    jump = np.take_along_axis(steps, at, axis=-1)[..., 0]
    size = ratio(
        np.abs(jump), np.maximum(usual_step, 1.2 * np.median(sizes, axis=-1))
    )  # A muscle burst has large steps throughout.
    sudden = (size > POP) & (size > POP_ALONE * np.partition(size, -2, axis=1)[:, -2:-1])
    start = at + samples.shape[-1] // 4
    before, after = (np.take_along_axis(samples, start + first + np.arange(POP_SPAN), axis=-1) for first in (-POP_SPAN, 2))
    shift = after.mean(axis=-1) - before.mean(axis=-1)
    return sudden & (shift * jump > 0.5 * jump**2) & (before.std(axis=-1) < 0.25 * np.abs(jump))


def humming(hum_over_eeg: Array, peers: Array) -> Array:
    if not (hum_over_eeg > HUM).any():
        return np.zeros_like(peers)
    return (hum_over_eeg > np.maximum(HUM, HUM_OVER_PEERS * among_peers(hum_over_eeg, peers))) | (hum_over_eeg > HUM_ANYWHERE)


def bridged(shared: Array, peers: Array, already: Array) -> Array:
    apart = (1 - shared) / np.where(already, RELUCTANCE**2, 1)
    if not (apart < BRIDGE).any():
        return np.zeros_like(peers)
    return (apart < COPY) | ((apart < BRIDGE) & (BRIDGE_UNDER_PEERS * apart < among_peers(1 - shared, peers)))
