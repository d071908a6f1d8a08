"""Multigrid for grids, by merging each block of neighbouring nodes into one.

Each coarser level is again a resistor network on a grid, so it is cheap to make and to keep.

References
----------
Y. Notay and P. S. Vassilevski, Recursive Krylov-based multigrid cycles, Numer. Linear Algebra
Appl. 15 (2008).
"""

from functools import partial

import numpy as np

from netgen.network.grid_keys import blocks
from netgen.solvers.conjugate_gradients import two_steps
from netgen.solvers.inverses import Inverse, factorise, multigrid
from netgen.solvers.red_black import Grid, RedBlackSchur
from netgen.support.arrays import Floats, Ints
from netgen.support.connectivity import connected_components, merge_parallel
from netgen.support.threads import as_done, chunks, in_chunks, stacked

_COARSEST = 2500
_STRONG = 0.1  # of all the siemens at a node; a uniform solid's links have a sixth each
# A merged block is stiffer than what it stands for. This makes up for some of that.
_OVER_CORRECTION = 1.6
# A level is visited twice for each visit to the one above, so it must have under half its nodes.
_LEAST_SHRINKAGE = 2.0


def aggregation(grid: Grid, schur: RedBlackSchur, shrinkage: float) -> Inverse:
    """One K-cycle for the light nodes.

    Where merging does not shrink the grid by that factor, its good conductors are too ragged, or
    run one way only. Ruge-Stuben multigrid is then the quicker, and takes over.
    """
    if len(schur.light) <= _COARSEST:
        return factorise(schur.matrix())
    merged, block = _aggregates(grid)
    if (merged.max() + 1) * shrinkage > len(merged):
        return multigrid(schur.matrix())
    coarse = _coarser(grid, merged, block)
    below = RedBlackSchur(coarse)
    inverse = aggregation(coarse, below, _LEAST_SHRINKAGE)
    lights, count = len(below.light), len(below.light) + len(below.dark)
    if lights > _COARSEST:
        inverse = partial(two_steps, below, inverse)
    order = np.zeros(len(coarse.free), dtype=np.intp)
    order[np.append(below.light, below.dark)] = np.arange(count)
    parent = order[merged[schur.light]]

    def cycle(residual: Floats) -> Floats:
        guess = residual / schur.diagonal
        left = schur.gathered(guess, parent, count)  # the residual that the guess leaves
        left *= _OVER_CORRECTION
        found = inverse(below.reduced(left[:lights], left[lights:]))
        guess += np.append(found, below.dark_voltages(found, left[lights:])).take(parent)
        return schur.relaxed(guess, residual)

    return cycle


def _aggregates(grid: Grid) -> tuple[Ints, Ints]:
    """Each node's aggregate and block.

    Within a block, a link merges its ends if it is strong for both. A node that is left alone
    joins one neighbour that is strong for it. So a poor conductor never joins two good ones.
    """
    block = np.where(grid.free, blocks(grid.keys), -1)
    least = grid.degrees * _STRONG

    def strong_links(part: slice) -> tuple[Ints, Ints]:
        pairs = block.take(grid.ends[part])
        inner = np.flatnonzero(pairs[:, 0] == pairs[:, 1])
        pairs, siemens = grid.ends[part].take(inner, axis=0), grid.conductances[part].take(inner)
        for_first, for_second = (siemens >= wanted for wanted in least.take(pairs).T)
        one_way = pairs[for_first > for_second], pairs[for_second > for_first, ::-1]
        return pairs.compress(for_first & for_second, axis=0), np.concatenate(one_way)

    links, leaning = map(np.concatenate, zip(*in_chunks(strong_links, len(grid.ends)), strict=True))
    if len(leaning):
        is_alone = np.ones(len(block), dtype=bool)
        is_alone[links.ravel()] = False
        leaning = leaning[is_alone[leaning[:, 0]]]
        links = np.concatenate([links, leaning[np.unique(leaning[:, 0], return_index=True)[1]]])
    return connected_components(links, len(block)), block


def _coarser(grid: Grid, merged: Ints, block: Ints) -> Grid:
    keys = np.empty(merged.max() + 1, dtype=np.int32)
    keys[merged] = block

    def between_aggregates(part: slice) -> tuple[Ints, Floats]:
        # Parallel links in different chunks stay apart, which does no harm.
        return merge_parallel(merged.take(grid.ends[part]), grid.conductances[part])

    parts = as_done(between_aggregates, chunks(len(grid.ends)))
    ends, conductances = stacked(parts, len(grid.ends) // 2)
    return Grid(ends, conductances, keys >= 0, keys)
