"""Names beside their points, placed so that no two overlap."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes

from netgen.plot.panels import Window
from netgen.support.arrays import Floats

_FONT = 8.0
_LETTER = 0.62  # the mean width of one, in font sizes
_WAYS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAPS = (6, 16, 28, 42)  # typographic points; past the first, a line leads to the name


class Labels:
    """A name that finds no room is left out, and counted in `lost`."""

    def __init__(self, axes: Axes, window: Window) -> None:
        self._axes, self._window = axes, window
        self._wanted: list[tuple[Floats, str, str]] = []
        self.lost = 0

    def add(self, point: Floats, text: str, colour: str) -> None:
        self._wanted.append((point, text, colour))

    def draw(self) -> None:
        """The earlier names get the nearer places."""
        window = self._window
        spots = [(point - window.limits[0]) * window.scale for point, _, _ in self._wanted]
        taken = np.reshape([[spot - 3, spot + 3] for spot in spots], (-1, 2, 2))
        for spot, (point, text, colour) in zip(spots, self._wanted, strict=True):
            half = np.array([_LETTER * len(text) + 0.6, 1.6]) * _FONT / 2
            if (found := self._free_place(spot, half, taken)) is None:
                self.lost += 1
                continue
            offset, is_far = found
            taken = np.concatenate([taken, [[spot + offset - half, spot + offset + half]]])
            name = self._axes.annotate(
                text,
                (point[0], point[1]),
                (offset[0], offset[1]),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=_FONT,
                parse_math=False,
                zorder=7,
                bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": colour, "alpha": 0.9},
                arrowprops={"arrowstyle": "-", "color": colour, "shrinkA": 0} if is_far else None,
            )
            name.set_in_layout(False)

    def _free_place(self, spot: Floats, half: Floats, taken: Floats) -> tuple[Floats, bool] | None:
        room = 72 * self._window.inches
        for gap, way in product(_GAPS, _WAYS):
            offset = way * (half + gap / np.hypot(*way))
            low, high = spot + offset - half, spot + offset + half
            is_inside = ((low >= 0) & (high <= room) | (2 * half > room) & (way == 0)).all()
            if is_inside and not ((low < taken[:, 1]) & (high > taken[:, 0])).all(axis=1).any():
                return offset, gap > _GAPS[0]
        return None
