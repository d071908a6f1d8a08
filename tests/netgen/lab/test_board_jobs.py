"""What the server gives the board viewer, against Ohm's law on straight tracks."""

import base64
import json
import tempfile

import numpy as np
import pytest
import shapely

import netgen
from netgen.lab.jobs import Jobs
from netgen.support.bundled import example_path

TYPES = {"Float32Array": "<f4", "Float64Array": "<f8", "Int32Array": "<i4"}
GERBER = "%FSLAX46Y46*%\n%MOMM*%\n%TF.FileFunction,Copper,L1,Top*%\n%ADD10R,1X1*%\n%ADD11C,1*%\n"
GERBER += "D10*\nX0Y0D03*\nX11000000Y0D03*\nD11*\nX0Y0D02*\nX11000000Y0D01*\nM02*\n"


def unpacked(value):
    if "typed" in value:
        return np.frombuffer(base64.b64decode(value["base64"]), TYPES[value["typed"]])
    return value


def reply(job, files=None, **request):
    encoded = {
        name: base64.b64encode(text.encode()).decode() for name, text in (files or {}).items()
    }
    uploaded = json.dumps(encoded).encode() if files else b""
    body = json.dumps({"source": {}} | request).encode()
    status, text = Jobs(None).reply(f"board_{job}", body, uploaded)
    return status, json.loads(text, object_hook=unpacked)


def ask(*arguments, **request):
    status, found = reply(*arguments, **request)
    assert status == 200, found
    return found


def refusal(*arguments, **request):
    status, found = reply(*arguments, **request)
    assert status == 422
    return found["message"]


def on_layer(net, layer="F.Cu"):
    """The points of a net's triangles on one layer, with their drops and densities."""
    own = net["triangles"][layer]
    return net["points"].reshape(-1, 2)[own], net["drop"][own], net["density"][own]


def test_the_artwork_has_the_outline_and_each_pad_in_its_place(rail):
    found = ask("artwork", {"rail.kicad_pcb": rail.board})
    assert found["bounds"] == pytest.approx([-5, -10, 55, 5], abs=0.06)
    assert [layer["name"] for layer in found["layers"]] == ["F.Cu", "B.Cu"]
    top = found["layers"][0]
    rings = np.split(top["lands"]["points"].reshape(-1, 2), top["lands"]["ends"][:-1])
    places = {
        found["pads"][pad]["name"]: shapely.Polygon(ring).centroid.coords[0]
        for pad, ring in zip(top["pads"], rings, strict=True)
    }
    assert places["J1.2"] == (0, -5)
    assert places["F1.2"] == (23, 0)


def test_too_many_shapes_leave_the_pads_and_a_warning(rail, monkeypatch):
    monkeypatch.setattr("netgen.lab.board_scenes.MOST_DRAWN_PIECES", 3)
    found = ask("artwork", {"rail.kicad_pcb": rail.board})
    assert [found["layers"][0][part]["count"] for part in ("copper", "lands")] == [0, 5]
    assert "over 3 shapes" in found["warnings"][0]


def test_each_net_s_drop_grows_evenly_from_its_feed(rail):
    nets = {net["name"]: net for net in ask("solution", rail.files)["nets"]}
    for name, feed, start, end in (("VIN", "J1.1", 0, 20), ("VOUT", "F1.2", 23, 50)):
        points, drop, density = on_layer(nets[name])
        squares = (points[:, 0] - start - 0.5).clip(0, end - start - 1)
        assert nets[name]["feed"] == feed
        assert drop == pytest.approx(2 * rail.square * squares, abs=1e-7)
        assert density[~np.isnan(density)] == pytest.approx(2 / 0.035, rel=1e-4)
        assert np.isnan(density).any()  # on the pads


def test_the_picture_s_values_are_those_of_a_much_finer_solution():
    (net,) = ask("solution", source={"example": "regulator"})["nets"]
    points, drop, density = (one.reshape(-1, 3, *one.shape[1:]) for one in on_layer(net))
    areas = shapely.area(shapely.polygons(points)) * ~np.isnan(density[:, 0])
    some = np.random.default_rng(0).choice(len(areas), 100, p=areas / areas.sum())
    solution = netgen.load(example_path("regulator")).solve(tol=1e-5)
    truth = solution.at(points[some].mean(axis=1), on="F.Cu")
    assert drop[some].mean(axis=1) == pytest.approx(
        3.3 - truth.voltage, abs=0.002 * net["tops"]["drop"]
    )
    sizes = np.linalg.norm(truth.current_density, axis=1) / 1e6
    assert density[some].mean(axis=1) == pytest.approx(sizes, abs=0.02 * net["tops"]["density"])


def test_a_parameter_changes_the_verdict_and_a_check_has_its_place(rail):
    assert [check["verdict"] for check in ask("solution", rail.files)["checks"]] == ["fail"]
    found = ask("solution", rail.files, source={"parameters": {"amperes": 0.1}})
    assert [(c["verdict"], c["point"]) for c in found["checks"]] == [("pass", [50, 0])]


def test_two_pads_are_open_until_the_part_between_them_has_a_value(rail):
    files, pads = {"rail.kicad_pcb": rail.board}, ["J1.1", "U1.1"]
    found = ask("resistance", files, pads=pads)
    assert (dict(found["summary"])["resistance"], found["joining"]) == ("open", [["F1"]])
    assert not found["nets"]
    found = ask("resistance", files, pads=pads, through={"F1": 0.05})
    value, unit = dict(found["summary"])["resistance"].split()[:2]
    assert (float(value), unit) == (pytest.approx(50 + 45e3 * rail.square), "mΩ")
    assert found["proved"]


def test_loose_gerber_files_are_a_board_whose_pads_are_called_by_their_places(rail):
    files = {"top.gbr": GERBER, "notes.txt": "nothing"}
    artwork = ask("artwork", files)
    assert artwork["tables"][0]["rows"][1][:3] == ["top.gbr", "copper", "F.Cu"]
    found = ask("resistance", files, pads=[pad["name"] for pad in artwork["pads"]])
    assert found["nets"][0]["tops"]["drop"] == pytest.approx(10 * rail.square)
    assert any("35 µm" in warning for warning in found["warnings"])


def test_a_heated_board_has_its_hot_drop_and_sheds_its_power(rail):
    heated = rail.problem + "[heating]\nambient = 25\nheat_transfer = 10\n[grid]\ntol = 0.03\n"
    found = ask("solution", rail.files | {"rail.toml": heated})
    net = next(net for net in found["nets"] if net["name"] == "VOUT")
    points, drop, density = on_layer(net)
    top, bottom = found["temperature"]["layers"].values()
    values = top["values"].reshape(len(top["y"]) - 1, -1)
    along = values[top["y"].searchsorted(0) - 1]
    hot = np.interp(np.linspace(23.5, 49.5), (top["x"][1:] + top["x"][:-1]) / 2, along).mean()
    assert hot > 35
    assert drop.max() == pytest.approx(2 * 26 * rail.square * (1 + 0.00393 * (hot - 20)), rel=0.01)
    assert drop[points[:, 0] < 23.5] == pytest.approx(0, abs=1e-9)
    assert np.nanmedian(density) == pytest.approx(2 / 0.035, rel=0.01)
    # The two faces shed all but the edges' part, which is about a tenth.
    areas = np.outer(np.diff(top["y"]), np.diff(top["x"])).ravel() * 1e-6
    watts = sum(10 * np.nansum(areas * (face["values"] - 25)) for face in (top, bottom))
    assert 0.8 < watts / (4 * (0.05 + 45 * rail.square * (1 + 0.00393 * (hot - 20)))) < 1.02


def test_a_step_in_the_file_is_said_not_to_be_used(rail):
    found = ask("solution", rail.files | {"rail.toml": rail.problem + "[grid]\nstep = 0.5\n"})
    assert found["proved"]
    assert any("not the grid" in warning for warning in found["warnings"])


def test_the_netlist_has_the_copper_s_and_the_fuse_s_resistance(rail):
    text = ask("netlist", rail.files)["text"]
    ohms = [float(line.split()[3]) for line in text.splitlines() if line[:1] in "Rr" and line]
    assert sum(ohms) == pytest.approx(0.05 + 45 * rail.square)


@pytest.mark.parametrize("folder", ["{}/", "../../..{}/"])
def test_the_path_in_an_uploaded_problem_file_is_never_opened(rail, tmp_path, folder):
    (tmp_path / "rail.kicad_pcb").write_text(rail.board.replace('"U1"', '"OnDisk"'))
    path = folder.format(tmp_path.as_posix()) + "rail.kicad_pcb"
    problem = rail.problem.replace("rail.kicad_pcb", path)
    pads = ask("artwork", rail.files | {"rail.toml": problem})["pads"]
    assert "U1.1" in [pad["name"] for pad in pads]
    assert "together with" in refusal("artwork", {"rail.toml": problem})


def test_an_upload_s_name_is_never_a_path(rail, tmp_path):
    for name in ("out.kicad_pcb", "out.gbr"):
        text = rail.board if "kicad" in name else GERBER
        ask("artwork", {str(tmp_path / name): text})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("rail.kicad_pcb", "other.kicad_pcb", "other.kicad_pcb, which is not among"),
        ("[board]", '[board]\nStack = "mine.toml"', "chip's layout"),
        ("[board]", '[[region]]\nfile = "map.png"\n[board]', "opens no path"),
        ("[board]", "[grid]", "opens no path"),
        ("U1.1", "U9.1", "rail.toml: rail.kicad_pcb: load 'chip': unknown pad 'U9.1'"),
    ],
)
def test_a_bad_problem_file_is_refused_with_its_cause(rail, old, new, cause):
    assert cause in refusal("solution", rail.files | {"rail.toml": rail.problem.replace(old, new)})


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"mine.kicad_pcb": "(kicad_pcb"}, "mine.kicad_pcb: "),
        ({"mine.zip": "no zip"}, "mine.zip: it is damaged"),
        ({"a.kicad_pcb": "", "b.kicad_pcb": ""}, "a whole board"),
        ({"a.toml": "", "b.toml": ""}, "several problem files"),
        ({"cell.gds": "", "a.toml": ""}, "needs a process"),
        (None, "not started on a board"),
    ],
)
def test_bad_files_are_refused_by_their_own_names(files, cause):
    message = refusal("check", files)
    assert cause in message
    assert tempfile.gettempdir() not in message
