"""The holes that a board has once it is drilled, which may be fewer than its files list."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from netgen.readers.boards.artwork import Hole
from netgen.readers.drawings.areas import polygons
from netgen.support.errors import place


def as_drilled(listed: Sequence[Hole], warnings: list[str]) -> list[Hole]:
    """Holes that overlap are one, so a via that is placed twice has one barrel."""
    groups: dict[tuple[tuple[str, ...], bool], list[Hole]] = {}
    for hole in listed:
        groups.setdefault((hole.layers, hole.is_plated), []).append(hole)
    holes = [hole for group in groups.values() for hole in _united(group)]
    outlines = np.array([hole.outline for hole in holes], dtype=object)
    # Vias that are stacked end to end share a layer, but no length of barrel.
    clashes = [
        holes[first].outline
        for first, second in shapely.STRtree(outlines).query(outlines, "intersects").T
        if first != second
        and holes[first].is_plated
        and len({*holes[first].layers} & {*holes[second].layers}) > 1
    ]
    if clashes:
        warnings.append(
            "a plated hole overlaps one of other depth or plating, as at "
            f"{place(clashes[0].centroid.coords[0])} mm; each was taken to keep all of its barrel"
        )
    return holes


def _united(holes: list[Hole]) -> list[Hole]:
    """In the order of the file. Each keeps the first name that any of its parts has."""
    outlines = np.array([hole.outline for hole in holes], dtype=object)
    wholes = polygons(shapely.disjoint_subset_union_all(outlines))
    middles = shapely.point_on_surface(outlines)
    found: dict[int, Hole] = {}
    for part, whole in shapely.STRtree(wholes).query(middles, "within").T:
        if whole not in found or not found[whole].name:
            found[whole] = replace(holes[part], outline=wholes[whole])
    return list(found.values())
