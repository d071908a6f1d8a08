import pytest

import netgen


def part(name, x, y, *items):
    return f'(footprint x (at {x} {y}) (property "Reference" "{name}") {" ".join(items)})'


def pad(net, number=1, x=0, size=1):
    return f'(pad {number} smd rect (at {x} 0) (size {size} {size}) (layers F.Cu) (net "{net}"))'


def track(net, start, end, width=0.25, layer="F.Cu"):
    return f'(segment (start {start}) (end {end}) (width {width}) (layer {layer}) (net "{net}"))'


def tie(mark, *more):
    return part("NT1", 10, 0, mark, pad("VCC", 1, 0, 0.5), pad("SENSE", 2, 0.6, 0.5), *more)


VCC = [part("J1", 0, 0, pad("VCC")), part("U1", 10, -5, pad("VCC"))]
VCC += [track("VCC", "0 0", "10 0"), track("VCC", "5 0", "10 -5")]
BRIDGE = "(fp_line (start 0 0) (end 0.6 0) (width 0.5) (layer F.Cu))"
SENSE = track("SENSE", "10.6 0", "20 0")
GROUPS = '(net_tie_pad_groups "1, 2")'
FILL = "(zone (net GND) (layer F.Cu) (filled_polygon (pts (xy 1 -1) (xy 3 -1) (xy 3 1) (xy 1 1))))"


@pytest.mark.parametrize(
    ("items", "short"),
    [
        ([], None),
        ([FILL], "on F.Cu at (2, 0) mm"),
        ([track("GND", "0 3", "9 3"), track("AGND", "4 2", "4 4")], None),  # not the solved copper
        (
            [track("GND", "0 3", "9 3"), "(gr_line (start 2 0) (end 2 3) (width 1) (layer F.Cu))"],
            "'GND'",
        ),
        (
            [
                '(via (at 2 0) (size 0.6) (drill 0.3) (net "VCC"))',
                track("GND", "2 -2", "2 2", 1, "B.Cu"),
            ],
            "'GND'",
        ),
        ([part("H1", 2, 0, pad("unconnected-(H1-Pad1)"))], None),
        ([tie(GROUPS, BRIDGE), SENSE], None),
        ([tie('(tags "net tie")', BRIDGE), SENSE], None),
        (
            [
                tie(GROUPS, BRIDGE),
                track("SENSE", "10.6 0", "20 0", 1.5),
                track("VCC", "8 0", "10 0", 1.5),
            ],
            None,
        ),
        ([tie("", BRIDGE), SENSE], "'SENSE'"),
        ([tie(GROUPS, BRIDGE), SENSE, track("SENSE", "15 0", "9 -4")], "'SENSE'"),
    ],
)
def test_copper_that_joins_two_nets_is_named_unless_a_net_tie_joins_them(tmp_path, items, short):
    layers = "(layers (0 F.Cu signal) (2 B.Cu signal))"
    path = tmp_path / "a.kicad_pcb"
    path.write_text(f"(kicad_pcb (version 20260206) {layers} {' '.join(VCC + items)})")
    warnings = netgen.read_board(path).problem(["J1.1", "U1.1"]).warnings
    found = [warning for warning in warnings if "joins different nets" in warning]
    assert len(found) == (short is not None)
    assert all(short in warning and "'VCC'" in warning for warning in found)


@pytest.mark.parametrize(("function", "count"), [("Conductor", 1), ("EtchedComponent", 0)])
def test_gerber_attributes_name_the_nets_and_the_ties(tmp_path, function, count):
    (tmp_path / "a.gtl").write_text(
        f"%FSLAX33Y33*%%MOMM*%%ADD10C,1*%%TA.AperFunction,{function}*%%ADD11C,0.5*%%TD*%"
        "D10*%TO.N,A*%X0Y0D03*%TO.N,B*%X9000D03*%TD*%D11*G01*X0D02*X9000D01*M02*"
    )
    warnings = netgen.read_board(tmp_path).problem(["0,0", "9,0"]).warnings
    assert sum("joins different nets" in warning for warning in warnings) == count
