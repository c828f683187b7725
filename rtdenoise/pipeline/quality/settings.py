from dataclasses import dataclass


@dataclass(frozen=True)
class QualitySettings:
    """Ratios are of powers."""

    step_seconds: float = 0.25  # A frame is twice as long.

    # What can't be EEG, in any unit. Each is over the power at 2 to 40 Hz.
    only_hum: float = 3000
    steady_hum: float = 1.5  # Hum that changes more from frame to frame is judged anew.
    hum_frames: int = 16
    hum_margin: float = 1.2  # A verdict changes only this far beyond the limit,
    first_hum_margin: float = 3  # and this much further, over the number of frames.
    settling_drift: float = 100
    settled_drift: float = 4  # Once it is settling, it is until the drift has fallen to this.
    # A periodic signal is a machine's. These are the share by which a spectrum moves from frame to frame.
    pure_tone: float = 0.02
    loud_tone: float = 0.1
    loud: float = 300  # Over the usual power.

    # A change of signal must exceed these ratios, and their squares for so many frames to be sure.
    head_rise: float = 5
    head_fall: float = 3.5
    channel_rise: float = 7
    channel_fall: float = 7
    frames_to_rise: int = 6  # Artifacts only add power, so a rise needs more evidence than a fall.
    frames_to_fall: int = 3
    tilt: float = 8  # A rise this much larger in one band than in another may be muscle or a seizure,
    tilt_discount: float = 10  # and counts for this much less.
    coloured: float = 4  # EEG has at least this much more density in the lowest band than in the highest.
    ignored_excess: float = 8  # A band this loud is a clench, alpha or a seizure, and doesn't move the usual.

    popping_share: float = 1 / 4  # A step in more of the channels is the reference's.
    pop_seconds: float = 2.0  # By then the baseline has followed it.

    learning_seconds: float = 3.0
    heads_set_aside: int = 3
    same_head: float = 3.5  # In the median channel.
    adopt_seconds: float = 30.0  # After this long, a channel's new signal is taken for its EEG.


@dataclass(frozen=True)
class TensionSettings:
    """Ratios are of the density at 28 to 40 Hz."""

    flat: float = 0.55  # Over that at 14 to 26 Hz.
    peaked: float = 8.0  # Over the same. More is a line, such as interference.
    louder: float = 4.0  # Over the calm channels',
    flatter: float = 2.0  # also as a share of that at 2 to 6 Hz.
    rising: float = 1.5  # Over that at 2 to 6 Hz. No EEG has this, so it needs no calm channel.
    fewest_peers: int = 3
    hysteresis: float = 0.3  # As a logarithm.
    smoothed_frames: int = 6
    seconds: float = 6.0  # Until the notice. It ends in half that time.


QUALITY, TENSION = QualitySettings(), TensionSettings()
