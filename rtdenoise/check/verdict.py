"""The measures in plain words."""

from typing import NamedTuple

import numpy as np

from rtdenoise.base.errors import listed
from rtdenoise.check.confounds import Confound
from rtdenoise.check.measures import Measures

NOTHING = 0.005  # A share that rounds to 0%.
MUCH_LEFT, MUCH_CHANGED, LITTLE_KEPT, MORE_DEGREES = 0.5, 0.1, 0.85, 5


class Line(NamedTuple):
    topic: str
    text: str
    caution: bool = False


def _missing(measures: Measures, topic: str, figure: str) -> Line:
    return Line(topic, f"Not measured, since {measures.left_out[figure]}.")


def _what_goes(measures: Measures) -> list[Line]:
    lines = []
    for topic, figure, average in (("Blinks", "blinks_left", measures.blink), ("Glances", "glances_left", measures.glance)):
        if average is None:
            lines.append(_missing(measures, topic, figure))
        elif abs(1 - average.left) < NOTHING:
            lines.append(Line(topic, f"Nothing is removed of the {average.count} that were found.", True))
        else:
            lines.append(
                Line(topic, f"{average.left:.0%} of their average is left ({average.count} found).", average.left > MUCH_LEFT)
            )
    if (left := measures.bursts_left) is None:
        return [*lines, _missing(measures, "Muscle bursts", "muscle_bursts_left")]
    return [*lines, Line("Muscle bursts", f"{left:.0%} is left.", left > MUCH_LEFT)]


def _what_lasts(measures: Measures) -> list[Line]:
    """Only those that the recording has."""
    lasting = measures.lasting
    found = (
        ("Steady muscle", lasting.muscle_left, f" under {listed(lasting.tense)}", "Relaxing helps, and so does --steady."),
        ("Heartbeat", lasting.heart_left, "", "It is subtracted if --references names the ECG."),
        ("Motion", lasting.motion_left, " of what the sensors predict", "It is cancelled if --references names them."),
        ("Mains hum", lasting.hum_left, "", "--notch auto removes it."),
    )
    return [
        Line(topic, f"{left:.0%} is left{where}." + f" {advice}" * (left > MUCH_LEFT), left > MUCH_LEFT)
        for topic, left, where, advice in found
        if left is not None
    ]


def _what_stays(measures: Measures) -> list[Line]:
    change, kept = measures.quiet_change, measures.planted_kept
    quiet = (
        _missing(measures, "Quiet EEG", "quiet_change")
        if change is None
        else Line("Quiet EEG", f"Changed by {change:.1%}." if change else "Nothing is changed.", change > MUCH_CHANGED)
    )
    if kept is None:
        return [quiet, _missing(measures, "Planted signals", "planted_kept")]
    worst = min(measures.planted, key=lambda name: measures.planted[name])
    least = f", and least of the {worst} ({measures.planted[worst]:.0%})" * (measures.planted[worst] < 1 - NOTHING)
    return [quiet, Line("Planted signals", f"{kept:.0%} is kept{least}.", measures.planted[worst] < LITTLE_KEPT)]


def _phase(measures: Measures) -> Line:
    if not (phase := measures.phase):
        return _missing(measures, "Alpha's phase", "alpha_phase_error")
    text = f"During a blink it is off by {phase.cleaned:.0f}° at {phase.label}, and by {phase.raw:.0f}° without cleaning."
    return Line("Alpha's phase", text, phase.cleaned > phase.raw + MORE_DEGREES)


def _effect(measures: Measures) -> Line:
    if not (effect := measures.effect):
        return _missing(measures, "Your effect", "effect_kept")
    text = (
        f"{effect.kept:.0%} ({effect.low:.0%} to {effect.high:.0%}) of the difference between the classes' evoked responses "
        f"is kept, in {effect.trials} trials without an artifact."
    )
    return Line("Your effect", f"Cleaning shrinks it: {text}" if effect.shrinks else text, effect.shrinks)


def _decoder(measures: Measures) -> Line:
    if not (decoding := measures.decoding) or not measures.trials:
        return _missing(measures, "Decoder", "auc_raw")
    raw, cleaned = (f"{auc:.2f} ({low:.2f} to {high:.2f})" for auc, low, high in (decoding.raw, decoding.cleaned))
    outcome = (
        "no difference is shown" if not decoding.clear else "cleaning helps" if decoding.gain[0] > 0 else "cleaning lowers it"
    )
    chance = " Neither is clearly above chance." * (not decoding.above_chance)
    if (
        decoding.clear
        and decoding.gain[0] < 0
        and any(test and test.predicts for test in (measures.eyes_raw, measures.muscle_raw))
    ):
        outcome += ", as it should where artifacts carry the class"
    text = f"AUC {raw} raw and {cleaned} cleaned, on {sum(measures.trials.counts)} trials: {outcome}.{chance}"
    return Line("Decoder", text, decoding.clear and decoding.gain[0] < 0)


def _confound(measures: Measures, topic: str, figure: str, signal: str, before: Confound | None, after: Confound | None) -> Line:
    if before is None:
        return _missing(measures, topic, figure)
    if not before.predicts:
        text = f"Not shown to predict the class (p {before.p:.2f}), which does not rule it out."
        later = f" After cleaning, {signal} does (AUC {after.auc:.2f})." if after and after.predicts else ""
        return Line(topic, text + later, bool(later))
    text = f"Raw, {signal} alone predicts the class (AUC {before.auc:.2f}, p {before.p:.2g}), so a decoder may be reading it."
    if after and after.predicts:
        text += f" After cleaning it still does (AUC {after.auc:.2f})."
    elif after:
        text += f" After cleaning that is not shown (AUC {after.auc:.2f}, p {after.p:.2f}), but some may well be left."
    return Line(topic, text, True)


def _task(measures: Measures) -> list[Line]:
    lines = [
        _decoder(measures),
        _confound(measures, "Eyes and class", "eyes_predict_class", "the eye signal", measures.eyes_raw, measures.eyes_cleaned),
        _confound(
            measures,
            "Muscle and class",
            "muscle_predicts_class",
            "the power above 32 Hz",
            measures.muscle_raw,
            measures.muscle_cleaned,
        ),
    ]
    if measures.decoding and measures.trials and measures.trials.in_blocks:
        text = (
            "The classes come in blocks, so any slow change tells them apart, and the verdicts above don't hold. Interleave them."
        )
        lines.append(Line("Order", text, True))
    return lines


def verdict(measures: Measures) -> list[Line]:
    comparison, found = measures.comparison, measures.comparison.found
    extent, placed = f"{measures.seconds:.0f} s", int(np.isfinite(comparison.positions[:, 0]).sum())
    if measures.sampled:
        extent = f"a sample of {measures.checked_seconds:.0f} s from all over the recording's {extent}"
    lines = [
        Line("Checked", f"{len(comparison.labels)} channels, {extent}. {placed} have positions."),
        *_what_goes(measures),
        *_what_lasts(measures),
    ]
    lines += [*_what_stays(measures), _phase(measures)]
    effect = _effect(measures)
    lines = [effect, *lines, *_task(measures)] if effect.caution else [*lines, effect, *_task(measures)]
    if found and found.spells:
        lines.append(Line("Electrodes", found.summary()[-1], True))
    return lines
