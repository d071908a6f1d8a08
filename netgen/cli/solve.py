"""`rnetgen solve`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated

from typer import Option

from netgen.cli import options
from netgen.cli.circuits import open_circuit, show_operating_point
from netgen.cli.output import print_json, print_table, print_warnings, size_of
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.errors import blame
from netgen.units import engineering

if TYPE_CHECKING:
    from netgen.solution import Solution

Pairwise = dict[str, dict[str, float | None]]


@with_shape_flags
def solve(
    file: options.File,
    step: options.Step = None,
    solver: options.Solver = "auto",
    boundary: options.Boundary = None,
    bounds: Annotated[bool, Option("--bounds", help="Add bounds on the true resistance.")] = False,
    tol: options.Tol = None,
    max_nodes: options.MaxNodes = None,
    time_limit: Annotated[float, Option(help="Seconds allowed to --solver ngspice.")] = 600.0,
    terminals: options.Terminals = None,
    edges: options.Edges = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Solve a problem, deck or edge list: resistance, terminal voltages and currents, probes."""
    from netgen.network import Network

    with blame(file):
        grid = {"step": step, "boundary": boundary, "tol": tol, "max_nodes": max_nodes}
        circuit = open_circuit(file, terminals or (), edges, flags, bounds=bounds or None, **grid)
        if isinstance(circuit, Network):
            return show_solution(circuit.solve(solver, time_limit=time_limit), as_json)
        if circuit:
            return show_operating_point(circuit.solve(solver, time_limit=time_limit), as_json)
        solution = open_problem(file, flags).solve(
            step,
            solver=solver,
            boundary=boundary,
            bounds=bounds,
            tol=tol,
            max_nodes=max_nodes,
            time_limit=time_limit,
        )
        show_solution(solution, as_json)


def show_solution(solution: Solution, as_json: bool) -> None:
    pairwise = _pairwise(solution)
    if as_json:
        print_json(solution.to_dict() | ({"pairwise": pairwise} if pairwise else {}))
        return
    print_table(_summary(solution))
    print()
    print_table(
        [
            ("terminal", "voltage", "current in"),
            *(
                (name, _volts(reading.voltage), engineering(reading.current, "A"))
                for name, reading in solution.terminals.items()
            ),
        ]
    )
    if solution.probes:
        print()
        print_table([("probe", "voltage"), *((n, _volts(v)) for n, v in solution.probes.items())])
    if pairwise:
        print("\nThe network's resistance between each two terminals, with the others open:")
        rows = [(name, *map(_ohms, row.values())) for name, row in pairwise.items()]
        print_table([("", *pairwise), *rows])
    print_warnings(solution.warnings)


def _summary(solution: Solution) -> list[tuple[str, str]]:

    rows = [("resistance", _ohms(solution.resistance))] * (len(solution.terminals) == 2)
    if solution.error is not None and solution.resistance is not None:
        digits = max(7, math.ceil(math.log10(solution.resistance / solution.error)) + 2)
        value = engineering(solution.resistance, "Ω", digits)
        rows = [("resistance", f"{value} ± {engineering(solution.error, 'Ω', 2)}")]
    if solution.lower is not None:
        rows.append(("bounds", f"{_ohms(solution.lower)} to {_ohms(solution.upper)}"))
    if solution.voltage_error is not None and solution.current_error is not None:
        volts, amperes = solution.voltage_error, solution.current_error
        rows.append(
            ("readings", f"± {engineering(volts, 'V', 2)}, ± {engineering(amperes, 'A', 2)}")
        )
    return [
        *rows,
        ("power", engineering(solution.power, "W")),
        ("network", size_of(solution.network)),
        ("solver", solution.solver),
    ]


def _pairwise(solution: Solution) -> Pairwise:
    names = list(solution.terminals)
    if len(names) <= 2:
        return {}
    return {
        name: {other: r if math.isfinite(r) else None for other, r in zip(names, row, strict=True)}
        for name, row in zip(names, solution.network.pairwise_resistances().tolist(), strict=True)
    }


def _ohms(value: float | None) -> str:
    return "open" if value is None else engineering(value, "Ω")


def _volts(value: float | None) -> str:
    return "undefined" if value is None else engineering(value, "V")
