"""No change to the cleaning goes unnoticed."""

import numpy as np
import pytest

from rtdenoise.backends.model import load_model
from tests.support.pins import CASES, PINS, removed
from tests.support.signals import size

ALLOWED = 1e-3  # Of the RMS. Storing half precision takes a fifth of that, and processors round differently.


@pytest.mark.parametrize("case", CASES)
def test_a_model_removes_what_it_did(case):
    stored = np.load(PINS)
    expected = stored[case].astype(float)
    assert size(removed(stored["counts"], **CASES[case]) - expected) < ALLOWED * size(expected)


def test_the_shipped_model_is_a_pinned_one():
    assert load_model("default").digest in {load_model(options["model"]).digest for options in CASES.values()}
