"""Names beside their points, placed so that no two overlap."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes

from netgen.plot.panels import Window
from netgen.support.arrays import Floats

_FONT, _SMALL_FONT, _CROWD = 8.0, 6.5, 12  # the small one is for more names than that
_MOST_COVERED = 0.15  # of a panel, so that the field still shows
_LETTER = 0.62  # the mean width of one, in font sizes
_WAYS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_COMPACT = 20  # half the size of a pad, in typographic points
_GAPS = (2, 12, 24, 38)  # typographic points; past the first, a line leads to the name


class Labels:
    """A name that finds no room is left out."""

    def __init__(self, axes: Axes, window: Window) -> None:
        self._axes, self._window = axes, window
        self._wanted: list[tuple[Floats, Floats, str, str]] = []

    def add(self, points: Floats, text: str, colour: str) -> None:
        """It goes beside all of the (n, 2) points if they are close, or else by the middle one."""
        low, high = points.min(axis=0), points.max(axis=0)
        if (reach := (high - low) * self._window.scale / 2).max() > _COMPACT:
            middle = np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()
            low, high, reach = points[middle], points[middle], 0 * reach
        self._wanted.append(((low + high) / 2, reach.clip(min=3), text, colour))

    def draw(self) -> set[str]:
        """The earlier names get the nearer places. Returns those that found one."""
        window, drawn = self._window, set()
        font = _FONT if len(self._wanted) <= _CROWD else _SMALL_FONT
        room = _MOST_COVERED * (72 * window.inches).prod()
        spots = [((at - window.limits[0]) * window.scale, reach) for at, reach, *_ in self._wanted]
        taken = np.reshape([[spot - reach, spot + reach] for spot, reach in spots], (-1, 2, 2))
        for (spot, reach), (point, _, text, colour) in zip(spots, self._wanted, strict=True):
            if room < 0 and font == _SMALL_FONT:
                break
            half = np.array([_LETTER * len(text) + 0.6, 1.6]) * font / 2
            if (found := self._free_place(spot, reach, half, taken)) is None:
                continue
            room -= 4 * half.prod()
            offset, is_far = found
            taken = np.concatenate([taken, [[spot + offset - half, spot + offset + half]]])
            name = self._axes.annotate(
                text,
                (point[0], point[1]),
                (offset[0], offset[1]),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=font,
                parse_math=False,
                zorder=7,
                bbox={
                    "boxstyle": "round,pad=0.15",
                    "fc": "white",
                    "ec": colour,
                    "alpha": 0.9,
                    "lw": 0.7,
                },
                arrowprops={"arrowstyle": "-", "color": colour, "shrinkA": 0} if is_far else None,
            )
            name.set_in_layout(False)
            drawn.add(text)
        return drawn

    def _free_place(
        self, spot: Floats, reach: Floats, half: Floats, taken: Floats
    ) -> tuple[Floats, bool] | None:
        room = 72 * self._window.inches
        for gap, way in product(_GAPS, _WAYS):
            offset = way * (half + reach + gap / np.hypot(*way))
            low, high = spot + offset - half, spot + offset + half
            is_inside = ((low >= 0) & (high <= room) | (2 * half > room) & (way == 0)).all()
            if is_inside and not ((low < taken[:, 1]) & (high > taken[:, 0])).all(axis=1).any():
                return offset, gap > _GAPS[0]
        return None
