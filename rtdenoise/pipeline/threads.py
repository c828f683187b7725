"""Keeping the pipeline's matrix products on the calling thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import LibController, ThreadpoolController


@cache
def blas_libraries() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """With many channels BLAS would wake its workers, which gain nothing and spin on the decoder's cores until the next hop.

    A count of 1 may be another Denoiser's doing, so unlike `threadpool_limits` this never restores one.
    """
    lowered = [(library, count) for library in blas_libraries() if (count := library.num_threads or 1) > 1]
    try:
        for library, _ in lowered:
            library.set_num_threads(1)
        yield
    finally:
        for library, count in lowered:
            library.set_num_threads(count)
