"""The cells that carry polynomials: a conductor's triangles, cut into rings round its corners.

Each cell is a straight triangle in the reference triangle of its parent, whose map follows the arcs
exactly. A corner with rings is that triangle's origin, so rings keep their digits at any depth.

References
----------
W. J. Gordon and C. A. Hall, Transfinite element methods, Numer. Math. 21 (1973).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.elements.conductor import INTERIOR, Conductor
from netgen.meshes.boundary import Arcs
from netgen.meshes.triangles import EDGES, reference_coordinates
from netgen.support.arrays import Bools, Floats, Ints, Points, expand

RING_RATIO = 0.3  # of each ring's radius to the last
CORE = -1
# Over a triangle at the tip, the mean of 1/t is 2/t at its far edge. This doubles that, since a
# polynomial's energy may crowd toward the tip.
_TIP_DISTANCE = 0.25
_TERMS = 14  # of an arc's Taylor series, which is then exact to rounding
# A ring's two triangles, for each choice of its diagonal: their corners, and their edges' sides.
_HALVES = np.array([[[0, 1, 2], [0, 1, 3]], [[0, 2, 3], [1, 2, 3]]])
_HALF_EDGES = np.array([[[1, 3, 0], [3, 3, 0]], [[2, 3, 3], [2, 3, 1]]])
_SLOPES = np.array([[-1, -1], [1, 0], [0, 1]])  # of each corner's share, along x and y


@dataclass(frozen=True, eq=False)
class Parents:
    """The conductor's triangles, each turned so that any corner with rings comes first."""

    vertex: Ints
    positions: Points
    arcs: Arcs
    edge: Ints  # each edge's place in the mesh's triangle

    @cached_property
    def is_curved(self) -> Bools:
        return np.asarray(self.arcs.sweep.any(axis=1))

    def mapped(self, parent: Ints, at: Points) -> tuple[Points, Points, Points]:
        """The position at (cells, points) of reference triangles, and its two derivatives."""
        origin, legs = (
            self.positions[parent, :1],
            self.positions[parent, 1:] - self.positions[parent, :1],
        )
        along = [np.repeat(legs[:, [axis]], at.shape[1], axis=1) for axis in (0, 1)]
        offset = along[0] * at.real + along[1] * at.imag
        for edge, (first, second) in enumerate(EDGES):
            if not len(cell := np.flatnonzero(sweep := self.arcs.sweep[parent, edge])):
                continue
            shares = 1 - at[cell].real - at[cell].imag, at[cell].real, at[cell].imag
            a, b = shares[first], shares[second]
            ends = self.positions[parent[cell]]
            bulge, slope = _bulge(sweep[cell] / 2, 2 * (ends[:, second] - ends[:, first]), b - a)
            offset[cell] += a * b * bulge
            for axis, (da, db) in enumerate(_SLOPES[[first, second]].T):
                along[axis][cell] += (da * b + a * db) * bulge + a * b * (db - da) * slope
        return origin + offset, along[0], along[1]


def _bulge(angle: Floats, scale: Points, t: Floats) -> tuple[Points, Points]:
    """An arc's offset from its chord over 1 - t², for t from -1 to 1; and its derivative."""
    powers = np.arange(2, _TERMS + 2)
    series = (1j * angle[:, None]) ** (powers - 1) / [math.factorial(k) for k in powers]
    series *= -(scale * angle / np.sin(angle))[:, None]
    terms = series.reshape(len(angle), -1, 2)[:, ::-1].cumsum(axis=1)[:, ::-1].reshape(series.shape)
    value, slope = np.zeros(t.shape, complex), np.zeros(t.shape, complex)
    for term in terms.T[::-1]:
        slope = slope * t + value
        value = value * t + term[:, None]
    return value, slope


@dataclass(frozen=True, eq=False)
class Cells:
    """Anticlockwise triangles. Edge k is opposite corner k.

    Attributes
    ----------
    parent : each cell's triangle in the conductor. ring : from 0 inward; CORE at a ringed corner.
    at : (cells, 3) its corners in the parent's reference triangle.
    points, borders : as the conductor's, with further points along the rings.
    """

    conductor: Conductor
    parents: Parents
    parent: Ints
    ring: Ints
    at: Points
    points: Ints
    borders: Ints

    @classmethod
    def of(cls, conductor: Conductor, depths: Ints, arcs: Arcs) -> "Cells":
        """`depths` is the number of rings at each of the mesh's points, or -1 if it has no core.

        No triangle may have two corners with cores.
        """
        mesh, triangle = conductor.mesh, conductor.triangle[:, None]
        turn = (depths[mesh.corners[conductor.triangle]].argmax(axis=1)[:, None] + [0, 1, 2]) % 3
        vertex, own = mesh.corners[triangle, turn], np.arange(len(turn))[:, None]
        turned = Arcs(*(part[triangle, turn] for part in arcs))
        parents = Parents(vertex, mesh.skeleton.points[vertex], turned, turn)
        found = _ringed(
            parents, conductor.points[own, turn], conductor.borders[own, turn], depths[vertex[:, 0]]
        )
        cells = cls(conductor, parents, *found)
        return cells._turned_to_axis() if conductor.sheet.is_axisymmetric else cells

    @cached_property
    def on_axis(self) -> Bools:
        """(cells, 3) corners."""
        shares = np.stack([1 - self.at.real - self.at.imag, self.at.real, self.at.imag], axis=2)
        is_off = self.parents.positions.real[self.parent] > 0
        return np.asarray(~((shares > 0) & is_off[:, None]).any(axis=2))

    @property
    def narrowing(self) -> Floats:
        """How many times thinner than each cell the conductor that it stands for may be.

        The tip of a cusp is meshed as a straight wedge, whose width goes as the distance t from
        the tip where the true width goes as t². Squeezing a field into the true cusp multiplies
        its energy density by at most their ratio.
        """
        mesh, x, y = self.conductor.mesh, self.at.real, self.at.imag
        # In a wider wedge the allowance for the slivers, which is of the first order, is enough.
        openings = np.where(mesh.is_cusp_tip, mesh.openings, 1.0)
        openings = openings[self.conductor.triangle[:, None], self.parents.edge]
        distances = np.stack([x + y, 1 - x, 1 - y], axis=1)
        near, far = distances.min(axis=2), distances.max(axis=2)
        distance, opening = np.where(near > 0, near, _TIP_DISTANCE * far), openings[self.parent]
        return np.asarray((1 / (opening + (1 - opening) * distance)).prod(axis=1))

    def _turned_to_axis(self) -> "Cells":
        """Corner 0 becomes the one that is alone on the axis, or alone off it."""
        first = (self.on_axis == (self.on_axis.sum(axis=1, keepdims=True) == 1)).argmax(axis=1)
        turn = np.arange(len(first))[:, None], (first[:, None] + [0, 1, 2]) % 3
        return replace(self, at=self.at[turn], points=self.points[turn], borders=self.borders[turn])

    def mapped(self, cell: Ints, at: Points) -> tuple[Points, Points, Points]:
        """The position at reference points of some cells, and its two derivatives."""
        origin, first, second = (self.at[cell, corner, None] for corner in range(3))
        legs = first - origin, second - origin
        inside = origin + legs[0] * at.real + legs[1] * at.imag
        position, along_x, along_y = self.parents.mapped(self.parent[cell], inside)
        x, y = (along_x * leg.real + along_y * leg.imag for leg in legs)
        return position, x, y

    def locate(self, point: complex) -> tuple[int, complex, float]:
        """The nearest cell, the place in its reference triangle, and the distance from there."""
        corners = self.parents.positions
        legs = corners[:, 1:] - corners[:, :1]
        at = reference_coordinates(legs[:, 0], legs[:, 1], point - corners[:, 0])
        near = np.argsort(_outside(at))[:8]
        at = at[near, None]
        for _ in range(8 * self.parents.is_curved[near].any()):
            position, along_x, along_y = self.parents.mapped(near, at := _clamped(at, 0.2))
            at = at + reference_coordinates(along_x, along_y, point - position)
        at = _clamped(at, 0.0)
        distances = np.abs(self.parents.mapped(near, at)[0][:, 0] - point)
        best = int(distances.argmin())
        cells = np.flatnonzero(self.parent == near[best])
        legs = self.at[cells, 1:] - self.at[cells, :1]
        within = reference_coordinates(legs[:, 0], legs[:, 1], at[best] - self.at[cells, 0])
        cell = int(_outside(within).argmin())
        return int(cells[cell]), complex(within[cell]), float(distances[best])


def _outside(at: Points) -> Floats:
    return np.asarray(np.max([at.real + at.imag - 1, -at.real, -at.imag], axis=0))


def _clamped(at: Points, margin: float) -> Points:
    at = at.real.clip(min=-margin) + 1j * at.imag.clip(min=-margin)
    return np.asarray(at / ((at.real + at.imag) / (1 + margin)).clip(min=1))


def _ringed(
    parents: Parents, points: Ints, borders: Ints, depth: Ints
) -> tuple[Ints, Ints, Points, Ints, Ints]:
    has_core, depth = depth >= 0, depth.clip(min=0)
    spokes, spoke = np.unique(
        points[:, :1] * np.int64(points.size) + points[:, 1:], return_inverse=True
    )
    spoke, counts = spoke.reshape(-1, 2), np.zeros(len(spokes), dtype=int)
    counts[spoke] = depth[:, None]
    first = points.max() + np.cumsum(counts) - counts

    def along_spokes(parent: Ints, ring: Ints) -> tuple[Ints, Points]:
        ring = ring[:, None]
        number = np.where(ring > 0, first[spoke[parent]] + ring, points[parent, 1:])
        return number, RING_RATIO**ring * np.array([1, 1j])

    own = np.arange(len(depth))
    number, at = along_spokes(own, depth)
    core_borders = borders.copy()
    core_borders[depth > 0, 0] = INTERIOR
    parts = [
        (
            own,
            np.where(has_core, CORE, 0),
            np.pad(at, ((0, 0), (1, 0))),
            np.column_stack([points[:, 0], number]),
            core_borders,
        )
    ]
    parent, ring = expand(depth)
    # A ring's corners: inner and outer on the first spoke, then outer and inner on the second.
    inner, outer = along_spokes(parent, ring + 1), along_spokes(parent, ring)
    number, at = (np.hstack(pair)[:, [0, 2, 3, 1]] for pair in zip(inner, outer, strict=True))
    sides = np.full((len(ring), 4), INTERIOR)  # the first spoke, the outside, the second, the rest
    sides[:, 0], sides[:, 2] = borders[parent, 2], borders[parent, 1]
    sides[ring == 0, 1] = borders[parent[ring == 0], 0]
    legs = np.abs(parents.positions[parent, 1:] - parents.positions[parent, :1])
    diagonal, row = (legs[:, 0] < legs[:, 1]).astype(int), np.arange(len(ring))[:, None]
    for corners, edges in zip(_HALVES, _HALF_EDGES, strict=True):
        chosen = row, corners[diagonal]
        parts.append((parent, ring, at[chosen], number[chosen], sides[row, edges[diagonal]]))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))  # type: ignore[return-value]
