"""Writing a file so that it is either whole or absent."""

import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rtdenoise.base.errors import InputError

STAGING_PATTERN = ".rtdenoise-" + "[0-9a-f]" * 12
# Called with a place and the file that is to take it, or None before that is written. It raises InputError to refuse.
Permit = Callable[[Path, Path | None], None]


@contextmanager
def _staging_folder(path: Path) -> Iterator[Path]:
    """An ordinary folder, tried once.

    On Windows, files keep the owner-only access list of a `tempfile` folder after they leave it, `os.access` ignores
    access lists, and `tempfile` tries name after name where it is denied.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    folder = path.parent / f".rtdenoise-{uuid.uuid4().hex[:12]}"
    try:
        folder.mkdir()
    except (PermissionError, FileNotFoundError, NotADirectoryError) as error:
        raise InputError(f"{path} can't be written: its folder is missing or read-only. Create it, or choose another.") from error
    except OSError as error:
        raise InputError(f"{path} can't be written ({error.strerror}). Choose another folder.") from error
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def check_writable(path: Path) -> None:
    """Called before long work, so that its result is not lost to a typo."""
    with _staging_folder(path):
        return


@contextmanager
def atomic_path(path: Path, permit: Permit = lambda place, new: None) -> Iterator[Path]:
    """A scratch path of the same name. It, and any files written beside it, move into place on success.

    `permit` may refuse any of their places, and then none moves.
    """
    with _staging_folder(path) as folder:
        yield folder / path.name
        files = sorted(folder.iterdir(), key=lambda file: file.name == path.name)
        for written in files:
            permit(path.parent / written.name, written)
        for written in files:
            with written.open("r+b") as file:
                os.fsync(file.fileno())
            written.replace(path.parent / written.name)


def sparing(overwrite: bool, is_ours: Callable[[Path], bool] = lambda place: False) -> Permit:
    """Permits a place that is free, or holds what `is_ours` knows for an earlier output of the same kind."""

    def permit(place: Path, new: Path | None) -> None:
        if os.path.lexists(place) and not overwrite and not is_ours(place):
            raise InputError(f"{place} exists already. Choose another name for the output, or add --overwrite.")

    return permit


def write_json(path: Path, content: object, permit: Permit = lambda place, new: None) -> None:
    with atomic_path(path, permit) as scratch:
        scratch.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
