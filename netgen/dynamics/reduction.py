"""From a network or a problem to a small admittance that meets a tolerance up to a frequency.

The tolerance is shared between the mesh, which is refined until the admittance matrix Y(jω)
settles, and the model order reduction, which keeps as few modes as the rest of it allows.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from netgen.accuracy.exports import part_to_tolerance
from netgen.discretise.choice import discretise
from netgen.dynamics.admittance import (
    Admittance,
    admittance_of,
    growing_parts,
    in_basis,
    norms,
    sample_rates,
    static_part,
    unit_power_basis,
)
from netgen.dynamics.analyses import checked_point
from netgen.dynamics.equations import Model, RCSystem
from netgen.dynamics.indicators import LoadCases
from netgen.dynamics.krylov import slowest_time_constant
from netgen.dynamics.refinement import (
    Limit,
    Task,
    coarse_grid_warnings,
    coarsest_network,
    projection_accuracy,
    refined,
    tolerance_warnings,
)
from netgen.dynamics.tuning import thinned
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network, Port
from netgen.solvers.reduction import couplings_of, require_reciprocal
from netgen.support.arrays import Floats
from netgen.support.errors import NetgenError
from netgen.support.threads import one_blas_thread

# For a network: its pins, then the terminals that are grounded.
PinChoice = Callable[[Network], tuple[Sequence[Port], Sequence[Port]]]

# By dimensions. In a solid each further digit costs far more nodes.
_DEFAULT_TOLERANCES = {2: 1e-3, 3: 1e-2}
# What the grid leaves of the tolerance sets the size of the part, but at least this much does.
_LEAST_FRACTION = 0.3
# A finer grid leaves more to the reduction, so a small one is refined until it takes only this.
_CHEAP_NODES, _CHEAP_FRACTION = 5000, 0.25
# The error peaks between the samples of frequency by less than this factor.
_BETWEEN_SAMPLES = 1.02
# The DC values are asked for far better than any grid gives them, as long as that is cheap.
_DC_TOLERANCE, _DC_NODES = 1e-7, 30_000


class Reduced(NamedTuple):
    """A small model. It `covers_grid` if its error is from the conductor, and not the network."""

    network: Network
    admittance: Admittance
    fmax: float
    relative_error: float
    covers_grid: bool
    warnings: tuple[str, ...]


class _FullModel(NamedTuple):
    """A model's full admittance, with its relative error."""

    model: Model
    admittance: Admittance
    error: float


class _Reducible(NamedTuple):
    """An admittance, and ever larger passive parts of it, each with its error from that."""

    full: _FullModel
    parts: list[tuple[Admittance, float]]

    @property
    def error(self) -> float:
        return self.full.error + _BETWEEN_SAMPLES * (self.parts[-1][1] if self.parts else np.inf)


class _NamedPins(NamedTuple):
    """The terminals that are pins, and those that are grounded, in any model of one problem."""

    pins: list[str]
    grounded: list[str]
    solver: str

    def equations(self, model: Model) -> RCSystem:
        ports = {port.name: port for port in model.terminals}
        return RCSystem(model, [ports[name] for name in (*self.pins, *self.grounded)], self.solver)

    def measured(self, rates: Floats, model: Model, accuracy: float) -> _FullModel:
        equations = self.equations(model)
        pins = equations.dirichlet[: len(self.pins)]
        return _FullModel(model, *admittance_of(equations, pins, rates, accuracy))

    def load_cases(self, model: Model) -> LoadCases:
        steps = np.eye(len(self.pins), len(self.pins) + len(self.grounded))
        return LoadCases(self.equations(model), steps, np.zeros((len(steps), model.nodes)), None)


def reduced(
    source: Network | Problem,
    choose: PinChoice,
    fmax: float,
    tol: float | None,
    options: Options,
    needs_network: bool = False,
) -> Reduced:
    """A passive model of few modes whose admittance is within `tol` up to `fmax`.

    With a step, the tolerance is for the reduction alone. If it `needs_network`, the result's
    network itself meets the tolerance.
    """
    fmax, tol = checked_point("fmax", fmax), Options(tol=tol).tol
    highest, layout, stopped_by, why = 2 * np.pi * fmax, None, "", ""
    with one_blas_thread():
        if isinstance(source, Problem):
            layout = lay_out(source)
            is_one_grid = options.step or options.is_cell_centred or (source.step and not tol)
            if is_one_grid:
                source, layout = discretise(layout, options.for_problem(source)).network, None
            else:
                tol = tol or source.tol or _DEFAULT_TOLERANCES[layout.dimensions]
                options = replace(options, tol=tol).for_problem(source)
                source = coarsest_network(layout, options)
        tol = tol or _DEFAULT_TOLERANCES[2]
        pins, grounded = choose(source)
        require_reciprocal(port.name for port in (*pins, *grounded) if not port.is_reciprocal)
        equations = RCSystem(source, [*pins, *grounded], options.solver)
        time_constant = slowest_time_constant(equations, 1e-3)
        rates = sample_rates(highest, time_constant)
        aim = tol / (1 + tol)  # so that the impedance is within tol too
        if layout is None:
            admittance = admittance_of(equations, pins, rates, projection_accuracy(aim))
            found = _reducible(_FullModel(source, *admittance), rates, aim)
            warnings = coarse_grid_warnings(source, highest)
        else:
            named = _NamedPins([p.name for p in pins], [p.name for p in grounded], options.solver)
            judge = partial(_judged, rates, aim, _best_static_part(layout, named, aim, options))
            task = Task(
                source,
                time_constant,
                highest,
                partial(named.measured, rates),
                partial(judge, not needs_network, options),
                None if needs_network else named.load_cases,
                is_pointwise=False,
            )
            (_, found, stopped_by), why = refined(layout, options, aim, task)
            warnings = []
        full = found.full
        goal = max((aim - full.error) / _BETWEEN_SAMPLES, found.parts[-1][1])
        part, error = thinned(full.admittance, found.parts, rates, goal)
    error = full.error + _BETWEEN_SAMPLES * error
    error /= max(1 - error, 0.1)
    network = full.model if isinstance(full.model, Network) else replace(source, step=None)
    network = replace(network, method=full.model.method + why) if layout else network
    warnings = [*network.warnings, *network._storage_warnings, *warnings]
    warnings += tolerance_warnings(layout, tol, error, stopped_by)
    return Reduced(network, part, fmax, error, layout is not None, tuple(warnings))


def _reducible(full: _FullModel, rates: Floats, tol: float) -> _Reducible:
    """Reduce an admittance as far as its own error leaves room for within `tol`."""
    goal = max(tol - full.error, _LEAST_FRACTION * tol, full.error / 10) / _BETWEEN_SAMPLES
    return _Reducible(full, growing_parts(full.admittance, rates, goal))


def _judged(
    rates: Floats,
    tol: float,
    static: tuple[Floats, Floats] | None,
    may_extrapolate: bool,
    options: Options,
    models: list[_FullModel],
    limit: Limit,
) -> tuple[float, _Reducible]:
    """Reduce the best admittance of a sequence. Its error and the reduction's share `tol`."""
    model, own, own_error = models[-1]
    drives = own.drives
    mixing = unit_power_basis(own.at(rates, drives))
    series = [in_basis(mixing, one.admittance.at(rates, drives)) for one in models]
    best, best_error = limit(series)

    def part_of(full: Admittance, error: float) -> _Reducible:
        if static:
            full = replace(full, links=static[0], leaks=static[1])
        missed = in_basis(mixing, full.at(rates, drives)) - best
        error += float((norms(missed) + norms(best_error)).max())
        return _reducible(_FullModel(model, full, error), rates, tol)

    parts = [part_of(own, own_error)]
    # The fraction of the last change that is still to come, by least squares.
    change = series[-1] - series[-2]
    remainder = best - series[-1]
    weight = float(np.vdot(change, remainder).real / (np.vdot(change, change).real or 1))
    if may_extrapolate and weight > 0:
        further = own.extrapolated(models[-2].admittance, weight)
        try:
            parts.append(part_of(further, own_error + weight * (own_error + models[-2].error)))
        except np.linalg.LinAlgError:  # as happens while the grids are far from their limit
            options.tell("the extrapolated admittance is not passive; using the grid's own")
    part = min(parts, key=lambda one: (max(one.error, tol), len(one.parts)))
    is_worth_refining = model.nodes < _CHEAP_NODES and part.full.error > _CHEAP_FRACTION * tol
    if is_worth_refining:  # an error just over the tolerance asks for the next model
        return max(part.error, np.nextafter(tol, 1)), part
    return part.error, part


def _best_static_part(
    layout: Layout, named: _NamedPins, tol: float, options: Options
) -> tuple[Floats, Floats] | None:
    """In the plane, the conductor's own DC values are cheap, and far closer than any grid's."""
    if layout.dimensions == 3 or options.boundary == "staircase":
        return None
    try:
        part = part_to_tolerance(layout, _DC_TOLERANCE, options.within(_DC_NODES))
        if part.relative_error is not None and part.relative_error < tol / 10:
            ports = {port.name: port for port in part.terminals}
            held = [ports[name] for name in (*named.pins, *named.grounded)]
            return static_part(couplings_of(part, held, "direct"), len(named.pins))
    except NetgenError as failure:
        options.tell(f"using the grid's own DC values, since {failure}")
    return None
