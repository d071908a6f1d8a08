"""The constrained Delaunay mesher, for both fitted networks and adaptive elements.

A `Skeleton` holds points and constrained edges, and `triangulate` joins them. A mesh is refined
by adding to its skeleton and triangulating again. Each constrained edge is the chord of an arc,
so new points on it land on the true boundary.

References
----------
L. P. Chew, Constrained Delaunay triangulations, Algorithmica 4 (1989).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from netgen.geometry.layout import Layout
from netgen.meshes.boundary import Arcs, Boundary
from netgen.meshes.metric import constrained_delaunay, find_edges, in_own_metric, no_fit
from netgen.meshes.triangles import EDGES, Triangles, stretched
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points, xy
from netgen.support.connectivity import connected_components

_MOST_UNTANGLING = 40  # halvings, which leave an edge near the limit of floating point
_MOST_TANGLED = 5000  # arcs that truly cross would double their edges in every round


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A planar straight-line graph: points, the boundary's corners first, and constrained edges.

    Attributes
    ----------
    sizes : at each point, the size of the features near it.
    parents : for each point, the ends of the edge that it was put on or beside; or NONE.
    ends, side, spans : each edge's points, its side of the boundary and its fractions of that.
    arcs : the arc that stands for each.
    """

    boundary: Boundary
    points: Points
    sizes: Floats
    parents: Ints
    ends: Ints
    side: Ints
    spans: Floats
    arcs: Arcs

    @classmethod
    def of(cls, boundary: Boundary) -> "Skeleton":
        """With one edge for each side of the boundary."""
        count, corners = len(boundary.ends), boundary.corners
        spans = np.tile([0.0, 1.0], (count, 1))
        sizes = np.full(len(corners), np.inf)
        side, parents = np.arange(count), np.full((len(corners), 2), NONE)
        arcs = boundary.arcs(side, spans, corners[boundary.ends])
        return cls(boundary, corners, sizes, parents, boundary.ends, side, spans, arcs)

    def split(self, edges: Ints, shares: Floats | float = 0.5) -> "Skeleton":
        """Cut each of some constrained edges once, at a share of its length."""
        side, end = self.side[edges], self.ends[edges, 1]
        cut = self.boundary.cut(side, self.spans[edges], np.broadcast_to(shares, len(edges)))
        new = len(self.points) + np.arange(len(edges))
        ends = np.concatenate([self.ends, np.column_stack([new, end])])
        spans = np.concatenate([self.spans, np.column_stack([cut, self.spans[edges, 1]])])
        ends[edges, 1], spans[edges, 1] = new, cut
        grown = self.with_points(self.boundary.place(side, cut), self.ends[edges])
        side = np.append(self.side, side)
        halves = np.append(edges, np.arange(len(self.ends), len(ends)))
        arcs = Arcs(*(np.pad(part, (0, len(edges))) for part in self.arcs))
        cut_arcs = self.boundary.arcs(side[halves], spans[halves], grown.points[ends[halves]])
        for part, values in zip(arcs, cut_arcs, strict=True):
            part[halves] = values
        return replace(grown, ends=ends, side=side, spans=spans, arcs=arcs)

    @property
    def bends(self) -> Floats:
        """The greatest angle between each constrained edge and the boundary that it spans."""
        return self.boundary.bends(self.side, self.spans, self.points[self.ends])

    def with_points(self, points: Points, parents: Ints | None = None) -> "Skeleton":
        """Add free points. Each one's size grows with its distance from its (n, 2) `parents`."""
        sizes = np.full(len(points), np.inf)
        if parents is None:
            parents = np.full((len(points), 2), NONE)
        else:
            distances = np.abs(points[:, None] - self.points[parents])
            sizes = (self.sizes[parents] + distances).min(axis=1)
        return replace(
            self,
            points=np.append(self.points, points),
            sizes=np.append(self.sizes, sizes),
            parents=np.concatenate([self.parents, parents]),
        )


@dataclass(frozen=True, eq=False)
class Delaunay:
    """The skeleton's conducting triangles, anticlockwise. Edge k is opposite corner k.

    Attributes
    ----------
    across : the triangle beyond each edge, or NONE.
    constraint : the skeleton's constrained edge there, or NONE.
    stretch : by which each one's material is made isotropic. They are Delaunay once stretched.
    """

    skeleton: Skeleton
    corners: Ints
    face: Ints
    across: Ints
    constraint: Ints
    stretch: Floats

    def part(self, cells: Ints) -> "Delaunay":
        """Some triangles in rising order, to measure or split. `across` is not renumbered."""
        if len(cells) == len(self.face):
            return self
        return self.with_rows(self.skeleton, cells)

    def with_rows(self, skeleton: Skeleton, cells: Ints) -> "Delaunay":
        """Copy some rows of each table, for a mesh on this or a finer skeleton."""
        tables = self.corners, self.face, self.across, self.constraint
        corners, face, across, constraint = (table.take(cells, axis=0) for table in tables)
        return Delaunay(skeleton, corners, face, across, constraint, self.stretch[cells])

    def changed_since(self, earlier: "Delaunay") -> Ints:
        """The triangles that are not in the same row of an earlier mesh."""
        count = min(len(self.face), len(earlier.face))
        first, second, third = (self.corners[:count] != earlier.corners[:count]).T
        return np.append(np.flatnonzero(first | second | third), np.arange(count, len(self.face)))

    @cached_property
    def positions(self) -> Points:
        """(triangles, 3): the corners, as complex numbers."""
        return self.skeleton.points[self.corners]

    @cached_property
    def edges(self) -> Points:
        """(triangles, 3): each edge as a vector, anticlockwise."""
        return self.positions[:, EDGES[:, 1]] - self.positions[:, EDGES[:, 0]]

    @cached_property
    def lengths(self) -> Floats:
        """Of each edge's chord."""
        return np.abs(self.edges)

    @cached_property
    def areas(self) -> Floats:
        """Of the straight triangles."""
        return np.asarray((self.edges[:, 0].conj() * self.edges[:, 1]).imag / 2)

    @cached_property
    def angles(self) -> Floats:
        """At each corner of the straight triangles, in radians."""
        return np.asarray(np.angle(-self.edges[:, EDGES[:, 0]] * self.edges[:, EDGES[:, 1]].conj()))

    @property
    def isotropic(self) -> "Delaunay":
        """With each triangle stretched until its material is isotropic; for lengths and angles."""
        # A mesh that cached itself would stay in memory until the collector of cycles ran.
        return self._stretched or self

    @cached_property
    def _stretched(self) -> "Delaunay | None":
        if (self.stretch == 1).all():
            return None
        found = replace(self)
        vars(found)["positions"] = stretched(self.positions, self.stretch[:, None])
        return found

    @cached_property
    def is_forward(self) -> Bools:
        """Whether each constrained edge runs the way of its side."""
        return np.asarray(self.skeleton.ends[self.constraint, 0] == self.corners[:, EDGES[:, 0]])

    @cached_property
    def arcs(self) -> Arcs:
        """For each edge; a positive sweep bulges out of its triangle."""
        found = Arcs(*(np.append(part, 0.0)[self.constraint] for part in self.skeleton.arcs))
        return found._replace(sweep=np.where(self.is_forward, found.sweep, -found.sweep))

    @property
    def is_curved(self) -> Bools:
        """Whether each triangle has an edge that is an arc."""
        first, second, third = np.append(self.skeleton.arcs.sweep != 0, False)[self.constraint.T]
        return np.asarray(first | second | third)

    @cached_property
    def followed_arcs(self) -> Arcs:
        """No curved triangle fits the tip of a cusp, so its last edges are taken as straight."""
        if not self.arcs.sweep.any():
            return self.arcs
        cusps = self.skeleton.boundary.cusps
        is_tip = np.append(cusps, False).take(self.corners, mode="clip")
        if not is_tip.any():
            return self.arcs
        return self.arcs.straightened(is_tip[:, EDGES[:, 0]] | is_tip[:, EDGES[:, 1]], self.lengths)

    @cached_property
    def openings(self) -> Floats:
        """At each corner: the true angle of its wedge, over the angle between the edges as they
        are followed. It is 0 in a cusp between tangent curves, and at most 1.
        """
        lost = (self.arcs.sweep - self.followed_arcs.sweep)[:, EDGES].sum(axis=2) / 2
        if not lost.any():
            return np.ones(lost.shape)
        is_moved = np.isin(self.corners, self.corners[lost != 0])
        cells, found = np.flatnonzero(is_moved.any(axis=1)), np.ones(lost.shape)
        is_open = (self.constraint[cells] == NONE) & np.isin(self.across[cells], cells)
        wedge, angles = self.wedges(cells, is_open), self.part(cells).angles
        lost, angle = (np.bincount(wedge.ravel(), part.ravel()) for part in (lost[cells], angles))
        found[cells] = (1 + lost / angle.clip(min=1e-300)).clip(0, 1)[wedge]
        return found

    @property
    def is_cusp_tip(self) -> Bools:
        """The corners whose true wedge has less than half the angle of the straight one."""
        return np.asarray(self.openings < 0.5)

    def wedges(self, triangle: Ints, is_open: Bools) -> Ints:
        """Number the corners of some triangles, alike where a chain of open edges joins two."""
        number = np.full(len(self.face), NONE)
        number[triangle] = np.arange(len(triangle))
        cell, edge = np.nonzero(is_open)
        other, start = number[self.across[triangle[cell], edge]], EDGES[edge, 0]
        corners = self.corners[triangle]
        same = (corners[other] == corners[cell, start, None]).argmax(axis=1)
        links = np.column_stack([3 * cell + start, 3 * other + same])
        return connected_components(links, 3 * len(triangle)).reshape(-1, 3)

    @cached_property
    def segment(self) -> Ints:
        """The layout's segment along each edge, or NONE."""
        return np.append(self.skeleton.boundary.segment[self.skeleton.side], NONE)[self.constraint]

    def along_edges(self, point: complex) -> Points:
        """Where a point is from each edge's start, in that edge's lengths: along it, and inward."""
        return np.asarray((point - self.positions[:, EDGES[:, 0]]) / self.edges)

    def split(self, marked: Bools, shares: Floats | float = 0.5) -> Skeleton:
        """A new point on each marked edge: in its middle or, on the boundary, at a share of it."""
        skeleton, on_boundary = self.skeleton, marked & (self.constraint != NONE)
        edges, first = np.unique(self.constraint[on_boundary], return_index=True)
        share = np.where(self.is_forward, shares, 1 - shares)[on_boundary][first]
        inner = np.sort(self.corners[:, EDGES][marked & ~on_boundary], axis=1)
        inner = inner[np.unique(inner @ [len(skeleton.points), 1], return_index=True)[1]]
        return skeleton.split(edges, share).with_points(skeleton.points[inner].mean(axis=1), inner)

    def straightened(self) -> Triangles:
        """The triangles with straight edges, from which networks are made."""
        vertices, bends = (
            xy(self.skeleton.points),
            np.append(self.skeleton.bends, 0.0)[self.constraint],
        )
        return Triangles(
            vertices, self.corners, self.face, self.across, self.segment, bends, self.stretch
        )


def triangulate(layout: Layout, skeleton: Skeleton) -> Delaunay:
    """The constrained Delaunay triangles of the conductor. Raises GridError if none fit.

    Arcs are first cut until their chords neither cross nor leave a point on the wrong side.
    """
    most = 2 * len(skeleton.ends) + _MOST_TANGLED
    for _ in range(_MOST_UNTANGLING):
        whole = _whole(skeleton)
        every = np.arange(len(skeleton.ends))
        tangled = crossing_edges(skeleton, every) if whole is None else enclosing_edges(whole)
        if whole is not None and not len(tangled):
            return _conducting(layout, whole)
        if not len(tangled) or len(skeleton.ends) > most:
            break
        skeleton = skeleton.split(tangled)
    near = skeleton.points[skeleton.ends[tangled[0], 0]] if len(tangled) else skeleton.points[-1]
    raise no_fit(layout, near)


def _whole(skeleton: Skeleton) -> Delaunay | None:
    """With the triangles outside the conductor too; None if the constrained edges cross."""
    if (found := constrained_delaunay(skeleton.points, skeleton.ends)) is None:
        return None
    corners, across = found
    first, second = corners[:, EDGES[:, 0]].ravel(), corners[:, EDGES[:, 1]].ravel()
    wanted = np.column_stack([np.minimum(first, second), np.maximum(first, second)])
    kept = find_edges(np.sort(skeleton.ends, axis=1), wanted).reshape(-1, 3)
    # An edge that another repeats is never found.
    if not np.bincount(kept[kept != NONE], minlength=len(skeleton.ends)).all():
        return None
    count = len(corners)
    return Delaunay(skeleton, corners, np.zeros(count, dtype=int), across, kept, np.ones(count))


def crossing_edges(skeleton: Skeleton, among: Ints) -> Ints:
    """Of some constrained edges, the curved ones whose chords meet others but at their ends."""
    ends = skeleton.ends[among]
    lines = np.asarray(shapely.linestrings(xy(skeleton.points[ends])))
    curved = np.flatnonzero(((skeleton.arcs.sweep != 0) | (skeleton.arcs.curable > 0))[among])
    first, second = shapely.STRtree(lines).query(lines[curved], "intersects")
    first = curved[first]
    shared = (ends[first, :, None] == ends[second, None]).any(axis=(1, 2))
    meets = (first != second) & ~(shared & shapely.touches(lines[first], lines[second]))
    return np.unique(among[first[meets]])


def enclosing_edges(mesh: Delaunay) -> Ints:
    """The edges that have a point between their chord and their arc."""
    sweep = mesh.arcs.sweep
    if not sweep.any():
        return np.empty(0, dtype=int)
    return np.unique(mesh.constraint[(sweep < 0) & (np.abs(mesh.angles) > np.pi + sweep / 2)])


def _conducting(layout: Layout, mesh: Delaunay) -> Delaunay:
    """Give each triangle the face that its constrained edges enclose, and drop the insulators."""
    skeleton = mesh.skeleton
    cell, edge = np.nonzero((mesh.constraint == NONE) & (mesh.across != NONE))
    zone = connected_components(np.column_stack([cell, mesh.across[cell, edge]]), len(mesh.face))
    cell, edge = np.nonzero(mesh.constraint != NONE)
    beside = skeleton.boundary.faces[
        skeleton.side[mesh.constraint[cell, edge]], 1 - mesh.is_forward[cell, edge]
    ]
    face = np.full(zone.max() + 1, layout.plane.face_count - 1)
    face[zone[cell]] = beside
    # Chords in the wrong order would give one zone two materials.
    if (wrong := (layout.effective[:, face[zone[cell]]] != layout.effective[:, beside])).any():
        raise no_fit(layout, mesh.positions[cell[wrong.any(axis=0)][0], 0])
    conducts = layout.nominal.max(axis=0)[face[zone]] > 0
    number = np.append(np.where(conducts, np.cumsum(conducts) - 1, NONE), NONE)
    corners, face = mesh.corners[conducts], face[zone[conducts]]
    across, kept = number[mesh.across[conducts]], mesh.constraint[conducts]
    if (layout.stretch != 1).any():
        corners, face, across, slot = in_own_metric(
            skeleton.points, corners, face, kept != NONE, layout.stretch
        )
        kept = np.append(kept, NONE)[slot]
    return Delaunay(skeleton, corners, face, across, kept, layout.stretch[face])
