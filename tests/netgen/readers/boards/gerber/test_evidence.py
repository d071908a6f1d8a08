"""Sets as each program writes them. A board's true resistance is that of its X2 twin."""

import json
import math
import shlex

import pytest
import shapely
from pytest import approx

import netgen
from netgen import InputError

FOUR = ["F.Cu", "In1.Cu", "In2.Cu", "B.Cu"]
APERTURES = (
    "%ADD10C,1.6*%%ADD11C,0.25*%%ADD12C,2.2*%%ADD13R,2X2*%"
    "%AMTH*7,0,0,2.2,1.6,0.4,45*%%ADD14TH*%G01*"
)
HOLES = ((5, 5), (35, 5))


def at(x, y):
    return f"X{round(x * 1000)}Y{round(y * 1000)}"


def flashes(aperture=10, points=HOLES):
    return f"D{aperture}*" + "".join(f"{at(*point)}D03*" for point in points)


def stroke(start, end, aperture=11):
    return f"D{aperture}*{at(*start)}D02*{at(*end)}D01*"


def path(*corners):
    return f"{at(*corners[0])}D02*" + "".join(f"{at(*c)}D01*" for c in (*corners[1:], corners[0]))


def gerber(body, header=""):
    return f"{header}\n%FSLAX33Y33*%%MOMM*%{APERTURES}\n{body}\nM02*\n"


def drill(points=HOLES, header="METRIC"):
    holes = "".join(f"X{x:.3f}Y{y:.3f}\n" for x, y in points)
    return f"M48\n{header}\nT1C0.8\n%\nT1\n{holes}M30\n"


BOX = ((0, 0), (40, 0), (40, 10), (0, 10))
PADS, TRACK, POUR = flashes(), stroke(*HOLES), f"G36*{path(*BOX)}G37*"
TWO = {"a.gtl": gerber(PADS + TRACK), "a.gbl": gerber(PADS), "a.drl": drill()}


def with_inner(body, names=("a.g1", "a.g2"), header=""):
    return {**TWO, names[0]: gerber(body, header), names[1]: gerber(PADS + TRACK, header)}


@pytest.fixture
def write(tmp_path):
    def write(files):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        for name, text in files.items():
            (folder / name).write_text(text)
        return folder

    return write


@pytest.fixture
def read(write):
    return lambda files, **overrides: netgen.read_board(write(files), **overrides)


def row(board, name):
    return next(entry for entry in board.files if entry["file"] == name)


def order(board):
    return [entry["file"] for entry in board.files if entry["role"] == "copper"]


def ohms(board, first="5,5@F.Cu", second="35,5@F.Cu"):
    return board.problem([first, second]).solve().resistance


# Each is the copper from the top down, a drill file, and files that are neither.
CONVENTIONS = {
    "Eagle 7": "{}.cmp {}.ly2 {}.ly15 {}.sol | {}.drd | {}.stc {}.plc {}.dim",
    "Eagle 9": "copper_top_l1.gbr copper_inner_l2.gbr copper_inner_l3.gbr copper_bottom_l4.gbr"
    " | drill_1_16.xln | profile.gbr soldermask_top.gbr silkscreen_bottom.gbr",
    "Altium": "{}.GTL {}.G1 {}.G2 {}.GBL | {}-RoundHoles.TXT | {}.GTS {}.GM13 {}.GD1 {}.GPT",
    "EasyEDA": "Gerber_TopLayer.GTL Gerber_Inner1.G1 Gerber_Inner2.G2 Gerber_BottomLayer.GBL"
    " | Drill_PTH_Through.DRL | Gerber_TopSilkLayer.GTO Gerber_DocumentLayer.GDL",
    "DipTrace": "{}_Top.gbr {}_Inner1.gbr {}_Inner2.gbr {}_Bottom.gbr | {}_Through.drl"
    " | {}_TopMask.gbr {}_TopAssy.gbr {}_BoardOutline.gbr",
    "gEDA": "{}.top.gbr {}.group3.gbr {}.group4.gbr {}.bottom.gbr | {}.plated-drill.cnc"
    " | {}.topmask.gbr {}.fab.gbr {}.outline.gbr",
    "OrCAD Layout": "{}.TOP {}.IN1 {}.IN2 {}.BOT | thruhole.tap | {}.SMT {}.SST {}.DRD {}.AST",
    "Allegro": "l1_primary.art l2_gnd.art l3_vcc.art l4_secondary.art | {}-1-4.drl"
    " | mask_prm.art silk_sec.art fab1.art",
    "PADS": "art001.pho art002.pho art003.pho art004.pho | drl001.drl"
    " | sm001021.pho sst001026.pho smd001023.pho dd001024.pho",
    "Xpedition": "EtchLayerTop.gdo EtchLayer2.gdo EtchLayer3.gdo EtchLayerBottom.gdo"
    " | ThruHolePlated.ncd | SoldermaskTop.gdo DrillDrawingThrough.gdo",
    "Xpedition, numbered": "{}_L01_Top.gdo {}_L02.gdo {}_L03.gdo {}_L04_Bottom.gdo"
    " | {}_ThruHolePlated.ncd | {}_SolderPasteTop.gdo",
}
PROJECTS = (
    *("amp", "edge_node", "batt-np-f550", "mask", "robot_top", "blind-2", "ctl-1-2", "test_npth"),
    *("Drill Press v1.2", "silk_in2", "power", "ctrl-2024-05-12"),
)


@pytest.mark.parametrize("program", CONVENTIONS)
def test_each_programs_names_are_read_whatever_the_project_is_called(read, program):
    for project in PROJECTS if program not in ("Eagle 9", "EasyEDA", "Allegro") else ["amp"]:
        copper, (holes,), others = (
            [name.replace("{}", project) for name in part.split()]
            for part in CONVENTIONS[program].split("|")
        )
        board = read(dict.fromkeys(copper + others, gerber(PADS + TRACK)) | {holes: drill()})
        assert (order(board), board.layers) == (copper, FOUR), project
        assert (row(board, holes)["span"], row(board, holes)["plated"]) == (("F.Cu", "B.Cu"), 2)


def test_allegros_films_are_known_by_their_headers(read):
    def film(*layers):
        listed = "".join(f"G04 Layer:  {layer}*\n" for layer in layers)
        return gerber(PADS + TRACK, f"G04 File Origin:  Cadence Allegro 17.2*\n{listed}")

    names = {"d.art": "TOP", "c.art": "L2_GND", "b.art": "L3_VCC", "a.art": "BOTTOM"}
    files = {name: film(f"PIN/{layer}", f"ETCH/{layer}") for name, layer in names.items()}
    blind = drill(header=";FILE  : x.drl for  ... layers TOP and L2_GND\nMETRIC")
    board = read(files | {"e.art": film("PIN/SOLDERMASK_TOP"), "x.drl": blind})
    assert (order(board), row(board, "x.drl")["span"]) == (list(names), ("F.Cu", "In1.Cu"))


@pytest.mark.parametrize(("first", "second"), [("T01", "T02"), ("", "M00")])
def test_allegros_drill_file_has_its_tools_in_comments_and_no_units(read, first, second):
    tools = [
        f";{f'T0{n}' if first else '  '} Holesize {n}. = {mils} Tolerance = +0.0/-0.0 "
        f"{plating} MILS Quantity = 1"
        for n, mils, plating in ((1, "30.000", "PLATED"), (2, "40.000", "NON_PLATED"))
    ]
    lines = [*tools, "%", "G90", first, "X001969Y001969", second, "X013780Y001969", "M30"]
    holes = read(TWO | {"a.drl": "\n".join(lines)})._artwork.holes
    assert [hole.is_plated for hole in holes] == [True, False]
    assert [hole.outline.bounds for hole in holes] == [
        approx((x - r, 5 - r, x + r, 5 + r), abs=2e-3) for x, r in ((5, 0.381), (35, 0.508))
    ]


def test_altiums_layer_pairs_give_the_order_and_the_spans(read):
    pairs = "LayersSetName=A|DrillFile=a.txt|DrillLayers=gtl,gp1,g1,gbl\n"
    pairs += "LayersSetName=B|DrillFile=a.tx1|DrillLayers=g1,gbl\n"
    files = with_inner(flashes(12), ("a.GP1", "a.G1"), "G04 Layer_Color=255*")
    board = read(files | {"a.LDP": pairs, "a.TX1": drill()})
    assert order(board) == ["a.gtl", "a.GP1", "a.G1", "a.gbl"]
    assert (row(board, "a.GP1")["polarity"], row(board, "a.TX1")["span"]) == (
        "negative",
        ("In2.Cu", "B.Cu"),
    )


def test_a_job_file_or_a_plot_setup_gives_the_roles(read):
    files = {"y.gdo": gerber(PADS + TRACK), "x.gdo": gerber(PADS), "a.drl": drill()}
    listed = [
        {"Path": "y.gdo", "FileFunction": "Copper,L1,Top"},
        {"Path": "x.gdo", "FileFunction": "Copper,L2,Bot"},
    ]
    setup = ".FILETYPE GerberPlotSetupFile\n" + "".join(
        f'.GerberOutputFile "{name}"\n ..ConductiveLayer {n}\n'
        for n, name in enumerate(("y.gdo", "x.gdo"), 1)
    )
    for source in ({"a.gbrjob": json.dumps({"FilesAttributes": listed})}, {"a.gpf": setup}):
        assert order(read(files | source)) == ["y.gdo", "x.gdo"]


def test_eagles_job_file_gives_the_thickness_and_the_count(read):
    job = "%TF.FileFunction,JobInfo*%%MOMM*%%TJ.B_LayerNum,{}*%%TJ.B_Thickness,0.8*%M02*"
    assert read(TWO | {"a.gbrjob": job.format(2)})._artwork.thickness == 0.8
    with pytest.raises(InputError, match="has 4 copper layers"):
        read(TWO | {"a.gbrjob": job.format(4)})


@pytest.mark.parametrize("name", ["a.drd.0102", "a.0102.drl", "drill_1_2.xln", "a_L1-L2.drl"])
def test_a_blind_via_does_not_reach_the_plane_below_it(read, name):
    files = {
        "a.cmp": gerber(PADS + TRACK),
        "a.ly2": gerber(PADS),
        "a.ly15": gerber(""),
        "a.sol": gerber(POUR),
        name: drill(),
    }
    # The track is 28.4 mm long between the pads, and spreads into each by under 0.1 square.
    assert ohms(read(files)) == approx(28.4 / 0.25 / (5.8e7 * 35e-6), rel=2e-3)


def test_eagles_layer_15_is_the_last_inner_one(read):
    board = read(with_inner(PADS, ("a.ly2", "a.ly15")) | {"a.drd.1516": drill([(35, 5)])})
    assert row(board, "a.drd.1516")["span"] == ("In2.Cu", "B.Cu")


def test_an_unnamed_drill_file_with_pads_on_one_side_may_be_blind(read):
    vias = [(15, 5), (25, 5)]
    files = with_inner(PADS + flashes(points=vias)) | {
        "a.gtl": gerber(PADS + flashes(points=vias)),
        "a.gbl": gerber(PADS + POUR),
        "more.drl": drill(vias),
    }
    with pytest.raises(InputError, match=r"more\.drl: .* --span more\.drl=1-2"):
        read(files)
    board = read(files, span={"more.drl": (1, 2)})
    assert row(board, "more.drl")["span"] == ("F.Cu", "In1.Cu")


@pytest.mark.parametrize(
    ("name", "body", "header", "polarity"),
    [
        ("a.ly2", flashes(14), "", "negative"),
        ("a.ly2", flashes(12), "", "negative"),
        ("a.ly2", PADS, "", "positive"),
        ("a.ly2", flashes(12) + TRACK, "", "positive"),
        ("a.ly2", POUR, "", "positive"),
        ("a.ly2", "", "", "positive"),
        ("a.gp1", flashes(12, [(20, 5)]), "", "negative"),
        ("a.gp1", POUR, "G04 EasyEDA Pro v2.2*", "positive"),
        ("a.gp1", flashes(14), "G04 EasyEDA Pro v2.2*", "negative"),
        ("a.g1", flashes(12), "G04 Layer_Color=255*", "positive"),
    ],
)
def test_polarity_by_convention_and_by_what_is_drawn(read, name, body, header, polarity):
    other = {"a.ly2": "a.ly15", "a.gp1": "a.gp2", "a.g1": "a.g2"}[name]
    board = read(TWO | {name: gerber(body, header), other: gerber(body, header)})
    assert row(board, name)["polarity"] == polarity


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("a.gp1", POUR),
        ("a.g1", flashes(14) + TRACK),
        ("a.g1", stroke((4.5, 6), (5.5, 6)) + stroke((34.5, 6), (35.5, 6))),
    ],
)
def test_a_layer_that_could_have_either_polarity_is_refused_until_it_is_given(read, name, body):
    files = TWO | {name: gerber(body), f"{name[:-1]}2": gerber("")}
    with pytest.raises(InputError, match=f"--negative {name} or --positive {name}"):
        read(files)
    for polarity in ("negative", "positive"):
        assert row(read(files, **{polarity: [name]}), name)["polarity"] == polarity


def test_a_negative_plane_fills_the_outline_less_its_cut_outs(read):
    corner = ((0, 0), (40, 0), (40, 10), (10, 10), (10, 20), (0, 20))
    frame, cut_out = ((-9, -9), (50, -9), (50, 30), (-9, 30)), ((20, 2), (24, 2), (24, 8), (20, 8))
    outline = gerber("D11*" + path(*corner) + path(*cut_out) + path(*frame))
    board = read(with_inner(flashes(12)) | {"a.gko": outline})
    area = shapely.area(board._artwork.layers[1].pieces).sum()
    assert area == approx(500 - 24 - 2 * math.pi * 1.1**2, rel=1e-4)
    with pytest.raises(InputError, match="no closed outline"):
        read(with_inner(flashes(12)) | {"line.gbr": gerber(TRACK)}, outline="line.gbr")


PAINTED = "".join(stroke((4.2, 4.2 + k / 5), (5.8, 4.2 + k / 5)) for k in range(9))


@pytest.mark.parametrize(
    ("pad", "mask", "area"),
    [
        (stroke((5, 4.2), (5, 5.8), 10), "", math.pi * 0.64 + 1.6**2),
        (f"G36*{path((4, 4), (6, 4), (6, 6), (4, 6))}G37*", "", 4),
        (stroke((5, 5), (5, 6.6), 10), stroke((5, 5), (5, 6.6), 12), math.pi * 0.64 + 1.6**2),
        (PAINTED, flashes(13, [(5, 5)]) + stroke((4.7, 5), (5.3, 5), 13), 1.6 * 1.85 + 0.39),
        (PAINTED, "", math.pi * 0.16),
        (stroke((5, -5), (5, 15), 10), "", math.pi * 0.16),
        (stroke((5, 2.7), (5, 7.3), 10), "", math.pi * 0.16),
        (f"G36*{path((0, 0), (10, 0), (10, 10), (0, 10))}G37*", "", math.pi * 0.16),
    ],
    ids=["stroke", "region", "offset", "painted", "no mask", "track", "short track", "pour"],
)
def test_a_drawn_pad_plates_its_hole_and_is_a_terminal(read, pad, mask, area):
    copper = gerber(pad + flashes(points=[(35, 5)]))
    board = read({"a.gtl": copper, "a.gbl": copper, "a.gts": gerber(mask), "a.drl": drill()})
    assert row(board, "a.drl")["plated"] == 2
    (found,) = (p for p in board._artwork.pads if p.shapes["F.Cu"].contains(shapely.Point(5, 5)))
    assert found.shapes["F.Cu"].area == approx(area, rel=0.02)
    notes = board.problem(["5,5", "35,5"]).warnings
    assert any("is its plated hole" in note for note in notes) == (area < 1)


def test_a_drawn_pad_conducts_as_the_same_pad_flashed(read):
    drawn = f"G36*{path((4, 4), (6, 4), (6, 6), (4, 6))}G37*" + flashes(13, [(35, 5)])
    values = [
        ohms(read(TWO | {"a.gtl": gerber(pads + TRACK), "a.gbl": gerber(pads + TRACK)}))
        for pads in (drawn, flashes(13))
    ]
    assert values == approx([28 / 0.25 / 2 / (5.8e7 * 35e-6)] * 2, rel=1e-3)


def test_an_outline_drawn_on_copper_and_mask_is_no_pad(read):
    edge = "D11*" + path(*BOX)
    board = read(TWO | {"a.gtl": gerber(PADS + edge), "a.gts": gerber(edge)})
    assert max(pad.shapes["F.Cu"].area for pad in board._artwork.pads) < 2.1


@pytest.mark.parametrize(("offset", "plated"), [(0.69, 3), (1.1, 2)])
def test_a_hole_may_break_out_of_its_copper_by_a_quarter_turn(read, offset, plated):
    copper = gerber(PADS + stroke((10, 20), (30, 20), 13))
    board = read({"a.gtl": copper, "a.gbl": copper, "a.drl": drill([*HOLES, (15, 20 + offset)])})
    assert row(board, "a.drl")["plated"] == plated
    assert ("would join layers" in board.warnings[0]) == (plated == 2)


def test_many_mounting_holes_are_no_sign_of_a_wrong_origin(read):
    board = read(TWO | {"a.drl": drill([*HOLES, *((x, 20) for x in range(0, 50, 10))])})
    assert (row(board, "a.drl")["plated"], row(board, "a.drl")["unplated"]) == (2, 5)


ROW = [(2 + 3 * k + k * k / 10, 5) for k in range(8)]


@pytest.mark.parametrize(
    ("files", "message", "cure"),
    [
        ({"a-np.drl": drill(), "a.drl": None}, "holds 'np'", "--plated a-np.drl"),
        ({"x.gbr": gerber(PADS)}, "x.gbr may be copper", "--ignore x.gbr"),
        ({"x.gbr": gerber(TRACK)}, "x.gbr may be copper", "--ignore x.gbr"),
        ({"x.gbr": gerber(f"{POUR}%LPC*%{flashes(12)}")}, "a pour", "--ignore x.gbr"),
        ({"slots.gbr": gerber(flashes(11))}, "may hold holes", "--plated slots.gbr"),
        ({"a.gbl": None, "x.gbr": gerber(PADS)}, "--copper a.gtl", "--copper a.gtl --copper x.gbr"),
        ({"a.drl": None, "a_L1-L4.drl": drill()}, "1 and 4", "--span a_L1-L4.drl=1-2"),
        ({"a.group3.gbr": gerber(PADS)}, "wire links", "--ignore a.group3.gbr"),
        ({"a.drl": drill(header="INCH")}, "miss the pads", "--drill-units a.drl=mm"),
        (
            {"a.drl": "M48\nMETRIC,000.000\nT1C0.8\n%\nT1\nX000500Y000500\nX003500\nM30\n"},
            "miss the pads",
            "--drill-format a.drl=4.2",
        ),
        (
            {
                "a.gtl": gerber(flashes(points=ROW)),
                "a.gbl": gerber(flashes(points=[(-x, y) for x, y in ROW])),
                "a.drl": drill(ROW),
            },
            "may be mirrored",
            "--copper a.gtl --copper a.gbl",
        ),
        (
            {
                "a.gtl": gerber(POUR + flashes(points=ROW)),
                "a.gbl": gerber(flashes(points=ROW)),
                "a.drl": drill([(x, 8) for x, _ in ROW]),
            },
            "miss the pads",
            "--plated a.drl",
        ),
    ],
)
def test_each_refusal_names_a_flag_that_cures_it(write, run, files, message, cure):
    folder = write({name: text for name, text in (TWO | files).items() if text is not None})
    refusal = run("solve", folder, status=2)
    assert message in refusal
    assert cure.split()[0] in refusal
    assert run("solve", folder, "--json", *shlex.split(cure))["layers"] == ["F.Cu", "B.Cu"]


def test_files_that_cannot_be_copper_or_holes_are_passed_over(read):
    others = {"x.gbr": gerber(stroke((0, 8), (40, 8))), "drill.gbr": gerber(PADS)}
    board = read(TWO | others | {"a.drl": "T01 0.8mm", "a.drd": drill()})
    assert [row(board, name)["role"] for name in (*others, "a.drl")] == [
        "drawing",
        "drawing",
        "left out",
    ]


def test_an_unnamed_mask_is_known_by_its_surface_mount_pads(read):
    smd = [(15, 8), (20, 8)]
    files = TWO | {"a.gtl": gerber(PADS + TRACK + flashes(13, smd))}
    mask = gerber(flashes(12, [*HOLES, *smd]))
    assert row(read(files | {"x.gbr": mask}), "x.gbr")["role"] == "mask or paste"
    with pytest.raises(InputError, match="may be copper"):
        read(files | {"x.gbr": gerber(flashes(12, [*HOLES, *ROW, smd[0]]))})


def test_the_listing_is_a_table_of_the_files(write, run):
    listing = run("solve", write(with_inner(flashes(14)) | {"a.gts": gerber(PADS)}))
    lines = [" ".join(line.split()) for line in listing.splitlines()]
    assert lines[0] == "file role read as reason"
    assert lines[2].startswith("a.g1 copper In1.Cu, negative its name ends in '.g1'")
    assert lines[5].startswith("a.drl drill F.Cu to B.Cu, 2 plated holes ringed by copper")
    assert lines[6] == "a.gts solder mask its extension is .gts"


def test_thicknesses_and_overrides_in_a_problem_file(write, tmp_path):
    down = flashes(13, [(5, 5)]) + flashes(10, [(35, 5)])
    folder = write({"x.gbr": gerber(down + TRACK), "y.gbr": gerber(flashes(13)), "z.txt": drill()})
    text = f"""[board]
file = "{folder.name}"
copper = ["{folder.name}/x.gbr", "Y.GBR"]
plated = ["z.txt"]
span = {{ "z.txt" = [1, 2] }}
layer_thickness = {{ "F.Cu" = 0.07 }}
dielectric = [{{}}]
[[terminal]]
name = "5,5"
[[terminal]]
name = "35,5"
"""
    (tmp_path / "a.toml").write_text(text.replace("{}", "0.4"))
    problem = netgen.load(tmp_path / "a.toml")
    barrel = 0.4525e-3 / (5.8e7 * 25e-6 * math.pi * (0.8e-3 + 25e-6))
    assert [via.resistance for via in problem.vias] == approx([barrel] * 2, rel=1e-3)
    assert problem.solve().resistance == approx(28.2 / 0.25 / (5.8e7 * 70e-6), rel=1e-3)
    (tmp_path / "a.toml").write_text(text.replace("{}", "0.4, 0.4"))
    with pytest.raises(InputError, match="needs 1 thickness"):
        netgen.load(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"copper": ["a.gtx"]}, "--copper: unknown file 'a.gtx'; did you mean 'a.gtl'"),
        ({"copper": ["a.gtl", "A.GTL"]}, "names a file twice"),
        ({"copper": ["a.drl"]}, "not an RS-274X"),
        ({"negative": ["a.gtl"], "positive": ["a.gtl"]}, "both with --negative and"),
        ({"negative": ["a.drl"]}, "not known as copper"),
        ({"span": {"a.drl": "top"}}, "such as 1-2"),
        ({"span": {"a.drl": "0-2"}}, "joins layers 0 and 2"),
        ({"span": "1-2"}, "must be a table"),
        ({"layer_thickness": {"Top": 0.07}}, "unknown layer 'Top'"),
        ({"layer_thickness": {"F.Cu": 70}}, "is in mm"),
    ],
)
def test_a_bad_override_is_refused(read, overrides, message):
    with pytest.raises(InputError, match=message):
        read(TWO, **overrides)
