"""A layout's pins and labels as pads. Only the top cell's labels name them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.artwork import Pad
from netgen.readers.boards.stack import StackLayer
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.source import Label, listing
from netgen.support.arrays import Floats

_ON_EDGE = 1e-6  # micrometres: a label on a slanted edge is on it only to rounding
_WARNINGS = {
    "square": "these labels have no pin shape, so each terminal is a square of its layer's "
    "min_width about the label",
    "no width": "left out labels that have no pin shape, on layers with no min_width in the stack",
    "no metal": "left out pins and labels that have no metal under them",
    "cut back": "these pins reach past their metal, and were cut back to it",
    "repeated": "these names are on several separate pins, which together are one terminal",
}


@dataclass(frozen=True, eq=False)
class Pins:
    """What marks terminals on one layer: the top cell's `own` pins, and those of every cell.

    `metal_near` gives polygons, which may overlap, that hold all the metal in some (n, 4) boxes.
    """

    layer: StackLayer
    metal_near: Callable[[Floats], np.ndarray]
    own: Sequence[shapely.Polygon]
    everywhere: np.ndarray
    labels: Sequence[Label]


def pads_of(layers: Sequence[Pins], notes: list[str]) -> list[Pad]:
    """Warnings are added to `notes`.

    The top cell's pins with no label are pin1, pin2 and so on. Those of other cells have no name.
    """
    taken = {text for pins in layers for text, _, _ in pins.labels}
    spare = (name for number in count(1) if (name := f"pin{number}") not in taken)
    matched = [_matched(pins, spare) for pins in layers]
    # A net's name is often repeated along it. Where it has a pin, the rest are no terminals.
    pinned = {name for named, _ in matched for name, _ in named}
    doubts: dict[str, list[str]] = {key: [] for key in _WARNINGS}
    pads = []
    for pins, (named, bare) in zip(layers, matched, strict=True):
        marks = [(name, shape, False) for name, shape in named]
        names = [name for name, _, _ in bare if name not in pinned]
        if pins.layer.min_width:
            centres = np.reshape([at for name, *at in bare if name not in pinned], (-1, 2))
            half = pins.layer.min_width / 2
            squares = shapely.box(*(centres - half).T, *(centres + half).T)
            marks += [(name, square, True) for name, square in zip(names, squares, strict=True)]
        else:
            doubts["no width"] += names
        pads += _on_metal(pins, marks, doubts)
    by_name: dict[str, list[BaseGeometry]] = {}
    for pad in pads:
        by_name.setdefault(pad.name, []).extend(pad.shapes.values())
    doubts["repeated"] = [
        name
        for name, all_ in by_name.items()
        if name
        and (len(all_) > 1 or all_[0].geom_type != "Polygon")
        and len(polygons(shapely.union_all(all_))) > 1
    ]
    for key, warning in _WARNINGS.items():
        if names := sorted(set(doubts[key]) - {""}):
            notes.append(f"{warning}: {listing(names, 8)}")
    return pads


def _matched(
    pins: Pins, spare: Iterator[str]
) -> tuple[list[tuple[str, BaseGeometry]], list[Label]]:
    """Each pin with its name, which may be empty; and the labels that are on no pin."""
    own = np.array(pins.own, dtype=object)
    joined = np.array(polygons(shapely.disjoint_subset_union_all(own)), dtype=object)
    joined = joined[np.lexsort(shapely.bounds(joined).T[::-1])]  # from the left
    # Where the top cell has no pin of its own, a label may name a pin of a cell within it.
    is_own = shapely.STRtree(joined).query(pins.everywhere, "intersects")[0]
    shapes = np.concatenate([joined, np.delete(pins.everywhere, is_own)])
    points = np.asarray(shapely.points(np.reshape([at for _, *at in pins.labels], (-1, 2))))
    label, shape = shapely.STRtree(shapes).query(points, "dwithin", distance=_ON_EDGE)
    labels_on: dict[int, dict[str, list[int]]] = {}
    for one, index in zip(label, shape, strict=True):
        labels_on.setdefault(index, {}).setdefault(pins.labels[one][0], []).append(one)
    named: list[tuple[str, BaseGeometry]] = []
    for index, pin in enumerate(shapes):
        names = labels_on.get(index) or {next(spare) if index < len(joined) else "": []}
        for name, found in names.items():
            if len(names) > 1 and index < len(joined):  # pins that abut keep their own names
                is_under = shapely.dwithin(own, shapely.multipoints(points[found]), _ON_EDGE)
                named.append((name, shapely.union_all(own[is_under])))
            else:
                named.append((name, pin))
    placed = set(label)
    return named, [text for index, text in enumerate(pins.labels) if index not in placed]


def _on_metal(
    pins: Pins, marks: list[tuple[str, BaseGeometry, bool]], doubts: dict[str, list[str]]
) -> list[Pad]:
    """Only what is drawn as metal is made, so a pin adds none."""
    pads = []
    shapes = np.array([shape for _, shape, _ in marks], dtype=object)
    tree = shapely.STRtree(pins.metal_near(shapely.bounds(shapes)))
    is_covered = np.zeros(len(shapes), dtype=bool)
    is_covered[shapely.STRtree(shapes).query(tree.geometries, "covers")[1]] = True
    for (name, shape, is_square), is_on_one in zip(marks, is_covered.tolist(), strict=True):
        if (
            not is_on_one
            and not shapely.covers(near := _under(tree, shape, is_square), shape).any()
        ):
            if not (parts := polygons(shapely.intersection(near, shape))):
                doubts["no metal"].append(name)
                continue
            shape = shapely.union_all(parts)
            doubts["cut back"] += [name] * (not is_square)
        doubts["square"] += [name] * is_square
        pads.append(Pad(name, name, {pins.layer.name: shape}))
    return pads


def _under(metal: shapely.STRtree, shape: BaseGeometry, is_square: bool) -> np.ndarray:
    """The separate areas of metal near a pin. A label's square takes only that under the label."""
    near = np.array(polygons(shapely.union_all(metal.geometries[metal.query(shape)])), dtype=object)
    return near[shapely.dwithin(near, shape.centroid, _ON_EDGE)] if is_square else near
