"""Adding points to a large constrained Delaunay mesh, by triangulating only where it changes.

A new point destroys the triangles whose circumcircles hold it, as far as it can see past the
constrained edges. Those are its cavity, as in the Bowyer-Watson algorithm. The union of the
cavities is triangulated again with its border constrained, and is put back into the mesh.
"""

from typing import NamedTuple

import numpy as np

from netgen.geometry.layout import Layout
from netgen.meshes.delaunay import Delaunay, Skeleton, crossing_edges, enclosing_edges, triangulate
from netgen.meshes.metric import constrained_delaunay, find_edges
from netgen.meshes.triangles import EDGES
from netgen.support.arrays import NONE, Bools, Ints
from netgen.support.connectivity import connected_components

# It is quicker to start afresh with fewer triangles than this, or with more new points than this
# fraction of them.
_FEW_TRIANGLES, _MANY_POINTS = 3000, 0.1
# Limits that only stop a search which does not settle. Then the whole mesh is triangulated.
_MOST_STEPS, _MOST_UNTANGLING = 1000, 8


class _Border(NamedTuple):
    """The directed edges that have the cavities on their left.

    Attributes
    ----------
    ends, face : each one's two points, and the face on its left.
    constraint : the skeleton's constrained edge there, or NONE.
    beyond : the same edge in a triangle that stays, as 3 * triangle + edge; or NONE.
    """

    ends: Ints
    face: Ints
    constraint: Ints
    beyond: Ints


def retriangulate(layout: Layout, mesh: Delaunay, skeleton: Skeleton) -> Delaunay:
    """As `triangulate`, for a skeleton that was made by adding points to that of `mesh`."""
    added, count = len(skeleton.points) - len(mesh.skeleton.points), len(mesh.face)
    if count < _FEW_TRIANGLES or not 0 < added < _MANY_POINTS * count or layout.is_anisotropic:
        return triangulate(layout, skeleton)
    for _ in range(_MOST_UNTANGLING):
        if (is_open := _cavities(mesh, skeleton)) is None:
            break
        border = _border(layout, mesh, skeleton, is_open)
        if (found := _filled(layout, mesh, skeleton, is_open, border)) is None:
            constrained = np.unique(border.constraint[border.constraint != NONE])
            if not len(tangled := crossing_edges(skeleton, constrained)):
                break
        elif not len(tangled := enclosing_edges(found.part(found.changed_since(mesh)))):
            return found
        skeleton = skeleton.split(tangled)
    return triangulate(layout, skeleton)


def _cavities(mesh: Delaunay, skeleton: Skeleton) -> Bools | None:
    """Mark the triangles that the new points destroy, by walking out from each one's own edge."""
    first, points = len(mesh.skeleton.points), skeleton.points
    parents = skeleton.parents[first:].copy()
    while (is_later := parents.max(axis=1) >= first).any():  # on a part of an edge of the mesh
        parents[is_later] = parents[parents[is_later].max(axis=1) - first]
    is_parent = np.zeros(first, dtype=np.int8)
    is_parent[parents] = 1
    near = np.flatnonzero(sum(is_parent[corner] for corner in mesh.corners.T) > 1)
    slot = find_edges(
        mesh.corners[near][:, EDGES].reshape(-1, 2), np.vstack([parents, parents[:, ::-1]])
    )
    if (slot.reshape(2, -1) == NONE).all(axis=0).any():
        return None
    point = first + np.flatnonzero(slot != NONE) % len(parents)
    cell, entry = np.divmod(slot[slot != NONE], 3)
    cell, is_open = near[cell], np.zeros(len(mesh.face), dtype=bool)
    previous = mesh.across[cell, entry]
    for _ in range(_MOST_STEPS):
        if not len(cell):
            return is_open
        is_open[cell] = True
        onward = mesh.across[cell]
        row, edge = np.nonzero((mesh.constraint[cell] == NONE) & (onward != previous[:, None]))
        previous, cell, point = cell[row], onward[row, edge], point[row]
        a, b, c = points[mesh.corners[cell].T] - points[point]
        in_circle = sum(
            np.abs(u) ** 2 * (v.conj() * w).imag for u, v, w in ((a, b, c), (b, c, a), (c, a, b))
        )
        previous, cell, point = (part[in_circle > 0] for part in (previous, cell, point))
    return None


def _border(layout: Layout, mesh: Delaunay, skeleton: Skeleton, is_open: Bools) -> _Border:
    """The edges round the cavities, and the constrained ones within, as they are now cut."""
    cells = np.flatnonzero(is_open)
    stays = (mesh.across[cells] != NONE) & ~is_open[mesh.across[cells]]
    row, edge = np.nonzero(stays | (mesh.constraint[cells] != NONE))
    cell, stays = cells[row], stays[row, edge]
    ends, constraint = mesh.corners[cell[:, None], EDGES[edge]], mesh.constraint[cell, edge]
    other = mesh.across[cell, edge]
    beyond = np.where(stays, 3 * other + (mesh.across[other] == cell[:, None]).argmax(axis=1), NONE)
    # An edge that is cut keeps its number and its start. Its other parts are new edges.
    cut = np.flatnonzero(constraint != NONE)
    old_end, new_end = (each.ends[constraint[cut], 1:] for each in (mesh.skeleton, skeleton))
    ends[cut] = np.where(ends[cut] == old_end, new_end, ends[cut])
    new = np.arange(len(mesh.skeleton.ends), len(skeleton.ends))
    faces = skeleton.boundary.faces[skeleton.side[new]]
    row, hand = np.nonzero(layout.nominal.max(axis=0)[faces] > 0)
    return _Border(
        np.vstack([ends, skeleton.ends[new[row, None], np.column_stack([hand, 1 - hand])]]),
        np.append(mesh.face[cell], faces[row, hand]),
        np.append(constraint, new[row]),
        np.append(beyond, np.full(len(row), NONE)),
    )


def _filled(
    layout: Layout, mesh: Delaunay, skeleton: Skeleton, is_open: Bools, border: _Border
) -> Delaunay | None:
    """The mesh with new triangles in its cavities; None unless they fill those exactly."""
    new = np.arange(len(mesh.skeleton.points), len(skeleton.points))
    used = np.append(np.flatnonzero(np.bincount(mesh.corners[is_open].ravel())), new)
    ends = np.searchsorted(used, border.ends)
    has_twin = find_edges(ends, ends[:, ::-1]) != NONE
    once = ends[~has_twin | (ends[:, 0] < ends[:, 1])]
    if (found := constrained_delaunay(skeleton.points[used], once)) is None:
        return None
    corners, across = found
    edges = corners[:, EDGES].reshape(-1, 2)
    inward, outward = (find_edges(ends, e).reshape(-1, 3) for e in (edges, edges[:, ::-1]))
    cell, edge = np.nonzero((inward == NONE) & (outward == NONE) & (across != NONE))
    zone = connected_components(np.column_stack([cell, across[cell, edge]]), len(corners))
    cell, edge = np.nonzero(inward != NONE)
    faces = np.full(zone.max() + 1, NONE)
    faces[zone[cell]] = beside = border.face[inward[cell, edge]]
    face = faces[zone]
    kept = np.flatnonzero(face != NONE)
    leaks = (inward[kept] == NONE) & ((outward[kept] != NONE) | (across[kept] == NONE))
    is_mixed = layout.effective[:, face[cell]] != layout.effective[:, beside]
    extra = len(kept) - is_open.sum()
    if len(cell) != len(ends) or leaks.any() or is_mixed.any() or extra < 0:
        return None
    # The new triangles take the numbers of the old, and then further ones.
    own = np.append(np.flatnonzero(is_open), len(is_open) + np.arange(extra))
    number = np.full(len(corners) + 1, NONE)
    number[kept] = own
    result = mesh.with_rows(skeleton, np.arange(len(is_open) + extra) % len(is_open))
    result.corners[own], result.face[own] = used[corners[kept]], face[kept]
    result.across[own] = number[across[kept]]
    result.constraint[own] = np.append(border.constraint, NONE)[inward[kept]]
    beyond = border.beyond[inward[cell, edge]]
    cell, edge, beyond = (part[beyond != NONE] for part in (number[cell], edge, beyond))
    result.across[cell, edge], result.across[beyond // 3, beyond % 3] = beyond // 3, cell
    return result
