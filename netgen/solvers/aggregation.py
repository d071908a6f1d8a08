"""Aggregation multigrid with a K-cycle: the preconditioner for networks on a grid.

Each block of 2 × 2 (× 2) nodes is merged into one aggregate, or into several where weak resistors
divide it. With piecewise constant interpolation P, the coarse matrix PᵀGP is again that of a
resistor network on a grid, so it is cheap to build and to store. The smoother is red-black
Gauss-Seidel. In a K-cycle each coarse system gets two steps of conjugate gradients.

References
----------
Y. Notay and P. S. Vassilevski, Recursive Krylov-based multigrid cycles, Numer. Linear Algebra Appl.
15 (2008).
"""

from functools import partial

import numpy as np

from netgen.network.grid_keys import blocks
from netgen.solvers.conjugate_gradients import two_steps
from netgen.solvers.preconditioners import Preconditioner, factorise, multigrid
from netgen.solvers.red_black import GridNetwork, RedBlackSchur
from netgen.support.arrays import Floats, Ints
from netgen.support.connectivity import connected_components, merge_parallel
from netgen.support.threads import as_done, chunks, in_chunks, stacked

# A level this small is factorised. A larger limit saves levels, but costs more to set up.
_COARSEST = 2500
# A resistor is strong for a node if it has this fraction of the conductance there. It must be under
# a sixth, which is what each has in a uniform solid.
_STRONG = 0.1
# Constant interpolation makes the coarse matrix too stiff (twice, on a uniform grid), so the coarse
# correction is scaled up by this empirical factor.
_OVER_CORRECTION = 1.6
# A level is visited twice for each visit to the one above, so it must have under half its nodes.
_LEAST_SHRINKAGE = 2.0


def aggregation(grid: GridNetwork, schur: RedBlackSchur, shrinkage: float) -> Preconditioner:
    """Return a preconditioner for `schur`, which applies one K-cycle.

    If aggregation does not divide the node count by `shrinkage`, the good conductors are too ragged
    or too anisotropic for it. Ruge-Stuben multigrid is then faster, and is returned instead.
    """
    if len(schur.red) <= _COARSEST:
        return factorise(schur.matrix())
    aggregate, block = _aggregates(grid)
    if (aggregate.max() + 1) * shrinkage > len(aggregate):
        return multigrid(schur.matrix())
    coarse = _coarse_grid(grid, aggregate, block)
    coarse_schur = RedBlackSchur(coarse)
    preconditioner = aggregation(coarse, coarse_schur, _LEAST_SHRINKAGE)
    red_count, unknowns = len(coarse_schur.red), np.append(coarse_schur.red, coarse_schur.black)
    if red_count > _COARSEST:
        preconditioner = partial(two_steps, coarse_schur, preconditioner)
    order = np.zeros(len(coarse.free), dtype=np.intp)
    order[unknowns] = np.arange(len(unknowns))
    parent = order[aggregate[schur.red]]

    def cycle(residual: Floats) -> Floats:
        guess = residual / schur.diagonal
        # Restrict the residual of that Jacobi step, solve the coarse grid, and interpolate.
        restricted = schur.gathered(guess, parent, len(unknowns))
        restricted *= _OVER_CORRECTION
        at_red, at_black = restricted[:red_count], restricted[red_count:]
        red = preconditioner(coarse_schur.reduced(at_red, at_black))
        guess += np.append(red, coarse_schur.black_voltages(red, at_black)).take(parent)
        return schur.relaxed(guess, residual)

    return cycle


def _aggregates(grid: GridNetwork) -> tuple[Ints, Ints]:
    """Return each node's aggregate, and the key of its block (-1 for a fixed node).

    Within a block, a resistor merges its ends if it is strong for both. A node that is left alone
    joins one neighbour that is strong for it. So a poor conductor never joins two good ones.
    """
    block = np.where(grid.free, blocks(grid.keys), -1)
    threshold = grid.degrees * _STRONG

    def strong_links(part: slice) -> tuple[Ints, Ints]:
        pairs = block.take(grid.ends[part])
        inner = np.flatnonzero(pairs[:, 0] == pairs[:, 1])
        pairs = grid.ends[part].take(inner, axis=0)
        for_first, for_second = grid.conductances[part].take(inner) >= threshold.take(pairs).T
        one_way = pairs[for_first & ~for_second], pairs[for_second & ~for_first, ::-1]
        return pairs.compress(for_first & for_second, axis=0), np.concatenate(one_way)

    links, one_way = map(np.concatenate, zip(*in_chunks(strong_links, len(grid.ends)), strict=True))
    if len(one_way):
        is_alone = np.ones(len(block), dtype=bool)
        is_alone[links.ravel()] = False
        one_way = one_way[is_alone[one_way[:, 0]]]
        links = np.concatenate([links, one_way[np.unique(one_way[:, 0], return_index=True)[1]]])
    return connected_components(links, len(block)), block


def _coarse_grid(grid: GridNetwork, aggregate: Ints, block: Ints) -> GridNetwork:
    keys = np.empty(aggregate.max() + 1, dtype=np.int32)
    keys[aggregate] = block

    def between_aggregates(part: slice) -> tuple[Ints, Floats]:
        # Parallel links in different chunks stay apart, which does no harm.
        return merge_parallel(aggregate.take(grid.ends[part]), grid.conductances[part])

    parts = as_done(between_aggregates, chunks(len(grid.ends)))
    ends, conductances = stacked(parts, len(grid.ends) // 2)
    return GridNetwork(ends, conductances, keys >= 0, keys)
