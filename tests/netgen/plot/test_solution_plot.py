import pytest
from matplotlib.figure import Figure

import netgen


def new_axes():
    return Figure().add_subplot()


@pytest.mark.parametrize(
    ("view", "title"), [(None, "Potential"), ("current", "Current density"), ("squares", "tubes")]
)
def test_a_solution_draws_each_view(example, view, title):
    axes = new_axes()
    assert example("l_bend").solve(0.5).plot(axes, view=view) is axes
    assert title in axes.get_title()


def test_a_network_with_no_shape_is_drawn_as_a_circuit(example):
    axes = example("l_bend").network(1).reduce().solve().plot(new_axes())
    assert any("2.49" in text.get_text() for text in axes.texts)


def test_one_layer_can_be_chosen_but_not_for_every_view(strap):
    solution = strap.solve(0.5)
    assert "bottom" in solution.plot(new_axes(), on="bottom").get_title()
    with pytest.raises(netgen.InputError, match="takes no cut or on"):
        solution.plot(view="circuit", on="bottom")
    with pytest.raises(netgen.InputError, match="write view='current'"):
        solution.plot("current")
