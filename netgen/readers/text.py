"""The one place that decodes users' text."""

from pathlib import Path

from netgen.atomic import StrPath
from netgen.errors import InputError


def read_text(path: StrPath) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', error)}") from error
