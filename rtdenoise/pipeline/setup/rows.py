"""What each row of a stream is to the pipeline."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from rtdenoise.base.arrays import Array


class Rows:
    """Arguments count a chunk's rows. The stages see only the `signals`, and count those."""

    def __init__(
        self,
        names: Sequence[str],
        signals: Sequence[int] | None = None,
        eye_leads: Collection[int] = (),
        sensors: Mapping[int, str] | None = None,
        bad: Collection[int] = (),
        positions: Array | None = None,
        microvolts: float | None = None,
    ) -> None:
        """`sensors` has the kind of each, "motion" or "heart". An unknown position is NaN."""
        self.sensors = dict(sensors or {})
        self.signals = (
            [n for n in range(len(names)) if n not in self.sensors] if signals is None else list(signals)
        )
        self.width, self.count = len(names), len(self.signals)
        self.labels = tuple(names[n] for n in self.signals)
        self.references, self.bad = self.among_signals(eye_leads), self.among_signals(bad)
        self.electrodes = ~np.isin(np.arange(self.count), self.references)  # Those that are cleaned.
        self.places = np.full((self.count, 3), np.nan) if positions is None else positions[self.signals]
        self.sensor_kinds = tuple(self.sensors.values())
        self.microvolts = microvolts  # In one unit of the signal, if that is known.
        self._all_are_signals = self.signals == list(range(len(names)))

    @classmethod
    def unnamed(cls, count: int, eye_leads: Collection[int] = ()) -> "Rows":
        return cls([""] * count, eye_leads=eye_leads)

    def among_signals(self, rows: Iterable[int]) -> tuple[int, ...]:
        wanted = set(rows)
        return tuple(place for place, row in enumerate(self.signals) if row in wanted)

    def signals_of(self, chunk: Array) -> Array:
        return chunk if self._all_are_signals else chunk[self.signals]
