"""One walk through a board's items, which gathers its copper and holes and names what it leaves."""

from dataclasses import dataclass

import numpy as np
import shapely

from netgen.readers import limits
from netgen.readers.boards.artwork import Hole
from netgen.readers.boards.kicad import graphics, lettering, padstacks, paths, zones
from netgen.readers.boards.kicad.copper import Copper, Land, Pieces, optional_layers
from netgen.readers.boards.kicad.expressions import Item
from netgen.readers.boards.kicad.names import Nets
from netgen.readers.boards.kicad.omissions import Omissions, place_of
from netgen.readers.boards.kicad.stackup import Stackup, is_copper_name
from netgen.readers.drawings import outlines
from netgen.readers.drawings.outlines import CHORDS
from netgen.support.arrays import xy

_NOT_READ = "is not read as copper"
_DASHES_DIFFER = "is read, but KiCad may plot its dashes in other places and leave out its fill"
# These name layers but are not copper. A tuning pattern ("generated") is saved as tracks too.
_NO_COPPER = ("layers", "stackup", "generated", "group", "image", "point")
_MACHINING = ("backdrill", "tertiary_drill", "front_post_machining", "back_post_machining")
_PAD_TYPES = ("smd", "connect", "thru_hole", "np_thru_hole")


@dataclass(frozen=True)
class Frame:
    """Where a footprint is. One on the back is saved already mirrored."""

    reference: str = ""
    at: complex = 0
    turn: complex = 1
    is_net_tie: bool = False

    def locate(self, point: complex) -> complex:
        return self.at + self.turn * point


ON_BOARD = Frame()


class Board:
    def __init__(self, root: Item, version: int) -> None:
        self.stackup, self.copper, self.omissions = Stackup(root), Copper(), Omissions()
        self.holes: list[Hole] = []
        self._version, self._nets = version, Nets(root)
        self._dashes = graphics.Dashes(root.field("setup").field("pcbplotparams"))
        self._tracks: list[tuple[complex, complex, float, tuple[str, ...], str]] = []
        self.edges: list[shapely.LineString] = []

    def add(self, item: Item, frame: Frame) -> None:
        layers, named = self.stackup.layers_of(item), item.word("layer")
        if item.kind == "pad":
            self._add_pad(item, layers, frame)
        elif item.kind == "via":
            self._add_via(item)
        elif item.kind in _NO_COPPER or "keepout" in item or lettering.is_hidden(item):
            return
        elif layers:
            self._add_drawn(item, layers, frame)
        elif named == "Edge.Cuts" and item.kind in graphics.KINDS:
            if len(points := paths.vertices(graphics.spans_of(item))) > 1:
                self.edges += self.copper.count(
                    [shapely.LineString(xy(frame.at + frame.turn * points))]
                )
        elif item.kind in ("segment", "arc") or is_copper_name(named):
            layer = f"the missing layer {named[:30]!r}"
            self._omit(item, f"a ({item.kind[:30]} ...)", (layer,), frame)
        elif item.kind in graphics.KINDS and not named and "layers" not in item:
            raise item.fault("names no layer")

    def finish(self) -> None:
        """Call this once, after all items are added."""
        if self._tracks:
            starts, ends, widths, layers, nets = zip(*self._tracks, strict=True)
            limits.require_vertices(CHORDS * len(widths))
            pieces = outlines.stadiums(np.array(starts), np.array(ends), np.array(widths))
            for piece, on, net in zip(self.copper.count(pieces), layers, nets, strict=True):
                self.copper.add(on, [piece], net)
        self.copper.remove_unused_rings()
        for layer in self.stackup.names if self.edges else ():
            self._name_cut_copper(layer)

    def _add_drawn(self, item: Item, layers: tuple[str, ...], frame: Frame) -> None:
        net, pieces = self._nets.name_of(item), list[shapely.Polygon]()
        if item.kind == "zone":
            self._add_zone(item, layers, net, frame)
        elif item.kind in ("segment", "arc") and not item.length("width"):
            self._omit(item, "a track of no width", layers, frame)
        elif item.kind == "segment":
            ends = item.point("start"), item.point("end")
            self._tracks.append((*ends, item.length("width"), layers, net))
        elif item.kind == "arc":
            pieces = paths.arc(item).stroked(item.length("width"))
        elif item.kind in graphics.KINDS:
            pieces = outlines.placed(graphics.copper_of(item, self._dashes), frame.at, frame.turn)
            if graphics.is_hatched(item):
                self._omit(item, "the hatching of a shape", layers, frame)
            if graphics.is_dashed(item) and not item.kind.endswith("line"):
                self._omit(item, "a dashed outline", layers, frame, _DASHES_DIFFER)
        elif item.kind in lettering.KINDS:
            if not (pieces := lettering.copper_of(item)):
                self._omit(item, "text", layers, frame)
        else:
            self._omit(item, f"a ({item.kind[:30]} ...)", layers, frame)
        if pieces:
            self.copper.add(layers, self.copper.count(pieces), None if frame.is_net_tie else net)

    def _add_zone(self, zone: Item, layers: tuple[str, ...], net: str, frame: Frame) -> None:
        is_filled = False
        for on, pieces in zones.fills(zone, self.stackup, self._version):
            self.copper.add(on, self.copper.count(pieces), net, is_zone=True)
            is_filled = True
        if not is_filled:
            what = f"a zone of net {net[:60]!r}" if net else "a zone"
            cure = "has no fill, so it adds no copper; in KiCad, press B to fill zones, and save"
            self.omissions.add(what, layers, place_of(zone), cure)
        elif frame is not ON_BOARD:
            outcome = "is read, but KiCad may leave it out of the Gerber files"
            self.omissions.add("a footprint's own zone", layers, place_of(zone), outcome)

    def _add_pad(self, pad: Item, layers: tuple[str, ...], frame: Frame) -> None:
        if len(pad.words) < 3 or pad.words[1] not in _PAD_TYPES or "layers" not in pad:
            raise pad.fault("lacks its number, type, shape or layers")
        # A pad's place is relative to its footprint, but its angle is not.
        at, turn = frame.locate(pad.point("at")), outlines.rotation(pad.number("at", 0, 2))
        name = f"{frame.reference}.{pad.words[0]}" if pad.words[0] else ""
        bore, is_plated = padstacks.pad_hole(pad), pad.words[1] != "np_thru_hole"
        shapes: dict[str, Pieces] = {}
        for entry, on in padstacks.entries(pad, layers):
            shape = padstacks.pad_copper(pad, entry, self._dashes)
            if shape and (is_plated or padstacks.outlasts(shape, bore)):
                shapes |= dict.fromkeys(on, self.copper.count(outlines.placed(shape, at, turn)))
        if frame.is_net_tie:  # some ties are only pads that overlap
            for layer, pieces in shapes.items():
                self.copper.add([layer], pieces, None)
        self._add_land(pad, name, shapes, outlines.placed(bore, at, turn), self.stackup.names, at)

    def _add_via(self, via: Item) -> None:
        at = via.point("at")
        is_through = not {"blind", "buried", "micro"} & {*via.words}
        drilled = self.stackup.names if is_through else self.stackup.span(via)
        layers = (drilled[0], drilled[-1]) if via.flag("start_end_only") else drilled
        shapes: dict[str, Pieces] = {}
        for entry, on in padstacks.entries(via, layers):
            if size := entry.length("size", via.length("size")):
                shapes |= dict.fromkeys(on, self.copper.count([outlines.circle(at, size / 2)]))
        if not (drill := self._nets.via_drill(via)):
            raise via.fault("has a drill of 0")
        self._add_land(via, "", shapes, [outlines.circle(at, drill / 2)], drilled, at)

    def _add_land(
        self,
        item: Item,
        name: str,
        shapes: dict[str, Pieces],
        bore: Pieces,
        drilled: tuple[str, ...],
        at: complex,
    ) -> None:
        hole, optional = next(iter(self.copper.count(bore)), None), frozenset[str]()
        if hole is not None:
            is_plated = item.words[1:2] != ["np_thru_hole"]
            self.holes.append(Hole(hole, drilled, is_plated, name=name))
            optional = optional_layers(item, drilled, self.stackup) if is_plated else optional
        net, lists_zones = self._nets.name_of(item), "zone_layer_connections" in item
        self.copper.add_land(Land(name, net, shapes, hole, optional, lists_zones))
        if any(kind in item for kind in _MACHINING):
            outcome = "is not read, so the hole keeps all of its plating and copper"
            self.omissions.add(
                "the back drill or counterbore of a hole", ["the board"], at, outcome
            )

    def _omit(
        self, item: Item, what: str, layers: tuple[str, ...], frame: Frame, outcome: str = _NOT_READ
    ) -> None:
        at = place_of(item)
        self.omissions.add(what, layers, None if at is None else frame.locate(at), outcome)

    def _name_cut_copper(self, layer: str) -> None:
        tree, edges = shapely.STRtree(self.copper.pieces[layer]), np.array(self.edges)
        edge, piece = tree.query(edges, "crosses")
        for cut in shapely.intersection(edges[edge], tree.geometries[piece]):
            at = complex(*shapely.get_coordinates(cut)[0])
            outcome = "crosses the board's edge, and is read as if none of it were cut off"
            self.omissions.add("copper", [layer], at, outcome)
