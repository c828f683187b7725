"""Long runs. `live` kills the source and pauses the node (POSIX only); `offline` puts hours through a Denoiser."""

import argparse
import json
import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import pylsl
from rig import NODE, RIG, listen, running

from rtdenoise import Denoiser
from rtdenoise.arrays import rms
from rtdenoise.lsl.network import loopback_only
from rtdenoise.simulation.mixer import Mixer

LIVES, PAUSE_SECONDS = 6, 3


def live(minutes: float) -> bool:
    """Each life of the source ends with SIGKILL. In each the node is paused, and in every other it is paused at the kill."""
    ticks: list[int] = []
    report_path, returns, memory = Path(tempfile.mkdtemp()) / "report.json", [], []
    with loopback_only(), running(*NODE, "--in", "raw", "--out", "clean", "--report", report_path) as node:
        cleaned = None

        def collect(seconds: float) -> int:
            assert cleaned
            end, before = time.monotonic() + seconds, len(ticks)
            while time.monotonic() < end:
                ticks.extend(cleaned.pull_chunk(0.05, as_numpy=True)[0][:, -1].astype(int).tolist())
            return len(ticks) - before

        for life in range(LIVES):
            with running(*RIG, "source", "raw", 64, 256) as source:
                if cleaned is None:
                    cleaned = listen("clean")
                else:
                    born = listen("raw").info().created_at()
                    while not collect(0.05):
                        pass
                    returns.append(pylsl.local_clock() - born)
                collect(30 * minutes / LIVES)
                node.send_signal(signal.SIGSTOP)
                collect(PAUSE_SECONDS)
                node.send_signal(signal.SIGCONT)
                collect(30 * minutes / LIVES)
                memory.append(round(psutil.Process(node.pid).memory_info().rss / 1e6))
                if life % 2:
                    node.send_signal(signal.SIGSTOP)
                    collect(PAUSE_SECONDS)
                source.kill()
                killed = pylsl.local_clock()
                collect(0.2)
                node.send_signal(signal.SIGCONT)
            # After a pause, TCP can take seconds to deliver what the dead source had sent.
            while ticks[-1] / 256 < killed - 0.1:
                collect(0.2)
                if pylsl.local_clock() > killed + 15:
                    print(f"The last {killed - ticks[-1] / 256:.2f} s before a kill are missing.")
                    return False
            collect(1)
        node.terminate()
        node.wait()
    report, steps = json.loads(report_path.read_text()), np.diff(ticks)
    print(json.dumps(report))
    print(
        f"{len(ticks):,} samples heard: {(steps < 1).sum()} repeated or out of order, {(steps > 1).sum()} breaks for {LIVES - 1} restarts."
    )
    print(f"Output resumed at most {max(returns):.1f} s after a restart. Node memory in MB: {memory}")
    return bool(report["samples_in"] == report["samples_out"] and (steps >= 1).all() and (steps > 1).sum() == LIVES - 1)


def offline(hours: float) -> bool:
    """The first and last minute are the same signal, and all between is new."""

    def minute(seed: int) -> np.ndarray:
        blocks = iter(Mixer(None, ("both", "none", "eog", "emg")[seed % 4], -3, 4, 250, np.random.default_rng(seed)))
        return 15 * np.concatenate([next(blocks) for _ in range(11)], axis=2)[..., :15_000]

    denoiser, errors, memory, count = Denoiser(250, 4), [], [], int(60 * hours)
    for n in range(count):
        eeg, artifact = minute(n % (count - 1))
        device = 5e4 + 20 * np.sin(2 * np.pi * 50 * np.arange(15_000) / 250)
        out = np.hstack([denoiser.process(chunk) for chunk in np.split(eeg + artifact + device, 300, axis=1)])
        if n in (0, count - 1):
            out = (np.hstack([out, denoiser.flush()])[:, -15_000:] if n else out)[:, :14_000]
            errors.append(float(rms((out - (eeg + device)[:, :14_000]).ravel()) / rms(eeg.ravel())))
        memory.append(psutil.Process().memory_info().rss / 1e6)
    print(
        f"{hours:g} h: RRMSE {errors[0]:.3f} in the first minute and {errors[1]:.3f} in the last; {memory[2]:.0f} MB, then {memory[-1]:.0f} MB."
    )
    return errors[1] < 1.05 * errors[0] and memory[-1] < memory[2] + 5


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["live", "offline"])
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--hours", type=float, default=8)
    arguments = parser.parse_args()
    passed = live(arguments.minutes) if arguments.kind == "live" else offline(arguments.hours)
    print("Passed." if passed else "FAILED.")
    sys.exit(not passed)
