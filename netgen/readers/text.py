"""The one place that opens users' files and decodes their text."""

import codecs
import gzip
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netgen.readers import limits
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, NetgenError
from netgen.support.memory import is_out_of_memory

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "gb18030", "cp932", "cp949", "cp950"]
# Bytes that are not UTF-8, as surrogate escapes, to Windows' Western letters.
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
_FENCED = re.compile(r"\s*```\w*[ \t]*\n(.*\n)```\s*", re.DOTALL)


def read_bytes(path: StrPath, limit: int = limits.DATA_BYTES) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        limits.require_bytes(Path(path).stat().st_size, limit)
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError("cannot read it: this locale cannot spell its name") from error
    if data.startswith(b"\x1f\x8b"):
        with parsing("gzip"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    limits.require_bytes(len(data), limit)
    if not data:
        raise InputError("it is empty")
    return data


def read_text(path: StrPath) -> str:
    return decode(read_bytes(path, limits.TEXT_BYTES))[0]


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, with plain line ends; and its code page, if that had to be guessed."""
    guess = None
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text, guess = _decode_legacy(data)
    if "\0" in text:
        raise InputError("it is not a text file, or it is damaged")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    fenced = _FENCED.fullmatch(text)
    return (fenced[1] if fenced else text).removesuffix("\x1a"), guess


def _decode_legacy(data: bytes) -> tuple[str, str]:
    """Accents come one or two at a time among ASCII letters; other scripts come in runs."""
    escaped = data.decode("utf-8-sig", "surrogateescape")
    if re.search(rb"[\x80-\xff]{3}|[\x81-\x9f][\x40-\xfc][\x81-\x9f]", data) and (
        len(re.findall("[\udc80-\udcff]", escaped)) > 2
    ):
        from charset_normalizer import from_bytes

        foreign = b"\n".join(line for line in data.splitlines() if not line.isascii())
        best = from_bytes(foreign, cp_isolation=["cp1252", *_CODE_PAGES]).best()
        for name in [*([best.encoding] if best else []), *_CODE_PAGES[1:]]:
            try:
                return data.decode(name), name
            except UnicodeDecodeError:
                continue
    return escaped.translate(_WESTERN), "cp1252"


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Other people's parsers raise anything at all on a damaged file."""
    try:
        yield
    except (NetgenError, MemoryError):
        raise
    except Exception as error:
        if is_out_of_memory(error):
            raise MemoryError(str(error)) from error
        detail = str(error).strip()[:200] or type(error).__name__
        raise InputError(f"it is damaged, or is not {kind} ({detail})") from error
