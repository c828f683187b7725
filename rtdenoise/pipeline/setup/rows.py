"""What each row of a caller's array is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.montage.names import check_labels
from rtdenoise.stream.labels import sensor_kind

Choice = Sequence[int | str] | int | str


def _items(choice: Choice) -> Sequence[int | str]:
    return [choice] if isinstance(choice, str | int | np.integer) else choice


@dataclass
class Rows:
    names: tuple[str, ...]  # Empty strings if there are no labels.
    eye_leads: list[int]
    sensors: dict[int, str]  # The kind of each.
    signals: list[int]  # All but the sensors: the pipeline's rows.

    @classmethod
    def of(cls, count: int, labels: Sequence[str] | None, references: Choice) -> "Rows":
        names = tuple(map(str, () if labels is None else labels)) or ("",) * count
        if len(names) != count:
            raise InputError(
                f"There are {len(names)} labels for {count} channels. Give one for each row, or none."
            )
        check_labels(names)
        rows = cls(names, [], {}, [])
        chosen = rows.find(references, "take as a reference")
        if len(chosen) == count:
            raise InputError(
                "Every channel is a reference, so none is left to clean. Name only those that are not EEG."
            )
        by_name = [row for row in chosen if names[row] in list(_items(references))]
        rows.sensors = {row: kind for row in by_name if (kind := sensor_kind(names[row]))}
        rows.eye_leads = [row for row in chosen if row not in rows.sensors]
        rows.signals = [row for row in range(count) if row not in rows.sensors]
        return rows

    def find(self, choice: Choice, purpose: str) -> list[int]:
        rows, count = set(), len(self.names)
        for item in _items(choice):
            if isinstance(item, str) and item and item in self.names:
                rows.add(self.names.index(item))
            elif isinstance(item, int | np.integer) and not isinstance(item, bool) and -count <= item < count:
                rows.add(int(item) % count)
            else:
                raise InputError(
                    f"No channel {item!r} to {purpose}. "
                    f"Give rows from 0 to {count - 1}, or names that are in `labels`."
                )
        return sorted(rows)

    def among_signals(self, rows: list[int]) -> tuple[int, ...]:
        return tuple(place for place, row in enumerate(self.signals) if row in rows)

    def merged(self, signals: Array, sensors: Array | float) -> Array:
        whole = np.empty((len(self.names), *signals.shape[1:]))
        whole[self.signals], whole[list(self.sensors)] = signals, sensors
        return whole
