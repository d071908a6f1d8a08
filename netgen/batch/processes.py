"""Local processes that outlive the loss of any one of them, which ProcessPoolExecutor does not."""

import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing import get_context
from typing import Any, TypeVar

from netgen.support.errors import SolveError

Result = TypeVar("Result")


def _prepare_worker() -> None:
    # Ctrl-C reaches every process; it is the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # SuperLU prints when it runs out of memory, which must not land among the parent's rows.
    with suppress(OSError):
        os.dup2(2, 1)


class Processes(Executor):
    """Each of `jobs` threads minds a pool of one process, and replaces it if it is lost."""

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(jobs)
        self._workers: dict[int, tuple[ProcessPoolExecutor, int]] = {}
        self._is_stopped = False

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        return self._threads.submit(self._run, fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, running work is ended too."""
        self._is_stopped = cancel_futures
        for _, pid in list(self._workers.values()) if cancel_futures else ():
            with suppress(OSError):
                os.kill(pid, signal.SIGTERM)
        self._threads.shutdown(wait, cancel_futures=cancel_futures)
        for pool, _ in list(self._workers.values()):
            pool.shutdown(wait)

    def _run(self, fn: Callable[..., Result], *args: Any, **kwargs: Any) -> Result:
        thread = threading.get_ident()
        try:
            if thread not in self._workers:
                pool = ProcessPoolExecutor(1, get_context("spawn"), _prepare_worker)
                self._workers[thread] = pool, pool.submit(os.getpid).result()
            if self._is_stopped:
                raise SolveError("it was stopped")
            return self._workers[thread][0].submit(fn, *args, **kwargs).result()
        except BrokenProcessPool:
            self._workers.pop(thread, None)
            raise SolveError("its worker process was lost, perhaps for lack of memory") from None
