from dataclasses import dataclass

from rtdenoise.stats.covariance import Shrinkage


@dataclass(frozen=True)
class BackgroundSettings:
    """For the covariance of quiet EEG."""

    memory_seconds: float = 30.0
    young_memory: float = 1 / 3  # Of the age, so that a start inside an artifact is soon forgotten.
    loud: tuple[float, ...] = (7.0, 4.0, 4.0, 2.2, 4.0)  # For each band: times its usual power.
    suspect: float = 0.15  # Nor is a moment quiet in which the network finds this share of the usual power,
    suspect_seconds: float = 0.15  # or has found it within about this time.
    least_weight: float = 1e-3  # So that something is learned even where it is never quiet.
    settled_samples: int = 6  # The oldest of the recent samples: the network has seen what followed them.
    shrinkage: Shrinkage = Shrinkage(least=0.025, per_channel=0.07)


@dataclass(frozen=True)
class EyeSettings:
    components: int = 3
    memory_seconds: float = 8.0  # Of artifact, which is some twenty blinks.
    half_weight_power: float = 1.0  # The ocular power found by the network, over the usual.
    # Far from the eyes the network finds nothing at first, so any outlier gets a little weight.
    outlier_distance: float = 4.0  # Squared Mahalanobis distance from quiet EEG, for each dimension.
    outlier_weight: float = 0.03
    largest_distance: float = 300.0  # Samples are scaled down to it, so that no jolt outweighs many blinks.
    # The share of each band's variance that shows in a level, which is taken over a quarter of a second.
    share_of_level: tuple[float, ...] = (0.2, 1.3, 1.3, 1.3, 0.0)


@dataclass(frozen=True)
class PriorSettings:
    """For the head model's eyes."""

    sizes: tuple[float, float] = (8.0, 2.0)  # A blink at Fp1 and a glance at F8, in background deviations.
    seconds: float = 0.6  # After so much artifact has been seen, it has a quarter of the weight.
    offset_penalty: float = 17.0  # Keeps the model's own reference, unless the background contradicts it.


@dataclass(frozen=True)
class GazeSettings:
    """Sizes are in deviations of the gaze signal between saccades."""

    least_pattern: float = 0.55  # Of F8's. Further from the eyes, a glance is too like a motor potential.
    interference: float = 0.7  # The variance assumed for blinks and for the reference, over a channel's.
    doubt_near_eyes: float = 3.0  # In typical variances.
    shrinkage: float = 0.1

    hold_seconds: float = 20.0  # A held glance comes back with this time constant.
    held_seconds: float = 2.0  # The longest memory while nothing is learned.
    unshared_seconds: float = 1.0
    drift_seconds: float = 3.0
    slope_seconds: float = 10.0
    smoothing_seconds: float = 0.4
    return_seconds: float = 1.5  # For which the mixer sees a step, before the baseline has followed it.
    hand_over_seconds: float = 2.5  # By then it has let go of all of it.
    jump: float = 5.0  # A change of this size is followed half way at once.
    least_glance: float = 1.2
    clear_saccade: float = 3.5
    doubt_when_still: float = 0.6  # Until the eyes have clearly moved, a saccade must be this much larger.
    margin: float = 1.15  # Of the bound, over a glance as it was measured.
    usual_step: float = 3.1  # In the louder half. Larger ones, as from sweat, make a saccade harder to tell,
    largest_step: float = 7.0  # up to this size,
    step_seconds: float = 1.5  # and for this long.
    leeway: float = 3.0  # For what no saccade explains, in recent saccades,
    most_leeway: float = 8.0  # and in deviations.
    restless_seconds: float = 60.0
    # At F8, in a typical channel's deviations: the least first saccade, and the farthest that eyes can turn.
    sizes: tuple[float, float] = (1.8, 25.0)
    deviation_seconds: float = 10.0
    doubtful_seconds: float = 2.5  # Until this age it may be far too low.
    deviation_range: tuple[float, float] = (0.3, 1.3)  # Times the background's.

    step_samples: int = 32  # A saccade lies within so many.
    least_evidence: float = 0.15
    largest_departure: float = 0.7  # From the pattern so far, as an RMS.
    largest_common: float = 0.5  # What a reference at the temple adds.
    memory_saccades: float = 60.0
    prior_saccades: float = 4.0  # What the head model counts for,
    prior_saccades_common: float = 1.0  # and its reference.


@dataclass(frozen=True)
class BurstSettings:
    older_samples: int = 14  # From before the recent ones,
    older_spacing: int = 16  # and this far apart.
    older_worth: tuple[float, ...] = (4, 3, 1.5, 1)  # In a slow band, the recent ones repeat each other.
    span_seconds: float = 0.6  # What the weights amount to.
    margin: float = 1.5  # Over the largest variance that quiet EEG shows by chance in so short a time.


@dataclass(frozen=True)
class CalmSettings:
    """What a calm hop stays below. Powers are over the background's."""

    # In the fast band, the fastest and the eyes': the squared Mahalanobis distance for each dimension,
    distances: tuple[float, ...] = (2.5, 2.0, 4.5)
    channel_powers: tuple[float, ...] = (16.0, 12.0, 30.0)  # and any one channel's power.
    eye_power: float = 10.0
    common_power: float = 12.0
    fewest_channels: int = 6  # With fewer, a blink may show by its shape alone,
    least_blink: float = 30.0  # as it does far from the eyes.
    unmixed_levels: float = 4.0
    faint_levels: float = 0.5  # The estimate's peak in the hop before.
    saccade_seconds: float = 1.0
    known_seconds: float = 4.0  # A younger background may be all artifact.
    longest_seconds: float = 1.0


@dataclass(frozen=True)
class ScheduleSettings:
    """Statistics change slowly, so they are updated in batches of hops, and decomposed less often still."""

    batch_samples: int = 64
    batch_offset: int = 16  # A batch ends this long after a frame, so that no hop has to deal with both.
    new_seconds: float = 1.0  # Until then, every band is decomposed after every batch;
    young_seconds: float = 10.0  # until then, two are; and later, one after every other batch.
    eye_news: float = 0.1  # The eyes are decomposed once this share of their weight is new,
    eye_batches: int = 12  # and at least this often.
    calm_batches: int = 4  # So many in which every hop was calm count as one.
    held_mixer_seconds: float = 3.0  # Its longest memory while nothing is learned.
    lone_pause_seconds: float = 1.0  # Nothing is learned for so long after one electrode stood out alone.
    fade_in_seconds: float = 0.5  # For a channel that joins the others.


BACKGROUND, EYE, BURST = BackgroundSettings(), EyeSettings(), BurstSettings()
PRIOR, GAZE, CALM, SCHEDULE = PriorSettings(), GazeSettings(), CalmSettings(), ScheduleSettings()
