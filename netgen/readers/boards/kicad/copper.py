"""The copper that a board's items add up to, and the rings that KiCad keeps only where used."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers import limits
from netgen.readers.boards.kicad.expressions import Item
from netgen.readers.boards.kicad.names import real_net
from netgen.readers.boards.kicad.stackup import Stackup

Pieces = Sequence[shapely.Polygon]
Shape = TypeVar("Shape", bound=BaseGeometry)


@dataclass(frozen=True, eq=False)
class Land:
    """A pad or via in its place. On its `optional` layers it has copper only if that is used.

    `lists_zones` says that the layers on which a zone uses it are already known and not optional.
    """

    name: str
    net: str
    shapes: dict[str, Pieces]
    hole: shapely.Polygon | None
    optional: frozenset[str] = frozenset()
    lists_zones: bool = False


def optional_layers(item: Item, drilled: Sequence[str], stackup: Stackup) -> frozenset[str]:
    if not item.flag("remove_unused_layers"):
        return frozenset()
    ends = (drilled[0], drilled[-1]) if item.flag("keep_end_layers") else ()
    return frozenset(drilled) - {*ends, *stackup.named(item.values("zone_layer_connections"))}


class Copper:
    def __init__(self) -> None:
        self.pieces: dict[str, list[shapely.Polygon]] = defaultdict(list)
        self.lands: list[Land] = []
        self._owners: dict[str, list[tuple[str | None, bool]]] = defaultdict(list)
        self._vertices = 0

    def add(
        self, layers: Iterable[str], pieces: Pieces, net: str | None, is_zone: bool = False
    ) -> None:
        """Add copper to some layers. Its `net` is None if it is drawn as part of a net tie."""
        for layer in layers:
            self.pieces[layer] += pieces
            self._owners[layer] += [(net, is_zone)] * len(pieces)

    def nets(self, layer: str) -> list[str | None]:
        """The net of each piece on a layer."""
        return [net and real_net(net) for net, _ in self._owners[layer]]

    def count(self, pieces: Sequence[Shape]) -> Sequence[Shape]:
        """Hold the pieces to the limit on vertices, and hand them back."""
        self._vertices += int(shapely.get_num_coordinates(pieces).sum())
        limits.require_vertices(self._vertices)
        return pieces

    def add_land(self, land: Land) -> None:
        self.lands.append(land)
        for layer, pieces in land.shapes.items():
            if layer not in land.optional:
                self.add([layer], pieces, land.net)

    def remove_unused_rings(self) -> None:
        """Call this once, after all else is added."""
        for layer in {layer for land in self.lands for layer in land.optional}:
            tree = shapely.STRtree(self.pieces[layer])
            for land in self.lands:
                if layer in land.optional and layer in land.shapes:
                    if self._is_used(land, layer, tree):
                        self.add([layer], land.shapes[layer], land.net)
                    else:
                        del land.shapes[layer]

    def _is_used(self, land: Land, layer: str, tree: shapely.STRtree) -> bool:
        """Whether copper of its net reaches its hole, or a zone of its net reaches its ring."""
        owners = self._owners[layer]
        if any(owners[k] == (land.net, False) for k in tree.query(land.hole, "intersects")):
            return True
        return not land.lists_zones and any(
            owners[k] == (land.net, True)
            for piece in land.shapes[layer]
            for k in tree.query(piece, "intersects")
        )
