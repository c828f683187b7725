"""Errors whose message is fit for a user: the cause, then the remedy."""

import importlib
from collections.abc import Sequence
from types import ModuleType


class RtdenoiseError(Exception):
    """A failure that is not the caller's fault. Commands exit with status 1."""


class InputError(RtdenoiseError, ValueError):
    """A wrong call or bad input. Commands exit with status 2."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise RtdenoiseError(
            f"{module} can't be imported ({error}). Install it with: pip install 'rtdenoise[{extra}]'"
        ) from error


def printable(text: object) -> str:
    """Escape control characters, so that a stream's name can't drive the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(names if len(names) <= most else [*names[:3], "...", names[-1]])
