"""The denoiser inside your own pylsl loop: python pylsl_loop.py STREAM SECONDS"""

import sys

import numpy as np
import pylsl

import rtdenoise

name, seconds = sys.argv[1], float(sys.argv[2])
found: list[pylsl.StreamInfo] = []
while not found:
    found = [info for info in pylsl.resolve_streams() if info.name() == name]
inlet = pylsl.StreamInlet(found[0], processing_flags=pylsl.proc_clocksync)
denoiser = rtdenoise.Denoiser(found[0].nominal_srate(), found[0].channel_count())

waiting, received, cleaned_count = np.empty(0), 0, 0
while received < seconds * found[0].nominal_srate():
    chunk, stamps = inlet.pull_chunk(1.0, min_samples=1, as_numpy=True)
    cleaned = denoiser.process(chunk.T)
    # Samples come out in order, so the oldest waiting stamps are theirs.
    cleaned_stamps, waiting = np.split(np.append(waiting, stamps), [cleaned.shape[1]])
    received, cleaned_count = received + len(stamps), cleaned_count + len(cleaned_stamps)

print(f"{received} samples in, {cleaned_count + denoiser.flush().shape[1]} out")
