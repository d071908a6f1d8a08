"""The conductance matrix G of a network, which is its weighted graph Laplacian.

G[i, j] is minus the conductance between nodes i and j, and each row sums to 0.
"""

import numpy as np
from scipy import sparse

from netgen.network.network import Network
from netgen.network.potential import sums_at_ends
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.connectivity import merge_parallel


def grounded_laplacian(network: Network, free: Bools) -> sparse.csr_array:
    """Assemble G for the `free` nodes alone, with the others grounded."""
    ends, size = network.ends, int(free.sum())
    kept = free[ends[:, 0]] & free[ends[:, 1]] & (ends[:, 0] != ends[:, 1])
    first, second = (np.cumsum(free, dtype=np.int32) - 1)[ends[kept].T]
    own, links = np.arange(size, dtype=np.int32), -network.conductances[kept]
    places = np.concatenate([first, own, second]), np.concatenate([second, own, first])
    degrees = degrees_of(ends, network.conductances, network.nodes)
    values = np.concatenate([links, degrees[free], links])
    return sparse.csr_array((values, places), shape=(size, size))


def networkx_laplacian(network: Network) -> sparse.csr_array:
    """Have networkx assemble the whole of G, for `--solver networkx`."""
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(network.nodes)
    ends, conductances = merge_parallel(network.ends, network.conductances)
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), conductances.tolist(), strict=True))
    return sparse.csr_array(nx.laplacian_matrix(graph)).astype(float)


def degrees_of(ends: Ints, conductances: Floats, nodes: int) -> Floats:
    """Return the diagonal of G: the total conductance from each node to the others."""
    loops = ends[:, 0] == ends[:, 1]
    if loops.any():
        conductances = np.where(loops, 0.0, conductances)
    first, second = sums_at_ends(ends, conductances, nodes)
    return np.add(first, second, out=first)
