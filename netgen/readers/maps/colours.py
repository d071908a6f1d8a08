"""Which pixels of a picture are dark, or are of a legend's colours."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from PIL import ImageColor
from scipy import ndimage

from netgen.readers.maps.content import Content, first
from netgen.support.arrays import Bools, Ints
from netgen.support.errors import InputError
from netgen.support.wording import a_legend, worded

Colour = tuple[int, ...]
WHITE, BLACK = (255, 255, 255), (0, 0, 0)

_LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)
_PLAINLY_DARK, _HALF, _PLAINLY_WHITE = 96, 127.5, 176
# Distances in RGB: what compression does to a flat colour, and to a blend at an edge.
_SAME, _BLENDED = 32, 80
_EDGE_PIXELS = 5


def parse_colour(name: str) -> Colour:
    try:
        return ImageColor.getrgb(name.strip())[:3]
    except ValueError:
        raise InputError(f'legend: {name!r} is not a colour, such as "red" or "#ff8000"') from None


def dark_pixels(content: Content) -> tuple[Bools, list[str]]:
    """Darker than half, which puts an anti-aliased edge where it was drawn."""
    colours = content.colours
    assert colours is not None
    light = colours[..., 0] if colours.shape[-1] == 1 else colours @ _LUMA
    dark = light < _HALF
    levels = light if content.numbers is None else content.numbers
    if not dark.any() or (dark.all() and levels.min() != levels.max()):
        raise InputError(
            f"{'every' if dark.any() else 'no'} pixel is dark, and dark conducts; "
            "say what its colours or numbers mean, with "
            + worded(keys="a legend or values", flags=f"--values, --phase or {a_legend()}")
        )
    doubtful = (light > _PLAINLY_DARK) & (colours.min(axis=-1) < _PLAINLY_WHITE)
    patch = ndimage.minimum_filter(doubtful, _window(doubtful, 3))
    if not patch.any():
        return dark, []
    return dark, [
        f"{content.place(patch)} is {_name(colours[first(patch)])}, neither dark nor white, and "
        f"was taken to {'conduct' if dark[first(patch)] else 'insulate'}; "
        f"give {a_legend()} to say what it means"
    ]


def classify(content: Content, palette: Sequence[Colour]) -> Ints:
    """Each pixel's place in the palette. A blend along an edge goes to the nearer side."""
    assert content.colours is not None
    pixels, wanted = content.colours, np.array(palette, dtype=np.float32)
    nearest, least = np.zeros(content.shape, dtype=np.int16), np.full(content.shape, np.inf, "f4")
    for index, colour in enumerate(wanted):
        distance = np.linalg.norm(pixels - colour, axis=-1)
        nearest[distance < least] = index
        np.minimum(least, distance, out=least)
    unsure = least > _SAME
    if not unsure.any():
        return nearest
    window = _window(unsure, _EDGE_PIXELS)
    around = np.array(
        [
            ndimage.maximum_filter((nearest == i) & ~unsure, window)[unsure]
            for i in range(len(wanted))
        ]
    )
    offsets = pixels[unsure] - wanted[:, None]
    distances = np.where(around, np.linalg.norm(offsets, axis=2), np.inf)
    # JPEG smears colour across an edge, so that a blend there may be of any hue.
    is_blend = (around.sum(axis=0) > (0 if content.is_lossy else 2)) | (
        distances.min(axis=0) <= _BLENDED
    )
    for one, other in combinations(range(len(wanted)), 2):
        line = wanted[other] - wanted[one]
        along = (offsets[one] @ line / max(line @ line, 1)).clip(0, 1)
        aside = np.linalg.norm(offsets[one] - along[:, None] * line, axis=1)
        is_blend |= around[one] & around[other] & (aside <= _BLENDED)
    nearest[unsure], unsure[unsure.copy()] = distances.argmin(axis=0), ~is_blend
    if unsure.any():
        raise InputError(
            f"{content.place(unsure)} is {_name(pixels[first(unsure)])}, which is not in the legend"
        )
    return nearest


def _window(pixels: Bools, size: int) -> tuple[int, ...]:
    return (1, size, size)[-pixels.ndim :]


def _name(colour: np.ndarray) -> str:
    return "#" + np.broadcast_to(colour, 3).tobytes().hex()
