from pathlib import Path

import pytest
import sexpdata
from hypothesis import given
from hypothesis import strategies as st

from netgen.readers.boards.kicad.expressions import Item, parse
from netgen.support.errors import InputError

WORDS = st.text('ab (")\\\n\t#é\u00a0µ1.-', max_size=6)
TREES = st.lists(st.recursive(WORDS, lambda inner: st.lists(inner, max_size=4)), max_size=4)


def plain(tree):
    """With numbers as floats and points spelled out."""
    if isinstance(tree, list):
        if len(tree) == 2 and hasattr(tree[1], "converted"):
            return ["pts", *(["xy", at.real, -at.imag] for at in tree[1].converted())]
        return [plain(part) for part in tree]
    try:
        return float(tree)
    except ValueError:
        return str(tree)


@pytest.mark.parametrize("name", ["version5", "version9"])
def test_a_board_parses_as_sexpdata_parses_it(name):
    text = (Path(__file__).parent / "plotted" / f"{name}.kicad_pcb").read_text("utf-8")
    assert plain(parse(text)) == plain([sexpdata.loads(text, nil=None, true=None)])


@given(TREES)
def test_it_reads_what_sexpdata_writes(tree):
    assert parse(sexpdata.dumps(tree)) == [tree]


def test_bare_words_keep_their_accents_and_comment_lines_go():
    text = '# (a\n(net 1 Vµ\u00a0a)\n  # b)\n(x "#")'
    assert parse(text) == [["net", "1", "Vµ\u00a0a"], ["x", "#"]]


@pytest.mark.parametrize("points", ["(xy 1 -2.5)(xy 0 1500)", "( xy 1e0\n-2.5 ) (xy .0 +1500)"])
def test_points_are_the_same_however_they_are_spelled(points):
    assert Item(parse(f"(pts {points})")[0]).path() == [1 + 2.5j, -1500j]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a\n(b))\n)", "line 3 closes a bracket"),
        ('(a\n# note\n(b "c))', "line 3 opens a quote"),
        ("(a (b)", "ends inside a bracket"),
        ("(" * 1_000_000, "limit of 64 deep"),
    ],
    ids=range(4),
)
def test_damage_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
