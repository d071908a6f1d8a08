"""The enclosure must hold the solution for every matrix between the bounds."""

import math

import numpy as np
import pytest

import netgen
from netgen import Load, Regulator, Resistor, Supply
from netgen.circuit.equations import CircuitEquations, NetMatrix
from netgen.circuit.topology import Topology
from netgen.network.transfer import LoadCaseBasis, Transfer


def topology_of(nets, elements):
    names = [name for net in nets for name in net]
    terminals = [netgen.Terminal(name, netgen.Side("left")) for name in names]
    region = netgen.Region(netgen.Rectangle(0, 0, 1, 1), sheet_resistance=1)
    return Topology.of(netgen.Problem([region], terminals, elements=elements), nets)


def net_of(names, ohms, half_gap=None):
    drives = LoadCaseBasis.joining(np.ones((len(names),) * 2))
    return NetMatrix(names, Transfer(drives, np.atleast_2d(ohms)), half_gap)


@pytest.mark.parametrize("seed", range(8))
def test_every_matrix_between_wide_bounds_has_its_solution_in_the_enclosure(seed):
    random = np.random.default_rng(seed)
    nets = [[f"{net}{k}" for k in range(4)] for net in "abcg"]
    topology = topology_of(
        nets,
        [
            Supply("one", "a0", "g0", voltage=12),
            Supply("two", "a1", "g1", voltage=12),
            Regulator("buck", "a2", "b0", "g2", voltage=5, efficiency=0.8),
            Regulator("next", "b1", "c0", "g3", voltage=3, efficiency=0.9 if seed % 2 else None),
            Resistor("bleed", ["c2", "g1"], 4),
            Load("first", "b2", "g0", current=3),
            Load("second", "c1", "g1", current=2),
        ],
    )
    roots = [random.normal(size=(3, 3)) * 0.12 for _ in nets]
    matrices = [root @ root.T + 0.01 * np.eye(3) for root in roots]
    halves = [0.3 * root @ np.diag(random.random(3)) for root in roots]
    gaps = [half @ half.T for half in halves]
    found = CircuitEquations(topology, list(map(net_of, nets, matrices, gaps))).solve()
    values, errors = found.read(np.eye(len(found.z)))
    assert np.isfinite(errors).all()
    worst = 0.0
    for _ in range(60):
        turns = [np.linalg.qr(random.normal(size=(3, 3)))[0] for _ in nets]
        extremes = [turn * random.choice([-1, 1], 3) @ turn.T for turn in turns]
        true = [m + h @ e @ h.T for m, h, e in zip(matrices, halves, extremes, strict=True)]
        misses = np.abs(
            CircuitEquations(topology, list(map(net_of, nets, true))).solve().z - values
        )
        assert (misses <= errors).all()
        worst = max(worst, (misses / errors.clip(min=1e-9)).max())
    assert worst > 0.5  # so the bounds are not idly wide


def buck_on_one_ohm(watts, half_gap):
    """The input current's value and error, from 2 V. At 1 Ω the most that can be drawn is 1 W."""
    elements = [
        Supply("s", "a", voltage=2),
        Regulator("buck", "b", "c", voltage=1, efficiency=1),
        Load("load", "c", current=watts),
    ]
    topology, net = topology_of([["a", "b"], ["c"]], elements), [net_of("ab", 1.0, half_gap)]
    equations = CircuitEquations(topology, net)
    (value,), (error,) = equations.solve().read([equations.current(equations.part_rows["s"])])
    return value, error


def test_the_bound_keeps_the_second_order_term_near_a_collapse():
    def current(ohms):
        return (1 - math.sqrt(1 - 0.9 * ohms)) / ohms

    value, error = buck_on_one_ohm(0.9, np.array([[0.03]]))
    first_order = 0.03 * (current(1 + 1e-7) - current(1)) / 1e-7
    assert 1.05 * first_order < current(1.03) - value <= error < 2 * first_order


def test_there_is_no_bound_if_the_true_circuit_may_collapse():
    assert buck_on_one_ohm(0.99, np.array([[0.02]]))[1] == math.inf
