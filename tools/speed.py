"""Processor time through `Denoiser.process`, beside that of an earlier commit. Run it on an idle machine.

Each version runs in a process of its own. They take turns of two seconds of signal, so that a slow spell of the machine
falls on both. The time is the whole process's, so it includes instant mode's worker and any of BLAS's threads.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtdenoise import Denoiser
from rtdenoise.montage import montage
from rtdenoise.simulation.mixer import HeadMixer

ROOT = Path(__file__).resolve().parents[1]
TURN_SECONDS = 2


class Case(NamedTuple):
    channels: int
    rate: int
    chunk: int
    latency_ms: int


CASES = (Case(64, 256, 16, 150), Case(8, 250, 10, 150), Case(14, 128, 8, 150), Case(32, 500, 1, 10))


def serve(case: Case, signal: Path, model: str) -> None:
    """For each line that comes in, cleans one turn and prints the processor time that it took."""
    data, size = np.load(signal), TURN_SECONDS * case.rate
    labels = montage(case.channels)[0]
    denoiser = Denoiser(case.rate, case.channels, model, latency_ms=case.latency_ms, backend="onnxruntime", labels=labels)
    for turn, _ in enumerate(sys.stdin):
        start = time.process_time()
        for at in range(turn * size, (turn + 1) * size, case.chunk):
            denoiser.process(data[:, at : at + case.chunk])
        print(time.process_time() - start, flush=True)


def compare(number: int, models: dict[Path, str], signal: Path, seconds: int) -> list[float]:
    """Each tree's share of a core, with its model."""
    case = CASES[number]
    mixer = HeadMixer(None, "both", -2, case.channels, case.rate, np.random.default_rng(0))
    np.save(signal, 15 * np.concatenate(list(islice(mixer, seconds // 5 + 1)), axis=-1).sum(axis=0))
    command, turns, times = [sys.executable, __file__, "--serve", str(number), str(signal)], seconds // TURN_SECONDS, []
    with ExitStack() as stack:
        servers = [
            stack.enter_context(
                subprocess.Popen(
                    [*command, "--model", model],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | {"PYTHONPATH": str(tree)},
                )
            )
            for tree, model in models.items()
        ]
        for server in servers * turns:
            assert server.stdin and server.stdout
            server.stdin.write(b"\n")
            server.stdin.flush()
            times.append(float(server.stdout.readline()))
    return (np.reshape(times, (turns, -1))[1:].mean(axis=0) / TURN_SECONDS).tolist()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="81514df", help="a commit")
    parser.add_argument("--model", default="default", help="for this checkout; that commit runs its own default")
    parser.add_argument("--goal", type=float, default=1.05, help="the most time, as a share of that commit's")
    parser.add_argument("--seconds", type=int, default=60, help="of signal, for each case")
    parser.add_argument("--cases", type=int, nargs="+", default=range(len(CASES)))
    parser.add_argument("--serve", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        serve(CASES[int(arguments.serve[0])], Path(arguments.serve[1]), arguments.model)
        return 0
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", arguments.against, "rtdenoise"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for number in arguments.cases:
            case = CASES[number]
            then, now = compare(
                number, {Path(folder): "default", ROOT: arguments.model}, Path(folder) / "signal.npy", arguments.seconds
            )
            missed |= now > arguments.goal * then
            print(
                f"{case.channels} channels, {case.rate} Hz, chunks of {case.chunk}, {case.latency_ms} ms: "
                f"{now:.1%} of a core, and {then:.1%} at {arguments.against}. That is {now / then:.2f}; the goal is {arguments.goal}.",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
