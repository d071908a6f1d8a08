"""Checks that the holes and the layers of a Gerber set share one origin, scale and side of view."""

from collections.abc import Sequence

import numpy as np
import shapely

from netgen.readers.boards.gerber.plots import FIT, Plot, in_copper, in_pads
from netgen.support.errors import InputError

# Fewer holes than this may share a pattern with other pads by chance.
_ENOUGH_HOLES = 8
# Where no hole has a pad, the pads may be painted with many strokes. Then all but the mounting
# holes are ringed by copper, which is at least this fraction of them.
_MOSTLY = 0.75


def require_holes_fit(groups: Sequence[np.ndarray], plots: Sequence[Plot]) -> None:
    """Refuse holes that mostly miss the pads, unless they can be mounting holes or lie in pours."""
    holes = np.concatenate([np.empty(0, dtype=object), *groups])
    misses = holes[~in_pads(holes, plots)]
    if len(misses) <= len(holes) / 2:
        return
    is_ringed = in_copper(misses, plots)
    # A pad that is on both outer layers is meant to be drilled.
    top, bottom = plots[0].land_centres, plots[-1].land_centres
    paired = top[shapely.STRtree(bottom).query(top, "dwithin", distance=FIT)[0]]
    undrilled = len(paired) - len(set(shapely.STRtree(holes).query(paired, "intersects")[0]))
    has_undrilled = len(plots) > 1 and undrilled >= len(misses) / 2
    if is_ringed.all():
        is_misplaced = has_undrilled and undrilled >= _ENOUGH_HOLES
    else:
        is_misplaced = has_undrilled or (len(misses) == len(holes) and is_ringed.mean() < _MOSTLY)
    if is_misplaced:
        raise InputError(
            f"{len(misses):,} of its {len(holes):,} holes miss the pads; export the drill and "
            "Gerber files from the same origin and unmirrored, give --drill-units or "
            "--drill-format, or take a file's holes as they are with --plated or --unplated"
        )


def require_sides_fit(top: Plot, bottom: Plot, through: np.ndarray) -> None:
    """Refuse outer layers of which only one has its pads at the plated through holes."""
    counts = [int(plot.has_pad(through).sum()) for plot in (top, bottom)]
    for side, plot, own in zip(("top", "bottom"), (top, bottom), counts, strict=True):
        if _ENOUGH_HOLES <= max(counts) <= plot.is_land.sum() and own < max(counts) / 4:
            raise InputError(
                f"the pads of its {side} layer miss the holes that those of the other side fit, so "
                "it may be mirrored or moved; export all layers unmirrored and from one origin, or "
                "take them as they are by naming them with --copper"
            )
