"""Times self-heating against its targets, and tabulates tracks beside the IPC charts.

python benchmarks/heating.py [FOLDER] [--ipc]

FOLDER holds Heatplate_v1.1.kicad_pcb and glasgow.kicad_pcb, in any subfolders.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from boards import RAIL_LOADS, command

import netgen

FLAT = """
units = "mm"
heating = {{ heat_transfer = {} }}
region = [{{ {}, thickness = 0.035, material = "copper" }}]
terminal = [
    {{ name = "in", side = "{}", {}, temperature = 20 }},
    {{ name = "out", side = "right", voltage = 0, temperature = 20 }},
]
"""
BEND = "polygon = [[0, 0], [5, 0], [5, 2], [3, 2], [3, 5], [0, 5]]"
TRACK = """
(kicad_pcb (version 20241229) (general (thickness 1.6))
  (layers (0 "F.Cu" signal) (2 "B.Cu" signal))
  (footprint "p" (layer "F.Cu") (at 10 20) (property "Reference" "J1")
    (pad "1" smd rect (at 0 0) (size {0} {0}) (layers "F.Cu")))
  (footprint "p" (layer "F.Cu") (at 90 20) (property "Reference" "J2")
    (pad "1" smd rect (at 0 0) (size {0} {0}) (layers "F.Cu")))
  (segment (start 10 20) (end 90 20) (width {0}) (layer "F.Cu"))
  (gr_rect (start 0 0) (end 100 40) (layer "Edge.Cuts")) {1})
"""
PLANE = '(gr_rect (start 1 1) (end 99 39) (width 0) (fill yes) (layer "B.Cu"))'
RAIL = """
heating = {}
supply = [{ name = "usb", plus = "J1:/xVBUS", RETURN voltage = 5 }]
resistor = [
    { name = "FB1", between = ["FB1.1", "FB1.2"], resistance = 0.23 },
    { name = "U15", between = ["U15.1", "U15.4"], resistance = 0.097 },
]
"""
MIL = 0.0254  # mm


def written(path: Path, text: str) -> Path:
    path.write_text(text)
    return path


def rail(board: Path, has_ground: bool) -> str:
    def back(part: str) -> str:
        return f'minus = "{part}:GND",' if has_ground else ""

    loads = ", ".join(
        f'{{ name = "{part}", plus = "{part}:+5V", {back(part)} current = {amperes} }}'
        for part, amperes in RAIL_LOADS.items()
    )
    file = json.dumps(str(board.resolve()))
    return f"board = {{ file = {file} }}\nload = [{loads}]{RAIL.replace('RETURN', back('J1'))}"


def cases(folder: Path | None, scratch: Path) -> Iterator[tuple[str, float, list[object]]]:
    """Each task, its target in seconds, and the arguments of its solve."""
    bend = written(scratch / "bend.toml", FLAT.format(0, BEND, "top", "voltage = 0.1"))
    yield "A bend, to 1e-4", 3, [bend, "--tol", 1e-4]
    strip = FLAT.format(10, "rectangle = [0, 0, 100, 2]", "left", "current = 3")
    yield "A cooled strip, to 1e-4", 3, [written(scratch / "strip.toml", strip), "--tol", 1e-4]
    for name, plane in (("A track", ""), ("A track over a plane", PLANE)):
        board = written(scratch / "track.kicad_pcb", TRACK.format(2, plane))
        yield name, 5, [board, "--supply", "J1.1=0", "--load", "J2.1=8", "--heating"]
    if folder:
        plate = next(folder.rglob("Heatplate_v1.1.kicad_pcb"))
        yield "The heatplate", 20, [plate, "--supply", "NT1.2=0", "--load", "NT2.2=3", "--heating"]
        glasgow = next(folder.rglob("glasgow.kicad_pcb"))
        for name, has_ground in (("", False), (", with its ground", True)):
            path = written(scratch / "rail.toml", rail(glasgow, has_ground))
            yield f"The 5 V rail of glasgow{name}", 40, [path]


def ipc_table(scratch: Path, rise: float = 20) -> None:
    print(
        "| Width | Bare board | Over a plane | IPC-2221 | Fit to IPC-2152 |\n|---|---|---|---|---|"
    )
    for width in (0.25, 0.5, 1, 2, 5):
        currents = []
        for plane in ("", PLANE):
            board = netgen.read_board(written(scratch / "t.kicad_pcb", TRACK.format(width, plane)))
            problem = board.problem(["J1.1", "J2.1"], heating=netgen.Heating(rise=rise))
            currents.append(problem.solve().to_dict()["current_for_rise"])
        wide, thick = width / MIL, 0.035 / MIL
        currents.append(0.048 * rise**0.44 * (wide * thick) ** 0.725)
        currents.append((rise * wide**1.15 * thick / 215.3) ** 0.5)
        print(f"| {width:g} mm | " + " | ".join(f"{value:.1f} A" for value in currents) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--ipc", action="store_true", help="print the guide's table instead")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if given.ipc:
            return ipc_table(Path(scratch))
        for task, target, arguments in cases(given.folder, Path(scratch)):
            seconds, gigabytes, found = command("solve", *arguments)
            hottest = f"{found['max_temperature']:.2f} ± {found['temperature_error']:.2g} °C"
            print(f"{task}: {seconds:.1f} s of {target}, {gigabytes:.2f} GB, {hottest}", flush=True)


if __name__ == "__main__":
    main()
