import pytest

from netgen import InputError
from netgen.readers.boards.kicad.expressions import parse


@pytest.mark.parametrize(
    ("item", "count", "things"),
    [("()", 3_500_000, "bracketed items"), ("a ", 10**7, "words"), ('""', 10**7, "words")],
)
def test_too_many_items_are_refused_before_any_is_made(item, count, things):
    # The stray bracket would be the error if parsing had begun.
    with pytest.raises(InputError, match=f"limit of {count:,} {things}"):
        parse(f") (kicad_pcb {item * count})")
