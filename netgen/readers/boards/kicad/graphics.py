"""The copper of lines, arcs, circles, rectangles, polygons and curves, wherever they are drawn."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle

import shapely

from netgen.readers import limits
from netgen.readers.boards.kicad import paths
from netgen.readers.boards.kicad.expressions import Item
from netgen.readers.boards.kicad.paths import Span
from netgen.readers.drawings import outlines
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.outlines import CHORDS
from netgen.readers.drawings.strokes import Pen, stroke
from netgen.support.arrays import xy

_CLOSED = ("circle", "rect", "poly")
KINDS = frozenset(
    f"{prefix}_{shape}" for prefix in ("gr", "fp") for shape in ("line", "arc", "curve", *_CLOSED)
)
# KiCad gives this width to an outline that has neither width nor fill.
_DEFAULT_WIDTH = 0.1
_DASHED = ("dash", "dot", "dash_dot", "dash_dot_dot")
_DOT = 0.2


class Dashes:
    """A board's patterns of dashes. Lengths are in line widths, between the round ends' centres."""

    def __init__(self, plot_settings: Item) -> None:
        self._dash = max(plot_settings.number("dashed_line_dash_ratio", 12) - 1, 1)
        self._gap = max(plot_settings.number("dashed_line_gap_ratio", 3) + 1, 1)

    def cut(self, spans: Sequence[Span], style: str, width: float) -> Iterator[Span]:
        """The pattern starts afresh on each span."""
        marks = [self._dash if mark == "dash" else _DOT for mark in style.split("_")]
        period = width * (sum(marks) / len(marks) + self._gap)
        limits.require_vertices(CHORDS * sum(math.ceil(span.length / period) for span in spans))
        for span in spans:
            at, total, pattern = 0.0, span.length / width, cycle(marks)
            while at < total:
                mark = next(pattern)
                yield span.part(at / total, min((at + mark) / total, 1))
                at += mark + self._gap


def spans_of(item: Item) -> list[Span]:
    match item.kind[3:]:
        case "line":
            return [Span(item.point("start"), item.point("end"))]
        case "arc":
            span = paths.arc(item)
            # KiCad keeps every drawn arc clockwise, which decides where its dashes fall.
            return [span.part(1, 0) if span.sweep > 0 else span]
        case "circle":
            centre = item.point("center" if "center" in item else "start")
            start = centre + abs(item.point("end") - centre)
            return [Span(start, start, centre, -math.tau)]
        case "rect":
            return paths.rectangle(item)
        case "curve":
            return paths.bezier(item)
    return paths.loop(paths.corners(item.field("pts")))


def copper_of(item: Item, dashes: Dashes) -> list[shapely.Polygon]:
    """Without the lines of a hatched fill."""
    shape, spans, pen = item.kind[3:], spans_of(item), item.field("stroke")
    width = max(pen.number("width", item.number("width", 0)), 0)
    if "fill" in item:
        is_filled = shape in _CLOSED and item.word("fill") in ("yes", "solid")
    else:
        is_filled = shape == "poly" or (shape in _CLOSED and not width)
    if not width and not is_filled:
        width = _DEFAULT_WIDTH
    if width and is_dashed(item):
        marks = dashes.cut(spans, pen.word("type"), width)
        pieces = [piece for dash in marks for piece in dash.stroked(width)]
        return [*pieces, *(_filled(shape, spans, 0) if is_filled else ())]
    if is_filled:
        return _filled(shape, spans, width)
    if len(spans) < 2:
        return [piece for span in spans for piece in span.stroked(width)]
    return _outlined(spans, shape in _CLOSED, width)


def is_dashed(item: Item) -> bool:
    return item.field("stroke").word("type") in _DASHED


def is_hatched(item: Item) -> bool:
    return item.word("fill").endswith("hatch")


def grown(pieces: Sequence[shapely.Polygon], margin: float) -> list[shapely.Polygon]:
    """The pieces with a round pen drawn along their edges."""
    if not margin or not pieces:
        return list(pieces)
    return polygons(shapely.buffer(pieces, margin, quad_segs=CHORDS // 4))


def _filled(shape: str, spans: Sequence[Span], width: float) -> list[shapely.Polygon]:
    if shape == "circle":
        radius = abs(spans[0].start - spans[0].centre) + width / 2
        return [outlines.circle(spans[0].centre, radius)] if radius else []
    inside = outlines.enclosed(points := paths.vertices(spans))
    # An outline that doubles back on itself has parts with no area, which the pen still draws.
    is_simple = len(points) > 3 and shapely.LinearRing(xy(points)).is_simple
    if width and spans and not is_simple:
        return [*inside, *_outlined(spans, True, width)]
    return grown(inside, width / 2)


def _outlined(spans: Sequence[Span], is_closed: bool, width: float) -> list[shapely.Polygon]:
    pen = Pen(width, CHORDS, cap="round", join="round")
    return polygons(stroke(xy(paths.vertices(spans)), is_closed, pen))
