"""What a board's or a chip's files draw, whatever their format. It is seen from above, y upward."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.drawings.outlines import CHORDS
from netgen.support.lazy import may_be_lazy


@may_be_lazy("pieces")
@dataclass(frozen=True, eq=False)
class Layer:
    """A sheet of conductor. Its `pieces` may overlap, and include its pads but no drilled hole.

    Attributes
    ----------
    thickness, depth : of a board's copper, and of its mid-plane below the top; None if not stated.
    sheet_resistance : of a chip's layer, in ohms per square.
    nets : the net of each piece, where the files name nets. It is "" for a piece on no net, and
        None for the copper of a net tie.
    """

    name: str
    pieces: Sequence[shapely.Polygon]
    thickness: float | None = None
    depth: float | None = None
    sheet_resistance: float | None = None
    nets: Sequence[str | None] = ()


@dataclass(frozen=True, eq=False)
class Pad:
    """A pad such as "J1.3", or a labelled pin, by its shape on each layer. Names may repeat.

    It `is_barrel` if it is only a plated hole, because no pad could be told from the copper.
    """

    name: str
    net: str
    shapes: Mapping[str, BaseGeometry]
    is_barrel: bool = False


@dataclass(frozen=True, eq=False)
class Hole:
    """A drilled hole or slot, or the cut of a chip's via.

    Attributes
    ----------
    layers : all that it passes, from the top down. It removes their copper unless it is plated.
    resistance : of a chip's cut, in ohms. A board's follows from its plating.
    name : of the pad that it is in, if any.
    """

    outline: shapely.Polygon
    layers: tuple[str, ...]
    is_plated: bool = True
    resistance: float | None = None
    name: str = ""


@dataclass(frozen=True)
class FileRole:
    """How one file of a Gerber set was read. `Board.files` documents it."""

    file: str
    role: str
    reason: str
    layer: str | None = None
    polarity: str | None = None
    span: tuple[str, str] | None = None
    plated: int | None = None
    unplated: int | None = None


@may_be_lazy("holes", "hole_warnings")
@dataclass(frozen=True, eq=False)
class Artwork:
    """`layers` run from the top down. `thickness` is the whole board's, if it is stated.

    `chords` is the number to a whole turn of its curves, and 0 if it has none. A large chip's
    `pieces` and `holes` are drawn only when they are used, and so are its `hole_warnings` found.
    """

    units: str
    layers: Sequence[Layer]
    pads: Sequence[Pad]
    holes: Sequence[Hole]
    warnings: Sequence[str] = ()
    thickness: float | None = None
    chords: int = CHORDS
    files: Sequence[FileRole] = ()
    hole_warnings: Sequence[str] = ()
    # Given some points of the board, it finds the area round them, or None if none is drawn.
    outline: Callable[[np.ndarray], BaseGeometry | None] | None = None

    @property
    def is_chip(self) -> bool:
        return self.layers[0].sheet_resistance is not None
