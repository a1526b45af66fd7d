"""The default optimiser, as an Optax transformation: Gauss–Newton steps that see the kinks of the objective.

A step minimises the objective of the linearised residuals, absolute values and all, plus a damping term.
So it lands on the kinks, where a gradient method zigzags, and the valley between correlated parameters is
no harder than a bowl.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array
from jaxeos.solvers.linear import solve_downhill

_LENGTHS = np.array([0.0, 1.0, 0.6, 0.3, 0.12, 0.04, 0.01, 1e-3, 1e-4, 1e-6])
_FEWER_LENGTHS = np.array([0.0, 1.0, 0.3, 0.04, 1e-3])  # where the objective is smooth, and costs much
_SHARPEST = 1e-9  # the last smoothing of a kink, as a fraction of the objective
_TOLERANCE = 1e-7  # on the gain that is left, as a fraction of the objective
_CORRECTIONS = 3
# A valley may level out with no lowest point, as that of Twu's α does where M grows and N falls without end.
_LEG, _LEVEL = 40, 5e-4  # so a fit also ends when this many steps gain less than this fraction
_ROUNDING = 1e-14  # of a relative error

MANY_ROWS = 2000  # whose kinks lie so close together that the objective is as good as smooth

# The step, the smoothing, the count of iterations, and what the step of the smoothing before gained.
_Carry = tuple[Array, Array, Array | int, Array | float]


class Goal(NamedTuple):
    """Minimise `weights · f + max(slopes · f − offsets)`, where f holds each objective's mean error.

    With zero slopes this is a weighted sum. The maximum also reaches a front's parts that are not convex.
    A row with a `penalty` is a constraint, and costs that much for each unit by which it is negative.
    """

    shares: Array  # (objectives, rows)
    weights: Array
    slopes: Array
    offsets: Array
    low: Array  # the bounds of the scaled unknowns
    high: Array
    penalty: Array  # of each row

    def value(self, residuals: Array, squares: bool, smoothing: Array | None = None) -> Array:
        sizes = jnp.abs(residuals) if smoothing is None else jnp.sqrt(residuals**2 + smoothing**2)
        means = self.shares @ (residuals**2 if squares else sizes)
        total = self.weights @ means + self.penalty @ (sizes - residuals) / 2
        gaps = self.slopes * means - self.offsets
        largest = jax.lax.stop_gradient(gaps.max())
        if smoothing is None:
            return total + gaps.max()
        width = smoothing * (self.size(residuals, False) + smoothing if squares else 1.0) / 8
        width = jax.lax.stop_gradient(width)
        return total + largest + width * jnp.log(jnp.exp((gaps - largest) / width).sum())

    def size(self, residuals: Array, squares: bool) -> Array:
        """The scale of `value`, which itself may be zero or negative."""
        return (self.weights + self.slopes) @ self.shares @ (residuals**2 if squares else jnp.abs(residuals))


def best_step(
    goal: Goal, x: Array, residuals: Array, jacobian: Array, damping: Array, squares: bool
) -> Array:
    """The damped minimum of the linearised goal, by Newton's method on ever sharper smoothings of it."""
    low, high = jnp.maximum(goal.low - x, -1e3), jnp.minimum(goal.high - x, 1e3)
    typical = goal.size(residuals, False) + _ROUNDING
    unit = typical if squares else 1.0  # turns a smoothing of errors into one of the objective

    lengths = _FEWER_LENGTHS if residuals.size > MANY_ROWS else _LENGTHS

    def smoothed(step: Array, smoothing: Array) -> Array:
        barrier = -jnp.log((step - low) * (high - step)).sum() * smoothing * unit / 100
        inside = ((low < step) & (step < high)).all()
        value = (
            goal.value(residuals + jacobian @ step, squares, smoothing) + damping * step @ step / 2 + barrier
        )
        return jnp.where(inside, value, jnp.inf)

    def advance(carry: _Carry) -> _Carry:
        step, smoothing, count, before = carry
        hessian, gradient = jax.jacfwd(lambda s: (jax.grad(smoothed)(s, smoothing),) * 2, has_aux=True)(step)
        direction = -solve_downhill(hessian, gradient)[0]
        room = jnp.where(direction > 0, high - step, step - low) / jnp.abs(direction)
        trials = step[None] + lengths[:, None] * direction[None] * jnp.minimum(1.0, 0.9 * room.min())
        values = jnp.nan_to_num(jax.vmap(smoothed, (0, None))(trials, smoothing), nan=jnp.inf, posinf=jnp.inf)
        length = jnp.where(values == values.min(), lengths, 0.0).max()
        centred = (-gradient @ direction < 0.02 * smoothing * unit) | (length == 0)
        step = jnp.where(length > 0, step + length * direction * jnp.minimum(1.0, 0.9 * room.min()), step)
        sharper = smoothing / 5
        if squares or residuals.size > MANY_ROWS:  # With no kink to land on, sharpening soon stops paying.
            size, moved = goal.size(residuals, squares), residuals + jacobian @ step
            gain = goal.value(residuals, squares) - goal.value(moved, squares)
            enough = jnp.where(gain > 100 * _TOLERANCE * size, gain / 300, _SHARPEST * size)
            sharper = jnp.where(jnp.abs(gain - before) < enough, 0.0, sharper)
            before = jnp.where(centred, gain, before)
        return step, jnp.where(centred, sharper, smoothing), count + 1, before

    def unfinished(carry: _Carry) -> Array:
        return (carry[1] > _SHARPEST * typical) & (carry[2] < 200)

    margin = jnp.minimum((high - low) / 4, 1e-3)
    begin: _Carry = jnp.clip(0.0, low + margin, high - margin), typical, 0, jnp.inf
    return jax.lax.while_loop(unfinished, advance, begin)[0]


class State(NamedTuple):
    """The best point so far, and how far to trust the linearisation there."""

    x: Array
    residuals: Array
    jacobian: Array
    failed: Array
    damping: Array
    promised: Array  # the gain that the step now being tried was expected to make
    corrections: Array  # how often that step has been corrected for curvature
    converged: Array
    blocked: Array  # whether the last refusal was for points that failed
    steps: Array
    milestone: Array  # the objective at the end of the last leg


def initial_state(x: Array, rows: int) -> State:
    """Works on a batch as well. Every row starts as failed, so that the first point is accepted."""
    batch = x.shape[:-1]
    no, zeros = np.zeros(batch, bool), np.zeros((*batch, rows))
    jacobian = np.zeros((*batch, rows, x.shape[-1]))
    none, endless = np.zeros(batch), np.full(batch, np.inf)
    return State(x, zeros, jacobian, zeros == 0, none + 1, endless, none, no, no, none, endless)


def update(
    gradients: None, state: State, params: Array, *, found: Sequence[Array], goal: Goal, squares: bool
) -> tuple[Array, State]:
    """Judge the point `params`, and give the update that leads to the next one to try.

    `found` holds the residuals there, their Jacobian, and which of them failed.
    """
    residuals, jacobian, failed = found
    gain = goal.value(state.residuals, squares) - goal.value(residuals, squares)
    ratio = gain / state.promised
    # Failed rows have no error, so points are compared only if the same rows failed at both.
    rescues, same = failed.sum() < state.failed.sum(), (failed == state.failed).all()
    # Along a curved valley a good step leaves the kinks. It is aimed again, from the point that it reached.
    correct = same & (ratio < 0.5) & (state.corrections < _CORRECTIONS)
    accept = rescues | (same & (gain > 0) & ~correct)
    factor = jnp.where(same & (ratio > 0.5), 0.2, jnp.where(same & (ratio > 0.1), 1.0, 6.0))
    damping = jnp.clip(state.damping * jnp.where(rescues | correct, 1.0, factor), 1e-9, 1e16)

    old = (state.x, state.residuals, state.jacobian, state.failed)
    x, base, slope, lost = jax.tree.map(
        lambda a, b: jnp.where(accept, a, b), (params, residuals, jacobian, failed), old
    )
    size = goal.size(base, squares)
    linearised = jnp.where(correct, residuals - jacobian @ (params - x), base)
    step = best_step(goal, x, linearised, jnp.where(correct, jacobian, slope), damping * size, squares)
    expected = goal.value(base, squares) - goal.value(base + slope @ step, squares)
    promised = jnp.where(correct, state.promised, expected)
    # Heavy damping also makes the promise small, so it is judged as if there were little.
    small = promised * jnp.clip(damping, 1.0, 1e3) <= _TOLERANCE * size + _ROUNDING ** (2 if squares else 1)
    blocked = jnp.where(accept, state.blocked & (damping > 1.0), state.blocked | ~same)
    corrections = jnp.where(correct, state.corrections + 1, 0.0)
    value, leg_ends = goal.value(base, squares), (state.steps + 1) % _LEG == 0
    small |= leg_ends & (jnp.abs(state.milestone - value) <= _LEVEL * size)
    blocked &= ~leg_ends | (damping > 1.0)  # an edge drives the damping up, and a mere overshoot does not
    progress = state.steps + 1, jnp.where(leg_ends, value, state.milestone)
    new = State(x, base, slope, lost, damping, promised, corrections, small, blocked, *progress)
    return x + step - params, new


def transformation(rows: int) -> Any:
    """`initial_state` and `update` as an `optax.GradientTransformationExtraArgs`."""
    import optax

    return optax.GradientTransformationExtraArgs(lambda x: initial_state(x, rows), update)
