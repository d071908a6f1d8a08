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
# A level ends once a round finds fewer pairs than this for each group. What is left is ill matched.
_FEW_PAIRS = 0.15


class _Graph(NamedTuple):
    """So many groups, the pairs that are neighbours, and the edges that each pair shares."""

    groups: int
    pairs: Ints
    shared: Floats

    @classmethod
    def of(cls, groups: int, pairs: Ints, shared: Floats) -> "_Graph":
        """Sum the pairs that repeat, and drop those of a group with itself."""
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
    share an edge. It only steers the work: the factorisation is right with any tree.
    """
    graph = _Graph.of(elements, neighbours, np.ones(len(neighbours)))
    levels: list[Ints] = []
    limit, fronts = float(_FIRST_FRONT), np.full(elements, 3.0)
    while graph.shared.sum() > limit:
        parent, graph = _agglomerated(graph, fronts, limit)
        if graph.groups < len(parent):
            levels.append(parent)
        limit, fronts = limit * _GROWTH, graph.borders()
    return [*levels, np.zeros(graph.groups, dtype=np.int32)]


def _agglomerated(graph: _Graph, fronts: Floats, limit: float) -> tuple[Ints, _Graph]:
    """Pair groups in rounds, with no front past `limit`. Give their parents, and the new graph."""
    parent = np.arange(graph.groups, dtype=np.int32)
    while True:
        joint = fronts[graph.pairs[:, 0]] + fronts[graph.pairs[:, 1]] - graph.shared
        chosen = _matching(graph, np.flatnonzero(joint <= limit))
        is_first_round = graph.groups == len(parent)
        if len(chosen) <= (0 if is_first_round else _FEW_PAIRS * graph.groups):
            return parent, graph
        kept, joined = graph.pairs[chosen].T
        number = np.ones(graph.groups, dtype=np.int32)
        number[joined] = 0
        number = np.cumsum(number, dtype=np.int32) - 1
        number[joined] = number[kept]
        fronts = np.delete(fronts, joined)
        fronts[number[kept]] = joint[chosen]
        parent = number[parent]
        graph = _Graph.of(len(fronts), number[graph.pairs], graph.shared)


def _matching(graph: _Graph, allowed: Ints) -> Ints:
    """Of the `allowed` pairs, those that are the best for both of their groups.

    The best pair shares the greatest fraction of its shorter border.
    """
    (first, second), borders = graph.pairs[allowed].T, graph.borders()
    fraction = graph.shared[allowed] / np.minimum(borders[first], borders[second])
    # Ties are broken at random. In order, a uniform mesh would give only one pair in each round.
    score = (fraction * 2**20).astype(np.int64) * len(allowed)
    score += np.random.default_rng(0).permutation(len(allowed))
    best = np.zeros(graph.groups, dtype=np.int64)
    np.maximum.at(best, first, score)
    np.maximum.at(best, second, score)
    return allowed.compress((best[first] == score) & (best[second] == score))
