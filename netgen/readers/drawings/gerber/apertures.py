"""The shapes of Gerber's standard apertures and aperture macros."""

import re
from collections.abc import Sequence

import numpy as np
import shapely
from gerbonara.aperture_macros.parse import _parse_expression
from shapely.geometry.base import BaseGeometry

from netgen.readers import limits
from netgen.readers.drawings import outlines
from netgen.readers.drawings.areas import painted, polygons, rounding_grid
from netgen.support.arrays import xy
from netgen.support.errors import InputError

# The number of values that come before those of the hole.
STANDARD = {"C": 1, "R": 2, "O": 2, "P": 3}
_MOST_PRIMITIVES = 10_000
_MOST_SIDES = 1000

Stroke = tuple[BaseGeometry, bool]  # a shape, and whether it is added or cut away


def standard_shape(letter: str, values: Sequence[float]) -> BaseGeometry:
    """A hole in an aperture is transparent: it clears nothing under it."""
    sizes, hole = values[: STANDARD[letter]], values[STANDARD[letter] :]
    if len(sizes) < min(STANDARD[letter], 2) or len(hole) > 2 or min([*sizes[:2], *hole]) < 0:
        raise InputError("this aperture has too few sizes, too many, or one below 0")
    if min(sizes[:2]) == 0:
        return shapely.Polygon()
    if letter == "C":
        shape = outlines.circle(0, sizes[0] / 2)
    elif letter == "P":
        shape = _regular(sizes[1], 0, sizes[0], sizes[2] if len(sizes) > 2 else 0)
    else:
        shape = outlines.rounded_rectangle(sizes[0], sizes[1], min(sizes) / 2 * (letter == "O"))
    if not hole or not min(hole):
        return shape
    return shape - (_box(0, *hole) if len(hole) == 2 else outlines.circle(0, hole[0] / 2))


def macro_shape(statements: Sequence[str], values: Sequence[float]) -> BaseGeometry:
    """A primitive with its exposure off is cut from those before it, and from nothing else."""
    if len(statements) > _MOST_PRIMITIVES:
        raise InputError(f"its macro has more than the limit of {_MOST_PRIMITIVES:,} primitives")
    variables = dict(enumerate(values, 1))
    strokes: list[Stroke] = []
    for written in statements:
        if re.match(r"\s*(0(?![\d.])|$)", written):  # a comment
            continue
        statement = "".join(written.split())
        if assignment := re.fullmatch(r"\$(\d+)=(.*)", statement):
            variables[int(assignment[1])] = _value(assignment[2], variables)
            continue
        code, *numbers = (_value(part, variables) for part in statement.rstrip(",").split(","))
        try:
            shapes, is_added, degrees = _primitive(code, numbers)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"the macro primitive {statement[:40]!r} has wrong values") from None
        drawn = outlines.placed(polygons(np.array(shapes, object)), 0, outlines.rotation(degrees))
        strokes += [(shape, is_added) for shape in drawn]
    shape = painted(strokes)
    return shape if shape.is_empty else shape.simplify(rounding_grid([shape]))


def _value(expression: str, variables: dict[int, float]) -> float:
    """A variable that was never set is 0."""
    try:
        value = float(expression)
    except ValueError:
        used: set[int] = set()
        # gerbonara reads arithmetic as Python, which allows no leading zeros.
        tree = _parse_expression(re.sub(r"(?<![\d.])0+(?=\d)", "", expression), {}, used)
        value = tree.calculate({number: variables.get(number, 0.0) for number in used})
    if not abs(value) < 1e9:
        raise InputError(f"the macro's value {expression[:40]!r} is out of range")
    return value


def _primitive(code: float, numbers: list[float]) -> tuple[Sequence[BaseGeometry], bool, float]:
    """Its shapes, its exposure, and its rotation about the macro's origin."""
    if code == 7:
        x, y, outer, inner, gap, degrees = numbers
        centre = complex(x, y)
        band: BaseGeometry = outlines.ring(centre, (outer + inner) / 4, (outer - inner) / 2)
        for size in ((2 * outer, gap), (gap, 2 * outer)) if gap else ():
            band = band - _box(centre, *size)
        return [band], True, degrees
    if code == 6:
        x, y, outer, width, gap, rings, hair, length, degrees = numbers
        centre = complex(x, y)
        limits.require_vertices(int(rings) * 10_000)
        radii = [outer / 2 - ring * (width + gap) for ring in range(int(rings))]
        bands = [(radius, min(width, radius)) for radius in radii if radius > 0]
        shapes = [outlines.ring(centre, radius - wide / 2, wide) for radius, wide in bands]
        return [*shapes, _box(centre, hair, length), _box(centre, length, hair)], True, degrees
    exposure, *numbers = numbers
    if exposure not in (0, 1):
        raise InputError(f"a macro primitive's exposure must be 0 or 1, not {exposure:g}")
    shapes, degrees = _plain_primitive(code, numbers)
    return shapes, exposure == 1, degrees


def _plain_primitive(code: float, numbers: list[float]) -> tuple[list[shapely.Polygon], float]:
    if code == 1:
        diameter, x, y, degrees = numbers if len(numbers) > 3 else [*numbers, 0]
        return [outlines.circle(complex(x, y), diameter / 2)], degrees
    if code in (2, 20):
        width, x0, y0, x1, y1, degrees = numbers
        start, end = complex(x0, y0), complex(x1, y1)
        if start == end:
            return [], 0
        bar = _box(0, abs(end - start), width)
        return outlines.placed([bar], (start + end) / 2, (end - start) / abs(end - start)), degrees
    if code in (21, 22):
        width, height, x, y, degrees = numbers
        to_centre = complex(width, height) / 2 * (code == 22)
        return [_box(complex(x, y) + to_centre, width, height)], degrees
    if code == 4:
        count, *rest = numbers
        length = 2 * int(count) + 2
        (degrees,) = rest[length:] or [0]
        points = np.reshape(rest[:length], (int(count) + 1, 2)) @ [1, 1j]
        return outlines.enclosed(points), degrees
    if code == 5:
        sides, x, y, diameter, degrees = numbers
        return [_regular(sides, complex(x, y), diameter, 0)], degrees
    raise InputError(f"there is no macro primitive {code:g}")


def _box(centre: complex, width: float, height: float) -> shapely.Polygon:
    low, high = centre - complex(width, height) / 2, centre + complex(width, height) / 2
    return shapely.box(low.real, low.imag, high.real, high.imag)


def _regular(sides: float, centre: complex, diameter: float, degrees: float) -> shapely.Polygon:
    if sides != int(sides) or not 3 <= sides <= _MOST_SIDES:
        raise InputError(f"a regular polygon cannot have {sides:g} sides")
    corners = [outlines.rotation(degrees + 360 * k / sides) for k in range(int(sides))]
    return shapely.Polygon(xy(centre + diameter / 2 * np.array(corners)))
