"""Compact models and ladders, judged by the elements that are written."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import analytic
from netgen import InputError, Polygon, Probe, Problem, Region, Side, Terminal


def matrices_of(part, folder):
    """G and C of a written part, with its pins first and its common pin as ground."""
    part.to_spice(path := folder / "part.lib", subckt="part")
    lines = path.read_text().replace("\n+", " ").splitlines()
    cards = [line.split() for line in lines if line[:1] not in "*"]
    nodes = list(dict.fromkeys([*cards[0][2:-1], *(n for card in cards[1:-1] for n in card[1:3])]))
    nodes.remove("common")
    found = {letter: np.zeros((len(nodes),) * 2) for letter in "RC"}
    for name, first, second, *factors in cards[1:-1]:
        value = np.prod([float(factor.removeprefix("m=")) for factor in factors])
        across = np.array([(node == first) - (node == second) for node in nodes])
        assert name[0] == "C" or value > 0
        found[name[0]] += np.outer(across, across) * value ** (1 if name[0] == "C" else -1)
    return found["R"], found["C"]


def between(pins, matrix):
    inner = np.setdiff1d(range(len(matrix)), pins)
    links = matrix[np.ix_(inner, pins)]
    return matrix[np.ix_(pins, pins)] - links.T @ np.linalg.solve(
        matrix[np.ix_(inner, inner)], links
    )


def assert_passive(conductance, capacitance):
    for matrix in (conductance, capacitance):
        scale = np.diag(matrix) ** -0.5 if np.diag(matrix).all() else np.ones(len(matrix))
        assert np.linalg.eigvalsh(matrix * np.outer(scale, scale)).min() > -1e-13


def miss(ours, true):
    """The most by which any eigenvalue of their ratio differs from 1."""
    return abs(np.linalg.eigvals(np.linalg.solve(true, ours)) - 1).max()


@pytest.mark.parametrize("seed", range(16))
def test_every_part_is_passive_exact_at_dc_and_within_its_error(
    seed, random_network, laplacian, tmp_path
):
    network = random_network(seed, [{}] * (1, 2, 3, 9)[seed % 4], decades=seed // 4 * 2)
    tol, fmax = (0.1, 1e-3, 1e-6)[seed % 3], 10.0 ** (seed % 5 - 3)
    part = network.compact_model(fmax, tol=tol)
    conductance, capacitance = matrices_of(part, tmp_path)
    assert_passive(conductance, capacitance)
    pins, count = [port.node for port in network.terminals], len(part.pins)
    exact = between(pins, laplacian(network))
    assert between(range(count), conductance) == approx(exact, abs=1e-9 * abs(exact).max() + 1e-12)
    assert capacitance[:count, :count].sum() == approx(network.capacitances.sum(), rel=1e-8)
    assert part.relative_error <= tol and not part.covers_grid
    for frequency in np.geomspace(fmax / 1e4, fmax, 23):
        s = 2j * np.pi * frequency
        ours = between(range(count), conductance + s * capacitance)
        true = between(pins, laplacian(network) + s * np.diag(network.capacitances))
        assert miss(ours, true) <= part.relative_error + 1e-9
        assert miss(ours, part.admittance([frequency])[0]) < tol / 10


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_a_line_over_four_decades(tol, example, tmp_path):
    fmax = 1e4 * np.pi / 2e-6
    part = example("rc_line").compact_model(fmax, tol=tol)
    conductance, capacitance = matrices_of(part, tmp_path)
    assert_passive(conductance, capacitance)
    assert part.covers_grid and part.relative_error <= tol
    assert part.inner_nodes <= 20 or tol < 1e-3
    for frequency in np.geomspace(1e3, fmax, 40):
        k = (2j * np.pi * frequency * 1e-6) ** 0.5
        true = k / 1e3 * (np.eye(2) / np.tanh(k) - np.eye(2)[::-1] / np.sinh(k))
        ours = between([0, 1], conductance + 2j * np.pi * frequency * capacitance)
        assert miss(ours, true) <= part.relative_error


def bend():
    outline = Polygon([[0, 0], [5, 0], [5, 2], [3, 2], [3, 5], [0, 5]])
    ends = [Terminal(side, Side(side)) for side in ("top", "right")]
    film = Region(outline, sheet_resistance=1, capacitance=1)
    return Problem([film], ends, [Probe("corner", (0, 0))])


def test_a_shapes_part_has_the_shapes_own_resistance(tmp_path):
    part = bend().compact_model(1)
    assert 1 / part.admittance([0])[0, 0, 0] == approx(2.58805436, rel=2e-7)
    assert_passive(*matrices_of(part, tmp_path))


def test_a_kept_probe_is_a_last_pin():
    part = bend().compact_model(0.05, keep=["corner"], tol=1e-2)
    assert part.pins == ("top", "right", "corner") and not part.covers_grid
    open_probe = between([0, 1], part.admittance([0])[0])
    assert 1 / open_probe[0, 0] == approx(2.58805436, rel=1e-2)


def test_a_solids_part_is_passive_though_it_is_extrapolated(example, tmp_path):
    part = example("chip").compact_model(10)
    assert part.relative_error <= 1e-2
    conductance, capacitance = matrices_of(part, tmp_path)
    assert_passive(conductance, capacitance)
    assert capacitance[:2, :2].sum() == approx(3.45e6 * 800e-9 + 1.66e6 * 18e-9)


def test_the_ladders_of_a_line_have_its_poles_and_its_impedance(example):
    line = example("rc_line")
    ends = [Terminal("in", Side("left"), current=1), Terminal("out", Side("right"), voltage=0)]
    found = replace(line, terminals=ends).ladders(1e9, tol=1e-5)
    assert (found.foster > 0).all() and (found.cauer > 0).all()
    assert found.foster[-1] == approx([8e3 / np.pi**2, 0.5e-9], rel=1e-4)
    frequencies = np.append(0, np.geomspace(1e4, 1e9, 30))
    s, cauer = 2j * np.pi * frequencies, 0
    for ohms, farads in found.cauer[::-1]:
        cauer = 1 / (s * farads + 1 / (ohms + cauer))
    foster = (1 / (1 + np.outer(s, found.foster.prod(axis=1)))) @ found.foster[:, 0]
    assert cauer == approx(foster, rel=1e-12)
    exact = analytic.rc_line_impedance(frequencies, 1e3, 1e-9)
    assert foster == approx(exact, rel=found.relative_error) and found.relative_error <= 1e-5
    assert foster[0] == approx(1e3, rel=1e-9)


def test_what_has_no_part_or_no_ladder(example):
    line = example("rc_line").network(1)
    with pytest.raises(InputError, match="exactly one terminal"):
        line.ladders(1e6)
    with pytest.raises(InputError, match="needs a path"):
        line.driven(currents={"in": 1}).ladders(1e6)
    with pytest.raises(InputError, match="fmax"):
        line.compact_model(0)
    assert "only at DC" in line.reduce().warnings[0]
