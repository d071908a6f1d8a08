"""A convergence study: one problem on grids whose step is halved, with Richardson extrapolation.

Three results f1, f2 and f3 show the order of convergence, p = log2((f2 - f1) / (f3 - f2)). Where
the potential goes as r^λ at a corner, an even grid's error has the powers 2λ, 2 and their sums.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from netgen.accuracy.bounds import with_bounds_or_warning, with_matrix_bounds
from netgen.accuracy.extrapolation import richardson
from netgen.accuracy.proved import linear_steps
from netgen.accuracy.quantities import Interval, quantities_of
from netgen.accuracy.references import cheap_proof, with_true_values
from netgen.accuracy.stopping import Stalled, cause_of
from netgen.accuracy.study import ROUNDING, Study, StudyLevel, name_of
from netgen.discretise.adapted import adapted_network, first_conductor, sheet_of
from netgen.discretise.choice import coarsest, discretise
from netgen.discretise.schemes import Discretisation, can_fit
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
from netgen.network.transfer import Bounds
from netgen.solvers.terminals import solve_network
from netgen.support.errors import GridError, InputError, SolveError, TooManyNodes

Measure = Callable[[Network], dict[str, float]]
Watcher = Callable[[StudyLevel, Solution], bool]

# The first adapted mesh that is shown has this many nodes. The next is the first with this many
# times as many, which comes to about four times, since the loop overshoots.
_FIRST_ADAPTED_NODES, _ADAPTED_GROWTH = 20.0, 3.3
# Two observed orders further apart than this are not steady enough to extrapolate from.
_STEADY = 0.35
_LEAST_ORDER = 0.2  # below it, the correction would be over six times the last change
_BOUNDS_TOLERANCE = 1e-4  # well within the error of a staircase that does not fit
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
) -> Study:
    """Solve on `levels` grids for each of the `boundaries`, extrapolate, and find the true errors.

    `measure` gives other quantities of each network, in place of those at DC.
    """
    exact = None if exact is None else number("exact", exact)
    if exact is not None and measure:
        raise InputError("exact is for DC, not for times or frequencies")
    if exact is not None and len(distinct_terminals(problem)) != 2:
        raise InputError(_NO_RESISTANCE)
    layout = lay_out(problem)
    study = solve_levels(layout, options, levels, boundaries, measure)
    if exact is not None and "resistance" not in study.rungs[0].values:
        raise InputError(_NO_RESISTANCE)
    return study if measure else with_true_values(replace(study, exact=exact), layout, options)


def solve_levels(
    layout: Layout,
    options: Options,
    levels: int | None,
    boundaries: Sequence[str] | str | None,
    measure: Measure | None = None,
    watcher: Watcher | None = None,
) -> Study:
    """The study without its true values.

    A report gives a `watcher`, which is shown each level with its solution, and says whether to go
    on. Unless it names a boundary, a report also gets adapted meshes for a problem that has a
    tolerance, and fitted grids beside a staircase that does not fit.
    """
    if levels is not None and not 2 <= levels <= 12:
        raise InputError(f"levels must be from 2 to 12, not {levels}")
    given = [boundaries] if isinstance(boundaries, str) else boundaries or []
    wanted = [choice("boundary", name, (*BOUNDARIES, "adapted")) for name in given]
    if measure and "adapted" in wanted:
        raise InputError("the adapted boundary is for DC, not for times or frequencies")
    problem = layout.problem
    sheet = None if measure else _sheet_to_adapt(layout, options, wanted, watcher is not None)
    levels = levels or (3 if problem._is_board else 7 - layout.dimensions)
    run = _Run(Features(layout), options, levels, measure, watcher)
    names: list[str | None] = [name for name in dict.fromkeys(wanted) if name != "adapted"]
    if not names and sheet is None:
        names = [None]  # the problem's own boundary, or else the default
    studied = [level for name in names for level in run.grids(name, options.step)]
    if watcher and not wanted and studied and not studied[0].fits and can_fit(layout):
        try:
            studied += run.grids("fitted", None)
        except GridError as refusal:
            run.warnings.append(f"no fitted grid stands beside the staircase: {refusal}")
    if sheet:
        studied += run.adapted_meshes(sheet)
    run.warn_of_irregular(studied, is_explained=watcher is not None)
    corner, warnings = _limiting_corner(run.features), tuple(dict.fromkeys(run.warnings))
    study = Study(tuple(studied), problem.units, None, corner, warnings, problem.physics)
    return replace(study, _uninformative=frozenset(run.uninformative))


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


@dataclass
class _Run:
    """What the grid sequences of one study share, and the warnings that they gather."""

    features: Features
    options: Options
    levels: int
    measure: Measure | None
    watcher: Watcher | None
    warnings: list[str] = field(default_factory=list)
    uninformative: set[str] = field(default_factory=set)

    def grids(self, boundary: str | None, step: float | None) -> list[StudyLevel]:
        """The sequence of one boundary scheme, from `step` on, with its orders and limits."""
        layout = self.features.layout
        scheme = replace(self.options, boundary=boundary)
        scheme = scheme.for_problem(replace(layout.problem, tol=None))
        first = coarsest(layout, replace(scheme, step=step), self.warnings)
        return list(_extrapolate(self.features, list(self._halve_steps(first))))

    def _halve_steps(self, options: Options) -> Iterator[StudyLevel]:
        """Solve each grid, from the options' step on. A refused one ends it, with a warning."""
        layout, first, boundary = self.features.layout, options.step or 0.0, options.boundary or ""
        latest: Sequence[str] = ()
        for index in range(self.levels):
            options.tell(f"{boundary} grid {index + 1} of {self.levels}")
            start, solution = time.perf_counter(), None
            try:
                found = discretise(layout, replace(options, step=first / 2**index))
                network, bounds = found.network, dict[str, Interval]()
                if self.measure:
                    values = self.measure(network)
                    latest = (*network.warnings, *network._storage_warnings)
                else:
                    solution = self._bounded(found, options)
                    (values, bounds), latest = self._read(solution), solution.warnings
            except GridError as refusal:
                if not index:
                    raise
                self.warnings.append(f"the study of {boundary} grids ends early: {refusal}")
                break
            step, seconds = network.step or 0.0, time.perf_counter() - start
            if boundary == "fitted" and not index:
                first = step or first
            yield (level := StudyLevel(boundary, step, network.nodes, values, bounds, seconds))
            if solution and self.watcher and not self.watcher(level, solution):
                break
        self.warnings += latest

    def _bounded(self, found: Discretisation, options: Options) -> Solution:
        """Solve a grid. Those that do not fit have no bounds of their own, and share a proof's."""
        layout, solution = self.features.layout, solve_network(found.network)
        if not found.fits and self._proved_bounds:
            return with_matrix_bounds(layout, solution, self._proved_bounds)
        return with_bounds_or_warning(layout, found, solution, options)

    @cached_property
    def _proved_bounds(self) -> Bounds | None:
        try:
            return cheap_proof(self.features.layout, _BOUNDS_TOLERANCE, self.options)._matrix_bounds
        except (GridError, SolveError) as failure:
            self.options.tell(f"fitted grids give the bounds, since {cause_of(failure)}")
            return None

    def adapted_meshes(self, sheet: Sheet) -> Iterator[StudyLevel]:
        """Meshes that each have about four times the nodes of the last, as each even grid has."""
        options, remaining = self.options, self.levels
        wanted, last, start = _FIRST_ADAPTED_NODES, None, time.perf_counter()
        try:
            for step in linear_steps(first_conductor(sheet, options), ROUNDING, options):
                is_exact = step.error <= ROUNDING
                if step.hp_mesh.unknowns < wanted and not is_exact:
                    continue
                network = adapted_network(sheet, step.hp_mesh.mesh)
                found = with_matrix_bounds(sheet.layout, solve_network(network), step.bounds)
                values, bounds = self._read(found)
                orders: dict[str, float] = {}
                if last and not is_exact:  # the duality gap's, in the mean size of the cells
                    order = 2 * np.log(last[1] / step.error) / np.log(network.nodes / last[0])
                    orders = {key: float(order) for key in bounds.keys() - self.uninformative}
                grid, seconds = (network.step or 0.0, network.nodes), time.perf_counter() - start
                yield (level := StudyLevel("adapted", *grid, values, bounds, seconds, orders))
                wanted, last = _ADAPTED_GROWTH * step.hp_mesh.unknowns, (network.nodes, step.error)
                remaining -= 1
                if (self.watcher and not self.watcher(level, found)) or not remaining or is_exact:
                    self.warnings += found.warnings
                    return
        except (TooManyNodes, Stalled) as stop:
            if last is None:
                raise
            self.warnings.append(f"the study of adapted meshes ends early: {stop}")

    def _read(self, solution: Solution) -> tuple[dict[str, float], dict[str, Interval]]:
        """A solution's quantities and their bounds, by key."""
        found = quantities_of(self.features.layout, solution)
        if solution.resistance is not None:  # from which the terminals' readings follow
            found = [one for one in found if not one.key.startswith("terminals.")]
        self.uninformative |= {one.key for one in found if not one.is_informative}
        values = {one.key: one.value for one in found}
        return values, {one.key: one.bounds for one in found if one.bounds}

    def warn_of_irregular(self, studied: list[StudyLevel], is_explained: bool) -> None:
        """Warn of each quantity that has no extrapolated value on the finest grid.

        With `is_explained`, a staircase needs no warning if fitted grids stand beside it.
        """
        finest = {level.boundary: level for level in studied if level.boundary != "adapted"}
        for boundary, level in finest.items():
            irregular = [key for key in level.values if key not in level.extrapolated]
            if not irregular or (is_explained and not level.fits and "fitted" in finest):
                continue
            cause = "" if level.fits else ", since the staircase does not fit the shape"
            cure = "" if level.fits or "fitted" in finest else "; try --boundary fitted"
            self.warnings.append(
                f"on the {boundary} grids, convergence is too irregular to extrapolate "
                f"{', '.join(map(name_of, irregular))}{cause}{cure}"
            )


def _extrapolate(features: Features, sequence: list[StudyLevel]) -> Iterator[StudyLevel]:
    """Add the observed orders and the limits to each level.

    A staircase that does not fit is another shape at each step, so it has neither.
    """
    layout, is_staircase = features.layout, sequence[0].boundary == "staircase"
    fits, powers = not is_staircase, _error_powers(features) if is_staircase else []
    if is_staircase and is_rectilinear(layout):
        lattice = uniform_lattice(layout, sequence[0].step, Options(max_nodes=2**29))
        fits = not largest_shift(layout, lattice)
    names = [name for name in sequence[0].values if all(name in level.values for level in sequence)]
    for count, level in enumerate(sequence, 1):
        orders, limits = {}, {}
        for name in names if fits else ():
            series = np.array([earlier.values[name] for earlier in sequence[:count]])
            if (order := _order(series)) is not None:
                orders[name] = order
            if (limit := _limit(series, powers)) is not None:
                limits[name] = limit
        yield replace(level, orders=orders, extrapolated=limits, fits=fits)


def _order(series: np.ndarray) -> float | None:
    """The observed order of the last three results; None unless they settle monotonically."""
    changes = np.diff(series[-3:])
    if len(changes) < 2 or changes.prod() <= 0 or min(abs(changes)) <= ROUNDING * abs(series[-1]):
        return None
    order = float(np.log2(changes[0] / changes[1]))
    return order if order > 0 else None


def _limit(series: np.ndarray, powers: Sequence[float]) -> float | None:
    """Richardson's extrapolation, by the corners' powers if known, else by the observed order."""
    if len(series) > 1 and np.ptp(series) <= ROUNDING * abs(series[-1]):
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
