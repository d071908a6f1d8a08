"""Why a result is an estimate, and why refinement stopped, both reach the user."""

import re
from itertools import count

import numpy as np
import pytest

from netgen import Box, Problem, Rectangle, Region, Side, Terminal, Via
from netgen.accuracy import adaptive, tolerance
from netgen.support.bundled import example_path
from netgen.support.errors import GridError, SolveError

L_TRUE = 2.58805436
STAIRCASE = "The result is an estimate because the staircase boundary was asked for."


def fail_at_step(monkeypatch, number, failure):
    """Make the adaptive loop fail from its solve of that number on, counted from 1."""
    solve, calls = adaptive._solve, count(1)

    def failing(*arguments):
        if next(calls) >= number:
            raise failure
        return solve(*arguments)

    monkeypatch.setattr(adaptive, "_solve", failing)


@pytest.mark.parametrize("way", [{"tol": 1e-3}, {"step": 1}])
def test_there_is_no_reason_with_a_proof_or_with_no_tolerance(example, way):
    assert example("l_bend").solve(**way).to_dict()["not_proved_because"] is None
    assert example("l_bend").network(**way).not_proved_because is None


def test_each_kind_of_problem_with_no_proof_has_its_own_sentence(bar, example):
    steps = [Region(Box(0, 0, 0, 2 - z, 1, z + 1), conductivity=1) for z in (0, 1)]
    problems = {
        "read at its centre": example("ring_uniform"),
        "terminals touch": example("square"),
        "changes with height": bar(*steps, kind="solid"),
        "function": bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=lambda x, y: 1 + x)),
    }
    for cause, problem in problems.items():
        found = problem.solve(tol=1e-2)
        sentence = rf"The result is an estimate because [^.;]*{cause}[^.;]*\."
        assert not found.proved and re.fullmatch(sentence, found.not_proved_because)


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (np.linalg.LinAlgError(), "contrast of conductivity is too high for the elements."),
        (GridError("a triangle is folded"), "elements failed: a triangle is folded."),
        (SolveError("it is singular; try --solver amg"), "elements failed: it is singular."),
    ],
)
def test_a_failed_proof_gives_way_to_grids_and_is_named(example, monkeypatch, failure, cause):
    fail_at_step(monkeypatch, 1, failure)
    found, network = example("l_bend").solve(tol=1e-3), example("l_bend").network(tol=1e-2)
    assert abs(found.resistance - L_TRUE) <= found.error <= 1e-3 * L_TRUE
    for result in (found, network):
        assert not result.proved and result.not_proved_because.endswith(cause)


def test_a_proof_that_stops_short_says_how_far_it_got(bar):
    board = Region(Rectangle(0, 0, 2, 2), sheet_resistance=np.array([[1, 1e6], [1e6, 1]]))
    found = bar(board).solve(tol=1e-3)
    assert abs(found.resistance - 1e3) <= found.error <= 1
    assert "the proof stopped at a relative error of" in found.not_proved_because


def test_more_nodes_are_advised_only_where_they_were_lacking(example, monkeypatch):
    assert "--max-nodes" in example("l_bend").network(tol=1e-5, max_nodes=3000).warnings[-1]
    fail_at_step(monkeypatch, 2, GridError("a triangle is folded"))
    found = example("disk").solve(tol=1e-9)
    assert found.proved and found.not_proved_because is None
    assert found.lower <= 1.856534045272 <= found.upper
    assert re.fullmatch("the tolerance .* not reached.*a triangle is folded", found.warnings[-1])
    assert "--max-nodes" not in found.warnings[-1]


def test_the_network_for_pictures_says_why_it_is_coarse(example, monkeypatch):
    found = example("l_bend").solve(tol=1e-3)
    fail_at_step(monkeypatch, 1, GridError("a triangle is folded"))
    assert "a triangle is folded" in found.network.warnings[-1]


def test_a_part_and_its_deck_carry_the_reason(tmp_path):
    ends = [Terminal("a", Side("left")), Terminal("b", Side("right"))]
    bar = Problem([Region(Rectangle(0, 0, 2, 1), sheet_resistance=1)], ends, boundary="staircase")
    part, whole = bar.network(tol=1e-2, reduced=True), bar.network(tol=1e-2)
    assert part.not_proved_because == whole.reduce().not_proved_because == STAIRCASE
    part.to_spice(tmp_path / "part.lib", subckt="part")
    assert f"* {STAIRCASE}" in (tmp_path / "part.lib").read_text()


@pytest.mark.parametrize("command", [["solve"], ["export", "-o", "l.cir"]])
def test_the_commands_print_it(run, command):
    arguments = *command, example_path("l_bend"), "--tol", 0.1, "--boundary", "staircase"
    assert STAIRCASE in run(*arguments)
    assert run(*arguments, "--json")["not_proved_because"] == STAIRCASE


def test_the_report_shows_it(example, tmp_path):
    example("ring_uniform").report(path := tmp_path / "report.html", levels=2, tol=1e-2)
    assert "an estimate because a uniform contact is read at its centre" in path.read_text("utf-8")


def test_a_proof_that_stops_short_on_layers_of_two_metals_is_not_followed_by_grids(monkeypatch):
    sheets = [
        Region(Rectangle(0, 0, 3, 1), sheet_resistance=ohms, on=on)
        for on, ohms in [("top", 1), ("bottom", 100)]
    ]
    pads = [Terminal(str(x), Rectangle(x, 0.2, x + 0.2, 0.4), on="top") for x in (0.2, 2.6)]
    vias = [
        Via(Rectangle(x, 0.4, x + 0.2, 0.6), between=["top", "bottom"], resistance=1)
        for x in (1, 2)
    ]
    monkeypatch.setattr(tolerance, "_estimate", lambda *_: pytest.fail("grids were tried"))
    found = Problem(sheets, pads, vias=vias).solve(tol=1e-9, max_nodes=3000)
    assert found.proved and found.warnings[-1].endswith("raise --max-nodes to go on")
