from dataclasses import dataclass

from rtdenoise.stats.covariance import Shrinkage


@dataclass(frozen=True)
class Layer:
    """A layer takes out a few components, each only while it stands out. Powers are in clean variances."""

    components: int
    memory_seconds: float  # Of artifact.
    attack_seconds: float  # The gate follows a component's power over this time,
    hold_seconds: float  # and over this one,
    hold_share: float  # of which it takes this share.
    threshold: float  # The power at which the gate is half open.
    novelty: float  # How much the power in all other components raises that: then it is no known artifact.
    doubtful: float  # The artifact variance at which a component's threshold is doubled.
    largest_power: float  # What was removed is scaled down to it, so that no jolt outweighs all the rest.


SLOW = Layer(
    components=6,
    memory_seconds=8,
    attack_seconds=0.008,
    hold_seconds=0.1,  # With more, rhythms go after a blink. With less, the gate flutters.
    hold_share=1,
    threshold=10,
    novelty=0.1,
    doubtful=12,
    largest_power=300,  # With less, pops stay doubtful. With more, a failing electrode reaches the others.
)
FAST = Layer(
    components=16,
    memory_seconds=6,
    attack_seconds=0.02,
    hold_seconds=0.15,
    hold_share=0.3,
    threshold=7,
    novelty=0.1,
    doubtful=4,
    largest_power=60,  # With more, focal spikes are taken for muscle.
)


@dataclass(frozen=True)
class InstantSettings:
    period_seconds: float = 0.125  # Filters are fitted after so much signal, and take effect that much later.
    notch_width_hz: float = 3.0
    fast_from_seconds: float = 0.03  # The time constant of the high-pass before the fast layer: 5 Hz.
    baseline_seconds: float = 1.5
    baseline_lag: int = 3  # In periods: how stale a baseline is by the time it is used.
    informing_after: int = 3  # Periods without a fault.
    drift: float = 6.0  # In deviations, and over the median channel's: how far a drifting one moves
    drift_periods: int = 7  # in this time.
    drift_held_periods: int = 12
    wild: float = 150  # In deviations. Such a sample is a fault, and is neither read nor changed.
    outlier: float = 8  # A channel this many deviations from what the others predict is at fault too.
    level_seconds: float = 0.02  # The artifact level is an RMS over this time.
    offset_seconds: float = 0.3
    beyond_eeg: float = 6.0  # In deviations.

    clean_seconds: float = 20.0
    young_memory: float = 0.5  # As a share of the age.
    ready_seconds: float = 1.0
    shrinkage: Shrinkage = Shrinkage(least=0.03, per_channel=0.05)
    independent_samples_a_second: float = 10
    most_samples: int = 32  # Of each period.
    half_weight_power: float = 2.5  # Removed power, in a channel's variances.
    faint_seconds: float = 0.15  # So that a trace of artifact is not scaled up to a whole one.
    known_seconds: float = 0.8  # With this much artifact seen,
    pending_periods: int = 5  # each period waits this long before it is learned from.
    recalled_clean_seconds: float = 2.0  # What a head that is brought back counts for.
    recalled_artifact_seconds: float = 0.6
    weakest: float = 0.3  # The artifact variance below which a component is left alone.
    news: float = 0.1  # A layer is fitted again once this share of its weight is new,
    refit_seconds: float = 2.0  # and at least this often.


INSTANT = InstantSettings()
