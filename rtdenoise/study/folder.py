"""Sharing a study's files out to jobs."""

import logging
import os
import shutil
from pathlib import Path
from typing import Any

from tqdm import tqdm

from rtdenoise.atomic import STAGING_PATTERN, check_writable
from rtdenoise.backends import check_backend
from rtdenoise.errors import InputError, require
from rtdenoise.model import load_model
from rtdenoise.montage.custom import load_montage
from rtdenoise.provenance import as_line, provenance
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.study import derivative, summary
from rtdenoise.study.job import FAILED, RECORDS, Job, Request
from rtdenoise.study.listing import SUMMARY, output_names, recordings_under

FLAGS = ("annotate", "overwrite", "stream", "transpose", "replay")
log = logging.getLogger("rtdenoise")


def _request(settings: CleanSettings, flags: dict[str, Any]) -> Request:
    """What would fail for every file is refused here."""
    settings.options().check(model := load_model(settings.model))
    check_backend(settings.backend)
    if settings.montage:
        load_montage(settings.montage)
    return Request(settings, provenance(settings, model), **flags)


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
        Job(name, path.absolute(), target.absolute() / output.relative_to(source), target.absolute() / RECORDS / f"{name}.json")
        for name, path, output in zip(names, recordings, output_names(recordings), strict=True)
    ]


def clean_study(source: Path, target: Path, settings: CleanSettings, jobs: int | None, **flags: Any) -> list[summary.Row]:
    if jobs == 0:
        raise InputError("No file is cleaned by 0 jobs. Give 1 or more, or -1 for one on each core.")
    joblib, request, files = require("joblib", "files"), _request(settings, flags), _jobs(source, target)
    target.mkdir(parents=True, exist_ok=True)
    check_writable(target / SUMMARY)
    for left_by_a_kill in list(target.rglob(STAGING_PATTERN)):
        shutil.rmtree(left_by_a_kill, ignore_errors=True)
    missing = [job for job in files if not job.is_done(request)]
    log.info("Found %d recordings, of which %d are done already.", len(files), len(files) - len(missing))
    finished = joblib.Parallel(jobs, return_as="generator_unordered")(joblib.delayed(job.run)(request) for job in missing)
    for _ in tqdm(finished, total=len(files), initial=len(files) - len(missing), unit=" files", disable=None, leave=False):
        pass
    rows = [summary.row_of(job.stored()) for job in files]
    summary.write_table(rows, target)
    summary.write_page(rows, target, as_line(request.provenance))
    derivative.write_sidecars(source, target, files, request.provenance)
    for row in rows:
        if row["status"] == FAILED:
            log.error("%s: %s", row["file"], row["reason"])
        elif row["warnings"]:
            log.warning("%s: %s", row["file"], " ".join(row["warnings"]))
    return rows


def clean_folder(
    source: str | os.PathLike[str], target: str | os.PathLike[str], jobs: int | None = None, **settings: Any
) -> list[dict[str, Any]]:
    """As `rtdenoise clean IN_FOLDER OUT_FOLDER`, whose flags are the keywords. Returns the rows of summary.tsv.

    The work goes to joblib's present back end.
    """
    flags = {name: settings.pop(name) for name in FLAGS if name in settings}
    return clean_study(Path(source), Path(target), load_settings(CleanSettings, None, settings), jobs, **flags)
