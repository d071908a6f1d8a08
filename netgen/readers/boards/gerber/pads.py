"""The pads of a set of Gerber images, and the holes that are in them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.artwork import Hole, Pad
from netgen.readers.boards.kicad.names import as_shown
from netgen.readers.drawings.gerber.canvas import Role
from netgen.readers.drawings.source import listing


def pads_and_holes(
    objects: Mapping[str, Sequence[tuple[BaseGeometry, Role]]],
    holes: Sequence[Hole],
    vias: Sequence[shapely.Polygon],
) -> tuple[list[Pad], list[Hole]]:
    """Objects are one pad if they have one name, or have none and share a plated hole."""
    found = [(at, shape, role) for at in objects for shape, role in objects[at] if role.is_pad]
    shapes = np.array([shape for _, shape, _ in found], dtype=object)
    tree = shapely.STRtree(shapely.convex_hull(shapes))  # some pads are drawn as rings
    outlines = np.array([hole.outline for hole in holes], dtype=object)
    names = [""] * len(holes)
    first_hole: dict[int, int] = {}
    for hole, index in tree.query(shapely.point_on_surface(outlines), "intersects").T:
        layer, _, role = found[index]
        if holes[hole].is_plated and layer in holes[hole].layers:
            names[hole] = names[hole] or role.pad
            first_hole.setdefault(index, hole)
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
    return pads, [replace(hole, name=name) for hole, name in zip(holes, names, strict=True)]


def shared_names(pads: Sequence[Pad]) -> list[str]:
    """A warning if parts share a reference, which shows only where their pads' nets differ."""
    nets = Counter(pad.name for pad in pads if pad.name and pad.net)
    shared = sorted(name for name, count in nets.items() if count > 1)
    warning = "these pad names are on several nets, which a terminal of that name would join"
    return [f"{warning}: {listing(shared, 8)}"] if shared else []


def _whole(parts: list[BaseGeometry]) -> BaseGeometry:
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)
