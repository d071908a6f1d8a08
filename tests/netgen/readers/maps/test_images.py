"""The numbers that an image stores are the numbers used."""

import gzip
import math
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from pytest import approx

from netgen import InputError, read_map

COUNTS = np.arange(1, 7).reshape(2, 3)


def numbers(path, **keys):
    return read_map(path, values="conductivity", **keys).regions(thickness=1)[0].conductivity


def assert_holds(path, expected):
    np.testing.assert_array_equal(numbers(path), np.array(expected, dtype=float))


def packed(rows, bits):
    """Each row as big-endian fields of `bits`, padded to a byte."""
    for row in np.reshape(rows, (len(rows), -1)).tolist():
        text = "".join(f"{sample:0{bits}b}" for sample in row)
        text += "0" * (-len(text) % 8)
        yield int(text, 2).to_bytes(len(text) // 8)


def png_by_hand(path, rows, bits, colour_type, **chunks):
    header = struct.pack(">IIBBBBB", len(rows[0]), len(rows), bits, colour_type, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in packed(rows, bits)))
    data = b"\x89PNG\r\n\x1a\n"
    for name, body in {"IHDR": header, **chunks, "IDAT": pixels, "IEND": b""}.items():
        chunk = name.encode() + body
        data += struct.pack(">I", len(body)) + chunk + struct.pack(">I", zlib.crc32(chunk))
    path.write_bytes(data)
    return path


def tiff_by_hand(path, pixels, bits, order, sample_format=1, photometric=1, shape=(2, 3)):
    tags = {256: shape[1], 257: shape[0], 258: bits, 259: 1, 262: photometric, 273: 8}
    tags |= {277: 1, 278: shape[0], 279: len(pixels), 339: sample_format}
    pixels += b"\0" * (len(pixels) % 2)
    data = struct.pack(f"{order}2sHI", b"II" if order == "<" else b"MM", 42, 8 + len(pixels))
    data += pixels + struct.pack(f"{order}H", len(tags))
    data += b"".join(struct.pack(f"{order}HHIHH", tag, 3, 1, v, 0) for tag, v in tags.items())
    path.write_bytes(data + bytes(4))
    return path


@pytest.fixture
def png(tmp_path):
    return tmp_path / "map.png"


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "map.tif"


@pytest.mark.parametrize("bits", [1, 2, 4, 8, 16])
def test_a_grey_png_of_any_depth_with_a_clear_level(png, bits):
    top = 2**bits - 1
    rows = [[0, 1, top], [top, top - 1, 1]]
    assert_holds(png_by_hand(png, rows, bits, 0), rows)
    png_by_hand(png, rows, bits, 0, tRNS=struct.pack(">H", top))
    assert_holds(png, np.where(np.equal(rows, top), np.nan, rows))


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(("colour_type", "greys"), [(4, 1), (6, 3)])
def test_a_grey_png_with_alpha(png, bits, colour_type, greys):
    top = 2**bits - 1
    rows = [[[grey] * greys + [alpha] for grey, alpha in ((top - 2, top), (3, 9), (5, 0))]]
    assert_holds(png_by_hand(png, rows, bits, colour_type), [[top - 2, 3, np.nan]])


def test_a_legend_may_name_a_low_depths_number_or_its_grey_level(png):
    png_by_hand(png, [[0, 1, 2]], 2, 0)
    regions = read_map(png, legend={1: "copper", 170: "gold"}).regions()
    assert [r.shape.array.tolist() for r in regions] == [[[0, 1, 0]], [[0, 0, 1]]]


def test_a_palette_of_greys_gives_levels_and_one_of_colours_needs_a_legend(png):
    png_by_hand(png, [[0, 1]], 4, 3, PLTE=bytes([90] * 3 + [7] * 3))
    assert_holds(png, [[90, 7]])
    assert "grey levels" in read_map(png, values="conductivity").warnings[0]
    png_by_hand(png, [[0, 1]], 4, 3, PLTE=bytes([90, 0, 0, 0, 7, 0]))
    with pytest.raises(InputError, match="colours, not numbers"):
        numbers(png)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"])
def test_a_tiff_of_any_type_and_byte_order(tif, order, kind):
    stored = (COUNTS / 7 if kind[0] == "f" else np.iinfo(kind).max // COUNTS.astype(kind)).astype(
        order + kind
    )
    tiff_by_hand(tif, stored.tobytes(), 8 * stored.itemsize, order, "uif".index(kind[0]) + 1)
    assert_holds(tif, stored)


@pytest.mark.parametrize("photometric", [0, 1])
@pytest.mark.parametrize("bits", [1, 2, 4, 8, 12])
def test_a_tiff_of_packed_bits_with_either_end_white(tif, bits, photometric):
    top = 2**bits - 1
    rows = np.array([[0, top, top], [top, 0, top // 4]])
    tiff_by_hand(tif, b"".join(packed(rows, bits)), bits, ">", photometric=photometric)
    assert_holds(tif, rows)
    dark = read_map(tif).regions(sheet_resistance=1)[0].shape.array
    assert (dark == ((rows == top) != photometric)).all()


def test_a_negative_number_is_not_wrapped_round(tif):
    tiff_by_hand(tif, (-COUNTS).astype("i1").tobytes(), 8, "<", 2)
    with pytest.raises(InputError, match="-1 is not a valid conductivity"):
        numbers(tif)


@pytest.mark.parametrize("compression", ["tiff_lzw", "tiff_adobe_deflate", "packbits", "group4"])
def test_a_tiff_that_libtiff_compressed(tif, compression):
    stored = COUNTS % 2 == 0 if compression == "group4" else (COUNTS * 9001).astype("u2")
    Image.fromarray(stored).save(tif, compression=compression)
    assert_holds(tif, stored)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA", "P", "CMYK", "YCbCr", "LAB", "jpeg"])
def test_a_tiff_in_any_colours_shows_what_is_dark(tif, mode):
    dark = (COUNTS % 2 == 0).repeat(8, 0).repeat(8, 1)
    image = Image.fromarray(np.where(dark[..., None], [0, 0, 90], 255).astype("u1"))
    if mode == "jpeg":
        image.convert("YCbCr").save(tif, compression="jpeg")
    else:
        image.convert(mode).save(tif)
    assert (read_map(tif).regions(sheet_resistance=1)[0].shape.array == dark).all()


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["map.tif", "map.png"])
def test_an_image_is_turned_as_pillow_shows_it(tmp_path, name, orientation):
    image = Image.fromarray(COUNTS.astype("u1"))
    image.getexif()[274] = orientation
    image.save(tmp_path / name, exif=image.getexif())
    assert_holds(tmp_path / name, ImageOps.exif_transpose(image))


def test_a_tiled_stack_without_its_overviews_and_thumbnails(tif):
    stack = np.random.default_rng(1).integers(1, 30000, (3, 20, 40)).astype(">i2")
    with tifffile.TiffWriter(tif, byteorder=">", bigtiff=True) as file:
        file.write(np.zeros((15, 30, 3), "u1"), subfiletype=1)
        for layer in stack:
            file.write(layer, tile=(16, 16), compression="zlib", predictor=True)
            file.write(layer[::2, ::2])
    assert_holds(tif, stack)
    assert "page 3 is small" in read_map(tif, values="conductivity").warnings[0]


def test_a_stack_that_is_short_or_uneven_is_refused(tif):
    first, *rest = (Image.fromarray(COUNTS.astype("u1")) for _ in range(4))
    first.save(tif, save_all=True, append_images=rest)
    tif.write_bytes(tif.read_bytes()[: tif.stat().st_size // 2])
    with pytest.raises(InputError, match="damaged"):
        numbers(tif)
    Image.new("L", (6, 6)).save(tif, save_all=True, append_images=[Image.new("L", (4, 4))])
    with pytest.raises(InputError, match="pages differ"):
        numbers(tif)


def test_a_stack_that_describes_only_its_first_layer(tif):
    stack = np.arange(1, 31, dtype="u2").reshape(5, 2, 3)
    tifffile.imwrite(tif, stack, imagej=True, truncate=True, metadata={"axes": "ZYX"})
    assert_holds(tif, stack)


def test_what_has_no_single_number_for_a_pixel_is_refused(tif):
    tifffile.imwrite(tif, np.ones((2, 3, 5), "f4"), photometric="minisblack", planarconfig="contig")
    with pytest.raises(InputError, match="5 bands"):
        numbers(tif)
    tifffile.imwrite(tif, np.ones((2, 3), "c8"))
    with pytest.raises(InputError, match="real numbers"):
        numbers(tif)
    for flavour in ("imagej", "ome"):
        tifffile.imwrite(
            tif, np.ones((5, 2, 6, 7), "u1"), metadata={"axes": "ZCYX"}, **{flavour: True}
        )
        with pytest.raises(InputError, match="5 slices and 2 channels"):
            numbers(tif)
    with pytest.raises(InputError, match="limit"):
        numbers(tiff_by_hand(tif, b"\0", 8, "<", shape=(60000, 60000)))


def test_gdals_scale_offset_and_no_data(tif):
    items = "".join(
        f'<Item name="{role.upper()}" sample="0" role="{role}">{value}</Item>'
        for role, value in (("scale", 0.1), ("offset", 7))
    )
    tags = {42112: f"<GDALMetadata>{items}</GDALMetadata>", 42113: "-9999"}
    Image.fromarray(np.array([[-20, -9999, 30]], "i4")).save(tif, tiffinfo=tags)
    assert_holds(tif, [[5, np.nan, 10]])
    Image.fromarray(np.array([[2, np.finfo("f4").min]], "f4")).save(
        tif, tiffinfo={42113: "-3.40282e+38"}
    )
    assert_holds(tif, [[2, np.nan]])


def test_nan_in_lerc_tiles_is_not_read_as_zero(tif):
    stored = np.ones((32, 32), "f4")
    stored[3, 17] = stored[18, 2] = np.nan
    tiles = (stored[r : r + 16, c : c + 16] for r in (0, 16) for c in (0, 16))
    blobs = (imagecodecs.lerc_encode(np.nan_to_num(t), masks=~np.isnan(t)) for t in tiles)
    tifffile.imwrite(tif, blobs, shape=(20, 30), dtype="f4", tile=(16, 16), compression="lerc")
    assert_holds(tif, stored[:20, :30])


def test_a_mask_page_blanks_pixels(tif):
    with tifffile.TiffWriter(tif) as file:
        file.write(COUNTS.astype("u1"))
        file.write(COUNTS > 1, subfiletype=4, photometric="mask")
    assert_holds(tif, np.where(COUNTS > 1, COUNTS, np.nan))


@pytest.mark.parametrize(
    ("notes", "value_of_4"),
    [
        ("cf=0 c0=-1.5 c1=2.0", 6.5),
        ("cf=0 c0=-9 c1=1 zeroclip=true", 0),
        ("cf=2 c0=1 c1=1 c2=1 c3=1.0E-1", 27.4),
        ("cf=4 c0=2 c1=0.25", 2 * math.e),
        ("cf=5 c0=3 c1=0.5", 6),
        ("cf=6 c0=3 c1=0.5", 3 * math.log(2)),
        ("cf=7 c0=6 c1=2 c2=2 c3=1", 2),
        ("cf=11 c0=1 c1=0.25 c2=2", 1 / math.e + 2),
        ("cf=21", math.log10(255 / 4)),
    ],
)
def test_imagejs_calibration_functions(tif, notes, value_of_4):
    description = "\n".join(["ImageJ=1.54f", *notes.split()])
    Image.new("L", (1, 1), 4).save(tif, description=description)
    assert numbers(tif)[0, 0] == approx(value_of_4, rel=1e-12)


@pytest.mark.parametrize(
    "saving", [{"description": "ImageJ=1.54f\ncf=0\nc0=5\nc1=2"}, {"tiffinfo": {262: 0}}]
)
def test_a_legend_names_the_level_that_a_paint_program_shows(tif, saving):
    Image.fromarray(np.array([[1, 2, 2]], "u1")).save(tif, **saving)
    regions = read_map(tif, legend={1: "copper", 2: "gold"}).regions()
    assert [region.shape.array.sum() for region in regions] == [1, 2]


def test_a_calibration_that_is_not_in_the_file_is_refused(tif):
    Image.new("L", (1, 1), 4).save(tif, description="ImageJ=1.54f\ncf=22")
    with pytest.raises(InputError, match="32-bit"):
        numbers(tif)


def test_imagejs_colour_table_only_displays_the_numbers(tif):
    image = Image.fromarray(COUNTS.astype("u1"))
    image.putpalette([channel for level in range(256) for channel in (255 - level, level, 0)])
    image.save(tif, description="ImageJ=1.54f")
    assert_holds(tif, COUNTS)


def test_doubts_about_the_numbers_are_told(tmp_path):
    Image.new("L", (8, 8), 40).save(tmp_path / "map.jpg")
    assert "lossy" in read_map(tmp_path / "map.jpg", values="conductivity").warnings[0]
    (tmp_path / "map.jgw").write_text("1\n0\n0\n-2\n0\n0\n")
    assert "map.jgw was not read" in read_map(tmp_path / "map.jpg").warnings[0]


@pytest.mark.parametrize("name", ["map.tif", "map.png", "map.npy", "map.csv", "map.asc"])
def test_a_gzipped_map_opens(tmp_path, name):
    path = tmp_path / name
    if name == "map.npy":
        np.save(path, COUNTS)
    elif name in ("map.tif", "map.png"):
        Image.fromarray(COUNTS.astype("u1")).save(path)
    else:
        path.write_text("ncols 3\nnrows 2\ncellsize 1\n" * (name == "map.asc") + "1 2 3\n4 5 6\n")
    (zipped := tmp_path / f"{name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert_holds(zipped, COUNTS)
    zipped.write_bytes(zipped.read_bytes()[:-12])
    with pytest.raises(InputError, match="damaged"):
        numbers(zipped)
