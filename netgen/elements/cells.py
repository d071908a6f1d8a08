"""The finite elements: a conductor's triangles, refined geometrically toward singular corners.

A triangle of the mesh is a *parent*. The blending-function method maps the reference triangle onto
it, and follows its arcs exactly. Each element is a straight triangle within that reference
triangle.

A parent with a singular corner is cut into levels that shrink toward it by a constant factor, with
two elements in each, and one innermost element at the corner. That corner is the reference
triangle's origin, so the coordinates of the levels keep their digits however small they are.

References
----------
W. J. Gordon and C. A. Hall, Transfinite element methods, Numer. Math. 21 (1973).
B. Guo and I. Babuška, The h-p version of the finite element method, Comput. Mech. 1 (1986).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.elements.conductor import INTERIOR, Conductor
from netgen.meshes.boundary import Arcs
from netgen.meshes.triangles import EDGES, reference_coordinates
from netgen.support.arrays import Bools, Floats, Ints, Points, expand

# Each geometric level's size over that of the one before. A smaller factor needs fewer levels, but
# makes the elements more oblong, which needs a higher degree.
GRADING_FACTOR = 0.3
INNERMOST = -1
# Over a triangle at the tip, the mean of 1/t is 2/t at its far edge. This doubles that, since a
# polynomial's energy may crowd toward the tip.
_TIP_DISTANCE = 0.25
# Point location tries so many of the nearest parents, with so many steps of Newton's method each.
# An arc bulges little from its chord, so the straight triangles give a close start.
_CANDIDATES, _NEWTON_STEPS = 8, 8
_TERMS = 14  # of an arc's Taylor series, which is then exact to rounding
# A level is a quadrilateral. These are its two triangles for each choice of the diagonal: which of
# its corners they have, and which of its sides each of their edges lies on.
_HALVES = np.array([[[0, 1, 2], [0, 1, 3]], [[0, 2, 3], [1, 2, 3]]])
_HALF_EDGES = np.array([[[1, 3, 0], [3, 3, 0]], [[2, 3, 3], [2, 3, 1]]])
_GRADIENTS = np.array([[-1, -1], [1, 0], [0, 1]])  # the gradients of the barycentric coordinates


@dataclass(frozen=True, eq=False)
class ParentTriangles:
    """The conductor's triangles, each renumbered so that any singular corner is its corner 0.

    Attributes
    ----------
    vertex, positions : (triangles, 3) each corner's number in the mesh, and its position.
    arcs : the curvature of each edge.
    edge : (triangles, 3) the number that each edge has in the mesh's own triangle.
    """

    vertex: Ints
    positions: Points
    arcs: Arcs
    edge: Ints

    @cached_property
    def is_curved(self) -> Bools:
        """Whether each triangle has an edge that is an arc."""
        return np.asarray(self.arcs.sweep.any(axis=1))

    def mapped(self, parent: Ints, at: Points) -> tuple[Points, Points, Points]:
        """Map reference points `at`, as (elements, points), into the plane.

        Give their positions, and the two columns of the Jacobian there.
        """
        origin, legs = (
            self.positions[parent, :1],
            self.positions[parent, 1:] - self.positions[parent, :1],
        )
        along = [np.repeat(legs[:, [axis]], at.shape[1], axis=1) for axis in (0, 1)]
        offset = along[0] * at.real + along[1] * at.imag
        for edge, (first, second) in enumerate(EDGES):
            sweep = self.arcs.sweep[parent, edge]
            element = np.flatnonzero(sweep)
            if not len(element):
                continue
            barycentric = (
                1 - at[element].real - at[element].imag,
                at[element].real,
                at[element].imag,
            )
            a, b = barycentric[first], barycentric[second]
            ends = self.positions[parent[element]]
            bulge, slope = _bulge(sweep[element] / 2, 2 * (ends[:, second] - ends[:, first]), b - a)
            offset[element] += a * b * bulge
            for axis, (da, db) in enumerate(_GRADIENTS[[first, second]].T):
                along[axis][element] += (da * b + a * db) * bulge + a * b * (db - da) * slope
        return origin + offset, along[0], along[1]


def _bulge(angle: Floats, scale: Points, t: Floats) -> tuple[Points, Points]:
    """An arc's term in the blending function, and the derivative of that by t.

    The parameter t runs from -1 to 1 along an arc that turns through twice `angle`, and `scale` is
    twice its chord. The term is the arc's offset from the chord, divided by (1 - t²)/4. A power
    series avoids the 0/0 at the ends.
    """
    powers = np.arange(2, _TERMS + 2)
    series: Points = np.cumprod(1j * angle[:, None] / powers, axis=1)
    series *= -(scale * angle / np.sin(angle))[:, None]
    terms = series.reshape(len(angle), -1, 2)[:, ::-1].cumsum(axis=1)[:, ::-1].reshape(series.shape)
    t = t.astype(complex)  # or else each product would convert it
    value, slope = np.zeros(t.shape, complex), np.zeros(t.shape, complex)
    for term in terms.T[::-1]:
        slope *= t
        slope += value
        value *= t
        value += term[:, None]
    return value, slope


@dataclass(frozen=True, eq=False)
class Elements:
    """The elements of a conductor, as anticlockwise triangles. Edge k is opposite corner k.

    Attributes
    ----------
    parent : the index of each element's parent triangle.
    level : its geometric level, from 0 at the outside; or INNERMOST at a singular corner.
    at : (elements, 3) its corners in the parent's reference triangle.
    vertices : as in `Conductor`, with further vertices between the levels.
    along : (elements, 3) the edge of the mesh's triangle that each edge lies along, or INTERIOR.
    """

    conductor: Conductor
    parents: ParentTriangles
    parent: Ints
    level: Ints
    at: Points
    vertices: Ints
    along: Ints

    @classmethod
    def of(cls, conductor: Conductor, levels: Ints, arcs: Arcs) -> "Elements":
        """Cut a conductor's triangles into elements, whose edges follow `arcs`.

        `levels` is the number of geometric levels at each of the mesh's points, or -1 where it is
        not singular. No triangle may have two singular corners.
        """
        mesh, triangle = conductor.mesh, conductor.triangle[:, None]
        turn = (levels[mesh.corners[conductor.triangle]].argmax(axis=1)[:, None] + [0, 1, 2]) % 3
        vertex, own = mesh.corners[triangle, turn], np.arange(len(turn))[:, None]
        turned = Arcs(*(part[triangle, turn] for part in arcs))
        parents = ParentTriangles(vertex, mesh.skeleton.points[vertex], turned, turn)
        vertices = conductor.vertices[own, turn]
        found = _refined_geometrically(parents, vertices, turn, levels[vertex[:, 0]])
        elements = cls(conductor, parents, *found)
        return elements._turned_to_axis() if conductor.sheet.is_axisymmetric else elements

    def on_edges(self, table: np.ndarray, elsewhere: float) -> np.ndarray:
        """Read a table of the conductor's (triangles, 3) edges on the elements' own edges."""
        return np.where(self.along == INTERIOR, elsewhere, table[self.parent[:, None], self.along])

    @cached_property
    def edge_labels(self) -> Ints:
        """(elements, 3), as in `Conductor`."""
        return self.on_edges(self.conductor.edge_labels, INTERIOR)

    @cached_property
    def components(self) -> Ints:
        """The label of each element's connected component, as in `Conductor`."""
        conductor = self.conductor
        vertex = conductor.vertices[self.parent, 0]
        return np.asarray(conductor.components[conductor.nodes + vertex])

    @cached_property
    def slivers(self) -> Floats:
        """For each edge of each parent, the area between it and its curve, over the parent's."""
        mesh, triangle = self.conductor.mesh, self.conductor.triangle[:, None]
        areas = self.parents.arcs.deviation * mesh.lengths[triangle, self.parents.edge]
        return np.asarray(areas / mesh.areas[triangle])

    @cached_property
    def on_axis(self) -> Bools:
        """Whether each corner of each element lies on the axis of symmetry, x = 0."""
        barycentric = np.stack(
            [1 - self.at.real - self.at.imag, self.at.real, self.at.imag], axis=2
        )
        is_off = self.parents.positions.real[self.parent] > 0
        return np.asarray(~((barycentric > 0) & is_off[:, None]).any(axis=2))

    @property
    def narrowing(self) -> Floats:
        """The factor by which an element's energy may be too low, if a cusp is meshed as a wedge.

        It is 1 elsewhere. The wedge's width goes as the distance t from the tip, and the true width
        as t². Squeezing a field into the true cusp multiplies its energy density by at most their
        ratio. A corner's `opening` is its true angle over the wedge's, and each of the parent's
        three corners gives one factor.
        """
        mesh, found = self.conductor.mesh, np.ones(len(self.parent))
        # In a wider wedge the allowance for the slivers, which is of the first order, is enough.
        is_tip, triangle = mesh.is_cusp_tip, self.conductor.triangle[self.parent]
        own = np.flatnonzero(is_tip[triangle].any(axis=1))
        corners = triangle[own, None], self.parents.edge[self.parent[own]]
        opening = np.where(is_tip[corners], mesh.openings[corners], 1.0)
        x, y = self.at[own].real, self.at[own].imag
        distances = np.stack([x + y, 1 - x, 1 - y], axis=1)
        near, far = distances.min(axis=2), distances.max(axis=2)
        distance = np.where(near > 0, near, _TIP_DISTANCE * far)
        found[own] = (1 / (opening + (1 - opening) * distance)).prod(axis=1)
        return found

    def _turned_to_axis(self) -> "Elements":
        """Renumber the corners so that corner 0 is alone on the axis, or alone off it.

        The quadrature collapses onto corner 0, and has its edge points on edge 0.
        """
        first = (self.on_axis == (self.on_axis.sum(axis=1, keepdims=True) == 1)).argmax(axis=1)
        turn = np.arange(len(first))[:, None], (first[:, None] + [0, 1, 2]) % 3
        return replace(self, at=self.at[turn], vertices=self.vertices[turn], along=self.along[turn])

    def mapped(self, element: Ints, at: Points) -> tuple[Points, Points, Points]:
        """Map reference points into some elements, as `ParentTriangles.mapped` does."""
        origin, first, second = (self.at[element, corner, None] for corner in range(3))
        legs = first - origin, second - origin
        inside = origin + legs[0] * at.real + legs[1] * at.imag
        position, along_x, along_y = self.parents.mapped(self.parent[element], inside)
        x, y = (along_x * leg.real + along_y * leg.imag for leg in legs)
        return position, x, y

    def locate(self, point: complex) -> tuple[int, complex, float]:
        """Find a point's nearest element, its reference coordinates there, and its distance."""
        corners = self.parents.positions
        legs = corners[:, 1:] - corners[:, :1]
        at = reference_coordinates(legs[:, 0], legs[:, 1], point - corners[:, 0])
        near = np.argsort(_outside(at))[:_CANDIDATES]
        at = at[near, None]
        if self.parents.is_curved[near].any():
            for _ in range(_NEWTON_STEPS):
                at = _clamped(at, 0.2)  # the map may fold far outside its triangle
                position, along_x, along_y = self.parents.mapped(near, at)
                at = at + reference_coordinates(along_x, along_y, point - position)
        at = _clamped(at, 0.0)
        distances = np.abs(self.parents.mapped(near, at)[0][:, 0] - point)
        best = int(distances.argmin())
        elements = np.flatnonzero(self.parent == near[best])
        legs = self.at[elements, 1:] - self.at[elements, :1]
        within = reference_coordinates(legs[:, 0], legs[:, 1], at[best] - self.at[elements, 0])
        element = int(_outside(within).argmin())
        return int(elements[element]), complex(within[element]), float(distances[best])


def _outside(at: Points) -> Floats:
    """How far points are outside the reference triangle: minus the least barycentric value."""
    return np.asarray(np.max([at.real + at.imag - 1, -at.real, -at.imag], axis=0))


def _clamped(at: Points, margin: float) -> Points:
    """Move points into the reference triangle, grown by a margin."""
    at = at.real.clip(min=-margin) + 1j * at.imag.clip(min=-margin)
    return np.asarray(at / ((at.real + at.imag) / (1 + margin)).clip(min=1))


def _refined_geometrically(
    parents: ParentTriangles, vertices: Ints, along: Ints, levels: Ints
) -> tuple[Ints, Ints, Points, Ints, Ints]:
    """Cut each parent into `levels` levels. Give the fields of `Elements`, from `parent` on.

    A *spoke* is an edge that ends at the singular corner. Two parents share its new vertices.
    """
    is_singular, levels = levels >= 0, levels.clip(min=0)
    spokes, spoke = np.unique(
        vertices[:, :1] * np.int64(vertices.size) + vertices[:, 1:], return_inverse=True
    )
    spoke, counts = spoke.reshape(-1, 2), np.zeros(len(spokes), dtype=int)
    counts[spoke] = levels[:, None]
    first = vertices.max() + np.cumsum(counts) - counts

    def along_spokes(parent: Ints, level: Ints) -> tuple[Ints, Points]:
        """The two vertices at the outside of each level: their numbers and reference points."""
        level = level[:, None]
        number = np.where(level > 0, first[spoke[parent]] + level, vertices[parent, 1:])
        return number, GRADING_FACTOR**level * np.array([1, 1j])

    own = np.arange(len(levels))
    number, at = along_spokes(own, levels)
    innermost_along = along.copy()
    innermost_along[levels > 0, 0] = INTERIOR
    parts = [
        (
            own,
            np.where(is_singular, INNERMOST, 0),
            np.pad(at, ((0, 0), (1, 0))),
            np.column_stack([vertices[:, 0], number]),
            innermost_along,
        )
    ]
    parent, level = expand(levels)
    # A level's corners: inner and outer on the first spoke, then outer and inner on the second.
    inner, outer = along_spokes(parent, level + 1), along_spokes(parent, level)
    number, at = (np.hstack(pair)[:, [0, 2, 3, 1]] for pair in zip(inner, outer, strict=True))
    sides = np.full((len(level), 4), INTERIOR)  # the first spoke, the outside, the second, the rest
    sides[:, 0], sides[:, 2] = along[parent, 2], along[parent, 1]
    sides[level == 0, 1] = along[parent[level == 0], 0]
    legs = np.abs(parents.positions[parent, 1:] - parents.positions[parent, :1])
    diagonal, row = (legs[:, 0] < legs[:, 1]).astype(int), np.arange(len(level))[:, None]
    for corners, edges in zip(_HALVES, _HALF_EDGES, strict=True):
        chosen = row, corners[diagonal]
        parts.append((parent, level, at[chosen], number[chosen], sides[row, edges[diagonal]]))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))  # type: ignore[return-value]
