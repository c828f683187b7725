"""Which version, model and settings made an output."""

import hashlib
import json
from pathlib import PureWindowsPath
from typing import Any

import rtdenoise
from rtdenoise.backends.model import Model
from rtdenoise.settings import CleanSettings

MARK = "Cleaned by rtdenoise"


def provenance(settings: CleanSettings, model: Model) -> dict[str, Any]:
    """Files are named without their folders, which may name people."""
    chosen = settings.model_dump(mode="json", include=set(CleanSettings.model_fields) - {"model", "profile", "montage"})
    hashes = {key: hashlib.sha256(path.read_bytes()).hexdigest() for key, path in settings.files().items() if key != "model"}
    return {
        "version": rtdenoise.__version__,
        "model": model.name,
        "model_sha256": model.digest,
        "profile_sha256": hashes.get("profile"),
        "montage_sha256": hashes.get("montage"),
        "settings": chosen | {"montage": settings.montage and PureWindowsPath(settings.montage).name},
    }


def as_line(record: dict[str, Any]) -> str:
    """In ASCII, for a file's header."""
    return f"{MARK} {json.dumps(record)}"


def changed_settings(record: dict[str, Any]) -> dict[str, Any]:
    defaults = CleanSettings().model_dump(mode="json")
    return {key: value for key, value in record["settings"].items() if value != defaults[key]}
