"""The suite pins BLAS to one thread, so these tests lift that first."""

import pytest
from threadpoolctl import threadpool_limits

from rtdenoise import Denoiser
from rtdenoise.pipeline.resampling import Resampler
from rtdenoise.pipeline.threads import blas_libraries, one_blas_thread
from tests.support.signals import noisy


def counts():
    return {library.num_threads for library in blas_libraries()}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, "blas"):
        if counts() != {2}:
            pytest.skip("Needs a BLAS whose threads can be set.")
        yield


def test_products_run_on_one_thread_and_the_callers_setting_returns(monkeypatch):
    seen, render, denoiser = [], Resampler.render, Denoiser(500, 2)
    monkeypatch.setattr(Resampler, "render", lambda *arguments: seen.append(counts()) or render(*arguments))
    for call in (lambda: denoiser.process(noisy(500, 2, 1)), denoiser.flush):
        seen.clear()
        call()
        assert set().union(*seen) == {1} and counts() == {2}


def test_overlapping_calls_and_failures_leave_the_setting_as_it_was():
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    with pytest.raises(KeyboardInterrupt), second:
        first.__exit__(None, None, None)
        raise KeyboardInterrupt
    assert counts() == {2}
    with pytest.raises(KeyboardInterrupt), one_blas_thread():
        raise KeyboardInterrupt
    assert counts() == {2}
