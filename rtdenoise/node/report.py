"""What a run did, in constant memory."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.atomic import atomic_path
from rtdenoise.stream.gaps import GapCounts

FORMAT_VERSION = 1
BIN_EDGES_MS = np.geomspace(0.1, 1e6, 8000)  # Each bin is 0.2% wide.


class Delays:
    def __init__(self) -> None:
        self._counts = np.zeros(len(BIN_EDGES_MS), int)

    def add(self, seconds: Array) -> None:
        np.add.at(self._counts, np.searchsorted(BIN_EDGES_MS[:-1], 1000 * seconds), 1)

    def percentiles(self) -> dict[str, float | None]:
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
    bypassed_seconds: float = 0.0
    busy_seconds: float = 0.0
    latency: Delays = field(default_factory=Delays)  # From reaching the node to leaving it.
    since_capture: Delays = field(default_factory=Delays)
    stream: dict[str, Any] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        counts = {name: value for name, value in vars(self).items() if isinstance(value, int | float)}
        delays = {"latency_ms": self.latency.percentiles(), "since_capture_ms": self.since_capture.percentiles()}
        return {"format_version": FORMAT_VERSION, **counts, **vars(self.timing), **delays, "stream": self.stream}

    def write(self, path: Path) -> None:
        with atomic_path(path) as scratch:
            scratch.write_text(json.dumps(self.as_dict(), indent=2) + "\n", encoding="utf-8")

    def summary(self) -> str:
        delay = self.latency.percentiles()
        text = f"{self.samples_in:,} samples in, {self.samples_out:,} out; {self.timing.gaps} gaps, {self.reconnections} reconnections, {self.bypassed_seconds:.1f} s bypassed"
        return text + (
            f"; latency {delay['p50']} ms median, {delay['p99']} ms at the 99th percentile." if self.samples_out else "."
        )
