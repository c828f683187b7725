"""One file of a study. Its record beside the outputs lets a later run skip it."""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rtdenoise.base.errors import RtdenoiseError
from rtdenoise.base.messages import diverted
from rtdenoise.files.bids import SIDECARS, bids_root, sidecars
from rtdenoise.files.clean_file import FileCleaning, FileFlags, with_companions
from rtdenoise.files.report import FORMAT_VERSION
from rtdenoise.settings import CleanSettings
from rtdenoise.storage.atomic import write_json
from rtdenoise.study.derivative import write_sidecars
from rtdenoise.study.ledger import Ledger, digest, stored

CLEANED, FAILED = "cleaned", "failed"
MOST_WARNINGS = 20
Record = dict[str, Any]
log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Request:
    """What is the same for every file. Its paths are absolute, since a worker may have any working folder."""

    settings: CleanSettings
    provenance: dict[str, Any]
    flags: FileFlags
    ledger: Ledger
    private: Sequence[Path]  # Folders, whose names may be people's.

    def without_paths(self, text: str) -> str:
        forms = {form for folder in self.private if folder.name for form in (str(folder), repr(str(folder))[1:-1])}
        return re.sub(rf"(?<![\w.])({'|'.join(map(re.escape, sorted(forms, key=len)[::-1]))})[/\\]*", "", text)


@dataclass(frozen=True)
class Job:
    name: str  # The input's path within the study.
    source: Path
    target: Path
    record: Path

    @property
    def in_bids(self) -> bool:
        return bids_root(self.source) is not None

    def _inputs(self, names: Sequence[str]) -> dict[str, str]:
        """The hash of each, by its path from the recording. `names` are those that the reader was seen to open."""
        folder = self.source.parent
        parts = {*with_companions(self.source), *(folder / name for name in names), *self.source.rglob("*")}
        parts |= {sidecar for ending in SIDECARS for sidecar in sidecars(self.source, ending)}
        return {Path(os.path.relpath(part, folder)).as_posix(): digest(part) for part in parts}

    def _recipe(self, request: Request, opened: Sequence[str]) -> Record:
        """If any of this changes, the output is out of date."""
        flags = asdict(replace(request.flags, overwrite=False))
        return {**request.provenance, **flags, "output": self.target.name, "inputs": self._inputs(opened)}

    def _changed_outputs(self, record: Record, request: Request) -> list[str] | None:
        """Those that somebody has worked on. None if the file must be cleaned again."""
        if record.get("status") != CLEANED or record.get("recipe") != self._recipe(request, record.get("opened", [])):
            return None
        folder, outputs = request.ledger.folder, record["outputs"]
        changed = [name for name, (sha256, _) in outputs.items() if digest(folder / name) != sha256]
        cut = any(not (folder / name).is_file() or (folder / name).stat().st_size < outputs[name][1] for name in changed)
        return None if cut or (changed and request.flags.overwrite) else changed

    def run(self, request: Request) -> Record:
        record = stored(self.record)
        if (changed := self._changed_outputs(record, request)) is not None:
            notes = [f"{name} has been changed since it was written, so it is kept." for name in changed]
            return record | {"warnings": [*record["warnings"], *notes], "done_before": True}
        with diverted() as warnings:
            try:
                outcome = self._clean(request)
            except Exception as error:  # Whatever it was, this file fails alone.
                reason = str(error) if isinstance(error, RtdenoiseError) else f"{type(error).__name__}: {error}"
                outcome = {"status": FAILED, "reason": request.without_paths(reason)}
        said = [request.without_paths(text) for text in dict.fromkeys(warnings)][:MOST_WARNINGS]
        owner, new = request.ledger.owner, {"format_version": FORMAT_VERSION, **outcome, "file": self.name, "warnings": said}
        if outcome["status"] == CLEANED or record.get("owner", owner) == owner:  # Another study's output keeps its report.
            self.record.parent.mkdir(parents=True, exist_ok=True)
            write_json(self.record, new | {"owner": owner})
        return new

    def _clean(self, request: Request) -> Record:
        ledger = replace(request.ledger, written={})
        self.target.parent.mkdir(parents=True, exist_ok=True)
        cleaning = FileCleaning(self.source, self.target, request.settings, request.flags, ledger.permit)
        raw, folder = cleaning.recording.raw, self.source.parent
        opened = [Path(name).name for name in (raw.filenames if raw else ()) if name and (folder / Path(name).name).exists()]
        recipe, cleaning.recording.has_sidecars = self._recipe(request, opened), self.in_bids
        cleaning.run()
        if self.in_bids:
            write_sidecars(self.source, self.target, cleaning, ledger)
        return {"status": CLEANED, **cleaning.report, "recipe": recipe, "opened": opened, "outputs": ledger.written}
