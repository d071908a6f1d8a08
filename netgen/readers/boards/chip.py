"""A GDSII or OASIS layout, read through the stack of its process."""

from collections.abc import Sequence

import numpy as np
import shapely

from netgen.readers.boards.artwork import Artwork, Hole, Layer
from netgen.readers.boards.chip_pins import Pins, pads_of
from netgen.readers.boards.stack import Stack, StackVia, read_stack
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.outlines import CHORDS
from netgen.readers.drawings.source import Label, listing
from netgen.readers.text import parsing, read_bytes
from netgen.support.arrays import Floats
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix, import_extra, place

_KIND = "a GDSII or OASIS layout"
# Of a micrometre. Far finer than any mask, and it closes the cracks that placing a cell leaves.
_DECIMALS = 6


def read_chip(path: StrPath, stack: StrPath, structure: str | None = None) -> Artwork:
    """`stack` is the name of a built-in process, or the path of a stack file."""
    process = read_stack(stack)
    with error_prefix(path):
        masks = _Masks(path, structure)
        if not any(masks.drawn(layer.gds) for layer in process.layers):
            raise InputError(
                f"nothing is drawn on any layer of the stack {str(stack)!r}; "
                f"it has {listing(masks.layout.layers, 20) or 'no shapes'}"
            )
        notes, removed = _left_out(process, masks)
        metal = {
            layer.name: _less(
                masks.united(layer.gds), [*masks.shapes(layer.slits), *removed.get(layer.name, [])]
            )
            for layer in process.layers
        }
        holes = []
        for via in process.vias:
            cuts = masks.united(via.gds)
            cuts = cuts[~_overlap(cuts, removed.get(via.name, []))]
            holes += _holes(via, cuts, metal, notes)
        pins = [
            Pins(
                layer,
                metal[layer.name],
                own=masks.shapes(layer.pins, depth=0),
                everywhere=masks.united(layer.pins),
                labels=masks.labels(layer.labels),
            )
            for layer in process.layers
        ]
        pads = pads_of(pins, notes)
        if not any(each.labels for each in pins) and (
            cells := masks.layout.labelled_cells([g for x in process.layers for g in x.labels])
        ):
            notes.append(
                "only the top cell's labels name terminals; for those of a cell within it, "
                f"give structure = one of {listing(cells, 8)}"
            )
    layers = [
        Layer(layer.name, list(metal[layer.name]), sheet_resistance=layer.sheet_resistance)
        for layer in process.layers
        if len(metal[layer.name])
    ]
    warnings = list(dict.fromkeys([*masks.warnings, *notes]))
    return Artwork("um", layers, pads, holes, warnings, chords=masks.chords)


class _Masks:
    """The shapes and labels on a layout's GDS layers, in micrometres."""

    def __init__(self, path: StrPath, structure: str | None) -> None:
        import_extra("gdstk", "drawings")
        from netgen.readers.drawings.gds import Gds

        with parsing(_KIND):
            self.layout = Gds(read_bytes(path), structure)
        self._scale = self.layout.metres / 1e-6
        self.warnings: list[str] = []
        self.chords = 0

    def drawn(self, gds: Sequence[str]) -> list[str]:
        return [name for name in gds if name in self.layout.layers]

    def shapes(self, gds: Sequence[str], depth: int | None = None) -> list[shapely.Polygon]:
        if not (drawn := self.drawn(gds)):
            return []
        with parsing(_KIND):
            figure = self.layout.figure(drawn, depth=depth, chords=CHORDS)
            self.warnings += figure.warnings
            self.chords = self.chords or figure.chords
            areas = shapely.transform(np.array(figure.areas, dtype=object), self._scaled)
            return polygons(shapely.make_valid(areas, method="structure"))

    def united(self, gds: Sequence[str]) -> np.ndarray:
        return _array(polygons(shapely.disjoint_subset_union_all(_array(self.shapes(gds)))))

    def labels(self, gds: Sequence[str]) -> list[Label]:
        with parsing(_KIND):
            found = self.layout.own_labels(gds)
        scaled = [(text.strip(), self._scaled(np.array(at))) for text, *at in found]
        return [(text, x, y) for text, (x, y) in scaled if text]

    def _scaled(self, points: Floats) -> Floats:
        return (points * self._scale).round(_DECIMALS)


def _left_out(process: Stack, masks: _Masks) -> tuple[list[str], dict[str, list[shapely.Polygon]]]:
    """Warnings, and the areas to take from layers and vias, by their names."""
    notes = []
    removed: dict[str, list[shapely.Polygon]] = {}
    for part in process.left_out:
        if drawn := masks.drawn(part.gds):
            effect = f", and the {' and '.join(part.removes)} there" if part.removes else ""
            notes.append(f"left out {part.name} (on {', '.join(drawn)}){effect}")
            for name in part.removes:
                removed.setdefault(name, []).extend(masks.shapes(drawn))
    return notes, removed


def _holes(
    via: StackVia, cuts: np.ndarray, metal: dict[str, np.ndarray], notes: list[str]
) -> list[Hole]:
    """A cut with no metal on one side joins nothing here, as a contact to diffusion does."""
    for name in via.between:
        cuts = cuts[_overlap(cuts, metal[name])]
    is_covered = np.ones(len(cuts), dtype=bool)
    for name in via.between:
        inside = shapely.STRtree(cuts).query(metal[name], "covers")[1]
        is_covered &= np.isin(np.arange(len(cuts)), inside)
    doubts = {"reach past their metal": ~is_covered}
    if via.size:
        is_odd = ~np.isclose(shapely.area(cuts), via.size**2, rtol=1e-3, atol=0)
        doubts[f"are not {via.size:g} um square"] = is_odd
    for doubt, found in doubts.items():
        if found.any():
            notes.append(
                f"{found.sum():,} cuts of {via.name} {doubt}, one at "
                f"{place(cuts[found][0].centroid.coords[0])} um; "
                f"each was still taken as {via.resistance:g} ohms"
            )
    return [Hole(cut, via.between, resistance=via.resistance) for cut in cuts]


def _array(shapes: Sequence[shapely.Polygon] | np.ndarray) -> np.ndarray:
    return np.array(shapes, dtype=object)


def _overlap(shapes: np.ndarray, others: Sequence[shapely.Polygon] | np.ndarray) -> np.ndarray:
    """Whether each shape shares some area with any of the others."""
    tree, found = shapely.STRtree(shapes), np.zeros(len(shapes), dtype=bool)
    found[tree.query(_array(others), "covers")[1]] = True
    other, shape = tree.query(_array(others), "intersects")
    other, shape = other[~found[shape]], shape[~found[shape]]
    shared = shapely.area(shapely.intersection(_array(others)[other], shapes[shape]))
    # Along a slanted edge, shapes that abut share a sliver as wide as the rounding.
    found[shape[shared > 10.0**-_DECIMALS * shapely.length(shapes[shape])]] = True
    return found


def _less(shapes: np.ndarray, cut_away: list[shapely.Polygon]) -> np.ndarray:
    if not cut_away:
        return shapes
    return _array(polygons(shapely.MultiPolygon(list(shapes)) - shapely.union_all(cut_away)))
