"""Gerber's operations: flashes, strokes and regions, within blocks that may be repeated."""

from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise, product

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers import limits
from netgen.readers.drawings import outlines
from netgen.readers.drawings.gerber.arcs import CircularArc
from netgen.readers.drawings.gerber.canvas import Canvas, Role
from netgen.support.arrays import Points, xy
from netgen.support.errors import InputError, place


@dataclass(frozen=True, eq=False)
class Aperture:
    """In millimetres. Only a solid circle has a `diameter`."""

    shape: BaseGeometry | Canvas
    function: str
    diameter: float | None = None


@dataclass
class Plotter:
    """The graphics state, and what has been drawn. Points are x + iy in millimetres."""

    is_dark: bool = True
    mirror: str = "N"
    degrees: float = 0
    scale: float = 1
    aperture: Aperture | None = None
    function: str = ""
    pad: str = ""
    net: str = ""
    warnings: list[str] = field(default_factory=list)
    canvases: list[Canvas] = field(default_factory=lambda: [Canvas()])
    contour: list[complex] | None = None
    strokes: list[tuple[complex, complex]] = field(default_factory=list)

    def flash(self, at: complex) -> None:
        if self.contour is not None:
            raise InputError("a region cannot hold a flash")
        aperture = self._aperture()
        role = self._role(aperture.function, is_flash=True)
        if not isinstance(aperture.shape, Canvas):
            self.canvases[-1].add(self._placed(aperture.shape, at), role)
            return
        # A block that is flashed clear has each of its objects reversed.
        roles = [
            (role if role.pad else own)._replace(is_dark=own.is_dark == self.is_dark)
            for own in aperture.shape.roles
        ]
        self.canvases[-1].add_block(aperture.shape, lambda z: self._turned(z) + at, roles)

    def line(self, start: complex, end: complex) -> None:
        if self.contour is not None:
            self.contour += [end] if self.contour else [start, end]
            return
        aperture = self._aperture()
        role, pen = self._role(aperture.function), aperture.shape
        if isinstance(pen, Canvas) or (
            not aperture.diameter and pen.convex_hull.area > pen.area * (1 + 1e-6)
        ):
            raise InputError("a line cannot be drawn with a block, or a hollow or concave aperture")
        self.strokes.append((start, end))
        if pen.is_empty:
            self._no_width()
        elif aperture.diameter:
            self.canvases[-1].add_track(start, end, aperture.diameter * self.scale, role)
        else:
            ends = shapely.GeometryCollection([self._placed(pen, at) for at in (start, end)])
            self.canvases[-1].add(ends.convex_hull, role)

    def arc(self, arc: CircularArc) -> None:
        if self.contour is not None:
            self.contour += arc.points()[1 if self.contour else 0 :].tolist()
            limits.require_vertices(len(self.contour))
            return
        aperture = self._aperture()
        if aperture.diameter is None:
            raise InputError("an arc can be drawn only with a solid round aperture")
        self.strokes += pairwise(arc.points().tolist())
        limits.require_vertices(len(self.strokes))
        if not aperture.diameter:
            self._no_width()
            return
        width = aperture.diameter * self.scale
        for piece in outlines.arc_track(arc.centre, arc.start, arc.sweep, width):
            self.canvases[-1].add(piece, self._role(aperture.function))

    def close_contour(self) -> None:
        """Each contour of a region is filled by itself. It reaches its holes along cut-ins."""
        if not self.contour:
            return
        points, self.contour = np.array(self.contour), []
        pieces, where = outlines.enclosed(points), place(xy(points[0]))
        filled = sum(piece.area for piece in pieces)
        if filled and abs(points[-1] - points[0]) > 1e-3 * filled**0.5:
            self.warnings.append(f"the region that starts at {where} mm is open, and was closed")
        relative = points - points[0]
        wound = abs((relative[:-1].conj() * relative[1:]).imag.sum()) / 2
        if abs(wound - filled) > 1e-3 * filled + 1e-9:
            self.warnings.append(
                f"the region that starts at {where} mm crosses itself; "
                "programs differ in how they fill it"
            )
        if pieces:
            self.canvases[-1].add(shapely.MultiPolygon(pieces), self._role(self.function))

    def open_block(self) -> None:
        if len(self.canvases) > limits.NESTING:
            raise InputError(f"its blocks nest more than the limit of {limits.NESTING} deep")
        self.canvases.append(Canvas())

    def repeat_block(self, columns: int, rows: int, step: complex) -> None:
        """Only the first copy keeps its pads' names, since pads of one name are one terminal."""
        block = self.canvases.pop()
        limits.require_vertices(columns * rows * max(block.vertices, 100))
        unnamed = [role._replace(pad="", net="") for role in block.roles]
        if columns * rows > 1 and any(role.pad for role in block.roles):
            self.warnings.append("it repeats named pads; only those of the first copy have names")
        for column, row in product(range(columns), range(rows)):
            shift = complex(column * step.real, row * step.imag)
            roles = unnamed if column or row else block.roles
            self.canvases[-1].add_block(block, partial(np.add, shift), roles)

    def _aperture(self) -> Aperture:
        if self.aperture is None:
            raise InputError("it draws with no aperture, or one that was never defined")
        return self.aperture

    def _role(self, function: str, is_flash: bool = False) -> Role:
        return Role(self.is_dark, is_flash, function, self.pad, self.net)

    def _turned(self, points: Points) -> Points:
        """Mirroring comes before rotation."""
        if "X" in self.mirror:
            points = -points.conj()
        if "Y" in self.mirror:
            points = points.conj()
        return points * outlines.rotation(self.degrees) * self.scale

    def _placed(self, shape: BaseGeometry, at: complex) -> BaseGeometry:
        return shapely.transform(shape, lambda points: xy(self._turned(points @ [1, 1j]) + at))

    def _no_width(self) -> None:
        self.warnings.append("left out lines that are drawn with no width")
