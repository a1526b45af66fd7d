"""Newton's method along an isotherm, to the first volume at which a model has a given pressure.

The unknown is the crowding y = b/(V − b), with b the minimum volume. Repulsion is close to linear in y, so
an isotherm is concave on its vapour branch and convex on its liquid branch, and Newton's method from either
end cannot step over the outermost root. A bracket with P too low below and too high above can close only on
a mechanically stable root.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp

from jaxeos.arrays import Array, Code, Flag, PerComponent, Scalar
from jaxeos.meshes import varying_like
from jaxeos.models.model import Model
from jaxeos.properties.branches import is_enclosed
from jaxeos.properties.isotherm import Isotherm, energy, isotherm
from jaxeos.status import Cause, first_cause

_LONGEST_STEP = 0.25  # in b/V, so that a second loop of an unusual isotherm is not stepped over
_LONGEST_LIQUID_STEP = 0.03  # nor the narrow one that ends a liquid branch
_SHORTEST_LIQUID_STEP = 1e-7
LEAST_LIQUID = 0.8  # no vapour is this crowded, so a branch that ends above it is a liquid's
_NARROW = 1.3  # a bracket with this ratio of its ends holds no other branch
TOLERANCE = 1e-9  # the step that meets it is still taken, and squares the error
_ITERATIONS = 120


class Root(NamedTuple):
    V: Array
    gibbs: Array  # G/(RT), less a term that is the same for every root
    cause: Array


class _March(NamedTuple):
    y: Array
    low: Scalar
    high: Scalar
    defined: Flag
    found: Flag
    on_liquid: Flag  # whether `low` is on the liquid branch
    cut_off: Flag  # whether `high` is only past that branch's end, with the pressure still too low
    last: tuple[Scalar, Scalar]  # b/V and the stiffness of the step before
    strayed: Flag  # whether it has passed the spinodal that ends its branch
    steps: Code


@eqx.filter_jit
def march(
    model: Model,
    T: Array,
    P: Array,
    z: PerComponent,
    b: Array,
    start: Array,
    dense: Array,
    liquid: Array | None,
    active: Flag,
) -> Root:
    """The first root that is met from the crowding `start`. No step upwards passes over the `dense` start.

    Below the packing `liquid`, if there is one, it keeps to its branch, which must be a real one.
    """
    ideal = P * b / (model.gas_constant * T)

    def advance(now: _March) -> _March:
        y = now.y
        packing, V = y / (1 + y), b + b / y
        _, Z, stiffness = isotherm(model, T, V, z)
        excess = Z * packing - ideal
        past_end = now.on_liquid & (excess < 0) & (stiffness < 0)
        below = (excess < 0) & ~past_end
        low, high = jnp.where(below, y, now.low), jnp.where(below, now.high, y)
        on_liquid = now.on_liquid | (below & (stiffness > 0) & (y >= jnp.maximum(dense, LEAST_LIQUID)))
        step = -excess * (1 + y) ** 2 / stiffness
        # At a critical point the slope vanishes too, and only the residual can tell.
        exact = (jnp.abs(excess) <= 1e-15 * packing) & (jnp.abs(stiffness) < 1e-6)
        # Beside one, the rounding of large terms can keep the steps long while the bracket closes.
        exact |= (jnp.abs(excess) <= 1e-12 * packing) & (high - low <= TOLERANCE * y)
        converged = (stiffness > 0) & (jnp.abs(step) <= TOLERANCE * y)

        floor = jnp.maximum(packing - _LONGEST_STEP, 0.0)
        # Where a falling stiffness is convex, its secant stops short of a loop, however narrow that is.
        reach = stiffness * (packing - now.last[0]) / (now.last[1] - stiffness)
        reach = jnp.where(now.on_liquid & (reach > 0), reach + _SHORTEST_LIQUID_STEP, jnp.inf)
        ceiling = packing + jnp.where(on_liquid, jnp.minimum(reach, _LONGEST_LIQUID_STEP), _LONGEST_STEP)
        ceiling = jnp.minimum(ceiling, (15 + packing) / 16)
        floor, ceiling = floor / (1 - floor), ceiling / (1 - ceiling)
        ceiling = jnp.where(y < dense, jnp.minimum(ceiling, dense), ceiling)
        proposal = jnp.where(
            stiffness > 0, jnp.clip(y + step, floor, ceiling), jnp.where(excess < 0, ceiling, floor)
        )
        middle = jnp.where(low > 0, jnp.sqrt(low * high), jnp.minimum(ideal, high / 2))
        proposal = jnp.where((low < proposal) & (proposal < high), proposal, middle)
        y = jnp.where(exact, y, jnp.where(converged, y + step, proposal))
        undefined = jnp.isnan(excess) & (now.y <= jnp.minimum(ideal, 1e-3))
        cut_off = past_end | (now.cut_off & below)
        found, last = exact | converged, (packing, stiffness)
        strayed = now.strayed
        if liquid is not None:
            strayed = (stiffness < 0) & (packing < liquid) & (high > _NARROW * low)
        hopeless = undefined | strayed | (cut_off & (high - low <= TOLERANCE * low))
        count = jnp.where(hopeless, _ITERATIONS, now.steps + 1)
        return _March(y, low, high, ~jnp.isnan(excess), found, on_liquid, cut_off, last, strayed, count)

    def unfinished(now: _March) -> Flag:
        return active & jnp.logical_not(now.found) & (now.steps < _ITERATIONS) & (now.low < 1e15)

    begin = _March(start, 0.0, jnp.inf, False, False, False, False, (0.0, 1.0), False, 0)
    end = jax.lax.while_loop(unfinished, advance, varying_like(begin, (model, T, P, z, active)))
    failure = first_cause(
        ((end.high < jnp.inf) & jnp.logical_not(end.cut_off), Cause.NO_VOLUME),
        (end.defined, Cause.UNDEFINED),
        (False, Cause.NOT_CONVERGED),
    )
    # F's logarithms cost more than its derivatives, so its value is left out of the loop.
    V = b + b / end.y
    F = energy(model, T, V, z)
    gibbs = F - jnp.log(V / b) + ideal * V / b
    cause = jnp.where(end.found, 0, failure)
    if liquid is not None:
        root = Isotherm(jnp.asarray(F), ideal * V / b, jnp.asarray(end.last[1]))
        is_false = end.strayed & ~end.found | is_enclosed(model, T, z, b, V, root, liquid, active & end.found)
        cause = jnp.where(is_false, Cause.FALSE_BRANCH, cause)
    return Root(V, gibbs, cause)
