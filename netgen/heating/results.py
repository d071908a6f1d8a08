"""From a steady state to the solution that a user sees, with its temperatures and warnings."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from netgen.circuit.results import CircuitSolution
from netgen.fields.location import CellLocator
from netgen.fields.points import cells_of, checked_points, layer_number
from netgen.heating.coupling import CoupledNetworks
from netgen.heating.steady import CoupledSolver, SteadyState, ThermalRunaway
from netgen.heating.subproblems import INSULATED
from netgen.model.materials import MATERIALS
from netgen.model.problem import Problem
from netgen.network.solution import Solution
from netgen.network.temperatures import Temperatures
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.errors import InputError, NetgenError, unknown
from netgen.support.lazy import changed

_COOLING_FACTORS = (0.5, 2.0)  # about the range of still air, by a surface's size and finish
_SENSITIVITY_PRECISION = 3e-4
_ON_EDGE = 1e-5  # of a board's size
# In °C: where a region has no named material, most metals have melted or burnt by this.
_HOT_FOR_ANY_METAL = 1000.0
_GLASS_TRANSITION = 130.0  # °C, of ordinary FR-4


def steady_state(solver: CoupledSolver) -> SteadyState:
    """The state under the problem's own drive, or at the rise that it asks for."""
    rise = solver.coupled.heating.rise
    return solver.under_drive() if rise is None else solver.at_rise(rise)


def heated_solution(solver: CoupledSolver, state: SteadyState) -> Solution:
    """The electrical solution of a steady state with its temperatures, once its heat balances."""
    coupled, heat_out = solver.coupled, solver.heat_out(state)
    thermal, heating = coupled.thermal, coupled.heating
    heat_out.pop(INSULATED, None)
    values = state.rises + heating.ambient
    node = hottest_node(coupled, values)
    point, layer = coupled.place_of(node)
    temperatures = Temperatures(
        highest=float(values[node]),
        point=point,
        layer=layer,
        ambient=heating.ambient,
        heat_transfer=heating.heat_transfer,
        cold_resistance=solver.cold_resistance,
        heat_out=heat_out,
        probes={
            name: None if at is None else float(at.weights @ values[at.nodes])
            for name, at in thermal.probes.items()
        },
        drive_scale=None if heating.rise is None else state.scale,
        current_for_rise=None if heating.rise is None else state.current,
        layers=coupled.layer_maps(values),
        network=thermal,
        values=values,
    )
    network = coupled.with_hot_cells(state.solution, state.ratios)
    # Most of the thermal network's own warnings repeat the electrical one's.
    moved = [
        f"in the thermal network, {said}"
        for said in thermal.warnings
        if "were moved" in said and said not in network.warnings
    ]
    solution = state.solution
    if isinstance(solution, CircuitSolution):
        solution = changed(solution, conductor=changed(solution.conductor, network=network))
    return changed(
        solution,
        network=network,
        heating=temperatures,
        method=f"{network.method}, coupled to a thermal network",
        warnings=(*state.solution.warnings, *moved),
    )


def hottest_node(coupled: CoupledNetworks, values: Floats) -> int:
    """The hottest thermal node that is part of the body, which the surroundings are not."""
    thermal, within = coupled.thermal, values.copy()
    within[thermal.ends[thermal._contact_resistors, 1]] = -np.inf
    within[[port.node for port in thermal.terminals if port.name == INSULATED]] = -np.inf
    return int(within.argmax())


def temperature_at(solution: Solution, points: ArrayLike, on: str | None) -> Floats:
    """The temperatures of a heated solution at points in the problem's units; NaN off the body."""
    found = solution.heating
    if found is None:
        raise InputError("an electrical problem has a temperature only with [heating]")
    thermal = found.network
    if on is None and len(thermal.layers) > 1:
        raise InputError(f"say which layer the points lie on, such as on={thermal.layers[0]!r}")
    at = checked_points(points, len(found.point))
    if found.layers:
        if on is None or on not in found.layers:
            raise unknown("layer", on, found.layers)
        layer = found.layers[on]
        column, row = _padded_cell(layer.x, at[..., 0]), _padded_cell(layer.y, at[..., 1])
        return np.asarray(np.pad(layer.values, 1, constant_values=np.nan)[row, column])
    layout, flat = cells_of(thermal).layout, at.reshape(-1, at.shape[-1])
    if on is not None:
        flat = flat + layout.layers.shift(layer_number(layout, on))
    locator = CellLocator(thermal)
    tile, weights, distance = locator.locate(flat)
    values = (weights * found.values[locator.tiles.node[locator.tiles.corners[tile]]]).sum(axis=1)
    return np.where(distance <= layout.slack, values, np.nan).reshape(at.shape[:-1])


def _padded_cell(lines: Floats, at: Floats) -> Ints:
    """Each coordinate's cell, counted from 1, with one more at each end for those off the grid."""
    # A point on an edge of the board belongs to the cell there, whichever way it was rounded.
    slack = _ON_EDGE * (lines[-1] - lines[0])
    return np.asarray(np.r_[lines[0] - slack, lines[1:-1], lines[-1] + slack].searchsorted(at))


def sensitivity(
    coupled: CoupledNetworks, state: SteadyState, highest: float, solver: str
) -> dict[float, float | None]:
    """The highest temperature with other heat transfer coefficients, or None for runaway.

    The state may be that of a coarser grid than the one that gave `highest`. The rises are then
    scaled by the ratio between those two.
    """
    heating, found = coupled.heating, dict[float, float | None]()
    if not heating.heat_transfer:
        return found
    own = state.rises[hottest_node(coupled, state.rises)]
    ratio = (highest - heating.ambient) / own if own else 1.0
    for factor in _COOLING_FACTORS:
        other = coupled.with_cooling_scaled(factor)
        try:
            varied = CoupledSolver(other, solver, _SENSITIVITY_PRECISION)
            varied.start_from(coupled.weights @ state.rises, state.scale)
            rises = varied.under_drive(state.scale).rises
            temperature = float(heating.ambient + ratio * rises[hottest_node(other, rises)])
        except ThermalRunaway:
            temperature = None
        except NetgenError:  # `finished` warns of the gap, and the result itself still stands
            continue
        found[other.heating.heat_transfer] = temperature
    return found


def finished(problem: Problem, solution: Solution, varied: dict[float, float | None]) -> Solution:
    """Add the sensitivity to a heated solution, and warn of what is too hot to survive."""
    assert solution.heating
    warnings = (*solution.warnings, *_damage_warnings(problem, solution.heating))
    if problem.heating and problem.heating.heat_transfer and len(varied) < len(_COOLING_FACTORS):
        warnings += ("with another heat transfer coefficient, no temperature could be found",)
    return changed(
        solution, heating=replace(solution.heating, sensitivity=varied), warnings=warnings
    )


def _damage_warnings(problem: Problem, found: Temperatures) -> list[str]:
    hottest = {"copper": found.highest} if problem._body else _hottest_by_material(problem, found)
    warnings = []
    for name, temperature in hottest.items():
        melts = MATERIALS[name].melting_point if name else _HOT_FOR_ANY_METAL
        if melts is not None and temperature > melts:
            what = f"the {name}" if name else "a region of no named material"
            point = (
                f"its melting point of {melts:g} °C" if name else "the melting point of many metals"
            )
            warnings.append(
                f"{what} reaches {temperature:.4g} °C, past {point}, so this state is not real"
            )
    laminate = found.highest if problem._body else hottest.get("fr-4", -np.inf)
    if laminate > _GLASS_TRANSITION:
        warnings.append(
            f"the board reaches {laminate:.4g} °C; ordinary FR-4 softens at about "
            f"{_GLASS_TRANSITION:g} °C, and at such temperatures radiation raises heat_transfer"
        )
    return warnings


def _hottest_by_material(problem: Problem, found: Temperatures) -> dict[str, float]:
    """By the material's name, which is empty for the regions that have none."""
    cells = cells_of(found.network)
    tiles = cells.tiles()
    by_cell = found.values[tiles.node[tiles.corners[tiles.is_live]]].max(axis=1)
    by_region = np.full(len(problem.regions), -np.inf)
    known = cells.regions != NONE
    np.maximum.at(by_region, cells.regions[known], by_cell[known])
    hottest: dict[str, float] = {}
    for region, temperature in zip(problem.regions, by_region.tolist(), strict=True):
        name = region.material or ""
        hottest[name] = max(temperature, hottest.get(name, -np.inf))
    return hottest
