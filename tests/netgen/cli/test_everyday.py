"""Commands as people type them: nothing is lost, and mistakes are caught before the work."""

import math
import shutil
from importlib.metadata import version

import openpyxl
import pytest
from PIL import Image
from pytest import approx

import netgen
from netgen.support.bundled import example_path

L_BEND, BLOCK = example_path("l_bend"), example_path("block")
COARSE = L_BEND, "--step", 1


@pytest.fixture
def no_solving(monkeypatch):
    for method in ("solve", "network", "study"):
        monkeypatch.setattr(netgen.Problem, method, lambda *_, **__: pytest.fail("work began"))


@pytest.fixture
def users_files(tmp_path):
    shutil.copy(L_BEND, tmp_path / "other.toml")
    (tmp_path / "map.csv").write_text("1,2\n3,4\n")
    (tmp_path / "notes.txt").write_text("notes")
    (tmp_path / "drawing.svg").write_text('<svg><rect width="1" height="1"/></svg>')
    for name in ("scan.png", "scan.gif"):
        Image.new("L", (4, 4)).save(tmp_path / name)
    openpyxl.Workbook().save(tmp_path / "book.xlsx")
    return {path: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    "arguments",
    [
        ["batch", "-o", "other.toml", L_BEND],
        ["batch", "-o", "map.csv", L_BEND],
        ["study", L_BEND, "--csv", "other.toml"],
        ["study", L_BEND, "--csv", "notes.txt"],
        ["study", L_BEND, "--plot", "drawing.svg"],
        ["solve", L_BEND, "--plot", "scan.png"],
        ["relax", L_BEND, "--gif", "scan.gif"],
        ["export", L_BEND, "-o", "map.csv"],
        ["export", L_BEND, "-o", "book.xlsx"],
    ],
)
def test_no_output_replaces_a_file_of_another_kind(run, users_files, no_solving, arguments):
    assert "another kind of file" in run(*arguments, status=2)
    assert all(path.read_bytes() == content for path, content in users_files.items())


def test_nor_does_the_library(example, users_files, tmp_path):
    problem, other = example("l_bend"), tmp_path / "other.toml"
    writers = problem.network(1).to_spice, problem.study(levels=2).to_csv, problem.report
    for write in (*writers, lambda path: netgen.solve_many([problem], csv=path)):
        with pytest.raises(netgen.InputError, match="another kind"):
            write(other)
    assert other.read_bytes() == users_files[other]


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *((["export", *COARSE, "-o"], f"a.{s}") for s in ("cir", "csv", "xlsx", "mtx", "graphml")),
        *((["solve", *COARSE, "--plot"], f"a.{s}") for s in ("png", "svg", "pdf")),
        (["relax", *COARSE, "--sweeps", 2, "--method", "sor", "--gif"], "a.gif"),
        (["batch", *COARSE, "-o"], "rows.txt"),
        (["study", *COARSE, "--levels", 2, "--csv"], "a.csv"),
    ],
)
def test_an_output_replaces_an_empty_file_or_one_of_its_own_kind(run, tmp_path, command, name):
    (path := tmp_path / name).touch()
    run(*command, name)
    first = path.stat().st_ino
    run(*command, name)
    assert path.stat().st_size and path.stat().st_ino != first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", L_BEND, "--solver", "fast"], "solver"),
        (["solve", L_BEND, "--nodes-at", "middles"], "--nodes-at"),
        (["solve", L_BEND, "--tol", 2], "relative error"),
        (["solve", L_BEND, "--plot", "a.png", "--view", "potental"], "'potential'"),
        (["solve", L_BEND, "--plot", "a.png", "--tubes", -1], "tubes"),
        (["solve", L_BEND, "--plot", "a.png", "--slice", "z"], "for solids"),
        (["solve", BLOCK, "--plot", "a.png", "--slice", "w=1"], "axis"),
        (["solve", BLOCK, "--plot", "a.png", "--slice", "z=99"], "spans"),
        (["solve", BLOCK, "--plot", "a.png", "--view", "squares"], "flat problem"),
        (["export", L_BEND, "-o", "a.doc"], "extension"),
        (["export", L_BEND, "-o", "no/a.cir"], "no such folder"),
        (["export", L_BEND, "-o", "a.lib", "--subckt", "2 x"], "subckt"),
        (["export", L_BEND, "-o", "a.csv", "--subckt", "x"], "SPICE decks"),
        (["export", L_BEND, "-o", "a.cir", "--reduce", "--keep", "v99"], "probe"),
        (["export", L_BEND, "-o", "a.cir", "--reduce", "--solver", "x"], "solver"),
        (["study", L_BEND, "--csv", "no/a.csv"], "no such folder"),
        (["report", L_BEND, "-o", "a.html", "--tol", 5], "relative error"),
        (["relax", L_BEND, "--method", "jacobbi"], "'jacobi'"),
        (["batch", L_BEND, "--boundary", "fit", "--scheduler", "nonsense://"], "'fitted'"),
    ],
)
def test_flags_and_output_names_are_checked_before_the_work(run, no_solving, arguments, message):
    assert message in run(*arguments, status=2)


def test_a_file_of_an_unknown_kind_is_not_called_invalid_toml(run, tmp_path):
    (tmp_path / "part.step").write_text("ISO-10303-21;\nHEADER;")
    (tmp_path / "scan.webp").write_bytes(b"RIFF\0\0\0\0WEBP")
    for name in ("part.step", "scan.webp"):
        said = run("solve", name, status=2)
        assert "unknown kind" in said and "TOML" not in said
    run("export", *COARSE, "-o", "l.cir")
    assert "SPICE deck" in run("study", "l.cir", status=2)
    shutil.copy(L_BEND, tmp_path / "problem.cfg")
    assert "2.491084" in run("solve", "problem.cfg", "--step", 1)


def test_version_short_help_and_a_node_limit_with_an_exponent(run):
    assert run("--version") == f"rnetgen {version('resistor-netgen')}\n"
    assert "--nodes-at" in run("solve", "-h") and "export" in run("-h")
    for limit in ("16e6", "16,000,000", "16_000_000"):
        assert "2.491084" in run("solve", *COARSE, "--max-nodes", limit)
    assert "limit of 10;" in run("solve", *COARSE, "--max-nodes", "1e1", status=2)


def test_a_plain_result_says_that_it_is_the_grids(run):
    assert "--tol" in run("solve", *COARSE) and "bounds" in run("solve", L_BEND)
    assert "grid's values" not in run("solve", L_BEND, "--tol", 1e-3)


def test_an_edge_list_takes_a_decimal_mark(run, tmp_path):
    (tmp_path / "e.txt").write_text("from;to;resistance\na;b;1,500\n")
    pins = "--terminal", "a", "--terminal", "b"
    assert run("solve", "e.txt", *pins, "--decimal", ",", "--json")["resistance"] == approx(1.5)


@pytest.mark.parametrize(
    ("body", "ohms", "within", "contact"),
    [
        ('<path d="M5 5H45" stroke="black" stroke-linecap="round"/>', 40, 1e-3, "depth of 0.5 mm"),
        ('<path d="M5 5L35 45" stroke="black" stroke-linecap="round"/>', 50, 0.02, "depth of 0.5"),
        ('<rect width="40" height="2" transform="rotate(10 0 50)"/>', 20, 1e-3, "the edge from"),
    ],
)
def test_a_side_that_meets_a_drawing_in_a_point_gets_a_contact(
    run, tmp_path, body, ohms, within, contact
):
    page = f'<svg width="50mm" height="50mm" viewBox="0 0 50 50">{body}</svg>'
    (tmp_path / "d.svg").write_text(page)
    found = run("solve", "d.svg", "--units", "mm", "--tol", 1e-3, "--json")
    assert math.isclose(found["resistance"], ohms, rel_tol=within)
    assert sum(contact in warning for warning in found["warnings"]) == 2


@pytest.mark.parametrize(
    "body", ['<circle cx="20" cy="20" r="20"/>', '<path d="M0 20L20 0L40 20L20 40z"/>']
)
def test_a_disk_or_a_diamond_gives_a_tenth_of_its_length_to_each_contact(run, tmp_path, body):
    (tmp_path / "d.svg").write_text(f'<svg width="40" height="40">{body}</svg>')
    tips = [netgen.Terminal(str(x), netgen.Rectangle(x, 0, x + 4, 40)) for x in (0, 36)]
    meant = netgen.Problem([netgen.read_drawing("d.svg").region(sheet_resistance=1)], tips)
    found = run("solve", "d.svg", "--step", 0.5, "--json")
    assert found["resistance"] == approx(meant.solve(0.5).resistance)


def test_a_flat_end_with_rounded_corners_keeps_its_side(run, tmp_path):
    (tmp_path / "d.svg").write_text('<svg><rect width="40" height="4" rx="0.5"/></svg>')
    assert not any("point" in warning for warning in run("solve", "d.svg", "--json")["warnings"])


@pytest.mark.parametrize("model", [[], ["--fmax", 1e6]])
def test_a_probe_that_the_file_lacks_gets_one_message(run, no_solving, model):
    said = run("export", BLOCK, "-o", "a.lib", "--reduce", "--keep", "mid", *model, status=2)
    assert "unknown probe 'mid'" in said and "the file has none" in said
