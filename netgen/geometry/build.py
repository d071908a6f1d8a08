"""The steps from a problem to its layout.

The shapes become polygons, whose outlines are overlaid in one arrangement. Its faces take their
materials by the painter's algorithm: a later region covers an earlier one. Then the terminals are
placed, and the pieces that touch none are dropped.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from netgen.geometry.arrangement import arrange
from netgen.geometry.axis import axis_notches
from netgen.geometry.chords import Chords
from netgen.geometry.conforming import conforming
from netgen.geometry.contacts import place_terminals, require_on_conductor
from netgen.geometry.floating import without_floating_pieces
from netgen.geometry.footprints import SAME_POINT, Footprint, footprints, occupied_bounds
from netgen.geometry.layers import Layers
from netgen.geometry.layout import Layout, shapes_of
from netgen.geometry.robin import place_robin_contacts
from netgen.geometry.vias import Vias, end_shapes, single_vias
from netgen.model.parts import Region, Terminal, Via
from netgen.model.problem import Problem, has_circuit
from netgen.model.shapes import Side
from netgen.support.arrays import NONE, Bools
from netgen.support.errors import InputError

# Turning and scaling a shape can part its tangent circles by a few roundings, but not this many.
_ROUNDINGS = 100


def lay_out(problem: Problem) -> Layout:
    """Arrange a problem's shapes, paint their materials and place its terminals.

    Every method starts here, and sees the conductor alone. So none can ignore a circuit, or
    self-heating.
    """
    if problem.heating:
        raise InputError(
            "this takes a linear conductor, so it cannot honour [heating]; solve, export, field, "
            "report, sweep and batch do"
        )
    if has_circuit(problem):
        raise InputError(
            "this takes a conductor alone, and the problem has lumped elements or limits; "
            "solve, export, field, report, sweep and batch take those"
        )
    layers = Layers.of(problem)
    return _laid_out(layers.side_by_side(problem), layers)


def laid_out_again(layout: Layout, **changes: Any) -> Layout:
    """Lay a layout's problem out again, with other regions, terminals or probes."""
    return _laid_out(replace(layout.problem, **changes), layout.layers)


def _laid_out(problem: Problem, layers: Layers, notches: Sequence[Footprint] = ()) -> Layout:
    vias = list(single_vias(problem))
    parts: list[Region | Terminal | Via] = [*problem.regions, *problem.terminals]
    landed, ends = end_shapes(vias, layers)
    parts += [via for _, via in landed]
    drawn = shapes_of(problem) + [shape for shape, _ in landed]
    shapes = [
        replace(found, chord_turn=found.chord_turn or part._faceting.turn)
        for found, part in zip(footprints(drawn), parts, strict=True)
    ]
    dimensions, count = 3 if problem.kind == "solid" else 2, len(problem.regions)
    cores = [_trimmed(problem, i, shapes[i], dimensions) for i in range(count)]
    extent = np.concatenate([core.bounds(dimensions) for core in cores])
    size = np.ptp(layers.stacked(extent[:, :2]), axis=0).max()
    round_off = np.spacing(np.abs(extent[:, :2]).max())
    resolution = max(part._faceting.resolution for part in parts)
    tolerance = max(SAME_POINT * size, 8 * round_off, resolution)
    chords = Chords.of([*shapes, *notches], tolerance)
    slits: list[tuple[complex, float]] = []
    if not resolution:  # a board's reader has united its shapes, so their contacts are settled
        shapes, chords, slits = conforming(shapes, chords, tolerance)
    regions, landings = shapes[:count], shapes[count + len(problem.terminals) :]
    terminals = shapes[count : count + len(problem.terminals)]
    cores = [_trimmed(problem, i, found, dimensions) for i, found in enumerate(regions)]
    trimmed = [core for core, region in zip(cores, regions, strict=True) if core is not region]
    entries = zip(terminals, problem.terminals, strict=True)
    placed = [found for found, entry in entries if not isinstance(entry.shape, Side)]
    everything = [*regions, *trimmed, *placed, *landings, *notches]
    _require_resolvable(regions, [f"region {n + 1}" for n in range(len(regions))], tolerance)
    _require_resolvable(landings, [repr(via.name) for _, via in landed], tolerance)
    heights = np.unique([(found.z0, found.z1) for found in everything])
    levels = heights[np.diff(heights, prepend=-np.inf) > 1e-12 * np.ptp(heights)]
    plane = arrange([found.geometry for found in everything], tolerance)
    layout = Layout(
        problem, regions, terminals, plane, levels, layers, landings, notches, chords, resolution
    )
    if not any(part._faceting.turn for part in parts):  # a drawing's own rounding leaves slits
        _warn_of_closed_slit(layout, slits)
    _paint(layout, cores)
    layout.vias = Vias.on(plane, vias, landings, ends, layout.nominal[0] > 0)
    layout.nominal[:, layout.vias.landing != NONE] = np.inf
    if problem.kind == "axisymmetric" and layout.bounds[0, 0] < -tolerance:
        raise InputError(
            "in an axisymmetric problem x is the radius, so the conductor needs x >= 0"
        )
    place_terminals(layout)
    if problem.kind == "axisymmetric" and not notches:
        notches = axis_notches(layout)
        if notches:
            return _laid_out(problem, layers, notches)
    place_robin_contacts(layout)
    if problem.probes:
        points = np.array([probe.point for probe in problem.probes])
        require_on_conductor(layout, points, [f"probe {probe.name!r}" for probe in problem.probes])
    return without_floating_pieces(layout)


def _warn_of_closed_slit(layout: Layout, slits: list[tuple[complex, float]]) -> None:
    """Warn of the widest slit that snapping has closed, unless round-off explains it."""
    point, width = max(slits, key=lambda slit: slit[1], default=(0j, 0.0))
    if width > _ROUNDINGS * np.spacing(np.abs(layout.plane.vertices).max()):
        layout.warnings.append(
            f"a gap of {width:.1g} near {layout.layers.place((point.real, point.imag))} is taken "
            f"as a contact, since coordinates within {layout.plane.tolerance:.1g} count as equal"
        )


def _require_resolvable(shapes: list[Footprint], names: list[str], tolerance: float) -> None:
    areas = [found.geometry for found in shapes]
    if (is_thin := shapely.area(areas) < 2 * tolerance * shapely.length(areas)).any():
        raise InputError(
            f"{names[is_thin.argmax()]} is too thin compared with the size of the problem: "
            f"coordinates within {tolerance:.1g} are taken as equal"
        )


def _trimmed(problem: Problem, index: int, footprint: Footprint, dimensions: int) -> Footprint:
    """Trim a region's footprint to the part that can conduct: a map may have a blank margin."""
    region = problem.regions[index]
    if not isinstance(region.quantity, np.ndarray) or not footprint.is_exact:
        return footprint
    conducts = region.to_conductivity(region.quantity, 1.0) > 0
    return Footprint.around(occupied_bounds(conducts, footprint.bounds(dimensions)))


def _paint(layout: Layout, cores: list[Footprint]) -> None:
    """Fill in the layout's `painted` and `nominal` tables, each region over the earlier ones."""
    shape = (len(layout.levels) - 1, layout.plane.face_count)
    layout.painted, layout.nominal = np.full(shape, NONE, dtype=np.int32), np.zeros(shape)
    for index, (footprint, core) in enumerate(zip(layout.regions, cores, strict=True)):
        inside = layout.covers(footprint)
        typical = _typical_conductivity(layout, index, inside)
        if footprint.is_exact:
            layout.painted[inside], layout.nominal[inside] = index, 0.0
        inside &= layout.nominal == 0
        if core is not footprint:
            inside &= layout.covers(core)
        layout.nominal[inside] = typical
    for inside in map(layout.covers, layout.notches):
        layout.painted[inside], layout.nominal[inside] = NONE, 0.0
    if not layout.nominal.any():
        raise InputError("nothing conducts: every region is an insulator or is painted over by one")


def _typical_conductivity(layout: Layout, index: int, inside: Bools) -> float:
    """Give one conductivity for a region: a map's median, or a function's greatest sample."""
    region = layout.problem.regions[index]
    if not callable(region.quantity):
        values = region.to_conductivity(region.quantity, layout.metres)
        return float(np.median(values[values > 0])) if values.any() else 0.0
    slab, face = np.nonzero(inside)
    heights = (layout.levels[slab] + layout.levels[slab + 1]) / 2
    points = np.column_stack([layout.plane.face_points[face], heights])[:, : layout.dimensions]
    return float(layout.conductivity(index, points).max(initial=0.0).clip(1e-60, 1e60))
