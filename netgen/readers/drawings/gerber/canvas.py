"""The objects of a Gerber image in the order in which they are drawn, and what is left of each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers import limits
from netgen.readers.drawings import outlines
from netgen.readers.drawings.outlines import CHORDS
from netgen.support.arrays import Points, xy

_NOT_PADS = ("ViaPad", "AntiPad", "ThermalReliefPad")


class Role(NamedTuple):
    """What an object is for. `function` is its .AperFunction, and `pad` a name such as "J1.3"."""

    is_dark: bool
    is_flash: bool
    function: str
    pad: str
    net: str

    @property
    def is_land(self) -> bool:
        """Whether a hole may be expected in it."""
        return self.is_flash or bool(self.pad) or self.function.endswith("Pad")

    @property
    def is_pad(self) -> bool:
        if self.function.endswith("Pad"):
            return self.function not in _NOT_PADS
        return self.function != "Conductor" if self.pad else self.is_flash and not self.function


class Canvas:
    """An image, or a block of objects within one."""

    def __init__(self) -> None:
        self.roles: list[Role] = []
        self.vertices = 0
        self._shapes: list[BaseGeometry | None] = []
        self._tracks: list[tuple[int, complex, complex, float]] = []

    def add(self, shape: BaseGeometry, role: Role) -> None:
        self._count(int(shapely.get_num_coordinates(shape)))
        self._shapes.append(shape)
        self.roles.append(role)

    def add_track(self, start: complex, end: complex, width: float, role: Role) -> None:
        """Tracks are most of a board, and are drawn all at once."""
        self._count(CHORDS)
        self._tracks.append((len(self._shapes), start, end, width))
        self._shapes.append(None)
        self.roles.append(role)

    def add_block(
        self, block: "Canvas", move: Callable[[Points], Points], roles: list[Role]
    ) -> None:
        self._count(block.vertices)
        self._shapes += list(shapely.transform(block.shapes(), lambda at: xy(move(at @ [1, 1j]))))
        self.roles += roles

    def shapes(self) -> np.ndarray:
        if self._tracks:
            places, starts, ends, widths = map(np.array, zip(*self._tracks, strict=True))
            for place, shape in zip(places, outlines.stadiums(starts, ends, widths), strict=True):
                self._shapes[place] = shape
            self._tracks = []
        return np.array(self._shapes, dtype=object)

    def remains(self) -> list[tuple[BaseGeometry, Role]]:
        """Each dark object, less the clear ones that come after it."""
        shapes = outlines.mended(self.shapes())
        is_dark = np.array([role.is_dark for role in self.roles], dtype=bool)
        clear = np.flatnonzero(~is_dark)
        tree = shapely.STRtree(shapes[clear])
        for index in np.flatnonzero(is_dark[: clear.max(initial=0)]):
            over = clear[tree.query(shapes[index], "intersects")]
            if len(over := over[over > index]):
                shapes[index] -= shapely.union_all(shapes[over])
        kept = np.flatnonzero(is_dark & (shapely.area(shapes) > 0))
        return [(shapes[index], self.roles[index]) for index in kept]

    def _count(self, vertices: int) -> None:
        self.vertices += vertices
        limits.require_vertices(self.vertices)
