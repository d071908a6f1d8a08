"""The examples that travel with the package."""

import re
from pathlib import Path

from netgen.support.errors import unknown


def example_files() -> list[Path]:
    """List the bundled problem files and lessons, in order of name."""
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package; a checkout has them beside it.
    inside = package / "bundled_examples"
    folder = inside if inside.is_dir() else package.parent / "examples"
    files = [*folder.glob("*.toml"), *folder.glob("*.py")]
    # Padded, so that lesson 10 follows lesson 9.
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(3), path.name))


def example_path(name: str) -> Path:
    """Find an example by its file name, with or without the extension."""
    files = example_files()
    for path in files:
        if name in (path.name, path.stem):
            return path
    raise unknown("example", name, [path.stem for path in files])


def summary(path: Path) -> str:
    """Return the first line of the comment or docstring that an example opens with."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return next(line for line in lines if "%%" not in line).strip('#" ')
