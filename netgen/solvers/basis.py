"""A hierarchical basis for the node voltages, which stays accurate at any contrast.

A good conductor among poor ones is a cluster of nodes whose conductances to the rest are lost in
the rounding of its own matrix rows. So one node, the leader, carries the cluster's voltage, and the
unknown at each other node is its offset from the leader. Clusters can nest.

With v = T·x, the system G·v = i becomes (AT)ᵀ·diag(g)·(AT)·x = Tᵀi, where A is the incidence matrix
and g holds the conductances. AT has integer entries, so the large terms cancel exactly.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.connectivity import connected_components

# A cluster gets a leader when its conductance outward is this fraction of that within, or less.
# Short of that, a plain solve keeps about 7 of 16 digits, and iterative refinement finds the rest.
_ISOLATION = 1e-9
# Clusters are sought at thresholds of conductance this far apart. Each costs a search of the graph.
_THRESHOLD_RATIO = 1e3


@dataclass(frozen=True, eq=False)
class ClusterBasis:
    """The map T from the unknowns, one for each node, to the node voltages.

    Attributes
    ----------
    lineage : `lineage[d][i]` is the unknown at depth d that adds to node i's voltage, or -1.
    depth : how many leaders each node has above it.
    """

    lineage: tuple[Ints, ...]
    depth: Ints

    @property
    def is_plain(self) -> bool:
        """Whether the unknowns are simply the node voltages."""
        return len(self.lineage) == 1

    def terms(self, unknowns: Floats) -> tuple[Floats, ...]:
        """Return T·x as one array of node voltages for each depth, as `Potential` holds it."""
        if self.is_plain:
            return (unknowns,)
        padded = np.append(unknowns, 0.0)
        return tuple(padded[ancestors] for ancestors in self.lineage)

    def imbalance(self, ends: Ints, currents: Floats, injected: Floats) -> Floats:
        """Return the residual Tᵀ(i − G·v): the net current into each unknown's cluster.

        Only the `currents` that cross a cluster's boundary are summed, so the large ones within it
        add no rounding error.
        """
        size = len(injected) + 1
        total = np.zeros(size)
        for ancestors in self.lineage:
            first, second = ancestors[ends.T] + 1
            crossing = np.where(first != second, currents, 0.0)
            total += np.bincount(second, crossing, size) - np.bincount(first, crossing, size)
            total += np.bincount(ancestors + 1, injected, size)
        return total[1:]

    def incidence(self, ends: Ints) -> sparse.csr_array:
        """Return AT, which gives each resistor's voltage drop from the unknowns."""
        stack = np.array(self.lineage)
        depth, node = np.nonzero(stack >= 0)
        shape = (stack.shape[1],) * 2
        to_nodes = sparse.csr_array((np.ones(len(node)), (node, stack[depth, node])), shape=shape)
        return sparse.csr_array(to_nodes[ends[:, 0]] - to_nodes[ends[:, 1]])


def cluster_basis(ends: Ints, conductances: Floats, is_fixed: Bools) -> ClusterBasis:
    """Find the weakly connected clusters and return their basis, which is plain if none are."""
    nodes = len(is_fixed)
    parent = np.arange(nodes, dtype=np.int32)
    if len(conductances) and conductances.min() < _ISOLATION * conductances.sum():
        _elect_leaders(parent, ends, np.abs(conductances), is_fixed)
    chain = [np.arange(nodes, dtype=np.int32)]
    depth = np.zeros(nodes, dtype=np.int8)
    while (has_leader := parent[chain[-1]] != chain[-1]).any():
        depth += has_leader
        chain.append(parent[chain[-1]])
    if len(chain) == 1:
        return ClusterBasis((chain[0],), depth)
    lineage = np.full((len(chain), nodes), -1, dtype=np.int32)
    for ancestors in chain:
        lineage[depth[ancestors], chain[0]] = ancestors
    return ClusterBasis(tuple(lineage), depth)


def _elect_leaders(parent: Ints, ends: Ints, conductances: Floats, is_fixed: Bools) -> None:
    """Set `parent` to each node's leader, going from the strongest resistors to the weakest."""
    nodes = len(parent)
    ceiling = conductances.max()
    while len(conductances) and conductances.min() < ceiling / _THRESHOLD_RATIO:
        floor = ceiling / _THRESHOLD_RATIO
        ceiling = conductances[conductances < floor].max()
        if conductances.min() >= _ISOLATION * conductances.sum():
            return
        cluster = connected_components(ends[conductances >= floor], nodes)
        first, second = cluster[ends.T]
        within = first == second
        inner = np.bincount(first[within], conductances[within], nodes)
        outer = np.bincount(first[~within], conductances[~within], nodes)
        outer = outer + np.bincount(second[~within], conductances[~within], nodes)
        is_isolated = (outer > 0) & (outer < _ISOLATION * inner)
        members = np.flatnonzero(is_isolated[cluster])
        if not len(members):
            continue
        # A fixed node leads where there is one; else the best connected does.
        strength = np.bincount(ends.ravel(), conductances.repeat(2), nodes)
        ranked = members[np.argsort(np.where(is_fixed, -np.inf, -strength)[members], kind="stable")]
        led, best = np.unique(cluster[ranked], return_index=True)
        followers = members[~is_fixed[members]]
        parent[followers] = ranked[best][np.searchsorted(led, cluster[followers])]
        ends = parent[ends]
        apart = ends[:, 0] != ends[:, 1]
        ends, conductances = ends[apart], conductances[apart]
