"""From a board's artwork to the body that conducts its heat."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from netgen.model.heating import (
    Barrel,
    BoardBody,
    CopperLayer,
    Heating,
    PadAreas,
    checked_temperature,
)
from netgen.readers.boards.artwork import Artwork, Pad
from netgen.readers.boards.fabrication import BOARD, COPPER, LAMINATE, Fabrication
from netgen.readers.boards.pads import pads_called
from netgen.support.errors import InputError, error_prefix

Pads = Mapping[str, list[Pad]]


def heat_sinks(
    terminals: Pads, drives: Mapping[str, object], held: Mapping[str, float], has_others: bool
) -> dict[str, list[Pad]]:
    """The terminals that are only held at a temperature, and so are no part of the circuit.

    There are none if that would leave under two terminals, unless it `has_others` to come.
    """
    sinks = {name: terminals[name] for name in held if name in terminals and not drives.get(name)}
    return sinks if has_others or len(terminals) - len(sinks) >= 2 else {}


def heated_pads(
    artwork: Artwork, terminals: Pads, heating: Heating, held: Mapping[str, float]
) -> dict[str, list[Pad]]:
    """By name, the pads of the terminals, of what is `held`, and of the parts given a power."""
    found = dict(terminals)
    for name in (*held, *heating.power):
        with error_prefix("temperature" if name in held else "power"):
            of_part = [pad for pad in artwork.pads if pad.name.rpartition(".")[0] == name]
            found[name] = found.get(name) or of_part or pads_called(artwork, name)
    return found


def board_body(
    artwork: Artwork, made: Fabrication, held: Mapping[str, float], pads: Mapping[str, PadAreas]
) -> tuple[BoardBody, list[str]]:
    """The body, with `pads` by name and some of them `held`; and warnings of what was assumed."""
    if artwork.is_chip:
        raise InputError("self-heating is for PCBs; a chip's stack file has no thermal values")
    plated = [hole for hole in artwork.holes if hole.is_plated]
    marks = [hole.outline for hole in plated] + [s for p in artwork.pads for s in p.shapes.values()]
    points = shapely.point_on_surface(np.array(marks, dtype=object))
    outline = artwork.outline(points) if artwork.outline else None
    if outline is None:
        cure = "name its file with --outline" if artwork.files else "draw it on Edge.Cuts"
        raise InputError(
            f"self-heating needs the board's outline, and no closed one surrounds its pads; {cure}"
        )
    names = [layer.name for layer in artwork.layers]
    bare = [h.outline for h in artwork.holes if not h.is_plated and len(h.layers) == len(names)]
    rows = zip(artwork.layers, made.copper(artwork), made.depths(artwork), strict=True)
    layers = [CopperLayer(layer.name, layer.pieces, *sizes) for layer, *sizes in rows]
    if len(layers) == 1:
        depth = layers[0].depth + (artwork.thickness or BOARD) - COPPER
        layers.append(CopperLayer("B.Cu" if names != ["B.Cu"] else "F.Cu", (), COPPER, depth))
    barrels = [
        Barrel(h.outline, names.index(h.layers[0]), names.index(h.layers[-1]), made.wall_section(h))
        for h in plated
    ]
    conductivity: Sequence[float] = made.laminate_conductivity or LAMINATE
    body = BoardBody(
        outline - shapely.union_all(bare) if bare else outline,
        layers,
        barrels,
        (conductivity[0], conductivity[1]),
        {name: checked_temperature(f"the temperature of {name}", t) for name, t in held.items()},
        pads,
    )
    if made.laminate_conductivity:
        return body, []
    return body, [
        "the laminate was taken to conduct {:g} W/(m·K) along the board and {:g} through it, as "
        "FR-4 does (--laminate-conductivity)".format(*LAMINATE)
    ]
