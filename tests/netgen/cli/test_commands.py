import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from pytest import approx

from netgen.grids import staircase
from netgen.network.network import Place
from netgen.support.bundled import example_path
from netgen.verification.formulas import FORMULAS

L_BEND = example_path("l_bend")


def test_solve(run):
    assert "2.463054 mΩ" in run("solve", example_path("trace"))
    result = run("solve", L_BEND, "--step", 1, "--json")
    assert (result["resistance"], result["nodes"], result["step"]) == (approx(2.4910840907), 25, 1)
    assert result["terminals"]["top"] == {"voltage": 1, "current": approx(0.4014, abs=5e-5)}
    assert "others open" in run("solve", example_path("cross"), "--step", 0.5)


def test_an_example_is_copied_out_and_exported(run, tmp_path):
    assert "l_bend" in run("example")
    run("example", "l_bend")
    run("export", "l_bend.toml", "--step", 1, "-o", "l.cir")
    deck = (tmp_path / "l.cir").read_text()
    assert (
        deck.index("* Inner")
        < deck.index("n0_1 n1_1 1.0")
        < deck.index("* Edge")
        < deck.index("n0_0 n1_0 2.0")
    )
    (tmp_path / "l_bend.toml").write_text("my changes")
    assert "exists" in run("example", "l_bend", status=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.toml"], "missing.toml"),
        (["solve", L_BEND, "--step", "nan"], "step"),
        (["solve", L_BEND, "--solver", "amgg"], "'amg'"),
        (["export", L_BEND, "-o", "no/such/folder.cir"], "cannot write"),
        (["export", L_BEND, "-o", "l.png"], "extension"),
        (["formula", "constricted-cylinder", "ratio=1.5"], "ratio"),
        (["formula", "disk", "alpha=90"], "beta1"),
        (["formula", "band_step"], "band-step"),
    ],
)
def test_bad_input_exits_2(run, arguments, message):
    assert message in run(*arguments, status=2)


def test_decks_and_edge_lists_go_round(run):
    run("export", L_BEND, "--step", 1, "-o", "l.cir")
    assert run("solve", "l.cir", "--json")["voltages"]["n4_1"] == approx(0.1980, abs=5e-5)
    assert "2.491084 Ω" in run("solve", "l.cir")
    pins = "--terminal", "t_top", "--terminal", "t_right"
    assert run("export", "l.cir", "--reduce", *pins, "-o", "l.csv", "--json")["resistors"] == 1
    assert run("solve", "l.csv", *pins, "--json")["resistance"] == approx(2.4910840907)
    assert "does not apply" in run("solve", "l.cir", "--step", 1, status=2)


def test_accuracy_flags(run, tmp_path):
    assert "2.491084 Ω to 2.707356 Ω" in run("solve", L_BEND, "--step", 1, "--bounds")
    assert "2.58805" in run("solve", L_BEND, "--tol", 1e-6)
    assert "true error" in run("study", L_BEND, "--exact", 2.58805436, "--plot", "study.svg")
    assert "<svg" in (tmp_path / "study.svg").read_text("utf-8")


def test_formula(run):
    assert run("formula", "disk", "alpha=90", "beta1=10", "beta2=30", "--json")["value"] == approx(
        1.856534045272
    )
    assert set(run("formula", "--json")["formulas"]) == set(FORMULAS)


def test_verify_passes(run):
    result = run("verify", "--json")
    assert result["failed"] == 0 < result["passed"]


def test_verify_fails_when_edge_resistors_are_not_doubled(run, monkeypatch):
    assemble = staircase.assemble

    def undoubled(*arguments):
        wiring = assemble(*arguments)
        wiring.conductances[wiring.places == Place.EDGE] *= 2
        return wiring

    monkeypatch.setattr(staircase, "assemble", undoubled)
    for system in ("l_bend", "trace", "block", "band_step"):
        assert "MISSES" in run("verify", system, status=1)


def test_a_bare_map_needs_no_problem_file(run, tmp_path):
    (tmp_path / "l.txt").write_text("###..\n" * 3 + "#####\n" * 2)
    assert "assumed terminals on the left and right" in run("solve", "l.txt")
    flags = ("--from", "top", "--to", "right", "--step", 1, "--conductivity", 4, "--thickness", 0.5)
    found = run("solve", "l.txt", *flags, "--json")
    assert found["resistance"] == approx(2.4910840907 / 2) and not found["warnings"]
    assert "is for a bare map" in run("solve", L_BEND, "--cell", 1, status=2)


def test_a_bare_stack_is_a_solid_and_needs_its_scale(run):
    np.save("block.npy", np.full((2, 2, 8), 3.0))
    assert "give --cell" in run("solve", "block.npy", "--values", "resistivity", status=2)
    found = run("solve", "block.npy", "--values", "resistivity", "--cell", 2, "--json")
    assert found["resistance"] == approx(3)


def test_a_problems_map_is_not_written_over(run, tmp_path):
    (tmp_path / "m.csv").write_text("1,1\n")
    (tmp_path / "p.toml").write_text(
        'region = [{ file = "m.csv", sheet_resistance = 1 }]\n'
        'terminal = [{ name = "a", side = "left" }, { name = "b", side = "right" }]'
    )
    assert "is the input" in run("export", "p.toml", "-o", "m.csv", status=2)
    assert (tmp_path / "m.csv").read_text() == "1,1\n"


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")]
)
def test_solve_draws(run, tmp_path, name, start):
    run("solve", L_BEND, "--step", 1, "--plot", name, "--view", "circuit", "--view", "power")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_picture_that_fails_leaves_the_old_one(run, tmp_path):
    (tmp_path / "a.png").write_text("Matplotlib v3")
    assert "slice is for solids" in run(
        "solve", L_BEND, "--plot", "a.png", "--slice", "z=1", status=2
    )
    assert (tmp_path / "a.png").read_text() == "Matplotlib v3"


def test_relax_prints_equations_and_writes_pictures(run):
    text = run("relax", L_BEND, "--sweeps", 3, "--plot", "r.png", "--gif", "r.gif")
    assert "V19 = (V14 + V20) / 2" in text and "After sweep 3" in text and "not settled" in text
    with Image.open("r.gif") as animation, Image.open("r.png") as chart:
        assert (animation.n_frames, chart.format) == (4, "PNG")
    methods = run("relax", L_BEND, "--json")["methods"]
    assert (
        methods["jacobi"]["sweeps"] > methods["gauss-seidel"]["sweeps"] > methods["sor"]["sweeps"]
    )


def test_report_writes_a_page(run, tmp_path):
    assert run("report", L_BEND, "-o", "l.html", "--levels", 2, "--json")["output"] == "l.html"
    assert "2.491084 Ω" in (tmp_path / "l.html").read_text("utf-8")


def test_a_lesson_opens_as_a_notebook(run, tmp_path):
    for _ in range(2):
        run("example", "lesson_1_doubled_edges", "--notebook")
    cells = json.loads((tmp_path / "lesson_1_doubled_edges.ipynb").read_text("utf-8"))["cells"]
    assert [cell["cell_type"] for cell in cells[:3]] == ["markdown", "code", "markdown"]


def test_batch_prints_csv_and_keeps_its_inputs(run, tmp_path):
    (tmp_path / "m.csv").write_text("1,1\n")
    lines = run("batch", "m.csv", "absent.toml", "--step", 1, status=1).splitlines()
    assert lines[0].startswith("index,name,resistance") and "absent.toml: cannot read" in lines[-1]
    assert float(next(line for line in lines if line.startswith("0,")).split(",")[2]) == approx(2)
    assert "is the input" in run("batch", "m.csv", "-o", "m.csv", status=2)


def test_a_small_solve_loads_no_heavy_library():
    script = "import sys, netgen.cli as c; c.app(standalone_mode=False); print(*sys.modules)"
    command = [sys.executable, "-c", script, "solve", L_BEND, "--step", "1"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"matplotlib", "networkx", "pyamg", "PIL", "scipy.spatial"} & set(loaded)


def test_relaxation_of_a_thermal_problem_speaks_of_heat(run):
    printed = run("relax", example_path("fin"), "--step", 20)
    assert "temperatures in °C" in printed and "K/W" in printed
    assert not any(word in printed for word in ("volt", "current", "Ω"))
