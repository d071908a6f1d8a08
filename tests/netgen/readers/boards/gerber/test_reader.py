import json
import math
import random
import zipfile

import pytest
import shapely
from pytest import approx

from netgen import InputError
from netgen.readers.boards.gerber import files as listed
from netgen.readers.boards.gerber.reader import read_gerbers

FOUR = ("F.Cu", "In1.Cu", "In2.Cu", "B.Cu")


def gerber(body="", function=None, size=2):
    """With round lands at (10, 10) and (20, 10). Their `size` tells the files apart."""
    return (
        (f"%TF.FileFunction,{function}*%\n" if function else "")
        + f"%FSLAX33Y33*%\n%MOMM*%\n%ADD10C,{size}*%\n%ADD11R,1X1*%\nD10*\n"
        + (body or "X10000Y10000D03*\nX20000D03*\n")
        + "M02*\n"
    )


def drill(body="X10.0Y10.0\nX20.0Y10.0", header="METRIC", function="Plated,1,2,PTH"):
    said = f"; #@! TF.FileFunction,{function}\n" if function else ""
    return f"M48\n{said}{header}\nT1C0.5\n%\nT1\n{body}\nM30\n"


TWO_LAYERS = {"a.gtl": gerber(), "a.gbl": gerber()}
FOUR_LAYERS = {**TWO_LAYERS, "a.g1": gerber(), "a.g2": gerber()}


@pytest.fixture
def read(tmp_path):
    def read(files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return read_gerbers(tmp_path)

    return read


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def sizes(artwork):
    return [(layer.name, round(2 * (10 - layer.pieces[0].bounds[0]))) for layer in artwork.layers]


def centres(artwork):
    return sorted(tuple(round(v, 6) for v in h.outline.centroid.coords[0]) for h in artwork.holes)


@pytest.mark.parametrize(
    "names",
    [
        "a-F_Cu.gtl a-In1_Cu.g2 a-In2_Cu.g3 a-B_Cu.gbl a-F_Mask.gts a-Edge_Cuts.gm1",
        "a-F.Cu.gbr a-In1.Cu.gbr a-In2.Cu.gbr a-B.Cu.gbr a-F.SilkS.gbr",
        "A.GTL A.G1 A.G2 A.GBL A.GTO A.GKO A.GPT",
        "mask_aligner.GTL mask_aligner.G2L mask_aligner.G3L mask_aligner.GBL",
        "a.cmp a.ly2 a.l15 a.sol a.stc a.plc",
        "copper_top.gbr copper_l2.gbr copper_l15.gbr copper_bottom.gbr soldermask_top.gbr",
        "Gerber_TopLayer.GTL Gerber_InnerLayer1.G1 Gerber_InnerLayer2.G2 Gerber_BottomLayer.GBL",
        "a.toplayer.ger a.internalplane1.ger a.internalplane2.ger a.bottomlayer.ger",
    ],
)
def test_the_order_of_layers_by_their_usual_names(read, names):
    files = {name: gerber(size=size) for size, name in enumerate(names.split(), 1)}
    found = read(files | {"a.txt": drill(function="Plated,1,4,PTH"), "readme.txt": "Green, 1 oz"})
    assert sizes(found) == list(zip(FOUR, (1, 2, 3, 4), strict=True))
    assert found.warnings == []


def test_altium_states_the_order_in_a_comment(read):
    names = ("a.GTL", "a.G2", "a.G1", "a.GBL")
    files = {
        name: f"G04 Layer_Physical_Order={n}*{gerber(size=n)}" for n, name in enumerate(names, 1)
    }
    assert sizes(read(files)) == list(zip(FOUR, (1, 2, 3, 4), strict=True))


def test_attributes_overrule_names(read):
    functions = {
        "d.gbl": "Copper,L1,Top",
        "c.gbr": "Copper,L2,Inr,Plane",
        "b.gbr": "Copper,L3,Inr",
        "a.gbr": "Copper,L4,Bot",
        "a.gtl": "Soldermask,Top",
    }
    found = read({n: gerber("", f, size) for size, (n, f) in enumerate(functions.items(), 1)})
    assert sizes(found) == list(zip(FOUR, (1, 2, 3, 4), strict=True))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "no Gerber file of a copper layer"),
        (
            {"one.gbr": gerber()},
            "no file was recognised as a copper layer; .* --copper one.gbr",
        ),
        ({**TWO_LAYERS, "b.gtl": gerber()}, "a.gtl and b.gtl are the same copper layer"),
        ({**TWO_LAYERS, "a.g1": gerber(), "a.gp1": gerber()}, "order of a.g1, a.gp1"),
        ({**TWO_LAYERS, "a.drl": drill(), "power.gbr": gerber()}, "order of power.gbr"),
        ({**TWO_LAYERS, "a.drl": drill(), "b.drl": "\1\2"}, "b.drl may hold holes"),
        ({"a.gtl": gerber(), "a.g1": gerber()}, "no bottom layer"),
        ({"a.gtl": gerber(), "b.gbr": gerber("", "Copper,L4,Bot")}, "0 of its 2 inner"),
        ({**TWO_LAYERS, "a-In2_Cu.gbr": gerber()}, "1 of its 2 inner"),
        ({**TWO_LAYERS, "a.g1": ""}, "a.g1 is named as copper, but"),
        ({**TWO_LAYERS, "a.gbrjob": '{"GeneralSpecs": {"LayerNumber": 4}}'}, "4 copper layers"),
        ({**TWO_LAYERS, "a.gbrjob": '{"GeneralSpecs": ['}, "a.gbrjob: it is damaged"),
        ({**TWO_LAYERS, "a.gbl": gerber("G99*")}, "a.gbl: line 6, 'G99'"),
        ({**TWO_LAYERS, "a.drl": drill("X10.0Y-10.0\nX20.0")}, "2 of its 2 holes miss the pads"),
        ({**FOUR_LAYERS, "a.TX1": drill(function="")}, "which layers its holes join"),
        ({**FOUR_LAYERS, "drill_1_2.xln": drill(function="")}, "which layers its holes join"),
        ({**FOUR_LAYERS, "a.drl": drill(function="Plated,1,6,PTH")}, "1 and 6, but 4 were found"),
    ],
)
def test_a_set_that_is_ambiguous_or_not_whole_is_refused(read, files, message):
    with pytest.raises(InputError, match=message):
        read(files)


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        (TWO_LAYERS, "no drill file"),
        ({"a.gbl": gerber()}, "no top copper layer"),
        ({**TWO_LAYERS, "a.g1": gerber(), "a.drl": drill()}, "odd number"),
        ({**TWO_LAYERS, "a.drl": drill("X10.Y10.\nX20.\nX30.")}, "in no pad, one at (30, 10)"),
    ],
)
def test_what_may_be_missing_is_named(read, files, warning):
    (found,) = read(files).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("name", "function", "layers", "is_plated"),
    [
        ("a.drl", "Plated,2,3,Buried", FOUR[1:3], True),
        ("a.drl", "NonPlated,1,4,NPTH", FOUR, False),
        ("a-front-in1.drl", "", FOUR[:2], True),
        ("Drill_PTH_Inner2_to_Bottom.DRL", "", FOUR[2:], True),
        ("a-NPTH.drl", "", FOUR, False),
        ("drill_1_16.xln", "", FOUR, True),
    ],
)
def test_the_span_and_plating_of_holes(read, name, function, layers, is_plated):
    found = read({**FOUR_LAYERS, name: drill(function=function)})
    assert [(hole.layers, hole.is_plated) for hole in found.holes] == [(layers, is_plated)] * 2


def test_plating_by_tool_or_else_by_the_pads(read):
    mixed = drill("X10.0Y10.0\nT2\nX20.0", "METRIC\n;TYPE=NON_PLATED\nT2C1.0\n;TYPE=PLATED", "")
    found = read({**TWO_LAYERS, "a.txt": mixed})
    assert ([hole.is_plated for hole in found.holes], found.warnings) == ([True, False], [])
    found = read({"a.txt": drill("X10.0Y10.0\nX30.0", function="")})
    assert [hole.is_plated for hole in found.holes] == [True, False]
    assert "and the other 1 as not" in found.warnings[0]


def test_a_doubtful_number_format_is_settled_by_the_pads(read):
    found = read(
        {
            **TWO_LAYERS,
            "a-NPTH.drl": drill("X500Y700", "METRIC,TZ", ""),
            "a-PTH.drl": drill("X1000Y1000\nX2000", "METRIC,TZ", ""),
        }
    )
    assert centres(found) == [(5, 7), (10, 10), (20, 10)]
    assert ["2 digits after the point" in warning for warning in found.warnings] == [True, True]


def test_a_routed_slot_or_a_hole_listed_twice_is_one_hole(read):
    slot = drill("G00X9.5Y10.0\nM15\nG01X10.0\nX10.5\nM16\nG05\nX20.0")
    found = read({**TWO_LAYERS, "a.drl": slot, "vias.drl": drill("X20.0Y10.0")})
    areas = sorted(hole.outline.area for hole in found.holes)
    assert areas == approx([math.pi / 16, 0.5 + math.pi / 16], rel=4.1e-4)


def test_a_drill_file_in_gerber_form(read):
    found = read({**TWO_LAYERS, "a-drl.gbr": gerber("", "Plated,1,2,PTH,Drill", 0.5)})
    assert (centres(found), found.warnings) == ([(10, 10), (20, 10)], [])


def test_pads_by_their_attributes(read):
    pad = "%TO.P,J1,3*%%TO.N,GND*%X10000Y10000D03*%TD*%"
    via = "%TA.AperFunction,ViaPad*%%ADD12C,1*%D12*X20000D03*"
    found = read({"a.gtl": gerber(pad + via), "a.gbl": gerber(pad + via), "a.drl": drill()})
    assert [(p.name, p.net, *p.shapes) for p in found.pads] == [("J1.3", "GND", "F.Cu", "B.Cu")]
    assert sorted(hole.name for hole in found.holes) == ["", "J1.3"]


def test_plain_flashes_are_pads_that_a_plated_hole_makes_one(read):
    tools = "METRIC\n; #@! TA.AperFunction,Plated,PTH,ViaDrill\nT2C0.3\n"
    tools += "; #@! TA.AperFunction,Plated,PTH,ComponentDrill"
    top = gerber("X10000Y10000D03*X20000D03*D11*X30000D03*")
    found = read({**TWO_LAYERS, "a.gtl": top, "a.drl": drill("X10.Y10.\nT2\nX20.\nX30.", tools)})
    assert [(p.name, p.shapes["F.Cu"].bounds[0], *p.shapes) for p in found.pads] == [
        ("", 9, "F.Cu", "B.Cu"),
        ("", 29.5, "F.Cu"),
    ]


@pytest.mark.parametrize(
    ("name", "mark"),
    [("a.g1", "%IPNEG*%"), ("a.g1", "%TF.FilePolarity,Negative*%"), ("a.gp1", "")],
)
def test_a_negative_plane(read, name, mark):
    found = read({**TWO_LAYERS, name: mark + gerber("D11*X20000Y10000D03*")})
    assert shapely.area(found.layers[1].pieces).sum() == approx(12 * 2 - 1)
    assert any("it is a negative" in warning for warning in found.warnings)
    assert all("In1.Cu" not in pad.shapes for pad in found.pads)


def test_thicknesses_from_the_job_file(read):
    stack = [("SolderMask", 0.01), ("Copper", 0.07), ("Dielectric", 0.8), ("Copper", 0.03)]
    job = {
        "GeneralSpecs": {"LayerNumber": 2, "BoardThickness": 0.92},
        "MaterialStackup": [{"Type": kind, "Thickness": size} for kind, size in stack],
    }
    found = read({**TWO_LAYERS, "a.gbrjob": json.dumps(job)})
    assert found.thickness == 0.92
    assert [layer.thickness for layer in found.layers] == [0.07, 0.03]
    assert [layer.depth for layer in found.layers] == approx([0.035, 0.885])


def test_a_zip_with_folders_and_litter(tmp_path):
    files = {f"board/gerbers/{name}": text for name, text in TWO_LAYERS.items()}
    files |= {"board\\drills\\a.drl": drill(), "__MACOSX/board/._a.gtl": "\0\5", ".old/a.gtl": ""}
    found = read_gerbers(zipped(tmp_path / "a.zip", files))
    assert (len(found.layers), len(found.holes), found.warnings) == (2, 2, [])


def test_the_limits_of_a_zip(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000 files"):
        read_gerbers(zipped(tmp_path / "a.zip", {f"{n}.txt": "" for n in range(1001)}))
    monkeypatch.setattr(listed, "ZIP_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        read_gerbers(zipped(tmp_path / "a.zip", {"a.gtl": " " * 2**21}))


def test_a_damaged_set_is_read_or_refused(tmp_path, damaged):
    job = '{"GeneralSpecs": {"LayerNumber": 4}, "MaterialStackup": [{"Type": "Copper"}]}'
    files = {**FOUR_LAYERS, "a.gbl": gerber("", "Copper,L4,Bot"), "a.drl": drill(), "a.gbrjob": job}
    whole, chance, refused = zipped(tmp_path / "a.zip", files).read_bytes(), random.Random(0), 0
    for index, text in enumerate(damaged(["|".join(files.values())], 0, 120)):
        if index % 3:
            zipped(tmp_path / "a.zip", dict(zip(files, text.split("|"), strict=False)))
        else:
            at = chance.randrange(len(whole))
            (tmp_path / "a.zip").write_bytes(whole[:at] + chance.randbytes(2) + whole[at + 2 :])
        try:
            assert read_gerbers(tmp_path / "a.zip").layers
        except InputError:
            refused += 1
    assert 0 < refused < 120


def test_a_pad_name_on_two_nets_is_named_and_nets_are_spelled_as_kicad_shows_them(read):
    flashes = "%TO.P,R1,1*%%TO.N,A{slash}B*%X0Y0D03*%TO.N,C*%X5000D03*"
    found = read({"a.gtl": f"%FSLAX33Y33*%%MOMM*%%ADD10C,1*%D10*{flashes}M02*"})
    assert [pad.net for pad in found.pads] == ["A/B", "C"]
    assert found.warnings[-1].endswith("would join: 'R1.1'")
