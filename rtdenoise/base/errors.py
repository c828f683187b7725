"""Errors whose message is fit for a user: the cause, then the remedy."""

import importlib
import json
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from types import ModuleType
from urllib.parse import urlparse
from urllib.request import url2pathname


class RtdenoiseError(Exception):
    """A failure that is not the caller's fault. Commands exit with status 1."""


class InputError(RtdenoiseError, ValueError):
    """A wrong call or bad input. Commands exit with status 2."""


def install_advice(extra: str) -> str:
    """A command that adds an extra from where this copy came from. The name alone is not on PyPI."""
    try:
        origin = json.loads(metadata.distribution("rtdenoise").read_text("direct_url.json") or "{}")
    except (metadata.PackageNotFoundError, ValueError):
        origin = {}
    url, repository = origin.get("url"), origin.get("vcs_info")
    if url and repository:
        return f'python -m pip install "rtdenoise[{extra}] @ {repository["vcs"]}+{url}@{repository["commit_id"]}"'
    if url and url.startswith("file:") and (path := Path(url2pathname(urlparse(url).path))).exists():
        return f'python -m pip install {"-e " * bool(origin.get("dir_info", {}).get("editable"))}"{path}[{extra}]"'
    if url and not url.startswith("file:"):
        return f'python -m pip install "rtdenoise[{extra}] @ {url}"'
    return f'python -m pip install ".[{extra}]", in a clone of rtdenoise'


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise RtdenoiseError(f"{module} can't be imported ({error}). Install it with: {install_advice(extra)}") from error


def printable(text: object) -> str:
    """Escape control characters, so that a stream's name can't drive the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(names if len(names) <= most else [*names[:3], "...", names[-1]])
