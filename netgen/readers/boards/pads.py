"""Finding a board's pads by name, by net or by place."""

import difflib
import re
from collections.abc import Iterable, Sequence

import shapely

from netgen.readers.boards.artwork import Artwork, Pad
from netgen.support.errors import InputError, place

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_POINT = re.compile(rf"\(?{_NUMBER},{_NUMBER}\)?(?:@(.+))?")
_DIGITS = re.compile(r"\d+")
_MOST_HINTS = 12


def nets_of(artwork: Artwork) -> dict[str, list[str]]:
    """The names of each net's pads. Those on no net are under the empty name."""
    nets: dict[str, set[str]] = {}
    places = iter(_places_of([pad for pad in artwork.pads if pad.shapes and not pad.name]))
    for pad in artwork.pads:
        if pad.name or pad.shapes:
            nets.setdefault(pad.net, set()).add(pad.name or next(places))
    return {net: sorted(nets[net], key=_naturally) for net in sorted(nets, key=_naturally)}


def _places_of(pads: Sequence[Pad]) -> list[str]:
    """What pads with no name are called by."""
    firsts = [next(iter(pad.shapes.items())) for pad in pads]
    points = shapely.get_coordinates(shapely.point_on_surface([shape for _, shape in firsts]))
    return [
        f"{round(x, 3) + 0.0:.9g},{round(y, 3) + 0.0:.9g}@{layer}"
        for (x, y), (layer, _) in zip(points.tolist(), firsts, strict=True)
    ]


def pads_on(artwork: Artwork, net: str) -> list[str]:
    nets = nets_of(artwork)
    nets.pop("", None)
    # KiCad puts the sheet's path before the name of a local net.
    by_end = [name for name in nets if name.rpartition("/")[2] == net]
    if net not in nets and len(by_end) != 1:
        raise _unknown("net", net, by_end or nets)
    return nets[net if net in nets else by_end[0]]


def pads_called(artwork: Artwork, name: str) -> list[Pad]:
    """`name` is a pad's, or a point on it, as "12.5,-30" or "12.5,-30@B.Cu"."""
    if found := [pad for pad in artwork.pads if pad.name == name != ""]:
        return found
    if point := _POINT.fullmatch(name):
        found = _pads_at(artwork, shapely.Point(float(point[1]), float(point[2])), point[3])
        names = {pad.name for pad in found} - {""}
        return list(dict.fromkeys([*found, *(pad for pad in artwork.pads if pad.name in names)]))
    known = sorted({pad.name for pad in artwork.pads} - {""}, key=_naturally)
    if not artwork.pads:
        raise InputError("it has no pads or pins to take as terminals")
    if not known:
        raise InputError(
            f"its pads have no names, so give {name!r} as a point on one, "
            f"such as {_places_of(artwork.pads[:1])[0]}"
        )
    if name in nets_of(artwork):
        raise InputError(f"{name!r} is a net, not a pad; to take all of its pads, use --net")
    part = f"{name.partition('.')[0]}.".casefold()
    siblings = [other for other in known if other.casefold().startswith(part)]
    if siblings and not any(other.casefold() == name.casefold() for other in siblings):
        raise InputError(f"unknown pad {name!r}; did you mean one of {_some(name, siblings)}?")
    raise _unknown("pad", name, known)


def _pads_at(artwork: Artwork, point: shapely.Point, on: str | None) -> list[Pad]:
    layers = [layer.name for layer in artwork.layers]
    if on is not None and on not in layers:
        raise _unknown("layer", on, layers)
    shapes = [(p, s) for p in artwork.pads for at, s in p.shapes.items() if on in (None, at)]
    found = list(dict.fromkeys(pad for pad, shape in shapes if shape.intersects(point)))
    where = place(point.coords[0])
    if not found:
        centres = [shape.centroid for _, shape in shapes]
        nearest = [
            f"; the nearest is at {c.x:.6g},{c.y:.6g}" for c in sorted(centres, key=point.distance)
        ]
        raise InputError(f"there is no pad at {where}{''.join(nearest[:1])}")
    sides = [name for name in layers if any(name in pad.shapes for pad in found)]
    is_drilled = any(
        hole.is_plated and all(_overlaps(pad, hole.outline) for pad in found)
        for hole in artwork.holes
    )
    if len(found) > 1 and len(sides) > 1 and not is_drilled:
        raise InputError(
            f"there are pads at {where} on {' and '.join(sides)}; "
            f"choose one, as {point.x:g},{point.y:g}@{sides[0]}"
        )
    return found


def _overlaps(pad: Pad, outline: shapely.Polygon) -> bool:
    return any(shape.intersects(outline) for shape in pad.shapes.values())


def _unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    by_case = {other.casefold(): other for other in known}
    near = difflib.get_close_matches(name.casefold(), by_case, n=1, cutoff=0.5)
    cure = (
        f"did you mean {by_case[near[0]]!r}?"
        if near
        else "to list them, run rnetgen solve with no --terminal"
    )
    return InputError(f"unknown {what} {name!r}; {cure}")


def _some(name: str, known: Sequence[str]) -> str:
    nearest = difflib.get_close_matches(name, known, n=_MOST_HINTS, cutoff=0)
    return ", ".join(map(repr, sorted(nearest, key=_naturally)))


def _naturally(name: str) -> str:
    """So that pad 2 comes before pad 10: each number is preceded by its count of digits."""
    return _DIGITS.sub(lambda digits: f"\0{chr(len(digits[0]))}{digits[0]}", name.casefold())
