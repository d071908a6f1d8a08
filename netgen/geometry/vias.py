"""Each via, and the equipotential that it lands on at either end."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseMultipartGeometry

from netgen.geometry.arrangement import Arrangement
from netgen.geometry.footprints import Footprint, flat_bounds
from netgen.geometry.layers import Layers, moved
from netgen.model.parts import Via
from netgen.model.problem import Problem
from netgen.model.shapes import Shape
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.lazy import changed


@dataclass(frozen=True, eq=False)
class Vias:
    """The vias of a layout. A landing is the equipotential at a via's end.

    Footprints that overlap on a layer are one landing.

    Attributes
    ----------
    landing : each face's landing, or NONE.
    is_bare : the faces that conduct only because a via lands there.
    points : (vias, 2, 2) the middle of each end, in the layout's plane.
    resistances : each via's resistance.
    ends : (vias, 2) the landings that each via joins.
    """

    landing: Ints
    is_bare: Bools
    names: list[str] = field(default_factory=list)
    points: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    resistances: Floats = field(default_factory=lambda: np.empty(0))
    ends: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=int))

    @classmethod
    def on(
        cls,
        plane: Arrangement,
        parts: list[Via],
        found: list[Footprint],
        ends: list[int],
        conducts: Bools,
    ) -> "Vias":
        """Find the vias' landings. `ends` index `found`, for the two ends of each via in turn."""
        landing = np.full(plane.face_count, NONE)
        if not parts:
            return cls(landing, landing != NONE)
        geometries = [footprint.geometry for footprint in found]
        end, face = plane.faces_within(geometries)
        links = np.column_stack([end, len(found) + face])
        label = connected_components(links, len(found) + len(landing))
        landing[face] = label[end]
        points = shapely.bounds(geometries).reshape(-1, 2, 2).mean(axis=1)[ends]
        return cls(
            landing,
            (landing != NONE) & ~conducts,
            [via.name or "" for via in parts],
            points.reshape(-1, 2, 2),
            np.array([via.resistance for via in parts]),
            label[ends].reshape(-1, 2),
        )

    def __len__(self) -> int:
        return len(self.names)

    def without(self, faces: Bools) -> "Vias":
        """Drop the vias that land on the marked faces."""
        kept = ~np.isin(self.ends[:, 0], self.landing[faces])
        return Vias(
            np.where(faces, NONE, self.landing),
            self.is_bare & ~faces,
            [name for name, is_kept in zip(self.names, kept, strict=True) if is_kept],
            self.points[kept],
            self.resistances[kept],
            self.ends[kept],
        )

    def connections(self, face: Ints, points: Ints) -> tuple[Ints, Ints]:
        """Connect the vias to cells that lie on these faces and have these (cells, n) points.

        Returns a point at each end of each via, or NONE if it has no cell there; and the pairs of
        points to short together so that each landing is an equipotential.
        """
        cells = np.flatnonzero(self.landing[face] != NONE)
        landing, points = self.landing[face[cells]], points[cells]
        leader = np.full(self.ends.max(initial=0) + 1, NONE, dtype=points.dtype)
        leader[landing] = points[:, 0]
        joined = np.column_stack([points.ravel(), leader[landing].repeat(points.shape[1])])
        return leader[self.ends], joined


def single_vias(problem: Problem) -> Iterator[Via]:
    """Split vias of several separate shapes into one for each, and give every via a name."""
    for number, via in enumerate(problem.vias, 1):
        name, parts = via.name or f"via {number}", [via.shape]
        if isinstance(via.shape, BaseMultipartGeometry):
            parts = [part for part in shapely.get_parts(shapely.get_parts(via.shape)) if part.area]
            parts.sort(key=lambda part: flat_bounds(part).round(12).tolist())
        for index, part in enumerate(parts, 1):
            yield changed(via, shape=part, name=f"{name}.{index}" if len(parts) > 1 else name)


def end_shapes(vias: list[Via], layers: Layers) -> tuple[list[tuple[Shape, Via]], list[int]]:
    """Give the vias' shapes on their layers, as those lie side by side, each with one of its vias.

    The vias of a stack share their inner ends. So also give the index of each via's two, in turn.
    """
    numbers: dict[tuple[int, str], int] = {}
    shapes, ends = list[tuple[Shape, Via]](), list[int]()
    for via in vias:
        for on in via.between:
            if (key := (id(via.shape), on)) not in numbers:
                numbers[key] = len(shapes)
                shapes.append((moved(via.shape, layers.shift(layers.number(on))), via))
            ends.append(numbers[key])
    return shapes, ends
