"""Physical laws, on seeded random plates of several materials with a hole."""

from dataclasses import replace

import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely.affinity import affine_transform

from netgen import Problem, Region, Terminal

seeds = st.integers(0, 2**32)


def plate(seed, matrix=(1, 0, 0, 1), ohms=1.0):
    rng = np.random.default_rng(seed)

    def moved(shape):
        return affine_transform(shape, [*matrix, 0, 0])

    regions = [Region(moved(shapely.box(0, 0, 8, 6)), sheet_resistance=ohms)]
    for _ in range(3):
        corner = rng.integers(0, [6, 4])
        patch = shapely.box(*corner, *corner + rng.integers(1, 3, 2))
        regions.append(Region(moved(patch), sheet_resistance=ohms * 10 ** rng.uniform(-6, 6)))
    x, y = rng.integers(2, 4, 2)
    regions.append(Region(moved(shapely.box(x, y, x + 2, y + 1)), material="insulator"))
    lines = {"a": [(0, 1), (0, 4)], "b": [(8, 2), (8, 6)], "c": [(3, 0), (5, 0)]}
    return Problem(regions, [Terminal(n, moved(shapely.LineString(p))) for n, p in lines.items()])


@given(seeds)
def test_current_is_conserved_and_power_balances(seed):
    solution = plate(seed).network(0.5).driven({"a": 3, "b": -1}, {"c": 1e-3}).solve()
    network, readings = solution.network, solution.terminals.values()
    leaving = np.zeros(network.nodes)
    np.add.at(leaving, network.ends, np.outer(solution.currents, [1, -1]))
    leaving[[port.node for port in network.terminals]] -= [r.current for r in readings]
    largest = max(abs(r.current) for r in readings)
    assert np.abs(leaving).max() <= 1e-9 * largest
    assert abs(sum(r.current for r in readings)) <= 1e-9 * largest
    assert solution.power == approx(sum(r.voltage * r.current for r in readings), rel=1e-8)


@given(seeds)
def test_reciprocity(seed):
    network = plate(seed).network(0.5)
    there = network.driven({"c": 0}, {"a": 1}).solve().terminals["b"].voltage
    back = network.driven({"c": 0}, {"b": 1}).solve().terminals["a"].voltage
    assert there == approx(back, rel=1e-8)


@given(seeds)
def test_superposition(seed):
    network = plate(seed).network(0.5)
    first = network.driven({"a": 2, "b": 0}).solve().voltages
    second = network.driven({"a": 0, "b": -1}, {"c": 0.5}).solve().voltages
    both = network.driven({"a": 2, "b": -1}, {"c": 0.5}).solve().voltages
    assert both == approx(first + second, abs=1e-9 * np.ptp(both))


@given(seeds)
def test_the_maximum_principle(seed):
    voltages = plate(seed).network(0.5).driven({"a": 5, "b": 2}).solve().voltages
    assert 2 - 1e-9 <= voltages.min() <= voltages.max() <= 5 + 1e-9


@given(seeds, st.sampled_from([1e-9, 0.3, 1e5]))
def test_resistance_follows_the_material_and_not_the_size(seed, scale):
    scaled = plate(seed, (scale, 0, 0, scale), ohms=7).network(0.5 * scale)
    expected = 7 * plate(seed).network(0.5).pairwise_resistances()
    assert scaled.pairwise_resistances() == approx(expected, rel=1e-8)


@given(
    seeds,
    st.sampled_from([(0, -1, 1, 0), (-1, 0, 0, -1), (0, 1, -1, 0)]),
    st.sampled_from([0.5, 0.4, 0.23]),
)
def test_quarter_turns_change_nothing_even_off_the_grid(seed, turn, step):
    problems = [replace(p, terminals=p.terminals[:2]) for p in (plate(seed), plate(seed, turn))]
    upright, turned = (problem.solve(step).resistance for problem in problems)
    assert turned == approx(upright, rel=1e-9)
