"""Every public name is documented, and every result is an instance of its public class."""

import dataclasses
import inspect
import pickle
import re
from functools import cached_property

import networkx as nx
import numpy as np
import pytest

import analytic
import netgen
import netgen.plot
import spice_decks
from netgen.support.bundled import example_path

PACKAGES = (netgen, netgen.plot, analytic, spice_decks)


def members(cls):
    """The methods and properties that a class defines or inherits from our own classes."""
    ours = [base for base in cls.__mro__ if base.__module__ != "builtins"]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    return sorted(names - set(getattr(cls, "__dataclass_fields__", ())))


def surface():
    for package in PACKAGES:
        for name in package.__all__:
            thing, label = getattr(package, name), f"{package.__name__}.{name}"
            yield pytest.param(thing, id=label)
            for member in members(thing) if inspect.isclass(thing) else ():
                yield pytest.param(inspect.getattr_static(thing, member), id=f"{label}.{member}")


def parameters(thing):
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing)]
    elif inspect.isclass(thing):
        return parameters(thing.__init__) if inspect.isfunction(thing.__init__) else []
    elif inspect.ismodule(thing) or isinstance(thing, property | cached_property):
        return []
    else:
        names = inspect.signature(thing).parameters
    return [name for name in names if name != "self" and not name.startswith("_")]


def listed(docstring):
    """The names that head the entries under Parameters and Attributes."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring), flags=re.M)
    return {
        name.strip(" *")
        for title, body in zip(parts[1::2], parts[2::2], strict=True)
        if title in ("Parameters", "Attributes")
        for heading in re.findall(r"^\S[^:\n]*", body, flags=re.M)
        for name in heading.split(",")
    }


@pytest.mark.parametrize("thing", list(surface()))
def test_the_docstring_lists_every_parameter(thing):
    # A dataclass with no docstring is given its signature as one, which is not a sentence.
    assert thing.__doc__
    assert thing.__doc__.split("\n\n")[0].strip().endswith(".")
    assert set(parameters(thing)) <= listed(thing.__doc__)


def bar():
    return netgen.Problem(
        [netgen.Region(netgen.Rectangle(0, 0, 4, 1), sheet_resistance=10)],
        [netgen.Terminal("a", netgen.Side("left")), netgen.Terminal("b", netgen.Side("right"))],
        [netgen.Probe("middle", (2, 0.5))],
    )


def rc_line():
    return netgen.load(example_path("rc_line"))


def written(path, text):
    path.write_text(text)
    return path


def loaded(folder):
    text = """
        [[region]]
        rectangle = [0, 0, 4, 1]
        sheet_resistance = 10
        [[terminal]]
        name = "a"
        side = "left"
        [[terminal]]
        name = "b"
        side = "right"
    """
    return netgen.load(written(folder / "bar.toml", text))


def deck(folder):
    text = "divider\nV1 a 0 1\nR1 a b 10\nR2 b 0 30\n.end\n"
    return netgen.read_deck(written(folder / "divider.cir", text))


def edge_list(folder):
    path = written(folder / "edges.csv", "from,to,resistance\na,m,10\nm,b,30\n")
    return netgen.read_edge_list(path, ["a", "b"])


def graph(_):
    ring = nx.cycle_graph(4)
    nx.set_edge_attributes(ring, 10.0, "resistance")
    return netgen.from_networkx(ring, [0, 1])


NETWORKS = {
    "staircase": lambda _: bar().network(0.5),
    "fitted": lambda _: bar().network(0.3, boundary="fitted"),
    "centred": lambda _: bar().network(0.5, nodes_at="centres"),
    "tolerance": lambda _: bar().network(tol=1e-2),
    "lower bound": lambda _: bar().network(0.5, bound="lower"),
    "upper bound": lambda _: bar().network(0.5, bound="upper"),
    "deck": lambda folder: deck(folder).network(),
    "edge list": edge_list,
    "graph": graph,
}
RESULTS = {
    "built problem": (netgen.Problem, lambda _: bar()),
    "loaded problem": (netgen.Problem, loaded),
    "default solution": (netgen.Solution, lambda _: bar().solve()),
    "solution at a step": (netgen.Solution, lambda _: bar().solve(0.5)),
    "bounded solution": (netgen.Solution, lambda _: bar().solve(0.5, bounds=True)),
    "solution to a tolerance": (netgen.Solution, lambda _: bar().solve(tol=1e-3)),
    "study": (netgen.Study, lambda _: bar().study(0.5, levels=2)),
    "relaxation": (netgen.Relaxation, lambda _: bar().network(0.5).relax(sweeps=3)),
    "circuit": (netgen.Circuit, deck),
    "operating point": (netgen.OperatingPoint, lambda folder: deck(folder).solve()),
    "transient": (netgen.Transient, lambda _: rc_line().transient([1e-6], step=1)),
    "frequency response": (netgen.FrequencyResponse, lambda _: rc_line().network(1).ac([1e6])),
    "compact model": (netgen.CompactModel, lambda _: rc_line().compact_model(1e6)),
    "ladders": (netgen.Ladders, lambda _: netgen.load(example_path("chip")).ladders(1, step=0.5)),
    "map": (netgen.Map, lambda _: netgen.read_map(np.ones((2, 3)))),
}


def assert_public(result, public):
    for copy in (result, dataclasses.replace(result), pickle.loads(pickle.dumps(result))):
        assert type(copy) is public
        if public in (
            netgen.Solution,
            netgen.Relaxation,
            netgen.Transient,
            netgen.FrequencyResponse,
        ):
            assert type(copy.network) is netgen.Network


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_of_the_public_class(name, tmp_path):
    public, make = RESULTS[name]
    assert_public(make(tmp_path), public)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_and_all_that_comes_from_it_are_of_the_public_classes(name, tmp_path):
    network = NETWORKS[name](tmp_path)
    first, second = (terminal.name for terminal in network.terminals)
    for derived in (network, network.driven({second: 0}, {first: 2}), network.reduce()):
        assert_public(derived, netgen.Network)
        assert_public(derived.solve(), netgen.Solution)
