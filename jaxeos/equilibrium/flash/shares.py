"""The amounts of any number of phases whose K values are known (Michelsen, 1994).

They minimise the convex Q = Σ βₖ − Σ zᵢ ln Σ βₖ Kₖᵢ over βₖ ≥ 0. At the minimum each phase's mole fractions
sum to one, or to less for a phase of no amount.
"""

from typing import NamedTuple

import jax.numpy as jnp

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar, chosen
from jaxeos.solvers.linear import solve_downhill
from jaxeos.solvers.rounds import repeat

_ITERATIONS = 80
_RIDGE = (
    1e-13  # With more phases than components Q is linear one way, and the step runs until a phase is gone.
)


class _Search(NamedTuple):
    share: Array
    step: Array
    Q: Scalar
    blocked: Array  # at its least, and the last step would have taken it lower
    pending: Flag


def shares(active: Flag, z: PerComponent, ln_K: Matrix, present: Array, start: Array) -> Array:
    """Of the phases that are `present`, from the shares `start`."""
    ln_K = jnp.where(present[:, None], ln_K, -jnp.inf)
    K = jnp.where(z[None] > 0, jnp.exp(ln_K - ln_K.max(0, keepdims=True)), 1.0)
    # No mole fraction is above one, so the phase that holds a component almost alone has at least that much.
    least = jnp.where(K == 1, z[None] - (K.sum(0, keepdims=True) - 1), 0.0).max(1).clip(0.0) / 2

    def advance(_: Code, now: _Search) -> _Search:
        share = now.share + now.step
        share = jnp.where(share - least > 1e-14 * now.share, share, least)
        total = (share[:, None] * K).sum(0)
        Q, ratio = share.sum() - (z * jnp.log(total)).sum(), K / total[None]
        x = z[None] * ratio
        gradient = 1 - x.sum(1)
        free = present & ((share > least) | (gradient < -1e-15) & ~now.blocked)
        identity = jnp.eye(share.size)
        hessian = jnp.where(free[:, None] & free[None], (x @ ratio.T) * (1 + _RIDGE * identity), identity)
        gradient = jnp.where(free, gradient, 0.0)
        step = solve_downhill(hessian, -gradient)[0]
        blocked = (share == least) & (step < 0)
        # A step this short squares the error, and needs no check. Rounding alone can make a longer one.
        last = (jnp.abs(step) <= 1e-8 * (share - least)).all() & ~now.blocked.any()
        pending = ~last & (jnp.abs(gradient).max() > 4e-15) | now.blocked.any()
        step *= jnp.where(step < least - share, (least - share) / step, 1.0).min()
        new = _Search(share + last * step, step, Q, blocked | now.blocked & blocked.any(), pending)
        return chosen(Q < now.Q + 1e-14, new, now._replace(step=now.step / 2, pending=jnp.isfinite(now.Q)))

    start = jnp.where(present, jnp.maximum(start, least), 0.0)
    begin = _Search(start, jnp.zeros_like(start), jnp.inf, present & False, active)
    return repeat(advance, begin, _ITERATIONS).share
