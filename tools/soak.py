"""Long runs. `live` kills the source and pauses the node (POSIX only); `offline` puts hours through a Denoiser."""

import argparse
import json
import signal
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np
import psutil
import pylsl
from rig import NODE, RIG, listen, running

from rtdenoise import Denoiser
from rtdenoise.base.arrays import Array, rms
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.lsl.network import loopback_only
from rtdenoise.montage import montage
from rtdenoise.simulation.mishaps import EVERYWHERE, ONE_ELECTRODE
from rtdenoise.simulation.mixer import EEG_MICROVOLTS, HeadMixer

LIVES, PAUSE_SECONDS = 6, 3
RATE, CHANNELS, JUDGED = 256, 8, 4  # For `offline`. The last is in minutes.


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
            with running(*RIG, "raw", 64, 256) as source:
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


def offline(hours: float, latency_ms: float) -> bool:
    """One head, with one electrode dead from the second minute on, and a mishap every ten minutes.

    The first and the last four minutes are the same signal, and all between is new.
    """
    rng, size = np.random.default_rng(0), 60 * RATE
    blocks = iter(HeadMixer(None, "both", -5, CHANNELS, RATE, rng))

    def minute() -> Array:
        return EEG_MICROVOLTS * np.concatenate(list(islice(blocks, 11)), axis=2)[..., :size]

    denoiser = Denoiser(RATE, CHANNELS, latency_ms=latency_ms, labels=montage(CHANNELS)[0])
    judged, count = [minute() for _ in range(JUDGED)], int(60 * hours)
    device = 5e4 + 20 * np.sin(2 * np.pi * 50 * np.arange(size) / RATE)
    truth, errors, memory, lost = SampleBuffer(np.empty((CHANNELS, 0))), [], [], 0
    for n in range(count):
        eeg, artifact = judged[n] if n < JUDGED else judged[n - count] if n >= count - JUDGED else minute()
        recorded = eeg + artifact
        if n % 10 == 5 and n < count - JUDGED:
            rows, mishaps = (slice(None), EVERYWHERE) if n % 20 == 5 else (slice(n % 7, n % 7 + 1), ONE_ELECTRODE)
            during = slice(10 * RATE, int(rng.uniform(13, 50) * RATE))
            recorded[rows, during] = mishaps[rng.choice(list(mishaps))](recorded[rows, during], RATE, rng)
        recorded += device
        recorded[-1] = 0 if n else recorded[-1]
        truth.append(np.where(np.isfinite(recorded), eeg + device, np.nan))
        out = np.hstack([denoiser.process(chunk) for chunk in np.split(recorded, 60, axis=1)])
        expected = truth.take(out.shape[1])
        lost += int(np.sum(np.isfinite(expected) & ~np.isfinite(out)))
        errors.append(float(rms((out - expected)[:-1].ravel()) / rms(artifact[:-1].ravel())))
        memory.append(psutil.Process().memory_info().rss / 1e6)
    first, last = np.mean(errors[2:JUDGED]), np.mean(errors[2 - JUDGED :])
    print(
        f"{hours:g} h at {latency_ms:g} ms: {first:.3f} of the artifacts left at the start and {last:.3f} at the end; "
        f"{lost} samples turned to NaN; {memory[JUDGED + 2]:.0f} MB, then {memory[-1]:.0f} MB."
    )
    return bool(last < 1.1 * first and not lost and memory[-1] < memory[JUDGED + 2] + 10)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["live", "offline"])
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--latency-ms", type=float, default=150, help="for `offline`")
    arguments = parser.parse_args()
    passed = live(arguments.minutes) if arguments.kind == "live" else offline(arguments.hours, arguments.latency_ms)
    print("Passed." if passed else "FAILED.")
    sys.exit(not passed)
