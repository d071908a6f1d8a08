"""What the pictures share: colours, lines and fills, names, units and the key."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import offset_copy

from netgen.model.physics import Physics
from netgen.network.network import Port
from netgen.support.arrays import Floats
from netgen.support.units import engineering, prefixed

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9",
)  # fmt: skip
# More shapes than this make a vector file slow to open.
MOST_VECTORS = 20_000
_LONGEST_NAME = 24

Size = tuple[float, float]


def new_axes(size: Size) -> Axes:
    """Through pyplot, so that they show in a notebook or with `show()`."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="compressed")[1]


def draw_segments(axes: Axes, segments: Floats, **style: Any) -> Line2D:
    """As one broken line, which is far quicker than a collection."""
    broken = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    return axes.plot(*broken.T, rasterized=len(segments) > MOST_VECTORS, **style)[0]


def fill_polygons(axes: Axes, corners: Floats, **style: Any) -> PolyCollection:
    style = {"antialiased": False, "linewidths": 0, "rasterized": True, **style}
    polygons = PolyCollection(corners, **style)  # type: ignore[arg-type]
    axes.add_collection(polygons, autolim=False)
    return polygons


def fill_shapes(axes: Axes, shapes: Sequence[Any], **style: Any) -> None:
    """As one patch, with its holes."""
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(shapes)))
    paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
    axes.add_artist(PathPatch(Path.make_compound_path(*paths), **style))


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """Put a name on one line, and cut it to a number of characters."""
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= longest else f"{name[: longest - 1]}…"


def terminal_label(port: Port, words: Physics) -> str:
    drive = "open" if port.current is None else quantity(port.current, words.flow_unit)
    if port.voltage is not None:
        drive = quantity(port.voltage, words.potential_unit)
    return f"{shortened(port.name)}: {drive}"


def add_key(axes: Axes, handles: Sequence[Artist], below: float = 32, letters: int = 72) -> None:
    """So many points `below` the axes, and `letters` wide. Users' names are never markup."""
    labels = [str(handle.get_label()) for handle in handles]

    def width(columns: int) -> int:
        return sum(7 + part.max() for part in np.array_split(list(map(len, labels)), columns))

    across = max(n for n in range(1, len(labels) + 1) if n == 1 or width(n) <= letters)
    figure = axes.get_figure(root=True)
    key = axes.legend(
        handles,
        [f" {label}" if label.startswith("_") else label for label in labels],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(axes.transAxes, figure, y=-below, units="points"),
        ncols=-(-len(labels) // -(-len(labels) // across)),
        frameon=False,
        fontsize=9,
        handlelength=1.5,
    )
    for text in key.get_texts():
        text.set_parse_math(False)


def in_handy_unit(values: Floats, unit: str) -> tuple[Floats, str]:
    """With an SI prefix, so that no axis needs a multiplier."""
    scale, unit = prefixed(float(np.abs(values[np.isfinite(values)]).max(initial=0)), unit)
    return values / scale, unit


def quantity(value: float, unit: str, digits: int = 4) -> str:
    return engineering(value, unit, digits)
