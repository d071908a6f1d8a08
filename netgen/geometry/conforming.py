"""Chords refined until they touch, cross or stay apart exactly as their circles do.

Each circle gets a vertex where another outline crosses it, touches it or passes closest to it, and
opposite any vertex that lies between one of its chords and that chord's arc. Each arc can then be
moved onto its chord without passing over anything, so the polygons have the circles' topology.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from netgen.geometry.chords import Chords
from netgen.geometry.footprints import Footprint
from netgen.geometry.neighbours import close_pairs, near_segments
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points, xy

# In tolerances. The arrangement takes a segment within four of a line to lie along it.
_APART = 8.0
# In radii: the most that is cleared beside a contact, so that the chords still turn gently.
_MOST_CLEARED = 0.05
# Each round settles one more of a nest of tangent circles.
_MOST_ROUNDS = 50


def conforming(
    shapes: Sequence[Footprint], chords: Chords, tolerance: float
) -> tuple[list[Footprint], Chords, list[tuple[complex, float]]]:
    """Refine the footprints' chords until they have the topology of their circles.

    Returns the new footprints and chords, and the place and width of each slit between two curves
    that is within tolerance and so is closed.
    """
    slits: list[tuple[complex, float]] = []
    changed: set[int] = set()
    if chords.curves.radius.any():
        _share_circles(chords, tolerance)
        _follow_arcs(shapes, chords, tolerance)
    for attempt in range(_MOST_ROUNDS):
        is_arc = _is_arc(chords, tolerance)
        if not is_arc.any():
            break
        arc, other = _close_chords(chords, is_arc, tolerance)
        if not len(arc):
            break
        # The vertices within an arc may yet be cleared, so at first only the others count.
        is_corner = ~_are_within_arcs(chords, is_arc)
        is_counted = is_corner | (attempt > 0)
        points, clearances, closed = _contacts(chords, is_arc, is_corner, arc, other, tolerance)
        feet, radii = _projections(chords, arc, other, is_counted, tolerance)
        points = np.append(points, feet)
        clearances = np.append(clearances, _separation_distance(0.0, 1 / radii, _APART * tolerance))
        unsplit = chords
        chords, source = _with_vertices(chords, points, tolerance)
        is_new = np.diff(source, prepend=NONE) == 0
        changed.update(chords.owner[is_new].tolist())
        if attempt == 0:
            slits = closed
            # Vertices go only now that the new ones are in, so that no chord ever spans a wide arc.
            is_near = _too_near(unsplit, ~is_corner[:, 0], points, clearances, tolerance)
            is_cleared = is_near[source] & ~is_new
            changed.update(chords.owner[is_cleared].tolist())
            chords = _without_vertices(chords, is_cleared)
        if attempt > 0 and not is_new.any():
            break
    result = list(shapes)
    for index in changed:
        found = shapes[index]
        result[index] = replace(found, geometry=chords.redrawn(index, found.geometry))
        if found.circle:
            sagitta = _sagittas(chords.take(chords.owner == index)).max()
            result[index] = replace(result[index], sagitta=float(sagitta))
    return result, chords, slits


def _share_circles(chords: Chords, tolerance: float) -> None:
    """Give a circle, in place, to each segment that repeats one of its chords."""
    pairs = close_pairs(xy(chords.ends.mean(axis=1)), tolerance)
    source, target = np.concatenate([pairs, pairs[:, ::-1]]).T
    steps = np.diff(chords.ends)[:, 0]
    misfit = np.minimum(*(np.abs(steps[source] + sign * steps[target]) for sign in (1, -1)))
    is_copy = (chords.curves.radius[source] > 0) & (chords.curves.radius[target] == 0)
    is_copy &= misfit <= 2 * tolerance
    for part in chords.curves:
        part[target[is_copy]] = part[source[is_copy]]


def _follow_arcs(shapes: Sequence[Footprint], chords: Chords, tolerance: float) -> None:
    """Give a terminal's circle to a polygon that is inscribed in it more finely than its chords.

    They would otherwise meet only in points. This changes `chords` in place.
    """
    lengths = _lengths(chords)
    for index, found in enumerate(shapes):
        if found.circle and not found.geometry.area:
            source = int(np.searchsorted(chords.owner, index))
            centre, radius = found.circle
            is_on = (np.abs(np.abs(chords.ends - centre) - radius) <= tolerance).all(axis=1)
            is_finer = is_on & (chords.curves.radius == 0) & (lengths <= lengths[source])
            for part in chords.curves:
                part[is_finer] = part[source]


def _depths(chords: Chords, chord: Ints, points: Points) -> Floats:
    """Measure how far each point is inside its chord's circle."""
    return np.asarray(chords.curves.radius[chord] - np.abs(points - chords.curves.centre[chord]))


def _local(chords: Chords, chord: Ints, points: Points) -> Points:
    """Map each point to its chord's frame, where that chord runs from 0 to 1 on the real axis."""
    start, end = chords.ends[chord, 0], chords.ends[chord, 1]
    return np.asarray((points - start) / (end - start))


def _onto_circles(chords: Chords, chord: Ints, points: Points) -> Points:
    """Project each point radially onto its chord's circle."""
    centre = chords.curves.centre[chord]
    return np.asarray(centre + chords.curves.radius[chord] * np.exp(1j * np.angle(points - centre)))


def _lengths(chords: Chords) -> Floats:
    return np.asarray(np.abs(chords.ends[:, 1] - chords.ends[:, 0]))


def _sagittas(chords: Chords) -> Floats:
    radius = chords.curves.radius
    return np.divide(_lengths(chords) ** 2, 8 * radius, out=np.zeros(len(radius)), where=radius > 0)


def _is_arc(chords: Chords, tolerance: float) -> Bools:
    """Mark the chords with both ends on a circle that is large enough to resolve."""
    depths = _depths(chords, np.arange(len(chords.ends))[:, None], chords.ends)
    is_resolved = chords.curves.radius * _MOST_CLEARED**2 > tolerance
    return np.asarray(is_resolved & (np.abs(depths) <= tolerance).all(axis=1))


def _following(chords: Chords) -> Ints:
    """Give the next chord along each one's ring or line; NONE at the end of a line."""
    first = np.searchsorted(chords.line, chords.line)
    wrapped = np.where(chords.ends[first, 0] == chords.ends[:, 1], first, NONE)
    return np.where(np.diff(chords.line, append=NONE) != 0, wrapped, np.arange(len(first)) + 1)


def _are_within_arcs(chords: Chords, is_arc: Bools) -> Bools:
    """Mark the ends, (n, 2), at which a chord's own circle continues."""
    after, curve = _following(chords), chords.curves.curve
    goes_on = (after != NONE) & is_arc & is_arc[after] & (curve == curve[after])
    return np.column_stack([np.isin(np.arange(len(after)), after[goes_on]), goes_on])


def _close_chords(chords: Chords, is_arc: Bools, tolerance: float) -> tuple[Ints, Ints]:
    """Pair each arc's chord with every chord of another curve that the arc may come close to."""
    arcs, straight = np.flatnonzero(is_arc), np.flatnonzero(~is_arc)
    reach = _sagittas(chords)[arcs] + _APART * tolerance
    corners = np.sort(xy(chords.ends[arcs]), axis=1) + np.multiply.outer(reach, [[-1], [1]])
    tree = shapely.STRtree(np.asarray(shapely.linestrings(corners)))
    first, second = tree.query(tree.geometries)
    lines = np.asarray(shapely.linestrings(xy(chords.ends[straight])))
    # Either diagonal of a box is within half of the chord's length of that chord.
    line, near = tree.query(lines, "dwithin", distance=_lengths(chords)[arcs].max() + reach.max())
    arc, other = arcs[np.append(first, near)], np.append(arcs[second], straight[line])
    after, curve = _following(chords), chords.curves.curve
    is_own = (chords.line[arc] == chords.line[other]) & (curve[arc] == curve[other])
    is_own |= (after[arc] == other) | (after[other] == arc)
    arc, other = arc[~is_own], other[~is_own]
    # What a reader made to end on a chord is meant to end on the circle, so that chord must stay.
    ends = chords.ends[other]
    local = _local(chords, arc[:, None], ends)
    is_on = np.abs(local - local.real.clip(0, 1)) * _lengths(chords)[arc, None] <= tolerance
    is_on &= _depths(chords, arc[:, None], ends) > tolerance
    is_kept = is_arc[other] | ~is_on.any(axis=1)
    return arc[is_kept], other[is_kept]


def _separation_distance(angle: Floats | float, curvature: Floats, width: float) -> Floats:
    """Solve angle·s + curvature·s²/2 = width: how far two meeting curves run to part so far."""
    return np.asarray(2 * width / (angle + np.sqrt(angle**2 + 2 * curvature * width) + 1e-300))


def _contacts(
    chords: Chords, is_arc: Bools, is_corner: Bools, arc: Ints, other: Ints, tolerance: float
) -> tuple[Points, Floats, list[tuple[complex, float]]]:
    """Find the points where arcs cross, or come closest to, the curves of the other chords.

    Also returns the distance from each point within which the two curves are too close to tell
    apart, and the slits that are within tolerance.
    """
    centre, radius = chords.curves.centre, chords.curves.radius
    is_kept = ~is_arc[other] | (np.abs(centre[other] - centre[arc]) > tolerance)
    arc, other = arc[is_kept], other[is_kept]
    is_round, own, (start, end) = is_arc[other], radius[arc], chords.ends[other].T
    # Two circles cross on their radical axis, as a circle and a line cross on that line.
    toward = np.where(is_round, centre[other] - centre[arc], 1j * (end - start))
    apart, normal = np.abs(toward), toward / np.abs(toward)
    radical = (apart**2 + (own - radius[other]) * (own + radius[other])) / (2 * apart)
    offset = np.where(is_round, radical, ((start - centre[arc]) / normal).real)
    closest = centre[arc] + normal * np.copysign(own, offset)
    distance = np.abs(np.where(is_round, _depths(chords, other, closest), np.abs(offset) - own))
    half = np.sqrt(((own - offset) * (own + offset)).clip(min=0))
    crosses = (half > 0) & (distance > tolerance) & (~is_round | (arc < other))
    points = np.array([closest, *(centre[arc] + normal * (offset + s * half) for s in (1j, -1j))])
    theirs = np.where(is_round, points - centre[other], normal)
    turn = np.exp(1j * np.angle(theirs * (points - centre[arc]).conj()))
    bend = np.divide(np.sign(turn.real), radius[other], out=np.zeros(turn.shape), where=is_round)
    angle, curvature = np.abs(turn.imag), np.abs(1 / own - bend)
    is_found = np.array([np.ones_like(crosses), crosses, crosses])
    unresolved = _separation_distance(angle, curvature, tolerance)
    for chord in (arc, other):
        # An arc's ends are slanted to its chord, hence the margin.
        reach = np.where(is_arc[chord], 0.51, 0.5)
        is_found &= np.abs(_local(chords, chord, points) - 0.5) <= reach
        # A corner that is on both curves, as far as can be told, is the contact.
        for side in (0, 1):
            is_same = np.abs(points - chords.ends[chord, side]) < unresolved
            is_found &= ~(is_same & is_corner[chord, side])
    is_closed = is_found[0] & (half == 0) & (distance <= tolerance)
    closed = list(zip(closest[is_closed].tolist(), distance[is_closed].tolist(), strict=True))
    clearances = _separation_distance(angle, curvature, _APART * tolerance)
    return points[is_found], clearances[is_found], closed


def _projections(
    chords: Chords, arc: Ints, other: Ints, is_counted: Bools, tolerance: float
) -> tuple[Points, Floats]:
    """Project onto arcs the vertices that their chords would cut off. Also give the radii."""
    pair, side = np.nonzero(is_counted[other])
    arc, vertex = arc[pair], chords.ends[other[pair], side]
    depth, foot = _depths(chords, arc, vertex), _onto_circles(chords, arc, vertex)
    is_found = (depth >= -tolerance) & (depth <= _sagittas(chords)[arc] + _APART * tolerance)
    is_found &= np.abs(_local(chords, arc, foot) - 0.5) <= 0.51
    return foot[is_found], chords.curves.radius[arc[is_found]]


def _too_near(
    chords: Chords, chosen: Bools, points: Points, clearances: Floats, tolerance: float
) -> Bools:
    """Mark the chosen chords that start too near one of the points on their circle.

    Snapping would join such a vertex to the other curve, and turn a point of contact into a line.
    """
    chord, result = np.flatnonzero(chosen), np.zeros(len(chosen), dtype=bool)
    if len(chord) and len(points):
        reach = clearances.clip(max=_MOST_CLEARED * chords.curves.radius.max())
        point, near = near_segments(chords.ends[chord, 0], points, points, reach)
        chord = chord[near]
        reach = np.minimum(clearances[point], _MOST_CLEARED * chords.curves.radius[chord])
        distance = np.abs(chords.ends[chord, 0] - points[point])
        is_on = np.abs(_depths(chords, chord, points[point])) <= tolerance
        result[chord[is_on & (distance < reach)]] = True
        result[chord[distance <= tolerance]] = False  # that vertex is the point itself
    return result


def _without_vertices(chords: Chords, is_dropped: Bools) -> Chords:
    """Remove the starting vertices of some chords, by extending the chord before each."""
    after = _following(chords)
    last = np.flatnonzero(~is_dropped)
    while (moves := (after[last] != NONE) & is_dropped[after[last]]).any():
        last[moves] = after[last[moves]]
    found = chords.take(~is_dropped)
    found.ends[:, 1] = chords.ends[last, 1]
    return found


def _with_vertices(chords: Chords, points: Points, tolerance: float) -> tuple[Chords, Ints]:
    """Split each arc at the points that lie on it. Also give each new chord's old index."""
    arcs = np.flatnonzero(_is_arc(chords, tolerance))
    start, end = chords.ends[arcs].T
    near, point = near_segments(points, start, end, _sagittas(chords).max() + tolerance)
    chord, points = arcs[near], points[point]
    along, length = _local(chords, chord, points).real, _lengths(chords)[chord]
    is_on = np.abs(_depths(chords, chord, points)) <= tolerance
    is_on &= np.minimum(along, 1 - along) * length > tolerance
    order = np.flatnonzero(is_on)[np.lexsort((along[is_on], chord[is_on]))]
    chord, points = chord[order], _onto_circles(chords, chord[order], points[order])
    is_new = (np.diff(chord, prepend=NONE) != 0) | (np.abs(points - np.roll(points, 1)) > tolerance)
    chord, points = chord[is_new], points[is_new]
    source = np.insert(np.arange(len(chords.ends)), chord + 1, chord)
    found = chords.take(source)
    added = chord + 1 + np.arange(len(chord))
    found.ends[added, 0], found.ends[added - 1, 1] = points, points
    return found, source
