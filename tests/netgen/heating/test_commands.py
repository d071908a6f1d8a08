"""Every command honours [heating] or refuses it, and ngspice agrees with the deck."""

import math

import pytest
from pytest import approx

import netgen

STRIP = """
units = "mm"
[parameters]
h = 10
[heating]
heat_transfer = "h"
[[region]]
rectangle = [0, 0, 100, 2]
thickness = 0.035
material = "copper"
capacitance = 1e-6
[[terminal]]
name = "in"
side = "left"
current = 3
temperature = 20
[[terminal]]
name = "out"
side = "right"
voltage = 0
temperature = 20
"""
HOTTEST = 65.0715  # by the equation of a fin with a source


@pytest.fixture
def strip_file(tmp_path):
    (tmp_path / "strip.toml").write_text(STRIP)
    return tmp_path / "strip.toml"


def test_solve_prints_the_temperature_and_its_sensitivity(run, strip_file):
    said = run("solve", strip_file, "--tol", 1e-3, "--plot", "hot.png")
    assert "65.0" in said and "at (50, " in said and "with 5 W/(m²·K)   89." in said
    assert "cold resistance" in said and "proved  " in said and "errors are estimates" in said
    assert (strip_file.parent / "hot.png").stat().st_size > 10_000


def test_flags_override_the_file_and_set_the_exit_status(run, strip_file):
    flags = "--heat-transfer", 5, "--max-temperature", 80, "--json"
    found = run("solve", strip_file, *flags, status=3)
    assert found["max_temperature"] == approx(89.4, abs=0.2) and found["verdict"] == "fail"


def test_a_sweep_and_a_batch_give_the_temperature(run, strip_file):
    rows = run("sweep", strip_file, "--vary", "h=10,20", "--step", 1, "--json")["rows"]
    assert [row["max_temperature"] for row in rows] == approx([HOTTEST, 46.1], abs=0.05)
    assert "46.1" in run("sweep", strip_file, "--vary", "h=10,20", "--step", 1)
    run("batch", strip_file, "--step", 1, "-o", "rows.csv")
    assert ",65.0" in (strip_file.parent / "rows.csv").read_text()


def test_field_reads_the_hot_conductor(run, strip_file):
    found = run("field", strip_file, "--at", "0,1", "--tol", 1e-3, "--json")
    assert found["at"]["voltage"] == approx([0.083], abs=3e-4)  # it is 0.074 when cold
    assert "temperatures" in found["warnings"][-1]


def test_a_report_shows_the_temperature(run, strip_file):
    run("report", strip_file, "-o", "page.html")
    page = (strip_file.parent / "page.html").read_text()
    assert "Up to 65.1 °C" in page and 'alt="The temperature"' in page


@pytest.mark.parametrize(
    "command",
    [
        "study",
        "relax",
        "transient",
        "ac",
        "export -o a.csv",
        "export --reduce -o a.cir",
        "export --bound lower -o a.cir",
        "export --reduce --fmax 1e3 -o a.cir",
        "solve --nodes-at centres",
        "solve --solver ngspice",
    ],
)
def test_what_is_linear_refuses(run, strip_file, command):
    name, *flags = command.split()
    assert "heating" in run(name, strip_file, *flags, status=2)
    assert [path.name for path in strip_file.parent.iterdir()] == ["strip.toml"]


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("flags", [(), ("--rise", 2000)])
def test_ngspice_runs_the_coupled_deck_with_its_default_options(run, simulate, strip_file, flags):
    run("export", strip_file, "--step", 2, *flags, "-o", "hot.cir")
    deck, found = (
        strip_file.parent / "hot.cir",
        run("solve", strip_file, "--step", 2, *flags, "--json"),
    )
    printed = simulate(deck)
    assert ".options" not in deck.read_text()
    for key in ("resistance", "max_temperature"):
        assert printed[key] == approx(found[key], rel=1e-4)


@pytest.mark.needs("ngspice")
def test_a_heated_part_follows_another_drive(run, simulate, strip_file):
    run("export", strip_file, "--step", 2, "--subckt", "strip", "-o", "strip.lib")
    bench = strip_file.parent / "bench.cir"
    bench.write_text(
        "*\n.include strip.lib\nX1 a 0 strip\nI1 0 a 5\n"
        ".control\nop\nlet volts = v(a)\nprint volts\nquit\n.endc\n.end\n"
    )
    strip_file.write_text(STRIP.replace("current = 3", "current = 5"))
    assert simulate(bench)["volts"] == approx(5 * netgen.load(strip_file).solve(2).resistance, 1e-4)


def test_a_board_by_flags_is_the_board_of_the_problem_file(run, track):
    board = track.write()
    (board.parent / "track.toml").write_text(
        '[board]\nfile = "board.kicad_pcb"\nlaminate_conductivity = 0.5\n'
        "[heating]\nambient = 30\npower = { J2 = 0.1 }\n"
        '[[terminal]]\nname = "J1.1"\nvoltage = 0\ntemperature = 40\n'
        '[[terminal]]\nname = "J2.1"\ncurrent = -3\n'
    )
    flags = "--supply J1.1=0 --load J2.1=3 --ambient 30 --power J2=100mW --hold J1.1=40"
    flags += " --laminate-conductivity 0.5 --plot board.png --json"
    found = run("solve", board, *flags.split())
    assert found["max_temperature"] == run("solve", "track.toml", "--json")["max_temperature"]
    assert sum(found["heat_out"].values()) == approx(found["power"] + 0.1, rel=1e-3)


def gerber(body):
    return f"%FSLAX46Y46*%\n%MOMM*%\n%ADD10C,1*%\n%ADD11R,1X1*%\n%ADD12C,0.1*%\n{body}M02*\n"


def test_a_gerber_set_gives_the_temperature_of_its_kicad_board(run, track, tmp_path):
    pytest.importorskip("gerbonara")
    (tmp_path / "set").mkdir()

    def at(x, y, operation):
        return f"X{x * 10**6}Y{-y * 10**6}D0{operation}*\n"

    copper = f"D11*\n{at(3, 6, 3)}{at(27, 6, 3)}D10*\nG01*\n{at(3, 6, 2)}{at(27, 6, 1)}"
    (tmp_path / "set/board.gtl").write_text(gerber(copper))
    pads = "--terminal", "3,-6", "--terminal", "27,-6", "--rise", 20, "--json"
    assert "--outline" in run("solve", "set", *pads[:-1], status=2)
    edge = "".join(at(x, y, 1) for x, y in ((30, 0), (30, 12), (0, 12), (0, 0)))
    (tmp_path / "set/board.gko").write_text(gerber(f"D12*\nG01*\n{at(0, 0, 2)}{edge}"))
    found, same = (run("solve", board, *pads) for board in ("set", track.write()))
    assert found["current_for_rise"] == approx(same["current_for_rise"], rel=2e-3)


def test_a_solid_with_no_held_terminal_is_drawn_through_its_hottest_point():
    ends = [
        netgen.Terminal("a", netgen.Side("left"), current=1),
        netgen.Terminal("b", netgen.Side("right"), voltage=0),
    ]
    bar = netgen.Region(netgen.Box(0, 0, 0, 8, 4, 2), material="nichrome")
    found = netgen.Problem([bar], ends, kind="solid", units="mm", heating=netgen.Heating()).solve(1)
    axes = netgen.plot.temperature(found)
    assert "z = 1 mm" in axes.get_title()
    assert [text.get_text() for text in axes.texts] == [f"{found.max_temperature:.1f} °C"]


def test_a_ball_is_cooled_only_through_its_terminals(run, tmp_path):
    (path := tmp_path / "ball.toml").write_text(
        """
        kind = "solid"
        region = [{ sphere = { center = [0, 0, 0], radius = 2 }, material = "gold" }]
        terminal = [
            { name = "a", box = [-3, -3, -3, -1, 3, 3], voltage = 0.1, temperature = 60 },
            { name = "b", box = [1, -3, -3, 3, 3, 3], voltage = 0, temperature = 60 },
        ]
        """
    )
    assert "heat_transfer = 0" in run("solve", path, "--heating", status=2)
    found = run("solve", path, "--heat-transfer", 0, "--step", 0.5, "--json")
    assert found["max_temperature"] == approx(178.283, abs=1e-3)  # by Kohlrausch's relation


@pytest.mark.parametrize("far_end", ["", ", temperature = 20"])
def test_a_long_wire_has_no_false_peak(run, tmp_path, far_end):
    (path := tmp_path / "wire.toml").write_text(
        f"""
        kind = "axisymmetric"
        region = [{{ rectangle = [0, 0, 2.5e-4, 0.7], material = "nichrome" }}]
        terminal = [
            {{ name = "a", side = "top", current = 0.5, temperature = 20 }},
            {{ name = "b", side = "bottom", voltage = 0{far_end} }},
        ]
        """
    )
    found = run("solve", path, "--heating", "--tol", 1e-3, "--json")
    # Far from its ends, each metre loses its own heat through its radius and its surface.
    watts = 0.5**2 / (9.09e5 * math.pi * 2.5e-4**2)
    rise = watts / (10 * 2 * math.pi * 2.5e-4) + watts / (4 * math.pi * 12)
    exact = 20 + rise / (1 - 1e-4 * rise)
    assert abs(found["max_temperature"] - exact) <= found["temperature_error"] < 0.01


@pytest.mark.parametrize(("rise", "is_warned"), [(100, False), (120, True)])
def test_a_region_of_laminate_that_softens_gets_a_warning(run, strip_file, rise, is_warned):
    beside = '[[region]]\nrectangle = [0, 2, 100, 3]\nthickness = 0.1\nmaterial = "fr-4"\n'
    strip_file.write_text(STRIP + beside)
    found = run("solve", strip_file, "--rise", rise, "--step", 1, "--json")
    assert ("FR-4 softens" in " ".join(found["warnings"])) == is_warned
