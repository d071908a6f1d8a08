"""The copper that can carry current between some pads, whatever its nets are called."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.artwork import Artwork, Hole, Layer
from netgen.readers.drawings.areas import polygons, united
from netgen.support.arrays import Bools
from netgen.support.threads import in_parallel

Shapes = Mapping[str, Sequence[BaseGeometry]]  # by layer
_ROUNDING = 1e-7  # a gap that no file can hold, in mm or µm
_MITRE = 2.0  # a notch that etching would round off is cut square at this many times the etch


@dataclass(frozen=True, eq=False)
class Islands:
    """The separate areas on each layer, and each hole with the layers on which it meets some.

    `is_reached` marks the pieces of each layer that are joined to the pads, dead ends included.
    """

    areas: dict[str, list[shapely.Polygon]]
    holes: list[tuple[Hole, list[str]]]
    is_reached: dict[str, Bools]


def islands_at(artwork: Artwork, pads: Shapes, etch: float) -> Islands:
    """The copper that is joined to these pads, less what etching and unplated holes remove."""
    plated = [hole for hole in artwork.holes if hole.is_plated]
    is_reached, is_drilled = _reached(artwork, plated, pads)
    holes = [hole for hole, is_in in zip(plated, is_drilled, strict=True) if is_in]
    bare = [hole for hole in artwork.holes if not hole.is_plated]

    def copper(layer: Layer) -> list[shapely.Polygon]:
        # Copies, since layers share some pieces, and threads cannot share a prepared geometry.
        pieces = shapely.force_2d(list(compress(layer.pieces, is_reached[layer.name])))
        area = united(list(pieces))
        if etch:
            area = area.buffer(-etch, join_style="mitre", mitre_limit=_MITRE)
        shapely.prepare(area)
        if cut := [
            h.outline for h in bare if layer.name in h.layers and area.intersects(h.outline)
        ]:
            area = area.difference(united(cut))
        return polygons(area)

    names = [layer.name for layer in artwork.layers]
    areas = dict(zip(names, in_parallel(copper, artwork.layers), strict=True))
    return Islands(*_without_dead_ends(areas, holes, pads), is_reached)


def _reached(
    artwork: Artwork, holes: Sequence[Hole], pads: Shapes
) -> tuple[dict[str, Bools], Bools]:
    """Spreading from the pads: which pieces are met on each layer, and which holes."""
    outlines = np.array([hole.outline for hole in holes], dtype=object)
    drills, is_drilled = shapely.STRtree(outlines), np.zeros(len(holes), dtype=bool)
    trees = {layer.name: shapely.STRtree(layer.pieces) for layer in artwork.layers}
    passes = {name: np.array([name in hole.layers for hole in holes], bool) for name in trees}
    is_met = {name: np.zeros(len(tree.geometries), dtype=bool) for name, tree in trees.items()}
    fronts = {name: list(pads.get(name, ())) for name in trees}
    while any(fronts.values()):
        for name, tree in trees.items():
            front, fronts[name] = np.array(fronts[name], dtype=object), []
            fronts[name] += list(_newly_met(tree, front, is_met[name]))
            before = is_drilled.copy()
            is_drilled |= _meets(drills, front, ~passes[name] | is_drilled)
            for other in trees:
                fronts[other] += list(outlines[is_drilled & ~before & passes[other]])
    return is_met, is_drilled


def _newly_met(tree: shapely.STRtree, front: np.ndarray, is_met: Bools) -> np.ndarray:
    is_new = _meets(tree, front, is_met)
    is_met |= is_new
    return np.asarray(tree.geometries[is_new])


def _meets(tree: shapely.STRtree, shapes: np.ndarray, is_ignored: Bools) -> Bools:
    """Which of a tree's geometries touch any of the shapes."""
    grown = shapely.bounds(shapes) + _ROUNDING * np.array([-1, -1, 1, 1])
    shape, found = tree.query(shapely.box(*grown.T))
    shape, found = shape[~is_ignored[found]], found[~is_ignored[found]]
    pairs = np.array([shapes[shape], tree.geometries[found]])
    # The test is quick if the larger of the two is the prepared one.
    is_turned = np.diff(shapely.get_num_coordinates(pairs), axis=0)[0] > 0
    large, small = np.where(is_turned, pairs[::-1], pairs)
    shapely.prepare(large)
    is_met = np.zeros(len(is_ignored), dtype=bool)
    is_met[found[shapely.intersects(large, small)]] = True
    rest = ~is_met[found]  # a distance takes far longer to find
    is_met[found[rest][shapely.dwithin(large[rest], small[rest], _ROUNDING)]] = True
    return is_met


def _without_dead_ends(
    areas: Mapping[str, list[shapely.Polygon]], holes: Sequence[Hole], pads: Shapes
) -> tuple[dict[str, list[shapely.Polygon]], list[tuple[Hole, list[str]]]]:
    """An island with no terminal and a single hole, such as an unused ring, carries nothing."""
    every = [(layer, area) for layer, found in areas.items() for area in found]
    tree = shapely.STRtree([area for _, area in every])
    layer_of = np.array([layer for layer, _ in every], dtype=object)
    is_held = np.zeros(len(every), dtype=bool)
    for layer, shapes in pads.items():
        is_held |= _meets(tree, np.array(shapes, dtype=object), layer_of != layer)
    outlines = shapely.STRtree([hole.outline for hole in holes])
    island, hole = outlines.query(tree.geometries, "dwithin", distance=_ROUNDING)
    is_live = np.array(
        [layer_of[i] in holes[h].layers for i, h in zip(island, hole, strict=True)], bool
    )
    touches = is_live
    while True:
        has_two = np.bincount(island[is_live], minlength=len(every)) > 1
        joins_two = np.bincount(hole[is_live], minlength=len(holes)) > 1
        is_kept = is_live & (is_held | has_two)[island] & joins_two[hole]
        if (is_kept == is_live).all():
            break
        is_live = is_kept
    is_used = is_held | has_two
    is_live = touches & is_used[island]
    met: dict[int, set[str]] = {}
    for index, layer in zip(hole[is_live].tolist(), layer_of[island[is_live]], strict=True):
        met.setdefault(index, set()).add(layer)
    return (
        {layer: list(tree.geometries[is_used & (layer_of == layer)]) for layer in areas},
        [(holes[i], [name for name in holes[i].layers if name in met[i]]) for i in sorted(met)],
    )
