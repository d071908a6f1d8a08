"""Thin elements along the rim of a contact resistance that lies over a sheet's area.

Beside a rim the potential nears its ambient as exp(-x/L), where L = √(σ/h) is the transfer length.
That is steep across the rim and smooth along it. So each edge that leaves the rim is cut into parts
that shrink toward it, down to about L, and the cuts are joined into strips. The number of elements
then grows only as the logarithm of 1/L. At a rate s, a capacitance c acts as h = s·c, and L is
the skin depth.

References
----------
C. Schwab and M. Suri, The p and hp versions of the finite element method for problems with boundary
layers, Math. Comp. 65 (1996).
"""

from dataclasses import replace

import numpy as np

from netgen.elements.cells import GRADING_FACTOR, Elements
from netgen.elements.conductor import INSULATED, INTERIOR, Conductor
from netgen.meshes.triangles import EDGES, stretched
from netgen.support.arrays import NONE, Bools, Floats, Ints, expand

# In transfer lengths: a polynomial of the usual degrees follows the decay across this width.
_INNERMOST_WIDTH = 2.0
_MOST_STRIPS = 13  # a thinner element's matrix loses all of its digits


def strips_across(lengths: Floats, transfer_lengths: Floats) -> Ints:
    """How many cuts bring some lengths down to the width of the innermost strip."""
    ratios = (lengths / (_INNERMOST_WIDTH * transfer_lengths)).clip(min=1)
    counts = np.ceil(np.log(ratios) / -np.log(GRADING_FACTOR))
    return np.asarray(counts.clip(max=_MOST_STRIPS), dtype=int)


def transfer_lengths(conductor: Conductor) -> Floats:
    """That of each triangle; infinite where it has no contact resistance or shunt."""
    sheet = conductor.sheet
    transfer = np.zeros(len(sheet.conductance)) if sheet.shunt is None else sheet.shunt
    if sheet.coverage:
        transfer = transfer + sheet.coverage.area_transfer.sum(axis=1)
    transfer = transfer[conductor.mesh.face[conductor.triangle]]
    with np.errstate(divide="ignore"):
        return np.asarray(np.sqrt(conductor.conductance / transfer))


def rims(conductor: Conductor) -> Bools:
    """The triangles' edges that have a boundary layer within them, if it is thin.

    They are all the outlines with a transfer length, except those that are plainly insulated.
    """
    mesh, triangle, coverage = conductor.mesh, conductor.triangle, conductor.sheet.coverage
    is_bare = conductor.edge_labels == INSULATED
    if coverage:
        is_bare &= ~coverage.covers_segment[mesh.segment[triangle]]
    is_covered = np.isfinite(transfer_lengths(conductor))[:, None]
    return np.asarray((mesh.constraint[triangle] != NONE) & ~is_bare & is_covered)


def strip_count(conductor: Conductor) -> int:
    """About how many elements the strips add."""
    on_rim = np.isin(conductor.vertices, conductor.vertices[:, EDGES][rims(conductor)]).any(axis=1)
    lengths = conductor.mesh.isotropic.lengths[conductor.triangle].max(axis=1)
    return 2 * int(strips_across(lengths, transfer_lengths(conductor))[on_rim].sum())


def with_strips(elements: Elements) -> Elements:
    """Cut the elements beside each rim into strips."""
    conductor, vertices = elements.conductor, elements.vertices
    on_rim = np.zeros(vertices.max() + 1, dtype=bool)
    on_rim[vertices[:, EDGES][elements.on_edges(rims(conductor), False)]] = True
    on_rim = on_rim[vertices]
    element = np.flatnonzero(on_rim.any(axis=1) & ~on_rim.all(axis=1))
    # Renumber from the corner that is alone on the rim, or alone off it. Its two edges are cut.
    is_alone = on_rim[element] == (on_rim[element].sum(axis=1, keepdims=True) == 1)
    turn = element[:, None], (is_alone.argmax(axis=1)[:, None] + np.arange(3)) % 3
    own, at = vertices[turn], elements.at[turn]
    axes = elements.parents.positions[elements.parent[element]]
    legs = (at[:, 1:] - at[:, :1]).real * (axes[:, 1:2] - axes[:, :1])
    legs += (at[:, 1:] - at[:, :1]).imag * (axes[:, 2:] - axes[:, :1])
    parent = elements.parent[element, None]
    lengths = np.abs(stretched(legs, conductor.stretch[parent]))
    pairs = np.stack(np.broadcast_arrays(own[:, :1], own[:, 1:]), axis=2).astype(np.int64)
    keys, edge = np.unique(np.sort(pairs) @ [vertices.max() + 1, 1], return_inverse=True)
    edge, counts = edge.reshape(-1, 2), np.zeros(len(keys), dtype=int)
    np.maximum.at(counts, edge, strips_across(lengths, transfer_lengths(conductor)[parent]))
    if not counts.any():
        return elements
    first, cuts, starts_on_rim = (
        vertices.max() + np.cumsum(counts) - counts,
        counts[edge],
        on_rim[turn][:, 0],
    )

    def cut(row: Ints, leg: Ints, step: Ints) -> tuple[Ints, Floats]:
        """The vertex so many steps along a leg from its first cut, and its fraction of the leg."""
        count, is_outward = cuts[row, leg], starts_on_rim[row]
        depth = np.where(is_outward, count - step, step + 1)
        fraction = np.where(is_outward, GRADING_FACTOR**depth, 1 - GRADING_FACTOR**depth)
        number = np.where(step < count, first[edge[row, leg]] + depth, own[row, leg + 1])
        return number, np.where(step < count, fraction, 1.0)

    def corner(row: Ints, leg: Ints, step: Ints) -> tuple[Ints, np.ndarray]:
        """That vertex, and its place in the parent's reference triangle."""
        number, fraction = cut(row, leg, step)
        end = at[row, leg + 1]
        return number, np.where(fraction < 1, at[row, 0] + fraction * (end - at[row, 0]), end)

    # After the triangle at the lone corner, each step along either leg adds one more.
    slot, step = expand(cuts.ravel())
    row, leg = np.divmod(slot, 2)
    order = np.lexsort((lengths[row, leg], cut(row, leg, step)[1], row))
    row, leg, step = row[order], leg[order], step[order]
    taken = expand(cuts.sum(axis=1))[1]
    steps = np.where(leg == 0, [step, taken - step], [taken - step, step])
    every, zero = np.arange(len(element)), np.zeros(len(element), dtype=int)
    tips = [(own[:, 0], at[:, 0]), corner(every, zero, zero), corner(every, zero + 1, zero)]
    rungs = [
        corner(row, leg, step + 1),
        corner(row, 0 * leg + 1, steps[1]),
        corner(row, 0 * leg, steps[0]),
    ]
    along = elements.along[turn]
    tip_along = np.column_stack([np.where(cuts.any(axis=1), INTERIOR, along[:, 0]), along[:, 1:]])
    front = np.where(taken + 1 == cuts[row].sum(axis=1), along[row, 0], INTERIOR)
    side, behind = along[row, 2 - leg], np.full(len(row), INTERIOR)
    rung_along = np.where(leg == 0, [behind, side, front], [behind, front, side]).T
    kept = np.delete(np.arange(len(vertices)), element)
    source = np.concatenate([kept, element, element[row]])
    numbers, places = (
        np.vstack(
            [whole[kept], *(np.column_stack([one[k] for one in part]) for part in (tips, rungs))]
        )
        for k, whole in enumerate((vertices, elements.at))
    )
    return replace(
        elements,
        parent=elements.parent[source],
        level=elements.level[source],
        at=places,
        vertices=numbers,
        along=np.vstack([elements.along[kept], tip_along, rung_along]),
    )
