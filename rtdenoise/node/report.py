"""What a run did, in constant memory."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError, listed
from rtdenoise.pipeline.results import State
from rtdenoise.storage.atomic import check_writable, write_json
from rtdenoise.storage.text_files import read_json
from rtdenoise.stream.gaps import GapCounts
from rtdenoise.stream.monitor import Monitor

FORMAT_VERSION = 1
COUNTED_AT_ONCE = 256
BIN_EDGES_MS = np.geomspace(0.1, 1e6, 8000)  # Each bin is 0.2% wide.


def _add(totals: dict[str, float], more: Mapping[str, float]) -> None:
    totals |= {name: round(totals.get(name, 0) + seconds, 2) for name, seconds in more.items()}


class Delays:
    def __init__(self) -> None:
        self._counts = np.zeros(len(BIN_EDGES_MS), int)
        self._uncounted: list[float] = []

    def add(self, seconds: Array) -> None:
        self._uncounted += seconds.tolist()
        if len(self._uncounted) >= COUNTED_AT_ONCE:
            self._count()

    def _count(self) -> None:
        np.add.at(self._counts, np.searchsorted(BIN_EDGES_MS[:-1], 1000 * np.array(self._uncounted)), 1)
        self._uncounted = []

    def percentiles(self) -> dict[str, float | None]:
        self._count()
        total = self._counts.cumsum()
        shares = {"p50": 0.5, "p95": 0.95, "p99": 0.99, "max": 1.0}
        return {
            name: round(float(BIN_EDGES_MS[np.searchsorted(total, share * total[-1])]), 1) if total[-1] else None
            for name, share in shares.items()
        }


@dataclass
class Report:
    samples_in: int = 0
    samples_out: int = 0
    timing: GapCounts = field(default_factory=GapCounts)
    stalls: int = 0
    reconnections: int = 0
    republished: int = 0
    buffer_overflows: int = 0
    commands: int = 0
    bypassed_seconds: float = 0.0
    busy_seconds: float = 0.0
    latency: Delays = field(default_factory=Delays)  # From reaching the node to leaving it.
    since_capture: Delays = field(default_factory=Delays)
    bad_channels: dict[str, dict[str, float]] = field(default_factory=dict)  # Seconds, by label and state.
    steady_muscle_seconds: dict[str, float] = field(default_factory=dict)  # By label.
    not_cleaning_seconds: dict[str, float] = field(default_factory=dict)  # By reason.
    state_seconds: dict[str, float] = field(default_factory=dict)
    stream: dict[str, Any] = field(default_factory=dict)

    def add_cleaning(self, monitor: Monitor, samples: int, rate: float) -> None:
        """From one layout of the source."""
        for label, causes in monitor.contacts.seconds(samples, rate).items():
            _add(self.bad_channels.setdefault(label, {}), causes)
        tense = monitor.tension.seconds(samples, rate)
        _add(self.steady_muscle_seconds, {label: sum(seconds.values()) for label, seconds in tense.items()})
        _add(self.state_seconds, {state: monitor.states.samples[state] / rate for state in State})
        _add(self.not_cleaning_seconds, {reason: count / rate for reason, count in monitor.uncleaned.items()})

    def as_dict(self) -> dict[str, Any]:
        counts = {name: value for name, value in vars(self).items() if isinstance(value, int | float)}
        delays = {"latency_ms": self.latency.percentiles(), "since_capture_ms": self.since_capture.percentiles()}
        details = {
            name: getattr(self, name)
            for name in ("bad_channels", "steady_muscle_seconds", "not_cleaning_seconds", "state_seconds", "stream")
        }
        return {"format_version": FORMAT_VERSION, **counts, **vars(self.timing), **delays, **details}

    def write(self, path: Path) -> None:
        write_json(path, self.as_dict())

    def summary(self) -> str:
        delay = self.latency.percentiles()
        text = f"{self.samples_in:,} samples in, {self.samples_out:,} out; {self.timing.gaps} gaps, {self.reconnections} reconnections, {self.bypassed_seconds:.1f} s bypassed"
        text += f"; latency {delay['p50']} ms median, {delay['p99']} ms at the 99th percentile." if self.samples_out else "."
        text += "".join(
            f" Not cleaning for {seconds:.1f} s: {why}." for why, seconds in self.not_cleaning_seconds.items() if seconds >= 0.5
        )
        text += f" Steady muscle under {listed(list(self.steady_muscle_seconds))}." * bool(self.steady_muscle_seconds)
        text += " The declared rate was wrong." * bool(self.stream.get("rate_is_wrong"))
        return text + f" Bad at some time: {listed(list(self.bad_channels))}." * bool(self.bad_channels)


def check_report_path(path: Path) -> None:
    """Only an earlier report is replaced."""
    check_writable(path)
    with contextlib.suppress(InputError):
        if not (path.exists() and path.stat().st_size) or {"format_version", "samples_in"} <= read_json(path).keys():
            return
    raise InputError(f"{path} exists already, and is not a node's report. Choose another name.")
