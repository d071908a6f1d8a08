"""The constrained Delaunay triangulation, in the plane and in each material's own metric.

An anisotropic material is isotropic once x is divided by √σx and y by √σy. Triangles that are
Delaunay in that plane have positive resistors. The CDT library does the triangulating.
"""

import numpy as np
import pythoncdt

from netgen.geometry.layout import Layout
from netgen.meshes.triangles import EDGES, stretched
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points, xy
from netgen.support.connectivity import connected_components
from netgen.support.errors import GridError


def no_fit(layout: Layout, near: complex, what: str = "triangles") -> GridError:
    """The error to raise when meshing fails near a point."""
    return GridError(
        f"no {what} fit the outline near {layout.layers.place((near.real, near.imag))}"
    )


def constrained_delaunay(points: Points, edges: Ints) -> tuple[Ints, Ints] | None:
    """The corners of triangles that fill the hull, and the triangle across each edge.

    None if the edges cross.
    """
    found = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    try:
        found.insert_vertices(xy(points))  # type: ignore[call-overload]
        found.insert_edges(np.ascontiguousarray(edges, dtype=np.uintc))  # type: ignore[call-overload]
    except RuntimeError:
        return None
    found.erase_super_triangle()
    table = np.asarray(found.triangles_array())
    across = table["neighbors"][:, [1, 2, 0]].astype(np.intp)
    across[across >= len(across)] = NONE
    return table["vertices"].astype(np.intp), across


def in_own_metric(
    points: Points, corners: Ints, face: Ints, is_constrained: Bools, stretch: Floats
) -> tuple[Ints, Ints, Ints, Ints]:
    """Other triangles on the same points, between the same constrained edges. `stretch` is by face.

    Returns their corners, faces and neighbours, and for each constrained edge its place among
    the flattened edges of the old triangles; NONE for the others.
    """
    old, own = corners[:, EDGES].reshape(-1, 2), stretch[face]
    constrained = np.flatnonzero(is_constrained)
    parts = [(corners[own == 1], face[own == 1])]
    for factor in np.unique(own[own != 1]):
        border = constrained[own[constrained // 3] == factor]
        used = np.unique(corners[own == factor])
        found = constrained_delaunay(
            stretched(points[used], factor), np.searchsorted(used, old[border])
        )
        if found is None:
            raise GridError("no triangles fit the outline of an anisotropic region")
        new, across = used[found[0]], found[1]
        edges = new[:, EDGES].reshape(-1, 2)
        slot, facing = (find_edges(old[border], ends) for ends in (edges, edges[:, ::-1]))
        inner = np.flatnonzero((slot == NONE) & (facing == NONE) & (across.ravel() != NONE))
        zone = connected_components(np.column_stack([inner // 3, across.ravel()[inner]]), len(new))
        faces = np.full(zone.max() + 1, NONE)
        faces[zone[np.flatnonzero(slot != NONE) // 3]] = face[border[slot[slot != NONE]] // 3]
        parts.append((new[faces[zone] != NONE], faces[zone][faces[zone] != NONE]))
    corners, face = map(np.concatenate, zip(*parts, strict=True))
    edges = corners[:, EDGES].reshape(-1, 2)
    slot = np.append(constrained, NONE)[find_edges(old[constrained], edges)]
    return corners, face, find_edges(edges, edges[:, ::-1]).reshape(-1, 3) // 3, slot.reshape(-1, 3)


def find_edges(edges: Ints, wanted: Ints) -> Ints:
    """The row of `edges` that equals each wanted one, or NONE."""
    scale = np.array([max(edges.max(), wanted.max()) + 1, 1], dtype=np.int64)
    keys, sought = edges @ scale, wanted @ scale
    order, rising = np.argsort(keys), np.argsort(sought)  # a search in order stays in the cache
    row = np.empty(len(sought), dtype=np.intp)
    row[rising] = order.take(np.searchsorted(keys[order], sought[rising]), mode="clip")
    return np.where(keys[row] == sought, row, NONE)
