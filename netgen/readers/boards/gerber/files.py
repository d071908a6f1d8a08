"""The Gerber, drill and job files in a folder or a zip, known by their content."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from netgen.readers import GERBER_SUFFIXES, format_suffix, limits
from netgen.readers.drawings.gerber.kinds import HEAD_BYTES, kind_of
from netgen.readers.text import decode, parsing, read_bytes
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix

MOST_FILES = 1000
LONGEST_NAME = 1000
ZIP_BYTES = 512 * 2**20

DRILL_SUFFIXES = (".drl", ".xln", ".exc", ".drd", ".ncd", ".cnc", ".tap", ".npt")
# A file with such an extension is listed even if its content is not recognised.
_SUFFIXES = re.compile(r"\.(gp?\d\d?l?|ly?\d\d?|in\d\d?|top|bot|gdo)")

Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True, eq=False)
class File:
    """`kind` is what `kind_of` gives, which is "" for a file that only has a Gerber file's name."""

    name: str
    kind: str
    text: str

    @property
    def base_name(self) -> str:
        """Its name in lower case, without its folder."""
        return PurePosixPath(self.name).name.lower()

    @property
    def extension(self) -> str:
        """In lower case, without the dot."""
        return format_suffix(self.name)[1:]

    @property
    def header(self) -> str:
        """The start of its text, where programs write their comments."""
        return self.text[:HEAD_BYTES]


def read_files(path: StrPath) -> list[File]:
    """The files of a folder or zip that belong to the board, in the order of their names."""
    files = []
    for name, opener in sorted(_in_folder(path) if Path(path).is_dir() else _in_zip(path)):
        with error_prefix(name), parsing("a file that can be read"), opener() as stream:
            head = stream.read(HEAD_BYTES)
            # In a picture or an archive, a match is chance.
            if not re.search(rb"[\x01-\x08]", head) and (kind := kind_of(head)):
                data = head + stream.read(limits.TEXT_BYTES)
                limits.require_bytes(len(data), limits.TEXT_BYTES)
                files.append(File(name, kind, decode(data)[0]))
            elif _has_gerber_suffix(name):
                files.append(File(name, "", ""))
    return files


def _has_gerber_suffix(name: str) -> bool:
    suffix = format_suffix(name)
    return suffix in (*GERBER_SUFFIXES, *DRILL_SUFFIXES) or bool(_SUFFIXES.fullmatch(suffix))


def _is_litter(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name not in (".", ".."))


def _require_few(count: int) -> None:
    if count > MOST_FILES:
        raise InputError(
            f"it holds more than the limit of {MOST_FILES:,} files; give only the board's"
        )


def _in_folder(folder: StrPath) -> Iterator[tuple[str, Opener]]:
    count = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not _is_litter(name)]
        _require_few(count := count + len(folders) + len(names))
        for path in (Path(parent, name) for name in names if not _is_litter(name)):
            if path.is_file():
                yield path.relative_to(folder).as_posix(), partial(io.FileIO, path)


def _in_zip(path: StrPath) -> list[tuple[str, Opener]]:
    """Nothing is unpacked until the sizes are checked, and zipfile reads no more than they say."""
    with parsing("a zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path, ZIP_BYTES)))
    members = archive.infolist()
    _require_few(len(members))
    if any(len(member.filename) > LONGEST_NAME for member in members):
        raise InputError(f"it holds a name longer than the limit of {LONGEST_NAME:,} characters")
    if sum(member.file_size for member in members) > ZIP_BYTES:
        raise InputError(f"it unpacks to more than the limit of {ZIP_BYTES // 2**20} MiB")
    if any(member.flag_bits & 1 for member in members):
        raise InputError("it needs a password; unpack it, and give the folder")
    named = {member.filename.replace("\\", "/"): member for member in members}
    if len(named) < len(members):
        raise InputError("it holds two files with the same name")
    return [
        (name, partial(archive.open, member))
        for name, member in named.items()
        if not member.is_dir() and not any(map(_is_litter, name.split("/")))
    ]
