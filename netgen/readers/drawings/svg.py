"""SVG drawings: what is painted conducts, and white paint cuts."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import shapely
import svgelements
from shapely.geometry.base import BaseGeometry

from netgen.arrays import Floats
from netgen.errors import InputError
from netgen.readers import limits
from netgen.readers.drawings.areas import chords_per_turn, filled, painted, united
from netgen.readers.drawings.source import Figure, Label, chosen_layers
from netgen.readers.drawings.strokes import Pen, stroke
from netgen.readers.drawings.svg_tree import LABEL, tidied

_WHITE = 245
_CAPS: dict[str, Literal["round", "square"]] = {"round": "round", "square": "square"}
_JOINS: dict[str, Literal["round", "bevel"]] = {"round": "round", "bevel": "bevel"}
_IGNORED = {
    "mask": "a mask was ignored, so all that is under it conducts",
    "filter": "a filter was ignored",
    "stroke-dasharray": "a dashed stroke was taken as solid",
    **dict.fromkeys(
        ("marker", "marker-start", "marker-mid", "marker-end"), "markers were left out"
    ),
}


@dataclass(frozen=True)
class Item:
    """An element, with what it takes from the groups around it."""

    element: Any
    names: tuple[str, ...] = ()
    clips: tuple[tuple[str, Any], ...] = ()  # each clip path's id, and the transform of its user
    hidden_at: tuple[tuple[str, ...], ...] = ()  # the names of each group that hides it


class Svg:
    def __init__(self, data: bytes) -> None:
        self._page = tidied(data)
        self.metres = self._page.metres
        self._root = svgelements.SVG.parse(
            self._page.xml, reify=False, parse_display_none=True, on_error="raise"
        )
        self._items = list(_walk(Item(self._root)))

    @cached_property
    def layers(self) -> list[str]:
        """Labels, ids and classes, outermost first; then colours."""
        shapes = [item for item in self._items if isinstance(item.element, svgelements.Shape)]
        names = sorted(
            ((depth, name) for item in shapes for depth, name in enumerate(item.names)),
            key=lambda entry: entry[0],
        )
        colours = [paint.hexrgb for item in shapes for _, paint in _paints(item.element)]
        return list(dict.fromkeys([name for _, name in names] + colours))

    def figure(self, layers: Sequence[str]) -> Figure:
        wanted = set(chosen_layers(layers, self.layers)) if layers else set()
        items, warnings = self._drawn(wanted)
        curves = sum(_curves(item.element) for item in items)
        chords, coarse = chords_per_turn(curves)
        limits.require_vertices(curves * chords // 4)
        coats, colours = [], set()
        for item in items:
            for part, paint in _paints(item.element):
                if not wanted or wanted & {paint.hexrgb, *item.names}:
                    conducts = (
                        paint.hexrgb in wanted or min(paint.red, paint.green, paint.blue) < _WHITE
                    )
                    coats.append((self._area(item, part, chords), conducts))
                    colours |= {paint.hexrgb} if conducts else set()
        if len(colours) > 1 and not wanted:
            warnings.append(f"all of its {len(colours)} colours conduct; a layer can choose one")
        area = painted(coats)
        if self._page.size is not None and area.area:
            page = shapely.box(0, 0, *self._page.size.tolist())
            if (area - page).area > 1e-6 * area.area:
                warnings.append("part of it lies off the page, and conducts too")
        return Figure([area], [], [*dict.fromkeys(warnings), *coarse])

    def labels(self, layers: Sequence[str]) -> list[Label]:
        wanted = {layer.casefold() for layer in layers}
        return [
            (text.text, *self._on_page(np.array([[text.x, text.y]]), text.transform)[0])
            for item in self._items
            if isinstance(text := item.element, svgelements.Text)
            and (not wanted or wanted & {name.casefold() for name in item.names})
        ]

    def _drawn(self, wanted: set[str]) -> tuple[list[Item], list[str]]:
        items, warnings = [], []
        for item in self._items:
            element = item.element
            is_shape = isinstance(element, svgelements.Shape)
            paints = [paint.hexrgb for _, paint in _paints(element)] if is_shape else []
            if wanted and not wanted & {*paints, *item.names}:
                continue
            # A hidden layer that is asked for by name is read.
            if any(not wanted & set(names) for names in item.hidden_at):
                warnings.append("hidden elements were left out")
            elif not is_shape:
                kind = "text" if isinstance(element, svgelements.Text) else "an embedded picture"
                warnings.append(f"left out {kind}; convert it to paths if it conducts")
            elif paints:
                items.append(item)
                values = element.values
                warnings += [w for key, w in _IGNORED.items() if values.get(key, "none") != "none"]
                if any("url(" in values.get(part, "") for part in ("fill", "stroke")):
                    warnings.append("a gradient or pattern was taken as solid")
        return items, warnings

    def _area(self, item: Item, part: str, chords: int) -> BaseGeometry:
        shape = item.element
        paths = list(_subpaths(shape, chords))
        if part == "fill":
            area = filled([points for points, _ in paths], even_odd=_is_even_odd(shape, "fill"))
        else:
            pen = _pen(shape, chords)
            area = united([stroke(points, is_closed, pen) for points, is_closed in paths])
        area = self._placed(area, shape.transform)
        for name, transform in item.clips:
            area = area & self._clip(name, transform, chords)
        return area

    def _clip(self, name: str, transform: Any, chords: int) -> BaseGeometry:
        clip = self._root.objects.get(name)
        if not isinstance(clip, svgelements.ClipPath):
            raise InputError(f"the clip path {name!r} is not in this file")
        members = [item for child in clip for item in _walk(Item(child))]
        if clip.values.get("clipPathUnits") == "objectBoundingBox" or any(
            item.clips or not isinstance(item.element, svgelements.Shape) for item in members
        ):
            raise InputError(f"the clip path {name!r} is not plain shapes; apply it, and save")
        areas = []
        for shape in (item.element for item in members):
            rings = [points for points, _ in _subpaths(shape, chords)]
            area = filled(rings, even_odd=_is_even_odd(shape, "clip"))
            areas.append(self._placed(area, shape.transform * transform))
        return united(areas)

    def _placed(self, area: BaseGeometry, transform: Any) -> BaseGeometry:
        moved = shapely.transform(area, lambda points: self._on_page(points, transform))
        return moved if moved.is_valid else shapely.make_valid(moved, method="structure")

    def _on_page(self, points: Floats, m: Any) -> Floats:
        in_user_units = points @ [[m.a, m.b], [m.c, m.d]] + [m.e, m.f]
        return np.asarray(in_user_units * self._page.scale + self._page.shift)


def _walk(item: Item) -> Iterator[Item]:
    element = item.element
    own = element.values.get("attributes", {})
    names = (own.get(LABEL), own.get("data-name"), own.get("id"), *own.get("class", "").split())
    own_names = tuple(name for name in names if name)
    clip = re.match(r"""url\(\s*["']?#?([^"')]*)""", own.get("clip-path", ""))
    is_container = isinstance(element, list)
    is_hidden = own.get("display") == "none" or re.fullmatch(r"0*\.?0+%?", own.get("opacity", ""))
    if not is_container and element.values.get("visibility") in ("hidden", "collapse"):
        is_hidden, own_names = True, (*item.names, *own_names)
    item = Item(
        element,
        tuple(dict.fromkeys((*item.names, *own_names))),
        (*item.clips, (clip[1], svgelements.Matrix(element.values.get("transform", ""))))
        if clip
        else item.clips,
        (*item.hidden_at, own_names) if is_hidden else item.hidden_at,
    )
    if is_container:
        for child in element:
            yield from _walk(Item(child, item.names, item.clips, item.hidden_at))
    elif isinstance(element, svgelements.Shape | svgelements.Text | svgelements.Image):
        yield item


def _paints(shape: Any) -> Iterator[tuple[str, Any]]:
    for part in ("fill", "stroke"):
        paint, is_pattern = getattr(shape, part), "url(" in shape.values.get(part, "")
        has_extent = shape.stroke_width if part == "stroke" else shape.values["tag"] != "line"
        if has_extent and (is_pattern or (paint.value is not None and paint.alpha)):
            yield part, svgelements.Color("black") if is_pattern else paint


def _is_even_odd(shape: Any, use: str) -> bool:
    return bool(shape.values.get(f"{use}-rule") == "evenodd")


def _pen(shape: Any, chords: int) -> Pen:
    values, width = shape.values, float(shape.stroke_width)
    if "non-scaling-stroke" in values.get("vector-effect", ""):
        raise InputError("a non-scaling stroke has no true width; convert the stroke to a path")
    cap, join = values.get("stroke-linecap"), values.get("stroke-linejoin")
    limit = float(values.get("stroke-miterlimit", 4))
    return Pen(width, chords, _CAPS.get(cap, "flat"), _JOINS.get(join, "mitre"), limit)


def _curves(shape: Any) -> int:
    segments = shape.segments(transformed=False)
    is_round = shape.stroke.value is not None and "round" in (
        shape.values.get("stroke-linecap"),
        shape.values.get("stroke-linejoin"),
    )
    return len(segments) if is_round else sum(isinstance(s, svgelements.Curve) for s in segments)


def _subpaths(shape: Any, chords: int) -> Iterator[tuple[Floats, bool]]:
    """The points of each subpath, before any transform, and whether it is closed."""
    points: list[Any] = []
    for segment in shape.segments(transformed=False):
        if isinstance(segment, svgelements.Move | svgelements.Close):
            if len(points) > 1:
                yield np.array(points, dtype=float), isinstance(segment, svgelements.Close)
            points = []
        elif isinstance(segment, svgelements.Curve):
            turns = abs(segment.sweep) / math.tau if isinstance(segment, svgelements.Arc) else 0.25
            count = max(2, math.ceil(turns * chords - 1e-6))
            points.extend(segment.npoint(np.arange(1, count) / count))
        points.append((segment.end.x, segment.end.y))
    if len(points) > 1:
        yield np.array(points, dtype=float), False
