"""One file of a study. Its record beside the outputs lets a later run skip it."""

import json
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rtdenoise.atomic import atomic_path, write_json
from rtdenoise.errors import RtdenoiseError
from rtdenoise.files import read_as_set, writer_for
from rtdenoise.files.bids import bids_root
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.report import FORMAT_VERSION, report_of
from rtdenoise.files.targets import Targets, with_companions
from rtdenoise.settings import CleanSettings

RECORDS, CLEANED, FAILED = ".reports", "cleaned", "failed"
MOST_WARNINGS = 20
log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Request:
    """What is the same for every file."""

    settings: CleanSettings
    provenance: dict[str, Any]
    annotate: bool = False
    overwrite: bool = False
    stream: str | None = None
    transpose: bool = False
    replay: bool = False


@contextmanager
def _warnings_kept() -> Iterator[list[str]]:
    """Those of this thread. They would mean little without their file's name."""
    kept, thread = list[str](), threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING and len(kept) < MOST_WARNINGS:
            kept.append(record.getMessage())
        return record.thread != thread

    log.addFilter(keep)
    try:
        yield kept
    finally:
        log.removeFilter(keep)


@dataclass(frozen=True)
class Job:
    name: str  # The input's path within the study.
    source: Path
    target: Path
    record: Path

    def _recipe(self, request: Request) -> dict[str, Any]:
        """If any of this changes, the output is out of date."""
        start = self.source.stem.removesuffix("eeg")
        sidecars = [p for p in self.source.parent.iterdir() if p.name.startswith(start)] if bids_root(self.source) else []
        parts = {*with_companions(self.source), self.source.with_suffix(".fdt"), *sidecars}
        inputs = {part.name: [part.stat().st_size, part.stat().st_mtime_ns] for part in parts if part.exists()}
        flags = {name: getattr(request, name) for name in ("annotate", "stream", "transpose", "replay")}
        return {**request.provenance, **flags, "inputs": inputs}

    def stored(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self.record.read_text(encoding="utf-8")))
        return {}

    def is_done(self, request: Request) -> bool:
        stored = self.stored()
        whole = all(part.exists() for part in with_companions(self.target))
        return whole and stored.get("status") == CLEANED and stored.get("recipe") == self._recipe(request)

    def run(self, request: Request) -> "Job":
        self.record.parent.mkdir(parents=True, exist_ok=True)
        with _warnings_kept() as warnings:
            try:
                outcome = self._clean(request)
            except Exception as error:  # Whatever it was, this file fails alone.
                reason = str(error) if isinstance(error, RtdenoiseError) else f"{type(error).__name__}: {error}"
                outcome = {"status": FAILED, "reason": reason, "owns_output": self.stored().get("owns_output", False)}
        write_json(self.record, {"format_version": FORMAT_VERSION, **outcome, "file": self.name, "warnings": warnings})
        return self

    def _clean(self, request: Request) -> dict[str, Any]:
        recipe = self._recipe(request)
        recording = read_as_set(self.source, request.settings, request.stream, request.transpose)
        self.target.parent.mkdir(parents=True, exist_ok=True)
        targets = Targets(self.source, recording, request.overwrite or self.stored().get("owns_output", False))
        targets.check_ahead(self.target)
        # First, so that an output which a kill leaves without its report is still known to be ours.
        write_json(self.record, {"format_version": FORMAT_VERSION, "owns_output": True})
        cleaning = Cleaning(recording, request.settings, request.replay)
        cleaned, found = cleaning.result(request.annotate, self.target.parent, int)
        with atomic_path(self.target, targets.check) as scratch:
            writer_for(self.target)(cleaned, scratch)
        return {"status": CLEANED, **report_of(cleaning, found, self.name), "recipe": recipe, "owns_output": True}
