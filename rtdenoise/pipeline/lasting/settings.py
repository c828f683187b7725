from dataclasses import dataclass

PERIOD_SECONDS = 0.25
FITTED_RATE = 250  # A faster stream is thinned to about this for learning.
LOOSENED_SECONDS = 1.0  # What was learned counts for this much once the signal has changed.


@dataclass(frozen=True)
class Coupling:
    """How a kind of sensor shows in the EEG."""

    lag_seconds: float  # The longest,
    lag_spacing: float  # and the step.
    offset_hz: float  # Below this a sensor shows gravity or drift.
    fitted_hz: tuple[float, float]
    memory_seconds: float
    ridge: float
    beats: bool = False  # Then a lead that shows none is not used.


COUPLINGS = {
    "motion": Coupling(0.1, 0.01, offset_hz=0.15, fitted_hz=(1.5, 25), memory_seconds=40, ridge=1e-4),
    "heart": Coupling(
        0.08, 0.008, offset_hz=6.0, fitted_hz=(8, 40), memory_seconds=180, ridge=0.05, beats=True
    ),
}


@dataclass(frozen=True)
class CancellerSettings:
    periods_a_fit: int = 4
    ready_seconds: float = 2.0
    eeg_ridge: float = 0.05
    noise_margin: float = 1.0
    loud: float = 8.0  # With more times the usual power, in the residual or a sensor, a period counts less.
    wild: float = 3.0  # A sensor's sample this many times its recent peak is a fault.
    peak_seconds: float = 10.0
    harm: float = 0.05  # Subtraction pauses while it would add this share of power.
    harm_seconds: float = 0.75
    beat: float = 9.0  # A QRS complex is this many times the lead's median size. EEG's peaks are about 5.
    beat_periods: int = 8  # Even a slow heart beats once in so many.
    beat_seconds: float = 10.0
    beating: float = 0.75  # The share of that time in which it must, since twitches and pops are sharp too.


@dataclass(frozen=True)
class MuscleSettings:
    fewest_channels: int = 6
    most_components: int = 15
    brain_hz: tuple[float, float] = (6, 14)
    muscle_hz: tuple[tuple[float, float], ...] = ((24, 33), (35, 46))
    removed_from_hz: float = 6.0
    memory_seconds: float = 16.0
    recent_seconds: float = 3.0
    ready_seconds: float = 1.5
    periods_a_fit: int = 4
    shrinkage: float = 0.01
    calm_quantile: float = 0.2  # Of the channels: their ratio of the two bands is the brain's.
    flattest_brain: float = 1.0  # A higher ratio is no brain's, even if every channel has it.
    margin: float = 3.0  # Over that ratio. What a component has beyond is muscle.
    loud: float = 2.0  # A louder period counts as one of this many times the usual power.
    largest: float = 8.0  # In a component's deviations. More is a burst or a pop, and is left to the network.


CANCELLER, MUSCLE = CancellerSettings(), MuscleSettings()
