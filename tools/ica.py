"""Offline ICA that removes the eyes' components, as a second yardstick. It sees the whole recording at once."""

import mne
import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.montage import positions

MOST_COMPONENTS, FITTED_RATE, MOST_REMOVED, CORRELATED = 20, 64, 2, 0.7


def ica_denoise(data: Array, rate: float, labels: list[str]) -> Array:
    """The two electrodes nearest the nose stand in for an EOG. Only the change is applied, as for ASR."""
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(1e-6 * data, mne.create_info(len(data), rate, "eeg")).filter(1, None)
        count = min(MOST_COMPONENTS, int(np.linalg.matrix_rank(np.cov(raw.get_data()), rtol=1e-7)))
        ica = mne.preprocessing.ICA(count, random_state=0).fit(raw, decim=int(rate / FITTED_RATE))
        frontal = [raw.ch_names[row] for row in np.argsort(-np.nan_to_num(positions(labels)[:, 1]))[:2]]
        likeness = np.abs(np.atleast_2d(ica.find_bads_eog(raw, frontal)[1])).max(axis=0)
        cleaned = ica.apply(raw.copy(), exclude=[n for n in np.argsort(-likeness)[:MOST_REMOVED] if likeness[n] > CORRELATED])
    return np.asarray(data + 1e6 * (cleaned.get_data() - raw.get_data()))
