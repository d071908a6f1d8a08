import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.sparse import csgraph

from netgen.support.connectivity import connected_components, merge_parallel


@pytest.mark.parametrize("seed", range(3))
def test_components_are_those_of_networkx(seed):
    ends = np.random.default_rng(seed).integers(50, size=(30, 2))
    graph = nx.empty_graph(50)
    graph.add_edges_from(ends.tolist())
    labels = connected_components(ends, 50)
    found = [np.flatnonzero(labels == label).tolist() for label in range(labels.max() + 1)]
    assert sorted(found) == sorted(map(sorted, nx.connected_components(graph)))


def test_merging_parallel_resistors_keeps_the_power_at_any_voltages():
    rng = np.random.default_rng(0)
    ends, conductances, voltages = (
        rng.integers(6, size=(60, 2)),
        rng.random(60),
        rng.random((6, 20)),
    )
    merged, sums = merge_parallel(ends, conductances)
    assert (merged[:, 0] < merged[:, 1]).all()
    assert len(np.unique(merged, axis=0)) == len(merged)
    before, after = (np.diff(voltages[pairs], axis=1)[:, 0] ** 2 for pairs in (ends, merged))
    assert sums @ after == approx(conductances @ before)


@pytest.mark.parametrize("nodes", [60_000, 300_000])
@pytest.mark.parametrize("reach", [3, 10**6])
def test_components_of_a_large_network_are_those_of_scipy(nodes, reach):
    rng = np.random.default_rng(0)
    first = rng.integers(nodes, size=200_000)
    ends = np.column_stack([first, (first + rng.integers(reach, size=len(first))) % nodes])
    links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), (nodes, nodes))
    expected = csgraph.connected_components(links, directed=False)[1]
    assert np.array_equal(connected_components(ends, nodes), expected)
