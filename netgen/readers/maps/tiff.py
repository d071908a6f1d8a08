"""TIFF pictures and stacks as maps."""

import io
import math
from dataclasses import replace

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from netgen.readers import limits
from netgen.readers.maps import geotiff, microscopy
from netgen.readers.maps.content import Content, Scale, is_no_data
from netgen.readers.maps.pixels import Pixels, full_scale, raising_logged_errors, upright
from netgen.readers.text import parsing
from netgen.support.arrays import Bools
from netgen.support.errors import InputError

_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
_PILLOW_MODES: dict[int, str] = {
    PHOTOMETRIC.SEPARATED: "CMYK",
    PHOTOMETRIC.YCBCR: "YCbCr",
    PHOTOMETRIC.CIELAB: "LAB",
}
_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY, COMPRESSION.ALT_JPEG)
_LOSSY = (*_JPEG, COMPRESSION.JPEG2000, COMPRESSION.JPEGXL, COMPRESSION.WEBP, COMPRESSION.LERC)


def read_tiff(data: bytes) -> Content:
    with (
        parsing("a TIFF picture"),
        raising_logged_errors("tifffile"),
        TiffFile(io.BytesIO(data)) as file,
    ):
        pages = [page.aspage() for page in file.pages]
        slices, warnings = _slices(pages)
        page, samples = slices[0], _samples(file, slices)
        pixels = _pixels(page, samples, _masked(pages, slices))
        is_measured = file.is_imagej or file.is_ome or geotiff.is_from_gis(page)
        content = replace(pixels, is_measured=is_measured).content()
        content = replace(content, scale=Scale(_pixel_sides(page)), warnings=warnings)
        content = replace(content, labels=_labels(pixels, content))
        content = microscopy.calibrated(geotiff.calibrated(content, slices), file, page)
        return upright(content, page.tags.valueof("Orientation", 1))


def _labels(pixels: Pixels, content: Content) -> np.ndarray | None:
    """A label is no measurement: it is not calibrated, and a grey one is the level that shows."""
    if pixels.palette is not None:
        return pixels.content().numbers
    if pixels.is_inverted and pixels.bits <= 8 and content.numbers is not None:
        return np.asarray(2**pixels.bits - 1 - content.numbers)
    return content.numbers


def _slices(pages: list[TiffPage]) -> tuple[list[TiffPage], list[str]]:
    """The pages that are not masks, overviews or thumbnails."""
    if not pages:
        raise ValueError("it holds no picture")
    full = [page for page in pages if not (page.is_reduced or page.is_mask)]
    if not full:  # a camera puts its thumbnail first, and the picture beneath it
        full = [max([pages[0], *(p.aspage() for p in pages[0].pages or ())], key=_area)]
    largest = max(full, key=_area)
    slices = [page for page in full if not _is_thumbnail(page, largest)]
    if len({_kind(page) for page in slices}) > 1:
        raise InputError("its pages differ in size or in kind of colour")
    if len(slices) == len(full):
        return slices, []
    left_out = next(page for page in full if _is_thumbnail(page, largest))
    return slices, [f"page {pages.index(left_out) + 1} is small, and was left out as a thumbnail"]


def _area(page: TiffPage) -> int:
    return page.imagewidth * page.imagelength


def _is_thumbnail(page: TiffPage, largest: TiffPage) -> bool:
    """One that is not marked as such is at most half the size, rounded up, each way."""
    sizes = (page.imagewidth, largest.imagewidth), (page.imagelength, largest.imagelength)
    return _area(page) < _area(largest) and all(2 * own <= most + 1 for own, most in sizes)


def _kind(page: TiffPage) -> tuple[object, ...]:
    """What slices must share, since the first one's tags are read for all."""
    palette = page.colormap if page.photometric == PHOTOMETRIC.PALETTE else None
    return (
        (page.imagewidth, page.imagelength, page.tags.valueof("Orientation", 1)),
        (page.samplesperpixel, page.bitspersample, page.dtype, page.photometric),
        None if palette is None else palette.tobytes(),
    )


def _samples(file: TiffFile, slices: list[TiffPage]) -> np.ndarray:
    """As [slice, row, column, sample], without the first axis if there is one slice."""
    page = slices[0]
    if page.dtype is None or page.dtype.kind not in "biuf":
        raise InputError(f"its pixels must be real numbers, not {page.dtype or 'of mixed kinds'}")
    limits.require_cells(sum(_area(one) * one.imagedepth for one in slices))
    # ImageJ may describe only the first slice of a stack, with the others straight after it.
    is_run = len(slices) == 1 and (file.is_imagej or file.is_shaped) and file.series[0].is_truncated
    size = file.series[0].size if is_run else sum(math.prod(one.shaped) for one in slices)
    limits.require_cells(size // page.samplesperpixel)
    limits.require_bytes(size * page.dtype.itemsize)
    arrays = [file.series[0].asarray()] if is_run else [_decoded(one) for one in slices]
    shape = (page.imagelength, page.imagewidth, page.samplesperpixel)
    stack = np.concatenate(
        [
            np.moveaxis(array.reshape(-1, *one.shaped), 1, -1).reshape(-1, *shape)
            for array, one in zip(arrays, slices, strict=True)
        ]
    )
    stack = stack.astype(np.uint8) if stack.dtype == bool else stack
    return stack if len(stack) > 1 else stack[0]


def _decoded(page: TiffPage) -> np.ndarray:
    """LERC keeps NaN in a mask of each tile, which tifffile passes over, leaving 0."""
    array = page.asarray().reshape(page.shaped)
    if page.compression != COMPRESSION.LERC or array.dtype.kind != "f":
        return array
    import imagecodecs

    file = page.parent.filehandle
    for index, (start, size) in enumerate(zip(page.dataoffsets, page.databytecounts, strict=True)):
        file.seek(start)
        data = file.read(size)
        if data and (is_valid := imagecodecs.lerc_decode(data, masks=True)[1]) is not None:
            plane, depth, top, left, _ = page.decode(None, index)[1]
            rows, columns = is_valid.shape
            tile = array[plane, depth, top : top + rows, left : left + columns]
            tile[~is_valid[: tile.shape[0], : tile.shape[1]]] = np.nan
    return array


def _masked(pages: list[TiffPage], slices: list[TiffPage]) -> Bools | None:
    """Where a mask page, as GDAL writes one, says that there is no data."""
    shape = (slices[0].imagelength, slices[0].imagewidth)
    masks = [page for page in pages if page.is_mask and page.shape == shape]
    if not masks:
        return None
    if len(masks) != len(slices):
        raise InputError(f"it has {len(masks)} masks for its {len(slices)} pages")
    blank = np.array([mask.asarray() == 0 for mask in masks])
    return blank if len(blank) > 1 else blank[0]


def _pixels(page: TiffPage, samples: np.ndarray, blank: Bools | None) -> Pixels:
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
    count = 1 if page.photometric in _GREY else 3 + (page.photometric == PHOTOMETRIC.SEPARATED)
    channels, opacity = samples[..., :count], None
    for index, extra in enumerate(page.extrasamples, samples.shape[-1] - len(page.extrasamples)):
        if extra != EXTRASAMPLE.UNSPECIFIED and opacity is None:
            alpha = samples[..., index]
            opacity = (alpha / full_scale(alpha, bits)).clip(0, 1)
            if extra == EXTRASAMPLE.ASSOCALPHA:
                channels = _unmultiplied(channels, opacity)
    if count == 1 and (bands := samples.shape[-1] - (opacity is not None)) > 1:
        raise InputError(f"it has {bands} bands, but a map has one; save the band that you need")
    if (no_data := geotiff.no_data(page)) is not None:
        missing = np.asarray(is_no_data(channels, no_data).all(axis=-1))
        blank = missing if blank is None else blank | missing
    return Pixels(
        channels if count == 1 else _as_rgb(page, channels),
        bits,
        opacity,
        blank,
        _palette(page),
        is_inverted=page.photometric == PHOTOMETRIC.MINISWHITE,
        is_lossy=page.compression in _LOSSY,
    )


def _unmultiplied(channels: np.ndarray, opacity: np.ndarray) -> np.ndarray:
    plain = channels / np.where(opacity > 0, opacity, 1)[..., None]
    if channels.dtype.kind != "f":
        plain = plain.round().clip(max=np.iinfo(channels.dtype).max)
    return np.asarray(plain.astype(channels.dtype))


def _as_rgb(page: TiffPage, channels: np.ndarray) -> np.ndarray:
    is_decoded = page.photometric == PHOTOMETRIC.YCBCR and page.compression in _JPEG
    if page.photometric == PHOTOMETRIC.RGB or is_decoded:
        return channels
    if page.photometric not in _PILLOW_MODES or page.bitspersample != 8:
        raise InputError("its kind of colour cannot be read; save it as grey or RGB")
    from PIL import Image

    size = (page.imagewidth, math.prod(channels.shape[:-2]))
    image = Image.frombytes(_PILLOW_MODES[page.photometric], size, channels.tobytes())
    return np.asarray(image.convert("RGB")).reshape(*channels.shape[:-1], 3)


def _palette(page: TiffPage) -> np.ndarray | None:
    if page.photometric != PHOTOMETRIC.PALETTE or page.colormap is None:
        return None
    # The format asks for 16 bits, but some writers give 8.
    return (page.colormap.T >> (8 if page.colormap.max() > 255 else 0)).astype(np.uint8)


def _pixel_sides(page: TiffPage) -> tuple[float, float]:
    """In the unit of the resolution, which only a calibration makes a measured length."""
    across = page.tags.valueof("XResolution", (1, 1))
    down = page.tags.valueof("YResolution", across)
    if np.size(across) != 2 or np.size(down) != 2 or min(*across, *down) <= 0:
        return 1, 1
    width, height = (length / pixels for pixels, length in (across, down))
    return width, height
