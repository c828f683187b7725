from dataclasses import dataclass

from rtdenoise.stats.covariance import Shrinkage


@dataclass(frozen=True)
class SymptomSettings:
    """Ratios are of powers, unless they are of jumps."""

    peer_margin: float = 5  # A channel's usual power counts as normal up to this many times its peers'.
    unit_step: float = 1e6  # Units differ by factors of 1,000,
    largest_in_one_unit: float = 4e4  # so a larger excess over the peers is a unit, not a fault.
    hysteresis: float = 2  # A verdict stands until its symptom is this much weaker, so it doesn't flicker.
    faint: float = 40  # A channel with this many times less power than its peers is nearly flat,
    faint_low: float = 12  # unless its slow waves are near theirs: then they have muscle or interference.
    rail_deviations: float = 30  # A flat channel this far from where it was is railed.

    # The residual from the other channels, over its expected power.
    noisy_low: float = 2.5
    noisy_high: float = 5
    noisy_product: float = 40
    swaying: float = 60  # In the low band alone.
    least_residual: float = 0.02  # The share of its power that is expected of any channel.
    louder: float = 3  # The channel's whole power must have risen this much too, in one of the two bands.
    muscle_slope: float = 0.4  # Muscle's density at 2 to 8 Hz is below this share of that at 14 to 40.
    clench_reach: float = 1 / 3  # No new verdict begins while this share of the channels shows muscle.
    alpha_peak: float = 3.0  # Over the bands beside it. More than this is a rhythm.
    most_shared: float = 0.6  # Squared correlation with any other channel.

    pop: float = 9  # A jump, in usual jumps;
    pop_alone: float = 3.5  # over any other channel's;
    pop_span: int = 8  # and the samples for which it must last.

    # The mains lines' density over the EEG's.
    hum: float = 300
    hum_over_peers: float = 30
    hum_anywhere: float = 1e5
    common_hum: float = 4  # Lines within this factor of the other channels' are not the electrode's.
    lone_hum: float = 30  # This much is enough if the lines themselves are
    lone_hum_over_peers: float = 300  # so much stronger than in the other channels.

    # The share of power that the partner leaves unexplained.
    bridge: float = 1e-3
    bridge_under_peers: float = 30
    copy: float = 1e-6


@dataclass(frozen=True)
class LearningSettings:
    recent_seconds: float = 0.75
    mean_seconds: float = 3.0
    loud: float = 5  # A frame with this many times the usual power has half the weight.
    memory_seconds: float = 40.0
    enough_seconds: float = 3.0  # For a channel to be known.
    shrinkage: Shrinkage = Shrinkage(least=0.005, per_channel=0.01)
    independent_samples_a_second: float = 10
    refit_seconds: tuple[float, float] = (1, 4)  # Until every good channel is known, and from then on.


@dataclass(frozen=True)
class ReferenceSettings:
    fewest_channels: int = 4
    zero_sum: float = 1e-3  # Under an average reference, the power of the channels' sum over all of theirs.
    # The power that the channels share, over the median one's own: in the low band and the high.
    noisy: tuple[float, float] = (5, 12)
    least_shared: float = 0.75  # The squared correlation that follows from that, and is quicker to test.
    noisy_seconds: float = 2.5  # Until that verdict, and until it ends.
    seconds: float = 1.0  # Of EEG, before a row of zeros is taken for the reference or for dead.
    zero: float = 1.0  # A row's squared constant over the EEG's density. A file may have rounded its zero.
    fewest_placed: int = 8
    growth: float = 0.25  # The least rank correlation of power with the distance from a reference.


@dataclass(frozen=True)
class InterpolationSettings:
    most_replaced: float = 1 / 4
    length_scale: float = 1.0  # Of EEG's covariance over the scalp. Distances are in head radii.
    sensor_noise: float = 0.03  # As a share of the variance.
    farthest_neighbour: float = 0.9
    fewest_neighbours: int = 2
    other_unit: float = 1000  # In power, from the median channel.


SYMPTOM, LEARNING = SymptomSettings(), LearningSettings()
REFERENCE, INTERPOLATION = ReferenceSettings(), InterpolationSettings()
