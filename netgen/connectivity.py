"""Which nodes hang together."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from netgen.arrays import Floats, Ints


def pieces(ends: Ints, nodes: int) -> Ints:
    """A label for each node, from 0 up, equal where a path of `ends` joins two nodes."""
    links = sparse.csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))
    return connected_components(links, directed=False)[1]


def merge_parallel(ends: Ints, conductances: Floats) -> tuple[Ints, Floats]:
    """One resistor for each pair of nodes, lower node first; none from a node to itself."""
    apart = ends[:, 0] != ends[:, 1]
    pairs = np.sort(ends[apart], axis=1).astype(np.int64)
    _, first, which = np.unique(pairs[:, 0] << 32 | pairs[:, 1], True, True)
    total = np.bincount(which, conductances[apart], len(first)).astype(float, copy=False)
    return pairs[first].astype(ends.dtype), total
