"""A KiCad board beside its Gerber files: each layer's copper, and resistances between pads.

python benchmarks/board_copper.py BOARD.kicad_pcb GERBERS [PAD PAD]...

Gerber files seldom hold the stack-up or the pads' names. So they are given the board's stack-up,
and each terminal is the Gerber pad at the place of the board's.
"""

import sys
import time
from dataclasses import replace

import shapely

import netgen
from netgen.api.promotion import promoted
from netgen.readers.boards.artwork import Artwork
from netgen.readers.boards.board import board_problem


def timed_read(path: str) -> netgen.Board:
    start = time.process_time()
    board = netgen.read_board(path)
    print(f"read {path} in {time.process_time() - start:.2f} s of CPU")
    return board


def print_areas(drawn: Artwork, plotted: Artwork) -> None:
    print("layer      KiCad mm²   Gerber mm²   in only one")
    for layers in zip(drawn.layers, plotted.layers, strict=True):
        first, second = (shapely.union_all(layer.pieces) for layer in layers)
        odd = (first ^ second).area
        print(f"{layers[0].name:7} {first.area:12.4f} {second.area:12.4f} {odd:13.4f}")
    print(f"{'holes':7} {len(drawn.holes):12} {len(plotted.holes):12}")


def with_stackup(plotted: Artwork, drawn: Artwork) -> Artwork:
    layers = [
        replace(layer, pieces=own.pieces)
        for layer, own in zip(drawn.layers, plotted.layers, strict=True)
    ]
    return replace(plotted, layers=layers, thickness=drawn.thickness)


def places_of(drawn: Artwork, name: str) -> list[str]:
    places = []
    for pad in (pad for pad in drawn.pads if pad.name == name):
        layer, shape = next(iter(pad.shapes.items()))
        point = shape.point_on_surface()
        places.append(f"{point.x:.6f},{point.y:.6f}@{layer}")
    return places


def print_resistances(board: netgen.Board, gerbers: netgen.Board, pads: list[str]) -> None:
    gerbers = replace(gerbers, _artwork=with_stackup(gerbers._artwork, board._artwork))
    for pair in zip(pads[::2], pads[1::2], strict=True):
        places = {name: places_of(board._artwork, name) for name in pair}
        first = board.problem(pair).solve(tol=1e-4).resistance
        second = promoted(netgen.Problem, board_problem(gerbers, places, None, {}))
        second = second.solve(tol=1e-4).resistance
        print(
            f"{' to '.join(pair)}: {first * 1e3:.6g} and {second * 1e3:.6g} mΩ, "
            f"which differ by {second / first - 1:.1e}"
        )


if __name__ == "__main__":
    if len(sys.argv) < 3 or not len(sys.argv) % 2:
        sys.exit(__doc__)
    board, gerbers = map(timed_read, sys.argv[1:3])
    print_areas(board._artwork, gerbers._artwork)
    print_resistances(board, gerbers, sys.argv[3:])
