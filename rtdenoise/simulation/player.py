"""Publishing a scene in real time."""

import logging
import math
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pylsl

from rtdenoise.base.arrays import Array
from rtdenoise.lsl.metadata import Element, channel_list
from rtdenoise.lsl.transport import LINGER_SECONDS, open_outlet
from rtdenoise.simulation.scenes import Scene

CHUNK_SECONDS = 1 / 256
LISTENER_SECONDS = 8  # A recording waits this long for its first listener, who then hears it from the first sample.
log = logging.getLogger("rtdenoise")


def _chunks(scene: Scene) -> Iterator[Array]:
    """The next block is made in the background, so that making it doesn't hold up this one."""
    size = math.ceil(CHUNK_SECONDS * scene.rate)
    with ThreadPoolExecutor(1) as pool:
        block = next(scene.blocks, None)
        while block is not None:
            coming = pool.submit(next, scene.blocks, None)
            yield from (block[..., at : at + size] for at in range(0, block.shape[-1], size))
            block = coming.result()


def play(scene: Scene, name: str, duration: float | None, stop: Event) -> int:
    """Returns how many samples were sent. Each time is reckoned from the start, so nothing drifts."""
    number_format = pylsl.cf_double64 if scene.double_precision else pylsl.cf_float32
    names, channels = [name, f"{name}_truth"], channel_list(scene.channels)
    headers = [[channels], [channels, Element.of("rtdenoise", {"holds": scene.truth})]]
    outlets = [
        open_outlet(title, "EEG", len(scene.channels), scene.rate, number_format, f"simulated:{title}", header)
        for title, header in zip(names, headers, strict=True)
    ]
    markers = deque(scene.markers)
    if markers:
        names.append(f"{name}_markers")
        marker_outlet = open_outlet(names[-1], "Markers", 1, 0, pylsl.cf_string, f"simulated:{names[-1]}")
    log.info("Publishing %s: %d channels at %g Hz.", ", ".join(map(repr, names)), len(scene.channels), scene.rate)
    log.info("%r holds %s.", names[1], scene.truth)
    deadline = time.perf_counter() + LISTENER_SECONDS * scene.plays_once
    while time.perf_counter() < deadline and not outlets[0].have_consumers() and not stop.is_set():
        time.sleep(0.02)
    sent, start, total = 0, 0.0, round(duration * scene.rate) if duration else None
    for chunk in _chunks(scene):
        start = start or pylsl.local_clock()
        chunk = chunk[..., : None if total is None else total - sent]
        stamps = start + np.arange(sent, sent + chunk.shape[-1]) / scene.rate
        if not len(stamps) or stop.is_set():
            break
        time.sleep(max(0, stamps[-1] - pylsl.local_clock()))
        for outlet, samples in zip(outlets, chunk, strict=True):
            outlet.push_chunk(samples.T, stamps.tolist())
        sent += len(stamps)
        while markers and markers[0].onset < sent / scene.rate:
            marker = markers.popleft()
            marker_outlet.push_sample([marker.text], start + marker.onset)
    time.sleep(LINGER_SECONDS)
    return sent
