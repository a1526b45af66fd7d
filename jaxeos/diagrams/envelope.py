"""The phase envelope of a feed, and lines of constant vapour fraction inside it."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import (
    Array,
    Labelled,
    Numbers,
    PerComponent,
    frozen,
    is_traced,
    namespace,
    real_array,
    shown,
)
from jaxeos.diagrams import curves
from jaxeos.diagrams.curves import Curve, Facts, Line, Piece
from jaxeos.diagrams.envelope_corners import Corner, followed
from jaxeos.diagrams.envelope_lines import Feed, fraction_of, lines_of
from jaxeos.diagrams.envelope_outline import Outline, cold_remark, probes
from jaxeos.equilibrium import tracing
from jaxeos.equilibrium.coexistence import BETA, GAP, LN_P, LN_T, ROOM, TILT, imbalance, replaced, swapped
from jaxeos.equilibrium.critical import CriticalPoint, as_result
from jaxeos.equilibrium.criticality import Critical
from jaxeos.equilibrium.hints import TC, hints_for, input_cause
from jaxeos.equilibrium.two_phases import TwoPhases, are_two_liquids, guessed
from jaxeos.errors import InputError
from jaxeos.models.model import Model, require_model
from jaxeos.properties import conditions
from jaxeos.properties.result import Field, Result, announced, stored_in
from jaxeos.runtime.kernels import differentiable
from jaxeos.solvers.continuation import MERGE, TURN, End
from jaxeos.solvers.implicit import implicit
from jaxeos.status import Cause

_SPECIAL = ("critical", "cricondenbar", "cricondentherm")
_MAXIMA = {"cricondentherm": (LN_T, TURN), "cricondenbar": (LN_P, TURN + 2)}


class Extremum(Result):
    """The highest pressure or temperature at which a feed has two phases."""

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")


class ThirdPhase(Result):
    """Where a third phase appears on a line of an envelope."""

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")


class Envelope(Curve):
    """A feed's phase envelope, in pieces, from low pressure on the dew side. Stretches may be UNSTABLE."""

    x = Field("Mole fractions of the closer-packed phase")
    y = Field("Mole fractions of the other phase")
    vapor_fraction = Field("Share of the moles in y: 1 on the dew side, and 0 on the bubble side")

    @property
    def z(self) -> jax.Array:
        """The mole fractions of the feed."""
        return jnp.asarray(self._values["z"])

    @property
    def closed(self) -> bool:
        """Whether the dew side leads round to the bubble side, and down that to low pressure."""
        return self._values["facts"].closed

    @property
    def critical(self) -> CriticalPoint | None:
        """The first stable critical point along the curve, or None."""
        return self._values["critical"]

    @property
    def cricondenbar(self) -> Extremum | None:
        """The highest stable local maximum of pressure, or None."""
        return self._values["cricondenbar"]

    @property
    def cricondentherm(self) -> Extremum | None:
        """The highest stable local maximum of temperature, or None."""
        return self._values["cricondentherm"]

    @property
    def three_phase(self) -> tuple[ThirdPhase, ...]:
        """The points at which a third phase appears, where two stable stretches of the boundary meet."""
        return self._values.get("three_phase", ())

    def to_dict(self) -> dict[str, Any]:
        special = {name: point and point.to_dict() for name in _SPECIAL for point in [self._values[name]]}
        special["three_phase"] = [point.to_dict() for point in self.three_phase]
        return super().to_dict() | {"z": self.z.tolist(), "closed": self.closed} | special

    def _special_rows(self) -> Iterator[tuple[str, str]]:
        for name in _SPECIAL:
            yield name, f"{p.T:.6g} K, {p.P:.6g} Pa" if (p := self._values[name]) else "none"
        yield from (("three_phase", f"{p.T:.6g} K, {p.P:.6g} Pa") for p in self.three_phase)

    def _summary(self) -> list[str]:
        return ["T", "P"]


def _turning(found: Array, model: Model, z: PerComponent, beta: Array, spec: Array, level: Array) -> Array:
    """The unknowns are a point and its tangent, which has no part along the unknown `level`."""
    u, tangent = jnp.split(found, 2)
    value, slope = jax.jvp(lambda u: imbalance(u, model, z), (u,), (tangent,))
    held = [u[BETA] - beta, u[TILT], tangent[BETA], tangent[TILT], tangent[spec] - 1, tangent[level]]
    return jnp.concatenate([value, slope, jnp.stack(held)])


@differentiable
def _extremum(
    model: Model, z: PerComponent, beta: Array, u: Array, tangent: Array, spec: Array, level: Array
) -> Array:
    found = implicit(_turning, jnp.append(u, tangent / tangent[spec]), model, z, beta, spec, level)
    return found[: u.size]


def _traced(feed: Feed, beta: float | None, guess: Array | None) -> tuple[list[Line], list[Corner], Facts]:
    share, where = 1.0 if beta is None else beta, probes(feed)
    first, probed = feed.from_low_pressure(share, probes=where)
    if first.path.end == End.NO_START and guess is not None:
        first, _ = feed.from_low_pressure(share, replaced(guess, BETA, share))
    lines, closed = lines_of(feed, beta, first), bool(tracing.is_closed(first.path))
    is_boundary, corners = share in (0, 1), []
    remarks = cold_remark(feed, probed) if is_boundary else []
    # An ordinary feed is spared the search: its envelope is closed and stable, with one phase all around.
    if not closed or first.piece.cause.any() or (is_boundary and probed[:-1].any()):
        outline = Outline(feed, lines)
        if is_boundary:
            outline.complete(beta)
        lines, corners, remarks = outline.lines, outline.corners, outline.remarks() + remarks
        closed |= beta is None and outline.comes_down()
    ends = [line.ending for line in lines]
    if not lines[0].path.size:
        why = feed.model.why_undefined(float(feed.hints[TC][feed.z > 0].max()))
        ends[0] = f"No point was found to start from: {why}." if why else ends[0]
    ends[-1] = " ".join([ends[-1], *remarks])
    return lines, corners, Facts(tuple(ends), closed=closed)


def _settle_critical(feed: Feed, nodes: Piece) -> list[Critical]:
    """The stable critical points, each of which takes the place of its interpolated node."""
    (model, _, z), points, stable = feed, [], nodes.cause == 0
    for row in np.flatnonzero(nodes.mark == MERGE).tolist():
        # The error of interpolation alone can make a node unstable.
        if not stable[max(row - 2, 0) : row + 3].any():
            continue
        point = curves.critical_near(model, nodes, row, z)
        if point and (stable[row] or feed.tested(point.as_pair(z).u[None]).cause[0] == 0):
            curves.put_critical(nodes, row, z, point)
            points.append(point)
    return points


def _maximum(
    model: Model, z: PerComponent, beta: Array, nodes: Piece, name: str, critical: CriticalPoint | None
) -> Extremum | None:
    level, mark = _MAXIMA[name]
    if critical is not None and np.count_nonzero(nodes.pairs.x[0]) == 1:
        return Extremum(model, **{name: stored_in(critical)[name] for name in ("T", "P", "cause")})
    (rows,) = np.nonzero((nodes.mark == mark) & (nodes.cause == 0))
    if not rows.size:
        return None
    node = nodes.take(rows[nodes.pairs.u[rows, level].argmax()])
    u = node.pairs.u
    if is_traced(model, z, beta):
        u = _extremum(model, (), np.True_, z, _share(u, beta), u, node.tangent, node.spec, u.size + level)
    return Extremum(model, **_located(u))


def _third_phase(model: Model, z: PerComponent, beta: Array, corner: Corner) -> ThirdPhase:
    u = corner.u
    if is_traced(model, z, beta):
        u = followed(model, (), np.True_, z, _share(u, beta), u, corner.rival)
    return ThirdPhase(model, **_located(u))


def _share(u: Array, beta: Array) -> Array:
    """The β of these unknowns, with the derivative of the vapour fraction."""
    return u[BETA] + np.sign(u[GAP]) * (beta - jax.lax.stop_gradient(beta))


def _located(u: Array) -> dict[str, Array]:
    T, P = namespace(u).exp(u[LN_T:ROOM])
    return {"T": T, "P": P, "cause": np.zeros((), int)}


def envelope(
    model: Model,
    z: Labelled | None = None,
    *,
    vapor_fraction: Numbers | None = None,
    guess: Envelope | TwoPhases | None = None,
) -> Envelope:
    """The boundary at which one feed z starts to split, with every stable piece. T is in K and P in Pa.

    The first piece starts at 1 bar or below, and is traced through its critical point. Others, such as a dew
    line of water, follow it, and an open one goes up to 1e9 Pa. With a `vapor_fraction` from 0 to 1 it is the
    line of that fraction instead, up to the critical point. `guess` is an earlier envelope, bubble point, dew
    point or flash, to start from if no start is found. It does not run under `jit`, but `jax.grad` of its
    special points works.

    >>> curve = je.envelope(je.PengRobinson(["methane", "n-butane"]), [0.8, 0.2])
    >>> print(curve.closed, f"{curve.critical.T:.0f} K, {curve.cricondenbar.P / 1e5:.0f} bar")
    True 286 K, 137 bar
    """
    require_model(model)
    z = conditions.composition(model, z)
    beta = real_array("vapor_fraction", 1.0 if vapor_fraction is None else vapor_fraction)
    differentiated = is_traced(model, z, beta)
    fixed, *given = frozen((model, z, beta)) if differentiated else (model, z, beta)
    if differentiated and is_traced(fixed, given):
        raise InputError("envelope traces a curve of unknown length, so it cannot run under jit or vmap.")
    feed, share = map(np.asarray, given)
    if feed.ndim != 1 or np.isnan(feed).any():
        raise InputError(
            f"envelope takes one feed z at a time, of amounts that are not negative, not {shown(feed)}."
        )
    if share.ndim or not 0 <= share <= 1:
        raise InputError(f"vapor_fraction must be one number from 0 to 1, not {shown(share)}.")
    if isinstance(guess, Envelope) and len(guess.model.components) == len(feed):
        start = stored_in(guess)["u"][0]
    else:
        start = guessed(model, guess, (), "u", feed.size - LN_T, TwoPhases, "envelope")

    hints, asked = hints_for(fixed), None if vapor_fraction is None else float(share)
    with np.errstate(all="ignore"):
        if cause := int(input_cause(hints, feed)):
            raise InputError(f"envelope cannot be traced: {Cause(cause).reason}.")
        lines, corners, facts = _traced(Feed(fixed, hints, feed), asked, None if guess is None else start)
        pieces = [line.piece for line in lines]
        nodes = curves.joined(pieces)
        points = _settle_critical(Feed(fixed, hints, feed), nodes)
    critical = as_result(model, z, points[0], np.zeros((), int)) if points else None
    u, x, y, V_x, V_y = nodes.pairs
    x, y = (np.where(u[:, GAP, None] < 0, *both) for both in ((y, x), (x, y)))
    looser = nodes.pairs._replace(y=y, V_y=np.where(u[:, GAP] < 0, V_x, V_y))
    values: dict[str, Any] = {name: _maximum(model, z, beta, nodes, name, critical) for name in _MAXIMA}
    values |= {"T": np.exp(u[:, LN_T]), "P": np.exp(u[:, LN_P]), "x": x, "y": y, "z": z, "critical": critical}
    values["vapor_fraction"] = fraction_of(u) if asked is None else 0 * u[:, BETA] + asked
    values["u"] = swapped(u[:1]) if u[0, GAP] < 0 else u[:1]
    values["two_liquids"] = are_two_liquids(hints, looser)
    values["three_phase"] = tuple(_third_phase(model, z, beta, corner) for corner in corners)
    values["facts"] = dataclasses.replace(facts, differentiated=differentiated)
    return announced(Envelope(model, **values, piece=curves.numbered(pieces), cause=nodes.cause))
