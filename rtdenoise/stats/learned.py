"""Reading and restoring what an estimator has learned.

Each class lists its learned attributes in `LEARNED`. One is another such object, or an array, for which the
list gives the power of the signal's unit that it is in. All else is short-term state, or is derived.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from rtdenoise.base.arrays import Array

UNITLESS, AMPLITUDE, POWER, NESTED = 0, 1, 2, None


def _arrays(estimator: Any, prefix: str) -> Iterator[tuple[str, Any, str, int]]:
    for attribute, exponent in estimator.LEARNED.items():
        name = prefix + attribute.lstrip("_")
        if exponent is NESTED:
            yield from _arrays(getattr(estimator, attribute), name + ".")
        else:
            yield name, estimator, attribute, exponent


def learned_arrays(estimator: Any, prefix: str = "") -> dict[str, Array]:
    """Copies, by dotted name."""
    return {
        name: getattr(owner, attribute).copy() for name, owner, attribute, _ in _arrays(estimator, prefix)
    }


def fits(estimator: Any, arrays: Mapping[str, Array], prefix: str = "") -> bool:
    return all(
        name in arrays and (arrays[name].shape, arrays[name].dtype) == (own.shape, own.dtype)
        for name, own in learned_arrays(estimator, prefix).items()
    )


def restore(estimator: Any, arrays: Mapping[str, Array], prefix: str = "", scale: float = 1) -> None:
    """`scale` is how much larger the signal's numbers are now than when the arrays were learned."""
    for name, owner, attribute, exponent in _arrays(estimator, prefix):
        setattr(owner, attribute, arrays[name] * scale**exponent if exponent else arrays[name].copy())
