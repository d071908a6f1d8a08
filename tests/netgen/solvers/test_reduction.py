from itertools import combinations

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy.linalg import eigvalsh

from netgen import Line, Network, Problem, Rectangle, Region, Terminal
from netgen.network.network import Port, Stencil
from netgen.solvers import nodal, reduction


def comb(ohms, contact="ideal"):
    """Pads along one edge of a strip, each shielding the next from the last."""
    regions = [
        Region(Rectangle(0, 0, 24, 1), sheet_resistance=1),
        Region(Rectangle(7, 0, 8, 1), sheet_resistance=ohms),
    ]
    pads = [Terminal(f"p{x}", Line([[x, 0], [x + 3, 0]]), contact=contact) for x in range(0, 24, 4)]
    return Problem(regions, pads).network(0.125)


@pytest.mark.parametrize("solver", ["direct", "amg"])
@pytest.mark.parametrize("ohms", [1, 1e12, 1e-12])
def test_it_matches_the_full_network_with_positive_resistors(solver, ohms):
    full = comb(ohms)
    reduced = full.reduce(solver=solver)
    assert reduced.resistors <= 15 and (reduced.conductances > 0).all()
    expected, found = (n.driven({"p20": 0}, {"p0": 1}).solve().terminals for n in (full, reduced))
    assert [r.voltage for r in found.values()] == approx(
        [r.voltage for r in expected.values()], rel=1e-9
    )
    assert full.pairwise_resistances()[0, 5] == approx(expected["p0"].voltage, rel=1e-9)


def test_weak_couplings_fall_off_by_a_steady_factor():
    couplings = -comb(1).conductance_matrix()[0, 1:]
    ratios = couplings[2:4] / couplings[1:3]
    assert 0 < couplings[-1] < 1e-9
    assert ratios[0] == approx(ratios[1], rel=1e-3)


def test_one_set_up_serves_all_terminals(monkeypatch):
    calls, factorise = [], nodal.factorise
    monkeypatch.setattr(nodal, "factorise", lambda matrix: calls.append(1) or factorise(matrix))
    assert np.isfinite(comb(1).reduce().conductances).all()
    assert len(calls) == 1


@pytest.mark.parametrize("decades", [0, 15, 40])
def test_pairwise_resistances_keep_their_digits_at_any_contrast(decades):
    rng, count = np.random.default_rng(decades), 30
    links = np.triu(10 ** (decades * rng.random((count, count))), 1)
    links *= (rng.random(links.shape) < 0.1) | np.eye(count, k=1, dtype=bool)
    links += links.T
    with mpmath.workdps(120):
        laplacian = -mpmath.matrix(links.tolist())
        for node in range(count):
            laplacian[node, node] = mpmath.fsum(links[node].tolist()) + (node == 0)
        z = laplacian**-1
        exact = [[z[i, i] + z[j, j] - 2 * z[i, j] for j in range(count)] for i in range(count)]
    found = reduction._pairwise_of_couplings(np.pad(links, (1, 0)))
    assert found[1:, 1:] == approx(np.array(exact, dtype=float), rel=1e-12, abs=0)
    assert np.isinf(found[0, 1:]).all()


@pytest.mark.parametrize("ohms", [1, 1e12])
def test_uniform_contacts_read_as_when_each_pair_is_driven(ohms):
    network = comb(ohms, contact="uniform")
    table, names = network.pairwise_resistances(), [port.name for port in network.terminals]
    for first, second in combinations(range(len(names)), 2):
        pair = names[first], names[second]
        alone = network.four_terminal_resistance(*pair, *pair)
        assert table[first, second] == table[second, first] == approx(alone, rel=1e-9)


@pytest.mark.parametrize("tol", [0.5, 1e-3, 1e-9])
def test_sparsifying_changes_no_drives_power_by_more_than_the_tolerance(tol):
    links = np.triu(10 ** np.random.default_rng(1).uniform(-14, 0, (20, 20)), 1)
    links += links.T
    kept = reduction.sparsified(links, tol)
    assert 0 < np.count_nonzero(kept) < np.count_nonzero(links)
    lost, left = ((np.diag(one.sum(axis=1)) - one)[1:, 1:] for one in (links - kept, kept))
    assert tol / 100 < eigvalsh(lost, left).max() <= tol


def test_an_exact_reduction_leaves_out_what_rounds_away_but_never_an_only_path():
    ends = np.array([[0, 1], [1, 2], [0, 2], [2, 3]])
    ports = [Port(name, Stencil.at(node)) for node, name in enumerate("abcd")]
    reduced = Network(ends, [1, 1, 1e-30, 1e-30], np.empty((4, 0)), ports).reduce()
    assert reduced.ends.tolist() == [[0, 1], [1, 2], [2, 3]]
    assert reduced.pairwise_resistances()[0].tolist() == approx([0, 1, 2, 1e30])


@pytest.mark.parametrize(("tol", "resistors"), [(0.7, 3), (1.9, 3), (2.1, 2)])
def test_a_triangle_loses_a_side_only_if_a_resistance_may_treble(tol, resistors):
    """Across a side that is left out, 2/3 Ω becomes 2 Ω."""
    assert np.count_nonzero(reduction.sparsified(1 - np.eye(3), tol)) == 2 * resistors
