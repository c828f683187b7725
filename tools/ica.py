"""Offline ICA with MNE's automatic choice of components, as a second yardstick. It sees the whole recording at once."""

import mne
import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.montage import positions

MOST_COMPONENTS, FITTED_RATE = 20, 64


def ica_denoise(data: Array, rate: float, labels: list[str]) -> Array:
    """The two electrodes nearest the nose stand in for an EOG. Only the change is applied, as for ASR."""
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(1e-6 * data, mne.create_info(len(data), rate, "eeg")).filter(1, None)
        count = min(MOST_COMPONENTS, int(np.linalg.matrix_rank(np.cov(raw.get_data()), rtol=1e-7)))
        ica = mne.preprocessing.ICA(count, random_state=0, max_iter=200).fit(raw, decim=int(rate / FITTED_RATE))
        frontal = [raw.ch_names[row] for row in np.argsort(-np.nan_to_num(positions(labels)[:, 1]))[:2]]
        eyes = ica.find_bads_eog(raw, frontal, threshold=0.7, measure="correlation")[0]
        cleaned = ica.apply(raw.copy(), exclude=[*eyes, *ica.find_bads_muscle(raw)[0]])
    return np.asarray(data + 1e6 * (cleaned.get_data() - raw.get_data()))
