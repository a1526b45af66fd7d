"""The volumes at which any model has a given pressure, from F and `min_volume` alone.

The unknown is the crowding y = b/(V − b), with b the minimum volume. Repulsion is close to linear in y, so
an isotherm is concave on its vapour branch and convex on its liquid branch, and Newton's method from either
end cannot step over the outermost root. A bracket with P too low below and too high above can close only on
a mechanically stable root.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array
from jaxeos.constants import R
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import core_volume, isotherm, pressure
from jaxeos.solvers.implicit import implicit
from jaxeos.status import Cause, first_cause

ROOTS = {"liquid": 0, "vapor": 1, "stable": 2}

_DENSE_START = 9.0
_LONGEST_STEP = 0.25  # in b/V, so that a second loop of an unusual isotherm is not stepped over
_TOLERANCE = 1e-9  # the step that meets it is still taken, and squares the error
_ITERATIONS = 120


class Root(NamedTuple):
    V: Array
    gibbs: Array  # G/(RT), less a term that is the same for every root
    cause: Array


class _March(NamedTuple):
    y: Array
    low: Array
    high: Array
    gibbs: Array
    found: Array
    count: Array


def _march(model: Model, T: Array, P: Array, z: Array, b: Array, start: Array, active: Array) -> Root:
    """The first root that is met from the crowding `start`."""
    ideal = P * b / (R * T)

    def advance(now: _March) -> _March:
        y = now.y
        packing, V = y / (1 + y), b + b / y
        F, Z, stiffness = isotherm(model, T, V, z)
        excess = Z * packing - ideal
        low, high = jnp.where(excess < 0, y, now.low), jnp.where(excess < 0, now.high, y)
        step = -excess * (1 + y) ** 2 / stiffness
        # At a critical point the slope vanishes too, and only the residual can tell.
        exact = (jnp.abs(excess) <= 1e-15 * packing) & (jnp.abs(stiffness) < 1e-6)
        converged = (stiffness > 0) & (jnp.abs(step) <= _TOLERANCE * y)

        floor = jnp.maximum(packing - _LONGEST_STEP, 0.0)
        ceiling = jnp.minimum(packing + _LONGEST_STEP, (15 + packing) / 16)
        floor, ceiling = floor / (1 - floor), ceiling / (1 - ceiling)
        proposal = jnp.where(
            stiffness > 0, jnp.clip(y + step, floor, ceiling), jnp.where(excess < 0, ceiling, floor)
        )
        middle = jnp.where(low > 0, jnp.sqrt(low * high), jnp.minimum(ideal, high / 2))
        proposal = jnp.where((low < proposal) & (proposal < high), proposal, middle)
        y = jnp.where(exact, y, jnp.where(converged, y + step, proposal))
        undefined = jnp.isnan(excess) & (now.y <= jnp.minimum(ideal, 1e-3))
        gibbs = F + jnp.log(packing) + ideal / packing
        return _March(
            y, low, high, gibbs, exact | converged, jnp.where(undefined, _ITERATIONS, now.count + 1)
        )

    def unfinished(now: _March) -> Array:
        return active & ~now.found & (now.count < _ITERATIONS) & (now.low < 1e15)

    end = jax.lax.while_loop(unfinished, advance, _March(start, 0.0, jnp.inf, jnp.nan, False, 0))
    failure = first_cause(
        (end.high < jnp.inf, Cause.NO_VOLUME),
        (~jnp.isnan(end.gibbs), Cause.UNDEFINED),
        (False, Cause.NOT_CONVERGED),
    )
    return Root(b + b / end.y, end.gibbs, jnp.where(end.found, 0, failure))


def _confirm(model: Model, T: Array, P: Array, z: Array, b: Array, V: Array) -> Root:
    """A model's guess, if one Newton step on F shows it to be a root."""
    F, Z, stiffness = isotherm(model, T, V, z)
    target = P * V / (R * T)
    step = V * (Z - target) / stiffness
    confirmed = (stiffness > 0) & (jnp.abs(step) <= _TOLERANCE * (V - b))
    return Root(V + step, F - jnp.log(V / b) + target, first_cause((confirmed, Cause.UNSETTLED)))


def outer_roots(
    model: Model, T: Array, P: Array, z: Array, active: Array = True, thorough: bool = True
) -> tuple[Root, Root]:
    """The densest and the lightest mechanically stable roots, which may be the same."""
    b = core_volume(model, T, z)
    guesses = model.volume_guess(T, P, z)
    if guesses is not None and not thorough:
        both = jax.vmap(lambda V: _confirm(model, T, P, z, b, V))(jnp.stack(guesses))
    else:
        starts = jnp.stack([_DENSE_START, jnp.minimum(P * b / (R * T), _DENSE_START)])
        if guesses is not None:
            V = jnp.stack(guesses)
            starts = jnp.where((b < V) & (jnp.inf > V), b / (V - b), starts)
        both = jax.vmap(lambda start: _march(model, T, P, z, b, start, active))(starts)
    return Root(*(field[0] for field in both)), Root(*(field[1] for field in both))


def find_volume(
    model: Model, T: Array, P: Array, z: Array, root: Array, active: Array = True, thorough: bool = True
) -> Root:
    """The root that `root`, a value of `ROOTS`, asks for."""
    dense, light = outer_roots(model, T, P, z, active, thorough)
    # A model whose pressure is bounded has no root at its dense end, and then its only root is the light one.
    dense = jax.tree.map(lambda d, other: jnp.where(dense.cause == Cause.NO_VOLUME, other, d), dense, light)
    compared = root == ROOTS["stable"]
    take_dense = jnp.where(compared, dense.gibbs < light.gibbs, root == ROOTS["liquid"])
    chosen = jax.tree.map(lambda d, other: jnp.where(take_dense, d, other), dense, light)
    return chosen._replace(cause=jnp.where(compared, jnp.maximum(dense.cause, light.cause), chosen.cause))


def _pressure_gap(stretch: Array, model: Model, T: Array, P: Array, z: Array, V: Array) -> Array:
    return pressure(model, T, V * jnp.exp(stretch), z) - P


def differentiable_volume(model: Model, T: Array, P: Array, z: Array, V: Array) -> Array:
    """A root V that a search has found, with its derivatives in everything else."""
    V = jax.lax.stop_gradient(V)
    return V * jnp.exp(implicit(_pressure_gap, jnp.zeros(()), model, T, P, z, V))
