"""The area that a line of some width covers."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.arrays import Floats
from netgen.readers.drawings.areas import filled, united

# A turn of fewer radians than this is part of a curve.
_GENTLE = 0.12


@dataclass(frozen=True)
class Pen:
    width: float
    chords: int  # to a whole turn of a round cap or join
    cap: Literal["flat", "round", "square"] = "flat"
    join: Literal["mitre", "round", "bevel"] = "mitre"
    mitre_limit: float = 5.0


def stroke(points: Floats, is_closed: bool, pen: Pen) -> BaseGeometry:
    """Curves are offset here, since shapely's buffer first coarsens them by 1% of the width."""
    path = np.asarray(points) @ [1, 1j]
    path = np.append(path, path[:1]) if is_closed else path
    path = path[np.append(True, np.abs(np.diff(path)) > 1e-9 * pen.width)]
    if len(path) < 2:
        return _buffered(path, pen, pen.cap)
    if is_closed:  # start within a side, so that every corner has a join
        middle = (path[:1] + path[1:2]) / 2
        path = np.concatenate([middle, path[1:], middle])
    steps = np.diff(path)
    turns = np.abs(np.angle(steps[1:] / steps[:-1]))
    cap = "flat" if is_closed else pen.cap
    parts = [_buffered(path[[-2, 0, 1]], pen, "flat")] if is_closed else []
    if not ((turns > 1e-9) & (turns < _GENTLE)).any() and not is_closed:
        return _buffered(path, pen, cap)
    corners = np.flatnonzero(turns >= _GENTLE) + 1
    runs = [path[a : b + 1] for a, b in pairwise([0, *corners, len(path) - 1])]
    headings = [_headings(run) for run in runs]
    for run, heading in zip(runs, headings, strict=True):
        offset = 0.5j * pen.width * heading
        parts.append(filled([_xy(np.append(run + offset, (run - offset)[::-1]))], even_odd=False))
    for corner, (before, after) in zip(corners, pairwise(headings), strict=True):
        back, on = np.abs(steps[corner - 1 : corner + 1]) / 2
        parts.append(
            _buffered(path[corner] + np.array([-back * before[-1], 0, on * after[0]]), pen, "flat")
        )
    for end, outward in ((path[0], -headings[0][0]), (path[-1], headings[-1][-1])):
        if cap == "round":
            parts.append(_buffered(np.array([end]), pen, cap))
        elif cap == "square":
            parts.append(_buffered(end + outward * pen.width * np.array([-1e-6, 0.5]), pen, "flat"))
    return united(parts)


def _headings(run: np.ndarray) -> np.ndarray:
    """The direction at each point of a smooth run, lengthened to keep a mitre's width."""
    steps = np.diff(run)
    lengths, unit = np.abs(steps), steps / np.abs(steps)
    between = unit[:-1] + unit[1:]
    ends = unit[[0, -1]]
    for end, near, far in ((0, 0, 1), (1, -1, -2)) if len(steps) > 1 else ():
        # A curve's tangent at its end is turned from its last chord.
        if 0.5 < lengths[near] / lengths[far] < 2:
            share = lengths[near] / (lengths[near] + lengths[far])
            ends[end] *= np.exp(1j * share * np.angle(unit[near] / unit[far]))
            square = complex(round(ends[end].real), round(ends[end].imag))
            ends[end] = square if abs(square - ends[end]) < 1e-4 else ends[end]
    return np.concatenate([ends[:1], 2 * between / np.abs(between) ** 2, ends[1:]])


def _buffered(path: np.ndarray, pen: Pen, cap: Literal["flat", "round", "square"]) -> BaseGeometry:
    line = shapely.LineString(_xy(path)) if len(path) > 1 else shapely.Point(_xy(path)[0])
    return line.buffer(
        pen.width / 2,
        quad_segs=pen.chords // 4,
        cap_style=cap,
        join_style=pen.join,
        mitre_limit=pen.mitre_limit,
    )


def _xy(path: np.ndarray) -> Floats:
    return np.column_stack([path.real, path.imag])
