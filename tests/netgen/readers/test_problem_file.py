import pytest

import netgen
from netgen.support.bundled import example_files, example_path

L_BEND = example_path("l_bend").read_text()
POLYGON = "polygon = [[0, 0], [5, 0], [5, 2], [3, 2], [3, 5], [0, 5]]"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "sheet_resistance",
            "sheet_resistence",
            "region 1: unknown key.*did you mean 'sheet_resistance'",
        ),
        ("[[probe]]", "[[probes]]", "did you mean 'probe'"),
        ("resistance = 1", "resistance = nan", "finite"),
        ("resistance = 1", "resistance = -1", "negative"),
        ("resistance = 1", "resistance = true", "must be a number"),
        ("sheet_resistance = 1", 'material = "coper"', "copper"),
        ("sheet_resistance = 1", "conductivity = 1", "thickness"),
        (POLYGON, "polygon = [[0, 0], [4, 1], [4, 0], [0, 1]]", "crosses"),
        (POLYGON, "polygon = [[0, 0], [4], [4, 0]]", "list of points"),
        (POLYGON, "circle = { centre = [0, 0], radius = 1 }", "center"),
        (POLYGON, "box = [0, 0, 0, 1, 1, 1]", "solid"),
        (POLYGON, "polygon = " + "[" * 5000, "nested"),
        ("[[5, 0], [5, 2]]", "[[9, 0], [9, 2]]", "terminal 'right'.*not lie on"),
        ("voltage = 1", "voltage = 1\ncurrent = 1", "not both"),
        ('"right"', '"top"', "differ"),
        ("[[region]]", "[region]", "double brackets"),
        ("voltage = 1", "voltage = 1 V", "line"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, old, new, message):
    path = tmp_path / "bad.toml"
    path.write_text(L_BEND.replace(old, new))
    with pytest.raises(netgen.InputError, match=message):
        netgen.load(path).network(1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / "l.toml"
    path.write_text(L_BEND + "\n[grid]\nstep = 1\n", encoding=encoding, newline="\r\n")
    assert netgen.load(path).solve().resistance == pytest.approx(2.4910840907)


@pytest.mark.parametrize(
    "path", [p for p in example_files() if p.suffix == ".toml"], ids=lambda p: p.stem
)
def test_every_example_solves_with_no_step(path):
    solution = netgen.load(path).solve()
    assert solution.power > 0 or solution.resistance > 0  # an open line takes no power at DC
    assert solution.network.nodes < 15_000
