"""Where to add points to a Delaunay mesh: for its shape, and where a solution asks for them.

Each round marks edges, splits them and triangulates again. A misshapen triangle is mended at the
end of its longest-edge propagation path. A curved triangle is "sound" if its arcs bend little
enough for its map from the reference triangle to be one to one.

References
----------
M.-C. Rivara, New longest-edge algorithms for the refinement and/or improvement of unstructured
triangulations, Int. J. Numer. Methods Eng. 40 (1997).
"""

from dataclasses import replace

import numpy as np

from netgen.geometry.layout import Layout
from netgen.meshes.boundary import Boundary
from netgen.meshes.cavities import retriangulate
from netgen.meshes.cusps import crossing_distances
from netgen.meshes.delaunay import Delaunay, Skeleton, triangulate
from netgen.meshes.metric import no_fit
from netgen.meshes.triangles import EDGES
from netgen.model.options import Options
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points

_WIDEST_SWEEP = 0.8  # radians: a circle starts as eight arcs
# Two arcs that each take a third of a corner's angle leave the triangle's map one to one.
_BEND_SHARE = 1 / 3
# The allowance for an edge that is off its curve is of the first order in this ratio.
_DEVIATION_SHARE = 0.02
_GROWTH = 3.0  # an edge may be so many times the size of the features at its ends
_WORTH_A_ROUND = 0.002  # of the triangles; fewer poor edges than this are left to the solution
# Just under 2: a boundary edge is split in preference to an inner one of up to twice its length.
_BOUNDARY_WEIGHT = 1.9
_OBTUSE = np.radians(130)  # interpolation worsens as an angle nears 180°
# Splitting an arc leaves angles a little over 90°, and chasing those would add many points.
_NEARLY_RIGHT = np.pi / 2 + 0.02
_SHORTEST = 1e3  # in a coordinate's roundings, so that an edge's direction has three digits
# Limits that only stop a refinement which does not settle.
_MOST_ROUNDS, _FRONT_ROUNDS, _FRONT_ATTEMPTS, _OBTUSE_ROUNDS = 200, 20, 3, 12
_INTRICATE_CORNERS = 1000  # as on a board, where grading toward each would cost more than it gains
# There, a boundary edge is at most so many times the mean. A longer one, such as a board's side,
# meets fans of needles that one step of refinement cannot mend.
_LONGEST_SIDE = 8
_NOISE = 2000  # of a file's resolution: a smaller feature is an accident of the drawing
_MOST_PLACED = 16  # points that get a node of their own; each costs a new triangulation


def first_mesh(layout: Layout, options: Options) -> Delaunay:
    """The fewest triangles that follow the outline and grow steadily away from its features."""
    boundary = Boundary.of(layout)
    skeleton = Skeleton.of(boundary)
    # A terminal's line within the conductor needs a point of its own on each bank.
    is_dirichlet = (layout.contact[:, boundary.segment] != NONE).any(axis=0)
    is_inner = (layout.nominal.max(axis=0)[boundary.faces] > 0).all(axis=1)
    skeleton = skeleton.split(np.flatnonzero(is_dirichlet & is_inner))
    sides = np.abs(np.diff(boundary.corners[boundary.ends]))[:, 0]
    longest = _LONGEST_SIDE * sides.mean() if is_intricate(boundary) else np.inf
    for _ in range(_MOST_ROUNDS):
        fraction = np.diff(skeleton.spans)[:, 0]
        is_wide = boundary.turning[skeleton.side] * fraction > _WIDEST_SWEEP
        if not len(wide := np.flatnonzero(is_wide | (sides[skeleton.side] * fraction > longest))):
            break
        skeleton = skeleton.split(wide)
    mesh = triangulate(layout, skeleton)
    if not is_intricate(boundary):
        sizes = np.minimum(_feature_sizes(mesh), crossing_distances(layout, mesh) / _GROWTH)
        sizes[sizes < _NOISE * layout.resolution] = np.inf
        mesh = replace(mesh, skeleton=replace(mesh.skeleton, sizes=sizes))
    mesh = well_shaped(layout, mesh, options)
    if layout.problem.kind != "axisymmetric":
        return mesh
    return well_shaped(layout, _graded_by_radius(layout, mesh), options, since=mesh)


def is_intricate(boundary: Boundary) -> bool:
    """Whether there are so many corners that most carry little current, and rounds are slow."""
    return len(boundary.corners) > _INTRICATE_CORNERS


def _with_fronts(layout: Layout, mesh: Delaunay, suspects: Ints) -> Delaunay:
    """Advance a front: put a point before each unsound arc, or halve the arc if there is no room.

    That mends in a few rounds what bisection, which shares its points among them, does in dozens.
    Only the `suspects` can be unsound at first.
    """
    for _ in range(_FRONT_ROUNDS):
        suspects = suspects[mesh.is_curved[suspects]]
        part = mesh.part(suspects)
        suspects = suspects[_unsound_edges(part).any(axis=1) & _is_resistive(layout, part)]
        if not len(suspects):
            break
        earlier, mesh = mesh, retriangulate(layout, mesh, _advanced(mesh.part(suspects)))
        suspects = _with_changed(suspects, mesh, earlier)
    return mesh


def _with_changed(cells: Ints, mesh: Delaunay, earlier: Delaunay) -> Ints:
    """Those of an earlier mesh's `cells` that are left, and all the triangles that are new."""
    is_kept = np.zeros(len(mesh.face), dtype=bool)
    is_kept[cells[cells < len(is_kept)]] = is_kept[mesh.changed_since(earlier)] = True
    return np.flatnonzero(is_kept)


def _advanced(mesh: Delaunay) -> Skeleton:
    """The skeleton after one round of `_with_fronts`."""
    is_unsound = _unsound_edges(mesh)
    # In the edge's lengths: the height that it needs, and nearly that of the circumcentre.
    needed = 0.6 * np.tan(np.abs(mesh.arcs.sweep).clip(max=0.9) / 2 / _BEND_SHARE)
    room = 0.47 / np.tan(mesh.angles.clip(min=1e-9))
    height = np.minimum(room, needed.clip(min=1))
    fronts = mesh.positions[:, EDGES].mean(axis=2) + 1j * height * mesh.edges
    has_room = is_unsound & (room > needed.clip(min=0.3))
    # One that was placed before and did not help lies beyond another edge.
    placed = mesh.skeleton.points[np.isin(mesh.skeleton.points.real, fronts[has_room].real)]
    has_room[has_room] = ~np.isin(fronts[has_room], placed)
    fronts = fronts[has_room]
    apart = _spread_out(fronts, (height * mesh.lengths)[has_room])
    skeleton = mesh.split(is_unsound & ~has_room & can_split(mesh))
    return skeleton.with_points(fronts[apart], mesh.corners[:, EDGES][has_room][apart])


def _graded_by_radius(layout: Layout, mesh: Delaunay) -> Delaunay:
    """Round a thin wire the potential goes as ln r, which long cells at doubling radii follow."""
    skeleton = mesh.skeleton
    for _ in range(_MOST_ROUNDS):
        start, end = skeleton.points[skeleton.ends].real.T
        near, far = np.minimum(start, end), np.maximum(start, end)
        wide = np.flatnonzero((near > 0) & (far > 3 * near) & (skeleton.arcs.sweep == 0))
        if not len(wide):
            break
        radius = 2 ** np.round(np.log2(near[wide] * far[wide]) / 2)
        skeleton = skeleton.split(wide, (radius - start[wide]) / (end - start)[wide])
    return mesh if skeleton is mesh.skeleton else triangulate(layout, skeleton)


def well_shaped(
    layout: Layout, mesh: Delaunay, options: Options, since: Delaunay | None = None
) -> Delaunay:
    """Refine until every curved triangle is sound, and none is far larger than a feature on it.

    An intricate mesh is looked at only where it changes, at first `since` a well-shaped one.
    """
    is_local = is_intricate(mesh.skeleton.boundary)
    cells = mesh.changed_since(since) if since and is_local else np.arange(len(mesh.face))
    for attempt in range(_MOST_ROUNDS):
        if attempt < _FRONT_ATTEMPTS and is_local:
            earlier, mesh = mesh, _with_fronts(layout, mesh, cells)
            cells = _with_changed(cells, mesh, earlier)
        options.require_within_limit(len(mesh.skeleton.points))
        part, marked = mesh.part(cells), np.zeros(mesh.corners.shape, dtype=bool)
        is_resistive = _is_resistive(layout, part)[:, None]
        is_unsound = (_unsound_edges(part) | (part.areas <= 0)[:, None]) & is_resistive
        unsound = cells[is_unsound.any(axis=1)]
        if len(unsound):
            marked = longest_edges(mesh, _ends_of_paths(mesh, unsound))
        sizes = part.skeleton.sizes[part.corners]
        sizes = np.minimum(sizes[:, EDGES[:, 0]], sizes[:, EDGES[:, 1]])
        is_long = (part.isotropic.lengths > _GROWTH * sizes * _elongation(part)) & is_resistive
        if is_worth_a_round(is_long, mesh):
            marked[cells] |= well_apart(part, is_long & longest_edges(part, np.nonzero(is_long)[0]))
            marked[cells] |= is_long & (part.constraint != NONE)
        marked[cells] |= part.arcs.curable > _DEVIATION_SHARE * part.areas[:, None] / part.lengths
        is_cap = (part.constraint != NONE) & (part.isotropic.angles > _OBTUSE) & is_resistive
        is_cap &= marked.any() or is_worth_a_round(is_cap, mesh)
        marked[cells] |= is_cap
        shares = np.full(marked.shape, 0.5)
        shares[cells] = np.where(is_cap, _altitude_feet(part), 0.5)
        cells = np.unique(np.flatnonzero(marked) // 3)
        if not len(cells) or not (marked := marked[cells] & can_split(mesh.part(cells))).any():
            break
        earlier = mesh
        mesh = retriangulate(layout, mesh, mesh.part(cells).split(marked, shares[cells]))
        cells = _with_changed(unsound, mesh, earlier) if is_local else np.arange(len(mesh.face))
    if len(unsound):
        raise no_fit(layout, part.positions[is_unsound.any(axis=1)][0, 0], "curved triangles")
    return mesh


def is_worth_a_round(misshapen: Bools, mesh: Delaunay) -> bool:
    """Whether enough of a mesh's edges are misshapen to pay for a new triangulation."""
    return bool(misshapen.sum() > _WORTH_A_ROUND * len(mesh.face))


def without_obtuse_boundary(layout: Layout, mesh: Delaunay) -> Delaunay:
    """Split each constrained edge that faces an obtuse angle, at the altitude's foot.

    That angle would give that edge a negative resistor.
    """
    # Deep in a cusp, rounding could put the new point across the other side.
    least_height = _SHORTEST * np.spacing(np.abs(mesh.skeleton.points[mesh.corners]).max())
    cells = np.flatnonzero((mesh.constraint != NONE).any(axis=1))
    for _ in range(_OBTUSE_ROUNDS):
        part = mesh.part(cells)
        is_cap = (part.constraint != NONE) & (part.isotropic.angles > _NEARLY_RIGHT)
        is_cap &= can_split(part) & _is_resistive(layout, part)[:, None]
        caps, beyond = cells[is_cap.any(axis=1)], part.across[is_cap]
        near = np.union1d(caps, beyond[beyond != NONE])
        measured = mesh.part(near)
        thin = near[2 * measured.areas < least_height * measured.lengths.max(axis=1)]
        is_cap &= ~np.isin(cells, thin)[:, None] & ~np.isin(part.across, thin)
        if not is_cap.any():
            break
        earlier, mesh = mesh, retriangulate(layout, mesh, part.split(is_cap, _altitude_feet(part)))
        cells = _with_changed(caps, mesh, earlier)
    return mesh


def with_nodes_at(layout: Layout, mesh: Delaunay, points: Points) -> Delaunay:
    """Add a node at each point, or on the boundary if the point is all but on it."""
    for point in points[:_MOST_PLACED]:
        local = mesh.along_edges(point)
        inward = local.imag * mesh.lengths
        cell = int(inward.min(axis=1).argmax())
        edge, skeleton = int(inward[cell].argmin()), mesh.skeleton
        if np.abs(mesh.positions[cell] - point).min() <= 1e-3 * mesh.lengths[cell].min():
            continue
        bulge = abs(mesh.arcs.sweep[cell, edge]) * mesh.lengths[cell, edge] / 8
        if mesh.constraint[cell, edge] != NONE and inward[cell, edge] <= bulge + layout.slack:
            marked = np.zeros(mesh.corners.shape, dtype=bool)
            marked[cell, edge] = True
            skeleton = mesh.split(marked, local.real.clip(1e-3, 1 - 1e-3))
        else:
            skeleton = skeleton.with_points(np.array([point]), mesh.corners[[cell], :2])
        mesh = triangulate(layout, skeleton)
    return mesh


def longest_edges(mesh: Delaunay, cells: Ints | Bools) -> Bools:
    """Mark the longest edge of some triangles. Boundary edges count more, to cut strips across."""
    marked = np.zeros(mesh.corners.shape, dtype=bool)
    chosen = np.arange(len(marked))[cells]
    marked[chosen, _weighted_lengths(mesh)[chosen].argmax(axis=1)] = True
    return marked


def long_edges(mesh: Delaunay) -> Bools:
    """Mark all but the short edge of a thin triangle, which splitting would only make thinner."""
    lengths = mesh.isotropic.lengths
    return np.asarray(lengths > lengths.max(axis=1, keepdims=True) / 2)


def can_split(mesh: Delaunay) -> Bools:
    """The edges that are long enough for floating point to place a point on them."""
    size = max(np.ptp(mesh.skeleton.points.real), np.ptp(mesh.skeleton.points.imag))
    rounding = np.spacing(np.abs(mesh.positions).max(axis=1) + 1e-3 * size)
    return np.asarray(mesh.lengths > _SHORTEST * rounding[:, None])


def well_apart(mesh: Delaunay, chosen: Bools) -> Bools:
    """Of inner edges with their middles close together, as in a fan, only the longest."""
    slots = np.flatnonzero(chosen & (mesh.constraint == NONE))
    middles = mesh.positions[:, EDGES].mean(axis=2).ravel()[slots] - mesh.positions[0, 0]
    marked = np.zeros(chosen.size, dtype=bool)
    marked[slots[_spread_out(middles, mesh.lengths.ravel()[slots])]] = True
    return marked.reshape(chosen.shape)


def _spread_out(points: Points, sizes: Floats) -> Ints:
    """Of points of like size that are closer together than that, only the one with the largest."""
    order = np.argsort(-sizes, kind="stable")
    level = np.floor(np.log2(sizes[order]))
    scaled, kept = points[order] / 2**level, np.arange(len(order))
    for shift in (0, 0.5, 0.5j, 0.5 + 0.5j):  # so that no close pair is parted by a grid line
        at = 1.5 * scaled[kept] + shift
        boxes = np.floor(at.real) + level[kept] / 4096 + 1j * np.floor(at.imag)
        kept = np.sort(kept[np.unique(boxes, return_index=True)[1]])
    return np.asarray(order[kept])


def _elongation(mesh: Delaunay) -> Floats:
    """The most by which stretching lengthens an edge of each triangle."""
    return np.maximum(mesh.stretch, 1 / mesh.stretch)[:, None]


def _weighted_lengths(mesh: Delaunay) -> Floats:
    return np.asarray(
        mesh.isotropic.lengths * np.where(mesh.constraint != NONE, _BOUNDARY_WEIGHT, 1)
    )


def _ends_of_paths(mesh: Delaunay, cells: Ints) -> Ints:
    """The last triangle on the longest-edge propagation path from each of some triangles."""
    lengths = _weighted_lengths(mesh)
    own, edge, length = np.arange(len(lengths)), lengths.argmax(axis=1), lengths.max(axis=1)
    onward = np.where(mesh.constraint[own, edge] == NONE, mesh.across[own, edge], own)
    onward = np.where(length[onward] > length, onward, own)
    while (onward[cells] != cells).any():
        cells, onward = onward[cells], onward[onward]
    return cells


def _is_resistive(layout: Layout, mesh: Delaunay) -> Bools:
    return np.asarray(np.isfinite(layout.effective.max(axis=0)[mesh.face]))


def _unsound_edges(mesh: Delaunay) -> Bools:
    """The arcs that take too much of the angle at either end."""
    bend = np.abs(mesh.followed_arcs.sweep) / 2
    room = np.minimum(mesh.angles, np.pi - mesh.angles)
    return np.asarray(bend > _BEND_SHARE * np.minimum(room[:, EDGES[:, 0]], room[:, EDGES[:, 1]]))


def _altitude_feet(mesh: Delaunay) -> Floats:
    """The fraction along each edge at which the altitude from the opposite corner meets it."""
    mesh = mesh.isotropic
    start = mesh.positions[:, EDGES[:, 0]]
    return np.asarray(((mesh.positions - start) / mesh.edges).real)


def _feature_sizes(mesh: Delaunay) -> Floats:
    """At each of the boundary's corners, the distance within the conductor to the next feature."""
    sizes = np.full(len(mesh.skeleton.points), np.inf)
    np.minimum.at(sizes, mesh.corners, mesh.lengths[:, EDGES].min(axis=2))
    faces_edge = (mesh.constraint != NONE) & (np.abs(_altitude_feet(mesh) - 0.5) < 0.5)
    heights = 2 * np.abs(mesh.areas[:, None]) / mesh.lengths
    np.minimum.at(sizes, mesh.corners[faces_edge], heights[faces_edge])
    sizes[len(mesh.skeleton.boundary.corners) :] = np.inf
    return sizes
