"""Pictures, and stacks of them, as maps."""

import io
import warnings

import numpy as np
from PIL import Image, ImageOps, ImageSequence, UnidentifiedImageError

from netgen.errors import InputError
from netgen.readers import limits
from netgen.readers.maps.content import Content
from netgen.readers.text import parsing

# Not all that Pillow knows: some formats run another program.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF")
_SUBFILE_TYPE, _PHOTOMETRIC, _NO_DATA = 254, 262, 42113  # TIFF tags
_PREVIEW_OR_MASK = 0b101


def read_image(data: bytes) -> Content:
    with parsing("a PNG, JPEG, TIFF, BMP or GIF picture"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Pillow's limit on pixels is below ours
        try:
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
        except Image.DecompressionBombError:
            raise InputError(f"it has more than the limit of {limits.CELLS:,} pixels") from None
        except UnidentifiedImageError:
            raise ValueError("no such header") from None
        pages = ImageSequence.Iterator(image) if _count_layers(image) > 1 else [image]
        frames = [_frame(page) for page in pages if _is_layer(page)] or [_frame(image)]
    if len(frames) == 1:
        return Content(
            numbers=frames[0][0], colours=frames[0][1], is_lossy=image.format in ("JPEG", "MPO")
        )
    numbers, colours = zip(*frames, strict=True)
    if len({layer.shape for layer in colours}) > 1:
        raise InputError("its pages differ in size or in kind of colour")
    has_numbers = all(layer is not None for layer in numbers)
    return Content(numbers=np.stack(numbers) if has_numbers else None, colours=np.stack(colours))


def _is_layer(page: Image.Image) -> bool:
    return not getattr(page, "tag_v2", {}).get(_SUBFILE_TYPE, 0) & _PREVIEW_OR_MASK


def _count_layers(image: Image.Image) -> int:
    limits.require_cells(image.width * image.height)
    if image.format in ("PNG", "GIF") and getattr(image, "is_animated", False):
        raise InputError("it is an animation; save one frame, or a TIFF stack for a solid")
    if image.format != "TIFF":
        return 1
    count = pixels = 0
    for page in ImageSequence.Iterator(image):
        count += _is_layer(page)
        limits.require_cells(pixels := pixels + page.width * page.height * _is_layer(page))
    image.seek(0)
    return count


def _frame(image: Image.Image) -> tuple[np.ndarray | None, np.ndarray]:
    """The stored number of each pixel, if it has just one; and its colour on white."""
    tags = dict(getattr(image, "tag_v2", {}))
    image = ImageOps.exif_transpose(image)
    if image.mode.startswith(("I", "F")):
        numbers = np.asarray(image, dtype=float)
        blank = float(tags.get(_NO_DATA, image.info.get("transparency", np.nan)))
        numbers = np.where(
            numbers == (np.float32(blank) if image.mode == "F" else blank), np.nan, numbers
        )
        light = numbers / (1 if image.mode == "F" else 65535)
        light = 1 - light if tags.get(_PHOTOMETRIC) == 0 else light
        return numbers, (255 * np.nan_to_num(light, nan=1).clip(0, 1)).round().astype(np.uint8)[
            ..., None
        ]
    rgba = image.convert("RGBA")
    colours = np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, "white"), rgba))[
        ..., :3
    ]
    stored = np.asarray(rgba)
    is_grey = (stored[..., :2] == stored[..., 1:3]).all()
    if not is_grey and image.mode != "P":
        return None, colours
    levels = stored[..., 0] if is_grey else np.asarray(image)
    is_blank = (stored[..., 3] == 0) | (levels == float(tags.get(_NO_DATA, -1)))
    return np.where(is_blank, np.float32("nan"), levels), colours[..., :1] if is_grey else colours
