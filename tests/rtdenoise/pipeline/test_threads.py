"""The process's threads and its BLAS setting are the user's."""

import gc
import subprocess
import sys
import threading

import pytest
import threadpoolctl

from rtdenoise import Denoiser
from tests.support.signals import head

AFTER_MAIN_ENDS = """
import threading, numpy, rtdenoise
early = rtdenoise.Denoiser(256, 4, latency_ms=10)
def acquire():
    threading.main_thread().join()
    for denoiser in (early, rtdenoise.Denoiser(256, 4, latency_ms=10)):
        print(sum(denoiser.process(numpy.random.randn(4, 16)).shape[1] for _ in range(20)))
threading.Thread(target=acquire).start()
"""


@pytest.mark.parametrize("budget", [10, 150])
def test_the_blas_setting_is_never_touched(monkeypatch, budget):
    calls = []
    for library in threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers:
        monkeypatch.setattr(type(library), "get_num_threads", lambda self: 2)
        monkeypatch.setattr(type(library), "set_num_threads", lambda self, count: calls.append(count))
    denoiser = Denoiser(256, 8, latency_ms=budget)
    assert denoiser.process(sum(head(256, 8, 2))).size + denoiser.flush().size == 8 * 512 and not calls


def test_instant_mode_outlives_the_main_thread():
    done = subprocess.run([sys.executable, "-c", AFTER_MAIN_ENDS], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout.split(), done.stderr) == (0, ["320", "320"], "")


def test_the_worker_ends_with_its_denoiser():
    before, denoiser = set(threading.enumerate()), Denoiser(256, 8, latency_ms=10)
    (worker,) = set(threading.enumerate()) - before
    denoiser.process(sum(head(256, 8, 2)))
    denoiser.flush()
    del denoiser
    gc.collect()
    worker.join(10)
    assert not worker.is_alive()
