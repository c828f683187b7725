"""A pyRiemann decoder on the node's output, through mne-lsl: python riemann_decoder.py STREAM TRIALS"""

import sys
import time

import numpy as np
from mne_lsl.stream import StreamLSL
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.pipeline import make_pipeline

name, trials = sys.argv[1], int(sys.argv[2])
stream = StreamLSL(bufsize=2, name=name).connect(timeout=30)
stream.pick("eeg").filter(8, 30, verbose="error")


def next_second() -> np.ndarray:
    while stream.n_new_samples < stream.info["sfreq"]:
        time.sleep(0.01)
    return stream.get_data(winsize=1)[0]


cues, calibration = ["rest", "task"] * trials, []
for cue in cues:
    print(f"Now: {cue}")
    calibration.append(next_second())
decoder = make_pipeline(Covariances("oas"), MDM()).fit(np.array(calibration), np.array(cues))

for _ in range(trials):
    print(f"Decoded: {decoder.predict(next_second()[None])[0]}")
stream.disconnect()
