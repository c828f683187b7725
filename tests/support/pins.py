"""What each model with a mixer removes from one made-up head. `python -m tests.support.pins` renews it.

Renew it only for a deliberate change to the cleaning, in a commit that says what moved and why.
"""

import numpy as np

from rtdenoise import denoise
from rtdenoise.montage import montage
from tests.support.models import FORMAT_3_MODEL, FORMAT_4_MODEL, RELEASED
from tests.support.signals import head, size

PINS = RELEASED / "pins.npz"
RATE, CHANNELS, SECONDS, COUNTS_IN_A_MICROVOLT = 128, 14, 20, 16
LABELS = montage(CHANNELS)[0]
STRIDE = 3  # Of the samples that are stored. It shares no factor with a hop.
CASES = {
    "format 3": {"model": FORMAT_3_MODEL},
    "format 3, instant": {"model": FORMAT_3_MODEL, "latency_ms": 10},
    "format 3, repair": {"model": FORMAT_3_MODEL, "repair": True},
    "format 4": {"model": FORMAT_4_MODEL},
    "format 4, instant": {"model": FORMAT_4_MODEL, "latency_ms": 10},
    "format 4, labels": {"model": FORMAT_4_MODEL, "labels": LABELS},
    "format 4, labels, instant": {"model": FORMAT_4_MODEL, "labels": LABELS, "latency_ms": 10},
    "format 4, alone": {"model": FORMAT_4_MODEL, "across_channels": False},
    "format 5": {"model": "default"},
    "format 5, labels": {"model": "default", "labels": LABELS},
    "format 5, labels, instant": {"model": "default", "labels": LABELS, "latency_ms": 10},
}


def removed(counts, **options):
    x = counts / COUNTS_IN_A_MICROVOLT
    if options.get("repair"):
        x[5, 14 * RATE :] = 0
    return (x - denoise(x, RATE, **options))[:, ::STRIDE]


def renew():
    old = dict(np.load(PINS)) if PINS.exists() else {}
    counts = old.get("counts", np.rint(COUNTS_IN_A_MICROVOLT * sum(head(RATE, CHANNELS, SECONDS))).astype(np.int16))
    new = {case: removed(counts, **options).astype(np.float16) for case, options in CASES.items()}
    for case in new.keys() & old.keys():
        before = old[case].astype(float)
        print(f"{case}: moved by {size(new[case] - before) / size(before):.1%}")
    np.savez_compressed(PINS, counts=counts, **new)


if __name__ == "__main__":
    renew()
