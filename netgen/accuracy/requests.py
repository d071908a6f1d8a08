"""From a caller's options to the network or solution that they ask for."""

from collections.abc import Callable
from dataclasses import replace

from netgen.accuracy.bounds import bounded, quick_solver
from netgen.accuracy.schemes import Model, fitted_model, staircase_model, why_no_bounds
from netgen.errors import InputError
from netgen.geometry.layout import Layout, lay_out
from netgen.grids.build import node_limit
from netgen.model.checks import choice, positive
from netgen.model.problem import BOUNDARIES, Problem
from netgen.network import Network
from netgen.solution import Solution


def model_at(
    layout: Layout, step: float | None, boundary: str | None, max_nodes: int | None
) -> Model:
    step = layout.problem.step if step is None else positive("step", step)
    is_fitted = _boundary(layout.problem, boundary) == "fitted"
    return (fitted_model if is_fitted else staircase_model)(layout, step, node_limit(max_nodes))


def requested_network(
    problem: Problem,
    step: float | None,
    boundary: str | None,
    tol: float | None,
    bound: str | None,
    max_nodes: int | None,
) -> Network:
    layout = lay_out(problem)
    if tol is not None:
        from netgen.accuracy.tolerance import TOLERANCE_NODES, network_to_tolerance

        _refuse_with_tol(step=step, bound=bound)
        return network_to_tolerance(
            layout, tol, _boundary(problem, boundary), node_limit(max_nodes, TOLERANCE_NODES)
        )
    model = model_at(layout, step, boundary, max_nodes)
    if bound is None:
        return model.network
    which = choice("bound", bound, ("lower", "upper"))
    if model.bounding is None:
        raise InputError(f"no bounds can be proved: {why_no_bounds(layout)}")
    return replace(model.bounding()[which == "upper"], step=model.network.step)


def requested_solution(
    problem: Problem,
    step: float | None,
    boundary: str | None,
    tol: float | None,
    bounds: bool,
    solver: str,
    max_nodes: int | None,
    time_limit: float,
    tell: Callable[[str], None],
) -> Solution:
    layout = lay_out(problem)
    if tol is not None:
        from netgen.accuracy.tolerance import TOLERANCE_NODES, solve_to_tolerance

        _refuse_with_tol(step=step, solver=solver if solver == "ngspice" else None)
        return solve_to_tolerance(
            layout,
            tol,
            _boundary(problem, boundary),
            solver,
            node_limit(max_nodes, TOLERANCE_NODES),
            bounds,
            tell,
        )
    model = model_at(layout, step, boundary, max_nodes)
    tell(f"solving {model.network.nodes:,} nodes")
    solution = model.network.solve(quick_solver(model.network, solver), time_limit=time_limit)
    return bounded(layout, model, solution) if bounds else solution


def _boundary(problem: Problem, boundary: str | None) -> str | None:
    return problem.boundary if boundary is None else choice("boundary", boundary, BOUNDARIES)


def _refuse_with_tol(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"tol chooses its own grids, so it does not go with {name} = {value}")
