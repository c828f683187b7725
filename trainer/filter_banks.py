"""Fixed filters and spectra that the stateful networks start from."""

import numpy as np
import torch
from torch import Tensor

from rtdenoise.pipeline.spatial.bands import lowpass
from rtdenoise.simulation.eegdenoisenet import RATE

OCULAR_EDGES_HZ = (0.5, 1, 1.6, 2.5, 3.7, 5.3, 7.5, 11, 17, 30)
MUSCULAR_EDGES_HZ = (1, 3, 6, 9, 13, 18, 26, 38, 56, 82)
BANDS = len(OCULAR_EDGES_HZ)
# Span in samples, and band edges in DFT bins. The first is also tracked as the background.
SPECTRA = (
    (128, (0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 14, 17, 20, 24, 27, 32, 36, 40, 44, 49, 55, 65)),
    (40, (0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 18, 21)),
    (12, (0, 1, 2, 3, 4, 5, 7)),
)
TRACKED = len(SPECTRA[0][1]) - 1


def band_filters(window: int) -> Tensor:
    """The ocular bands and then the muscular: bands x sample filtered x window."""
    ocular = np.diff([np.zeros((window, window)), *(lowpass(hz, window) for hz in OCULAR_EDGES_HZ)], axis=0)
    muscular = np.diff([*(lowpass(hz, window) for hz in MUSCULAR_EDGES_HZ), np.eye(window)], axis=0)
    return torch.tensor(np.concatenate([ocular, muscular]).transpose(0, 2, 1), dtype=torch.float32)


def spectrum_matrices(window: int) -> tuple[Tensor, Tensor]:
    """A DFT as a constant matrix, since TensorRT has none, and the sums from bins to bands."""
    transforms, pools = [], []
    for span, edges in SPECTRA:
        time = (np.arange(span) + 0.5) / span
        taper = np.sin(np.pi * time**1.5) ** 1.5  # Leans towards the newest samples.
        waves = taper[:, None] * np.exp(2j * np.pi * np.outer(time, np.arange(edges[-1]))) / np.sqrt(span)
        waves[:, 1:] -= np.outer(taper, waves[:, 1:].sum(axis=0)) / taper.sum()
        transforms.append(np.pad(np.hstack([waves.real, waves.imag]), ((window - span, 0), (0, 0))))
        member = np.repeat(np.eye(len(edges) - 1) / np.diff(edges), np.diff(edges), axis=0)
        pools.append(torch.tensor(np.vstack([member, member]), dtype=torch.float32))
    return torch.tensor(np.hstack(transforms), dtype=torch.float32), torch.block_diag(*pools)


def wavelets(count: int, window: int, centre: float, lowest_hz: float, highest_hz: float) -> Tensor:
    """Random Gabor wavelets of unit norm around this sample: count x window."""
    hz = lowest_hz * (highest_hz / lowest_hz) ** torch.rand(count, 1)
    time = torch.arange(window) - (centre + 22 * torch.randn(count, 1)).clamp(max=window - 2)
    envelope = torch.exp(-0.5 * (time / (70 / hz).clamp(2.5, 45)) ** 2)
    waves = envelope * torch.cos(2 * np.pi * (hz * time / RATE + torch.rand(count, 1)))
    return waves / waves.norm(dim=1, keepdim=True)
