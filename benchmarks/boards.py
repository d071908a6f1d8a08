"""Times real and generated boards, beside KLayout's extractor or another checkout of this program.

python benchmarks/boards.py [FOLDER] [--beside CHECKOUT] [--only GROUP ...]

FOLDER holds the boards that docs/speed.md names, in any subfolders.
"""

import argparse
import compileall
import json
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import generated_boards
import networkx as nx
import numpy as np
import shapely
from speed import ROOT, Row, agree, run

import netgen

CASES = [
    ("Heatplate_v1.1", "NT1.2", "NT2.2"),
    ("Heatplate_v1.1", "J1.2", "Q2.3"),
    ("Lily58_Pro", "J1.3", "JP1.2"),
    ("UDB", "J1.A4", "F1.1"),
    ("UDB", "J1.A1", "J2.4"),
    ("tt06-fpga-k9", "U2.5", "U1.5"),
]
GROUNDS = [
    ("glasgow.kicad_pcb", "J1.A1", "U14.2"),
    ("moteus_x1.kicad_pcb", "J1.N", "U5.41"),
    ("omodri.zip", "J1.2", "Q1.12"),
]
RAIL = """
supply = [{ name = "usb", plus = "J1:/xVBUS", minus = "J1:GND", voltage = 5 }]
resistor = [
    { name = "FB1", between = ["FB1.1", "FB1.2"], resistance = 0.23 },
    { name = "U15", between = ["U15.1", "U15.4"], resistance = 0.097 },
]
limits = { via_current = 1, current_density = 100 }
"""
RAIL_LOADS = {"U14": 0.1036, "U31": 0.1036, "U36": 0.0621, "U8": 0.0706}
FLIP_FLOP = "sky130_fd_sc_hd__dfxtp_1.gds"
PATIENCE = 30  # seconds allowed to KLayout
MICROMETRES = 1e3  # in a millimetre; on a finer grid, KLayout's mesher fails more often


class Run(NamedTuple):
    """The seconds, the peak gigabytes and the result of a whole process."""

    seconds: float
    gigabytes: float
    found: dict


def command(*arguments: object, checkout: Path = ROOT) -> Run:
    start, python = time.perf_counter(), ("env", f"PYTHONPATH={checkout}", sys.executable, "-P")
    printed, peak = run(*python, "-m", "netgen", *arguments, "--json")
    return Run(time.perf_counter() - start, peak / 1e9, json.loads(printed))


def measured(arguments: Sequence[object], others: Sequence[Path] = (), runs: int = 2) -> list[Run]:
    """The best run of this checkout, which must prove 1e-3, and of each other, taken in turn."""
    rounds = [[command(*arguments, checkout=at) for at in (ROOT, *others)] for _ in range(runs)]
    ours, *theirs = (min(each, key=lambda one: one.seconds) for each in zip(*rounds, strict=True))
    if "nets" not in ours.found:
        assert ours.found["proved"] and ours.found["relative_error"] <= 1e-3, ours.found
    for other in theirs:
        if ours.found.get("resistance"):
            errors = ours.found["relative_error"] + other.found["relative_error"]
            agree("The other checkout", ours.found["resistance"], other.found["resistance"], errors)
    return [ours, *theirs]


def rows(task: str, runs: Sequence[Run], against: str = "the other checkout") -> Iterator[Row]:
    """The time and the memory of the first run, beside those of any second."""
    ours, theirs = runs[0], runs[1] if len(runs) > 1 else None
    if theirs and theirs.found.get("relative_error", 0) > 1e-3:
        against += f", which stops at {theirs.found['relative_error']:.1e}"
    yield Row(task, ours.seconds, against, theirs and theirs.seconds)
    yield Row("Its peak memory", ours.gigabytes, "the same", theirs and theirs.gigabytes, "GB")


def between(path: Path, *pads: str) -> list[object]:
    return ["solve", path, *(f"--terminal={pad}" for pad in pads)]


def reduced(path: Path, scratch: Path) -> list[object]:
    output = scratch / "ground.lib"
    return ["export", path, "--net", "GND", "--reduce", "--subckt", "ground", "-o", output]


def by_klayout(path: Path, pads: list[str], algorithm: str) -> tuple[float, float]:
    """The seconds of its extraction alone, and the resistance of its network."""
    from klayout import db, pex

    def polygons(shape: shapely.Geometry) -> list[db.Polygon]:
        found = []
        for part in shapely.get_parts(shape.simplify(1 / MICROMETRES)):
            hull, *holes = (
                [
                    db.Point(*point)
                    for point in (np.array(ring.coords) * MICROMETRES).round().tolist()
                ]
                for ring in shapely.get_rings(part)
            )
            found.append(db.Polygon(hull))
            for hole in holes:
                found[-1].insert_hole(hole)
        return found

    problem = netgen.read_board(path).problem(pads)
    sheets = [region for region in problem.regions if region.thickness]
    number = {region.on: index for index, region in enumerate(sheets)}
    tech, shapes = pex.RExtractorTech(), {}
    for index, region in enumerate(sheets):
        sheet = pex.RExtractorTechConductor()
        sheet.layer, sheet.algorithm = index, getattr(pex.Algorithm, algorithm)
        sheet.resistance = 1 / float(region.to_conductivity(region.quantity, 1e-3))
        sheet.triangulation_min_b = 0.5
        tech.add_conductor(sheet)
        shapes[index] = db.Region(polygons(region.shape))
    for index, via in enumerate(problem.vias, len(sheets)):
        cut = pex.RExtractorTechVia()
        cut.cut_layer, cut.resistance = index, via.resistance * via.shape.area * 1e6
        cut.top_conductor, cut.bottom_conductor = (number[on] for on in via.between)
        tech.add_via(cut)
        shapes[index] = db.Region(polygons(via.shape))
    ports, names = (
        {index: [] for index in number.values()},
        {index: [] for index in number.values()},
    )
    for terminal in problem.terminals:
        ports[number[terminal.on]] += (own := polygons(terminal.shape))
        names[number[terminal.on]] += [terminal.name] * len(own)
    start = time.perf_counter()
    network = pex.RNetExtractor(1.0).extract(tech, shapes, {}, ports)
    seconds, graph = time.perf_counter() - start, nx.MultiGraph()
    for element in network.each_element():
        ends = [
            names[node.layer()][node.port_index()]
            if node.type() == pex.RNodeType.PolygonPort
            else node.object_id()
            for node in (element.a(), element.b())
        ]
        graph.add_edge(*ends, resistance=max(element.resistance(), 1e-9))
    return seconds, netgen.from_networkx(graph, pads).solve().resistance


def beside_klayout(task: str, seconds: float, ohms: float, path: Path, pads: list[str]) -> str:
    """With its closer method, or with its rougher one where that fails."""
    for algorithm in ("Tesselation", "SquareCounting"):
        with multiprocessing.Pool(1) as pool, suppress(multiprocessing.TimeoutError, RuntimeError):
            theirs, value = pool.apply_async(by_klayout, (path, pads, algorithm)).get(PATIENCE)
            verdict = "open" if value is None else f"off by {value / ohms - 1:+.1%}"
            return str(Row(task, seconds, f"KLayout's {algorithm}, {verdict}", theirs))
    return f"| {task} | {seconds:.3g} s | KLayout stops with an error | | | |"


def nets(folder: Path, scratch: Path, others: Sequence[Path]) -> Iterator[Row | str]:
    peak = 0.0
    for name, *pads in CASES:
        path, task = next(folder.rglob(f"{name}.kicad_pcb")), f"{name}, {' to '.join(pads)}"
        seconds, gigabytes, found = measured(between(path, *pads))[0]
        peak = max(peak, gigabytes)
        yield Row(f"{task}, whole process", seconds)
        yield beside_klayout("The same", seconds, found["resistance"], path, pads)
    yield Row("The greatest peak memory of those", peak, unit="GB")


def grounds(folder: Path, scratch: Path, others: Sequence[Path]) -> Iterator[Row]:
    for name, *pads in GROUNDS:
        path = next(folder.rglob(name))
        task = f"The ground of {path.stem}, {' to '.join(pads)}"
        runs = 5 if path.stem == "glasgow" else 2  # the shortest varies most from run to run
        yield from rows(task, measured(between(path, *pads), others, runs))
    path = next(folder.rglob("picopd.kicad_pcb"))
    yield from rows("The ground of picopd, reduced", measured(reduced(path, scratch), others))


def rail(folder: Path, scratch: Path, _: Sequence[Path]) -> Iterator[Row]:
    """A board as a circuit: three nets in series, and the ground that their loads return by."""
    board = next(folder.rglob("glasgow.kicad_pcb")).resolve()
    loads = [
        f'{{ name = "{part}", plus = "{part}:+5V", minus = "{part}:GND", current = {amperes}, '
        "min_voltage = 4.75 }"
        for part, amperes in RAIL_LOADS.items()
    ]
    text = f"board = {{ file = {json.dumps(str(board))} }}\nload = [{', '.join(loads)}]\n{RAIL}"
    (path := scratch / "rail.toml").write_text(text)
    runs = measured(["solve", path])
    assert runs[0].found["verdict"] == "pass", runs[0].found["checks"]
    yield from rows("The 5 V rail of glasgow with its ground, to a verdict", runs)


def pads(folder: Path, scratch: Path, others: Sequence[Path]) -> Iterator[Row]:
    path = next(folder.rglob("tt06-fpga-k9.kicad_pcb"))
    yield from rows("The ground of tt06-fpga-k9, reduced", measured(reduced(path, scratch), runs=1))


def generated(folder: Path | None, scratch: Path, others: Sequence[Path]) -> Iterator[Row]:
    (path := scratch / "board.kicad_pcb").write_text(generated_boards.fifty_pads())
    yield from rows("50 pads on one plane, reduced", measured(reduced(path, scratch), others))

    def solved(text: str) -> list[Run]:
        path.write_text(text)
        return measured(between(path, "J1.1", "J1.2"))

    planes, straps = generated_boards.stitched_planes, generated_boards.crossed_straps
    few, many = solved(planes(4, 256)), solved(planes(4, 2500))
    yield from rows("4 planes, 2,500 vias", many + few, "256 vias")
    few, many = solved(straps(22)), solved(straps(70))
    yield from rows("A grid of straps, 4,900 vias", many + few, "484 vias")
    yield from rows("8 planes, 400 vias", solved(planes(8, 400)))
    yield from rows("12 planes, 900 vias", solved(planes(12, 900)))


def chip(folder: Path, scratch: Path, others: Sequence[Path]) -> Iterator[Row]:
    path = scratch / "block.gds"
    generated_boards.write_block(next(folder.rglob(FLIP_FLOP)), 25_000, path)
    listing = measured(["solve", path, "--stack", "sky130"])
    yield from rows("Listing the nets of 25,000 flip-flops", listing)


def main() -> None:
    groups = {group.__name__: group for group in (generated, nets, grounds, rail, pads, chip)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--beside", type=Path, action="append", default=[], metavar="CHECKOUT")
    parser.add_argument("--only", nargs="+", choices=groups)
    given = parser.parse_args()
    chosen = given.only or (list(groups) if given.folder else ["generated"])
    if not given.folder and chosen != ["generated"]:
        parser.error("only the group 'generated' needs no FOLDER")
    if len(given.beside) > 1 or not all((at / "netgen").is_dir() for at in given.beside):
        parser.error("--beside takes one folder, which holds another version of netgen/")
    for checkout in (ROOT, *given.beside):
        compileall.compile_dir(checkout / "netgen", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        for name in chosen:
            for row in groups[name](given.folder, Path(scratch), given.beside):
                print(row, flush=True)


if __name__ == "__main__":
    main()
