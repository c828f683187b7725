"""The thread on which instant mode's teacher runs."""

import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")
Job = tuple[Callable[[], Any], Future[Any]]


def _run(call: Callable[[], Any], future: Future[Any]) -> None:
    try:
        future.set_result(call())
    except Exception as error:
        future.set_exception(error)


def _serve(jobs: "SimpleQueue[Job | None]") -> None:
    while job := jobs.get():
        _run(*job)
        del job  # It would keep its pipeline alive while the thread waits.


def _stop(jobs: "SimpleQueue[Job | None]", thread: threading.Thread) -> None:
    jobs.put(None)
    if thread is not threading.current_thread():
        thread.join()


class Worker:
    """Unlike a ThreadPoolExecutor, it goes on after the main thread has ended.

    It stops when it is collected, or when Python exits. Where no thread runs, as in a forked child or late
    in Python's exit, the caller does the work.
    """

    def __init__(self) -> None:
        self._jobs: SimpleQueue[Job | None] = SimpleQueue()
        self._thread = threading.Thread(
            target=_serve, args=(self._jobs,), name="rtdenoise-teacher", daemon=True
        )
        try:
            self._thread.start()
        except RuntimeError:
            return
        weakref.finalize(self, _stop, self._jobs, self._thread)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Worker, ()

    def submit(self, call: Callable[[], Result]) -> Future[Result]:
        future: Future[Result] = Future()
        if self._thread.is_alive():
            self._jobs.put((call, future))
        else:
            _run(call, future)
        return future
