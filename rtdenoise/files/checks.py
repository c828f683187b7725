"""Whether a recording of any format is what it says: its rate against its stamps, and its unit against its size."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtdenoise.base import units
from rtdenoise.base.errors import InputError
from rtdenoise.files.recording import Recording
from rtdenoise.stream import clock

MOST_MISMATCH = 20  # Stamps that are this far from the rate would make a gap of every sample.
log = logging.getLogger("rtdenoise")


def check_rate(recording: Recording, path: Path) -> Recording:
    if recording.stamps is None:
        return recording
    measured = clock.measured_rate(recording.stamps)
    if complaint := clock.rate_complaint(recording.rate, measured, recording.length / recording.rate):
        log.warning("%s %s", path.name, complaint)
    return recording if measured and recording.rate < MOST_MISMATCH * measured else replace(recording, stamps=None)


def with_true_unit(recording: Recording, unit: str) -> Recording:
    """EEG and its like, in microvolts, given what the file's own numbers are."""
    if not (symbol := units.symbol(unit)):
        raise InputError(f"There is no unit {unit!r}. Choose one of: {', '.join(units.MICROVOLTS_IN)}.")
    true, factors, channels = units.MICROVOLTS_IN[symbol], [], []
    for n, channel in enumerate(recording.channels):
        converted = recording.stored_microvolts[n] if recording.stored_microvolts and channel.microvolts else 1
        factors.append(true / converted if channel.is_biopotential else 1)
        channels.append(replace(channel, unit="microvolts") if channel.is_biopotential else channel)
    return replace(recording.scaled(np.array(factors)), channels=channels, stored_microvolts=[true] * len(channels))


def check_unit(recording: Recording, path: Path) -> None:
    """EEG without a unit is written as microvolts, so it is checked as that."""
    if rows := [n for n, channel in enumerate(recording.channels) if not channel.reason_to_pass()]:
        microvolts = np.array([channel.microvolts or 1 for channel in recording.channels])
        stored = np.array(recording.stored_microvolts or microvolts)[rows]
        if complaint := units.size_complaint(recording.scaled(microvolts).usual_size(rows), float(np.median(stored))):
            log.warning("%s %s", path.name, complaint)
