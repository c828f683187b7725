"""Sharing a study's files out to jobs."""

import hashlib
import logging
import os
import shutil
import tempfile
from dataclasses import fields
from pathlib import Path
from typing import Any

from tqdm import tqdm

from rtdenoise.base.errors import InputError, listed, require
from rtdenoise.files.bids import bids_root
from rtdenoise.files.clean_file import FileFlags
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.settings.provenance import as_line, provenance
from rtdenoise.storage.atomic import STAGING_PATTERN, check_writable
from rtdenoise.study import derivative, summary
from rtdenoise.study.job import CLEANED, FAILED, Job, Record, Request
from rtdenoise.study.ledger import RECORDS, Ledger, digest, stored
from rtdenoise.study.listing import PAGE, SUMMARY, output_names, recordings_under
from rtdenoise.study.migrations import enter_earlier_outputs

log = logging.getLogger("rtdenoise")


def _jobs(source: Path, target: Path) -> list[Job]:
    if not source.is_dir():
        raise InputError(f"There is no folder {source}. Check the path.")
    if target.is_file() or source.resolve().is_relative_to(target.resolve()):
        raise InputError(f"{target} is a file, or holds the input. Give another folder for the output.")
    derivative.check_target(target)
    if not (recordings := recordings_under(source, target)):
        raise InputError(f"No recording was found under {source}. Check the path, and that the files have their usual endings.")
    names = [path.relative_to(source).as_posix() for path in recordings]
    return [
        Job(name, path, target / output.relative_to(source), target / RECORDS / f"{name}.json")
        for name, path, output in zip(names, recordings, output_names(recordings), strict=True)
    ]


def _owner(source: Path, jobs: list[Job]) -> str:
    """A folder that has moved is known by its recordings, if none of them has changed."""
    here = hashlib.sha256(os.fsencode(source.resolve())).hexdigest()
    known = [(job, record) for job in jobs if "owner" in (record := stored(job.record)) and "recipe" in record]
    if len(owners := {record["owner"] for _, record in known}) != 1 or here in owners:
        return here
    unchanged = all(record["recipe"]["inputs"].get(job.source.name) == digest(job.source) for job, record in known)
    return owners.pop() if unchanged else here


def _run(files: list[Job], request: Request, jobs: int | None) -> list[Record]:
    joblib = require("joblib", "files")
    stepwise = joblib.parallel.get_active_backend()[0].supports_return_generator
    records = joblib.Parallel(jobs, return_as="generator" if stepwise else "list")(
        joblib.delayed(job.run)(request) for job in files
    )
    return list(tqdm(records, total=len(files), unit=" files", disable=None, leave=False))


def clean_study(source: Path, target: Path, settings: CleanSettings, jobs: int | None, flags: FileFlags) -> list[summary.Row]:
    if jobs == 0:
        raise InputError("No file is cleaned by 0 jobs. Give 1 or more, or -1 for one on each core.")
    source, target = source.absolute(), target.absolute()
    made_by, files = provenance(settings, settings.checked_model()), _jobs(source, target)
    target.mkdir(parents=True, exist_ok=True)
    check_writable(target / SUMMARY)
    for left_by_a_kill in list(target.rglob(STAGING_PATTERN)):
        shutil.rmtree(left_by_a_kill, ignore_errors=True)
    ledger = Ledger(target, _owner(source, files), flags.overwrite)
    enter_earlier_outputs(files, source, ledger)
    paths = {key: path.absolute() for key, path in settings.files().items()}
    folders = [source, target, Path.home(), Path(tempfile.gettempdir()), *(path.parent for path in paths.values())]
    folders += [
        *(folder.resolve() for folder in folders),
        *{job.source.resolve().parent for job in files if job.source.resolve() != job.source},
    ]
    absolute = settings.model_copy(update={key: str(path) for key, path in paths.items()})
    records = _run(files, Request(absolute, made_by, flags, ledger, folders), jobs)
    log.info("Found %d recordings, of which %d were done already.", len(files), sum("done_before" in r for r in records))
    rows = [summary.row_of(record) for record in records]
    ledger.write(target / SUMMARY, summary.table(rows))
    ledger.write(target / PAGE, summary.page(rows, as_line(made_by)))
    outputs = {job.source: job.target.name for job, row in zip(files, rows, strict=True) if row["status"] == CLEANED}
    for root in sorted({root for path in outputs if (root := bids_root(path)) and root.is_relative_to(source)}):
        derivative.write_dataset_files(root, target / root.relative_to(source), outputs, made_by, ledger)
    for row in rows:
        if row["status"] == FAILED:
            log.error("%s: %s", row["file"], row["reason"])
        elif row["warnings"]:
            log.warning("%s: %s", row["file"], " ".join(row["warnings"]))
    if stale := sorted(ledger.names() - {*ledger.written, *(name for r in records for name in r.get("outputs", ()))}):
        log.warning("These outputs of an earlier run are stale, and stay until you remove them: %s.", listed(stale, 100))
    return rows


def clean_folder(
    source: str | os.PathLike[str], target: str | os.PathLike[str], jobs: int | None = None, **settings: Any
) -> list[dict[str, Any]]:
    """As `rtdenoise clean IN_FOLDER OUT_FOLDER`, whose flags are the keywords. Returns the rows of summary.tsv.

    The work goes to joblib's present back end.
    """
    flags = FileFlags(**{flag.name: settings.pop(flag.name) for flag in fields(FileFlags) if flag.name in settings})
    return clean_study(Path(source), Path(target), load_settings(CleanSettings, None, settings), jobs, flags)
