"""Heidemann and Khalil's conditions for the critical point of a mixture, and the search that meets them.

At fixed T and V there is a change of the amounts, z·v, along which the second and third derivatives of the
Helmholtz energy both vanish. The unknowns are v, ln T and the room ln(V/b − 1).

The search walks along the spinodal, from the dilute gas to close packing, and stops where the third
derivative changes sign. No step passes the zero of its secant, which in a convex dip lies before the first
sign change. So two critical points are told apart however close they are.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar, chosen, namespace
from jaxeos.equilibrium import tangent_plane
from jaxeos.equilibrium.coexistence import Pair, unknowns, volume_of
from jaxeos.equilibrium.hints import TC, VC, average
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import core_volume, energy_and_slopes, pressure
from jaxeos.properties.volume import is_false_root, may_have_false_roots
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.linear import along_each, directional, solve_downhill
from jaxeos.solvers.newton import newton
from jaxeos.solvers.rounds import loop, repeat
from jaxeos.status import Cause

_DILUTE, _DENSEST = np.log(1 / np.array([0.03, 1 - 1e-5]) - 1)
_HIGHEST_P = 1e13  # beyond which the softest direction is lost in rounding
_STEP_IN_PACKING = 0.02
_SHORTEST, _LONGEST = 1e-8, 0.4  # steps in the room
_STEPS = 3000
_COOLING = 0.03  # in ln T


class Critical(NamedTuple):
    found: Array  # the unknowns
    T: Array
    P: Array
    V: Array

    @classmethod
    def missing(cls, components: int) -> "Critical":
        return cls(np.full(components + 2, np.nan), *[np.array(np.nan)] * 3)

    def as_pair(self, z: PerComponent) -> Pair:
        xp = namespace(self)
        u = unknowns(0 * z, xp.log(self.T), xp.log(self.P), self.found[-1], 0.0, 0.0)
        return Pair(u, z, z, self.V, self.V)


def _potentials(model: Model, z: Array, ln_T: Array, room: Array) -> Callable[[PerComponent], PerComponent]:
    T = jnp.exp(ln_T)
    V = volume_of(model, T, room, z)
    return lambda n: energy_and_slopes(model, T, V, n)[1][2]


def conditions(found: Array, model: Model, z: PerComponent) -> Array:
    v, potentials = found[:-2], _potentials(model, z, found[-2], found[-1])
    second, third = jax.jvp(lambda n: directional(potentials, n, z * v), (z,), (z * v,))
    return jnp.append(v + second, jnp.stack([(z * v * (third - v**2)).sum(), (z * v**2).sum() - 1]))


def _located(model: Model, z: PerComponent, found: Array) -> Critical:
    T = jnp.exp(found[-2])
    V = volume_of(model, T, found[-1], z)
    return Critical(found, T, pressure(model, T, V, z), V)


def follow(model: Model, z: PerComponent, found: Array) -> Critical:
    """A critical point with its derivatives."""
    return _located(model, z, implicit(conditions, found, model, z))


class _OnSpinodal(NamedTuple):
    found: Array
    cubic: Scalar  # the third derivative, or NaN where the spinodal is out of reach
    P: Scalar


def _on_spinodal(model: Model, hints: Matrix, z: PerComponent, room: Array, halvings: Code) -> _OnSpinodal:
    Tc, scale = jnp.where(z > 0, hints[TC], jnp.nan), jnp.maximum(jnp.sqrt(z), 1e-100)

    coldest, hottest = jnp.log(0.05 * jnp.nanmin(Tc)), jnp.log(20 * jnp.nanmax(Tc))
    is_wary = may_have_false_roots(model, jnp.nanmax(Tc), jnp.ones(()), z)

    def halve(_: Code, now: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        low, high, v = now
        ln_T = (low + high) / 2
        if is_wary:  # Below the spinodal a false loop is stable again, so it is approached from above.
            cooler = jnp.minimum(high - _COOLING, jnp.log(1.2 * jnp.nanmax(Tc)))
            ln_T = jnp.where((low == coldest) & (high > jnp.log(0.6 * jnp.nanmin(Tc))), cooler, ln_T)
        hessian = along_each(_potentials(model, z, ln_T, room), z, np.eye(z.size))[1]
        # Each stable matrix also serves for a step of inverse iteration, towards its softest direction.
        softer, pivot = solve_downhill(jnp.eye(z.size) + scale[:, None] * hessian * scale[None], scale * v)
        v = jnp.where(pivot > 0, softer / jnp.sqrt((softer**2).sum()) / scale, v)
        return jnp.where(pivot < 0, ln_T, low), jnp.where(pivot < 0, high, ln_T), v

    begin: tuple[Array, Array, Array] = coldest, hottest, jnp.linspace(1.0, 2.0, z.size)
    width = 1.01 * (hottest - coldest) * 0.5**halvings
    low, high, v = repeat(halve, begin, halvings + 200 * is_wary, lambda now: now[1] - now[0] > width)
    found = jnp.append(v, jnp.stack([high, room]))
    cubic = jnp.where((low > coldest) & (high < hottest), conditions(found, model, z)[-2], jnp.nan)
    return _OnSpinodal(found, cubic, _located(model, z, found).P)


class _Walk(NamedTuple):
    here: _OnSpinodal
    step: Scalar
    growth: Scalar  # of the step that follows it
    steps: Code
    crossed: Flag  # whether the last step, a shortest one, was over a critical point

    @property
    def goes_on(self) -> Flag:
        stopped = self.crossed | (self.here.found[-1] <= _DENSEST) | (self.here.P > _HIGHEST_P)
        return jnp.logical_not(stopped) & (self.steps < _STEPS)


def _setting_out(model: Model, hints: Matrix, z: PerComponent) -> _Walk:
    """A long chain's critical point is more dilute than any small molecule's."""
    room = jnp.log(2 * (average(hints, VC, z) / core_volume(model, average(hints, TC, z), z)) ** 2)
    found = jnp.append(jnp.ones(z.size + 1), jnp.maximum(room, _DILUTE) + _LONGEST)
    return _Walk(_OnSpinodal(found, jnp.nan, jnp.nan), _LONGEST, 2.0, 0, False)


def _stepped(model: Model, hints: Matrix, z: PerComponent, now: _Walk) -> _Walk:
    here, step, room = now.here, now.step, now.here.found[-1] - now.step
    # The depth of a dip goes with the square of its width.
    halvings = jnp.clip(14 - 3 * jnp.log(step), 23, 54).astype(int)
    there = _on_spinodal(model, hints, z, room, halvings)
    # The sign of a direction is arbitrary, and the third derivative's goes with it.
    overlap = (z * here.found[:-2] * there.found[:-2]).sum()
    cubic = jnp.sign(overlap) * there.cubic
    matters = jnp.maximum(here.P, there.P) > 0
    crosses = matters & ((cubic * here.cubic < 0) | (cubic == 0))
    # It also changes sign where two soft directions exchange places, or the spinodal leaps.
    leap = jnp.abs(there.found[-2] - here.found[-2])
    turns = (jnp.abs(overlap) < 0.9) & jnp.isfinite(cubic * here.cubic)
    swerves = matters & (turns | (leap > 0.6))
    to_zero = step * here.cubic / (here.cubic - cubic)
    shorter = jnp.where(swerves, step / 2, jnp.clip(to_zero - _SHORTEST / 4, step / 64, 0.9 * step))
    again = _Walk(here, jnp.maximum(shorter, _SHORTEST), jnp.where(swerves, 1.0, 2.0), now.steps + 1, False)

    reach = jnp.where(matters & (to_zero > step), to_zero - step, jnp.inf)
    longest = jnp.minimum(_STEP_IN_PACKING * (2 + 2 * jnp.cosh(room)), _LONGEST)
    following = jnp.maximum(jnp.minimum(jnp.minimum(reach, longest), now.growth * step), _SHORTEST)
    crossed = crosses & ~swerves & (leap < 1e-4)
    onward = _Walk(there, following, jnp.where(following < 1e-4, 8.0, 2.0), now.steps + 1, crossed)
    return chosen((crosses | swerves) & (step > _SHORTEST), again, onward)


def converge(model: Model, active: Flag, z: PerComponent, start: Array) -> Critical:
    """Newton's method, and NaN if it fails. The direction of `start` may have any length."""
    v = start[:-2] / jnp.sqrt((z * start[:-2] ** 2).sum())
    found, settled = newton(
        lambda found: conditions(found, model, z),
        jnp.append(v, start[-2:]),
        max_step=jnp.append(0.5 + jnp.abs(v), np.array([0.05, 0.2])),
        noise=1e-14,
        active=active,
    )
    return _located(model, z, jnp.where(settled, found, jnp.nan))


class _Rounds(NamedTuple):
    walk: _Walk
    best: Critical
    cause: Code
    pending: Flag


def find_critical(model: Model, active: Flag, hints: Matrix, z: Array, guess: Array) -> tuple[Critical, Code]:
    """The least dense critical point that is stable, or else the least dense one, and the cause."""

    def advance(now: _Rounds) -> _Rounds:
        walk = loop(
            lambda walk: _stepped(model, hints, z, walk),
            now.walk._replace(crossed=jnp.asarray(False)),
            lambda walk: now.pending & walk.goes_on,
        )
        start = jnp.where(walk.crossed, walk.here.found, guess)
        point = converge(model, now.pending & jnp.isfinite(start[-2]), z, start)
        # Beside a second point, or close packed, rounding keeps Newton's method from bettering the walk.
        strayed = walk.crossed & ~(jnp.abs(point.found[-1] - start[-1]) < 1e-4)
        point = chosen(strayed, _located(model, z, start), point)
        lost = (strayed & ~(jnp.abs(walk.here.cubic) < 1e-6)) | (walk.steps >= _STEPS)
        valid = now.pending & ~lost & (point.P > 0)
        valid &= ~is_false_root(model, point.T, point.P, z, point.V, valid)
        verdict = tangent_plane.examine(model, valid, hints, point.as_pair(z), True)
        # Near close packing, the rounding of V − b alone moves the plane.
        is_rounding = verdict.trial.distance > -1e-14 * jnp.exp(-2 * point.found[-1])
        cause = jnp.where(is_rounding, verdict.cause, verdict.outcome)
        better = valid & ((cause == 0) | (now.cause != Cause.WOULD_SPLIT))
        otherwise = jnp.where(lost & (now.cause == Cause.NO_CRITICAL_POINT), Cause.NOT_CONVERGED, now.cause)
        cause = jnp.where(better, cause, otherwise)
        return _Rounds(walk, chosen(better, point, now.best), cause, walk.crossed & (cause != 0))

    begin = _Rounds(
        _setting_out(model, hints, z), Critical.missing(z.size), int(Cause.NO_CRITICAL_POINT), active
    )
    end = loop(advance, begin, lambda now: now.pending)
    return end.best, end.cause
