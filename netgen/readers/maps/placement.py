"""The size of a map's cells and the place of its corner, in the problem's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from netgen.model.checks import coordinates, positive
from netgen.readers.maps.content import Content, Margins, Scale
from netgen.support.errors import InputError
from netgen.support.units import METRES_PER, engineering
from netgen.support.wording import setting, worded

# Files round a resolution to whole pixels a metre: 96 dpi is 3779 or 3780, and 72 dpi is coarser
# still. No square grid would fit such a ratio, so one this near a simple fraction is taken as it.
_ROUNDING, _SIMPLE_DENOMINATOR = 1e-3, 8
_UNSEEN = 1e-6  # in the seven digits of a result


@dataclass(frozen=True)
class Placement:
    """Where a map lies. `sides` and `origin` run x, y, z, and `stated` is the file's word.

    Later maps line up with `top`, the greatest y, and with `origin`. Both include any margins.
    """

    sides: tuple[float, ...]
    origin: tuple[float, ...]
    top: float
    has_scale: bool
    stated: Scale
    warnings: Sequence[str]
    margins: Margins
    rows: int

    @property
    def corner(self) -> tuple[float, ...]:
        """The least coordinates of its cells."""
        x, *others = self.origin
        return x + self.margins.left * self.sides[0], *others


def place(
    content: Content,
    cell: float | Sequence[float] | None,
    origin: Sequence[float] | None,
    like: Placement | None,
    units: str | None,
    kind: str,
) -> Placement:
    """What the user gives comes first, then what the file states, then the map that it is like."""
    stated, axes = content.scale, len(content.shape)
    if not all(0 < side < np.inf for side in stated.sides):
        raise InputError(f"it states a pixel size of {_by(stated.sides)}, which is impossible")
    # A grid keeps its own coordinates, unless an image with coordinates has set the frame.
    stands_alone = stated.in_problem_units and not (
        like and like.stated.corner and not like.stated.in_problem_units
    )
    if like and (stands_alone or len(like.sides) != axes):
        like = None
    width, has_scale, warnings = 1.0, True, list[str]()
    if isinstance(cell, list | tuple | np.ndarray):
        sides = tuple(positive("cell", side) for side in coordinates("cell", cell, axes))
    elif cell is None and like:
        sides, warnings = _sides_like(stated, like)
        has_scale = like.has_scale
    else:
        if cell is not None:
            width = positive("cell", cell)
        elif stands_alone:
            width = stated.sides[0]
        elif stated.metres and units and (kind != "planar" or axes == 3):
            width = _tidy(stated.sides[0] * stated.metres / METRES_PER[units])
        else:
            has_scale, warnings = False, _unused_size_warnings(stated, units)
        sides, notes = _in_proportion(stated, width, axes)
        warnings += notes
    rows, margins = content.shape[-2], content.margins
    height = (rows + _rows_above(content, like)) * sides[1]
    warnings += _margin_warnings(content, like if origin is None else None, kind)
    if origin is None:
        origin = stated.corner if stands_alone else _lined_up(stated, axes, height, like)
    corner = coordinates("origin", origin, axes)
    return Placement(sides, corner, corner[1] + height, has_scale, stated, warnings, margins, rows)


def _title_gap(margins: Margins) -> int:
    return margins.top if margins.has_title else 0


def _rows_above(content: Content, like: Placement | None) -> int:
    """How many of the empty rows above a table set its place against another map.

    Those under a title do not. But a later map, such as one of terminals, may start with rows that
    are empty because nothing is in them, so it loses only as many as the first map did.
    """
    margins = content.margins
    if not margins.has_title:
        return margins.top
    if like is None:
        return 0
    if content.shape[-2] == like.rows:
        return like.margins.top - _title_gap(like.margins)
    return max(margins.top - _title_gap(like.margins), 0)


def _margin_warnings(content: Content, like: Placement | None, kind: str) -> list[str]:
    """Show each guess about empty rows and columns that could change a result."""
    margins, warnings = content.margins, []
    if kind == "axisymmetric" and margins.left:
        warnings.append(
            f"the columns before column {content.first_column} are empty, and were taken as a hole "
            "along the axis; if there is none, delete them"
        )
    if like is None:
        if margins.are_guessed and content.rows:
            warnings.append(
                f"the map was taken to start at row {content.rows[0]}, column "
                f"{content.first_column}; if the empty cells before that are part of it, fill "
                f"them with {'.' if content.numbers is None else 'nan'}"
            )
    elif content.rows and _title_gap(margins) != _title_gap(like.margins):
        above = _rows_above(content, like)
        if above > like.margins.top - _title_gap(like.margins) or content.shape[-2] != like.rows:
            warnings.append(
                f"its row {content.rows[0] - above} was lined up with the top of the first map, "
                "though they have different numbers of empty rows under a title; "
                "give it an origin to place it otherwise"
            )
    return warnings


def _in_proportion(stated: Scale, width: float, axes: int) -> tuple[tuple[float, ...], list[str]]:
    exact = [side / stated.sides[0] for side in (*stated.sides, stated.sides[0])[:axes]]
    ratios = [_simple(ratio) if ratio >= 1 else 1 / _simple(1 / ratio) for ratio in exact]
    sides = tuple(width * ratio for ratio in ratios)
    change = max(abs(ratio / true - 1) for ratio, true in zip(ratios, exact, strict=True))
    cure = f"cell = [{', '.join('xyz'[:axes])}] gives the sides"
    cure = worded(keys=cure, flags=f"in a problem file, {cure}")
    if change > _UNSEEN:
        return sides, [
            f"its pixels are {_by(exact)} in proportion, and were taken as {_by(ratios)}, which "
            f"may change a resistance by a relative {(axes - 1) * change:.1e}; {cure}"
        ]
    if set(ratios) == {1} or stated.in_problem_units:
        return sides, []
    return sides, [f"its pixels are not square, and were taken as it states, {_by(sides)}; {cure}"]


def _simple(ratio: float) -> float:
    near = float(Fraction(ratio).limit_denominator(_SIMPLE_DENOMINATOR))
    return near if abs(near / ratio - 1) < _ROUNDING else ratio


def _sides_like(stated: Scale, like: Placement) -> tuple[tuple[float, ...], list[str]]:
    """Two maps that both state a size keep their proportion; else a pixel lies on a pixel."""
    first, axes = like.stated, len(like.sides)
    if (stated.metres and first.metres) or (stated.corner and first.corner):
        own = [side * _unit_ratio(stated, first) for side in stated.sides]
        ratios = [_tidy(side / other) for side, other in zip(own, first.sides, strict=False)]
        sides = tuple(s * r for s, r in zip(like.sides, [*ratios, ratios[0]], strict=False))
        return sides, []
    own_sides, _ = _in_proportion(stated, like.sides[0], axes)
    if len(set(own_sides)) == 1 or np.allclose(own_sides, like.sides, rtol=_ROUNDING, atol=0):
        return like.sides, []
    return like.sides, [
        f"it states pixels of {_by(own_sides)}, but took the first map's, {_by(like.sides)}; "
        "give it a cell to keep its own"
    ]


def _lined_up(stated: Scale, axes: int, height: float, like: Placement | None) -> Sequence[float]:
    if like is None:
        return (0.0,) * axes
    (x, y, *z), first = like.origin, like.stated
    if not (stated.corner and first.corner):
        # By the top, since a table's last rows are not stored if they are empty.
        return x, like.top - height, *z
    offset = np.multiply(stated.corner, _unit_ratio(stated, first)) - first.corner
    # Large coordinates leave rounding in their difference, which would part the maps' edges.
    cells = (offset / first.sides[:2]).round(6)
    return x + cells[0] * like.sides[0], y + cells[1] * like.sides[1], *z


def _unused_size_warnings(stated: Scale, units: str | None) -> list[str]:
    if not stated.metres:
        return []
    cure = f"give {setting('cell')}"
    if units:
        factor = stated.metres / METRES_PER[units]
        cure = "give " + setting("cell", f"{_tidy(stated.sides[0] * factor):.12g}")
        if stated.corner:
            x, y = np.multiply(stated.corner, factor)
            cure += worded(keys=f" and origin = [{x:.12g}, {y:.12g}]", flags="")
    return [
        f"its pixels are {engineering(stated.sides[0] * stated.metres, 'm')} wide, but lengths on "
        f"it are counted in pixels; {cure} to use its own"
    ]


def _unit_ratio(stated: Scale, first: Scale) -> float:
    return stated.metres / first.metres if stated.metres and first.metres else 1.0


def _tidy(length: float) -> float:
    """Without the last bits that a change of unit leaves."""
    return float(f"{length:.12g}")


def _by(sides: Sequence[float]) -> str:
    return " × ".join(f"{side:.7g}" for side in sides)
