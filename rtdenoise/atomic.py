"""Writing a file so that it is either whole or absent."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtdenoise.errors import InputError


def check_writable(path: Path) -> None:
    """Called before long work, so that its result is not lost to a typo."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path} can't be written: its folder is missing or read-only. Create it, or choose another.")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A scratch path of the same name. It, and any files written beside it, move into place on success."""
    check_writable(path)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".rtdenoise-") as folder:
        yield Path(folder) / path.name
        for written in sorted(Path(folder).iterdir(), key=lambda file: file.name == path.name):
            with written.open("r+b") as file:
                os.fsync(file.fileno())
            written.replace(path.parent / written.name)
