"""Delaunay triangles between the rim's points and those of a quadtree."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from netgen.geometry.singularities import Features, sharp_edges
from netgen.meshes.metric import find_edges, in_own_metric, no_fit
from netgen.meshes.rim import rim, with_skin
from netgen.meshes.sizing import Sizing
from netgen.meshes.triangles import EDGES, Triangles
from netgen.model.options import Options
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets, xy
from netgen.support.connectivity import connected_components


def triangulate(
    features: Features, sizing: Sizing, fineness: float, options: Options, has_skin: bool = True
) -> Triangles:
    layout, outline = features.layout, features.outline
    chords = rim(outline, sizing, fineness, options)
    # Far corners keep the outline off the hull, where the triangulation is least robust.
    reach = np.ptp(layout.bounds[:, :2], axis=0).max()
    frame = layout.bounds[:, :2].mean(axis=0) + 4 * reach * (corner_offsets(2) - 0.5)
    inner = _inner_points(features, sizing, fineness, chords.ends, options)
    if layout.dimensions == 3 and has_skin:
        inner = with_skin(inner, outline, chords, sharp_edges(layout))
    points = np.unique(np.concatenate([chords.ends.reshape(-1, 2), inner, frame]) @ [1, 1j])
    vertices = xy(points)
    corners = _delaunay(vertices)
    legs = points[corners[:, 1:]] - points[corners[:, :1]]
    # All turn the same way, though a sliver outside the rim is too thin to show which.
    corners = corners if (legs[:, 0].conj() * legs[:, 1]).imag.sum() > 0 else corners[:, ::-1]

    edges = corners[:, EDGES].reshape(-1, 2)
    across = find_edges(edges, edges[:, ::-1]) // 3
    chord_ends = np.searchsorted(points, chords.ends @ [1, 1j])
    slots = np.column_stack([find_edges(edges, ends) for ends in (chord_ends, chord_ends[:, ::-1])])
    if (missing := (slots == NONE).any(axis=1)).any():
        raise no_fit(layout, complex(*chords.ends[missing][0, 0]))
    segment, bend = np.full(len(edges), NONE), np.zeros(len(edges))
    segment[slots], bend[slots] = outline.segment[chords.index, None], chords.bend[:, None]
    beside = layout.plane.beside[outline.segment[chords.index]]
    forward = (
        outline.ends[chords.index, 0] == layout.plane.segments[outline.segment[chords.index], 0]
    )
    open_edges = np.flatnonzero((segment == NONE) & (across != NONE))
    zone = connected_components(
        np.column_stack([open_edges // 3, across[open_edges]]), len(corners)
    )
    face = np.full(zone.max() + 1, layout.plane.face_count - 1)
    face[zone[slots // 3]] = np.where(forward[:, None], beside, beside[:, ::-1])
    kept = layout.nominal.max(axis=0)[face[zone]] > 0
    number = np.append(np.where(kept, np.cumsum(kept) - 1, NONE), NONE)
    across, segment, bend = (t.reshape(-1, 3)[kept] for t in (number[across], segment, bend))
    corners, face = corners[kept], face[zone[kept]]
    if (layout.stretch != 1).any():
        corners, face, across, slot = in_own_metric(
            points, corners, face, segment != NONE, layout.stretch
        )
        segment, bend = np.append(segment, NONE)[slot], np.append(bend, 0.0)[slot]
    found = Triangles(vertices, corners, face, across, segment, bend, layout.stretch[face])
    if (flat := found.areas == 0).any():
        raise no_fit(layout, points[corners[flat][0, 0]])
    return found


def _delaunay(vertices: Floats) -> Ints:
    """By GEOS, which keeps tiny triangles that Qhull drops, but leaves slivers on points in line.

    So the points are shaken, by far too little to change which triangles are good ones.
    """
    spacing = KDTree(vertices).query(vertices, [2])[0]
    shaken = vertices + 1e-5 * spacing * np.random.default_rng(0).uniform(-1, 1, vertices.shape)
    found = shapely.get_coordinates(shapely.delaunay_triangles(shapely.multipoints(shaken)))
    order = np.argsort(shaken @ [1, 1j])
    return order[np.searchsorted((shaken @ [1, 1j])[order], found @ [1, 1j])].reshape(-1, 4)[:, :3]


def _inner_points(
    features: Features, sizing: Sizing, fineness: float, chords: Floats, options: Options
) -> Floats:
    """Corners of quadtree cells that lie in the conductor, clear of the rim."""
    layout = features.layout
    conductor = shapely.union_all(layout.plane.faces_of(layout.nominal > 0))
    shapely.prepare(conductor)
    width = sizing.longest / fineness
    origin, counts = (
        layout.bounds[0, :2],
        np.ceil(np.ptp(layout.bounds[:, :2], axis=0) / width).astype(int),
    )
    options.require_within_limit(float(counts.prod()))
    cells, leaves = np.indices(tuple(counts)).reshape(2, -1).T, []
    while len(cells):
        split = width > 1.4 * sizing(origin + (cells + 0.5) * width, fineness)
        leaves.append(origin + (cells[~split, None] + corner_offsets(2)).reshape(-1, 2) * width)
        cells, width = (2 * cells[split, None] + corner_offsets(2)).reshape(-1, 2), width / 2
        options.require_within_limit(len(cells))
    distinct = np.unique(np.concatenate(leaves) @ [1, 1j])
    points = xy(distinct)
    points = points[shapely.contains_xy(conductor, points)]
    lengths = np.linalg.norm(chords[:, 1] - chords[:, 0], axis=1)
    centres = np.concatenate([chords.mean(axis=1), chords[:, 0], chords[:, 1]])
    near = KDTree(points).query_ball_point(
        centres, np.concatenate([0.6 * lengths, 0.4 * lengths, 0.4 * lengths])
    )
    return np.delete(points, np.concatenate(near).astype(int), axis=0)
