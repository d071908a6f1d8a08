"""A convergence study: one problem on grids whose step is halved, with Richardson extrapolation.

Three results f1, f2 and f3 show the order of convergence, p = log2((f2 - f1) / (f3 - f2)). Where
the potential goes as r^λ at a corner, an even grid's error has the powers 2λ, 2 and their sums.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from netgen.accuracy.bounds import with_bounds_or_warning, with_matrix_bounds
from netgen.accuracy.extrapolation import richardson
from netgen.accuracy.proved import linear_steps
from netgen.accuracy.stopping import Stalled
from netgen.accuracy.study import Study, StudyLevel
from netgen.discretise.adapted import adapted_network, first_conductor, sheet_of
from netgen.discretise.choice import coarsest, discretise
from netgen.elements.conductor import Sheet
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features
from netgen.grids.fit import is_rectilinear, largest_shift
from netgen.grids.lattice import uniform_lattice
from netgen.model.checks import choice, number
from netgen.model.options import Options
from netgen.model.problem import BOUNDARIES, Problem, distinct_terminals
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.solvers.terminals import solve_network
from netgen.support.errors import GridError, InputError, TooManyNodes

Measure = Callable[[Network], dict[str, float]]
Watcher = Callable[[Solution], bool]

_ROUNDING = 1e-9  # a relative change below this may be the solver's
# The first adapted mesh that is shown has this many nodes. The next is the first with this many
# times as many, which comes to about four times, since the loop overshoots.
_FIRST_ADAPTED_NODES, _ADAPTED_GROWTH = 20.0, 3.3
# Two observed orders further apart than this are not steady enough to extrapolate from.
_STEADY = 0.35
_LEAST_ORDER = 0.2  # below it, the correction would be over six times the last change
_NO_RESISTANCE = (
    "--exact gives the true resistance, which needs two terminals with a path between them"
)


def run_study(
    problem: Problem,
    options: Options,
    levels: int | None,
    boundaries: Sequence[str] | str | None,
    exact: float | None,
    measure: Measure | None = None,
    wants_finer: Watcher = lambda _: True,
    follows_tol: bool = False,
) -> Study:
    """Solve on `levels` grids for each of the `boundaries`, and extrapolate.

    Parameters
    ----------
    measure : gives other quantities of each network, in place of those at DC.
    wants_finer : is shown each solution at DC, and may end the sequence there.
    follows_tol : whether the problem's own tolerance may call for adapted meshes, as in a report.
    """
    if levels is not None and not 2 <= levels <= 12:
        raise InputError(f"levels must be from 2 to 12, not {levels}")
    exact = None if exact is None else number("exact", exact)
    given = [boundaries] if isinstance(boundaries, str) else boundaries or []
    wanted = [choice("boundary", name, (*BOUNDARIES, "adapted")) for name in given]
    if measure and (exact is not None or "adapted" in wanted):
        raise InputError("exact and the adapted boundary are for DC, not for times or frequencies")
    if exact is not None and len(distinct_terminals(problem)) != 2:
        raise InputError(_NO_RESISTANCE)
    layout = lay_out(problem)
    sheet = None if measure else _sheet_to_adapt(layout, options, wanted, follows_tol)
    features = Features(layout)
    levels = levels or (3 if problem._is_board else 7 - layout.dimensions)
    studied: list[StudyLevel] = []
    warnings: list[str] = []
    names: list[str | None] = [name for name in dict.fromkeys(wanted) if name != "adapted"]
    if not names and sheet is None:
        names = [None]  # the problem's own boundary, or else the default
    without_tol = replace(problem, tol=None)
    for scheme in [replace(options, boundary=name).for_problem(without_tol) for name in names]:
        first = coarsest(layout, replace(scheme, step=options.step), warnings)
        sequence = list(_halve_steps(layout, first, levels, warnings, measure, wants_finer))
        studied += _extrapolate(features, sequence, warnings)
    if sheet:
        studied += _adapted(sheet, options, levels, warnings, wants_finer)
    if exact is not None and "resistance" not in studied[0].values:
        raise InputError(_NO_RESISTANCE)
    corner, distinct = _limiting_corner(features), tuple(dict.fromkeys(warnings))
    return Study(tuple(studied), problem.units, exact, corner, distinct, problem.physics)


def _sheet_to_adapt(
    layout: Layout, options: Options, wanted: list[str], follows_tol: bool
) -> Sheet | None:
    """The problem for the adaptive elements, if the study is to have adapted meshes.

    With no boundary or step given, a board gets them, since no even grid is likely to fit it. With
    `follows_tol`, so do any layers or curves that come with a tolerance, if the elements take them.
    """
    is_free = not (wanted or options.step or options.is_cell_centred)
    is_required = "adapted" in wanted or (is_free and layout.problem._is_board)
    has_tol = is_free and follows_tol and layout.problem.tol
    if is_required or (has_tol and (layout.layers.names or not is_rectilinear(layout))):
        try:
            return sheet_of(layout)
        except GridError as reason:
            if is_required:
                raise InputError(f"this problem has no adapted mesh, since {reason}") from None
            options.tell(f"no adapted mesh, since {reason}")
    return None


def _halve_steps(
    layout: Layout,
    options: Options,
    levels: int,
    warnings: list[str],
    measure: Measure | None,
    wants_finer: Watcher,
) -> Iterator[StudyLevel]:
    """Solve each grid, from the options' step on. A grid that is refused ends it with a warning."""
    first, boundary = options.step or 0.0, options.boundary or ""
    latest: Sequence[str] = ()
    for level in range(levels):
        options.tell(f"{boundary} grid {level + 1} of {levels}")
        start = time.perf_counter()
        try:
            found = discretise(layout, replace(options, step=first / 2**level))
            network, lower, upper = found.network, None, None
            if measure:
                values, latest = measure(network), (*network.warnings, *network._storage_warnings)
            else:
                solution = with_bounds_or_warning(layout, found, solve_network(network), options)
                values, latest = _values(solution), solution.warnings
                lower, upper = solution.lower, solution.upper
        except GridError as refusal:
            if not level:
                raise
            warnings.append(f"the study of {boundary} grids ends early: {refusal}")
            break
        step, seconds = network.step or 0.0, time.perf_counter() - start
        if boundary == "fitted" and not level:
            first = step or first
        yield StudyLevel(boundary, step, network.nodes, values, lower, upper, seconds)
        if not (measure or wants_finer(solution)):
            break
    warnings += latest


def _adapted(
    sheet: Sheet, options: Options, levels: int, warnings: list[str], wants_finer: Watcher
) -> Iterator[StudyLevel]:
    """Adapted meshes, each with about four times the nodes of the last, as each even grid has."""
    wanted, last, start = _FIRST_ADAPTED_NODES, None, time.perf_counter()
    try:
        for step in linear_steps(first_conductor(sheet, options), _ROUNDING, options):
            is_exact = step.error <= _ROUNDING
            if step.hp_mesh.unknowns < wanted and not is_exact:
                continue
            network = adapted_network(sheet, step.hp_mesh.mesh)
            found = with_matrix_bounds(sheet.layout, solve_network(network), step.bounds)
            orders: dict[str, float] = {}
            if last and found.resistance and not is_exact:  # in the mean size of the cells
                order = 2 * np.log(last[1] / step.error) / np.log(network.nodes / last[0])
                orders["resistance"] = float(order)
            grid, seconds = (network.step or 0.0, network.nodes), time.perf_counter() - start
            values, lower, upper = _values(found), found.lower, found.upper
            yield StudyLevel("adapted", *grid, values, lower, upper, seconds, orders)
            wanted, last = _ADAPTED_GROWTH * step.hp_mesh.unknowns, (network.nodes, step.error)
            levels -= 1
            if not wants_finer(found) or not levels or is_exact:
                warnings += found.warnings
                return
    except (TooManyNodes, Stalled) as stop:
        if last is None:
            raise
        warnings.append(f"the study of adapted meshes ends early: {stop}")


def _values(solution: Solution) -> dict[str, float]:
    """The resistance, or else each terminal's unprescribed voltage or current; and the probes."""
    values = {"resistance": solution.resistance}
    if solution.resistance is None:
        for port in solution.network.terminals:
            found = solution._words.potential if port.voltage is None else solution._words.flow
            values[f"terminals.{port.name}.{found}"] = getattr(solution.terminals[port.name], found)
    values |= {f"probes.{name}": voltage for name, voltage in solution.probes.items()}
    return {name: value for name, value in values.items() if value is not None}


def _extrapolate(
    features: Features, sequence: list[StudyLevel], warnings: list[str]
) -> Iterator[StudyLevel]:
    """Add the observed orders and the limits to each level, and warn of any that has no limit."""
    layout, is_staircase = features.layout, sequence[0].boundary == "staircase"
    fits, powers = not is_staircase, _error_powers(features) if is_staircase else []
    if is_staircase and is_rectilinear(layout):
        lattice = uniform_lattice(layout, sequence[0].step, Options(max_nodes=2**29))
        fits = not largest_shift(layout, lattice)
    names = [name for name in sequence[0].values if all(name in level.values for level in sequence)]
    for count, level in enumerate(sequence, 1):
        orders, limits = {}, {}
        for name in names:
            series = np.array([earlier.values[name] for earlier in sequence[:count]])
            if (order := _order(series)) is not None:
                orders[name] = order
            if fits and (limit := _limit(series, powers)) is not None:
                limits[name] = limit
        yield replace(level, orders=orders, extrapolated=limits)
    if irregular := [name for name in names if name not in limits]:
        cause = ", since the staircase does not fit the shape; try --boundary fitted"
        warnings.append(
            f"on the {level.boundary} grids, convergence is too irregular to extrapolate "
            f"{', '.join(irregular)}{'' if fits else cause}"
        )


def _order(series: np.ndarray) -> float | None:
    """The observed order of the last three results; None unless they change monotonically."""
    changes = np.diff(series[-3:])
    if len(changes) < 2 or changes.prod() <= 0 or min(abs(changes)) <= _ROUNDING * abs(series[-1]):
        return None
    return float(np.log2(changes[0] / changes[1]))


def _limit(series: np.ndarray, powers: Sequence[float]) -> float | None:
    """Richardson's extrapolation, by the corners' powers if known, else by the observed order."""
    if len(series) > 1 and np.ptp(series) <= _ROUNDING * abs(series[-1]):
        return float(series[-1])
    order, earlier = _order(series), _order(series[:-1])
    if order is None or order < _LEAST_ORDER:
        return None
    if not powers or not powers[0] - _STEADY <= order <= 2 + _STEADY:
        if earlier is None or abs(order - earlier) > _STEADY:
            return None
        powers = [order]
    for power in powers[: len(series) - 1]:
        series = richardson(series[:-1], series[1:], 2**power)
    return float(series[-1])


def _error_powers(features: Features) -> list[float]:
    """The powers of the step in a uniform grid's error: sums of 2 and each corner's 2λ."""
    layout = features.layout
    if (
        layout.maps
        or layout.point_contacts
        or layout.dimensions == 3
        or not layout.is_ideal[:-1].all()
    ):
        return []
    if not features.are_exponents_known:
        return []
    basic = np.unique([2.0, *(2 * features.exponents)])
    powers = basic
    for _ in range(3):
        powers = np.unique(np.append(basic, np.add.outer(powers, basic)).round(6))[:4]
    return [float(power) for power in powers]


def _limiting_corner(features: Features) -> str | None:
    """A sentence on the corner that limits the order, if one does and its exponent is known."""
    worst = int(features.exponents.argmin())
    exponent = features.exponents[worst]
    layout = features.layout
    if exponent >= 0.9 or layout.maps or layout.robin_contacts or not features.are_exponents_known:
        return None
    return (
        f"the corner at {layout.layers.place(features.points[worst])}, where the potential goes as "
        f"r^{exponent:.3g}, limits a uniform grid's convergence to order {2 * exponent:.3g}"
    )
