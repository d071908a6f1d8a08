import pickle

import pytest

from netgen.support.errors import GridError, InputError, error_prefix, import_extra, place, unknown


def test_blame_names_each_place_once_and_keeps_the_error_whole():
    with (
        pytest.raises(GridError) as caught,
        error_prefix("a.toml"),
        error_prefix("a.toml"),
        error_prefix("region 2"),
    ):
        raise GridError("too coarse", step=0.5)
    # A worker process sends its errors back by pickling.
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (str(error), error.step) == ("a.toml: region 2: too coarse", 0.5)


def test_an_unknown_word_gets_the_nearest_or_else_the_list():
    assert str(unknown("side", "lfet", ["left", "top"])).endswith("did you mean 'left'?")
    assert str(unknown("side", "x", ["left", "top"])).endswith("use one of: left, top")


def test_a_missing_library_names_its_extra():
    with pytest.raises(
        InputError, match=r"needs no_such_library, which is not installed;.*\[drawings\]"
    ):
        import_extra("no_such_library.part", "drawings")


def test_a_place_shows_no_rounding_noise():
    assert place([0.1 + 0.2, -1e-17]) == "(0.3, 0)"
