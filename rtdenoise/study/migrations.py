"""A study from before the ledger kept no hashes. Its files are known by the order in which they were written."""

from collections.abc import Sequence
from pathlib import Path

from rtdenoise.files.clean_file import with_companions
from rtdenoise.study.job import Job
from rtdenoise.study.ledger import Ledger, digest, stored
from rtdenoise.study.listing import PAGE, SUMMARY

MOMENT_SECONDS = 0.5


def _time(path: Path) -> float:
    return path.stat().st_mtime if path.is_file() else 0


def enter_earlier_outputs(jobs: Sequence[Job], source: Path, ledger: Ledger) -> None:
    """A file that is newer than the one that was written after it has been changed, and stays the user's."""
    own, target = list[Path](), ledger.folder
    if not (earlier := [(job, record) for job in jobs if (record := stored(job.record)).get("owns_output")]):
        return
    for job, record in earlier:
        inputs = record.get("recipe", {}).get("inputs", {})
        if inputs.get(job.source.name, [None])[0] in (None, job.source.stat().st_size):
            output = job.target.with_name(job.target.name.replace(job.target.stem, job.source.stem, job.in_bids))
            own += [path for path in with_companions(output) if 0 < _time(path) <= _time(job.record)]
    table, page = target / SUMMARY, target / PAGE
    own += [table] * (0 < _time(table) <= _time(page))
    own += [page] * (0 < _time(page) < _time(table) + MOMENT_SECONDS and page.read_bytes().rstrip().endswith(b"</html>"))
    for last in target.rglob(".bidsignore"):
        copies = [path for path in last.parent.rglob("*") if (source / path.relative_to(target)).is_file()]
        own += [last] * (last.read_bytes().strip() == b"summary.*")
        own += [path for path in copies if path.suffix in ("", ".json", ".tsv") and _time(page) <= _time(path) <= _time(last)]
    for path in own:
        ledger.enter(path, digest(path))
