"""What a model of format 3 removed from a made-up head when it was released.

The spatial stage is part of that format, but its running statistics have since been improved: they are updated less
often, and are guarded against mishaps. So the artifact removed may differ by the share of its RMS given below.
"""

import numpy as np
import pytest

from rtdenoise import denoise
from tests.support.models import FORMAT_3_MODEL
from tests.support.signals import size

RATE, COUNTS_IN_A_MICROVOLT = 128, 8


@pytest.mark.parametrize(
    ("mode", "options", "allowed"),
    [("normal", {}, 0.06), ("instant", {"latency_ms": 10}, 0.2), ("repair", {"repair": True}, 0.06)],
)
def test_it_removes_what_it_did(mode, options, allowed):
    stored = np.load(FORMAT_3_MODEL.with_suffix(".npz"))
    x, expected = stored["counts"] / COUNTS_IN_A_MICROVOLT, stored[mode].astype(float)
    if mode == "repair":
        x[5, 14 * RATE :] = 0
    assert size(x - denoise(x, RATE, model=FORMAT_3_MODEL, **options) - expected) < allowed * size(expected)
