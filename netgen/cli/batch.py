"""`rnetgen batch`."""

import sys
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from netgen.cli import options, workers
from netgen.cli.help import OUTPUT, flag
from netgen.cli.output import print_json, print_warnings, printable, status_line
from netgen.cli.source import (
    ShapeFlags,
    open_problem,
    open_with_files,
    with_shape_flags,
)
from netgen.cli.verdict import exit_unless_passed
from netgen.support.errors import InputError
from netgen.support.outputs import BATCH_TABLE, require_other, require_writable


@with_shape_flags
def batch(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE...",
            help="The problem files, images, tables or drawings to solve.",
            show_default=False,
        ),
    ],
    output: Annotated[
        Path | None,
        flag(OUTPUT, "PATH", "The CSV file to write. Default: standard output.", "--output", "-o"),
    ] = None,
    jobs: workers.Jobs = None,
    scheduler: workers.Scheduler = None,
    step: options.Step = None,
    boundary: options.Boundary = None,
    nodes_at: options.NodesAt = None,
    bounds: options.Bounds = None,
    tol: options.Tol = None,
    solver: options.Solver = "auto",
    max_nodes: options.MaxNodes = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Solve many problems, and write a CSV row for each.

    A problem that fails loses only its own row, and makes the exit code 1.

    \b
    Example:
      rnetgen batch designs/*.toml --tol 1e-4 --jobs 4 -o rows.csv
    """
    from netgen.batch.rows import COLUMNS
    from netgen.batch.run import solve_one, solve_sources
    from netgen.exchange.csv_rows import csv_line

    inputs = list(files)
    for file in files if output and output.exists() else ():
        with suppress(InputError):  # a bad file is reported in its row
            inputs += open_with_files(file, flags)[1]
    for file in inputs:
        require_other(file, output)
    settings = options.given(step=step, boundary=boundary, nodes_at=nodes_at, bounds=bounds)
    settings |= options.given(tol=tol, solver=solver, max_nodes=max_nodes)
    options.checked(**settings)
    if output:
        require_writable(output, BATCH_TABLE)
    finished: list[dict[str, Any]] = []

    def show(row: dict[str, Any]) -> None:
        if not (output or as_json):
            tell("")
            header = "" if finished else csv_line(COLUMNS)
            print(header + csv_line(row[key] for key in COLUMNS), end="", flush=True)
        finished.append(row)
        tell(f"{len(finished)} of {len(files)} done")

    try:
        with ExitStack() as stack, status_line() as tell:
            tell(f"0 of {len(files)} done")
            executor, jobs = workers.chosen(stack, jobs, scheduler)
            sources = [(str(file), partial(open_problem, file, flags)) for file in files]
            rows = solve_sources(
                sources, executor, jobs, output, show, partial(solve_one, options=settings)
            )
    except KeyboardInterrupt:
        print(f"stopped, with {len(finished)} of {len(files)} rows written", file=sys.stderr)
        raise Exit(130) from None
    failures = [row for row in rows if row["failure"]]
    if as_json:
        print_json({"rows": rows, "failed": len(failures)})
    else:
        if output:
            print(f"wrote {printable(str(output))}: {len(rows)} rows, {len(failures)} failed")
        print_warnings(
            f"{r['name']}: {r['failure'].removeprefix(r['name'] + ': ')}" for r in failures
        )
    if failures:
        raise Exit(1)
    exit_unless_passed(row["verdict"] for row in rows)
