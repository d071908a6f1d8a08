"""Sweeps, against the numbers that the papers print."""

import csv
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from pytest import approx

import netgen
from netgen import InputError
from netgen.support.bundled import example_path

CYLINDER = example_path("cylinder")
PSI = "ψ = 4*ratio*(resistance - 4/pi)"


def test_the_constricted_cylinder_gives_the_published_values():
    found = netgen.sweep(CYLINDER, {"ratio": [0.1, 0.5, 0.9]}, step=0.1, tol=1e-6, quantity=PSI)
    assert found.quantity == "ψ"
    grids, proved = found.rows[::2], found.rows[1::2]
    for grid, row, psi in zip(grids, proved, (0.859413601, 0.339609390, 0.018241696), strict=True):
        assert row["value_exact"] == approx(psi, abs=1e-9)
        assert abs(row["value"] - psi) <= row["value_error"] + 1e-9
        assert row["value_error"] == approx(4 * row["parameters"]["ratio"] * row["error"], 1e-5)
        assert row["value_proved"]
        assert (grid["step"], grid["value_error"], grid["value_proved"]) == (0.1, None, False)
        assert grid["value"] < psi  # Dirichlet's principle


def test_two_parameters_and_a_probe_give_lings_table():
    vary = {"y": [1.1, 1.5], "radius": [0.5, 0.4]}
    with ThreadPoolExecutor(1) as executor:
        found = netgen.sweep(netgen.example("notched_strip"), vary, tol=1e-5, executor=executor)
    assert [round(row["value"], 4) for row in found.rows] == [0.8604, 0.8541, 0.4349, 0.4279]
    assert not any(row["value_proved"] for row in found.rows)
    curves = [line for line in found.plot().lines if len(line.get_xdata()) > 2]
    assert [round(line.get_ydata()[0], 4) for line in curves] == [0.8604, 0.8541]


def test_a_row_that_fails_loses_no_other(run, tmp_path):
    flags = "--vary", "ratio=0,0.5,1.5", "--step", 0.25, "--csv", "s.csv", "--plot", "s.png"
    result = run("sweep", CYLINDER, *flags, "--json", status=1)
    failed, good, outside = result["rows"]
    assert (result["failed"], failed["resistance"]) == (1, None)
    assert "spot" in failed["failure"]
    assert good["exact"] == approx(1.27323954 + 0.339609390 / 2)
    assert (outside["resistance"], outside["exact"]) == (approx(1.27323954), None)
    with (tmp_path / "s.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["ratio"] for row in rows] == ["0.0", "0.5", "1.5"]
    assert float(rows[1]["value"]) == good["resistance"]
    assert "failed" in run("sweep", CYLINDER, *flags, status=1)  # which replaces its own outputs


@pytest.mark.parametrize(
    ("text", "values"),
    [("0.1:0.5:5", [0.1, 0.2, 0.3, 0.4, 0.5]), ("1:1k:4:log", [1, 10, 100, 1000])],
)
def test_a_range_holds_round_numbers(run, text, values):
    result = run("sweep", example_path("strap"), "--vary", f"via={text}", "--step", 1, "--json")
    assert [row["parameters"]["via"] for row in result["rows"]] == values
    assert [row["value"] for row in result["rows"]] == approx(
        [4 + 4 * (4 + 2 * via) / (8 + 2 * via) for via in values]
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "one of its parameters: ratio"),
        (["--vary", "ration=1"], "did you mean 'ratio'"),
        (["--vary", "ratio=0:1"], "FIRST:LAST:COUNT"),
        (["--vary", "ratio=0:1:0.1"], "whole number"),
        (["--vary", "ratio=0:1:1e9"], "whole number"),
        (["--vary", "ratio=0:1:5:log"], "greater than 0"),
        (["--vary", "ratio=0:1:9000", "--step", "1,2"], "10,000 rows"),
        (["--vary", "ratio=0.5", "--set", "RATIO=1"], "both"),
        (["--vary", "ratio=0.5", "--tol", "7"], "--tol"),
        (["--vary", "ratio=0.5", "--quantity", "resistence"], "did you mean 'resistance'"),
        (["--vary", "ratio=0.5", "--quantity", "power"], "unknown result or parameter"),
        (["--vary", "ratio=0.5", "--quantity", "2*ratio"], "uses no result"),
        (["--vary", "ratio=0.5", "--compare", "bandstep(ratio)", "--plot", "a.png"], "band_step"),
    ],
)
def test_a_slip_is_refused_before_any_row_is_solved(run, flags, message):
    assert message in run("sweep", CYLINDER, *flags, status=2)


def test_a_name_with_two_meanings_gives_no_value(bar):
    def make(length=1, resistance=1):
        probes = [netgen.Probe("p", (0, 0)), netgen.Probe("P", (1, 0))]
        sheet = netgen.Region(netgen.Rectangle(0, 0, length, 1), sheet_resistance=resistance)
        return replace(bar(sheet), probes=probes)

    with pytest.raises(InputError, match="both a result and a parameter"):
        netgen.sweep(make, {"resistance": [2]}, quantity="1/resistance")
    found = netgen.sweep(make, {"length": [2]}, step=1, quantity="2*probes.p")
    assert found.rows[0]["value"] is None and "letter case" in found.warnings[0]


def test_a_function_stands_for_a_file_and_may_fail(bar):
    def make(length):
        return bar(netgen.Region(netgen.Rectangle(0, 0, 1 / length, 1), sheet_resistance=2))

    found = netgen.sweep(make, {"length": [0, 0.5]}, step=0.5)
    assert "ZeroDivisionError" in found.rows[0]["failure"]
    assert found.rows[1]["value"] == approx(4)
    with pytest.raises(InputError, match="no row has a formula"):
        found.plot(errors=True)


def test_users_text_stays_text(tmp_path):
    found = netgen.sweep(CYLINDER, {"ratio": [0.5]}, step=0.5, quantity=r"$\b & $ = resistance")
    assert r"$\b &amp; $" in found._repr_html_()
    found.plot().figure.savefig(tmp_path / "a.png")
