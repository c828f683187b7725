"""What a raw recording shows by itself, by the measures of `rtdenoise check`."""

from functools import partial

import numpy as np

from card.cleaned import Figures, Trial, compared
from rtdenoise.check.brain import find_quiet
from rtdenoise.check.measures import Measures, measure_brain, measure_eyes

NAMES = {
    "blinks_left": "Blinks left",
    "glances_left": "Glances left",
    "quiet_change": "Change to quiet EEG",
    "alpha_phase_error": "Alpha's phase error in blinks, degrees",
    "planted_kept": "Planted signals kept",
}


def checked(trial: Trial) -> Figures:
    plain = trial.plain
    measures = Measures(plain, plain.length / plain.rate, [])
    measure_eyes(measures)
    measure_brain(measures, trial.recording, partial(compared, trial.method))
    figures = {NAMES[key]: value for key, value in measures.as_json().items() if key in NAMES and value is not None}
    if (quiet := find_quiet(plain, measures.blinks)) is not None:
        figures["Quiet samples untouched"] = float(np.isclose(plain.raw, plain.cleaned, 0, 1e-6).all(axis=0)[quiet].mean())
    return figures
