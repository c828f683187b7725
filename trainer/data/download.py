"""Fetching EEGdenoiseNet."""

import hashlib
import http.client
import urllib.request
from pathlib import Path

from tqdm import tqdm

from rtdenoise.base.errors import InputError, RtdenoiseError
from rtdenoise.storage.atomic import atomic_path

SOURCE = "https://raw.githubusercontent.com/ncclabsustech/EEGdenoiseNet/8d290661146c7189c98cc04812d37371d4b9426c/data"
BLOB_IDS = {
    "EEG_all_epochs.npy": "9a115bc5731238042e9c8b67a2ba497c22370f10",
    "EOG_all_epochs.npy": "4b81426cb82692b05a3f14b13587bfd8a16e067f",
    "EMG_all_epochs.npy": "7cfffb6276af5ba172c8fd29645d3c44ddee98dd",
}
MOST_BYTES = 200_000_000


def blob_id(path: Path) -> str:
    """Git's id for a file, which is what upstream publishes."""
    content = path.read_bytes()
    return hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()


def _fetch(url: str, path: Path) -> None:
    try:
        with (
            urllib.request.urlopen(url, timeout=30) as response,
            path.open("wb") as file,
            tqdm(desc=path.name, total=response.length, unit="B", unit_scale=True, disable=None) as bar,
        ):
            while (piece := response.read(1 << 16)) and file.tell() < MOST_BYTES:
                bar.update(file.write(piece))
    except (OSError, http.client.HTTPException) as error:
        raise RtdenoiseError(f"{url} can't be fetched ({error}). Check the connection, or give --mirror.") from error


def download_all(folder: Path, source: str) -> None:
    if not source.startswith(("http://", "https://")):
        raise InputError(f"{source!r} is not a web address. Start it with https://, or give local files with --data.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, expected in BLOB_IDS.items():
        if (folder / name).is_file() and blob_id(folder / name) == expected:
            continue
        with atomic_path(folder / name) as scratch:
            _fetch(f"{source.rstrip('/')}/{name}", scratch)
            if blob_id(scratch) != expected:
                raise RtdenoiseError(f"{name} arrived cut short or altered, and was discarded. Try again, or give --mirror.")
