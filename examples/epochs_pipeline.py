"""Cleaning inside cross-validation, before a pyRiemann decoder: python epochs_pipeline.py FILE-epo.fif"""

import sys

import mne
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import rtdenoise

epochs = mne.read_epochs(sys.argv[1], verbose="error").pick("eeg")
# Each fold learns the head from its training epochs alone.
decoder = make_pipeline(rtdenoise.DenoiseTransformer(epochs.info["sfreq"], epochs.ch_names), Covariances("oas"), MDM())
scores = cross_val_score(decoder, epochs.get_data(), epochs.events[:, 2], cv=3, n_jobs=2)
print(f"Accuracy: {scores.mean():.2f}")
