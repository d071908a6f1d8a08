"""A problem file loses nothing on its way through the editor, or else is not edited."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netgen.lab.drawings import NotDrawable, drawing_of
from netgen.lab.sources import examples

pytestmark = pytest.mark.needs("chromium")

BAR = """
[[region]]
rectangle = [0, 0, 4, 1]
sheet_resistance = 1
"""


@pytest.fixture(scope="module")
def text_of(call):
    return lambda drawing: call("toml", "tomlOf", call("expressions", "written", drawing))


@pytest.fixture
def through_the_page(text_of):
    return lambda text: text_of(drawing_of(tomllib.loads(text), text))


@pytest.mark.parametrize(
    "name", ["l_bend", "box", "coax", "corner", "disk_uniform", "square", "cross", "fin"]
)
def test_an_example_comes_back_with_its_keys_and_comments(through_the_page, name):
    text = examples()[name].read_text("utf-8")
    again = through_the_page(text)
    assert tomllib.loads(again) == tomllib.loads(text)
    assert again.splitlines()[0] == text.splitlines()[0]
    assert through_the_page(again) == again


@pytest.mark.parametrize(
    "text",
    [
        f"{BAR}capacitance = 1e-6\n[grid]\ntol = 1e-3",
        f"{BAR}[[terminal]]\nname = 'a'\nside = 'left'\ncontact_resistance = 1e-9",
        f"{BAR}[[terminal]]\nname = 'a'\nside = 'left'\ncontact = 'uniform'\nreading = 'mean'",
        f"physics = 'thermal'{BAR}heat_capacity = 2e6\n"
        "[[terminal]]\nname = 'air'\nside = 'top'\ntemperature = 20\nheat_transfer = 10",
    ],
)
def test_heat_capacitance_and_contacts_come_back(through_the_page, text):
    assert tomllib.loads(through_the_page(text)) == tomllib.loads(text)


def test_comments_stay_with_their_entries(text_of):
    text = '''# The heading.

title = """a # that is text
[[probe]]"""  # beside the title
# Above the bar.
[[region]]  # on its heading
rectangle = [
  0, 0,  # within a list
  4, 1,
]
sheet_resistance = 1
# thickness = 2

  # Above the probe,
  # in two lines.
[[probe]]
name = 'p # 1'
point = [1, 1]
# At the end.'''
    drawing = drawing_of(tomllib.loads(text), text)
    assert drawing["comments"] == ["# The heading.", "# beside the title"]
    assert drawing["region"][0]["comments"] == [
        "# Above the bar.",
        "# on its heading",
        "# within a list",
        "# thickness = 2",
    ]
    assert drawing["probe"][0]["comments"] == [
        "# Above the probe,",
        "# in two lines.",
        "# At the end.",
    ]
    assert tomllib.loads(text_of(drawing)) == tomllib.loads(text)


@given(st.text(), st.floats(allow_nan=False, allow_infinity=False))
def test_any_name_and_number_are_written_exactly(text_of, name, number):
    probe = {"name": f'{name}"\\\x7f\n', "point": [number, 1e-300, 1e20]}
    drawing = {"title": name, "grid": {}, "region": [], "terminal": [], "probe": [probe]}
    again = tomllib.loads(text_of(drawing))
    assert again == {"title": name, "probe": [probe]}
    assert isinstance(again["probe"][0]["point"][2], float)  # TOML has no such integer


def test_keys_and_words_may_be_in_any_letter_case(through_the_page):
    text = "KIND = 'Planar'\n[[Region]]\nCircle = { Center = [0, 0], radius = 1 }\n"
    text += "Material = 'Insulator'"
    assert tomllib.loads(through_the_page(text)) == {
        "kind": "planar",
        "region": [{"circle": {"center": [0, 0], "radius": 1}, "material": "insulator"}],
    }


@pytest.mark.parametrize(
    ("text", "obstacle"),
    [
        (f"kind = 'solid'{BAR}", "a solid"),
        (f"physics = 'magnetic'{BAR}", "'physics'"),
        (f"a_key_of_the_future = 1{BAR}", "a_key_of_the_future"),
        (f"comments = ['a key, not a comment']{BAR}", "the key 'comments'"),
        (f"title = 2024-01-01{BAR}", "'title'"),
        (f"{BAR}[exact]\nsource = 2024-01-01", "'exact'"),
        (f"{BAR}on = 'top'", "layers"),
        (f"{BAR}conductivity = [1, 2]", "anisotropic"),
        (f"{BAR}conductivity = inf", "'conductivity'"),
        (f"{BAR}thickness = 9007199254740993", "'thickness'"),
        (f"{BAR}Sheet_Resistance = 2", "given twice"),
        (f"{BAR}[[via]]\nresistance = 1", "vias"),
        ("[board]\nfile = 'a.kicad_pcb'", "a board"),
        (f"{BAR}[[terminal]]\nname = 'a'\nvoltage = 1", "exactly one shape"),
    ],
)
def test_what_the_page_cannot_hold_is_not_drawn(text, obstacle):
    with pytest.raises(NotDrawable, match=obstacle):
        drawing_of(tomllib.loads(text), text)
