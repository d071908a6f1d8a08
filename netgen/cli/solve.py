"""`rnetgen solve`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from netgen.cli import options, pictures
from netgen.cli.boards import PAD_FLAGS, show_pads
from netgen.cli.circuits import open_circuit, show_operating_point
from netgen.cli.help import GRID, PICTURES, flag
from netgen.cli.output import print_json, print_table, print_warnings, status_line
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.cli.verdict import finish_circuit
from netgen.support.errors import InputError, error_prefix
from netgen.support.lazy import changed
from netgen.support.outputs import PLOT

if TYPE_CHECKING:
    from netgen.api.network import Solution


@with_shape_flags
def solve(
    file: options.File,
    step: options.Step = None,
    solver: options.Solver = "auto",
    boundary: options.Boundary = None,
    nodes_at: options.NodesAt = None,
    bounds: options.Bounds = None,
    tol: options.Tol = None,
    pairwise: options.Pairwise = None,
    max_nodes: options.MaxNodes = None,
    time_limit: Annotated[
        float, flag(GRID, "SECONDS", "The time allowed to --solver ngspice. Default: 600.")
    ] = 600.0,
    plot: pictures.Plot = None,
    views: Annotated[
        list[str] | None,
        flag(
            PICTURES,
            "NAME",
            "What --plot shows: potential (the default), grid, current, power, squares or "
            "circuit; with self-heating, temperature is the default. Repeat it for more panels.",
            "--view",
        ),
    ] = None,
    cut: pictures.Slice = None,
    tubes: Annotated[
        int | None, flag(PICTURES, "N", "How many flux tubes to draw in --view squares.")
    ] = None,
    edges: options.Edges = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Find the resistance, and the voltage and current at each terminal.

    With --step you get the values of that grid's network. With --tol you get the true values of the
    shape, with their error. Where there are limits, the exit status is 3 unless they pass.

    \b
    Examples:
      rnetgen solve l_bend.toml --step 1 --plot grid.png --view circuit
      rnetgen solve l_bend.toml --tol 1e-6
      rnetgen solve board.kicad_pcb --terminal J1.3 --terminal U2.5
    """
    from netgen.api.network import Network
    from netgen.model.circuit import is_passive
    from netgen.model.problem import distinct_terminals, has_circuit

    grid = options.given(
        step=step, boundary=boundary, nodes_at=nodes_at, bounds=bounds, tol=tol, max_nodes=max_nodes
    )
    checked = options.checked(solver=solver, time_limit=time_limit, **grid)
    pictures.require_output(plot, PLOT)
    if not plot and (views or cut or tubes):
        raise InputError("--view, --slice and --tubes go with --plot")
    plane = pictures.parse_slice(cut)
    with error_prefix(file):
        if flags.mean_board(file) and not flags.given().keys() & PAD_FLAGS and not plot:
            return show_pads(file, flags.board_flags(), as_json)
    with error_prefix(file), status_line() as tell:
        tell(f"reading {file}")
        circuit = open_circuit(file, edges, flags, **grid)
        problem = None if circuit is not None else open_problem(file, flags, plot)
        if plot:
            from netgen.plot import figures

            shape = problem and replace(problem, elements=(), limits=None, exact=None)
            figures.check_views(shape, views or (), plane, tubes, checked.nodes_at)
            grid |= figures.options_for(shape, views or (), checked) if shape else {}
        tell("solving")
        if circuit is None:
            assert problem
            if pairwise and not is_passive(problem.elements):
                raise InputError("--pairwise does not apply to a circuit with supplies")
            grid["pairwise"] = _wants_pairs(pairwise, as_json, len(distinct_terminals(problem)))
            solution = problem.solve(solver=solver, time_limit=time_limit, progress=tell, **grid)
        elif isinstance(circuit, Network):
            wants_pairs = _wants_pairs(pairwise, as_json, len(circuit.terminals))
            solution = circuit.solve(solver, time_limit=time_limit)
            solution = changed(solution, _is_for_one_drive=not wants_pairs)
        elif pairwise:
            raise InputError("for --pairwise, name the deck's terminals with --terminal")
        elif plot:
            raise InputError("to draw a deck, name the nodes to drive it at with --terminal")
        else:
            point = circuit.solve(solver, time_limit=time_limit)
            tell("")
            return show_operating_point(point, as_json)
    if solution.heating and not views:
        views = ["temperature"]
    if problem is not None and has_circuit(problem):
        return finish_circuit(solution, as_json, plot, views or ["potential"], plane, tubes)
    show_solution(solution, as_json)
    if plot:
        views = views or ["potential" if solution.network.cells else "circuit"]
        with error_prefix(plot), status_line() as tell:
            tell(f"drawing {plot}")
            figures.save(figures.solution_figure(solution, views, plane, tubes), plot)


def _wants_pairs(pairwise: bool | None, as_json: bool, terminals: int) -> bool:
    """The flag, or else whether the output has room for every pair."""
    from netgen.pages.tables import MOST_TABULATED_TERMINALS

    has_room = as_json or terminals <= MOST_TABULATED_TERMINALS
    return has_room if pairwise is None else pairwise


def show_solution(solution: Solution, as_json: bool) -> None:
    from netgen.pages.tables import pairwise, pairwise_tables, readings, summary

    if as_json:
        found = solution.to_dict()
        print_json(found if "pairwise" in found else found | pairwise(solution))
        return
    print_table(summary(solution))
    for table in readings(solution):
        print()
        print_table(table)
    for caption, table in pairwise_tables(solution):
        print(f"\n{caption}:")
        print_table(table)
    print_warnings(solution.warnings)
