"""The two liquids of a binary that coexist at T and P, whether or not a vapour would form first.

A composition is its logit, ln(x₁/x₂). The common tangent of a grid of liquids starts Newton's method.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Matrix, PerComponent, chosen
from jaxeos.equilibrium.coexistence import room_of, volume_of
from jaxeos.equilibrium.hints import VC, average
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import energy_and_slopes, isotherm
from jaxeos.properties.volume import ROOTS, differentiable_volume, find_volume
from jaxeos.runtime.kernels import differentiable, search
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.newton import newton
from jaxeos.solvers.rounds import repeat

_GRID = 2 * np.sinh(np.linspace(-3.4, 3.4, 64))  # logits to ±30, in steps of 0.2 at the middle
_ZOOM = 0.04  # the grid's scale around a split that it has not resolved
_RESOLVED = 5  # steps of the grid
_NARROWEST = 1e-3  # a split, in logits
_APART = 0.05  # closer than this in logits, a distance from the tangent is all rounding error


class _Liquids(NamedTuple):
    logit: Array
    V: Array  # NaN where the densest root is no liquid
    ln_f: Array  # of each component, less what is the same for all liquids


def _fractions(logit: Array) -> Array:
    return jnp.exp(_ln_fractions(logit))


def _ln_fractions(logit: Array) -> Array:
    return -jnp.log1p(jnp.exp(jnp.stack([-logit, logit], -1)))


def _ln_fugacities(model: Model, T: Array, V: Array, logit: Array) -> PerComponent:
    return _ln_fractions(logit) + energy_and_slopes(model, T, V, _fractions(logit))[1][2] - jnp.log(V)


def _liquids(model: Model, active: Flag, hints: Matrix, T: Array, P: Array, logits: Array) -> _Liquids:
    def one(logit: Array) -> _Liquids:
        x = _fractions(logit)
        V, _, cause = find_volume(model, T, P, x, ROOTS["liquid"], active)
        V = jnp.where((cause == 0) & (average(hints, VC, x) > V), V, jnp.nan)
        return _Liquids(logit, V, _ln_fugacities(model, T, V, logit))

    return jax.lax.map(one, logits)


def _least(values: Array) -> Array:
    return jnp.argmin(jnp.where(jnp.isnan(values), jnp.inf, values))


def _common_tangent(grid: _Liquids, near: Array) -> tuple[Array, Array]:
    """The ends of the tangent across the unstable stretch nearest to `near`, or across the least stable."""
    x, rise, middle = _fractions(grid.logit), jnp.diff(grid.ln_f[:, 0] - grid.ln_f[:, 1]), grid.logit[1:]
    across = _least(jnp.where(rise < 0, jnp.abs(middle - near) - 1e3, rise / jnp.diff(grid.logit)))
    gibbs, is_left = (x * grid.ln_f).sum(1), np.arange(_GRID.size) <= across

    def lowered(_: Array, ends: Array) -> Array:
        height = gibbs - x[:, 0] * (gibbs[ends[1]] - gibbs[ends[0]]) / (x[ends[1], 0] - x[ends[0], 0])
        return jnp.stack([_least(jnp.where(side, height, jnp.inf)) for side in (is_left, ~is_left)])

    return repeat(lowered, across + np.arange(2), 10, lambda _: True), rise[across] < 0


def _imbalance(u: Array, model: Model, T: Array, P: Array) -> Array:
    """Of two liquids, whose logits and rooms are the unknowns."""

    def one(liquid: Array) -> Array:
        x = _fractions(liquid[0])
        V = volume_of(model, T, liquid[1], x)
        gap = isotherm(model, T, V, x).Z - P * V / (model.gas_constant * T)
        return jnp.append(_ln_fugacities(model, T, V, liquid[0]), gap)

    first, second = jax.lax.map(one, u.reshape(2, 2))
    return jnp.concatenate([first[:2] - second[:2], first[2:], second[2:]])


@search
def find(model: Model, hints: Matrix, T: Array, P: Array, x: Array, other: Array) -> tuple[Array, Array]:
    """The unknowns of a tie line, with first the liquid that stands for x, and whether there is one.

    `other` is a guess of the second liquid, or NaN: then the first is the one that is nearer to x.
    """
    own, active = jnp.log(x / (1 - x)), (T > 0) & (P > 0) & (hints[VC, 0] >= 0)
    near = jnp.where(jnp.isnan(other), own, (own + jnp.log(other / (1 - other))) / 2)

    def looked(number: Array, now: tuple[Array, ...]) -> tuple[Array, ...]:
        grid = _liquids(model, active, hints, T, P, jnp.where(number, now[0].mean() + _ZOOM * _GRID, _GRID))
        ends, splits = _common_tangent(grid, near)
        new = grid.logit[ends], grid.V[ends], splits, splits & (ends[1] - ends[0] >= _RESOLVED)
        return chosen(splits | ~now[2], new, now)

    begin: tuple[Array, ...] = jnp.zeros(2), jnp.zeros(2), jnp.asarray(False), jnp.asarray(False)
    logits, V, splits, _ = repeat(looked, begin, 2, lambda now: active & ~now[3])
    rooms = jax.lax.map(lambda liquid: room_of(model, T, *liquid), (V, _fractions(logits)))
    u, converged = newton(
        lambda u: _imbalance(u, model, T, P),
        jnp.stack([logits, rooms], 1).ravel(),
        max_step=np.array([3.0, 0.5, 3.0, 0.5]),
        noise=1e-14,
        active=splits,
    )
    pair = u.reshape(2, 2)

    def is_liquid(liquid: Array) -> Array:
        x = _fractions(liquid[0])
        V = volume_of(model, T, liquid[1], x)
        return (isotherm(model, T, V, x).stiffness > 0) & (average(hints, VC, x) > V)

    found = splits & converged & (pair[1, 0] - pair[0, 0] > _NARROWEST) & jax.lax.map(is_liquid, pair).all()
    is_second = jnp.where(jnp.isnan(other), own > pair[:, 0].mean(), x > other)
    return jnp.where(found, jnp.where(is_second, pair[::-1], pair).ravel(), jnp.nan), found


@differentiable
def followed(model: Model, T: Array, P: Array, u: Array) -> dict[str, Array]:
    """The first component's mole fractions in the two liquids that `find` has found."""
    x, y = _fractions(implicit(_imbalance, u, model, T, P)[::2])[:, 0]
    return {"x": x, "y": y}


def _height(own: _Liquids, other: _Liquids) -> Array:
    x, w = _fractions(own.logit), _fractions(other.logit)
    return (w * (other.ln_f - own.ln_f[(None,) * other.logit.ndim])).sum(-1) / (w[..., 0] - x[0]) ** 2


@search
def find_rival(model: Model, hints: Matrix, T: Array, P: Array, x: Array) -> tuple[Array, Array, Array]:
    """The logits and volumes of the liquid x and of the one that comes nearest to splitting from it."""
    logits = jnp.append(jnp.log(x / (1 - x)), _GRID)
    liquids = _liquids(model, (T > 0) & (P > 0) & (hints[VC, 0] >= 0), hints, T, P, logits)
    heights = _height(_Liquids(*(each[0] for each in liquids)), liquids)
    both = np.arange(2) * _least(jnp.where(jnp.abs(logits - logits[0]) > _APART, heights, jnp.inf))
    return logits[both], liquids.V[both], jnp.isfinite(heights[both[1]])


@differentiable
def clearance(model: Model, T: Array, P: Array, logits: Array, volumes: Array) -> Array:
    """The rival's tangent-plane distance, over the square of its distance in mole fraction.

    It is zero where the liquid is on the binodal, and negative inside. Unlike a tie line, it also exists
    where the model has no split, and says how far it is from one.
    """

    def one(liquid: tuple[Array, Array]) -> _Liquids:
        V = differentiable_volume(model, T, P, _fractions(liquid[0]), liquid[1])
        return _Liquids(liquid[0], V, _ln_fugacities(model, T, V, liquid[0]))

    both = jax.lax.map(one, (logits, volumes))
    return _height(*(_Liquids(*(each[side] for each in both)) for side in (0, 1)))
