import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from netgen.support import cycles
from netgen.support.cycles import short_cycles


def cycle_rank(ends, nodes):
    graph = nx.MultiGraph(ends.tolist())
    graph.add_nodes_from(range(nodes))
    return len(ends) - nodes + nx.number_connected_components(graph)


@pytest.mark.parametrize("seed", range(30))
def test_cycles_are_closed_independent_and_as_many_as_eulers_formula_says(seed, monkeypatch):
    monkeypatch.setattr(cycles, "_SEARCHES_AT_ONCE", 7)
    rng = np.random.default_rng(seed)
    nodes = rng.integers(2, 40)
    start = rng.integers(nodes, size=rng.integers(1, 80))
    ends = np.column_stack([start, (start + rng.integers(1, nodes, len(start))) % nodes])
    given = rng.integers(len(ends))
    found, closing = short_cycles(ends, given, nodes)
    places = np.arange(len(ends)).repeat(2), ends.ravel()
    incidence = sparse.csr_array((np.tile([-1, 1], len(ends)), places), (len(ends), nodes))
    assert not (found @ incidence).toarray().any()
    assert len(closing) == cycle_rank(ends, nodes) - cycle_rank(ends[:given], nodes)
    assert not len(closing) or abs(np.linalg.det(found[:, closing].toarray())) == pytest.approx(1)


def test_crossing_straps_get_the_squares_between_them():
    top, bottom = np.arange(2 * 30**2).reshape(2, 30, 30)
    pairs = (top[:, 1:], top[:, :-1]), (bottom[1:], bottom[:-1]), (top, bottom)
    ends = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    found, _ = short_cycles(ends, 2 * 30 * 29, 2 * 30**2)
    assert found.shape[0] == 29**2 and (np.diff(found.indptr) == 8).all()


def test_parallel_edges_are_paired_in_a_chain_so_that_none_is_in_many_cycles():
    found, _ = short_cycles(np.tile([0, 1], (100, 1)), 0, 2)
    assert found.shape[0] == 99 and abs(found).sum(axis=0).max() == 2
