import networkx as nx
import numpy as np
import pytest
from pytest import approx

import netgen
from netgen import Box, Rectangle, Region, SolveError
from netgen.solvers import equations


def layers(bar, ohms):
    return bar(*(Region(Rectangle(i, 0, i + 1, 1), sheet_resistance=r) for i, r in enumerate(ohms)))


@pytest.mark.parametrize(
    "solver",
    [
        "auto",
        "direct",
        "amg",
        "networkx",
        pytest.param("ngspice", marks=pytest.mark.needs("ngspice")),
    ],
)
def test_every_solver_gives_the_reference_value(example, solver):
    assert example("l_bend").solve(0.125, solver=solver).resistance == approx(
        2.581472226343, rel=1e-10
    )


@pytest.mark.parametrize("solver", ["direct", "amg", "networkx"])
@pytest.mark.parametrize("step", [1, 0.02])
@pytest.mark.parametrize(
    "ohms",
    [
        (1e15, 1, 1e15),
        (1, 1e15, 1),
        (1e7, 1, 1e7),
        (1e15, 1e7, 1, 1e7, 1e15),
        10.0 ** np.array([15, 12, 9, 6, 3, 0, 4, 8, 15]),
    ],
)
def test_layers_in_series_at_any_contrast(bar, solver, step, ohms):
    solution = layers(bar, ohms).solve(step, solver=solver)
    assert solution.resistance == approx(sum(ohms), rel=1e-9)
    assert solution.current_density[:, 0] * sum(ohms) == approx(1, rel=1e-6)


@pytest.mark.parametrize("share", [0.4, 0.62])
def test_a_random_mixture_is_as_if_its_good_phase_were_far_better(bar, share):
    good = np.random.default_rng(1).random((90, 90)) < share
    good[:, [0, -1]] = False
    extreme, perfect = (
        bar(Region(Rectangle(0, 0, 90, 90), sheet_resistance=np.where(good, r, 1.0)))
        for r in (1e-15, 0)
    )
    for solver in ("direct", "amg"):
        assert extreme.solve(1, solver=solver).resistance == approx(
            perfect.solve(1).resistance, rel=1e-9
        )


def test_contrast_in_a_solid(bar):
    blocks = [
        Region(Box(i, 0, 0, i + 1, 1, 1), resistivity=r) for i, r in enumerate((1e15, 1, 1e15))
    ]
    assert bar(*blocks, kind="solid").solve(0.05).resistance == approx(2e15, rel=1e-9)


def test_a_solve_that_does_not_converge_is_an_error(example, monkeypatch):
    monkeypatch.setattr(equations, "aggregation", lambda *_, **__: lambda residual: residual / 4)
    monkeypatch.setattr(equations, "_MOST_ITERATIONS", 2)
    with pytest.raises(SolveError, match="did not converge"):
        example("l_bend").solve(0.125, solver="amg")


@pytest.mark.needs("ngspice")
def test_a_wrong_answer_from_ngspice_is_an_error(bar):
    with pytest.raises(SolveError, match="ngspice"):
        layers(bar, (1e15, 1, 1e15)).solve(0.1, solver="ngspice")


def test_graphs_go_out_and_come_back(example):
    graph = example("l_bend").network(1).to_networkx()
    assert nx.resistance_distance(graph, "top", "right", weight="resistance") == approx(
        2.4910840907
    )
    back = netgen.from_networkx(graph).solve()
    assert (back.resistance, back.probes["v13"]) == approx((2.4910840907, 0.2179604), rel=1e-6)


def test_a_bare_weight_is_not_guessed_at():
    with pytest.raises(netgen.InputError, match="either"):
        netgen.from_networkx(nx.Graph([(0, 1, {"weight": 2})]), [0, 1])
