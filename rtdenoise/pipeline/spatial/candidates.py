"""The candidate estimates of each channel's artifact, of which the mixer takes a weighted sum."""

import numpy as np

from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.settings import EYE

OCULAR, MUSCULAR = 0, 1
KIND_OF_BAND = np.array([OCULAR, OCULAR, MUSCULAR, MUSCULAR, OCULAR])

ALONE = slice(0, 2)  # The network's ocular and muscular estimates from the channel alone.
WHOLE_BANDS = slice(2, 6)
RESIDUALS = slice(6, 10)  # What the other channels don't predict of each band.
BURSTS = slice(10, 14)  # What the Wiener filter finds in each band.
EYE_ESTIMATES = slice(14, 17)  # The network's ocular estimate from each eye component.
WHOLE_EYES = slice(17, 20)
COMMON = slice(20, 24)  # What is the same in every named channel, in each band.

PARTS = [*range(bands.PARTS)]
BAND_OF = np.array([bands.EYES, bands.FASTEST, *3 * PARTS, *2 * EYE.components * [bands.EYES], *PARTS])
KIND_OF = KIND_OF_BAND[BAND_OF]
COUNT = len(BAND_OF)
OWN = COMMON.start  # Those that differ between channels, and so are described in each.
