from dataclasses import dataclass

TINY = 1e-150  # Stands for a level of zero. Its square is still a normal number.


@dataclass(frozen=True)
class NotchSettings:
    width_hz: float
    surround_hz: float
    shares: tuple[float, float]  # Of the surround's power: the notch deepens from none to full between them.


@dataclass(frozen=True)
class ConditioningSettings:
    """Spans are in samples at the model's rate."""

    mains_hz: tuple[float, ...] = (50.0, 60.0, 100.0, 120.0)
    notches: tuple[NotchSettings, ...] = (
        NotchSettings(2, 16, (0.3, 0.5)),
        NotchSettings(5, 24, (0.35, 0.5)),
        NotchSettings(10, 36, (0.4, 0.55)),
    )
    strong_hum: float = 0.7  # The first notch's share from which the later ones are tried.
    hum_seconds: float = 2.0

    level_seconds: float = 8.0
    held_within: float = 4.0  # Times the tracked level. Beyond that, EEG would look like artifact.
    held_haste: float = 2.0  # How much sooner the past is forgotten while nothing is learned.
    level_span: int = 64
    baseline_seconds: float = 2.0
    step_seconds: float = 0.2  # How fast the baseline follows once a whole second lies to one side of it.

    wild_levels: float = 600  # A jump this large is a dropout,
    faint_levels: float = 1e-3  # and so is a block with this small a range.
    young_span: int = 64  # Any dropout before this age starts the channel afresh.
    faint_levels_when_young: float = 0.02  # Then the first samples were bad, as when a device sends zeros.
    restart_after: int = 24  # Beyond its first block. A longer dropout may have changed offset and level.
    settling: int = 24  # The jump back from a dropout must have left the resampler before a fresh start.
    resampler_reach: int = 16
    usable_after: int = 80  # Without a dropout. Then a channel may inform the others.


CONDITIONING = ConditioningSettings()
