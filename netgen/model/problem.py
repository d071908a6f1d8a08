"""A whole problem, and the ways on from it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from netgen.model.checks import assign, choice, positive
from netgen.model.circuit import (
    BoardNets,
    CircuitNode,
    Element,
    Limits,
    check_circuit,
    checked_elements,
)
from netgen.model.exact import Exact
from netgen.model.heating import BoardBody, Heating, checked_temperature
from netgen.model.materials import MATERIALS
from netgen.model.parameters import Parameter
from netgen.model.parts import Probe, Region, Terminal, Via
from netgen.model.physics import PHYSICS
from netgen.model.shapes import Shape, Side, is_solid
from netgen.support.errors import InputError, error_prefix, unknown
from netgen.support.units import length_unit
from netgen.support.wording import setting, worded

KINDS = ("planar", "axisymmetric", "solid")
BOUNDARIES = ("staircase", "fitted")
# Each electrical key, and the thermal one that stands for it.
_THERMAL_KEYS = {"voltage": "temperature", "current": "heat", "capacitance": "heat_capacity"}
# The fields that change neither the conductor nor its drive.
SETTINGS = ("step", "boundary", "tol", "title", "description")


@dataclass(frozen=True, eq=False)
class Origin:
    """What a problem was read from, so that it can be read again with other parameters."""

    document: Mapping[str, Any]
    path: Path
    code_page: str | None
    overrides: Mapping[str, float | str]
    parameters: Mapping[str, Parameter]
    problem: Problem  # as it was read


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """The checked description; `netgen.api.problem` documents it and adds the ways on."""

    regions: Sequence[Region]
    terminals: Sequence[Terminal]
    probes: Sequence[Probe] = ()
    _: KW_ONLY
    vias: Sequence[Via] = ()
    elements: Sequence[Element] = ()
    limits: Limits | None = None
    kind: str = "planar"
    physics: str = "electrical"
    units: str = "m"
    step: float | None = None
    boundary: str | None = None
    tol: float | None = None
    title: str = ""
    description: str = ""
    exact: Exact | None = None
    heating: Heating | None = None
    warnings: Sequence[str] = ()
    _origin: Origin | None = None
    _body: BoardBody | None = None  # a heated board's laminate, with all of its copper
    _is_board: bool = False  # or a chip's stack; no even grid is likely to fit its copper
    _nets: BoardNets | None = None

    def __post_init__(self) -> None:
        assign(self, kind=choice("kind", self.kind, KINDS), units=length_unit(self.units))
        assign(self, physics=choice("physics", self.physics, list(PHYSICS)))
        kinds = {"regions": Region, "terminals": Terminal, "probes": Probe, "vias": Via}
        for name, part in kinds.items():
            entries = getattr(self, name)
            if not isinstance(entries, list | tuple) or not all(
                isinstance(entry, part) for entry in entries
            ):
                raise InputError(f"{name} must be a list of {part.__name__} objects")
            assign(self, **{name: tuple(entries)})
        read = [p.warnings for parts in (self.regions, self.terminals, self.vias) for p in parts]
        assign(self, warnings=tuple(dict.fromkeys(chain(self.warnings, *read))))
        if self.step is not None:
            assign(self, step=positive("step", self.step))
        if self.boundary is not None:
            assign(self, boundary=choice("boundary", self.boundary, BOUNDARIES))
        if self.tol is not None:
            assign(self, tol=positive("tol", self.tol))
            if self.step is not None:
                raise InputError("tol chooses its own grids, so give a step or a tol, not both")
        is_thermal = self.physics == "thermal"
        regions = [
            region if region._is_thermal == is_thermal else replace(region, _is_thermal=is_thermal)
            for region in self.regions
        ]
        assign(self, regions=tuple(regions))
        _check_heating(self)
        _check_regions(self)
        _check_terminals(self)
        _check_probes(self)
        _check_layers(self)
        assign(self, elements=checked_elements(self.elements))
        names = dict.fromkeys(terminal.name for terminal in self.terminals)
        check_circuit(self.elements, self.limits, names, self.physics)
        if self._origin and _is_edited(self, self._origin.problem):
            # The file's parameters and formula describe another problem.
            is_stale = self.exact is self._origin.problem.exact
            assign(self, _origin=None, exact=None if is_stale else self.exact)
        with error_prefix("[exact]"):
            _check_exact(self)

    @property
    def parameters(self) -> dict[str, float]:
        """The values of its file's parameters, by name."""
        return {name: found.value for name, found in self._definitions.items()}

    @property
    def _definitions(self) -> Mapping[str, Parameter]:
        return self._origin.parameters if self._origin else {}

    def __repr__(self) -> str:
        names = ", ".join(repr(terminal.name) for terminal in distinct_terminals(self))
        return (
            f"<Problem: {self.kind}, in {self.units}; regions: {len(self.regions)}; "
            f"terminals: {names}; probes: {len(self.probes)}>"
        )


def distinct_terminals(problem: Problem) -> list[Terminal]:
    """One entry for each name, in order of first mention, with the drive that any entry gives.

    A temperature and a heat are given as the voltage and the current.
    """
    merged: dict[str, Terminal] = {}
    for entry in problem.terminals:
        first = merged.setdefault(entry.name, entry)
        drives = {_drive(first, problem), _drive(entry, problem)} - {(None, None)}
        waveforms_differ = first.waveform and entry.waveform and first.waveform != entry.waveform
        contacts_differ = (first.contact, first.reading) != (entry.contact, entry.reading)
        if len(drives) > 1 or contacts_differ or waveforms_differ:
            raise InputError(
                f"the entries of terminal {entry.name!r} differ in drive or contact; "
                "entries with one name are one terminal"
            )
        for voltage, current in drives - {(first.voltage, first.current)}:
            merged[entry.name] = replace(first, voltage=voltage, current=current)
        if entry.waveform and not first.waveform:
            merged[entry.name] = replace(merged[entry.name], waveform=entry.waveform)
    return list(merged.values())


def has_circuit(problem: Problem) -> bool:
    """Whether it has lumped elements or limits, and so is solved by `netgen.circuit`."""
    return bool(problem.elements) or problem.limits is not None


def layers_of(problem: Problem) -> list[str]:
    """In order of first mention; none for a problem that names no layer."""
    return list(dict.fromkeys(region.on for region in problem.regions if region.on))


def _is_edited(problem: Problem, original: Problem) -> bool:
    names = {field.name for field in fields(original)} - {*SETTINGS, "exact", "warnings", "_origin"}
    return any(getattr(problem, name) != getattr(original, name) for name in names)


def _check_exact(problem: Problem) -> None:
    exact = problem.exact
    if exact is None:
        return
    if not isinstance(exact, Exact):
        raise InputError("exact must be an Exact object, such as Exact(2.5)")
    terminals = [terminal.name for terminal in distinct_terminals(problem)]
    terminals += [node.name for node in problem.elements if isinstance(node, CircuitNode)]
    terminals = [name for name in terminals if not (problem._nets and name in problem._nets.inner)]
    probes = [probe.name for probe in problem.probes]
    for name in exact.sense or ():
        if name not in terminals:
            raise unknown("terminal", name, terminals)
    for name in exact.probes:
        if name not in probes:
            raise unknown("probe", name, probes or ["(it has no [[probe]])"])
    if exact.resistance is not None and not terminals:
        raise InputError("a resistance is between two terminals, and it has no [[terminal]]")
    if exact.resistance is not None and exact.sense is None and len(terminals) != 2:
        raise InputError(
            f"a resistance is between two terminals, and there are {len(terminals)}; for a "
            "four-terminal measurement, name the two whose voltage is read, as sense"
        )


def _drive(terminal: Terminal, problem: Problem) -> tuple[float | None, float | None]:
    if problem.heating or (terminal.temperature is None and terminal.heat is None):
        return terminal.voltage, terminal.current
    return terminal.temperature, terminal.heat


def _check_heating(problem: Problem) -> None:
    heating = problem.heating
    if heating is None:
        is_limited = isinstance(problem.limits, Limits) and problem.limits.temperature is not None
        if is_limited and problem.physics != "thermal":  # which takes no limits at all
            raise InputError("a limit on the temperature needs self-heating; add [heating]")
        return
    if not isinstance(heating, Heating):
        raise InputError("heating must be a Heating object, such as Heating(ambient=25)")
    if problem.physics != "electrical":
        raise InputError("[heating] is for an electrical problem, whose current makes the heat")
    if problem._is_board and problem._body is None:
        raise InputError(
            "a board's self-heating needs all of its copper, so pass heating to Board.problem"
        )
    if heating.power and not problem._is_board:
        raise InputError("power is for the parts of a board")
    held: dict[str, float] = {}
    for entry in problem.terminals:
        if entry.temperature is not None:
            value = checked_temperature(f"the temperature of {entry.name!r}", entry.temperature)
            if held.setdefault(entry.name, value) != value:
                raise InputError(f"the entries of terminal {entry.name!r} differ in temperature")


def _check_physics(part: Region | Terminal, problem: Problem) -> None:
    physics = problem.physics
    for key in ("tempco", "thermal_conductivity"):
        if physics == "thermal" and getattr(part, key, None) is not None:
            raise InputError(f"{key} is for an electrical problem with [heating]")
    for electrical, thermal in (*_THERMAL_KEYS.items(), ("contact_resistance", "heat_transfer")):
        is_held = thermal == "temperature" and problem.heating
        if physics == "electrical" and getattr(part, thermal, None) is not None and not is_held:
            cure = ", or add [heating]" if thermal == "temperature" else ""
            raise InputError(
                f'{thermal} is for thermal problems; set physics = "thermal", or give {electrical}'
                + cure
            )
    for electrical, thermal in _THERMAL_KEYS.items():
        if physics == "thermal" and getattr(part, electrical, None) is not None:
            raise InputError(f"{electrical} is for electrical problems; give {thermal} instead")


def _check_dimension(shape: Shape, kind: str) -> None:
    if kind != "solid" and is_solid(shape):
        raise InputError(
            worded(
                keys='this shape has three dimensions; set kind = "solid"',
                flags="a flat conductor has no such side; choose another with --from or --to",
            )
        )
    if kind == "solid" and not is_solid(shape) and not isinstance(shape, Side):
        raise InputError("in a solid, a flat shape needs z = [z0, z1]")


def _check_regions(problem: Problem) -> None:
    if not problem.regions:
        raise InputError("there is no [[region]]; a problem needs at least one")
    for index, region in enumerate(problem.regions, 1):
        with error_prefix(f"region {index}"):
            _check_dimension(region.shape, problem.kind)
            _check_physics(region, problem)
            _check_material(region, problem.kind)


def _check_material(region: Region, kind: str) -> None:
    quantity, dimensions = region.quantity, 3 if kind == "solid" else 2
    if region.material and MATERIALS[region.material].electrical is None and not region._is_thermal:
        raise InputError(
            f"the electrical conductivity of {region.material} depends on its doping; "
            f"give {setting('conductivity')}, {setting('resistivity')} or "
            f"{setting('sheet_resistance')}"
        )
    if isinstance(region._given, Sequence) and len(region._given) != dimensions:
        raise InputError(
            f"a list needs one value for each axis, so {dimensions} in a {kind} problem"
        )
    if kind == "planar" and region.heat_capacity and region.thickness is None:
        raise InputError("heat_capacity is for each unit of volume, so it needs a thickness")
    if isinstance(quantity, np.ndarray) and (quantity.ndim == 3) != (kind == "solid"):
        raise InputError(f"an array of {quantity.ndim} dimensions does not suit kind = {kind!r}")
    if kind != "planar":
        if region.sheet_resistance is not None or region.thickness is not None:
            raise InputError(
                f"{setting('sheet_resistance')} and {setting('thickness')} are for planar "
                f"problems; give {setting('conductivity')}, {setting('resistivity')} or "
                f"{setting('material')} alone"
            )
    elif (
        region.sheet_resistance is None
        and region.thickness is None
        and not (isinstance(quantity, float) and quantity in (0, math.inf))
    ):
        raise InputError(
            worded(
                keys="a planar region needs a thickness, or else a sheet_resistance",
                flags="a flat conductor needs --thickness, unless it has a sheet resistance",
            )
        )


def _check_terminals(problem: Problem) -> None:
    if not problem.terminals:
        raise InputError("there is no [[terminal]]; a resistance needs two")
    for terminal in problem.terminals:
        with error_prefix(f"terminal {terminal.name!r}"):
            _check_dimension(terminal.shape, problem.kind)
            _check_physics(terminal, problem)
    distinct_terminals(problem)


def _check_probes(problem: Problem) -> None:
    dimensions = 3 if problem.kind == "solid" else 2
    names: set[str] = set()
    for probe in problem.probes:
        if len(probe.point) != dimensions:
            raise InputError(f"probe {probe.name!r}: point needs {dimensions} coordinates")
        if probe.name in names:
            raise InputError(f"two probes are named {probe.name!r}; rename one")
        names.add(probe.name)


def _check_layers(problem: Problem) -> None:
    layers = layers_of(problem)
    if layers and problem.kind != "planar":
        raise InputError(f"layers are sheets, so `on` is for planar problems, not {problem.kind}")
    named: list[tuple[str, str | None]] = [
        *((f"region {index}", region.on) for index, region in enumerate(problem.regions, 1)),
        *((f"terminal {terminal.name!r}", terminal.on) for terminal in problem.terminals),
        *((f"probe {probe.name!r}", probe.on) for probe in problem.probes),
    ]
    for index, via in enumerate(problem.vias, 1):
        named += [(f"via {via.name or index!r}", layer) for layer in via.between]
        if is_solid(via.shape):
            raise InputError(f"via {via.name or index!r}: its shape must be flat")
    for what, layer in named:
        with error_prefix(what):
            if layer is None and len(layers) > 1:
                raise InputError(f"say which layer it lies on, such as on = {layers[0]!r}")
            if layer is not None and not layers:
                raise InputError(
                    f"no region lies on layer {layer!r}; "
                    "set `on` in each region to the name of its layer"
                )
            if layer is not None and layer not in layers:
                raise unknown("layer", layer, layers)
