"""A GDSII or OASIS layout, read through the stack of its process."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import shapely

from netgen.readers.boards.artwork import Artwork, Hole, Layer
from netgen.readers.boards.chip_pins import Pins, pads_of
from netgen.readers.boards.stack import Stack, StackVia, read_stack
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.outlines import CHORDS, mended
from netgen.readers.drawings.placements import PlacedShapes, Placements, drawn_near
from netgen.readers.drawings.source import Label, listing
from netgen.readers.text import parsing, read_bytes
from netgen.support.arrays import Floats
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix, import_extra, place
from netgen.support.lazy import Lazy

_KIND = "a GDSII or OASIS layout"
# Of a micrometre. Far finer than any mask, and it closes the cracks that placing a cell leaves.
_DECIMALS = 6
_FEW_CUTS = 20_000  # so many are checked in about a second, and so even for a listing of the nets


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
            layer.name: _Mask(
                masks.placed(layer.gds), [*masks.shapes(layer.slits), *removed.get(layer.name, [])]
            )
            for layer in process.layers
        }
        cuts = [
            (via, _Mask(masks.placed(via.gds), removed.get(via.name, []))) for via in process.vias
        ]
        vias = _Vias(cuts, metal)
        is_small = sum(mask.count for _, mask in cuts) <= _FEW_CUTS
        notes += vias.warnings if is_small else []
        pins = [
            Pins(
                layer,
                metal[layer.name].near,
                own=masks.shapes(layer.pins, is_top_only=True),
                everywhere=_Mask(masks.placed(layer.pins)).united,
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
        Layer(
            layer.name,
            cast(Any, Lazy(getattr, mask, "left")),
            sheet_resistance=layer.sheet_resistance,
        )
        for layer in process.layers
        if not (mask := metal[layer.name]).is_empty
    ]
    warnings = list(dict.fromkeys([*masks.warnings, *notes]))
    holes, doubts = (cast(Any, Lazy(getattr, vias, name)) for name in ("holes", "warnings"))
    return Artwork(
        "um",
        layers,
        pads,
        holes,
        warnings,
        chords=masks.chords,
        hole_warnings=() if is_small else doubts,
    )


@dataclass(frozen=True, eq=False)
class _Mask:
    """What is drawn on some GDS layers, in micrometres, and the areas `cut_away` from it."""

    parts: Sequence[PlacedShapes]
    cut_away: Sequence[shapely.Polygon] = ()

    @property
    def count(self) -> int:
        return sum(len(part.shapes) * len(part.placements.shift) for part in self.parts)

    @property
    def is_empty(self) -> bool:
        return not (len(self.left) if self.cut_away else self.count)

    def shapes(self) -> np.ndarray:
        return _rounded(np.concatenate([_array([]), *(part.drawn() for part in self.parts)]))

    @cached_property
    def united(self) -> np.ndarray:
        return _array(polygons(shapely.disjoint_subset_union_all(self.shapes())))

    @cached_property
    def left(self) -> np.ndarray:
        """The separate areas that are left of it."""
        return _less(self.united, self.cut_away)

    def near(self, windows: Floats) -> np.ndarray:
        """Shapes, which may overlap, that cover all that is left of it in some boxes."""
        if self.cut_away:
            return self.left
        margin = 2 * 10.0**-_DECIMALS * np.array([-1, -1, 1, 1])
        return _rounded(drawn_near(self.parts, windows + margin))


@dataclass(frozen=True, eq=False)
class _Vias:
    """The cuts of each kind of via, and the metal of each layer."""

    cuts: Sequence[tuple[StackVia, _Mask]]
    metal: dict[str, _Mask]

    @property
    def holes(self) -> list[Hole]:
        return self._checked[0]

    @property
    def warnings(self) -> list[str]:
        return self._checked[1]

    @cached_property
    def _checked(self) -> tuple[list[Hole], list[str]]:
        holes, notes = list[Hole](), list[str]()
        for via, mask in self.cuts:
            kept = mask.united[~_overlap(mask.united, mask.cut_away)]
            holes += _holes(via, kept, {name: self.metal[name].left for name in via.between}, notes)
        return holes, notes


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

    def placed(self, gds: Sequence[str], is_top_only: bool = False) -> list[PlacedShapes]:
        if not (drawn := self.drawn(gds)):
            return []
        with parsing(_KIND):
            parts, figure = self.layout.placed(drawn, is_top_only=is_top_only, chords=CHORDS)
        self.warnings += figure.warnings
        self.chords = self.chords or figure.chords
        scaling = Placements.at(np.zeros(1), self._scale)
        return [part._replace(placements=part.placements.within(scaling)) for part in parts]

    def shapes(self, gds: Sequence[str], is_top_only: bool = False) -> list[shapely.Polygon]:
        return list(_Mask(self.placed(gds, is_top_only)).shapes())

    def labels(self, gds: Sequence[str]) -> list[Label]:
        with parsing(_KIND):
            found = self.layout.own_labels(gds)
        points = (np.array([at for _, *at in found]) * self._scale).round(_DECIMALS).tolist()
        named = zip((text.strip() for text, _, _ in found), points, strict=True)
        return [(text, x, y) for text, (x, y) in named if text]


def _rounded(areas: np.ndarray) -> np.ndarray:
    """The polygons of some areas, with their vertices rounded."""
    return _array(polygons(mended(shapely.transform(areas, lambda at: at.round(_DECIMALS)))))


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


def _less(shapes: np.ndarray, cut_away: Sequence[shapely.Polygon]) -> np.ndarray:
    if not cut_away:
        return shapes
    return _array(polygons(shapely.MultiPolygon(list(shapes)) - shapely.union_all(cut_away)))
