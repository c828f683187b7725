"""The simulator and the node as real processes, scored from outside."""

import subprocess
import sys
import time
from contextlib import ExitStack
from threading import Event
from typing import Annotated

import numpy as np
from typer import Option

from rtdenoise.base.arrays import Array, rms
from rtdenoise.base.errors import RtdenoiseError, require
from rtdenoise.cli import options
from rtdenoise.cli.terminal import stop_on_signals
from rtdenoise.lsl.network import loopback_only, start_lsl

NAMES = ("EEG", "EEG_truth", "EEG_clean")
START_SECONDS = 60


def _end(child: subprocess.Popen[bytes]) -> None:
    child.terminate()
    try:
        child.wait(10)
    except subprocess.TimeoutExpired:
        child.kill()


def _listen(children: list[subprocess.Popen[bytes]], duration: float, stop: Event) -> tuple[list[Array], Array] | None:
    """Each stream as (stamp, channels) x samples, and the cleaned samples' delays."""
    from rtdenoise.lsl.discovery import scan
    from rtdenoise.lsl.transport import Inlet, age

    def running() -> bool:
        if any(child.poll() for child in children):
            raise RtdenoiseError("A part of the demo failed; its message is above. Check with: rtdenoise doctor")
        return not stop.is_set() and all(child.poll() is None for child in children)

    deadline = time.perf_counter() + START_SECONDS
    while not (found := {info.name(): info for info in scan()}).keys() >= set(NAMES):
        if not running():
            return None
        if time.perf_counter() > deadline:
            raise RtdenoiseError("The demo's streams did not appear. Check that no firewall blocks 127.0.0.1.")
    inlets = [Inlet(found[name]) for name in NAMES]
    for inlet in inlets:
        inlet.subscribe()
    pieces: list[list[Array]] = [[] for _ in inlets]
    delays, deadline = [], time.perf_counter() + duration
    while running() and time.perf_counter() < deadline:
        for n in (2, 1, 0):
            samples, stamps = inlets[n].pull(0.1 if n == 2 else 0)
            pieces[n].append(np.vstack([stamps, samples]))
            if n == 2:
                delays.append(age(stamps))
    return ([np.hstack(piece) for piece in pieces], np.concatenate(delays)) if delays else None


def _print_result(streams: list[Array], delays: Array) -> None:
    ticks = [np.rint((stream[0] - streams[0][0, :1].sum()) * 256) for stream in streams]
    shared = np.intersect1d(np.intersect1d(ticks[0], ticks[1]), ticks[2])
    if not len(shared):
        print("Stopped before any cleaned samples could be compared.")
        return
    raw, truth, cleaned = (stream[1:, np.isin(tick, shared)].ravel() for stream, tick in zip(streams, ticks, strict=True))
    before, after = rms(raw - truth) / rms(truth), rms(cleaned - truth) / rms(truth)
    print(f"Error against the true EEG (RRMSE): {before:.2f} before, {after:.2f} after, {1 - after / before:.0%} less.")
    print(
        f"Latency from capture to consumer: {1000 * np.median(delays):.0f} ms median, {1000 * np.quantile(delays, 0.99):.0f} ms at the 99th percentile."
    )


def demo(
    duration: Annotated[
        float | None, Option(help="Seconds to run.  [default: 10, or until the window closes]", callback=options.positive)
    ] = None,
    view: Annotated[bool, Option("--view", help="Also open the live view.")] = False,
) -> None:
    """Run the simulator and the node over LSL, on this machine only."""
    commands = [
        ["simulate", "--seed", "0", "--rate", "256", "--channels", "19"],
        ["run", *["--artifact-stream"] * view],
        *[["view"]] * view,
    ]
    if view:
        require("pyqtgraph", "view")
    stop = stop_on_signals()
    with loopback_only(), ExitStack() as stack:
        start_lsl()
        children = []
        for command in commands:
            children.append(subprocess.Popen([sys.executable, "-m", "rtdenoise", *command]))
            stack.callback(_end, children[-1])
        heard = _listen(children, duration or (3600 if view else 10), stop)
    if heard:
        _print_result(*heard)
