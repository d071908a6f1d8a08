"""The same problem on finer and finer grids."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from netgen.accuracy.bounds import bounded, with_bracket
from netgen.accuracy.study import Rung, Study
from netgen.discretise.choice import coarsest, discretise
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
from netgen.support.errors import GridError, InputError

Measure = Callable[[Network], dict[str, float]]
Watcher = Callable[[Solution], bool]

_ROUNDING = 1e-9
_FIRST_ADAPTED_NODES = 20.0
# Two observed orders further apart than this are not steady enough to extrapolate from.
_STEADY = 0.35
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
) -> Study:
    """`measure` gives other quantities of each network, in place of those at DC.

    `wants_finer` is shown each solution at DC, and may end the ladder there.
    """
    if levels is not None and not 2 <= levels <= 12:
        raise InputError(f"levels must be from 2 to 12, not {levels}")
    exact = None if exact is None else number("exact", exact)
    if not (boundaries or measure or options.step or options.is_cell_centred):
        boundaries = "adapted" if problem._is_board else None
    wanted: Sequence[str | None]
    wanted = [boundaries] if isinstance(boundaries, str) else boundaries or [None]
    wanted = [name and choice("boundary", name, (*BOUNDARIES, "adapted")) for name in wanted]
    schemes = [
        replace(
            replace(options, boundary=name).for_problem(replace(problem, tol=None)),
            step=options.step,
        )
        for name in wanted
        if name != "adapted"
    ]
    if measure and (exact is not None or "adapted" in wanted):
        raise InputError("exact and the adapted boundary are for DC, not for times or frequencies")
    if exact is not None and len(distinct_terminals(problem)) != 2:
        raise InputError(_NO_RESISTANCE)
    layout = lay_out(problem)
    features = Features(layout)
    levels = levels or (3 if problem._is_board else 7 - layout.dimensions)
    rungs: list[Rung] = []
    warnings: list[str] = []
    for scheme in dict.fromkeys(schemes):
        first = coarsest(layout, scheme, warnings)
        ladder = list(_climb(layout, first, levels, warnings, measure, wants_finer))
        rungs += _extrapolate(features, ladder, warnings)
    if "adapted" in wanted:
        rungs += _adapted(layout, options, levels, warnings, wants_finer)
    if exact is not None and "resistance" not in rungs[0].values:
        raise InputError(_NO_RESISTANCE)
    return Study(
        tuple(rungs),
        problem.units,
        exact,
        _limiting_corner(features),
        tuple(dict.fromkeys(warnings)),
        problem.physics,
    )


def _climb(
    layout: Layout,
    options: Options,
    levels: int,
    warnings: list[str],
    measure: Measure | None,
    wants_finer: Watcher,
) -> Iterator[Rung]:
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
                solution = bounded(layout, found, solve_network(network), options)
                values, latest = _values(solution), solution.warnings
                lower, upper = solution.lower, solution.upper
        except GridError as refusal:
            if not level:
                raise
            warnings.append(f"the study of {boundary} grids ends early: {refusal}")
            break
        if boundary == "fitted" and not level:
            first = found.network.step or first
        seconds = time.perf_counter() - start
        yield Rung(boundary, network.step or 0.0, network.nodes, values, lower, upper, seconds)
        if not (measure or wants_finer(solution)):
            break
    warnings += latest


def _adapted(
    layout: Layout, options: Options, levels: int, warnings: list[str], wants_finer: Watcher
) -> Iterator[Rung]:
    """Each mesh has about four times the nodes of the last, as each even grid has."""
    from netgen.accuracy.proved import lowest_steps
    from netgen.discretise.adapted import adapted_network, first_conductor, sheet_of

    try:
        sheet = sheet_of(layout)
    except GridError as reason:
        raise InputError(f"this problem has no adapted mesh, since {reason}") from None
    wanted, last, start = _FIRST_ADAPTED_NODES, None, time.perf_counter()
    for step in lowest_steps(first_conductor(sheet, options), _ROUNDING, options):
        if (is_exact := step.error <= _ROUNDING) or step.adaptation.unknowns >= wanted:
            found = solve_network(adapted_network(sheet, step.adaptation.mesh))
            found, nodes = with_bracket(layout, found, step.bracket), found.network.nodes
            rung = Rung(
                "adapted",
                found.network.step or 0.0,
                nodes,
                _values(found),
                found.lower,
                found.upper,
                time.perf_counter() - start,
            )
            if last and found.resistance and not is_exact:  # in the mean size of the cells
                order = 2 * np.log(last[1] / step.error) / np.log(nodes / last[0])
                rung = replace(rung, orders={"resistance": float(order)})
            yield rung
            wanted, last, levels = 3.3 * step.adaptation.unknowns, (nodes, step.error), levels - 1
            if not (wants_finer(found) and levels) or is_exact:
                warnings += found.warnings
                return
    if last is None:
        raise GridError("no adapted mesh fits within the limit of nodes; raise --max-nodes")
    warnings.append(
        "the study of adapted meshes ends early, at the limit of nodes or of refinement"
    )


def _values(solution: Solution) -> dict[str, float]:
    values = {"resistance": solution.resistance}
    if solution.resistance is None:
        for port, reading in zip(
            solution.network.terminals, solution.terminals.values(), strict=True
        ):
            found = solution._words.potential if port.voltage is None else solution._words.flow
            values[f"terminals.{port.name}.{found}"] = getattr(reading, found)
    values |= {f"probes.{name}": voltage for name, voltage in solution.probes.items()}
    return {name: value for name, value in values.items() if value is not None}


def _extrapolate(features: Features, ladder: list[Rung], warnings: list[str]) -> Iterator[Rung]:
    layout, is_staircase = features.layout, ladder[0].boundary == "staircase"
    fits = not is_staircase or (
        is_rectilinear(layout)
        and not largest_shift(
            layout, uniform_lattice(layout, ladder[0].step, Options(max_nodes=2**29))
        )
    )
    powers = _error_powers(features) if is_staircase else []
    names = [name for name in ladder[0].values if all(name in rung.values for rung in ladder)]
    for count, rung in enumerate(ladder, 1):
        series = {
            name: np.array([earlier.values[name] for earlier in ladder[:count]]) for name in names
        }
        orders = {name: order for name in names if (order := _order(series[name])) is not None}
        limits = {
            name: found
            for name in names
            if fits and (found := _limit(series[name], powers)) is not None
        }
        yield replace(rung, orders=orders, extrapolated=limits)
    if irregular := [name for name in names if name not in limits]:
        cause = (
            "" if fits else ", since the staircase does not fit the shape; try --boundary fitted"
        )
        warnings.append(
            f"on the {rung.boundary} grids, convergence is too irregular to extrapolate "
            f"{', '.join(irregular)}{cause}"
        )


def _order(series: np.ndarray) -> float | None:
    changes = np.diff(series[-3:])
    if (
        len(changes) < 2
        or changes.prod() <= 0
        or np.abs(changes).min() <= _ROUNDING * abs(series[-1])
    ):
        return None
    return float(np.log2(changes[0] / changes[1]))


def _limit(series: np.ndarray, powers: Sequence[float]) -> float | None:
    """Richardson's extrapolation, by the corners' powers if known, else by the observed order."""
    if len(series) > 1 and np.ptp(series) <= _ROUNDING * abs(series[-1]):
        return float(series[-1])
    order, earlier = _order(series), _order(series[:-1])
    if order is None or order < 0.2:
        return None
    if not powers or not powers[0] - _STEADY <= order <= 2 + _STEADY:
        if earlier is None or abs(order - earlier) > _STEADY:
            return None
        powers = [order]
    for power in powers[: len(series) - 1]:
        series = series[1:] + np.diff(series) / (2**power - 1)
    return float(series[-1])


def _error_powers(features: Features) -> list[float]:
    """The powers of the step in a uniform grid's error: sums of 2 and each corner's 2λ."""
    layout = features.layout
    if layout.maps or layout.pins or layout.dimensions == 3 or not layout.is_ideal[:-1].all():
        return []
    if not features.are_exponents_known:
        return []
    basic = np.unique([2.0, *(2 * features.exponents)])
    powers = basic
    for _ in range(3):
        powers = np.unique(np.append(basic, np.add.outer(powers, basic)).round(6))[:4]
    return [float(power) for power in powers]


def _limiting_corner(features: Features) -> str | None:
    worst = int(features.exponents.argmin())
    exponent = features.exponents[worst]
    layout = features.layout
    if exponent >= 0.9 or layout.maps or layout.films or not features.are_exponents_known:
        return None
    return (
        f"the corner at {layout.layers.place(features.points[worst])}, where the potential goes as "
        f"r^{exponent:.3g}, limits a uniform grid's convergence to order {2 * exponent:.3g}"
    )
