"""Outlines of over a thousand corners, many terminals under one drive, and a lack of memory."""

import gc
import weakref

import numpy as np
import pytest

from netgen import Line, Polygon, Problem, Rectangle, Region, Terminal
from netgen.accuracy import adaptive, proved
from netgen.discretise.adapted import first_conductor, sheet_of
from netgen.geometry.build import lay_out
from netgen.model.options import Options
from netgen.support.arrays import xy


def ragged_square(seed=0):
    """A quarter turn swaps its terminals with its insulated sides, so it is exactly one square."""
    heights = np.random.default_rng(seed).uniform(0, 0.02, 300)
    side = np.linspace(-1, 1, 301)[:-1] - 1j * (1 + heights)
    outline = np.concatenate([side * 1j**turn for turn in range(4)])
    ends = [Terminal(str(k), Line(xy(outline[k : k + 301]))) for k in (0, 600)]
    return Problem([Region(Polygon(xy(outline)), sheet_resistance=1)], ends)


def solves(said):
    return [
        int(news.split()[2].replace(",", "")) for news in said if news.startswith("solving for")
    ]


@pytest.mark.parametrize(("seed", "tol"), [(0, 1e-3), (1, 1e-4)])
def test_an_intricate_outline_is_proved_in_a_few_solves_that_are_each_announced(seed, tol):
    said = []
    found = ragged_square(seed).solve(tol=tol, progress=said.append)
    assert found.proved and found.lower < 1 < found.upper and found.error <= tol
    assert any(news.startswith("meshing") for news in said) and len(solves(said)) in (2, 3)


def test_contacts_on_the_long_sides_of_a_perforated_strip_refine_only_what_is_near_them():
    """With those sides left whole, the second mesh is nine times the first."""
    rng, turn = np.random.default_rng(0), np.exp(2j * np.pi * np.arange(12) / 12)
    centres = (np.argwhere(np.ones((3, 60))) + rng.uniform(0.4, 0.6, (180, 2))) @ [1, 1j]
    holes = [Region(Polygon(xy(at + 0.2 * turn)), conductivity=0) for at in centres]
    ends = [Terminal(str(x), Line([(x, 4.6), (x, 5)])) for x in (-1, 4)]
    said, strip = [], Region(Rectangle(-1, 0, 4, 60), sheet_resistance=1)
    found = Problem([strip, *holes], ends).solve(tol=1e-3, progress=said.append)
    first, second = solves(said)
    assert found.proved and found.relative_error <= 1e-3 and second < 3 * first


def test_a_step_by_predicted_sizes_stops_short_of_the_limit_of_nodes():
    said = []
    found = ragged_square().solve(tol=1e-4, max_nodes=40_000, progress=said.append)
    assert found.lower < 1 < found.upper and "raise --max-nodes" in found.warnings[-1]
    assert len(solves(said)) > 1


def test_nothing_of_an_earlier_step_waits_for_the_collector_of_cycles(example, monkeypatch):
    solve, fields, meshes = adaptive._solve, [], []

    def watched(hp_mesh, *arguments):
        assert not any(earlier() for earlier in fields + meshes[1:-1])
        fields.append(weakref.ref(hp_mesh.fields))
        meshes.append(weakref.ref(hp_mesh.mesh))
        return solve(hp_mesh, *arguments)

    monkeypatch.setattr(adaptive, "_solve", watched)
    conductor = first_conductor(sheet_of(lay_out(example("l_bend"))), Options())
    gc.disable()
    try:
        assert any(step.error < 1e-3 for step in proved.linear_steps(conductor, 1e-3, Options()))
    finally:
        gc.enable()
    assert len(fields) > 4


@pytest.mark.parametrize("how", ["foreseen", "raised"])
def test_with_too_little_memory_the_best_bounds_come_with_a_warning(how, monkeypatch):
    solve = adaptive._solve

    def only_once(*arguments):
        monkeypatch.setattr(adaptive, "_solve", lambda *_: np.empty(2**58))
        return solve(*arguments)

    if how == "foreseen":
        monkeypatch.setattr(proved, "available_bytes", lambda: 1e6)
    else:
        monkeypatch.setattr(adaptive, "_solve", only_once)
    found = ragged_square().solve(tol=1e-4)
    assert found.proved and found.lower < 1 < found.upper and found.error > 1e-4
    assert "was not reached" in found.warnings[-1] and "too little memory" in found.warnings[-1]


@pytest.mark.parametrize("seed", range(4))
def test_one_drive_has_its_readings_and_its_power_within_the_tolerance(seed):
    rng = np.random.default_rng(seed)
    drives = [{"voltage": 1.0}, {"voltage": 0.0}, {"current": rng.normal()}, {"current": -0.3}]
    pads = [
        Terminal(str(k), Rectangle(*at, *at + 0.2), **(drives[k] if k < 4 else {}))
        for k, at in enumerate(
            rng.permutation(list(np.ndindex(3, 3))) + rng.uniform(0.1, 0.7, (9, 2))
        )
    ]
    problem = Problem([Region(Rectangle(0, 0, 3, 3), sheet_resistance=1)], pads)
    found, true = problem.solve(tol=1e-3, pairwise=False), problem.solve(tol=1e-6)
    assert found.proved and found.relative_error is None and not found.warnings
    assert found.power == pytest.approx(true.power, rel=1e-3)
    assert found.voltage_error <= 1e-3 * np.ptp([one.voltage for one in true.terminals.values()])
    for name, (low, high) in found.terminal_bounds.items():
        assert low.voltage <= true.terminals[name].voltage <= high.voltage
        assert low.current - 1e-12 <= true.terminals[name].current <= high.current + 1e-12
