import csv
import re

import numpy as np
import pytest
from pytest import approx

import analytic
from netgen.support.bundled import example_path

LINE, CHIP = example_path("rc_line"), example_path("chip")


def columns(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {key: list(map(float, rest)) for key, *rest in zip(*csv.reader(file), strict=True)}


def test_transient(run, tmp_path):
    flags = "--at", 1e-7, "--at", 1e-6, "--tol", 1e-5
    found = run("transient", LINE, *flags, "--csv", "step.csv", "--plot", "step.svg", "--json")
    exact = analytic.rc_line_step(found["times"], 1e3, 1e-9)
    assert found["terminals"]["out"]["voltage"] == approx(exact, abs=1e-5)
    table = columns(tmp_path / "step.csv")
    assert table["terminals.out.voltage"] == found["terminals"]["out"]["voltage"]
    assert "<svg" in (tmp_path / "step.svg").read_text("utf-8")
    said = run("transient", LINE, *flags, "--csv", "step.csv")
    assert all(text in said for text in ("892.02", "405.28", "Elmore delay", "an estimate"))


def test_ac(run, tmp_path):
    found = run("ac", LINE, "--tol", 1e-3, "--csv", "ac.csv", "--plot", "ac.png", "--json")
    k = np.sqrt(2j * np.pi * np.array(found["frequencies"]) * 1e-6)
    impedance = found["impedance"]["real"] + 1j * np.array(found["impedance"]["imag"])
    assert impedance == approx(1e3 / k / np.tanh(k), rel=1e-3)
    assert columns(tmp_path / "ac.csv")["impedance.imag"] == found["impedance"]["imag"]
    assert re.search(r"at -102\.2[12]\d*°", run("ac", LINE, "--tol", 1e-3))


def test_heat_has_its_own_words(run):
    found = run("transient", CHIP, "--start", 25, "--at", 0, "--at", 100, "--json")
    assert found["terminals"]["water"]["heat"] == approx([0, -20])
    assert found["terminals"]["junction"]["temperature"][0] == 25
    for command in (["transient"], ["ac"], ["study", "--time", 1, "--levels", 2, "--step", 1]):
        said = run(command[0], CHIP, *command[1:])
        assert not any(word in said for word in ("voltage", "current", "Ω", " V"))


def test_a_part_and_a_ladder(run, tmp_path):
    flags = "--reduce", "--fmax", 10, "--step", 0.5
    part = run("export", CHIP, *flags, "--subckt", "chip", "-o", "chip.lib", "--json")
    assert part["pins"] == ["junction", "water"] and part["relative_error"] <= 1e-3
    assert ".subckt chip t_junction t_water common" in (tmp_path / "chip.lib").read_text()
    assert "K/W" in run("export", CHIP, *flags, "--ladder", "foster", "-o", "foster.csv")
    steady = run("solve", CHIP, "--step", 0.5, "--json")["resistance"]
    assert sum(columns(tmp_path / "foster.csv")["resistance"]) == approx(steady)


def test_a_deck(run, tmp_path):
    (tmp_path / "lag.cir").write_text("lag\nV1 a 0 2\nR1 a b 1k\nC1 b 0 1u\n.end\n")
    found = run("transient", "lag.cir", "--at", 1e-3, "--json")
    assert found["probes"]["b"] == approx([2 * (1 - np.exp(-1))])
    assert "does not apply to a deck" in run("ac", "lag.cir", "--step", 1, status=2)


def test_a_complex_formula(run):
    arguments = "frequency=1e6", "resistance=1e3", "capacitance=1e-9"
    found = run("formula", "rc-line-impedance", *arguments, "--json")["value"]
    assert found == approx({"real": 290.6613906, "imag": -304.1524273})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("export --fmax 1e6 -o a.lib", "goes with --reduce"),
        ("export --reduce --ladder cauer -o a.lib", "--fmax"),
        ("export --reduce --fmax 1e6 --ladder rope -o a.lib", "rope"),
        ("export --reduce --fmax 1e6 -o a.graphml", ".cir"),
        ("export --reduce --fmax -1 -o a.lib", "fmax"),
        ("ac --drive nowhere", "nowhere"),
        ("transient --at -1", "negative"),
        ("transient --plot a.csv", ".png"),
    ],
)
def test_bad_flags_are_named_and_nothing_is_written(arguments, cause, run, tmp_path):
    command, *flags = arguments.split()
    assert cause in run(command, LINE, *flags, status=2)
    assert not list(tmp_path.iterdir())
