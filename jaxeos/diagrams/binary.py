"""Pxy and Txy diagrams: all the phases of two components that coexist at one T or P."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxeos.arrays import Array, Numbers, is_traced, shown
from jaxeos.diagrams import curves
from jaxeos.diagrams.binary_pieces import Tracer
from jaxeos.diagrams.curves import Curve, Facts, Piece
from jaxeos.equilibrium.binaries.three_phase import ThreePhasePoint, as_result, require_binary
from jaxeos.equilibrium.boundary import INDEX
from jaxeos.equilibrium.coexistence import GAP, LN_K, LN_P, LN_T, TILT
from jaxeos.equilibrium.two_phases import TwoPhases, are_two_liquids, guessed, in_order
from jaxeos.errors import InputError
from jaxeos.models.model import Model
from jaxeos.properties import conditions
from jaxeos.properties.result import Field, Result, announced, value_of
from jaxeos.solvers.continuation import MERGE, TURN


class BinaryPoint(Result):
    """A point of a binary diagram at which both phases have the same composition."""

    x = Field("Mole fraction of the first component")
    y = Field("The same")
    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")


class BinaryDiagram(Curve):
    """Coexisting phases of two components. Past a three-phase point a curve may go on as UNSTABLE."""

    x = Field("Mole fraction of the first component in the closer-packed phase")
    y = Field("Mole fraction of the first component in the other phase")
    two_liquids = Field("Whether the other phase is a liquid too")

    @property
    def fixed(self) -> str:
        """Which is constant: "T" in a Pxy diagram, and "P" in a Txy diagram."""
        return self._values["facts"].fixed

    @property
    def azeotropes(self) -> tuple[BinaryPoint, ...]:
        """The stable points at which two distinct phases have the same composition."""
        return self._values["azeotropes"]

    @property
    def critical_points(self) -> tuple[BinaryPoint, ...]:
        """The stable points at which the two phases become one."""
        return self._values["critical_points"]

    @property
    def three_phase(self) -> tuple[ThreePhasePoint, ...]:
        """The stable points at which three phases coexist. Three pieces end at each."""
        return self._values.get("three_phase", ())

    def _summary(self) -> list[str]:
        return ["T", "P", "x", "y"]

    def to_dict(self) -> dict[str, Any]:
        names = ("azeotropes", "critical_points", "three_phase")
        special = {name: [point.to_dict() for point in getattr(self, name)] for name in names}
        return super().to_dict() | {"fixed": self.fixed} | special

    def _special_rows(self) -> Iterator[tuple[str, str]]:
        for name, points in (("azeotrope", self.azeotropes), ("critical", self.critical_points)):
            yield from ((name, f"x = {p.x:.6g}, {p.T:.6g} K, {p.P:.6g} Pa") for p in points)
        for point in self.three_phase:
            fractions = ", ".join(f"{x:.6g}" for x in value_of(point, "compositions")[:, 0])
            yield "three-phase", f"x = {fractions}, {point.T:.6g} K, {point.P:.6g} Pa"


def _settle_critical(model: Model, nodes: Piece, row: int, name: str, value: Array) -> None:
    """Move an interpolated node along the critical line to the given T or P, by the secant method."""
    tilts, misses = [nodes.pairs.u[row, TILT] + shift for shift in (1e-5, 0.0)], []
    for count in range(6):
        z = 1 / (1 + np.exp([-tilts[count], tilts[count]]))
        if (point := curves.critical_near(model, nodes, row, z)) is None:
            return
        misses.append(getattr(point, name) / value - 1)
        if abs(misses[-1]) < 1e-13:
            return curves.put_critical(nodes, row, z, point)
        if count:
            tilts.append(tilts[-1] - misses[-1] * (tilts[-1] - tilts[-2]) / (misses[-1] - misses[-2]))


def _diagram(call: str, model: Model, given: str, value: Numbers, guess: object) -> BinaryDiagram:
    require_binary(call, model)
    value = conditions.checked(given, value)
    if value.ndim:
        raise InputError(f"{call} takes one {given} at a time, not {shown(value)}.")
    if is_traced(model, value):
        raise InputError(
            f"{call} cannot run under jit, grad or vmap: use bubble_point at given compositions."
        )
    value = np.asarray(value)
    if isinstance(guess, BinaryDiagram):
        x = value_of(guess, "x")[len(guess.x) // 2]
    else:
        x = None if guess is None else guessed(model, guess, (), "x", 0, TwoPhases, call)[0]

    with np.errstate(all="ignore"):
        tracer = Tracer(model, INDEX[given], value)
        pieces = tracer.whole(x)
        nodes = curves.joined(pieces)
        for row in np.flatnonzero((nodes.mark == MERGE) & (nodes.cause == 0)).tolist():
            _settle_critical(model, nodes, row, given, value)
    pairs, stable, merges = in_order(nodes.pairs), nodes.cause == 0, nodes.mark == MERGE
    T, P = np.exp(pairs.u[:, LN_T]), np.exp(pairs.u[:, LN_P])
    columns = {"x": pairs.x[:, 0], "y": pairs.y[:, 0], "T": T, "P": P, "cause": nodes.cause}
    columns[given] = np.full(len(stable), value)
    # x and y change places where the lighter phase becomes the closer packed, which breaks both lines.
    gap = np.where(merges, 0.0, nodes.pairs.u[:, GAP])
    breaks = (np.diff(curves.numbered(pieces)) != 0) | (gap[1:] * gap[:-1] < 0)
    # By Gibbs and Konovalov's theorem an azeotrope is an extremum, and the tracer has solved for those.
    level = (nodes.mark >= TURN) & (np.abs(pairs.u[LN_K]).max(1) < 1e-5) & (np.abs(gap) > 1e-3)

    def point(row: np.intp) -> BinaryPoint:
        entries = {name: column[row] for name, column in columns.items()}
        return BinaryPoint(model, **entries | {"y": entries["x"]})

    values: dict[str, Any] = {
        "two_liquids": are_two_liquids(tracer.hints, pairs),
        "piece": np.append(0, np.cumsum(breaks)),
        "azeotropes": tuple(map(point, np.flatnonzero(level & stable))),
        "critical_points": tuple(map(point, np.flatnonzero(merges & stable))),
        "three_phase": tuple(as_result(model, given, value, each, conditions.OK) for each in tracer.triples),
        "facts": Facts(tuple(tracer.ends), fixed=given),
    }
    return announced(BinaryDiagram(model, **columns, **values))


def pxy(model: Model, T: Numbers, *, guess: BinaryDiagram | TwoPhases | None = None) -> BinaryDiagram:
    """The pressures (Pa) and compositions at which phases of a binary coexist, at one temperature T (K).

    It has every stable piece up to 1 GPa, those of two liquids too. `guess` is an earlier diagram or bubble
    point, whose composition is tried first if neither component boils.

    >>> diagram = je.pxy(je.PengRobinson(["methane", "n-butane"]), T=300.0)
    >>> print(f"{diagram.critical_points[0].P / 1e5:.0f} bar")
    137 bar
    """
    return _diagram("pxy", model, "T", T, guess)


def txy(model: Model, P: Numbers, *, guess: BinaryDiagram | TwoPhases | None = None) -> BinaryDiagram:
    """The temperatures (K) and compositions at which they coexist at one pressure P (Pa), as for `pxy`.

    >>> diagram = je.txy(je.PengRobinson(["CO2", "ethane"], kij=0.13), P=20e5)
    >>> print(f"x = {diagram.azeotropes[0].x:.2f}")
    x = 0.66
    """
    return _diagram("txy", model, "P", P, guess)
