"""One problem over a range of one or two parameters, with a row for each value and grid."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import prod
from typing import Any

from netgen.accuracy.quantities import quantities_of
from netgen.api.network import Solution
from netgen.api.problem import Problem, load
from netgen.api.sweep import Sweep
from netgen.batch.cluster import DaskClient
from netgen.batch.rows import Row
from netgen.batch.run import checked_options, solve_one, solve_sources
from netgen.batch.sweep_quantity import Formula, check_expressions, followed
from netgen.circuit.quantities import circuit_quantities
from netgen.circuit.results import CircuitSolution
from netgen.fields.points import cells_of
from netgen.geometry.build import lay_out
from netgen.heating.quantities import heating_quantities
from netgen.model.checks import number
from netgen.model.exact import Exact
from netgen.model.problem import Origin
from netgen.readers.exact import exact_at
from netgen.readers.parameters import parameters_of
from netgen.readers.problem_file import origin_of
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, unknown
from netgen.support.wording import setting

MOST_ROWS = 10_000
Grid = dict[str, Any]  # a step or a tolerance, and a boundary scheme


def sweep(
    problem: Problem | StrPath | Callable[..., Problem],
    vary: Mapping[str, Iterable[float]],
    *,
    step: float | Sequence[float] | None = None,
    tol: float | None = None,
    boundary: str | Sequence[str] | None = None,
    quantity: str | None = None,
    compare: str | Sequence[str] = (),
    executor: Executor | DaskClient | None = None,
    jobs: int | None = None,
    progress: Callable[[Row], None] | None = None,
    **options: Any,
) -> Sweep:
    """Solve a problem for each value of one or two parameters. A row that fails stops no other.

    Parameters
    ----------
    problem : Problem, path or callable
        A problem file with `[parameters]`, a problem that was read from one, or a function that
        takes the parameters as keywords and returns a problem.
    vary : mapping
        The values of each parameter, by name. The first runs along the plot's x axis.
    step : float or list of float, optional
        Each value is solved on the grid of each step.
    tol : float, optional
        Each value is solved to this relative error, as well as on any grids.
    boundary : str or list of str, optional
        The boundary schemes of those grids, "staircase" and "fitted".
    quantity : str, optional
        What to tabulate and plot: an expression on the parameters and the results, such as
        "probes.tip" or "added = resistance - 12". By default it is the first quantity that has a
        formula, or else the one that a study follows.
    compare : str or list of str, optional
        Further curves for the plot, such as an approximation. Each is an expression on the
        parameters, which may call the functions of `analytic` and may start with "label =".
    executor, jobs, progress : optional
        As for `solve_many`.
    **options
        The other keywords of `Problem.solve`.

    Returns
    -------
    Sweep

    Examples
    --------
    >>> from netgen import example
    >>> found = sweep(example("band_step"), {"ratio": [0.25, 0.5]}, tol=1e-6)
    >>> [round(row["resistance"], 4) for row in found.rows]
    [12.65, 12.2498]
    """
    plan = plan_sweep(problem, vary, grids_of(step, tol, boundary, options), quantity, compare)
    return plan.result(plan.solve(executor, jobs, progress, options))


def grids_of(
    step: float | Sequence[float] | None,
    tol: float | None,
    boundary: str | Sequence[str] | None,
    options: dict[str, Any],
) -> list[Grid]:
    """List each step with each boundary scheme, then the tolerance; or the problem's own grid."""
    steps, boundaries = _listed(step), _listed(boundary) or [None]
    grids: list[Grid] = [{"step": h, "boundary": b} for b in boundaries for h in steps]
    if tol is not None:
        grids.append({"tol": tol})
    if not steps and (tol is None or boundary):
        grids[:0] = [{"boundary": scheme} for scheme in boundaries]
    grids = [{key: value for key, value in grid.items() if value is not None} for grid in grids]
    for grid in grids:
        checked_options(options | grid)
    return grids


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@dataclass(frozen=True)
class SweepPlan:
    """The rows that a sweep is to solve."""

    make: Callable[..., Problem]
    formula: Formula
    points: Sequence[Mapping[str, float]]
    grids: Sequence[Grid]
    quantity: str | None
    compared: Sequence[str]
    title: str

    def __len__(self) -> int:
        return len(self.points) * len(self.grids)

    def solve(
        self,
        executor: Executor | DaskClient | None,
        jobs: int | None,
        progress: Callable[[Row], None] | None,
        options: dict[str, Any],
    ) -> list[Row]:
        """Solve every row, on the same workers as a batch."""
        sources = (
            (_name(point), partial(self._problem, point, grid))
            for point, grid in product(self.points, self.grids)
        )
        solver = partial(solve_one, options=options, describe=_quantities)
        return solve_sources(sources, executor, jobs, None, progress, solver)

    def result(self, solved: Iterable[Row]) -> Sweep:
        """Make the sweep from its rows, or from those that finished."""
        rows = []
        for row in sorted(solved, key=lambda row: row["index"]):
            point, grid = divmod(row["index"], len(self.grids))
            label = {"parameters": dict(self.points[point]), "grid": _label(self.grids[grid])}
            rows.append(label | row)
        return followed(rows, self.quantity, self.compared, self.formula, self.title)

    def _problem(self, point: Mapping[str, float], grid: Grid) -> Problem:
        problem = self.make(**point)
        if not isinstance(problem, Problem):
            raise InputError(f"the function must return a Problem, not {type(problem).__name__}")
        if not grid:
            return problem
        own = {"step": problem.step} if grid.keys() == {"boundary"} else {"step": None}
        return replace(problem, **(own | {"tol": None} | grid))


def plan_sweep(
    problem: Problem | StrPath | Callable[..., Problem],
    vary: Mapping[str, Iterable[float]],
    grids: Sequence[Grid],
    quantity: str | None,
    compare: str | Sequence[str] | None,
) -> SweepPlan:
    """Check a sweep's arguments, so that a slip is refused before any row is solved."""
    if not isinstance(vary, Mapping) or not 1 <= len(vary) <= 2:
        raise InputError(f"{setting('vary')} takes the values of one or two parameters")
    values = {name: [number(name, one) for one in _listed(given)] for name, given in vary.items()}
    if not 0 < (count := prod(map(len, values.values())) * len(grids)) <= MOST_ROWS:
        raise InputError(f"a sweep has from 1 to {MOST_ROWS:,} rows, and this has {count:,}")
    formula: Formula
    if callable(problem):
        make, formula, title = problem, partial(_formula_of_function, problem), ""
    else:
        base = problem if isinstance(problem, Problem) else load(problem)
        origin = origin_of(base)
        spellings = {name.lower(): name for name in origin.parameters}
        for name in values:
            if name.lower() not in spellings:
                raise unknown("parameter", name, base.parameters)
        values = {spellings[name.lower()]: listed for name, listed in values.items()}
        make, formula, title = base.with_parameters, partial(_formula_of_file, origin), base.title
    points = [dict(zip(values, point, strict=True)) for point in product(*values.values())]
    compared = _listed(compare)
    check_expressions(quantity, compared, formula(points[0])[1])
    return SweepPlan(make, formula, points, grids, quantity, compared, title)


def _formula_of_file(
    origin: Origin, point: Mapping[str, float]
) -> tuple[Exact | None, Mapping[str, float]]:
    try:
        found = parameters_of(dict(origin.document), {**origin.overrides, **point})
    except InputError:  # a row at this point has the message
        return None, point
    return exact_at(origin, point), {name: one.value for name, one in found.items()}


def _formula_of_function(
    make: Callable[..., Problem], point: Mapping[str, float]
) -> tuple[Exact | None, Mapping[str, float]]:
    try:
        return make(**point).exact, point
    except Exception:  # the user's function; a row that it fails for has the message
        return None, point


def _name(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.10g}" for name, value in point.items())


def _label(grid: Grid) -> str:
    sizes = [f"{key} {grid[key]:g}" for key in ("step", "tol") if key in grid]
    return ", ".join(filter(None, (grid.get("boundary"), *sizes))) or "default"


def _quantities(problem: Problem, solution: Solution) -> Row:
    """What the row can be followed by. It is found on the worker, which has the solution."""
    thermal = heating_quantities(solution)
    if isinstance(solution, CircuitSolution):
        return {"quantities": thermal + circuit_quantities(solution)}
    layout = cells_of(solution.network).layout if thermal else lay_out(problem)
    return {"quantities": thermal + quantities_of(layout, solution)}
