"""Processor time through every interface, on real recordings, beside an earlier commit and ASR. Run it on an idle machine.

Each timing has a process of its own. The versions take turns, so that a slow spell of the machine falls on both.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly

from rtdenoise.base.arrays import Array
from rtdenoise.lsl.network import loopback_only

ROOT = Path(__file__).resolve().parents[1]
SECONDS = 60
EIGHT = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")


class Input(NamedTuple):
    file: str  # In caps/test.
    channels: int
    rate: int
    seconds: int = SECONDS


INPUTS = {
    "8": Input("mmidb_003_04", 8, 250),
    "14": Input("bissau_20_0", 14, 128),
    "64": Input("mmidb_003_04", 64, 256),
    "64-calm": Input("mmidb_003_02", 64, 256),
    "64-restless": Input("mmidb_032_03", 64, 256),
    "64-long": Input("mmidb_003_04", 64, 256, 10 * SECONDS),
    "64-500Hz": Input("mmidb_003_04", 64, 500),
    "256": Input("mmidb_003_04", 256, 256),
}
CASES = [
    "live:64",
    "live-instant:64-500Hz",
    "hops:8",
    "hops:14",
    "hops:64",
    "hops:64-calm",
    "hops:64-restless",
    "hops:256",
    "instant:8",
    "denoise:64",
    "denoise:64-long",
    "denoise_raw:64",
    "transformer:8",
    "transformer:64",
    "clean:64",
    "folder:8",
    "check:8",
    "start-up:8",
]


def prepare(source: Input, folder: Path, target: Path) -> None:
    """Channels beyond a recording's own are means of two, with noise of their own. It repeats until it is long enough."""
    stored, rng = np.load(folder / "caps" / "test" / f"{source.file}.npz"), np.random.default_rng(0)
    data, labels = stored["counts"] * stored["step"], stored["labels"].tolist()
    if (more := source.channels - len(data)) > 0:
        rows = rng.integers(len(data) - 1, size=more)
        data = np.vstack([data, (data[rows] + data[rows + 1]) / 2 + rng.normal(0, 3, (more, data.shape[1]))])
        labels += [f"E{n}" for n in range(more)]
    kept = [labels.index(label) for label in EIGHT] if source.channels == len(EIGHT) else list(range(source.channels))
    ratio = Fraction(source.rate) / Fraction(float(stored["sfreq"]))
    data = resample_poly(data[kept], ratio.numerator, ratio.denominator, axis=1, padtype="line")[
        :, : source.seconds * source.rate
    ]
    data = np.pad(data, ((0, 0), (0, source.seconds * source.rate - data.shape[1])), "wrap")
    np.savez(target, data=data, rate=source.rate, labels=[labels[row] for row in kept])


def timed(interface: str, recording: Path, tree: Path) -> Array:
    command = [sys.executable, str(ROOT / "tools" / "timed.py"), interface, str(recording)]
    done = subprocess.run(command, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)}, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return np.array(done.stdout.splitlines()[-1].split(), float)


def compare(interface: str, recording: Path, earlier: Path, rounds: int) -> str:
    then, now = np.median([[timed(interface, recording, tree) for tree in (earlier, ROOT)] for _ in range(rounds)], axis=0)
    line = f"{now[0]:.2%} and {then[0]:.2%} of a core, which is {now[0] / then[0]:.2f}; {now[1]:.0f} and {then[1]:.0f} MB"
    if len(now) > 2:
        line += f"; 99th percentile {now[2]:.1f} and {then[2]:.1f} ms"
    return line + (f"; ASR {timed('asr', recording, ROOT)[0]:.2%}" if interface == "hops" else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds caps/test")
    parser.add_argument("--against", default="7962b61", help="a commit")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("cases", nargs="*", default=CASES, help=f"INTERFACE:INPUT, with an input of {', '.join(INPUTS)}")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, loopback_only():
        archive = subprocess.check_output(["git", "archive", arguments.against, "rtdenoise", "configs"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(name, filter="data")
        print(f"This checkout and {arguments.against}:")
        for case in arguments.cases:
            interface, source = case.split(":")
            prepare(INPUTS[source], arguments.data, recording := Path(name) / "recording.npz")
            print(f"{case:24}{compare(interface, recording, Path(name), arguments.rounds)}", flush=True)


if __name__ == "__main__":
    main()
