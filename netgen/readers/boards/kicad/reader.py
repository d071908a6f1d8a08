"""From a .kicad_pcb file to its artwork."""

from functools import partial

import numpy as np
import shapely

from netgen.readers.boards.artwork import Artwork, Layer, Pad
from netgen.readers.boards.holes import as_drilled
from netgen.readers.boards.kicad.board import ON_BOARD, Board, Frame
from netgen.readers.boards.kicad.copper import Land
from netgen.readers.boards.kicad.expressions import Item, parse
from netgen.readers.boards.kicad.names import reference_of, told_apart
from netgen.readers.boards.outline import enclosed_area
from netgen.readers.drawings import outlines
from netgen.readers.text import parsing, read_text
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix

# Versions of the format, which are dates from KiCad 5 on.
_KICAD_4, _KICAD_10 = 4, 20260206
_FOOTPRINTS = ("footprint", "module")


def read_kicad(path: StrPath) -> Artwork:
    """In millimetres, with y upward as in the board's Gerber files."""
    with error_prefix(path), parsing("a KiCad board"):
        return _artwork(_root(read_text(path)))


def _root(text: str) -> Item:
    if text.lstrip().startswith("PCBNEW-BOARD"):
        raise InputError("it is in KiCad's legacy format; open it in KiCad and save it")
    if "kicad_pcb" not in text:
        raise InputError("it is not a KiCad board, which starts with (kicad_pcb")
    parts = parse(text)
    if len(parts) != 1 or parts[0][:1] != ["kicad_pcb"]:
        raise InputError("it is damaged, or is not a KiCad board: it is not one (kicad_pcb ...)")
    return Item(parts[0])


def _artwork(root: Item) -> Artwork:
    version, warnings = _version(root), []
    if version > _KICAD_10:
        warnings.append(f"its format, {version}, is newer than KiCad 10's, and may be misread")
    board, footprints = Board(root, version), []
    for item in root.items():
        if item.kind in _FOOTPRINTS:
            footprints.append(item)
        else:
            board.add(item, ON_BOARD)
    warnings += _add_footprints(board, footprints)
    board.finish()
    stackup, holes = board.stackup, as_drilled(board.holes, warnings)
    if "stackup" in root.field("setup") and not stackup.depths:
        warnings.append("its stack-up lacks a layer or a thickness, so its depths are not used")
    layers = [
        Layer(
            name,
            board.copper.pieces[name],
            stackup.thicknesses.get(name),
            stackup.depths.get(name),
            nets=board.copper.nets(name),
        )
        for name in stackup.names
    ]
    return Artwork(
        "mm",
        layers,
        [_pad(land) for land in board.copper.lands if land.name and land.shapes],
        holes,
        [*warnings, *board.omissions.warnings()],
        root.field("general").length("thickness", 0) or None,
        outline=partial(enclosed_area, np.array(board.edges, dtype=object)),
    )


def _version(root: Item) -> int:
    word = root.word("version")
    if not (word.isascii() and word.isdecimal() and len(word) < 10):
        raise InputError("it does not give the (version ...) of its format")
    if int(word) < _KICAD_4:
        raise InputError("its format is older than KiCad 4's; open it in KiCad and save it")
    return int(word)


def _add_footprints(board: Board, footprints: list[Item]) -> list[str]:
    """Gives a warning if some had to be renamed."""
    written = [reference_of(each) if _has_named_pads(each) else "" for each in footprints]
    names = told_apart(written)
    for footprint, name in zip(footprints, names, strict=True):
        if "transform" in footprint:
            raise footprint.fault("is placed by a (transform ...), which is newer than KiCad 10")
        turn = outlines.rotation(footprint.number("at", 0, 2))
        frame = Frame(name, footprint.point("at", 0), turn, _is_net_tie(footprint))
        for item in footprint.items():
            board.add(item, frame)
    shared = sorted({old for old, new in zip(written, names, strict=True) if old and old != new})
    if not shared:
        return []
    listed = ", ".join(shared[:5]) + ", ..." * (len(shared) > 5)
    return [
        f"several footprints share a reference ({listed}), "
        f"so they are called {shared[0]}#1, {shared[0]}#2 and so on, in the order of the file"
    ]


def _is_net_tie(footprint: Item) -> bool:
    """Up to version 6, KiCad knows a net tie by its tags."""
    tags = " ".join(footprint.values("tags")).lower()
    return bool(footprint.values("net_tie_pad_groups")) or tags.startswith("net tie")


def _has_named_pads(footprint: Item) -> bool:
    return any(pad.words and pad.words[0] for pad in footprint.items("pad"))


def _pad(land: Land) -> Pad:
    shapes = {
        layer: pieces[0] if len(pieces) == 1 else shapely.union_all(pieces)
        for layer, pieces in land.shapes.items()
    }
    return Pad(land.name, land.net, shapes)
