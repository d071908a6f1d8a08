"""Refusing TOML that would take far more memory to parse than its size suggests."""

import re

from netgen.readers import limits
from netgen.support.errors import InputError

_SPACE = r"[ \t\xa0]*+"
_QUOTED = r""" "(?:[^"\\\n]++|\\.)*+" | '[^'\n]*+' """
_PART = rf"(?: [\w-]++ | {_QUOTED} )"
_SHORT_PART = rf"(?: [\w-]{{1,{limits.TOML_WORD}}}+ (?![\w-]) | {_QUOTED} )"
_DOT = rf"{_SPACE} \. {_SPACE}"
_KEY = rf"{_PART} (?: {_DOT} {_PART} ){{0,{limits.TOML_KEY_PARTS}}}+"
_HEADER = rf"\n {_SPACE} \[\[?+ {_SPACE}"
_FLAGS = re.ASCII | re.VERBOSE
# Skips text that holds no key, and then takes the next key, table header or overlong word.
_NEXT_KEY = re.compile(
    rf"""(?:
        \"{{3}} (?: [^"\\]++ | \\[\s\S]? | "(?!"") )*+ (?: \"{{3,5}} | \Z )
      | '{{3}} (?: [^']++ | '(?!'') )*+ (?: '{{3,5}} | \Z )
      | \# .*+
      | {_SHORT_PART} (?: \. {_SHORT_PART} )?+ (?! {_SPACE} [=.] )
      | [^"'\#\w\n-]++
      | (?! {_HEADER} {_KEY} {_SPACE} \] ) \n
    )*+ (?: {_HEADER} )?+ (?P<key> {_KEY} )""",
    _FLAGS,
)
_PARTS = re.compile(_PART, _FLAGS)


def require_small_toml(text: str) -> None:
    """Check the limits on values and keys, in time that is linear in the text's length."""
    cure = "put large shapes in a drawing or a map"
    limits.require_count(sum(map(text.count, ",[{")), limits.TOML_VALUES, "values and lists", cure)
    text, position, keys = "\n" + text, 0, 0
    # The search ends early only at a quote that is never closed, where the parser stops too.
    while found := _NEXT_KEY.match(text, position):
        parts, position = _PARTS.findall(found["key"]), found.end()
        if len(parts) > limits.TOML_KEY_PARTS:
            raise _too_long(found, f"a dotted key of more than {limits.TOML_KEY_PARTS} parts")
        if max(map(len, parts)) > limits.TOML_WORD:
            raise _too_long(found, f"a key or number of more than {limits.TOML_WORD:,} characters")
        keys += len(parts)
        limits.require_count(keys, limits.TOML_KEYS, "keys", cure)


def _too_long(found: re.Match[str], what: str) -> InputError:
    line = found.string.count("\n", 0, found.end())
    return InputError(f"line {line:,} has {what}, which is past the limit; shorten or remove it")
