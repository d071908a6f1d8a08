"""A boundary layer mesh along the outline, or *rim*, of a Robin contact over a sheet's area.

Beside a rim u nears the contact's voltage as exp(-x/L), where L = √(σ/h) is the transfer length.
That is steep across the rim and smooth along it. So each edge that leaves the rim is cut into parts
that shrink toward it, down to about L, and the cuts are joined into strips. The number of elements
then grows only as the logarithm of 1/L. At a rate s, a capacitance c acts as h = s·c, and L is
the skin depth.

References
----------
C. Schwab and M. Suri, The p and hp versions of the finite element method for problems with boundary
layers, Math. Comp. 65 (1996).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.elements.cells import GRADING_FACTOR, Elements
from netgen.elements.conductor import INSULATED, INTERIOR, Conductor
from netgen.meshes.triangles import EDGES, stretched
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points, expand

# In transfer lengths: a polynomial of the usual degrees follows the decay across this width.
_INNERMOST_WIDTH = 2.0
_MOST_STRIPS = 10  # the matrix of a thinner element loses more digits than the strip gains


def strips_across(lengths: Floats, transfer_lengths: Floats) -> Ints:
    """How many cuts bring some lengths down to the width of the innermost strip."""
    ratios = (lengths / (_INNERMOST_WIDTH * transfer_lengths)).clip(min=1)
    counts = np.ceil(np.log(ratios) / -np.log(GRADING_FACTOR))
    return np.asarray(counts.clip(max=_MOST_STRIPS), dtype=int)


def transfer_lengths(conductor: Conductor) -> Floats:
    """Each triangle's transfer length; infinite where it has no contact resistance or shunt."""
    sheet = conductor.sheet
    transfer = np.zeros(len(sheet.conductance)) if sheet.shunt is None else sheet.shunt
    if sheet.coverage:
        transfer = transfer + sheet.coverage.area_transfer.sum(axis=1)
    transfer = transfer[conductor.mesh.face[conductor.triangle]]
    with np.errstate(divide="ignore"):
        return np.asarray(np.sqrt(conductor.conductance / transfer))


def rims(conductor: Conductor) -> Bools:
    """Mark the (triangles, 3) edges along which a boundary layer may lie.

    They are the edges on an outline, in triangles with a finite transfer length, except those that
    are insulated and have no contact.
    """
    mesh, triangle, coverage = conductor.mesh, conductor.triangle, conductor.sheet.coverage
    is_bare = conductor.edge_labels == INSULATED
    if coverage:
        is_bare &= ~coverage.covers_segment[mesh.segment[triangle]]
    is_covered = np.isfinite(transfer_lengths(conductor))[:, None]
    return np.asarray((mesh.constraint[triangle] != NONE) & ~is_bare & is_covered)


def with_strips(elements: Elements) -> Elements:
    """Cut the elements beside each rim into strips."""
    is_rim = elements.on_edges(rims(elements.conductor), False)
    on_rim = np.zeros(elements.vertices.max() + 1, dtype=bool)
    on_rim[elements.vertices[:, EDGES][is_rim]] = True
    # An edge from rim to rim, as across a corner, has a layer at each end. So it is halved first.
    is_spanning = on_rim[elements.vertices[:, EDGES]].all(axis=2) & ~is_rim
    keys = _edge_keys(elements)
    is_spanning &= ~np.isin(keys, keys[is_rim]) & (_cuts(elements) > 0)
    elements = _bisected(elements, np.unique(keys[is_spanning]))
    return _cut(elements, np.pad(on_rim, (0, elements.vertices.max() + 1 - len(on_rim))))


def _edge_keys(elements: Elements) -> Ints:
    """(elements, 3): a number for each edge, which is the same from both of its sides."""
    return np.asarray(np.sort(elements.vertices[:, EDGES]).astype(np.int64) @ [2**31, 1])


def _lengths(elements: Elements) -> Floats:
    """(elements, 3): about the length of each edge, once its material is made isotropic."""
    corners, parent = elements.parents.positions[elements.parent], elements.parent[:, None]
    first, second = (corners[:, 1:] - corners[:, :1]).T[..., None]
    edges = np.diff(elements.at[:, EDGES])[..., 0]
    edges = edges.real * first + edges.imag * second
    return np.abs(stretched(edges, elements.conductor.stretch[parent]))


def _cuts(elements: Elements) -> Ints:
    """(elements, 3): how many cuts each edge would need, if it left a rim."""
    lengths = transfer_lengths(elements.conductor)[elements.parent, None]
    return strips_across(_lengths(elements), lengths)


def _bisected(elements: Elements, keys: Ints) -> Elements:
    """Halve the edges that have these sorted keys, and the elements on both sides of them."""
    first = elements.vertices.max() + 1
    for _ in range(3):  # one edge of an element at a time, its longest first
        own = _edge_keys(elements)
        lengths = _lengths(elements) * np.isin(own, keys)
        element = np.flatnonzero(lengths.any(axis=1))
        edge = lengths[element].argmax(axis=1)
        turn = element[:, None], (edge[:, None] + np.arange(3)) % 3
        at, vertices, along = elements.at[turn], elements.vertices[turn], elements.along[turn]
        halves = []
        for moved in (1, 2):  # each half has the middle of edge 0 in place of one of its ends
            half = at.copy(), vertices.copy(), along.copy()
            half[0][:, moved] = at[:, 1:].mean(axis=1)
            half[1][:, moved] = first + np.searchsorted(keys, own[element, edge])
            half[2][:, 3 - moved] = INTERIOR
            halves.append(half)
        elements = _replaced(elements, element, np.tile(element, 2), halves)
    return elements


def _replaced(
    elements: Elements, gone: Ints, source: Ints, parts: Sequence[tuple[Points, Ints, Ints]]
) -> Elements:
    """Replace some elements by parts of them, each given by its `at`, `vertices` and `along`."""
    kept = np.delete(np.arange(len(elements.parent)), gone)
    old = elements.at[kept], elements.vertices[kept], elements.along[kept]
    at, vertices, along = (np.vstack(column) for column in zip(old, *parts, strict=True))
    source = np.append(kept, source)
    parent, level = elements.parent[source], elements.level[source]
    return replace(elements, parent=parent, level=level, at=at, vertices=vertices, along=along)


def _cut(elements: Elements, is_on_rim: Bools) -> Elements:
    """Cut each edge that has just one vertex on a rim, and join the cuts within each element."""
    on_rim = is_on_rim[elements.vertices]
    element = np.flatnonzero(on_rim.any(axis=1) & ~on_rim.all(axis=1))
    # Renumber from the corner that is alone on the rim, or alone off it. Its two legs are cut.
    is_alone = on_rim[element] == (on_rim[element].sum(axis=1, keepdims=True) == 1)
    turn = element[:, None], (is_alone.argmax(axis=1)[:, None] + np.arange(3)) % 3
    at, vertices, along = elements.at[turn], elements.vertices[turn], elements.along[turn]
    legs = turn[0], turn[1][:, [2, 1]]
    keys, edge = np.unique(_edge_keys(elements)[legs], return_inverse=True)
    edge, counts = edge.reshape(-1, 2), np.zeros(len(keys), dtype=int)
    np.maximum.at(counts, edge, _cuts(elements)[legs])
    first, cuts = elements.vertices.max() + np.cumsum(counts) - counts, counts[edge]
    starts_on_rim = on_rim[turn][:, 0]

    def on_leg(row: Ints, leg: Ints | int, step: Ints | int) -> tuple[Points, Ints, Floats]:
        """The vertex so many steps along a leg from its first cut: place, number, fraction."""
        is_cut, is_outward = step < cuts[row, leg], starts_on_rim[row]
        depth = np.where(is_outward, cuts[row, leg] - step, step + 1)
        fraction = np.where(is_outward, GRADING_FACTOR**depth, 1 - GRADING_FACTOR**depth)
        start, end = at[row, 0], at[row, leg + 1]
        number = np.where(is_cut, first[edge[row, leg]] + depth, vertices[row, leg + 1])
        return np.where(is_cut, start + fraction * (end - start), end), number, fraction

    def triangles(along: Ints, *corners: tuple[np.ndarray, ...]) -> tuple[Points, Ints, Ints]:
        places, numbers = (np.column_stack([corner[k] for corner in corners]) for k in (0, 1))
        return places, numbers, along

    every = np.arange(len(element))
    opposite = np.where(cuts.any(axis=1), INTERIOR, along[:, 0])
    corners = (at[:, 0], vertices[:, 0]), on_leg(every, 0, 0), on_leg(every, 1, 0)
    tips = triangles(np.column_stack([opposite, along[:, 1:]]), *corners)
    # After the triangle at the lone corner, each step along either leg adds one more. The leg that
    # is behind goes first, and else the shorter one, which keeps the angles from being obtuse.
    slot, step = expand(cuts.ravel())
    row, leg = np.divmod(slot, 2)
    order = np.lexsort((_lengths(elements)[legs][row, leg], on_leg(row, leg, step)[2], row))
    row, leg, step, taken = row[order], leg[order], step[order], expand(cuts.sum(axis=1))[1]
    steps = np.where(leg == 0, [step, taken - step], [taken - step, step])
    front = np.where(taken + 1 == cuts[row].sum(axis=1), along[row, 0], INTERIOR)
    side, behind = along[row, 2 - leg], np.full(len(row), INTERIOR)
    ends = on_leg(row, leg, step + 1), on_leg(row, 1, steps[1]), on_leg(row, 0, steps[0])
    strips = triangles(np.where(leg == 0, [behind, side, front], [behind, front, side]).T, *ends)
    return _replaced(elements, element, np.append(element, element[row]), [tips, strips])
