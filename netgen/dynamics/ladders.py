"""The Foster and Cauer ladders of one heat source, as data sheets give them.

Both realise the impedance from the source to the terminals at a prescribed potential. Foster's is
its expansion in partial fractions, and Cauer's its continued fraction:

    Z(s) = Σ R_k/(1 + s·R_k·C_k)
    Z(s) = 1/(s·C_1 + 1/(R_1 + 1/(s·C_2 + ...)))
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np

from netgen.dynamics.admittance import Admittance
from netgen.dynamics.compact import Fit, fit_of
from netgen.dynamics.reduction import reduced
from netgen.dynamics.responses import is_fed
from netgen.exchange.branches import Branches
from netgen.exchange.spice import write_spice
from netgen.model.checks import choice
from netgen.model.options import Options
from netgen.model.physics import PHYSICS
from netgen.model.problem import Problem
from netgen.network.network import Network, Port, Stencil
from netgen.support.arrays import Floats, read_only
from netgen.support.atomic import StrPath, write_records
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError
from netgen.support.outputs import LADDER_TABLE, require_writable

FORMS = ("foster", "cauer")
# A stage that changes the impedance by less than this fraction at fmax is rounding error.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Ladders(Fit):
    """The data of the two ladders. `netgen.api.dynamics` documents it."""

    source: str
    foster: Floats
    cauer: Floats
    _like: Network

    def __repr__(self) -> str:
        return f"<Ladders: {len(self.foster)} stages from {self.source!r}>"

    def to_dict(self) -> dict[str, Any]:
        """Give both ladders as plain data, as `rnetgen export --ladder --json` prints them.

        Returns
        -------
        dict
            `foster` and `cauer` are lists of stages, each with its `resistance` and its
            `capacitance` or `heat_capacity`. Foster's have a `time_constant` too.
        """
        stages = {form: self._stages(form) for form in FORMS}
        return {"source": self.source, "resistance": self._total, **stages, **self._fit()}

    def to_csv(self, path: StrPath, form: str = "foster") -> None:
        """Write one ladder as a table with a header, and a row for each stage.

        Parameters
        ----------
        path : path
            The CSV file to write.
        form : {"foster", "cauer"}
        """
        rows = [{"stage": n} | row for n, row in enumerate(self._stages(form), 1)]
        require_writable(path, LADDER_TABLE, self._like._source_files)
        write_records(path, rows)

    def to_spice(
        self, path: StrPath, form: str = "cauer", *, subckt: str | None = None, control: bool = True
    ) -> tuple[str, ...]:
        """Write one ladder, with the source and the ambient as its pins.

        Parameters
        ----------
        path : path
            The file to write.
        form : {"cauer", "foster"}
            Cauer's has one more pin, for the common node of its capacitors. Either holds only
            while the ambient pin is steady, so it must not be joined to a further heat sink.
        subckt : str, optional
            Write a part of this name, to include in a circuit, in place of a whole deck.
        control : bool
            Whether it is for ngspice, with a control block in a whole deck and multipliers on large
            capacitors. If not, it is plain SPICE3.

        Returns
        -------
        tuple of str
            Any warnings.
        """
        form = choice("ladder", form, FORMS)
        ohms, farads = getattr(self, form).T
        nodes = np.arange(len(ohms) + 1)
        ends = np.column_stack([nodes[:-1], nodes[1:]])
        source, ambient = self._like.terminals
        network = replace(
            self._like,
            ends=ends,
            conductances=1 / ohms,
            positions=np.empty((len(nodes), 0)),
            terminals=[source, replace(ambient, centre=Stencil.at(len(ohms)))],
        )
        branches, kind = Branches.to_common(farads), "Cauer ladder"
        if form == "foster":
            branches = Branches(ends[farads > 0], farads[farads > 0])
            kind = "Foster ladder: its inner nodes have no physical meaning"
        notes = [f"Accuracy: with the ambient pin steady, {self._accuracy}", kind]
        branches = replace(branches, notes=notes, use_multipliers=control)
        return write_spice(network, path, subckt=subckt, control=control, branches=branches)

    @property
    def _total(self) -> float:
        return float(self.foster[:, 0].sum())

    def _stages(self, form: str) -> list[dict[str, float]]:
        form = choice("ladder", form, FORMS)
        storage = PHYSICS[self._like.physics].storage_key
        stages = [{"resistance": r, storage: c} for r, c in getattr(self, form).tolist()]
        if form == "foster":
            for stage in stages:
                stage["time_constant"] = stage["resistance"] * stage[storage]
        return stages


def ladders(source: Network | Problem, fmax: float, tol: float | None, options: Options) -> Ladders:
    """Reduce a network or problem to two ladders that are within `tol` up to `fmax` hertz."""
    found = reduced(source, _source_and_ambient, fmax, tol, options)
    network = found.network
    (driven,), ambients = _source_and_ambient(network)
    words, ambient = PHYSICS[network.physics], ambients[0].voltage
    ambient_name = "+".join(port.name for port in ambients)
    warnings = (
        *found.warnings,
        f"a Cauer or Foster ladder holds only while pin {ambient_name!r} is at a steady "
        f"{words.potential}, so it is wrong with {words.load} attached there; for that, leave out "
        "--ladder, which gives a compact model",
    )
    if len({port.voltage for port in ambients}) > 1:
        warnings += (
            f"the held terminals differ in {words.potential}, so the ladder gives only the rise "
            f"that {driven.name!r} causes",
        )
        ambient = 0.0
    ambient_port = Port(ambient_name, Stencil.at(1), voltage=ambient)
    like = Network(
        np.empty((0, 2), int),
        np.empty(0),
        np.empty((2, 0)),
        [replace(driven, centre=Stencil.at(0), spread=None), ambient_port],
        warnings=warnings,
        title=network.title,
        physics=network.physics,
        _source_files=network._source_files,
    )
    foster = foster_stages(found.admittance, 2 * np.pi * fmax)
    return Ladders(
        **fit_of(found._replace(warnings=warnings)),
        source=driven.name,
        foster=read_only(foster),
        cauer=read_only(cauer_stages(foster)),
        _like=like,
    )


def foster_stages(admittance: Admittance, highest: float) -> Floats:
    """Return rows of R and C, fastest first, from the modes of the one pin when it is open.

    Stages that are negligible up to the angular frequency `highest` are left out.
    """
    root = np.sqrt(admittance.leaks.item())
    own, links = admittance.capacitance / root**2, admittance.charges / root
    matrix = np.block([[own, links.T], [links, np.diag(admittance.taus)]])
    # The singular values of a Cholesky factor keep the digits of the fast modes.
    factor = np.linalg.cholesky(matrix + _NEGLIGIBLE * np.diag(np.diag(matrix) + 1 / highest))
    modes, roots, _ = np.linalg.svd(factor)
    ohms, taus = (modes[0, ::-1] / root) ** 2, roots[::-1] ** 2
    sizes = ohms / np.hypot(1, highest * taus)
    kept = sizes > _NEGLIGIBLE * sizes.sum()
    return np.column_stack([ohms[kept], taus[kept] / ohms[kept]])


def cauer_stages(foster: Floats) -> Floats:
    """Return rows of R and C from the source on, by expanding Z(s) as a continued fraction.

    The arithmetic is exact, since floating point loses a digit or more at every stage.
    """
    # Z = top/bottom, two polynomials in rising powers of s. A leading 0 multiplies one by s.
    top, bottom = list[Fraction](), [Fraction(1)]
    for ohms, farads in (map(Fraction, row) for row in foster.tolist()):
        top = _plus(top, ohms * farads, [Fraction(0), *top])
        top = _plus(top, ohms, bottom)
        bottom = _plus(bottom, ohms * farads, [Fraction(0), *bottom])
    stages = []
    while top:
        farads = bottom[-1] / top[-1] if len(bottom) > len(top) else Fraction(0)
        bottom = _plus(bottom, -farads, [Fraction(0), *top])
        ohms = top[-1] / bottom[-1]
        top = _plus(top, -ohms, bottom)
        stages.append((float(ohms), float(farads)))
    return np.array(stages)


def _plus(first: list[Fraction], weight: Fraction, second: list[Fraction]) -> list[Fraction]:
    """Return the polynomial first + weight·second, without zeros at its high end."""
    total = [a + weight * b for a, b in zip_longest(first, second, fillvalue=Fraction(0))]
    while total and not total[-1]:
        total.pop()
    return total


def _source_and_ambient(network: Network) -> tuple[Sequence[Port], Sequence[Port]]:
    """Return the one terminal with a current, and those on its piece with a prescribed voltage."""
    words, piece = PHYSICS[network.physics], connected_components(network.ends, network.nodes)
    driven = [port for port in network.terminals if is_fed(port)]
    if len(driven) != 1:
        raise InputError(
            f"a ladder needs exactly one terminal that is driven by its {words.flow}, "
            f"not {len(driven)}; without --ladder, the part may have any number of pins"
        )
    connected = [port for port in network.terminals if piece[port.node] == piece[driven[0].node]]
    ambients = [port for port in connected if port.voltage is not None]
    if not ambients:
        raise InputError(
            f"a ladder needs a path from {driven[0].name!r} to a terminal with a {words.potential}"
        )
    return driven, ambients
