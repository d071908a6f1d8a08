"""The pads of a set of Gerber images, and the holes that are in them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.artwork import Hole, Pad
from netgen.readers.boards.gerber.plots import FIT, Plot
from netgen.readers.boards.kicad.names import as_shown
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.gerber.canvas import Role
from netgen.readers.drawings.source import listing

_DRAWN = Role(is_dark=True, is_flash=False, function="", pad="", net="")


def pads_and_holes(
    plots: Mapping[str, Plot],
    holes: Sequence[Hole],
    vias: Sequence[shapely.Polygon],
    openings: Mapping[str, Sequence[shapely.Polygon]],
) -> tuple[list[Pad], list[Hole]]:
    """The pads of the positive layers, and the holes with the names of their pads.

    Objects are one pad if they have one name, or have none and share a plated hole. `vias` are the
    holes that a drill file calls vias, and `openings` those of each layer's solder mask.
    """
    outlines = np.array([hole.outline for hole in holes], dtype=object)
    found = [(at, s, role) for at in plots for s, role in plots[at].image.objects if role.is_pad]
    has_land = np.zeros(len(holes), dtype=bool)
    for layer, plot in plots.items():
        passes = np.array([hole.is_plated and layer in hole.layers for hole in holes], dtype=bool)
        is_flashed = plot.land_areas(outlines) > 0
        has_land |= passes & is_flashed
        drawn = _drawn_pads(plot, outlines[passes & ~is_flashed], openings.get(layer, ()))
        found += [(layer, shape, _DRAWN) for shape in drawn]
    shapes = np.array([shape for _, shape, _ in found], dtype=object)
    tree = shapely.STRtree(shapely.convex_hull(shapes))  # some pads are drawn as rings
    names = [""] * len(holes)
    first_hole: dict[int, int] = {}
    for hole, index in tree.query(shapely.point_on_surface(outlines), "intersects").T:
        layer, _, role = found[index]
        if holes[hole].is_plated and layer in holes[hole].layers:
            names[hole] = names[hole] or role.pad
            first_hole.setdefault(index, hole)
            has_land[hole] = True
    # A via's own land is centred on it. A pad that merely has a via in it stays a pad.
    centres = shapely.centroid(np.array(vias, dtype=object))
    _, land = shapely.STRtree(shapely.centroid(shapes)).query(centres, "dwithin", distance=0.005)
    is_round = 4 * np.pi * shapely.area(shapes[land]) > 0.99 * shapely.length(shapes[land]) ** 2
    via_lands = set(land[is_round])

    groups: dict[tuple[str, str, object], dict[str, list[BaseGeometry]]] = {}
    for index, (layer, shape, role) in enumerate(found):
        if role.pad:
            key: tuple[str, str, object] = role.pad, role.net, None
        elif index in via_lands and not role.function:
            continue
        else:
            key = "", role.net, ("hole", first_hole[index]) if index in first_hole else index
        groups.setdefault(key, {}).setdefault(layer, []).append(shape)
    pads = [
        Pad(name, as_shown(net), {layer: _whole(parts) for layer, parts in layers.items()})
        for (name, net, _), layers in groups.items()
    ]
    has_land[shapely.STRtree(outlines).query(centres, "intersects")[1]] = True
    pads += _barrels([hole for hole, skip in zip(holes, has_land, strict=True) if not skip], plots)
    return pads, [replace(hole, name=name) for hole, name in zip(holes, names, strict=True)]


def _drawn_pads(
    plot: Plot, holes: np.ndarray, openings: Sequence[shapely.Polygon]
) -> list[BaseGeometry]:
    """Pads made of strokes or regions: those that fill an opening, or are centred on a hole."""
    pads: list[BaseGeometry] = []
    is_taken = np.zeros(len(plot.shapes), dtype=bool)
    grown = shapely.buffer(np.array(openings, dtype=object), FIT, quad_segs=2)
    opening, inside = shapely.STRtree(plot.shapes).query(grown, "contains")
    for index in np.setdiff1d(opening, opening[plot.is_land[inside]]):
        parts = inside[opening == index]
        pieces = np.array(polygons(_whole(list(plot.shapes[parts]))), dtype=object)
        # A piece of track fills little of an opening, and the board's outline little of its hull.
        areas = shapely.area(pieces)
        is_solid = areas > shapely.area(shapely.convex_hull(pieces)) / 2
        if is_solid.all() and areas.sum() > openings[index].area / 2:
            pads += list(pieces)
            is_taken[parts] = True
    hole, centred = plot.drawn_pads(holes)
    for index in np.setdiff1d(hole, hole[is_taken[centred]]):
        pads.append(_whole(list(plot.shapes[centred[hole == index]])))
    return pads


def _barrels(holes: Sequence[Hole], plots: Mapping[str, Plot]) -> list[Pad]:
    """A plated hole whose pad cannot be told from the copper round it is a pad by itself."""
    plated = [hole for hole in holes if hole.is_plated]
    outlines = np.array([hole.outline for hole in plated], dtype=object)
    is_ringed = {layer: plot.rings(outlines) for layer, plot in plots.items()}
    pads = []
    for index, hole in enumerate(plated):
        layers = [layer for layer in hole.layers if layer in plots and is_ringed[layer][index]]
        if layers:
            pads.append(Pad("", "", dict.fromkeys(layers, hole.outline), is_barrel=True))
    return pads


def shared_names(pads: Sequence[Pad]) -> list[str]:
    """A warning if parts share a reference, which shows only where their pads' nets differ."""
    nets = Counter(pad.name for pad in pads if pad.name and pad.net)
    shared = sorted(name for name, count in nets.items() if count > 1)
    warning = "these pad names are on several nets, which a terminal of that name would join"
    return [f"{warning}: {listing(shared, 8)}"] if shared else []


def _whole(parts: list[BaseGeometry]) -> BaseGeometry:
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)
