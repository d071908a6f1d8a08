"""A problem's network at one step, with whatever the student has done to its resistors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.discretise.schemes import Discretisation
from netgen.geometry.layout import Layout
from netgen.lab.resistors import DrawnResistors, ResistorChange
from netgen.lab.transient import step_response
from netgen.model.options import Options
from netgen.network.network import Network, Place
from netgen.network.solution import Solution
from netgen.plot.section import section_of
from netgen.readers.keys import Table
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import NONE
from netgen.teaching.equations import Equations


@dataclass(frozen=True, eq=False)
class Trial:
    """`found` is the library's network. With `is_undoubled`, R takes the place of each 2R."""

    layout: Layout
    options: Options
    found: Discretisation
    is_undoubled: bool = False
    changes: tuple[ResistorChange, ...] = ()

    def altered(self, is_undoubled: bool, changes: tuple[ResistorChange, ...] = ()) -> "Trial":
        """Return the trial with those of the alterations that its grid has resistors for."""
        is_undoubled = is_undoubled and self.has_doubled_edges
        changes = tuple(one for one in changes if self.resistors.index_of(one) != NONE)
        if (is_undoubled, changes) == (self.is_undoubled, self.changes):
            return self
        return replace(self, is_undoubled=is_undoubled, changes=changes)

    @property
    def is_altered(self) -> bool:
        """Whether the network is no longer the conductor's, so that nothing is proved of it."""
        return self.is_undoubled or bool(self.changes)

    @property
    def has_doubled_edges(self) -> bool:
        return self.found.network.places is not None and self.layout.dimensions == 2

    @cached_property
    def _before_changes(self) -> Network:
        network = self.found.network
        if not self.is_undoubled:
            return network
        factors = np.where(network.places == Place.EDGE, 2, 1)
        return replace(network, conductances=network.conductances * factors)

    @cached_property
    def resistors(self) -> DrawnResistors:
        return DrawnResistors.of(self._before_changes, section_of(self.found.network))

    @cached_property
    def network(self) -> Network:
        if not self.changes:
            return self._before_changes
        conductances = self.resistors.conductances_with(self.changes)
        return self.resistors.network_with(self._before_changes, conductances)

    @cached_property
    def solution(self) -> Solution:
        return solve_network(self.network)

    @cached_property
    def equations(self) -> Equations:
        return Equations.of(self.network)

    @cached_property
    def step_response(self) -> Table:
        return step_response(self.network)
