"""What the live measurements share. Run as a program, it is a source: rig.py NAME CHANNELS RATE."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pylsl

from rtdenoise.simulation.mixer import HeadMixer

NODE = (sys.executable, "-m", "rtdenoise", "run")
RIG = (sys.executable, __file__)


@contextmanager
def running(*command: object) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([str(part) for part in command]) as process:
        try:
            yield process
        finally:
            process.terminate()


def listen(name: str) -> pylsl.StreamInlet:
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        for info in pylsl.resolve_streams(0.7):
            if info.name() == name:
                inlet = pylsl.StreamInlet(info)
                inlet.open_stream(10)
                return inlet
    raise SystemExit(f"{name} did not appear.")


def source(name: str, channels: int, rate: float) -> None:
    """EEG and then a counter, sent as they fall due. The counter is the sample's tick of the LSL clock."""
    eeg, artifact = next(iter(HeadMixer(None, "both", -2, channels, rate, np.random.default_rng(0))))
    loop = 15 * (eeg + artifact).T
    # liblsl recovers by source id, so two tools that run at once must not share one.
    info = pylsl.StreamInfo(name, "EEG", channels + 1, rate, pylsl.cf_double64, f"{name}:{os.getppid()}")
    info.set_channel_labels([*(f"E{n}" for n in range(channels)), "Counter"])
    outlet, first = pylsl.StreamOutlet(info), int(pylsl.local_clock() * rate)
    for tick in range(first, first + int(86_400 * rate)):
        time.sleep(max(0, tick / rate - pylsl.local_clock()))
        outlet.push_sample([*loop[tick % len(loop)], tick], tick / rate)


if __name__ == "__main__":
    source(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
