"""The sidecars that make a cleaned BIDS dataset a derivative."""

import csv
import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rtdenoise.atomic import write_json
from rtdenoise.errors import InputError
from rtdenoise.files.bids import DESCRIPTION, bids_root
from rtdenoise.study.job import CLEANED, Job
from rtdenoise.study.listing import SUMMARY, files_under


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8-sig"))) if path.is_file() else {}
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is not valid JSON. Mend it, and run this again: the cleaned files are kept.") from error


def check_target(target: Path) -> None:
    """Another dataset's sidecars would be replaced."""
    makers = _read_json(target / DESCRIPTION).get("GeneratedBy") or [{}]
    if (target / DESCRIPTION).exists() and makers[0].get("Name") != "rtdenoise":
        raise InputError(f"{target} holds another BIDS dataset. Choose a new folder, such as derivatives/rtdenoise.")


def _list_scans(path: Path, outputs: dict[str, str]) -> None:
    """Only those that were written, under their new names."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = [row for row in csv.reader(file, delimiter="\t") if row]
    kept = [
        [Path(row[0]).with_name(outputs[name]).as_posix(), *row[1:]] for row in rows if (name := Path(row[0]).name) in outputs
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([header, *kept])


def write_sidecars(source: Path, target: Path, jobs: Sequence[Job], record: dict[str, Any]) -> None:
    """For every dataset at or under `source`. `record` is the provenance."""
    done = [job for job in jobs if job.stored().get("status") == CLEANED]
    outputs = {job.source.name: job.target.name for job in done}
    for root in {root for job in done if (root := bids_root(job.source)) and root.is_relative_to(source.absolute())}:
        copy = target / root.relative_to(source.absolute())
        for path in files_under(root, target.resolve()):
            wanted = path.suffix in (".json", ".tsv") or path.stem in ("README", "CHANGES", "LICENSE")
            place = copy / path.relative_to(root)
            if wanted and path.name != SUMMARY and place.parent.is_dir():
                shutil.copyfile(path, place)
                if path.name.endswith("_scans.tsv"):
                    _list_scans(place, outputs)
        described = _read_json(root / DESCRIPTION)
        maker = {"Name": "rtdenoise", "Version": record["version"], "Description": json.dumps(record)}
        makers = [maker, *described.get("GeneratedBy", [])]
        write_json(copy / DESCRIPTION, described | {"DatasetType": "derivative", "GeneratedBy": makers})
        (copy / ".bidsignore").write_text("summary.*\n", encoding="utf-8")
    for job in done:
        if (original := job.source.with_suffix(".json")).is_file() and bids_root(job.source):
            described = _read_json(original)
            earlier = described["SoftwareFilters"] if isinstance(described.get("SoftwareFilters"), dict) else {}
            filters = earlier | {"rtdenoise": {"Description": job.stored()["methods"]}}
            write_json(job.target.with_suffix(".json"), described | {"SoftwareFilters": filters})
