"""A start for Newton's method at a given vapour fraction: Wilson's K, and Ourique and Correa's steps."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar
from jaxeos.equilibrium.coexistence import LN_T, amounts, unknowns
from jaxeos.equilibrium.hints import TC, average, wilson_ln_K
from jaxeos.models.model import Model
from jaxeos.properties.formulas import Formulas
from jaxeos.properties.volume import root_near
from jaxeos.runtime.kernels import search
from jaxeos.solvers.newton import bracketed_newton
from jaxeos.solvers.rounds import repeat

STEPS = 12
_CLOSE = 0.05  # in ln K
_SIDES = np.array([np.inf, 0.0])  # the crowdings that ask for the liquid root and the vapour root


class _Estimate(NamedTuple):
    ln_K: PerComponent
    drive: Array
    u: Array  # before the latest step
    pending: Flag


def estimate(
    model: Model,
    active: Flag,
    hints: Matrix,
    z: PerComponent,
    beta: Scalar,
    given: Code,
    ln_value: Array,
    steps: Code,
) -> Array:
    """The unknowns, roughly, where the one at `given` (ln T or ln P) is `ln_value`."""
    at_T = given == LN_T

    def conditions(drive: Array) -> tuple[Array, Array]:
        """ln T and ln P. The drive is −ln P or ln T, so that it raises every K."""
        return jnp.where(at_T, ln_value, drive), jnp.where(at_T, -drive, ln_value)

    def surplus(ln_K: Array) -> Array:
        x, y = amounts(z, ln_K, beta).sum(1)
        return jnp.log(y / x)

    middle = jnp.log(average(hints, TC, z))
    drive, _, _ = bracketed_newton(
        lambda drive: (surplus(wilson_ln_K(hints, *conditions(drive))), ()),
        jnp.where(at_T, -12.0, middle - 0.4),
        jnp.where(at_T, -21.0, middle - 6),
        jnp.where(at_T, 300.0, middle + 3),
        tolerance=1e-3,
        extra=(),
        active=active,
    )

    def advance(_: Code, now: _Estimate) -> _Estimate:
        """One Newton step in T or P at fixed compositions, which then follow by substitution."""
        ln_K, drive = now.ln_K, now.drive
        x = amounts(z, ln_K, beta)
        x /= x.sum(1, keepdims=True)
        ln_T, ln_P = conditions(drive)
        T, P = jnp.exp(ln_T), jnp.exp(ln_P)

        def of_phase(phase: tuple[Array, Array]) -> tuple[Array, Array, Array]:
            V, crowding = root_near(model, T, P, *phase, now.pending)
            fluid = Formulas(model, T, P, V, phase[0]).together("TV")
            ln_phi = fluid.F["n"] - jnp.log(fluid.Z())
            return crowding, ln_phi, jnp.where(at_T, -P * fluid.dln_phi_dP(), T * fluid.dln_phi_dT())

        crowding, both, slopes = jax.lax.map(of_phase, (x, _SIDES))
        new, slope = both[0] - both[1], slopes[0] - slopes[1]
        value, rate = jax.jvp(surplus, (new,), (slope,))
        reach = jnp.where(at_T, jnp.clip(13 - ln_P, 0.4, 20.0), 0.1)
        step = jnp.clip(-value / jnp.abs(rate), -reach, reach)
        new += slope * step
        room = -jnp.log(crowding)
        u = unknowns(ln_K, ln_T, ln_P, room[0], room[1] - room[0], beta)
        change = jnp.maximum(jnp.where(z > 0, jnp.abs(new - ln_K), 0.0).max(), jnp.abs(step))
        return _Estimate(new, drive + step, u, now.pending & (change > _CLOSE))

    begin = _Estimate(wilson_ln_K(hints, *conditions(drive)), drive, jnp.zeros(z.size - LN_T), active)
    return repeat(advance, begin, steps).u


estimated = search(estimate)
