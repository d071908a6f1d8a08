"""KiCad boards of any size, as text, and a routed chip, for benchmarks/boards.py."""

from pathlib import Path

import gdstk
import numpy as np

PITCH = 2.5  # mm between the vias of a plane


def kicad(layers: list[str], items: list[str]) -> str:
    table = " ".join(f"({number} {name} signal)" for number, name in enumerate(layers))
    return f'(kicad_pcb (version 20241229) (layers {table}) (net 1 "GND") {" ".join(items)})'


def zone(layer: str, outline: list[complex]) -> str:
    points = " ".join(f"(xy {point.real:.6f} {point.imag:.6f})" for point in outline)
    return f"(zone (layer {layer}) (filled_areas_thickness no) (filled_polygon (pts {points})))"


def pad_with_via(number: int, at: complex, via: complex) -> tuple[str, list[str]]:
    """A pad on the top layer, and the track and the via that it leads to."""
    start, end = (f"{point.real:.4f} {point.imag:.4f}" for point in (at, via))
    return (
        f"(pad {number} smd roundrect (at {start}) (size 0.9 1) (roundrect_rratio 0.25) "
        '(layers F.Cu) (net 1 "GND"))',
        [
            f"(segment (start {start}) (end {end}) (width 0.4) (layer F.Cu))",
            f"(via (at {end}) (size 0.6) (drill 0.3) (layers F.Cu B.Cu))",
        ],
    )


def fifty_pads() -> str:
    """Each pad has a track and a via to a plane, which 200 mounting holes pierce."""
    items = [zone("B.Cu", [0j, 102, 102 + 52j, 52j])]
    pads = [
        f'(pad "" np_thru_hole circle (at {3 + k % 20 * 5} {3.5 + k // 20 * 5}) (size 1.2 1.2) '
        "(drill 1.2) (layers *.Cu))"
        for k in range(200)
    ]
    for k in range(50):
        at = complex(4 + k % 10 * 10, 6 + k // 10 * 10)
        pad, wiring = pad_with_via(k + 1, at, at + 1.5)
        pads.append(pad)
        items += wiring
    items.append(f"(footprint x (at 0 0) (property Reference J1) {' '.join(pads)})")
    return kicad(["F.Cu", "B.Cu"], items)


def stitched_planes(layers: int, vias: int) -> str:
    """A ground plane on every layer, joined by about so many vias, with the pads J1.1 and J1.2.

    Beside each via is the clearance of a signal's via: a polygon of 20 sides, as KiCad fills it.
    """
    rng, count = np.random.default_rng(0), round(vias**0.5)
    size, turn = (count + 1) * PITCH, np.exp(2j * np.pi * np.arange(20) / 20)
    outline, items = [0j], []
    for y in PITCH * (np.arange(count) + 0.75):
        centres = PITCH * (np.arange(count) + rng.uniform(0.8, 1.2, count)) + 1j * y
        # The outline reaches each row of clearances along a cut of no width.
        there = (centres[:, None] - 0.5 * turn[:11]).ravel()
        back = (centres[::-1, None] + 0.5 * turn[:11]).ravel()
        outline += [1j * y, *there, *back, 1j * y]
        for at in centres + 0.5j * PITCH + rng.uniform(-0.3, 0.3, (count, 2)) @ [1, 1j]:
            where = f"(at {at.real:.4f} {at.imag:.4f})"
            items.append(f"(via {where} (size 0.6) (drill 0.3) (layers F.Cu B.Cu))")
    outline += [1j * size, size + 1j * size, size]
    names = ["F.Cu", *(f"In{k}.Cu" for k in range(1, layers - 1)), "B.Cu"]
    items += [zone(name, outline) for name in names]
    # The pads lie off the planes, so that each has a track, as most pads have.
    pads = []
    for number, (edge, inward) in enumerate([(0.3j * size, 1), (size + 0.7j * size, -1)], 1):
        pad, wiring = pad_with_via(number, edge - 1.5 * inward, edge + 0.6 * inward)
        pads.append(pad)
        items += wiring
    items.append(f"(footprint x (at 0 0) (property Reference J1) {' '.join(pads)})")
    return kicad(names, items)


def crossed_straps(count: int) -> str:
    """A power grid: so many straps on each of two layers, with a via at every crossing."""
    items, end = [], PITCH * count
    for at in PITCH * np.arange(count):
        items.append(f"(segment (start -2 {at}) (end {end} {at}) (width 0.8) (layer F.Cu))")
        items.append(f"(segment (start {at} -2) (end {at} {end}) (width 0.8) (layer B.Cu))")
        items += [
            f"(via (at {at} {y}) (size 0.6) (drill 0.3) (layers F.Cu B.Cu))"
            for y in PITCH * np.arange(count)
        ]
    pads = [
        f'(pad {number} smd rect (at {x} {y}) (size 0.5 0.5) (layers F.Cu) (net 1 "GND"))'
        for number, x, y in [(1, -2, 0), (2, end, end - PITCH)]
    ]
    items.append(f"(footprint x (at 0 0) (property Reference J1) {' '.join(pads)})")
    return kicad(["F.Cu", "B.Cu"], items)


def write_block(flip_flop: Path, cells: int, path: Path) -> None:
    """Tile sky130's flip-flop in rows of 100, with a labelled wire from each one to the next."""
    library = gdstk.read_gds(flip_flop)
    cell, block, via = library.top_level()[0], library.new_cell("block"), library.new_cell("via")
    for half, *tag in ((0.085, 67, 44), (0.16, 68, 20), (0.075, 68, 44), (0.16, 69, 20)):
        via.add(gdstk.rectangle((-half, -half), (half, half), *tag))
    pins = {label.text: complex(*label.origin) for label in cell.labels}
    for index in range(cells):
        row, column = divmod(index, 100)
        origin = complex(7.36 * column, 2.72 * (row + row % 2))
        block.add(gdstk.Reference(cell, origin, x_reflection=bool(row % 2)))
        start, end = (
            origin + (pin.conjugate() if row % 2 else pin) for pin in (pins["Q"], pins["D"] + 7.36)
        )
        bend = complex(end.real, start.imag)
        for wire in ([start, bend], [bend, end]):
            block.add(
                gdstk.FlexPath(wire, 0.14, ends="extended", simple_path=True, layer=69, datatype=20)
            )
        block.add(gdstk.Reference(via, start), gdstk.Reference(via, end))
        block.add(gdstk.Label(f"q{index}", start, layer=69, texttype=5))
    library.write_gds(path)
