import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage

from netgen import Box, Rectangle, Region
from netgen.solvers import aggregation, equations, red_black


def noise(*shape, blur=0):
    """Uniform between 0 and 1."""
    values = ndimage.gaussian_filter(np.random.default_rng(3).random(shape), blur)
    return values.argsort(axis=None).argsort().reshape(shape) / values.size


MAPS = {
    "pores": np.where(noise(26, 28, 30, blur=1) < 0.5, 1.0, 0.0),
    "three phases": np.choose((3 * noise(20, 22, 24, blur=1.5)).astype(int), [1e-2, 1.0, 1e2]),
    "good islands": np.where(noise(120, 130, blur=2) < 0.35, 1e4, 1.0),
    "perfect islands": np.where(noise(140, 150, blur=2) < 0.2, np.inf, 1.0),
    "log-normal": 10 ** (3 * noise(120, 130)),
    "near percolation": np.where(noise(150, 160) < 0.65, 1.0, 0.0),
}


@pytest.fixture
def network_of(bar):
    def build(name, nodes_at="centres"):
        values = MAPS[name]
        if values.ndim == 3:
            block = Region(Box(0, 0, 0, *values.shape[::-1]), conductivity=values)
            return bar(block, kind="solid").network(1, nodes_at=nodes_at)
        ohms = np.divide(1, values, out=np.full(values.shape, np.nan), where=values > 0)
        sheet = Region(Rectangle(0, 0, *values.shape[::-1]), sheet_resistance=ohms)
        return bar(sheet).network(1, nodes_at=nodes_at)

    return build


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    """With many levels, and with bands in threads."""
    monkeypatch.setattr(aggregation, "_COARSEST", 150)
    monkeypatch.setattr(red_black, "_PARALLEL_ROWS", 2000)


@pytest.fixture
def steps(monkeypatch):
    taken, iterates = [], equations.iterates

    def counted(*arguments):
        for step in iterates(*arguments):
            taken.append(1)
            yield step

    monkeypatch.setattr(equations, "iterates", counted)
    return taken


@pytest.mark.parametrize("nodes_at", ["corners", "centres"])
@pytest.mark.parametrize("name", MAPS)
def test_it_agrees_with_elimination_in_few_steps(network_of, steps, name, nodes_at):
    network = network_of(name, nodes_at)
    found = network.solve("amg")
    voltages, count = found.voltages, len(steps)
    exact = network.solve("direct")
    # The bounds allow this much for a resistance.
    assert found.resistance == approx(exact.resistance, rel=1e-12, abs=0)
    assert found.power == approx(exact.power, rel=1e-12, abs=0)
    assert np.abs(voltages - exact.voltages).max() < 1e-9
    assert count < 60


def test_the_field_waits_until_it_is_used_even_in_a_copy(network_of, steps):
    network = network_of("pores").driven({"right": 2}, {"left": 3})
    found = network.solve("amg")
    for_resistance, copy = len(steps), pickle.loads(pickle.dumps(found))
    assert found.to_dict()["power"] == approx(9 * found.resistance)
    assert found.terminals["left"].voltage == approx(2 + 3 * found.resistance, rel=1e-12)
    assert len(steps) == for_resistance
    into = np.bincount(network.ends[:, 1], found.currents, network.nodes)
    into -= np.bincount(network.ends[:, 0], found.currents, network.nodes)
    assert len(steps) > for_resistance
    assert np.sort(into)[[0, 1, -2, -1]] == approx([-3, 0, 0, 3], abs=3e-9)
    assert copy.voltages == approx(found.voltages, rel=1e-12)


def test_a_probe_is_never_read_from_a_rough_field(example):
    found, exact = (example("l_bend").solve(0.04, solver=one) for one in ("amg", "direct"))
    assert dict(found.probes) == approx(dict(exact.probes), rel=0, abs=1e-10)


def test_steps_do_not_grow_with_the_grid(example, steps):
    example("l_bend").solve(0.0125, solver="amg")
    assert len(steps) <= 15
