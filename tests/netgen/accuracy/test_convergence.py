import csv
from dataclasses import replace

import numpy as np
from pytest import approx

from netgen import Exact, Problem, Rectangle, Region, Side, Terminal
from netgen.pages.study import study_notes, study_tables

DISK = 1.856534045272  # by the conformal map


def test_the_corner_exponents_extrapolate_the_l(example):
    study = example("l_bend").study()
    finest = study.rungs[-1]
    assert [rung.step for rung in study.rungs] == [1, 0.5, 0.25, 0.125, 0.0625]
    orders = [rung.orders["resistance"] for rung in study.rungs[2:]]
    assert 1.2 < orders[0] < orders[1] < orders[2] < 4 / 3
    assert finest.extrapolated["resistance"] == approx(2.58805436, abs=2e-7)
    assert "(3, 2)" in study.corner


def test_a_staircase_on_a_curve_is_not_extrapolated(example):
    study = example("disk").study(levels=4, boundary=["staircase", "fitted"], exact=DISK)
    stairs, fitted = (row for row in study.rows()[3::4])
    assert stairs["extrapolated"] is None
    assert any("irregular" in warning for warning in study.warnings)
    assert abs(fitted["true_error"]) < abs(stairs["true_error"])


def test_many_terminals_to_csv_and_a_plot(example, tmp_path):
    study = example("cross").study(levels=3)
    study.to_csv(tmp_path / "study.csv")
    rows = list(csv.DictReader((tmp_path / "study.csv").read_text().splitlines()))
    assert len(rows) == 15
    assert [row["quantity"] for row in rows[:6:3]] == [
        "four_terminal_resistance",
        "terminals.a.voltage",
    ]
    assert study.plot().get_yscale() == "log"


def test_the_order_of_a_staircase_is_fitted_to_its_true_errors(example):
    study = example("disk").study(levels=4)
    errors = [row["true_error"] for row in study.rows()]
    assert errors == approx([rung.values["resistance"] - DISK for rung in study.rungs])
    assert all(row["order"] is None for row in study.rows())
    (fit,) = study.to_dict()["fitted_orders"]
    # Four halvings: the least-squares slope has the weights 3, 1, -1 and -3 tenths.
    sizes = np.log2(np.abs(errors))
    assert fit["order"] == approx(sizes @ [0.3, 0.1, -0.1, -0.3]) and fit["order"] > 0


def test_with_no_formula_the_errors_are_measured_against_a_proof(example):
    found = replace(example("disk"), exact=None).study(levels=3, boundary="fitted").to_dict()
    reference = found["references"]["resistance"]
    assert found["exact"] is None and reference["proved"]
    assert abs(reference["value"] - DISK) <= reference["error"]
    for row in found["rows"]:
        assert row["true_error"] == approx(row["value"] - DISK, rel=0.01)


def test_a_staircase_whose_error_changes_sign_is_explained():
    # The width of 0.3 is rounded to 1/4, 1/4, 5/16 and 5/16; the bar has 10 squares.
    ends = [Terminal("a", Side("left")), Terminal("b", Side("right"))]
    study = Problem([Region(Rectangle(0, 0, 3, 0.3), sheet_resistance=1)], ends).study(
        0.25, levels=4
    )
    assert [row["true_error"] for row in study.rows()] == approx([2, 2, -0.4, -0.4])
    (table,) = study_tables(study)
    assert "does not fit" in table.sentences[-1] and "changes sign" in table.sentences[-1]
    marks = [line for line in study.plot().lines if len(line.get_xdata()) == 1]
    assert [line.get_marker() for line in marks] == list("^^vv")
    assert [line.get_ydata()[0] for line in marks] == approx([2, 2, 0.4, 0.4])


def test_an_error_that_the_proof_cannot_resolve_is_not_given(bar):
    study = bar(Region(Rectangle(0, 0, 4, 1), sheet_resistance=1)).study(levels=3)
    assert [row["true_error"] for row in study.rows()] == [None] * 3
    assert "too small to measure" in study._repr_html_()


def test_a_study_says_why_it_has_no_true_errors(bar):
    graded = Region(Rectangle(0, 0, 1, 1), sheet_resistance=lambda x, y: 1 + x * y)
    study = bar(graded).study(0.25, levels=3)
    assert "not measured, since a function's conductivity" in " ".join(study_notes(study))
    assert "change to the next grid" in study.plot().lines[0].get_label()


def test_a_slow_proof_is_not_attempted(example, monkeypatch):
    monkeypatch.setattr("netgen.accuracy.references._CHEAP_UNKNOWNS", 2)
    study = replace(example("l_bend"), exact=None).study(levels=2)
    assert study.rows()[0]["true_error"] is None and "slow" in next(study_notes(study))


def test_a_formula_that_the_bounds_disprove_is_a_warning(example):
    problem = replace(example("l_bend"), exact=Exact(2.65, "By eye"))
    assert "cannot be the true resistance" in problem.study(levels=2).warnings[-1]
    given = problem.study(levels=2, exact=2.58805436)
    assert "cannot be" not in " ".join(given.warnings) and given.to_dict()["source"] is None


def test_formulas_of_probes_and_of_four_terminals_give_true_errors(example):
    true = 100 * np.log(2) / np.pi
    cross = replace(example("cross"), exact=Exact(true, sense=["d", "c"]))
    first = cross.study(levels=2).rows()[0]
    assert first["quantity"] == "four_terminal_resistance"
    assert first["true_error"] == approx(first["value"] - true) and first["value"] == approx(
        true, rel=0.1
    )
    square = replace(example("square"), exact=Exact(probes={"v1": 46.60}))
    assert square.study(0.25, levels=2).rows()[0]["true_error"] == approx(46.43 - 46.60, abs=0.01)


def test_a_board_is_followed_by_its_worst_drop(example):
    board = example("regulator")
    study, true = board.study(levels=2), max(board.solve(tol=1e-5).drops.values())
    for row in study.rows()[:2]:
        assert row["quantity"] == "worst_drop" and row["lower"] < true < row["upper"]
        assert row["true_error"] == approx(row["value"] - true, rel=0.05)
    assert "worst drop" in study.plot().get_ylabel()
