"""Showing a circuit's solution, and the exit status of its verdict."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from typer import Exit

from netgen.cli.output import print_json, print_table, print_warnings, status_line
from netgen.support.errors import error_prefix
from netgen.support.lazy import changed

if TYPE_CHECKING:
    from netgen.api.circuit_solution import CircuitSolution
    from netgen.api.network import Solution
    from netgen.plot.section import Cut

_NOT_PASSED = 3


def finish_circuit(
    solution: Solution,
    as_json: bool,
    plot: Path | None,
    views: Sequence[str],
    cut: Cut,
    tubes: int | None,
) -> None:
    """Print a circuit's solution, draw any plot, and exit as its verdict says."""
    from netgen.api.circuit_solution import CircuitSolution

    assert isinstance(solution, CircuitSolution)
    _show(solution, as_json)
    if plot:
        from netgen.plot.figures import save, solution_figure
        from netgen.plot.nets import has_net_view, nets_figure

        with error_prefix(plot), status_line() as tell:
            tell(f"drawing {plot}")
            if solution.heating:
                heated = changed(solution.conductor, heating=solution.heating)
                save(solution_figure(heated, views, cut, tubes), plot)
            elif all(has_net_view(solution, view) for view in views):
                save(nets_figure(solution, views), plot)
            else:
                save(solution_figure(solution.conductor, views, cut, tubes), plot)
    exit_unless_passed([solution.verdict])


def _show(solution: CircuitSolution, as_json: bool) -> None:
    from netgen.pages.circuit_tables import circuit_summary, circuit_tables
    from netgen.pages.tables import pairwise_tables

    if as_json:
        return print_json(solution.to_dict())
    print_table(circuit_summary(solution))
    for table in circuit_tables(solution):
        print()
        print_table(table)
    for caption, table in () if solution._has_sources else pairwise_tables(solution._at_ports()):
        print(f"\n{caption}:")
        print_table(table)
    print_warnings(solution.warnings)


def exit_unless_passed(verdicts: Iterable[str | None]) -> None:
    """End with status 3 if any verdict is fail or undecided, so that a board's CI can use it."""
    if any(verdict not in (None, "pass") for verdict in verdicts):
        raise Exit(_NOT_PASSED)
