import networkx as nx

import netgen
from netgen.pages.tables import pairwise, pairwise_tables


def test_many_terminals_get_a_summary_and_the_whole_matrix_stays_in_the_data():
    chain = nx.path_graph(14)
    chain.add_edge("x", "y")
    nx.set_edge_attributes(chain, 1.0, "resistance")
    chain.edges[5, 6]["resistance"] = 0.5
    chain = nx.relabel_nodes(chain, str)
    solution = netgen.from_networkx(chain, list(chain)).solve()
    ((caption, rows),) = pairwise_tables(solution)
    assert "--json" in caption
    assert rows[0] == ("of 120 pairs", "between", "and", "resistance")
    assert rows[1] == ("least", "5", "6", "500 mΩ")
    assert rows[2][::3] == ("median", "4 Ω")
    assert rows[3] == ("greatest", "0", "13", "12.5 Ω")
    assert rows[4] == ("first of 28 with no path", "0", "x", "open")
    assert [len(row) for row in pairwise(solution)["pairwise"].values()] == [16] * 16
