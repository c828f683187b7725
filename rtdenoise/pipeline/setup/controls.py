"""What can be changed while the pipeline runs."""

from dataclasses import dataclass
from numbers import Real

from rtdenoise.base.errors import InputError


@dataclass(frozen=True)
class Controls:
    """They travel with the samples, so that instant mode's worker meets a change at a fixed place."""

    strength: float = 1.0
    learning: bool = True
    bad: tuple[int, ...] = ()  # Rows.
    bypass: bool = False
    resets: int = 0  # A rise forgets all that was learned since the start.
    leading_in: bool = False  # The samples only let the conditioning settle.

    def __post_init__(self) -> None:
        if not (isinstance(self.strength, Real) and 0 <= self.strength <= 1):
            raise InputError(f"A strength of {self.strength!r} is out of range. Give 0 to 1.")
