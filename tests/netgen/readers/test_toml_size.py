import tomllib

import pytest

from netgen import InputError
from netgen.readers import limits
from netgen.readers.keys import parse_toml

DEEP = "a." * 2000 + "a"


@pytest.mark.parametrize(
    "text",
    [
        f"{DEEP} = 1",
        f"[{DEEP}]",
        f"  [[ {DEEP} ]]",
        f"x = [{{ y = 1, {DEEP} = 1 }}]",
        "\"a.b\" . 'c'\t.\xa0" * 1000 + "a = 1",
        f'x = """ \\""" \' """" # "\n{DEEP} = 1',
        f"x = ''' \\''''\ny = '\\'\n{DEEP} = 1",
        DEEP,
    ],
    ids=range(8),
)
def test_a_long_dotted_key_is_refused_wherever_it_stands(text):
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 1} .* more than 16 parts"):
        parse_toml(text)


def test_dots_in_strings_comments_and_numbers_are_not_keys():
    text = f"""# {DEEP}
a = "{DEEP}"
b = '''
[{DEEP}]'''
c = [{"1.5, -2.5e-3, " * 1000}]
{"d." * 15}d = 07:32:00.5
"""
    assert parse_toml(text) == tomllib.loads(text)


def test_a_number_of_very_many_digits_is_refused():
    with pytest.raises(InputError, match="more than 1,000 characters"):
        parse_toml("a = 0." + "1" * 1001)


def test_very_many_values_are_refused():
    with pytest.raises(InputError, match="5,000,000 values"):
        parse_toml("a = [" + "{}," * 2_500_000 + "]")


@pytest.mark.parametrize("line", ["k{}.a = 1\n", "[k{}.a]\n", "k{} = {{ a = [1, 2] }}\n"])
def test_each_part_of_each_key_counts(monkeypatch, line):
    monkeypatch.setattr(limits, "TOML_KEYS", 100)
    assert len(parse_toml("".join(map(line.format, range(50))))) == 50
    with pytest.raises(InputError, match="limit of 100 keys"):
        parse_toml("".join(map(line.format, range(51))))
