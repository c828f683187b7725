"""What was done to a recording and what was found in it, as JSON and as a paragraph for a paper."""

from collections import Counter
from typing import Any

from rtdenoise.base.errors import listed
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.findings import BLINK, MUSCLE, OTHER, Found
from rtdenoise.pipeline.setup.options import AUTO

FORMAT_VERSION = 1
KINDS = {"both": "Ocular and muscular", "ocular": "Ocular", "muscular": "Muscular"}


def methods(cleaning: Cleaning, found: Found) -> str:
    cleaner, record = cleaning.cleaner, cleaning.provenance
    options, plan, names = cleaner.pipeline.options, cleaner.pipeline.plan, cleaner.selection.names
    sensors = cleaner.selection.sensors
    leads = [names[n] for n in cleaner.selection.references if n not in sensors and cleaner.pipeline.across_channels]
    repaired = sorted({spell.channels[0] for spell in found.spells if spell.is_repair})
    timing = "without delay" if plan.instant else f"with a delay of at most {plan.delay_ms:.0f} ms"
    # An epoch's mirror image is made of its later samples.
    timing = "one epoch at a time" if cleaning.epoch_size else f"causally and {timing}"
    sentences = {
        f"{KINDS[options.remove]} artifacts were {'removed from' if options.strength else 'detected, but not removed, in'} "
        f"{len(names) - len(cleaner.passed)} EEG channels with rtdenoise {record['version']} "
        f"(model {record['model']}, SHA-256 {record['model_sha256'][:12]}), {timing}.": True,
        f"The estimate was subtracted at {options.strength:.0%} of its size.": 0 < options.strength < 1,
        "Each channel was cleaned by itself.": not cleaner.pipeline.across_channels,
        "Each epoch was preceded by its mirror image, for the filters to settle.": bool(cleaning.epoch_size),
        f"{listed(leads)} served as references and were left unchanged.": bool(leads),
        f"What {listed([names[n] for n in sensors])} predicted of the EEG was cancelled adaptively.": bool(sensors),
        "Steady muscle activity was removed by generalised eigendecomposition.": options.steady,
        "The cleaning started from a stored profile.": cleaner.pipeline.started_from_profile,
        "Its statistics were held fixed.": not options.learning,
        "The commands that were recorded online were replayed.": cleaning.replayed,
        f"While their contact was bad, {listed(repaired)} were interpolated from other channels.": bool(repaired),
        f"A causal second-order Butterworth high-pass at {options.highpass or 0:g} Hz followed.": bool(options.highpass),
        "Mains hum, where found, was removed by notches that tracked its frequency.": options.notch == AUTO,
        f"Notches were applied at {options.notch} Hz and its harmonics.": options.notch not in (None, AUTO),
        f"In all, {cleaning.changed_share:.0%} of the samples were changed in at least one channel.": True,
    }
    return " ".join(sentence for sentence, holds in sentences.items() if holds)


def report_of(cleaning: Cleaning, found: Found, name: str) -> dict[str, Any]:
    cleaner, counts = cleaning.cleaner, Counter(event.kind for event in found.events)
    return {
        "format_version": FORMAT_VERSION,
        "file": name,
        **cleaning.provenance,
        "seconds": found.seconds,
        "rate": cleaner.pipeline.plan.sfreq,
        "passed_through": dict(cleaner.selection.reasons(cleaner.passed)),
        "blinks": counts[BLINK],
        "muscle_bursts": counts[MUSCLE],
        "other_events": counts[OTHER],
        "bad_channels": found.bad_seconds,
        "steady_muscle_channels": found.tense,
        "changed_share": cleaning.changed_share,
        "not_cleaned_share": min(sum(cleaner.monitor.uncleaned.values()) / max(cleaner.samples_out, 1), 1),
        "methods": methods(cleaning, found),
    }
