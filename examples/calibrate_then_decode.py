"""Calibrate, keep a profile, and decode live with it held still: python calibrate_then_decode.py STREAM TRIALS PROFILE"""

import sys
import time

import numpy as np
from mne_lsl.stream import StreamLSL
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.pipeline import make_pipeline

import rtdenoise

name, trials, profile = sys.argv[1], int(sys.argv[2]), sys.argv[3]
stream = StreamLSL(bufsize=2, name=name).connect(timeout=30).pick("eeg")
rate, labels = stream.info["sfreq"], stream.ch_names


def next_second() -> np.ndarray:
    while stream.n_new_samples < rate:
        time.sleep(0.01)
    return stream.get_data(winsize=stream.n_new_samples / rate)[0]


cues, seconds = ["rest", "task"] * trials, []
for cue in cues:
    print(f"Now: {cue}")
    seconds.append(next_second())
run, stops = np.hstack(seconds), np.cumsum([second.shape[1] for second in seconds])

denoiser = rtdenoise.Denoiser(rate, len(labels), labels=labels)
denoiser.process(run)
denoiser.save_profile(profile)

# The decoder is trained on what the held profile gives, since that is what it will meet.
cleaned = rtdenoise.denoise(run, rate, labels=labels, profile=profile, learning=False)
epochs = np.array([cleaned[:, stop - int(rate) : stop] for stop in stops])
decoder = make_pipeline(Covariances("oas"), MDM()).fit(epochs, np.array(cues))

stream.add_callback(rtdenoise.MneLslCallback(channels=labels, profile=profile, learning=False))
next_second()  # It may hold samples from before the callback.
for _ in range(trials):
    print(f"Decoded: {decoder.predict(next_second()[None, :, -int(rate) :])[0]}")
stream.disconnect()
