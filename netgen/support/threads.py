"""Sharing work on large arrays among the cores, and keeping BLAS to one of them."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from netgen.support.arrays import Bools, Scalar

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK = 1 << 17  # so that a chunk's temporary arrays stay in the cache
_MOST_THREADS = 4  # more would only wait for memory
_WORKER = "netgen-worker"
_BLAS_BUFFER_BYTES = 80 << 20  # two buffers of 32 MiB, and a margin

_lock, _limit = threading.Lock(), ExitStack()
_users: list[None] = []  # an entry for each thread that is within `one_blas_thread`


@cache
def _controller() -> ThreadpoolController:
    """Also have NumPy's and SciPy's OpenBLAS take their buffers, or raise MemoryError.

    If OpenBLAS first needs its buffer when the address space is full, it tries for ever.
    """
    from scipy.linalg import cholesky

    np.empty(_BLAS_BUFFER_BYTES, dtype=np.uint8)
    cholesky(np.linalg.cholesky(np.eye(2)))
    return ThreadpoolController()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork takes no threads with it."""
    return ThreadPoolExecutor(thread_count(), _WORKER)


def thread_count() -> int:
    """How many threads are worth running: one for each core that this process may use, or a few."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Map `work` over `items` in threads. NumPy and SciPy release the interpreter lock to loop."""
    return list(as_done(work, items))


def as_done(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield the results of `in_parallel` in order, each as soon as it is ready."""
    if len(items) < 2 or threading.current_thread().name.startswith(_WORKER):
        return map(work, items)
    return _a_few_ahead(work, items)


def _a_few_ahead(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Submit only a few items ahead, so that results do not pile up and Ctrl-C is prompt."""
    pool, waiting = _pool(os.getpid()), deque[Future[Result]]()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > 2 * _MOST_THREADS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except MemoryError:
        wait(waiting)  # the caller can recover only once the other items have freed their memory
        raise


def chunks(count: int, size: int = CHUNK) -> list[slice]:
    """Cut `count` rows into slices, at least one. The cuts do not depend on the machine."""
    return [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]


def in_chunks(work: Callable[[slice], Result], count: int) -> list[Result]:
    """Call `work` in threads on each slice of `count` rows, and return the results in order."""
    return in_parallel(work, chunks(count))


def stacked(parts: Iterable[Sequence[NDArray[Any]]], about: int) -> list[NDArray[Any]]:
    """Concatenate the first arrays of all parts, then the second and so on, one part at a time.

    Room for `about` rows is taken at the start; what is never filled costs no memory.
    """
    columns: list[NDArray[Any]] = []
    filled = 0
    for part in parts:
        end = filled + len(part[0])
        if not columns or end > len(columns[0]):
            room, earlier = about if end <= about else end + end // 2, columns
            columns = [np.empty((room, *rows.shape[1:]), rows.dtype) for rows in part]
            for column, rows in zip(columns, earlier, strict=False):
                column[:filled] = rows[:filled]
        for column, rows in zip(columns, part, strict=True):
            column[filled:end] = rows
        filled = end
    return [column[:filled] for column in columns]


def taken(values: NDArray[Scalar], indices: NDArray[np.integer[Any]]) -> NDArray[Scalar]:
    """Return `values[indices]`, using threads for a great many indices."""
    result = np.empty((*indices.shape, *values.shape[1:]), dtype=values.dtype)
    in_chunks(lambda part: np.copyto(result[part], values.take(indices[part], 0)), len(indices))
    return result


def selected(values: NDArray[Scalar], chosen: Bools) -> NDArray[Scalar]:
    """Return `values[chosen]`, using threads for a great many rows."""
    parts = chunks(len(chosen))
    starts = np.cumsum([0] + [np.count_nonzero(chosen[part]) for part in parts])
    result = np.empty((starts[-1], *values.shape[1:]), dtype=values.dtype)

    def fill(index: int) -> None:
        rows = values[parts[index]].compress(chosen[parts[index]], axis=0)
        result[starts[index] : starts[index + 1]] = rows

    in_parallel(fill, range(len(parts)))
    return result


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread: on a busy machine, more make small products several times slower.

    The limit holds for the whole process, so the last of several threads to leave lifts it.
    """
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users.append(None)
    try:
        yield
    finally:
        with _lock:
            _users.pop()
            if not _users:
                _limit.close()
