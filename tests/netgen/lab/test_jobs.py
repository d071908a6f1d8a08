"""The jobs' numbers, against the textbook, formulas and Kirchhoff's laws."""

import base64
import io
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import netgen
from netgen.geometry.build import lay_out
from netgen.lab.jobs import Jobs
from netgen.lab.quantities import quantities
from netgen.support.bundled import example_path

L_TRUE = 2.5880543590
SHEET = {"sheet_resistance": 1}
ENDS = [{"name": side, "side": side} for side in ("left", "right")]


def unpacked(value):
    if "typed" not in value:
        return value
    return np.frombuffer(
        base64.b64decode(value["base64"]), value["typed"].lower().removesuffix("array")
    )


def ask(job, status=200, **request):
    found, reply = Jobs(None).reply(job, json.dumps({"view": "circuit", **request}).encode())
    assert found == status, reply
    return json.loads(reply, object_hook=unpacked)


def drawn(*regions, terminals=ENDS, probes=(), **top):
    return {
        "drawing": {"grid": {}, "region": regions, "terminal": terminals, "probe": probes, **top}
    }


def example(name):
    opened = ask("open", example=name)
    return opened.get("source") or {"drawing": as_written(opened["drawing"])}


def as_written(value):
    """With each expression back in the place of its number, as the page sends a drawing."""
    if isinstance(value, list):
        return list(map(as_written, value))
    if not isinstance(value, dict):
        return value
    expressions = {key: one["written"] for key, one in value.get("expressions", {}).items()}
    return {
        key: as_written(one) for key, one in value.items() if key != "expressions"
    } | expressions


def upload(text, status=200):
    return ask("open", status, name="mine.toml", upload=base64.b64encode(text.encode()).decode())


def test_the_textbook_l_opens_at_the_textbook_step():
    answer = ask("solve", problem=example("l_bend"))
    resistance = answer["quantities"]["Resistance"]
    assert (answer["step"], answer["steps"][:3]) == (1, [1, 0.5, 0.25])
    assert resistance["value"] == pytest.approx(2.4910841)
    assert resistance["lower"]["value"] == pytest.approx(2.4910841)
    assert resistance["upper"]["value"] == pytest.approx(2.7073556)


@pytest.mark.parametrize("sharp", [False, True])
def test_the_true_value_is_within_the_error_that_is_shown(sharp):
    truth = ask("truth", problem=example("l_bend"), sharp=sharp)["quantities"]["Resistance"]
    assert truth["proved"]
    assert abs(float(truth["text"].removesuffix(" Ω")) - L_TRUE) <= truth["error"]
    assert truth["error"] < (3e-6 if sharp else 3e-3)


def test_a_staircase_on_a_circle_shows_bounds_that_hold_the_true_value_and_not_its_own():
    rung = ask("rung", problem=example("disk"), step=0.125)
    found = rung["doubled"]["Resistance"]
    assert found["value"] < found["lower"]["value"] < 1.8565340 < found["upper"]["value"]
    assert any("lies between the bounds" in note for note in rung["notes"])


@pytest.mark.parametrize("step", [1, 0.25])
def test_undoubled_edges_make_a_strip_one_step_too_wide(step):
    strip = drawn({"rectangle": [0, 0, 4, 2], **SHEET})
    rung = ask("rung", problem=strip, step=step, undoubled=True)
    assert rung["doubled"]["Resistance"]["value"] == pytest.approx(2)
    assert rung["undoubled"]["Resistance"]["value"] == pytest.approx(4 / (2 + step))
    answer = ask("solve", problem=strip, step=step, undoubled=True)
    assert answer["quantities"]["Resistance"]["value"] == pytest.approx(4 / (2 + step))
    assert "lower" not in answer["quantities"]["Resistance"]
    assert answer["scene"]["inner_ohms"] == pytest.approx([1])


HOLED = [
    {"rectangle": [0, 0, 6, 4], **SHEET},
    {"circle": {"center": [3, 2], "radius": 1}, "material": "insulator"},
]
SCENES = {
    "two materials, a perfect one and an island": drawn(
        {"rectangle": [0, 0, 6, 4], **SHEET},
        {"rectangle": [0, 0, 2, 2], "sheet_resistance": 5},
        {"rectangle": [3, 1, 4, 2], "material": "perfect"},
        {"rectangle": [2, 5, 3, 6], **SHEET},
    ),
    "a pad in a corner": drawn(
        HOLED[0], terminals=[ENDS[0], {"name": "pad", "rectangle": [4, 0, 6, 1]}]
    ),
    "staircase": drawn(*HOLED),
    "mesh": drawn(*HOLED, grid={"boundary": "fitted"}),
    "graded": drawn(
        {"polygon": [[0, 0], [6, 0], [6, 1], [3, 1], [3, 4], [0, 4]], **SHEET},
        grid={"boundary": "fitted"},
    ),
    "axisymmetric": drawn({"rectangle": [1, 0, 5, 2], "conductivity": 1}, kind="axisymmetric"),
}


@pytest.mark.parametrize("name", SCENES)
def test_the_resistors_on_the_screen_obey_ohm_and_kirchhoff(name):
    answer = ask("solve", problem=SCENES[name], step=0.5)
    scene = answer["scene"]
    ends = scene["ends"].reshape(-1, 2)
    first, second = scene["node"][ends].T
    drops = scene["voltages"][first] - scene["voltages"][second]
    assert scene["currents"] * scene["ohms"] == pytest.approx(drops, abs=1e-9)
    nodes = len(scene["voltages"])
    leaving = np.bincount(first, scene["currents"], nodes) - np.bincount(
        second, scene["currents"], nodes
    )
    expected = np.zeros(nodes)
    expected[list(map(int, scene["terminals"]))] = (
        np.array([1, -1]) / answer["quantities"]["Resistance"]["value"]
    )
    assert leaving == pytest.approx(expected, abs=1e-8)
    assert np.linalg.norm(np.diff(scene["points"].reshape(-1, 2)[ends], axis=1), axis=2).max() < 1.5


def node_at(scene, point):
    return int(scene["node"][(scene["points"].reshape(-1, 2) == point).all(axis=1)][0])


def test_the_equation_of_an_edge_node_counts_its_inner_neighbour_twice():
    problem = example("l_bend")
    node = node_at(ask("solve", problem=problem)["scene"], (4, 2))
    equation = ask("equation", problem=problem, node=node)
    symbols, numbers, value = equation["lines"]
    assert (equation["names"][str(node)], len(equation["names"])) == ("V13", 3)
    assert symbols == "V13 = (V12 + 2·V18 + 0) / 4"
    worked = eval(numbers.removeprefix("= ").replace("·", "*"))
    assert worked == pytest.approx(float(value.split()[1]) / 1000, rel=1e-5)


def test_relaxation_starts_as_by_hand_and_ends_at_the_textbook_value():
    problem = example("box")
    scene, run = (
        ask("solve", problem=problem)["scene"],
        ask("relaxation", problem=problem, method="jacobi"),
    )
    sweeps = run["voltages"].reshape(len(run["errors"]), -1)
    assert sweeps[:2, node_at(scene, (3, 3))] == pytest.approx([0, (100 + 50) / 4])
    assert sweeps[-1, node_at(scene, (1, 3))] == pytest.approx(46.43, abs=0.01)


def test_currents_between_terminals_that_touch_are_not_followed():
    labels = ask("truth", problem=example("box"))["quantities"]
    assert list(labels) == [f"Voltage at probe v{number}" for number in (1, 2, 3, 5)]
    assert list(ask("solve", problem=example("box"))["quantities"]) == list(labels)
    assert not labels["Voltage at probe v1"]["proved"]


def test_three_undriven_terminals_are_followed_by_the_resistance_between_each_two():
    band = {"name": "band", "rectangle": [1, 0, 2, 1]}
    problem = drawn({"rectangle": [0, 0, 5, 1], **SHEET}, terminals=[*ENDS, band])
    squares = {"left to right": 4, "left to band": 1, "right to band": 3}
    for found in (
        ask("rung", problem=problem, step=1)["doubled"],
        ask("truth", problem=problem)["quantities"],
    ):
        assert list(found) == [f"Resistance from {pair}" for pair in squares]
        for one, exact in zip(found.values(), squares.values(), strict=True):
            assert one["value"] == pytest.approx(exact)
            assert one["lower"]["value"] <= exact <= one["upper"]["value"]


@pytest.mark.parametrize("way", [{"tol": 1e-2}, {"step": 1, "bounds": True}])
def test_the_error_of_a_pairs_resistance_reaches_both_bounds_and_the_truth(way):
    """The textbook L, with a tail of two squares from its second terminal to a third."""
    bend = netgen.load(example_path("l_bend"))
    tail = netgen.Region(netgen.Rectangle(5, 0, 10, 2), sheet_resistance=1)
    terminals = [
        netgen.Terminal("top", netgen.Side("top")),
        netgen.Terminal("band", netgen.Rectangle(5, 0, 6, 2)),
        netgen.Terminal("end", netgen.Side("right")),
    ]
    problem = netgen.Problem([*bend.regions, tail], terminals)
    # To a tolerance, the value is midway between its bounds. A grid's value is at one of them.
    found = quantities(lay_out(problem), replace(problem.solve(**way), proved=True))
    for pair, exact in {"top to band": L_TRUE, "top to end": L_TRUE + 2}.items():
        one = found[f"Resistance from {pair}"]
        assert one["proved"] and abs(one["value"] - exact) <= one["error"]
        for bound in ("lower", "upper"):
            assert abs(one["value"] - one[bound]["value"]) <= one["error"]


def test_the_current_density_and_squares_of_a_strip():
    strip = drawn({"rectangle": [0, 0, 4, 2], **SHEET})
    density = ask("solve", problem=strip, view="current")["scene"]["current"]["density"]
    assert density.reshape(-1, 2) == pytest.approx(np.tile([0.25, 0], (8, 1)))
    squares = ask("solve", problem=strip, view="squares")["scene"]["squares"]
    walls = np.unique(squares["lines"][1::2].round(6))
    assert len(squares["levels"]) + 1 == 2 * (len(walls) + 1)
    assert (
        "undoubled"
        in ask("solve", problem=strip, view="squares", undoubled=True)["scene"]["missing"]
    )


def test_a_solid_is_viewed_by_the_library_s_figure():
    assert ask("open", example="block")["obstacle"] == "a solid"
    answer = ask("solve", problem=example("block"), view="potential", step=1, cut=["y", 1])
    assert answer["quantities"]["Resistance"]["value"] == pytest.approx(4 / (5 * 2 * 1))
    assert Image.open(io.BytesIO(base64.b64decode(answer["figure"].partition(",")[2]))).width > 500
    assert "squares" not in ask("open", example="block")["views"]
    answer = ask("solve", problem=example("block"), view="potential", step=1, cut=["y", 99])
    assert "not 99" in answer["missing"]


def test_a_thermal_problem_is_answered_in_its_own_words():
    opened = upload("""physics = "thermal"
        region = [{ rectangle = [0, 0, 4, 1], conductivity = 2, thickness = 1 }]
        terminal = [
            { name = "hot", side = "left", heat = 0.1 },
            { name = "cold", side = "right", temperature = 0 },
        ]""")
    request = {"problem": {"drawing": opened["drawing"]}, "step": 1}
    answer = ask("solve", **request)
    assert answer["quantities"]["Thermal resistance"]["text"] == "2 K/W"
    assert answer["quantities"]["Temperature of terminal hot"]["text"] == "0.2 °C"
    lines = ask("equation", node=node_at(answer["scene"], (2, 1)), **request)["lines"]
    assert (lines[0], lines[2]) == ("T2 = (T1 + T3 + 2·T6) / 4", "= 0.1 °C")


@pytest.mark.parametrize("boundary", ["staircase", "fitted"])
def test_a_contact_resistance_is_in_series_and_its_nodes_are_marked(boundary):
    bar = {"rectangle": [0, 0, 4, 2], "conductivity": 1, "thickness": 1}
    terminals = [ENDS[0] | {"contact_resistance": 6}, ENDS[1]]
    answer = ask("solve", problem=drawn(bar, terminals=terminals, grid={"boundary": boundary}))
    assert answer["quantities"]["Resistance"]["value"] == pytest.approx(4 / 2 + 6 / 2)
    scene = answer["scene"]
    x = scene["points"][::2]
    assert set(scene["contacted"]) == set(scene["node"][x == 0])
    start, end = x[scene["ends"].reshape(-1, 2)].T
    is_cut = (start < 2.01) != (end < 2.01)
    assert (scene["currents"] * np.sign(end - start))[is_cut].sum() == pytest.approx(1 / 5)


def test_a_refusal_names_the_part_at_fault():
    terminals = [ENDS[0], {"name": "it's off", "line": [[9, 0], [9, 1]]}]
    refusal = ask("solve", 422, problem=drawn(HOLED[0], terminals=terminals))
    assert refusal["parts"] == [{"kind": "terminal", "index": 1}]
    bow_tie = {"polygon": [[0, 0], [2, 2], [2, 0], [0, 2]], **SHEET}
    refusal = ask("solve", 422, problem=drawn(HOLED[0], bow_tie))
    assert (refusal["parts"], refusal["at"]) == ([{"kind": "region", "index": 1}], [1, 1])


def test_a_step_that_would_bridge_a_slit_is_refused_there_with_one_that_works():
    slit = drawn(HOLED[0], {"rectangle": [3, 0, 3.2, 3], "material": "insulator"})
    refusal = ask("solve", 422, problem=slit, step=1)
    assert math.dist(refusal["at"], (3.1, 1.5)) < 1.6
    assert ask("solve", problem=slit, step=refusal["step"])["quantities"]["Resistance"]["value"] > 2


def test_a_grid_that_is_too_large_is_refused_with_no_word_of_flags():
    refusal = ask("solve", 422, problem=drawn(HOLED[0]), step=1e-4)
    assert "30,000 nodes" in refusal["message"]
    assert "--" not in refusal["message"]
    assert ask("solve", problem=drawn(HOLED[0]), step=refusal["step"])["step"] == refusal["step"]


def test_no_path_in_a_request_is_opened(tmp_path):
    (picture := tmp_path / "bar.txt").write_text("####\n####\n")
    (private := tmp_path / "private.toml").write_text("[[region]]\nrectangle = [0, 0, 1, 1]")
    texts = [
        f"[[region]]\n{key} = {json.dumps(str(picture))}\nsheet_resistance = 1"
        for key in ("file", "FILE", '"\\u0066ile"')
    ]
    texts.append(f"[[region]]\n[[terminal]]\nwaveform = {json.dumps(str(picture))}")
    refusals = [upload(text, 422) for text in texts]
    refusals += [ask("solve", 422, problem={"text": text}) for text in texts]
    refusals.append(ask("solve", 422, problem=drawn({"file": str(picture), **SHEET})))
    refusals.append(ask("netlist", 422, problem=drawn(HOLED[0], via=[{"file": str(picture)}])))
    assert all("rnetgen lab FILE" in refusal["message"] for refusal in refusals)
    for name in (str(private), str(private.with_suffix("")), "../pyproject"):
        assert "unknown example" in ask("open", 422, example=name)["message"]
        assert "unknown example" in ask("solve", 422, problem={"example": name})["message"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = = 1", "not valid TOML"),
        ("", "not a problem file"),
        ("[[region]]\nrectangel = 1", "did you mean 'rectangle'"),
    ],
)
def test_a_bad_upload_is_refused_by_name(text, cause):
    message = upload(text, 422)["message"]
    assert message.startswith("mine.toml: ")
    assert cause in message


def test_an_upload_of_another_kind_is_pointed_to_the_command():
    Image.new("L", (4, 4)).save(picture := io.BytesIO(), "png")
    refusal = ask("open", 422, name="bar.png", upload=base64.b64encode(picture.getvalue()).decode())
    assert "rnetgen lab FILE" in refusal["message"]


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("boundary", ["staircase", "fitted"])
def test_a_changed_resistor_obeys_the_compensation_theorem_in_ngspice(boundary, tmp_path, simulate):
    """With 1 V applied, the total conductance gains δg·v·v', for the drops before and after."""
    request = {"problem": drawn(*HOLED, grid={"boundary": boundary})}
    before = ask("solve", **request)
    scene = before["scene"]
    index = int(np.abs(scene["currents"]).argmax())
    ends = scene["points"].reshape(-1, 2)[scene["ends"].reshape(-1, 2)[index]]
    request["changes"] = [{"ends": ends[::-1].ravel().tolist(), "ohms": 7}]
    after = ask("solve", **request)
    assert (after["scene"]["changed"], after["scene"]["ohms"][index]) == ([index], pytest.approx(7))
    drops = [
        one["scene"]["currents"][index] * one["scene"]["ohms"][index] for one in (before, after)
    ]
    old, new = (one["quantities"]["Resistance"] for one in (before, after))
    gain = (1 / 7 - 1 / scene["ohms"][index]) * math.prod(drops)
    assert 1 / new["value"] - 1 / old["value"] == pytest.approx(gain)
    assert "lower" not in new
    assert "restore" in ask("solve", **request, view="current")["scene"]["missing"]
    (deck := tmp_path / "changed.cir").write_text(ask("netlist", **request)["text"], "utf-8")
    assert pytest.approx(new["value"], rel=1e-5) in simulate(deck).values()


@pytest.mark.needs("ngspice")
def test_nodes_that_are_cut_off_have_no_voltage_and_ngspice_still_runs(tmp_path, simulate):
    strip = drawn({"rectangle": [0, 0, 3, 1], **SHEET})
    cuts = [[0, 1, 1, 1], [2, 1, 3, 1], [1, 0, 1, 1], [2, 0, 2, 1]]
    request = {
        "problem": strip,
        "step": 1,
        "changes": [{"ends": cut, "ohms": None} for cut in cuts],
    }
    answer = ask("solve", **request)
    assert answer["quantities"]["Resistance"]["value"] == pytest.approx(6)
    assert np.isnan(answer["scene"]["voltages"]).sum() == 2
    assert ask("relaxation", **request, method="sor")["converged"]
    (deck := tmp_path / "cut.cir").write_text(ask("netlist", **request)["text"], "utf-8")
    assert pytest.approx(6) in simulate(deck).values()


def test_heat_starts_from_the_ambient_temperature_and_a_thin_plate_warms_as_one_lump():
    plate = {"rectangle": [0, 0, 2, 1], "conductivity": 1e6, "thickness": 1, "heat_capacity": 3}
    terminals = [
        {"name": "heater", "side": "left", "heat": 4},
        {"name": "air", "side": "right", "heat_transfer": 2, "temperature": 20},
    ]
    problem = drawn(plate, terminals=terminals, physics="thermal")
    response = ask("solve", problem=problem, in_time=True)["transient"]
    rise = 4 / 2 * -np.expm1(-response["times"] / (6 / 2))
    assert response["terminals"][0]["voltages"] == pytest.approx(20 + rise, abs=1e-4)
    assert response["times"][-1] >= 4 * 3


def test_a_slider_s_first_grid_follows_it_and_a_narrow_neck_gets_a_finer_one():
    band = example("band_step")
    assert ask("solve", problem=band)["step"] == 0.05
    answer = ask("solve", problem=band | {"parameters": {"ratio": 0.05}}, step=0.25)
    assert answer["step"] <= 0.05
    assert "a step of 0.25 cannot hold this shape" in answer["warnings"][0]


def test_a_formula_outside_its_domain_leaves_a_gap_and_a_warning():
    problem = drawn(
        {"rectangle": [0, 0, "x", 1], **SHEET},
        parameters={"x": 1},
        exact={"resistance": "2 + sqrt(x - 2)"},
    )
    assert ask("formula", problem=problem, name="x", values=[1, 3])["exact"] == [
        {},
        {"resistance": 3},
    ]
    answer = ask("solve", problem=problem)
    assert "exact" not in answer["quantities"]["Resistance"]
    assert "does not hold here" in answer["warnings"][0]
