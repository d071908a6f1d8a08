"""The electrical and the thermal subproblem of a problem with self-heating.

The thermal one has the same shapes, with their thermal conductivities. It is larger than the
conductor where an electrical insulator conducts heat. Its terminals are those that are held at a
temperature, and one for the surroundings, which is a Robin boundary on every free surface.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netgen.circuit.reduction import bare_conductor
from netgen.geometry.build import lay_out
from netgen.geometry.footprints import footprints
from netgen.geometry.layout import Layout, shapes_of, side_position
from netgen.heating.coupling import AMBIENT
from netgen.model.heating import REFERENCE_TEMPERATURE, Heating
from netgen.model.materials import MATERIALS
from netgen.model.parts import MATERIAL_KEYS, Region, Terminal
from netgen.model.problem import Problem, has_circuit, layers_of
from netgen.model.shapes import Box, Mask, Rectangle, Shape, Side, Sphere, has_bulk
from netgen.support.errors import InputError, error_prefix

# The thermal terminal on the adiabatic contacts, which carry no heat. Its resistors are left out.
INSULATED = "\0insulated"
# The Wiedemann-Franz law: a metal's thermal conductivity over its electrical one, in W·Ω/K.
_LORENZ_AT_20 = 2.44e-8 * (REFERENCE_TEMPERATURE + 273.15)
_LAYER_NOTE = (
    "each layer is cooled on both faces, and heat passes between layers only through the vias, "
    "which conduct it by the Wiedemann-Franz law and have no tempco; for a laminate, use [board]"
)


class Layouts(NamedTuple):
    """The layouts of the electrical and the thermal subproblem, and any circuit."""

    electrical: Layout
    thermal: Layout
    circuit: Problem | None


def unheated(problem: Problem) -> Problem:
    """The electrical problem alone, at 20 °C."""
    if problem.heating is None:
        return problem
    terminals = [replace(entry, temperature=None) for entry in problem.terminals]
    limits = problem.limits and replace(problem.limits, temperature=None)
    return replace(
        problem, heating=None, exact=None, terminals=terminals, limits=limits, _body=None
    )


def circuit_of(electrical: Problem) -> Problem | None:
    """The problem itself if it has lumped elements or limits, and else None."""
    return electrical if has_circuit(electrical) else None


def tempco_of(region: Region) -> float:
    """A region's temperature coefficient of resistivity: its own, or its material's."""
    if region.tempco is None and region.material:
        return MATERIALS[region.material].tempco
    if region.tempco is None and not insulates(region):
        raise InputError(
            "with [heating] it needs tempco, the resistivity's relative rise per kelvin, such as "
            "0.00393 for copper; give 0 if it has none, or name its material"
        )
    return region.tempco or 0.0


def layouts_of(problem: Problem, heating: Heating) -> Layouts:
    """Lay out both subproblems of a heated problem that is not a board."""
    regions = []
    for index, region in enumerate(problem.regions, 1):
        with error_prefix(f"region {index}"):
            regions.append(_thermal_region(region, problem.kind))
            tempco_of(region)
    held = {t.name: t.temperature for t in problem.terminals if t.temperature is not None}
    if not (held or heating.heat_transfer):
        raise InputError(
            "the heat has no way out, so there is no steady state; give heat_transfer a value, "
            "or hold a terminal at a temperature"
        )
    if heating.heat_transfer and AMBIENT in held:
        raise InputError(f"the name {AMBIENT!r} is kept for the surroundings; rename that terminal")
    thermal_problem = Problem(
        regions,
        [Terminal(AMBIENT, Side("left"), on=regions[0].on)],
        vias=[replace(via, resistance=via.resistance / _LORENZ_AT_20) for via in problem.vias],
        kind=problem.kind,
        physics="thermal",
        units=problem.units,
        title=problem.title,
    )
    plain, sinks = unheated(problem), set[str]()
    is_larger = any(
        insulates(region) and not insulates(own)
        for region, own in zip(problem.regions, thermal_problem.regions, strict=True)
    )
    if is_larger:
        sinks = {
            name for name in held if _is_heat_sink(bare_conductor(plain), thermal_problem, name)
        }
    notes = [_LAYER_NOTE] if len(layers_of(problem)) > 1 else []
    conducting = [entry for entry in plain.terminals if entry.name not in sinks]
    if problem.elements:
        notes.append("the lumped elements are off the conductor, so their own heat is not counted")
    plain = replace(plain, terminals=conducting, warnings=[*plain.warnings, *notes])
    layout = lay_out(bare_conductor(plain))
    contacts, insulated = [], []
    for entry in problem.terminals:
        shape = entry.shape
        if is_larger and isinstance(shape, Side) and entry.name not in sinks:
            shape = _face_of(layout, shape, entry.on)
        place: dict[str, Any] = {"shape": shape, "on": entry.on, "_faceting": entry._faceting}
        if entry.name in held:
            contacts.append(Terminal(entry.name, temperature=held[entry.name], **place))
        elif problem.kind != "planar" and _is_surface(entry, layout):
            insulated.append(place)
    if heating.heat_transfer:
        contacts = _surroundings(thermal_problem, heating, insulated) + contacts
        _require_known_surface(replace(thermal_problem, terminals=contacts))
    with error_prefix("the thermal network"):
        thermal = lay_out(replace(thermal_problem, terminals=contacts, probes=problem.probes))
    return Layouts(layout, thermal, circuit_of(plain))


def insulates(region: Region) -> bool:
    """Whether a region conducts nothing anywhere."""
    return isinstance(region.quantity, float) and not region.to_conductivity(region.quantity, 1.0)


def _thermal_region(region: Region, kind: str) -> Region:
    """The same region with its thermal conductivity in place of its electrical one."""
    conductivity: Any = region.thermal_conductivity
    if conductivity is None and region.material:
        conductivity = MATERIALS[region.material].thermal
    if conductivity is None and not insulates(region):
        raise InputError(
            "with [heating] it needs thermal_conductivity, in W/(m·K), such as 401 for copper; "
            "or name its material"
        )
    keys: dict[str, Any] = dict.fromkeys((*MATERIAL_KEYS, "capacitance", "tempco"))
    if conductivity in (None, 0, math.inf):
        if not (conductivity or insulates(region)):
            raise InputError("it carries current, so its thermal_conductivity cannot be 0")
        keys["material"] = "perfect" if conductivity else "insulator"
    elif kind == "planar" and region.thickness is None:
        raise InputError("with [heating] it needs a thickness, through which its heat flows")
    elif isinstance(region.quantity, np.ndarray):
        if not isinstance(conductivity, float):
            raise InputError("the thermal_conductivity of a map must be one number")
        conducts = region.to_conductivity(region.quantity, 1.0) > 0
        keys["conductivity"] = np.where(conducts, conductivity, 0.0)
    else:
        keys["conductivity"] = conductivity
    return replace(region, thermal_conductivity=None, **keys)


def _is_heat_sink(plain: Problem, thermal_problem: Problem, name: str) -> bool:
    """Whether a held terminal has no drive and lies on electrical insulators alone.

    For such a terminal, a side is that of the whole body.
    """
    entries = [entry for entry in plain.terminals if entry.name == name]
    others = {entry.name for entry in plain.terminals} - {name}
    if len(others) < 2 or any(t.voltage is not None or t.current is not None for t in entries):
        return False
    for entry in entries:
        alone = {"terminals": [Terminal(name, entry.shape, on=entry.on)], "probes": ()}
        try:
            conductor = lay_out(replace(plain, **alone))  # type: ignore[arg-type]
        except InputError:  # it is off the conductor; the thermal layout reports any other fault
            continue
        if not isinstance(entry.shape, Side):
            return False
        body = lay_out(replace(thermal_problem, **alone))  # type: ignore[arg-type]
        inner, outer = (_true_position(one, entry.shape, entry.on) for one in (conductor, body))
        if abs(inner[1] - outer[1]) <= body.slack:
            return False
    return True


def _is_surface(entry: Terminal, layout: Layout) -> bool:
    """Whether a terminal entry covers some of a body's surface, and none of its volume."""
    points = {layout.problem.terminals[index].name for index in layout.point_contacts}
    return isinstance(entry.shape, Side) or not (has_bulk(entry.shape) or entry.name in points)


def _require_known_surface(thermal_problem: Problem) -> None:
    has_map = any(isinstance(region.quantity, np.ndarray) for region in thermal_problem.regions)
    is_inexact = has_map or any(
        isinstance(shape, Mask | Sphere) for shape in shapes_of(thermal_problem)
    )
    if is_inexact and thermal_problem.kind != "planar":
        raise InputError(
            "the surface of a map or a sphere is not known exactly, so it cannot be cooled; set "
            "heat_transfer = 0 in [heating], and hold a terminal at a temperature"
        )


def _face_of(layout: Layout, side: Side, on: str | None) -> Shape:
    """The line or face that a side of the conductor's bounding box is."""
    axis, position = _true_position(layout, side, on)
    corners = layout.box.copy()
    corners[:, axis] = position
    return _block(corners)


def _true_position(layout: Layout, side: Side, on: str | None) -> tuple[int, float]:
    """A side's axis and coordinate, without the shift that lays the layers side by side."""
    axis, position = side_position(layout, side, on)
    shift = np.append(layout.layers.shift(layout.layers.number(on)), 0.0)
    return axis, position - float(shift[axis])


def _block(corners: np.ndarray) -> Shape:
    return (Rectangle if corners.shape[1] == 2 else Box)(*corners.ravel().tolist())


def _surroundings(
    thermal_problem: Problem, heating: Heating, insulated: list[dict[str, Any]]
) -> list[Terminal]:
    """The Robin terminals: one round the whole body, and then those on the `insulated` contacts."""
    dimensions = 3 if thermal_problem.kind == "solid" else 2
    drawn = footprints([region.shape for region in thermal_problem.regions])
    corners = np.concatenate([found.bounds(dimensions) for found in drawn])
    margin = np.ptp(corners, axis=0) / 4
    whole = _block(np.array([corners.min(axis=0) - margin, corners.max(axis=0) + margin]))
    faces = 2 if thermal_problem.kind == "planar" else 1
    air: dict[str, Any] = {"temperature": heating.ambient}
    air["heat_transfer"] = faces * heating.heat_transfer
    layers: list[Any] = layers_of(thermal_problem) or [None]
    return [
        *(Terminal(AMBIENT, whole, on=layer, **air) for layer in layers),
        *(Terminal(INSULATED, **place, **air) for place in insulated),
    ]
