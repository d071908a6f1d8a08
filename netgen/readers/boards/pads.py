"""Finding a board's pads by name, by net or by place."""

import difflib
import re
from collections.abc import Collection, Iterable, Sequence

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
    for name, pad in pad_names(artwork):
        nets.setdefault(pad.net, set()).add(name)
    return {net: sorted(nets[net], key=_naturally) for net in sorted(nets, key=_naturally)}


def pad_names(artwork: Artwork) -> list[tuple[str, Pad]]:
    """Each pad with what it is called by: its name, or else a point on it."""
    places = iter(_places_of([pad for pad in artwork.pads if pad.shapes and not pad.name]))
    return [(pad.name or next(places), pad) for pad in artwork.pads if pad.name or pad.shapes]


def _places_of(pads: Sequence[Pad]) -> list[str]:
    """What pads with no name are called by."""
    firsts = [next(iter(pad.shapes.items())) for pad in pads]
    points = shapely.get_coordinates(shapely.point_on_surface([shape for _, shape in firsts]))
    return [
        f"{round(x, 3) + 0.0:.9g},{round(y, 3) + 0.0:.9g}@{layer}"
        for (x, y), (layer, _) in zip(points.tolist(), firsts, strict=True)
    ]


def pads_on(artwork: Artwork, net: str) -> list[str]:
    """The names of a net's pads."""
    nets = nets_of(artwork)
    return nets[_net_called(net, nets.keys() - {""})]


def _net_called(net: str, nets: Collection[str]) -> str:
    # KiCad puts the sheet's path before the name of a local net.
    by_end = [name for name in nets if name.rpartition("/")[2] == net]
    if net not in nets and len(by_end) != 1:
        raise _unknown("net", net, sorted(by_end or nets))
    return net if net in nets else by_end[0]


def parts_with_pads(artwork: Artwork) -> dict[str, list[Pad]]:
    """The pads of each part, by its reference: "J1.3" is a pad of "J1"."""
    parts: dict[str, list[Pad]] = {}
    for pad in artwork.pads:
        part, _, number = pad.name.rpartition(".")
        if part and number:
            parts.setdefault(part, []).append(pad)
    return parts


def pads_of_part(artwork: Artwork, part: str, net: str | None = None) -> list[Pad]:
    """All of a part's pads, or those on one net."""
    parts = parts_with_pads(artwork)
    if part not in parts:
        if not parts:
            raise InputError(f"unknown part {part!r}; its files name no parts, so give pads")
        raise InputError(f"unknown part {part!r}; did you mean one of {_some(part, parts, 4)}?")
    if net is None:
        return parts[part]
    nets = {pad.net for pad in parts[part]} - {""}
    by_end = [name for name in nets if name.rpartition("/")[2] == net]
    if net not in nets and len(by_end) != 1:
        cure = f"its nearest nets are {_some(net, nets, 4)}" if nets else "its pads have no nets"
        raise InputError(f"part {part!r} has no pad on the net {net!r}; {cure}")
    return [pad for pad in parts[part] if pad.net == _net_called(net, nets)]


def pads_touch(first: Sequence[Pad], second: Sequence[Pad]) -> bool:
    """Whether any pad of one list touches any of the other, on some layer."""
    return any(
        shapely.intersects(shape, [other.shapes.get(layer) for other in second]).any()
        for pad in first
        for layer, shape in pad.shapes.items()
    )


def pads_called(artwork: Artwork, name: str) -> list[Pad]:
    """`name` is a pad's; a point, as "12.5,-30" or "12.5,-30@B.Cu"; or "U3:+3V3", on one net."""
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
        raise InputError(
            f"{name!r} is a net, not a pad; to take all of its pads, use --net, or for those of "
            f"one part write PART:{name}"
        )
    if ":" in name:
        return pads_of_part(artwork, *name.split(":", 1))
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


def _some(name: str, known: Iterable[str], count: int = _MOST_HINTS) -> str:
    nearest = difflib.get_close_matches(name, list(known), n=count, cutoff=0)
    return ", ".join(map(repr, sorted(nearest, key=_naturally)))


def _naturally(name: str) -> str:
    """So that pad 2 comes before pad 10: each number is preceded by its count of digits."""
    return _DIGITS.sub(lambda digits: f"\0{chr(len(digits[0]))}{digits[0]}", name.casefold())
