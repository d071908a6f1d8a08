"""Times real boards, and KLayout's extractor on the same copper.

python benchmarks/boards.py [FOLDER]

FOLDER holds the boards that docs/speed.md names, in any subfolders.
"""

import argparse
import json
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np
import shapely
from speed import Row, run

import netgen

CASES = [
    ("Heatplate_v1.1", "NT1.2", "NT2.2"),
    ("Heatplate_v1.1", "J1.2", "Q2.3"),
    ("Lily58_Pro", "J1.3", "JP1.2"),
    ("UDB", "J1.A4", "F1.1"),
    ("UDB", "J1.A1", "J2.4"),
    ("tt06-fpga-k9", "U2.5", "U1.5"),
]
PATIENCE = 30  # seconds allowed to KLayout
MICROMETRES = 1e3  # in a millimetre; on a finer grid, KLayout's mesher fails more often


def command(*arguments: object) -> tuple[float, float, dict]:
    """Seconds, gigabytes and the result of a whole process, which must prove 1e-3."""
    start = time.perf_counter()
    printed, peak = run(sys.executable, "-m", "netgen", *arguments, "--json")
    seconds, found = time.perf_counter() - start, json.loads(printed)
    assert found["proved"] and found["relative_error"] <= 1e-3, found
    return seconds, peak / 1e9, found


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


def real_boards(folder: Path) -> Iterator[Row | str]:
    peak = 0.0
    for name, *pads in CASES:
        path, task = next(folder.rglob(f"{name}.kicad_pcb")), f"{name}, {' to '.join(pads)}"
        runs = [command("solve", path, *(f"--terminal={pad}" for pad in pads)) for _ in range(2)]
        seconds, gigabytes, found = min(runs, key=lambda one: one[0])
        peak = max(peak, gigabytes)
        yield Row(f"{task}, whole process", seconds)
        yield beside_klayout("The same", seconds, found["resistance"], path, pads)
    yield Row("The greatest peak memory of those", peak, unit="GB")
    path = next(folder.rglob("tt06-fpga-k9.kicad_pcb"))
    pads = np.random.default_rng(1).permutation(netgen.read_board(path).nets["GND"])[:50]
    yield from reduced("50 ground pads of tt06-fpga-k9", path, *(f"--terminal={p}" for p in pads))


def reduced(task: str, path: Path, *flags: str) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        output = ("--reduce", "--subckt", "rail", "-o", Path(scratch, "rail.lib"))
        seconds, gigabytes, _ = command("export", path, *flags, *output)
    yield Row(f"{task}, reduced, in {gigabytes:.1f} GB", seconds)


def fifty_pads() -> Iterator[Row]:
    """Each pad has a track and a via to a plane, which 200 mounting holes pierce."""
    corners = "(xy 0 0) (xy 102 0) (xy 102 52) (xy 0 52)"
    items = [f"(zone (layer B.Cu) (filled_areas_thickness no) (filled_polygon (pts {corners})))"]
    pads = [
        f'(pad "" np_thru_hole circle (at {3 + k % 20 * 5} {3.5 + k // 20 * 5}) (size 1.2 1.2) '
        "(drill 1.2) (layers *.Cu))"
        for k in range(200)
    ]
    for k in range(50):
        x, y = 4 + k % 10 * 10, 6 + k // 10 * 10
        pads.append(
            f"(pad {k + 1} smd roundrect (at {x} {y}) (size 0.9 1) (roundrect_rratio 0.25) "
            '(layers F.Cu) (net 1 "VCC"))'
        )
        items.append(f"(segment (start {x} {y}) (end {x + 1.5} {y}) (width 0.4) (layer F.Cu))")
        items.append(f"(via (at {x + 1.5} {y}) (size 0.6) (drill 0.3) (layers F.Cu B.Cu))")
    items.append(f"(footprint x (at 0 0) (property Reference J1) {' '.join(pads)})")
    header = '(version 20241229) (layers (0 F.Cu signal) (2 B.Cu signal)) (net 1 "VCC")'
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "rail.kicad_pcb")).write_text(
            f"(kicad_pcb {header} {' '.join(items)})"
        )
        yield from reduced("A net of 50 pads on one plane", path, "--net", "VCC")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    folder = parser.parse_args().folder
    for rows in (fifty_pads(), real_boards(folder) if folder else ()):
        for row in rows:
            print(row, flush=True)


if __name__ == "__main__":
    main()
