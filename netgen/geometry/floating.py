"""Removal of floating pieces of conductor, such as a board's lettering, which touch no terminal.

The pieces are the connected components of the conducting faces, joined by shared sides and vias.
"""

from dataclasses import replace

import numpy as np

from netgen.geometry.contacts import lie_on
from netgen.geometry.layout import FloatingPieces, Layout
from netgen.support.arrays import NONE, Bools, Ints
from netgen.support.connectivity import connected_components


def without_floating_pieces(layout: Layout) -> Layout:
    """Return the layout with its floating pieces moved out of the tables and into `floating`.

    They carry no current, so they must neither shape a grid nor get one refused.
    """
    conducts, piece = layout.nominal > 0, _components(layout)
    is_dropped = conducts & ~np.isin(piece, piece[conducts & _may_reach_a_terminal(layout)])
    layout.warnings += _dead_end_warnings(layout, is_dropped[0])
    if not is_dropped.any():
        return layout
    slab, face = np.nonzero(is_dropped)
    first = np.unique(piece[is_dropped], return_index=True)[1]
    points = np.column_stack([layout.plane.face_points[face[first]], layout.levels[slab[first]]])
    probes = [
        probe.name
        for probe in layout.problem.probes
        if not lie_on(layout, np.array([probe.point]), conducts & ~is_dropped)[0]
    ]
    polygons = list(layout.plane.faces_of(is_dropped))
    floating = FloatingPieces(list(points[:, : layout.dimensions]), polygons, probes)
    painted = np.where(is_dropped, NONE, layout.painted)
    nominal = np.where(is_dropped, 0.0, layout.nominal)
    # A level that only a dropped piece needed goes with it.
    is_level = (layout.plate != NONE).any(axis=1) | bool(layout.maps or layout.spheres)
    is_level[[0, -1]] = True
    for table in (np.where(nominal > 0, painted, NONE), layout.owner, layout.contact):
        is_level[1:-1] |= (table[1:] != table[:-1]).any(axis=1)
    is_level[1:-1] |= np.diff(layout.shared_contact, axis=0).any(axis=1)
    kept = replace(layout, levels=layout.levels[is_level], floating=floating)
    is_slab = is_level[:-1]
    kept.painted, kept.nominal = painted[is_slab], nominal[is_slab]
    kept.owner, kept.contact = layout.owner[is_slab], layout.contact[is_slab]
    kept.plate, kept.vias = layout.plate[is_level], layout.vias.without(is_dropped[0])
    kept.shared_contact = layout.shared_contact[is_slab]
    kept.shared_plate = layout.shared_plate[is_level]
    return kept


def has_no_field(layout: Layout) -> bool:
    """Tell whether a flat layout is all perfect conductor, or joins no two of its terminals."""
    conducts = layout.nominal[0] > 0
    if np.isinf(layout.effective[0, conducts]).all():
        return True
    on_contact = np.flatnonzero(layout.contact[0] != NONE)
    face = np.append(np.arange(len(conducts)), layout.plane.beside[on_contact])
    entry = np.append(layout.owner[0], layout.contact[0, on_contact].repeat(2))
    _, terminal = np.unique([t.name for t in layout.problem.terminals], return_inverse=True)
    is_met = conducts[face] & (entry != NONE)
    piece = _components(layout)[0, face[is_met]]
    meetings = np.unique(np.column_stack([piece, terminal[entry[is_met]]]), axis=0)
    return len(np.unique(piece)) == len(meetings)


def _components(layout: Layout) -> Ints:
    """Label the connected pieces of conductor, as (slabs, faces)."""
    conducts = layout.nominal > 0
    number = np.arange(conducts.size).reshape(conducts.shape)
    beside = layout.plane.beside
    across = number[:, beside][conducts[:, beside].all(axis=2)]
    upward = np.stack([number[:-1], number[1:]], axis=2)[conducts[:-1] & conducts[1:]]
    links = np.concatenate([across, upward, *layout.vias.connections(number[0], number[:1].T)])
    return connected_components(links, conducts.size).reshape(conducts.shape)


def _dead_end_warnings(layout: Layout, is_dropped: Bools) -> list[str]:
    """Warn of a via that meets nothing on one of its layers, which is probably a mistake."""
    vias, beside = layout.vias, layout.plane.beside
    is_sheet = (layout.nominal[0] > 0) & ~vias.is_bare
    meets = is_sheet | is_dropped
    meets[beside[is_sheet[beside].any(axis=1) | (layout.contact[0] != NONE)]] = True
    is_lone = np.bincount(vias.ends.ravel())[vias.ends] == 1
    via, end = np.nonzero(is_lone & ~np.isin(vias.ends, vias.landing[meets]))
    if not len(via):
        return []
    name, where = vias.names[via[0]], layout.layers.place(vias.points[via[0], end[0]])
    others = f"; the same holds for {len(via) - 1} more vias" if len(via) > 1 else ""
    return [f"{name!r} meets no conductor at {where}, so carries no current{others}"]


def _may_reach_a_terminal(layout: Layout) -> Bools:
    """Mark the (slabs, faces) that may touch a terminal, and all in a map's or sphere's box."""
    reaches = (layout.owner != NONE) | (layout.plate[:-1] != NONE) | (layout.plate[1:] != NONE)
    slab, segment = np.nonzero(layout.contact != NONE)
    reaches[slab[:, None], layout.plane.beside[segment]] = True
    for robin in layout.robin_contacts.values():
        if robin.faces is not None:
            reaches |= robin.faces
    inexact = [found for found in (*layout.regions, *layout.terminals) if not found.is_exact]
    reach = layout.slack
    for found in (*inexact, *layout.point_contacts.values()):
        slabs = (layout.levels[1:] >= found.z0 - reach) & (layout.levels[:-1] <= found.z1 + reach)
        faces = layout.plane.face_tree.query(found.geometry, "dwithin", distance=reach)
        reaches[np.ix_(np.flatnonzero(slabs), faces)] = True
    return np.asarray(reaches)
