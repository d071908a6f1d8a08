"""The assembly tree of a multifrontal factorisation, by agglomerating neighbouring elements.

Each level joins the groups of the level below into larger ones. The work of a group goes with the
size of its front, which is counted here in edges: those round the group, and those between its
parts. Groups are paired by heavy-edge matching, so that they stay compact and their fronts small.

References
----------
G. Karypis and V. Kumar, A fast and high quality multilevel scheme for partitioning irregular
graphs, SIAM J. Sci. Comput. 20 (1998).
"""

from typing import NamedTuple

import numpy as np

from netgen.support.arrays import Floats, Ints

# The most edges in a front of the first level, and the factor by which that rises with each level.
# Larger fronts store more zeros. Smaller ones need more levels, which each copy every matrix.
_FIRST_FRONT, _GROWTH = 20, 1.5
# A level ends once the new pairs are fewer than this fraction of the groups. The rest match poorly.
_FEW_PAIRS = 0.15


class _Graph(NamedTuple):
    """The adjacency graph of some groups, with the number of mesh edges that each pair shares."""

    groups: int
    pairs: Ints
    shared: Floats

    @classmethod
    def of(cls, groups: int, pairs: Ints, shared: Floats) -> "_Graph":
        """Sum the pairs that repeat, and drop those of a group with itself.

        With `merge_parallel`, which builds a sparse matrix, a small tree takes three times as long.
        """
        low, high = np.minimum(*pairs.T).astype(np.int64), np.maximum(*pairs.T)
        apart = np.flatnonzero(low != high)
        keys, pair = np.unique((low * groups + high)[apart], return_inverse=True)
        sums = np.bincount(pair, shared[apart]).astype(float)
        return cls(groups, np.column_stack(np.divmod(keys, groups)), sums)

    def borders(self) -> Floats:
        """The number of edges that each group shares with all of its neighbours."""
        return np.bincount(self.pairs.ravel(), self.shared.repeat(2), self.groups).astype(float)


def assembly_tree(neighbours: Ints, elements: int) -> list[Ints]:
    """For each level, the group that each group of the level below joins. The last has one group.

    The elements are the groups below the first level. `neighbours` is the (pairs, 2) elements that
    share an edge. It only steers the work: the factorisation is right whatever it holds.
    """
    graph = _Graph.of(elements, neighbours, np.ones(len(neighbours)))
    levels: list[Ints] = []
    limit, front_sizes = float(_FIRST_FRONT), np.full(elements, 3.0)  # a triangle's edges
    while graph.shared.sum() > limit:
        parent, graph = _agglomerated(graph, front_sizes, limit)
        if graph.groups < len(parent):
            levels.append(parent)
        limit, front_sizes = limit * _GROWTH, graph.borders()
    return [*levels, np.zeros(graph.groups, dtype=np.int32)]


def _agglomerated(graph: _Graph, front_sizes: Floats, limit: float) -> tuple[Ints, _Graph]:
    """Pair groups in rounds, with no front past `limit`. Give their parents, and the new graph."""
    parent = np.arange(graph.groups, dtype=np.int32)
    while True:
        merged_sizes = (
            front_sizes[graph.pairs[:, 0]] + front_sizes[graph.pairs[:, 1]] - graph.shared
        )
        chosen = _matching(graph, np.flatnonzero(merged_sizes <= limit))
        is_first_round = graph.groups == len(parent)
        if len(chosen) <= (0 if is_first_round else _FEW_PAIRS * graph.groups):
            return parent, graph
        kept, joined = graph.pairs[chosen].T
        new_index = np.ones(graph.groups, dtype=np.int32)
        new_index[joined] = 0
        new_index = np.cumsum(new_index, dtype=np.int32) - 1
        new_index[joined] = new_index[kept]
        front_sizes = np.delete(front_sizes, joined)
        front_sizes[new_index[kept]] = merged_sizes[chosen]
        parent = new_index[parent]
        graph = _Graph.of(len(front_sizes), new_index[graph.pairs], graph.shared)


def _matching(graph: _Graph, allowed: Ints) -> Ints:
    """Of the `allowed` pairs, those that are the best for both of their groups.

    This is handshake matching. A pair's score is its shared edges, divided by the smaller of its
    two groups' `borders`.
    """
    (first, second), borders = graph.pairs[allowed].T, graph.borders()
    fraction = graph.shared[allowed] / np.minimum(borders[first], borders[second])
    # Ties are broken at random. By index, a uniform mesh would give only one pair in each round.
    score = (fraction * 2**20).astype(np.int64) * len(allowed)
    score += np.random.default_rng(0).permutation(len(allowed))
    best = np.zeros(graph.groups, dtype=np.int64)
    np.maximum.at(best, first, score)
    np.maximum.at(best, second, score)
    return allowed.compress((best[first] == score) & (best[second] == score))
