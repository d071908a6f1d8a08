"""Gerber images against areas worked out from the specification, and against gerbv's pictures."""

import math
import subprocess

import numpy as np
import pytest
import shapely
from PIL import Image
from pytest import approx

from netgen import InputError
from netgen.readers.drawings.gerber.image import read_image

PI = math.pi
CHORD_LOSS = 5e-4  # 128 chords lose 4e-4 of a circle, and a little more of a ring with gaps
MM = "%FSLAX33Y33*%%MOMM*%G75*"
SQUARE = "G36*X0Y0D02*G01*X4000D01*Y4000D01*X0D01*Y0D01*G37*"
L_SHAPE = "%AMEll*4,1,6,0,0,2,0,2,1,1,1,1,3,0,3,0,0,0*%%ADD10Ell*%D10*"


def text_of(body, header=MM):
    return f"{'' if '%FS' in body else header}{body}M02*\n".replace("%%", "%\n%")


def copper(body):
    return shapely.union_all([shape for shape, _ in read_image(text_of(body)).objects])


def flash(aperture, macro=""):
    return (macro and f"%AMShape*{macro}*%") + f"%ADD10{aperture}*%D10*X0Y0D03*"


# Each has its area and its bounds.
CASES = {
    "circle with a hole": (flash("C,2X1"), PI * 3 / 4, (-1, -1, 1, 1)),
    "rectangle with a hole": (flash("R,4X2X1"), 8 - PI / 4, (-2, -1, 2, 1)),
    "obround": (flash("O,2X4"), 4 + PI, (-1, -2, 1, 2)),
    "turned triangle": (flash("P,2X3X90"), 27**0.5 / 4, (-(0.75**0.5), -0.5, 0.75**0.5, 1)),
    "turned rectangle": (flash("Shape", "21,1,4,2,3,0,90"), 8, (-1, 1, 1, 5)),
    "slanted rectangle": (flash("Shape", "21,1,2,2,0,0,45"), 4, np.array([-1, -1, 1, 1]) * 2**0.5),
    "vector line": (flash("Shape", "20,1,1,1,0,4,0,180"), 3, (-4, -0.5, -1, 0.5)),
    "macro polygon": (flash("Shape", "5,1,4,0,0,2,0"), 2, (-1, -1, 1, 1)),
    "outline": (f"{L_SHAPE}X0Y0D03*", 4, (0, 0, 2, 3)),
    "exposure off": (flash("Shape", "21,1,4,4,0,0,0*1,0,2,0,0*1,1,1,0,0"), 16 - PI * 3 / 4, None),
    "arithmetic": (
        flash("Shape,2X1", "0 a comment*$3=$1x3-$1/2*21,1,$3,$1+$2x3,0,0,0"),
        25,
        (-2.5, -2.5, 2.5, 2.5),
    ),
    "thermal": (
        flash("Shape", "7,0,0,4,2,0.5,30"),
        3 * PI
        - 4 * (0.25 * (4 - 1 / 16) ** 0.5 + 4 * math.asin(1 / 8))
        + 4 * (0.25 * (1 - 1 / 16) ** 0.5 + math.asin(1 / 4)),
        None,
    ),
    "track": ("%ADD10C,1*%D10*X0Y0D02*G01*X3000Y4000D01*", 5 + PI / 4, (-0.5, -0.5, 3.5, 4.5)),
    "rectangular pen": ("%ADD10R,2X1*%D10*X0Y0D02*G01*X3000Y4000D01*", 13, (-1, -0.5, 4, 4.5)),
    "clockwise arc": (
        "%ADD10C,1*%D10*X2000Y0D02*G2X0Y2000I-2000D01*",
        3 * PI + PI / 4,
        (-2.5, -2.5, 2.5, 2.5),
    ),
    "whole circle": ("%ADD10C,1*%D10*X2000Y0D02*G03*X2000Y0I-2000J0D01*", 4 * PI, None),
    "single quadrant": (
        "G74*G36*X0Y0D02*G01*X2000D01*G03*X0Y2000I2000J0D01*X-2000Y0I0J2000D01*G01*X0D01*G37*",
        2 * PI,
        (-2, 0, 2, 2),
    ),
    "round region": ("G36*X2000Y0D02*G02*X2000Y0I-2000J0D01*G37*", 4 * PI, (-2, -2, 2, 2)),
    "cut-in": (
        "G36*X0Y0D02*G01*X4000D01*Y4000D01*X0D01*Y2000D01*X1000D01*G02*X1000Y2000I1000J0D01*"
        "G01*X0D01*Y0D01*G37*",
        16 - PI,
        (0, 0, 4, 4),
    ),
    "polarity": (
        f"%ADD10R,2X2*%%ADD11R,1X1*%{SQUARE}%LPC*%D10*X2000Y2000D03*%LPD*%D11*X2000Y2000D03*",
        13,
        None,
    ),
    "step and repeat": (f"%SRX3Y2I5J6*%{SQUARE}%SR*%", 96, (0, 0, 14, 10)),
    "inches": (
        "%FSLAX24Y24*%%MOIN*%%ADD10R,.1X.2*%D10*X1000Y0D03*",
        12.9032,
        (1.27, -2.54, 3.81, 2.54),
    ),
    "inch macro": (
        "%FSLAX24Y24*%%MOIN*%" + flash("Shape,.1", "21,1,$1,$1x2,0,0,90"),
        12.9032,
        None,
    ),
    "trailing zeros": ("%FSTAX33Y33*%%MOMM*%%ADD10R,2X2*%D10*X002Y-01D03*", 4, (1, -11, 3, -9)),
    "incremental": (
        "%FSLIX33Y33*%%MOMM*%%ADD10R,1X1*%D10*X2000D03*X2000D03*",
        2,
        (1.5, -0.5, 4.5, 0.5),
    ),
    "old habits": ("%ADD10R,1X1*%%OFA0B0*%%IPPOS*%G54D10*X0Y0D02*G1X1000D1*Y1000*", 3, None),
}
# gerbv does not know these, or paints the holes of apertures over what is under them.
BEYOND_GERBV = {
    "transparent hole": (f"%ADD10C,2X1*%{SQUARE}D10*X2000Y2000D03*", 16, None),
    "transparent macro": (SQUARE + flash("Shape", "1,1,2,2,2*1,0,1,2,2"), 16, None),
    "unset variable": (flash("Shape,2", "21,1,$1,02+$7,0,0,$2"), 4, (-1, -1, 1, 1)),
    "mirror, then turn": (f"{L_SHAPE}%LR90*%%LMX*%X0Y0D03*", 4, (-3, -2, 0, 0)),
    "scale": (f"{L_SHAPE}%LS0.5*%%LMY*%X1000Y0D03*", 1, (1, -1.5, 2, 0)),
    "scaled pen": ("%ADD10C,1*%D10*%LS2*%X0Y0D02*X3000D01*", 6 + PI, (-1, -1, 4, 1)),
    "regions are not turned": (f"%LR45*%{SQUARE}", 16, (0, 0, 4, 4)),
    "nested blocks": (
        f"%ABD20*%%ABD21*%{SQUARE}%AB*%D21*X0Y0D03*X5000D03*%AB*%D20*%LR90*%X0Y0D03*",
        32,
        (-4, 0, 0, 9),
    ),
    "clear block": (
        "%ADD10R,2X2*%%ADD11R,1X1*%%ABD20*%D10*X0Y0D03*%LPC*%D11*D03*%LPD*%%AB*%"
        f"{SQUARE}%LPC*%D20*X2000Y2000D03*",
        13,
        None,
    ),
    "two contours": (
        SQUARE.replace("G37*", "X1000Y1000D02*X2000D01*Y2000D01*X1000Y1000D01*G37*"),
        16,
        None,
    ),
    "open repeat": (f"%SRX2Y1I5J0*%{SQUARE}", 32, (0, 0, 9, 4)),
    "no arc in one quadrant": ("%ADD10C,2*%D10*G74*X0Y0D02*G02*X0Y0I5000D01*", PI, None),
    "brackets": (flash("Shape,2X1", "21,1,($1+$2)x2,-(1-$1),0,0,0"), 6, None),
    "Allegro's header": (
        "%FSAX33Y33*MOMM*%%IR0*IPPOS*OFA0.00000B0.00000*MIA0B0*SFA1.00000B1.00000*%"
        "%AMMACRO24*\n4,1,3,0,0,\n2.,0,\n0,.5,\n0,0,\n0.0*\n%%ADD24MACRO24*%G54D24*X001000Y000000D03*",
        0.5,
        (1, 0, 3, 0.5),
    ),
    "Eagle's octagon": (
        "%IN*%%ASAXBY*%%LNTOP*%G90*G71D02*" + flash("Shape,2", "5,1,8,0,0,1.08239X$1,22.5"),
        8 * (2**0.5 - 1),
        (-1, -1, 1, 1),
    ),
    "name of one letter": ("%AMA*21,1,1,2,0,0,0*%%ADD10A*%D10*X0Y0D03*", 2, None),
    "joined statements": ("%FSLAX33Y33*MOMM*ADD10R,1X2*%G04 100% *D10*X0Y0D03*", 2, None),
}


@pytest.mark.parametrize("name", [*CASES, *BEYOND_GERBV])
def test_area_and_bounds(name):
    body, area, bounds = (CASES | BEYOND_GERBV)[name]
    found = copper(body)
    assert found.area == approx(area, rel=CHORD_LOSS)
    assert bounds is None or found.bounds == approx(tuple(bounds), abs=1e-3)
    assert read_image(text_of(body)).warnings == []


@pytest.mark.needs("gerbv")
@pytest.mark.parametrize("name", CASES)
def test_the_picture_is_that_of_gerbv(name, tmp_path):
    (tmp_path / "a.gbr").write_text(
        text_of(CASES[name][0]).replace("*", "*\n").replace("\n%\n", "%\n")
    )
    found, pixel = copper(CASES[name][0]), 0.05
    # gerbv skips a macro that would be out of view if it were not turned.
    left, bottom, right, top = np.array([-1, -1, 1, 1]) * (np.abs(found.bounds).max() + 1)
    inches = np.array([left, bottom, right - left, top - bottom]) / 25.4
    view = "--origin={:.6f}x{:.6f} --window_inch={:.6f}x{:.6f}".format(*inches)
    command = f"gerbv -x png -o a.png -D 508 -B 0 -b #000000 -f #ffffffff {view} a.gbr"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    theirs = np.array(Image.open(tmp_path / "a.png").convert("L"))[::-1] > 127
    y, x = (np.indices(theirs.shape) + 0.5) * pixel + [[[bottom]], [[left]]]
    assert theirs[shapely.contains_xy(found.buffer(-2 * pixel), x, y)].all()
    assert not theirs[~shapely.contains_xy(found.buffer(2 * pixel), x, y)].any()


def test_a_rounded_arc_meets_both_of_its_ends():
    found = copper("%ADD10C,0.2*%D10*X10000Y0D02*G03*X0Y10004I-10000J0D01*")
    assert (found.bounds[1], found.bounds[3]) == approx((-0.1, 10.104), abs=1e-4)


@pytest.mark.parametrize("wrap", ["%{}*%", "G04 #@! {}*"])
def test_attributes_in_statements_or_comments(wrap):
    def say(*attributes):
        return "".join(map(wrap.format, attributes))

    body = (
        f"{say('TA.AperFunction,ViaPad')}%ADD10C,1*%{say('TD')}%ADD11C,1*%D11*"
        + say("TO.P,J1,3,VIN", r"TO.N,a\u002Cb \u00B5")
        + f"X0Y0D03*{SQUARE}{say('TD.P', 'TO.N,N/C')}D03*X1000D01*D10*D03*"
    )
    roles = [(role.pad, role.net, role.is_pad) for _, role in read_image(text_of(body)).objects]
    assert roles == [*[("J1.3", "a,b µ", True)] * 2, ("", "", True), *[("", "", False)] * 2]


def test_the_copies_in_a_panel_are_not_one_terminal():
    image = read_image(text_of(f"%SRX2Y1I5J0*%%TO.P,J1,1*%{flash('C,1')}%SR*%"))
    assert [role.pad for _, role in image.objects] == ["J1.1", ""]
    assert "first copy" in image.warnings[0]


@pytest.mark.parametrize(
    ("body", "warning"),
    [
        (SQUARE.replace("Y0D01*G37", "G37"), "is open"),
        ("G36*X0Y0D02*X2000Y2000D01*Y0D01*X0Y2000D01*Y0D01*G37*", "crosses itself"),
        ("%ADD10C,0*%D10*X0Y0D02*X1000D01*", "no width"),
        ("%TA.AperFunction,Profile*%%ADD10C,1*%D10*X0Y0D02*X1000D01*", "outline"),
        ("%FSLAX33Y33*%%MOMM*%G36*X1000Y0D02*G02*I-1000D01*G37*", "no G74 or G75"),
    ],
)
def test_what_is_doubtful_is_named(body, warning):
    (found,) = read_image(text_of(body)).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("%IFother.gbr*%", "never opened"),
        ("%MIA1B0*%", "no offset, mirroring"),
        ("%SFA2B2*%", "no offset, mirroring"),
        ("%OFA.5B0*%", "no offset, mirroring"),
        ("%KOD*%", "'KOD': this is not a Gerber statement"),
        ("D10*X0Y0D03*", "never defined"),
        ("%ADD10Q*%", "macro 'Q' was never defined"),
        (flash("Shape", "9,1,1"), "no macro primitive 9"),
        (flash("Shape", "21,1,1"), "wrong values"),
        (flash("Shape", "1,1,1/0,0,0"), "cannot be read"),
        (flash("C,-1"), "below 0"),
        (f"{L_SHAPE}X0Y0D02*X1000D01*", "concave"),
        ("%ADD10R,1X1*%D10*X1000Y0D02*G02*I-1000D01*", "round aperture"),
        ("%ADD10C,1*%D10*X1000Y0D02*G02*X0Y1500I-1000D01*", "not on a circle"),
        ("%ADD10C,1*%D10*X1000Y0D02*G74*G02*X-1000I1000D01*", "not on a circle"),
        ("%ADD10C,1*%D10*X1000Y0D02*X0Y1000I-1000D01*", "no G02 or G03"),
        ("G36*X0Y0D02*", "ends within a region"),
        ("%AB*%", "no block is open"),
        ("%ABD10*%" * 100, "limit of 64"),
        (f"%SRX99999Y99999I1J1*%{SQUARE}%SR*%", "limit of 10,000,000"),
        ("%FSLAX33Y33*%%ADD10C,1*%", "units"),
        (f"M02*\n{SQUARE}", "after its end"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(body, message):
    with pytest.raises(InputError, match=message):
        read_image(text_of(body))


@pytest.mark.parametrize("cut", [3, 5, 9])
def test_a_file_that_is_cut_short_is_refused(cut):
    with pytest.raises(InputError, match="cut short"):
        read_image(text_of(SQUARE)[:-cut])


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_file_is_read_or_refused(seed, damaged):
    bodies = [text_of(body) for body, *_ in (CASES | BEYOND_GERBV).values()]
    refused = 0
    for text in damaged(bodies, seed, 250):
        try:
            shapes = [shape for shape, _ in read_image(text).objects]
        except InputError:
            refused += 1
        else:
            assert shapely.is_valid(shapes).all() if shapes else "M0" in text, text
    assert 0 < refused < 250


@pytest.mark.parametrize("header", ["%FSLAX33Y33*%%MOMM*%", "%FSTAX33Y33*%%MOIN*%"])
@pytest.mark.parametrize(("start", "end"), [("G36*", "G37*"), ("%ADD10C,0.1*%D10*", "")])
def test_a_long_run_of_lines_is_read_as_its_statements_are_one_by_one(header, start, end):
    corners = (5000 * np.exp(2j * PI * np.arange(13) / 12)).round()
    moves = [
        f"X{z.real:07.0f}Y{z.imag:07.0f}".replace("X0", "X").replace("Y0", "Y") for z in corners
    ]

    def drawn(draw):
        body = f"{start}{moves[0]}D02*" + "".join(f"{move}{draw}*\n" for move in moves[1:]) + end
        return [shape for shape, _ in read_image(text_of(body, header)).objects]

    assert drawn("D01") == drawn("D1") != []
