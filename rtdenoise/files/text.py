"""OpenBCI GUI text, and muse-lsl, BrainFlow and plain CSV."""

import logging
import re
from pathlib import Path

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.files.table import Table
from rtdenoise.pipeline.denoiser import HIGHEST_RATE, LOWEST_RATE
from rtdenoise.stream.channels import Channel

DEVICE_RATES = np.array(
    [100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048, 4000, 4096, 8000, 8192, 16000, 16384]
)
TIME_LABEL = re.compile(r"(lsl|unix)?[ _]?(time|timestamps?|times|t|seconds?|secs?)[ _]?[(\[]?(s|sec|ms)?[)\]]?", re.IGNORECASE)
MARKER_LABEL = re.compile(r"marker|event|stim|trig", re.IGNORECASE)
UNIT_IN_LABEL = re.compile(r"[(\[]([muµμn]?v)[)\]]$", re.IGNORECASE)
log = logging.getLogger("rtdenoise")


def _stated(table: Table, what: str) -> float | None:
    found = re.search(what + r"\s*[=:]\s*(\d+(?:[., ]\d+)?)", "\n".join(table.comments), re.IGNORECASE)
    return float(re.sub("[, ]", ".", found[1])) if found else None


def _column(table: Table, n: int) -> Array:
    size = table.spool.length
    return np.concatenate([table.spool.read(at, min(at + 10_000, size))[n].copy() for at in range(0, size, 10_000)])


def _labels(table: Table) -> list[str]:
    labels, count = list(table.names), _stated(table, "number of channels")
    if table.header:
        return [label or ("Index" if n == 0 else "") for n, label in enumerate(labels)]
    first = table.spool.read(0, 1)[:, 0]
    if count:  # OpenBCI GUI 4 names no columns.
        labels = ["Sample Index", *(f"EXG Channel {n}" for n in range(int(count))), *(f"Aux {n}" for n in range(len(labels)))][
            : len(labels)
        ]
    for n in np.flatnonzero(((first > 1e9) & (first < 4e9)) | ((first > 1e12) & (first < 4e12)))[-1:]:
        if np.median(np.diff(_column(table, n))) >= 0:
            labels[0], labels[n] = labels[0] or "Package", "Timestamp"
            if not count and n == len(labels) - 2:  # BrainFlow ends each row with the time and a marker.
                labels[-1] = "Marker"
    return labels


def _stamps(table: Table, labels: list[str]) -> Array | None:
    for n, label in enumerate(labels):
        if found := TIME_LABEL.fullmatch(label):
            stamps = _column(table, n)
            if np.isfinite(stamps).all():
                return stamps / (1000 if (found[3] or "").lower() == "ms" or stamps[0] > 1e12 else 1)
    return None


def rate_from(stamps: Array) -> float | None:
    """Evenly spaced stamps give their rate. Jittered ones must point clearly to a rate that devices have."""
    span = min(64, len(stamps) // 4)
    if span < 4 or (usual := float(np.median(stamps[span:] - stamps[:-span])) / span) <= 0:
        return None
    overall = (len(stamps) - 1) / max(stamps[-1] - stamps[0], 1e-9)
    even = np.abs(stamps - stamps[0] - np.arange(len(stamps)) / overall).max() < 0.05 / overall
    rate = overall if even or abs(overall * usual - 1) < 0.01 else 1 / usual
    nearest = float(DEVICE_RATES[np.argmin(np.abs(DEVICE_RATES - rate))])
    if abs(rate / nearest - 1) < (0.0005 if even else 0.01):
        return nearest
    return round(rate, 3) if even and LOWEST_RATE <= rate <= HIGHEST_RATE else None


def _in_seconds(stamps: Array, rate: float) -> bool:
    span = min(int(rate), len(stamps) - 1)
    return span > 0 and 0.5 < np.median(stamps[span:] - stamps[:-span]) * rate / span < 2


def read_text(path: Path, rate: float | None) -> Recording:
    table = Table(path)
    if table.dropped:
        log.info("Text columns stay in %s: %s.", path.name, ", ".join(table.dropped))
    labels = _labels(table)
    stamps = _stamps(table, labels)
    told = _stated(table, "sampl(?:e|ing) rate") or (None if stamps is None else rate_from(stamps))
    if rate and told and abs(rate / told - 1) > 0.01:
        log.warning("%s points to %g Hz, but --rate says %g. Using --rate.", path.name, told, rate)
    rate = rate or told
    if not rate:
        raise InputError(
            f"The sampling rate of {path} can't be told from a comment or from a time column in seconds. Give it with --rate."
        )
    if stamps is not None and not _in_seconds(stamps, rate):
        stamps = None
    # A leading apostrophe is how a spreadsheet is told that a cell is text.
    markers = [Marker(row / rate, text.removeprefix("'")) for row, text in table.texts]
    channels = []
    for n, label in enumerate(label.removeprefix("'") for label in labels):
        unit = UNIT_IN_LABEL.search(label)
        channel = Channel(label, "misc" if TIME_LABEL.fullmatch(label) else "")
        channels.append(channel if channel.reason_to_pass() else Channel(label, "", unit[1] if unit else "microvolts"))
        if MARKER_LABEL.search(label) and not table.texts:
            codes = np.nan_to_num(_column(table, n))
            markers += [
                Marker(row / rate, f"{codes[row]:g}") for row in np.flatnonzero((codes != 0) & (np.diff(codes, prepend=0) != 0))
            ]
    return Recording(
        channels, rate, table.spool.length, table.spool.read, sorted(markers, key=lambda marker: marker.onset), stamps
    )
