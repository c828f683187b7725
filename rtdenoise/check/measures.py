"""All the measures of one recording, and why any of them is missing."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import require
from rtdenoise.base.messages import diverted
from rtdenoise.check import brain, eyes
from rtdenoise.check.bursts import bursts_left
from rtdenoise.check.classes import ClassAverage, choose_classes, class_averages, task_markers
from rtdenoise.check.comparison import Comparison, compare
from rtdenoise.check.confounds import Confound, eye_signals, eyes_against_class, muscle_against_class
from rtdenoise.check.effect import Effect, effect_kept
from rtdenoise.check.excerpt import choose_spans, excerpt
from rtdenoise.check.lasting import Lasting, measure_lasting
from rtdenoise.check.phase import SPAN_SECONDS, PhaseError, alpha_phase_error
from rtdenoise.check.trials import FEWEST_TRIALS, Trials
from rtdenoise.files.recording import SEAM, Recording
from rtdenoise.settings import CleanSettings

if TYPE_CHECKING:
    from rtdenoise.check.decoding import Decoding

FORMAT_VERSION = 1
LEAST_SECONDS = 5
CLASS_FIGURES = ("effect_kept", "auc_raw", "eyes_predict_class", "muscle_predicts_class")
FIGURES = (
    "blinks_left",
    "glances_left",
    "muscle_bursts_left",
    "quiet_change",
    "planted_kept",
    "alpha_phase_error",
    *CLASS_FIGURES,
)
Cleaner = Callable[[Recording], Comparison]
log = logging.getLogger("rtdenoise")


@dataclass
class Measures:
    comparison: Comparison
    seconds: float  # Of the whole recording.
    spans: list[tuple[float, float]]  # Those that were checked, in seconds.
    classes: tuple[str, str] | None = None
    blinks: Array = field(default_factory=lambda: np.empty(0, int))  # In samples.
    blink: eyes.Average | None = None
    glance: eyes.Average | None = None
    bursts_left: float | None = None
    quiet_change: float | None = None
    phase: PhaseError | None = None
    effect: Effect | None = None
    planted: dict[str, float] = field(default_factory=dict)
    lasting: Lasting = field(default_factory=Lasting)
    averages: list[ClassAverage] = field(default_factory=list)
    trials: Trials | None = None
    decoding: "Decoding | None" = None
    eyes_raw: Confound | None = None
    eyes_cleaned: Confound | None = None
    muscle_raw: Confound | None = None
    muscle_cleaned: Confound | None = None
    left_out: dict[str, str] = field(default_factory=dict)  # The reason, by figure.

    @property
    def checked_seconds(self) -> float:
        return sum(stop - start for start, stop in self.spans)

    @property
    def sampled(self) -> bool:
        return self.checked_seconds < self.seconds - 1

    @property
    def planted_kept(self) -> float | None:
        return float(np.mean(list(self.planted.values()))) if self.planted else None

    def as_json(self) -> dict[str, Any]:
        blink, glance, decoding = self.blink, self.glance, self.decoding
        return {
            "format_version": FORMAT_VERSION,
            "seconds": self.seconds,
            "seconds_checked": self.checked_seconds,
            "sampled": self.sampled,
            "blinks": blink.count if blink else None,
            "blinks_left": blink.left if blink else None,
            "glances": glance.count if glance else None,
            "glances_left": glance.left if glance else None,
            "muscle_bursts_left": self.bursts_left,
            "quiet_change": self.quiet_change,
            "alpha_phase_error": self.phase.cleaned if self.phase else None,
            "alpha_phase_error_raw": self.phase.raw if self.phase else None,
            "planted_kept": self.planted_kept,
            "planted_kept_by_kind": self.planted or None,
            "steady_muscle_channels": self.lasting.tense,
            "steady_muscle_left": self.lasting.muscle_left,
            "heartbeat_left": self.lasting.heart_left,
            "motion_left": self.lasting.motion_left,
            "hum_left": self.lasting.hum_left,
            "trials": dict(zip(self.classes, self.trials.counts, strict=True)) if self.classes and self.trials else None,
            "effect_kept": self.effect.kept if self.effect else None,
            "effect_kept_interval": self.effect[1:3] if self.effect else None,
            "auc_raw": decoding.raw[0] if decoding else None,
            "auc_raw_interval": decoding.raw[1:] if decoding else None,
            "auc_cleaned": decoding.cleaned[0] if decoding else None,
            "auc_cleaned_interval": decoding.cleaned[1:] if decoding else None,
            "auc_gain_interval": decoding.gain[1:] if decoding else None,
            "eyes_predict_class": self.eyes_raw.predicts if self.eyes_raw else None,
            "eyes_predict_class_cleaned": self.eyes_cleaned.predicts if self.eyes_cleaned else None,
            "muscle_predicts_class": self.muscle_raw.predicts if self.muscle_raw else None,
            "muscle_predicts_class_cleaned": self.muscle_cleaned.predicts if self.muscle_cleaned else None,
            "auc_differs": decoding.clear if decoding else None,
            "classes_in_blocks": self.trials.in_blocks if decoding and self.trials else None,
            "left_out": self.left_out,
        }


def measure_eyes(measures: Measures) -> None:
    comparison = measures.comparison
    measures.blinks = eyes.find_blinks(comparison)
    measures.blink = eyes.average_blink(comparison, measures.blinks)
    if measures.blink is None:
        measures.left_out["blinks_left"] = f"fewer than {eyes.FEWEST_EVENTS} clear blinks were found"
    if (glances := eyes.find_glances(comparison, measures.blinks)) is None:
        measures.left_out["glances_left"] = "the labels name no horizontal EOG, and no left and right pair such as F7 and F8"
    elif (glance := eyes.average_glance(comparison, *glances)) is None:
        measures.left_out["glances_left"] = f"fewer than {eyes.FEWEST_EVENTS} clear sideways glances were found"
    else:
        measures.glance = glance


def measure_bursts(measures: Measures) -> None:
    measures.bursts_left = bursts_left(measures.comparison)
    if measures.bursts_left is None:
        measures.left_out["muscle_bursts_left"] = "less than a second of clear bursts was found"


def measure_brain(measures: Measures, recording: Recording, clean: Cleaner) -> None:
    comparison = measures.comparison
    if (quiet := brain.find_quiet(comparison, measures.blinks)) is None:
        measures.left_out["quiet_change"] = f"there are less than {brain.LEAST_QUIET_SECONDS:g} s of quiet EEG"
    else:
        measures.quiet_change = brain.quiet_change(comparison, quiet)
    if len(times := brain.planting_times(comparison)) < len(brain.PLANTED):
        measures.left_out["planted_kept"] = "it takes 20 s of signal to plant each kind once"
    else:
        planted = brain.with_planted(recording, comparison, comparison.usable if quiet is None else quiet, times)
        with diverted():  # It would say all the same things again.
            measures.planted = brain.shares_kept(comparison, clean(planted), times)
    if measures.blink and quiet is not None:
        with diverted():
            measures.phase = alpha_phase_error(recording, comparison, measures.blink, quiet, clean)
    if measures.phase is None:
        measures.left_out["alpha_phase_error"] = f"it takes {eyes.FEWEST_EVENTS} clear blinks, and as many quiet seconds"


def _measure_classes(measures: Measures, recording: Recording, advance: Callable[[], object]) -> None:
    comparison, run_starts = measures.comparison, [at / recording.rate for at in recording.run_starts]
    markers = [marker for marker in recording.markers if not (SEAM.fullmatch(marker.text) or marker.spoils)]
    measures.averages = class_averages(comparison, markers, measures.classes or ())
    if not measures.classes:
        reason = "no --classes were given" if markers else "the recording has no markers"
        measures.left_out |= dict.fromkeys(CLASS_FIGURES, reason)
        return
    measures.trials = trials = Trials.of(comparison, markers, measures.classes, run_starts)
    if min(trials.counts) < FEWEST_TRIALS:
        reason = f"the classes have {trials.counts[0]} and {trials.counts[1]} usable trials, and each needs {FEWEST_TRIALS}"
        reason = "in the sample that was checked " * measures.sampled + reason
        measures.left_out |= dict.fromkeys(CLASS_FIGURES, reason)
        return
    from rtdenoise.check.decoding import decode

    if isinstance(effect := effect_kept(comparison, trials, measures.blinks), Effect):
        measures.effect = effect
    else:
        measures.left_out["effect_kept"] = effect
    measures.decoding = decode(comparison, trials, advance)
    measures.muscle_raw, measures.muscle_cleaned = (
        muscle_against_class(comparison, x, trials) for x in (comparison.raw, comparison.cleaned)
    )
    before, after = eye_signals(comparison, comparison.raw), eye_signals(comparison, comparison.cleaned)
    if len(before) or len(comparison.eog):
        measures.eyes_raw = eyes_against_class(comparison, np.vstack([before, comparison.eog]), trials)
    else:
        measures.left_out["eyes_predict_class"] = "the labels name no EOG channel, and no electrode near the eyes"
    if len(after):  # EOG channels pass unchanged, so they can't show what is left.
        measures.eyes_cleaned = eyes_against_class(comparison, after, trials)


def measure(whole: Recording, settings: CleanSettings, class_names: str | None = None) -> Measures:
    """The output filters are left out, since they would count as change to the EEG."""
    notch = settings.notch
    settings = settings.model_copy(update={"highpass": None, "notch": None})
    classes, markers = (None, task_markers(whole)) if class_names is None else choose_classes(whole, class_names)
    if classes:
        require("sklearn", "check")
        require("pyriemann", "check")
    spans = choose_spans(whole, markers if classes else [])
    seams = [m for m in whole.markers if (SEAM.fullmatch(m.text) or m.spoils) and m.text not in (classes or ())]
    markers = [replace(marker, duration=0) if marker.spoils else marker for marker in markers]  # A class may be named "bad".
    recording = excerpt(replace(whole, markers=[*markers, *seams]), spans)
    work = sum(min(recording.length, seconds * recording.rate) for seconds in (np.inf, brain.PLANTED_SECONDS, SPAN_SECONDS))
    with tqdm(
        total=work * (1.2 if classes else 1),
        bar_format="Checking: {percentage:3.0f}% |{bar}| {remaining}",
        delay=0.5,
        disable=None,
        leave=False,
    ) as bar:

        def clean(source: Recording) -> Comparison:
            return compare(source, settings, lambda samples: bar.update(min(samples, bar.total - bar.n)))

        checked = [(start / whole.rate, stop / whole.rate) for start, stop in spans]
        measures = Measures(comparison := clean(recording), whole.length / whole.rate, checked, classes)
        if not comparison.rows or comparison.usable.sum() < comparison.samples(LEAST_SECONDS):
            measures.left_out = dict.fromkeys(FIGURES, f"the recording holds less than {LEAST_SECONDS} s of EEG")
            return measures
        measure_eyes(measures)
        measure_bursts(measures)
        measures.lasting = measure_lasting(comparison, notch)
        measure_brain(measures, recording, clean)
        _measure_classes(
            measures,
            recording,
            lambda: bar.update(min(work / 50, bar.total - bar.n)),
        )
    return measures
