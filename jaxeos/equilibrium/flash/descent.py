"""Down the Gibbs energy of any number of phases at T and P: by substitution, and then by Newton's method."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Matrix, PerComponent, Scalar, chosen
from jaxeos.equilibrium import fugacity
from jaxeos.equilibrium.flash.shares import shares
from jaxeos.equilibrium.phases import ALIKE, Phases, balanced, distinct, ratios, separations
from jaxeos.models.model import Model
from jaxeos.solvers.linear import gauss_jordan, solve_downhill
from jaxeos.solvers.newton import shortened
from jaxeos.solvers.rounds import each, repeat, when

_SUBSTITUTIONS = 4
_PATIENCE, _ITERATIONS = 60, 150


class _Descent(NamedTuple):
    phases: Phases
    kept: Array  # the slots of those that have not vanished
    step: Matrix  # in ln(x/z)
    second_order: Flag
    bend: Flag  # at every other step
    gibbs: Scalar
    done: Flag
    pending: Flag


def _nearest(z: PerComponent, phases: Phases, kept: Array) -> Array:
    """How far each phase is from any other, up to a limit."""
    others = kept[None] & kept[:, None] & (phases.slots[None] != phases.slots[:, None])
    return jnp.where(others, separations(z, phases, phases), jnp.inf).min(1).clip(max=6.0)


def _newton_step(
    model: Model, z: PerComponent, phases: Phases, kept: Array, gradient: Matrix, bend: Flag
) -> Matrix:
    """Each phase's composition answers to a common change in ln f, which the mass balance then fixes.

    A phase that is unstable by itself may be bent into a stable one. That escapes a saddle, but creeps
    towards a minimum at which the other phases make up for it.
    """
    ratio, identity = jnp.where(kept[:, None], ratios(phases.ln_ratio), 0.0), jnp.eye(z.size)
    x = z[None] * ratio

    def response(V: Array, x: PerComponent) -> Matrix:
        matrix = identity + fugacity.dln_phi_dn(model, phases.T, phases.P, V, x) * x[None]
        return jax.vmap(lambda column: solve_downhill(matrix, column, 1e-10, bend)[0], 0, 1)(identity)

    responses = each(kept, response, (phases.V, x), identity)
    held = phases.share[:, None] * ratio
    own = (responses * gradient[:, None]).sum(-1)
    spare = jnp.diag(jnp.where(kept, -1e-18, 1.0))
    matrix = jnp.block([[(held[..., None] * responses).sum(0), ratio.T], [x, spare]])
    rhs = jnp.append((held * own).sum(0), (x * gradient).sum(1))
    common, growth = jnp.split(gauss_jordan(matrix, rhs[:, None])[:, 0], [z.size])
    step = jnp.where(kept[:, None], responses @ common - own, 0.0)
    slope = (x * gradient * (phases.share[:, None] * step + growth[:, None])).sum()
    step = jnp.where(bend | (slope < 1e-25), step, (x * gradient).sum(1, keepdims=True) - gradient)
    traces = jnp.abs(gradient) + jnp.where(x < 1e-8, jnp.inf, 0.0)
    return shortened(step, _nearest(z, phases, kept)[:, None] / 2 + traces)


def descend(model: Model, active: Flag, z: PerComponent, start: Phases) -> tuple[Phases, Flag]:
    """The equilibrium that these phases lead to, less any that vanish, and whether it was reached."""
    T, P = start.T, start.P

    def normalised(ln_ratio: Matrix) -> Matrix:
        return ln_ratio - jax.nn.logsumexp(jnp.log(z)[None] + ln_ratio, 1, keepdims=True)

    def advance(count: Array, now: _Descent) -> _Descent:
        ln_K = now.phases.ln_ratio + now.step
        ln_K = jnp.where(now.second_order, normalised(ln_K), ln_K)
        share = shares(now.pending, z, ln_K, now.kept, now.phases.share)
        ln_ratio = normalised(balanced(ln_K, share))
        ratio = ratios(ln_ratio)
        x = z[None] * ratio
        kept = now.kept & ((share > 0) | (count < _SUBSTITUTIONS))
        V, crowding, ln_phi = each(
            kept & now.pending,
            lambda x, room: fugacity.fluid_near(model, T, P, x, jnp.exp(-room), now.pending),
            (x, now.phases.room),
            (1.0, 1.0, np.zeros(z.size)),
        )
        phases = Phases(T, P, start.number, ln_ratio, V, -jnp.log(crowding), share)
        ln_f = ln_ratio + ln_phi
        held = share[:, None] * ratio
        mean = (held * ln_f).sum(0) / held.sum(0)
        gradient, gibbs = jnp.where(kept[:, None], ln_f - mean[None], 0.0), (z * mean).sum()

        second_order = (count >= _SUBSTITUTIONS) & now.pending
        step: Array = -gradient
        if z.size > 1:
            step = when(second_order, lambda: _newton_step(model, z, phases, kept, gradient, now.bend), step)
        noise, error = 1e-13 * (1 + jnp.abs(ln_phi).max()), jnp.abs(gradient).max()
        level = (error < noise) & (count > 0) | (error < 1e-10) & (
            jnp.abs(now.step).max() < 1e-8
        ) & second_order
        # Between close phases a level Gibbs energy can leave the shares far off. So the steps go on while
        # they would move the least share, or at length until the gradient is down to its last digits.
        apart, least = _nearest(z, phases, kept).min(), jnp.where(kept, share, 1.0).min()
        still = second_order & (jnp.abs(step).max() < 1e-5 * apart * least)
        still |= (count > _PATIENCE) & (error < noise / 30)
        done = level & (still | (apart > 0.1) | (apart < ALIKE))
        new = _Descent(
            phases, kept, step, second_order, jnp.logical_not(now.bend), gibbs, done, now.pending & ~done
        )
        moves = now.pending & (jnp.abs(now.step).max() > 1e-13)
        # A long step can move the whole feed into a new phase, which then is the old one again.
        leapt = jnp.abs(share - now.phases.share).max() > 0.999
        return chosen(
            gibbs < now.gibbs + jnp.where(leapt, -noise, noise),
            new,
            now._replace(step=now.step / 3, pending=moves),
        )

    begin = _Descent(
        start, start.present, jnp.zeros_like(start.ln_ratio), False, True, jnp.inf, False, active
    )
    end = repeat(advance, begin, _ITERATIONS)
    return distinct(z, end.phases, end.kept & (end.phases.share > 0)), end.done
