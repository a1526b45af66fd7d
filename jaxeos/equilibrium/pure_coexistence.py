"""The two volumes of one isotherm that coexist, on either side of the critical volume."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, PerComponent, Scalar, chosen, frozen
from jaxeos.models.model import Model
from jaxeos.properties.conditions import PURE
from jaxeos.properties.isotherm import core_volume, energy_and_Z, isotherm, pressure
from jaxeos.properties.volume import all_roots, may_have_false_roots, may_hide_a_branch
from jaxeos.solvers.newton import newton
from jaxeos.solvers.rounds import repeat
from jaxeos.status import Cause, first_cause

_LEAST_Z = 1e-12


def _over(value: Array, V: Array) -> Array:
    """value/V, with derivatives that need no V², which overflows for the vapour of a long chain."""
    return value / frozen(V) / (V / frozen(V))


def vapor_pressure(model: Model, T: Array, V: Array) -> Array:
    return _over(energy_and_Z(model, T, V, PURE)[1] * model.gas_constant * T, V)


def imbalance(model: Model, T: Array, V_liquid: Array, V_vapor: Array, z: PerComponent) -> Array:
    """Equal Gibbs energies and equal pressures, both dimensionless.

    The first uses the vapour's pressure for both phases: far below Tc the liquid's is rounding error.
    """
    F_liquid, Z_liquid = energy_and_Z(model, T, V_liquid, z)
    F_vapor, Z_vapor = energy_and_Z(model, T, V_vapor, z)
    ratio = _over(V_liquid, V_vapor)
    return jnp.stack(
        [F_liquid - F_vapor - jnp.log(ratio) + Z_vapor * (ratio - 1), Z_liquid - Z_vapor * ratio]
    )


class _Tie(NamedTuple):
    V_liquid: Scalar
    V_vapor: Scalar
    P: Array
    shift: Array  # the latest in ln P
    noise: Any
    cause: Code
    pending: Flag


def coexisting_volumes(
    model: Model, T: Array, z: PerComponent, Tc: Array, Vc: Array, active: Flag
) -> tuple[Array, Array, Array]:
    """V of the liquid and of the vapour at a T below the critical point, and the cause.

    The critical volume lies inside the isotherm's loop, so the pressure there, if positive, has both roots,
    and it tends to the answer as T nears Tc. If it is negative the liquid exists at any low pressure.
    A false loop can put any pressure there, so then the critical isochore's slope gives the first one to try.
    """
    b, RT = core_volume(model, T, z), model.gas_constant * T
    middle = jnp.maximum(isotherm(model, T, Vc, z).Z, _LEAST_Z) * RT / Vc
    start, is_unsure = middle, may_have_false_roots(model, T, middle, z)
    if is_unsure:
        Pc, slope = jax.jvp(lambda T: pressure(model, T, Vc, z), (Tc,), (Tc,))
        estimate = jnp.maximum(Pc * jnp.exp(slope / Pc * (1 - Tc / T)), _LEAST_Z * RT / Vc)
        start = jnp.where(0.9999 * Tc < T, middle, estimate)

    def solved(number: Code, now: _Tie) -> _Tie:
        dense, light, *others = all_roots(model, T, now.P, z, now.pending, loop=Vc)
        for other in others:
            found, is_dense = other.cause == 0, Vc > other.V
            dense = chosen(found & is_dense & ((other.gibbs < dense.gibbs) | (Vc < dense.V)), other, dense)
            light = chosen(found & ~is_dense & ((other.gibbs < light.gibbs) | (Vc > light.V)), other, light)
        # Far below Tc the vapour may end below the first pressure. It is then near the ideal gas of the
        # liquid's fugacity, and never lighter.
        V_ideal = b * jnp.exp(1 - dense.gibbs)
        is_cold = (number == 0) & ((start <= _LEAST_Z * RT / Vc) | (now.P * V_ideal > 10 * RT))
        light = chosen(is_cold, dense._replace(V=V_ideal), light)
        has_loop = (Vc > dense.V) & (Vc < light.V)

        def volumes(shift: Array) -> tuple[Array, Array]:
            return b + (dense.V - b) * jnp.exp(shift[0]), light.V * jnp.exp(shift[1])

        shift, converged = newton(
            lambda shift: imbalance(model, T, *volumes(shift), z),
            jnp.zeros(2),
            max_step=np.array([0.5, 200.0]),
            noise=now.noise,
            active=now.pending & has_loop,
        )
        V_liquid, V_vapor = volumes(shift)
        cause = first_cause(
            (has_loop, Cause.NO_COEXISTENCE),
            (converged & (V_liquid < Vc) & (Vc < V_vapor), Cause.NOT_CONVERGED),
            after=jnp.maximum(dense.cause, light.cause),
        )
        if not others:
            return _Tie(V_liquid, V_vapor, now.P, now.shift, now.noise, cause, False)
        # With three branches, another root may be more stable at the pressure that was found.
        P = pressure(model, T, V_vapor, z)
        unsure = may_hide_a_branch(b, V_liquid, V_vapor, P * V_vapor / RT)
        # A failure far from the answer starts again nearer to it. Near Tc it comes from rounding, of which
        # there is more where F's terms are large and cancel.
        failed, gap = has_loop & (cause == Cause.NOT_CONVERGED), dense.gibbs - light.gibbs
        is_far = jnp.abs(gap) > 1e-9
        nearer = jnp.where(is_cold, RT / V_ideal, now.P + is_far * gap * RT / (light.V - dense.V))
        P, noise = jnp.where(failed, nearer, P), now.noise * jnp.where(failed & ~is_far, 4, 1)
        again, shift = failed | (cause == 0) & unsure, now.shift
        if is_unsure:
            # With one root, the pressure moves towards the other's branch, by steps that halve on turning.
            missed = ~has_loop & (now.cause != 0)
            side = jnp.where(Vc > light.V, -1.0, 1.0)
            shift = jnp.where(side * now.shift < 0, -0.5, jnp.where(number > 0, 2.0, side)) * now.shift
            P, again = jnp.where(missed, now.P * jnp.exp(shift), P), again | missed
        tie = _Tie(V_liquid, V_vapor, P, shift, noise, cause, (P > 1e-290) & again)
        stands = (now.cause == 0) & ~(has_loop & is_far)
        return chosen(stands, now._replace(pending=False), tie)

    begin = _Tie(jnp.nan, jnp.nan, start, (Tc / T - 1) ** 1.5, 1.5e-15, int(Cause.NOT_CONVERGED), active)
    end = repeat(solved, begin, 16 if is_unsure else 8)
    return jnp.asarray(end.V_liquid), jnp.asarray(end.V_vapor), jnp.asarray(end.cause)
