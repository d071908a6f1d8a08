"""Solving many problems, each into a row."""

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import fields
from functools import partial
from typing import Any

from netgen.api.network import Solution
from netgen.api.problem import Problem, load
from netgen.batch.cluster import Cluster, DaskClient
from netgen.batch.processes import Processes
from netgen.batch.rows import COLUMNS, Row, RowFile, failed_row
from netgen.model.checks import choice, count
from netgen.model.options import Options
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, SolveError

Source = tuple[str, Callable[[], Problem]]
Solver = Callable[[Problem], Row]
Task = tuple[Row, Problem]
_MOST_JOBS = 1024
# Problems are read as they are needed, so that only so many are in memory.
_MOST_PENDING = 256


def solve_many(
    problems: Iterable[Problem | StrPath],
    executor: Executor | DaskClient | None = None,
    *,
    jobs: int | None = None,
    csv: StrPath | None = None,
    progress: Callable[[Row], None] | None = None,
    **options: Any,
) -> list[Row]:
    """Solve many problems, each into a row. One that fails does not stop the others.

    Parameters
    ----------
    problems : iterable of Problem or path
        Files are read in this process, so workers need no shared disk.
    executor : concurrent.futures.Executor or Dask client, optional
        Where to solve them. With neither this nor `jobs`, they are solved in this process.
    jobs : int, optional
        In place of an executor: how many local processes to use.
    csv : path, optional
        A table to which each row is added as it finishes.
    progress : callable, optional
        It is called with each row as it finishes.
    **options
        The keywords of `Problem.solve`.

    Returns
    -------
    list of dict
        In the order given. Each is `Solution.to_dict()` with `index`, `name`, `seconds` and
        `failure`, which is None or the message of the error.
    """
    if isinstance(problems, str | os.PathLike | Problem):
        raise InputError("give a list of problems or of files")
    sources = (
        (item.title, partial(_itself, item))
        if isinstance(item, Problem)
        else (os.fspath(item), partial(load, item))
        for item in problems
    )
    solver = partial(solve_one, options=checked_options(options))
    return solve_sources(sources, executor, jobs, csv, progress, solver)


def solve_sources(
    sources: Iterable[Source],
    executor: Executor | DaskClient | None,
    jobs: int | None,
    csv: StrPath | None,
    progress: Callable[[Row], None] | None,
    solver: Solver,
) -> list[Row]:
    """Read each problem in this process, and have `solver`, which must pickle, make its row."""
    if executor is not None and jobs is not None:
        raise InputError("give jobs, or an executor or scheduler, not both")
    rows = []
    with ExitStack() as stack:
        file = None if csv is None else stack.enter_context(RowFile(csv))
        if jobs is not None:
            executor = _local(stack, count("jobs", jobs, _MOST_JOBS))
        elif isinstance(executor, DaskClient):
            executor = stack.enter_context(Cluster(executor))
        most_pending = _MOST_PENDING if jobs is None else 2 * jobs
        finished = _rows(_read(sources), executor, solver, most_pending, stack)
        stack.callback(finished.close)
        for row in finished:
            rows.append(row)
            if file:
                file.add(row)
            if progress:
                progress(row)
    return sorted(rows, key=lambda row: row["index"])


def _itself(problem: Problem) -> Problem:
    return problem


def checked_options(options: dict[str, Any]) -> dict[str, Any]:
    """Refuse an option that is wrong for every problem, before any is solved."""
    for name in options:
        choice(
            "option", name, [field.name for field in fields(Options) if field.name != "progress"]
        )
    Options(**{name: value for name, value in options.items() if value is not None})
    return options


def _local(stack: ExitStack, jobs: int) -> Executor:
    processes = Processes(jobs)
    stack.callback(processes.shutdown, cancel_futures=True)
    return processes


def _read(sources: Iterable[Source]) -> Iterator[Task | Row]:
    for index, (name, read) in enumerate(sources):
        label = {"index": index, "name": name}
        try:
            task: Task | Row = label, read()
        except Exception as error:
            task = label | failed_row(error)
        yield task


def solve_one(
    problem: Problem,
    options: dict[str, Any],
    describe: Callable[[Problem, Solution], Row] | None = None,
) -> Row:
    """Solve a problem into a row, which has any further keys that `describe` gives."""
    start = time.perf_counter()
    try:
        solution = problem.solve(**options)
        # The table has the same columns for a thermal problem, whose own keys differ.
        errors = {"voltage_error": solution.voltage_error, "current_error": solution.current_error}
        row = solution.to_dict() | errors | {"failure": None}
        for key in COLUMNS[2:]:
            row.setdefault(key, None)
        if describe:
            row |= describe(problem, solution)
    except Exception as error:
        row = failed_row(error)
    return row | {"seconds": time.perf_counter() - start}


def _rows(
    tasks: Iterator[Task | Row],
    executor: Executor | None,
    solver: Solver,
    most_pending: int,
    stack: ExitStack,
) -> Generator[Row]:
    """A lost worker may fail other tasks than the one at fault, so each is tried again alone.

    If the loss breaks the whole executor, the work goes on in local processes.
    """
    pending: dict[Future[Row], Task] = {}
    again: deque[Task] = deque()
    suspects: list[Task] = []
    spare = None
    try:
        while (task := again.popleft() if again else next(tasks, None)) or pending:
            if isinstance(task, dict):
                yield task
            elif task and executor is None:
                yield task[0] | solver(task[1])
            elif task and executor:
                pending[_submitted(spare or executor, task[1], solver)] = task
            must_wait = task is None or len(pending) >= most_pending
            for future in wait(pending, None if must_wait else 0, FIRST_COMPLETED).done:
                done = pending.pop(future)
                try:
                    row = future.result()
                except BrokenExecutor:
                    spare = spare or _local(stack, min(os.cpu_count() or 1, 4))
                    again.append(done)
                    continue
                except SolveError as error:
                    row = failed_row(error)
                except Exception:
                    suspects.append(done)
                    continue
                yield done[0] | row
        for label, problem in suspects:
            assert executor
            try:
                row = _submitted(spare or executor, problem, solver).result()
            except Exception as error:
                row = failed_row(error)
            yield label | row

    finally:
        for future in pending:
            future.cancel()


def _submitted(executor: Executor, problem: Problem, solver: Solver) -> Future[Row]:
    try:
        return executor.submit(solver, problem)
    except Exception as error:
        failed: Future[Row] = Future()
        failed.set_exception(error)
        return failed
