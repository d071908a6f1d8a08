"""The most that a file may hold. Readers check these before they expand anything."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from netgen.support.errors import InputError

TEXT_BYTES = 64 * 2**20
DATA_BYTES = 2**30
CELLS = 512**3
VERTICES = 10_000_000
NESTING = 64
# tomllib's time and memory grow as the square of a dotted key's parts. Ours have at most four.
TOML_KEY_PARTS = 16
# It takes up to 1 kB for each key, 100 B for each value, and 100 B for each digit of a number.
TOML_KEYS = 500_000
TOML_VALUES = 5_000_000
TOML_WORD = 1_000
PARAMETERS = 1_000
FORMULA_CALLS = 100  # of the functions of `analytic`, which may each take a tenth of a second
# A list takes up to 170 B and a word 60 B. Real boards have 19 bytes or more of text for each list
# and 7 for each word, so they reach TEXT_BYTES first.
KICAD_LISTS = 3_500_000
KICAD_WORDS = 10_000_000

Part = TypeVar("Part", bound=Hashable)


def require_cells(count: int) -> None:
    if count > CELLS:
        raise InputError(f"it has {count:,} cells, past the limit of {CELLS:,}; scale it down")


def require_bytes(count: int, limit: int = DATA_BYTES) -> None:
    if count > limit:
        raise InputError(f"it is larger than the limit of {limit // 2**20:,} MiB")


def require_count(count: int, limit: int, things: str, cure: str) -> None:
    """Refuse a file that holds more than `limit` of some `things`."""
    if count > limit:
        raise InputError(f"it has more than the limit of {limit:,} {things}; {cure}")


def require_vertices(count: int) -> None:
    require_count(count, VERTICES, "vertices", "simplify it, or export a smaller part")


def expanded_size(
    root: Part, contents: Callable[[Part], tuple[int, Iterable[tuple[Part, int]]]]
) -> int:
    """A hierarchy's size if it were flattened, refusing one that is too large, deep or circular.

    `contents` gives a part's own size, and each part that it places with the number of copies.
    """
    known: dict[Part, tuple[int, int]] = {}

    def measure(part: Part, depth: int) -> tuple[int, int]:
        if depth + known.get(part, (0, 0))[1] > NESTING:
            raise InputError(f"it nests more than the limit of {NESTING} deep, or contains itself")
        if part not in known:
            (size, placed), height = contents(part), 0
            for child, copies in placed:
                child_size, child_height = measure(child, depth + 1)
                size, height = size + copies * max(child_size, 1), max(height, child_height + 1)
            require_vertices(size)
            known[part] = size, height
        return known[part]

    return measure(root, 0)[0]
