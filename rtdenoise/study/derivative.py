"""The sidecars that make a cleaned BIDS dataset a derivative. They describe the written data, and keep the source's columns.

`mne_bids.write_raw_bids` would copy the data again, drop every column and key that it doesn't know, and replace files unasked.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtdenoise.base.errors import InputError
from rtdenoise.base.units import symbol
from rtdenoise.files import bids
from rtdenoise.files.bids import DESCRIPTION, UNKNOWN
from rtdenoise.files.clean_file import FileCleaning
from rtdenoise.files.write_edf import edf_label
from rtdenoise.storage.text_files import Row, open_text, read_json, read_tsv, tsv_text
from rtdenoise.stream.channels import names_of
from rtdenoise.study.ledger import Ledger, stored

BIDS_VERSION = "1.9.0"
KNOWN_TYPES = {"eeg": "EEG", "eog": "EOG", "ecg": "ECG", "emg": "EMG", "stim": "TRIG"}
INHERITED = ("License", "Authors", "Acknowledgements", "HowToAcknowledge", "Funding", "EthicsApprovals", "HEDVersion")
COPIED = ("README*", "LICENSE*", "participants.*", "*sessions.*", "*scans.json", "sub-*/*_sessions.*", "sub-*/**/*_scans.json")
REQUIRED = {"EEGReference": UNKNOWN, "PowerLineFrequency": UNKNOWN}


def _json_text(content: Mapping[str, Any]) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def _filled(rows: list[Row], *first: str) -> str:
    columns = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    return tsv_text([columns, *([row.get(key) or UNKNOWN for key in columns] for row in rows)])


def _number(text: str | None) -> float:
    try:
        return float(text or 0)
    except ValueError:
        return 0.0


def _channels(source: Path, cleaning: FileCleaning, names: list[str]) -> list[Row]:
    rows, report = bids.channel_rows(source, cleaning.stored_names), cleaning.report
    settings, cleaned = report["settings"], cleaning.cleaned
    for row, name, label, channel in zip(rows, names, names_of(cleaned.channels), cleaned.channels, strict=True):
        unit, found = (symbol(channel.unit) or channel.unit).replace("uV", "µV"), report["bad_channels"].get(label, {})
        kind = row.get("type", "").upper() or KNOWN_TYPES.get(channel.type.lower(), "MISC")
        row |= {"name": name, "type": kind.replace(UNKNOWN.upper(), "MISC"), "units": unit, "status": row.get("status") or "good"}
        row |= {"sampling_frequency": f"{cleaned.rate:.10g}"} if "sampling_frequency" in row else {}
        if label not in report["passed_through"]:
            row |= {"low_cutoff": f"{cleaned.highpass:g}"} if cleaned.highpass > _number(row.get("low_cutoff")) else {}
            row |= {"notch": f"{settings['notch']:g}"} if isinstance(settings["notch"], float) else {}
        if channel.bad or 2 * sum(seconds for cause, seconds in found.items() if cause != "repaired") > report["seconds"]:
            row["status"] = "bad"
        if notes := [f"rtdenoise: {cause} for {seconds:g} s" for cause, seconds in found.items()]:
            row["status_description"] = "; ".join([*({row.get("status_description", UNKNOWN)} - {UNKNOWN}), *notes])
    return rows


def _events(source: Path, cleaning: FileCleaning, stretch: float) -> list[Row]:
    """The source's rows, and then the file's own markers and what was found. `stretch` follows from --rate."""
    listed = bids.events(source)
    known = {replace(m, onset=m.onset * stretch, duration=m.duration * stretch) for m, _ in listed}
    # The stimuli are not copied, and BIDS would look for these here.
    rows = [{key.replace("stim_file", "source_stim_file"): cell for key, cell in row.items()} for _, row in listed]
    for row, (marker, _) in zip(rows, listed, strict=True):
        row["trial_type"] = row.get("trial_type") or marker.text
        if stretch != 1:
            row |= {"onset": f"{marker.onset * stretch:.6f}", "duration": f"{marker.duration * stretch:.6f}"}
    others = [marker for marker in cleaning.cleaned.markers if marker not in known]
    rows += [{"onset": f"{m.onset:.6f}", "duration": f"{m.duration:.6f}", "trial_type": m.text} for m in others]
    return sorted(rows, key=lambda row: float(row["onset"]))


def write_sidecars(source: Path, target: Path, cleaning: FileCleaning, ledger: Ledger) -> None:
    """Of one recording. What it inherited is written out beside it."""
    cleaned, start = cleaning.cleaned, target.stem.removesuffix("eeg")
    names = [edf_label(name) if target.suffix == ".edf" else name for name in names_of(cleaned.channels)]
    described, task = bids.merged_json(source, "eeg.json"), start.partition("_task-")[2].partition("_")[0]
    earlier = described["SoftwareFilters"] if isinstance(described.get("SoftwareFilters"), dict) else {}
    facts = {
        "SamplingFrequency": cleaned.rate,
        "SoftwareFilters": earlier | {"rtdenoise": {"Description": cleaning.report["methods"]}},
    }
    facts |= {"RecordingDuration": cleaned.length / cleaned.rate, "RecordingType": "continuous"}
    files = {
        "eeg.json": _json_text({"TaskName": task, **REQUIRED} | described | facts),
        "channels.tsv": _filled(_channels(source, cleaning, names), "name", "type", "units"),
    }
    if events := _events(source, cleaning, cleaned.stretch):
        files["events.tsv"] = _filled(events, "onset", "duration")
    for table in ("channels", "events"):
        if f"{table}.tsv" in files and (columns := bids.merged_json(source, f"{table}.json")):
            files[f"{table}.json"] = _json_text(columns)
    for ending, text in files.items():
        ledger.write(target.with_name(start + ending), text)
    renamed = dict(zip(cleaning.stored_names, names, strict=True))
    for sidecar in bids.sidecars(source, "electrodes.tsv")[-1:]:
        with bids.named_if_odd(sidecar):
            rows = [row | {"name": renamed.get(row["name"], row["name"])} for row in read_tsv(sidecar)]
            ledger.write(target.with_name(sidecar.name), _filled(rows))
    for sidecar in bids.sidecars(source, "coordsystem.json")[-1:]:
        with bids.named_if_odd(sidecar):
            system = {key: value for key, value in read_json(sidecar).items() if key != "IntendedFor"}
            ledger.write(target.with_name(sidecar.name), _json_text(system))


def check_target(target: Path) -> None:
    """A derivative must not be mixed into another dataset."""
    description = stored(target / DESCRIPTION)
    if description and '"rtdenoise"' not in json.dumps(description.get("GeneratedBy")):
        raise InputError(f"{target} holds another BIDS dataset. Choose a new folder, such as derivatives/rtdenoise.")


def write_dataset_files(root: Path, copy: Path, outputs: Mapping[Path, str], provenance: dict[str, Any], ledger: Ledger) -> None:
    """`outputs` has the new name of each recording that was cleaned."""
    described: dict[str, Any] = {}
    with bids.named_if_odd(root / DESCRIPTION):
        described = read_json(root / DESCRIPTION)
    maker = {"Name": "rtdenoise", "Version": provenance["version"], "Description": json.dumps(provenance)}
    makers = described["GeneratedBy"] if isinstance(described.get("GeneratedBy"), list) else []
    own = {
        "Name": f"{described.get('Name', 'EEG')}, cleaned by rtdenoise",
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "derivative",
    }
    own |= {key: described[key] for key in INHERITED if key in described}
    sources = {"SourceDatasets": [{"DOI": described["DatasetDOI"]}]} if described.get("DatasetDOI") else {}
    ledger.write(copy / DESCRIPTION, _json_text({**own, "GeneratedBy": [maker, *makers], **sources}))
    ledger.write(copy / ".bidsignore", "summary.*\n")
    for path in sorted({path for pattern in (*COPIED, "sub-*/**/*_scans.tsv") for path in root.glob(pattern)}):
        if (place := copy / path.relative_to(root)).parent.is_dir():
            with bids.named_if_odd(path), open_text(path) as file:
                ledger.write(place, _scans(path, outputs) if path.name.endswith("_scans.tsv") else file.read())


def _scans(path: Path, outputs: Mapping[Path, str]) -> str:
    """Only those that were written, under their new names."""
    rows = [(row, outputs.get(path.parent / row["filename"])) for row in read_tsv(path)]
    return _filled([row | {"filename": Path(row["filename"]).with_name(new).as_posix()} for row, new in rows if new], "filename")
