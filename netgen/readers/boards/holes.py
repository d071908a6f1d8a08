"""The holes that a board has once it is drilled, which may be fewer than its files list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from netgen.readers.boards.artwork import Hole
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.outlines import CHORDS
from netgen.support.arrays import as_points
from netgen.support.errors import place

RINGED_CHORDS = CHORDS // 2  # fewer would turn so sharply as to be taken for corners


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


def landing_outlines(
    holes: Sequence[tuple[Hole, Sequence[str]]], copper: Mapping[str, Sequence[shapely.Polygon]]
) -> list[shapely.Polygon]:
    """The outline of each hole, which comes with the layers on which it meets the `copper`.

    Most of a ground's chords are those of its vias. So a round hole that lies wholly within the
    copper has fewer: no contact depends on them, and the mesher finds the same circle again.
    """
    outlines = np.array([hole.outline for hole, _ in holes], dtype=object)
    tree, missing = shapely.STRtree(outlines), np.array([len(layers) for _, layers in holes])
    for layer, areas in copper.items():
        inside = tree.query(np.array(areas, dtype=object), "contains_properly")[1]
        missing[[index for index in inside.tolist() if layer in holes[index][1]]] -= 1
    ringed = np.flatnonzero((missing == 0) & (shapely.get_num_coordinates(outlines) == CHORDS + 1))
    coordinates = shapely.get_coordinates(outlines[ringed]).reshape(-1, CHORDS + 1, 2)
    steps = np.diff(as_points(coordinates))
    turns = steps[:, 1:] / steps[:, :-1]
    is_round = (np.abs(turns - turns[:, :1]) < 1e-6).all(axis=1)
    outlines[ringed[is_round]] = shapely.polygons(coordinates[is_round, :: CHORDS // RINGED_CHORDS])
    return list(outlines)
