"""Short circuits: copper of two named nets that is joined other than through a net tie."""

from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.artwork import Artwork, Layer
from netgen.support.arrays import Bools
from netgen.support.errors import place

# In mm. Tracks that are wider than a net tie's pads overlap beside it, by up to half their width.
_TIE_REACH = 1.0
_MOST_LISTED = 4

# A net's name, or else a hole's number, or the layer and number of a piece that is on no net.
Node = str | int | tuple[str, int]


def short_warnings(artwork: Artwork, is_reached: Mapping[str, Bools]) -> list[str]:
    """A warning of the shorts among some pieces, which `is_reached` marks on each layer."""
    layers = [layer for layer in artwork.layers if layer.nets]
    nets = {net for layer in layers for net in compress(layer.nets, is_reached[layer.name])}
    if len(nets - {"", None}) < 2:
        return []
    # A disjoint-set forest, in which a set that holds a net has a net as its root.
    parents: dict[Node, Node] = {}
    shorts = []
    for layer in layers:
        for *ends, contact in _contacts(artwork, layer, np.flatnonzero(is_reached[layer.name])):
            first, second = (_root(parents, end) for end in ends)
            if first == second:
                continue
            if isinstance(first, str) and isinstance(second, str):
                where = place(shapely.point_on_surface(contact).coords[0])
                shorts.append(f"{first!r} to {second!r} on {layer.name} at {where} mm")
            if isinstance(first, str):
                parents[second] = first
            else:
                parents[first] = second
    if not shorts:
        return []
    if len(shorts) > _MOST_LISTED:
        shorts[_MOST_LISTED:] = [f"and {len(shorts) - _MOST_LISTED:,} more"]
    return [
        f"the copper joins different nets, and was solved as it is drawn: {', '.join(shorts)}; "
        "if that is not meant, fill the zones again and run the design rule check"
    ]


def _root(parents: dict[Node, Node], node: Node) -> Node:
    while node in parents:
        parents[node] = parents.get(parents[node], parents[node])  # path halving
        node = parents[node]
    return node


def _contacts(
    artwork: Artwork, layer: Layer, reached: np.ndarray
) -> Iterator[tuple[Node, Node, BaseGeometry]]:
    """Each pair of different nodes that touch on a layer away from a net tie, and where."""
    ties = [layer.pieces[k] for k in reached if layer.nets[k] is None]
    near_ties = shapely.union_all(ties).buffer(_TIE_REACH)
    pieces = [int(k) for k in reached if layer.nets[k] is not None]
    holes = [
        k for k, hole in enumerate(artwork.holes) if hole.is_plated and layer.name in hole.layers
    ]
    nodes: list[Node] = [*(layer.nets[k] or (layer.name, k) for k in pieces), *holes]
    shapes = np.array(
        [*(layer.pieces[k] for k in pieces), *(artwork.holes[k].outline for k in holes)], object
    )
    sizes = shapely.get_num_coordinates(shapes)
    for first, second in shapely.STRtree(shapes).query(shapes).T:
        # Each pair is tested once, with the larger shape prepared.
        if nodes[first] == nodes[second] or (sizes[first], first) < (sizes[second], second):
            continue
        shapely.prepare(shapes[first])
        if not shapes[first].intersects(shapes[second]):
            continue
        if max(first, second) >= len(pieces):  # a hole marks the place well enough
            yield nodes[first], nodes[second], shapes[max(first, second)]
        elif not near_ties.covers(contact := shapes[first] & shapes[second]):
            yield nodes[first], nodes[second], contact
