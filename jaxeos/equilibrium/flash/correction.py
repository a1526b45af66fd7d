"""Newton's method on the equations of given phases, which drops a phase whose share turns negative.

Each phase's own unknowns are eliminated first, so the work grows with the number of phases and not its cube.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar, chosen
from jaxeos.equilibrium.flash.equations import AT_FRACTION, Specification, excess, has, is_caloric, terms
from jaxeos.equilibrium.phases import Phases, distinct, ratios, volumes
from jaxeos.models.model import Model
from jaxeos.solvers.linear import gauss_jordan, value_and_jacobian
from jaxeos.solvers.rounds import each, repeat

_ITERATIONS = 30
_TOLERANCE = 1e-8  # the step that meets it is still taken, and squares the error
_NOISE = 1e-13  # Near a critical point a smaller residual gives a step that is all rounding.
_LONGEST_LN_T, _LONGEST_LN_P = 0.2, 3.0
_LIQUID_Z = 0.2  # With no phase above it P hardly moves ln f, and changes linearly with the volumes.


class _Linear(NamedTuple):
    """A phase to first order. The columns are 1, and the changes in its ln f, in ln T and in ln P."""

    step: Matrix  # of ln(x/z) and the room
    change: Matrix  # in ln of the sum, V, U and S
    value: Array  # of those four
    ln_f: PerComponent
    error: Scalar
    sound: Flag  # its pressure falls with volume, and its energy does not with T


def _linearised(
    model: Model, z: PerComponent, now: Phases, caloric: Flag, ln_ratio: Array, room: Array
) -> _Linear:
    own = z.size + 1

    def outputs(in_x: Array, in_room: Array, in_T: Array, in_P: Array) -> Array:
        T, P = now.T * (1 + in_T), now.P * (1 + in_P)
        return jnp.concatenate(terms(model, z, T, P, ln_ratio + in_x, room + in_room, caloric), None)

    if z.size > 1:
        value, slopes = value_and_jacobian(lambda x: outputs(x[:-3], *x[-3:]), jnp.zeros(own + 2))
    else:  # Only two of the directions pass through F.
        zero = jnp.zeros(2)
        value, inner = value_and_jacobian(lambda x: outputs(zero[:1], x[0], x[1], zero[0]), zero)
        outer = value_and_jacobian(lambda x: outputs(x[:1], zero[0], zero[0], x[1]), zero)[1]
        slopes = jnp.hstack([outer[:, :1], inner, outer[:, 1:]])
    pressure = np.eye(own)[:, -1:] * value[own - 1]
    step = gauss_jordan(slopes[:own, :own], jnp.hstack([-pressure, np.eye(own, z.size), -slopes[:own, own:]]))
    change = slopes[own:, :own] @ step + jnp.pad(slopes[own:, own:], ((0, 0), (own, 0)))
    sound = (slopes[own - 1, own - 1] < 0) & (slopes[-2, -2] >= 0)
    return _Linear(step, change, value[own:], value[: z.size], jnp.abs(value[own - 1 : own + 1]).max(), sound)


def _in_common(linear: _Linear, present: Array) -> _Linear:
    """All phases, with their changes in ln f counted from that of the first."""
    offset = jnp.where(present[:, None], linear.ln_f[:1] - linear.ln_f, 0.0)

    def shifted(table: Array) -> Array:
        first = table[..., 0] + (table[..., 1:-2] * offset[:, None]).sum(-1)
        return jnp.append(first[..., None], table[..., 1:], -1)

    error = jnp.maximum(jnp.max(linear.error), jnp.abs(offset).max())
    return linear._replace(step=shifted(linear.step), change=shifted(linear.change), error=error)


def _step(model: Model, given: Specification, now: Phases, linear: _Linear) -> tuple[Array, Array]:
    """The changes in ln f, ln T, ln P and the shares, and the largest residual."""
    size, share = now.ln_ratio.shape[1], now.share
    ratio, molar = ratios(now.ln_ratio) * now.present[:, None], linear.value[:, 1:]
    held, total = share[:, None] * ratio, share @ ratio

    def excesses(shift: Array) -> Array:
        at = (
            now.T * (1 + shift[0]),
            now.P * (1 + shift[1]),
            share @ molar + shift[2:5],
            now.last_share + shift[5],
        )
        return jnp.stack([excess(model, each, *at) for each in given])

    # The rows are the mass balance, each phase's sum, and the two given quantities. Shares are the
    # last columns.
    missed, slopes = excesses(jnp.zeros(6)), jax.jacfwd(excesses)(jnp.zeros(6))
    balance = jnp.append((held[..., None] * linear.step[:, :size]).sum(0), ratio.T, 1) / total[:, None]
    sums = jnp.append(linear.change[:, 0], jnp.diag(1.0 - now.present), 1)
    wholes = jnp.append((share[:, None, None] * linear.change[:, 1:]).sum(0), molar.T, 1)
    last = jnp.append(np.zeros(size + 3), now.slots == now.number - 1)
    moves = jnp.concatenate([np.eye(2, last.size, size + 1), wholes, last[None]])
    table = jnp.concatenate([balance, sums, slopes @ moves])
    residual = jnp.concatenate([jnp.log(total), linear.value[:, 0], missed])
    step = gauss_jordan(table[:, 1:], -table[:, :1] - residual[:, None])[:, 0]
    return step, jnp.maximum(jnp.abs(residual).max(), linear.error)


class _Move(NamedTuple):
    ln_T: Array
    ln_P: Array
    ln_ratio: Matrix
    room: Array
    share: Array


def _length(z: PerComponent, old: Phases, move: _Move, dense: Flag) -> Array:
    """As a multiple of the longest that is trusted, which is longer for a trace or a gas."""
    ln_x = jnp.minimum(jnp.log(z)[None] + old.ln_ratio, 0.0)
    lengths = [
        jnp.abs(move.ln_T) / _LONGEST_LN_T,
        jnp.where(dense, 0.0, jnp.abs(move.ln_P) / _LONGEST_LN_P),
        (jnp.abs(move.room) / (0.6 + 0.5 * jnp.clip(old.room, 0.0, 5.0))).max(),
        (jnp.abs(move.ln_ratio) / (1.5 - 0.7 * ln_x)).max(),
    ]
    return jnp.stack(lengths).max()


def _moved(old: Phases, move: _Move, dense: Flag) -> Phases:
    """Liquids that would go to a negative pressure go to a low one, where the test will find their vapour."""
    growth = jnp.where(dense, jnp.where(move.ln_P > -1, 1 + move.ln_P, 1e-2), jnp.exp(move.ln_P))
    share = jnp.maximum(old.share + move.share, 0.0)
    rows = old.ln_ratio + move.ln_ratio, old.V, old.room + move.room, share / share.sum()
    return Phases(old.T * jnp.exp(move.ln_T), old.P * growth, old.number, *rows)


class _Search(NamedTuple):
    phases: Phases
    warned: Array  # the phases whose share the last step would have made negative
    sound: Phases  # the latest that were
    met: Flag
    pending: Flag


def correct(
    model: Model, active: Flag, z: PerComponent, start: Phases, given: Specification
) -> tuple[Phases, Flag]:
    """The phases that meet the specification, and True; or else the last sound ones on the way, and False."""
    size = z.size
    blank = _Linear(
        np.zeros((size + 1, size + 3)), np.zeros((4, size + 3)), np.zeros(4), np.zeros(size), 0.0, True
    )

    def advance(count: Code, now: _Search) -> _Search:
        old = now.phases
        linear = each(
            old.present & now.pending,
            lambda *row: _linearised(model, z, old, is_caloric(given), *row),
            (old.ln_ratio, old.room),
            blank,
        )
        linear = _in_common(linear, old.present)
        common, error = _step(model, given, old, linear)
        _, (ln_T, ln_P), share = jnp.split(common, [size, size + 2])
        own = linear.step @ jnp.append(1.0, common[: size + 2])
        ln_ratio = jnp.where(z[None] > 0, own[:, :size], own[:, :size].clip(-100.0, 100.0))
        move = _Move(ln_T, ln_P, ln_ratio, own[:, size], share)
        Z = linear.value[:, 1].max() * old.P / (model.gas_constant * old.T)
        dense = (Z < _LIQUID_Z) & (old.room[-1] < 1)
        length = _length(z, old, move, dense)

        small = jnp.stack([length, jnp.abs(share).max(), error / 100]).max() < _TOLERANCE
        # The rounding of a long chain's ln f is as much larger as ln f is.
        noisy = error < _NOISE * jnp.clip(-jnp.where(z[None] > 0, old.ln_ratio, 0.0).min() / 10, 1.0, 1e4)
        # Between close phases rounding shakes the shares, and the square of that stays in the residual.
        noisy |= (count >= 12) & (error < 1e3 * _NOISE)
        negative = old.present & (old.share + share < -1e-13)
        negative &= ~(has(given, AT_FRACTION) & (old.slots == old.number - 1))
        # Of the phases that were warned, the one furthest below zero goes, and this step is not taken.
        doomed = negative & now.warned & (old.share == 0)
        gone = doomed & (share == jnp.where(doomed, share, 0.0).min())
        scale = jnp.where(gone.any() | noisy & ~small, 0.0, 1 / jnp.maximum(length, 1.0))
        new = distinct(z, _moved(old, _Move(*(scale * part for part in move)), dense), old.present & ~gone)

        finite, same = jnp.isfinite(length + common.sum()), new.number == old.number
        sound, stretched = jnp.all(linear.sound) & finite, dense & (scale * ln_P <= -1)
        met = sound & same & ~stretched & (noisy | small & ~negative.any())
        stuck = ~finite | stretched & (length < 0.1) | ~sound & (count >= 2) & (new.number == 1)
        return _Search(new, negative & same, chosen(sound, old, now.sound), met, ~met & ~stuck)

    begin = _Search(start, start.present & False, start, False, active)
    end = repeat(advance, begin, _ITERATIONS)
    phases = chosen(end.met, end.phases, end.sound)
    return phases._replace(V=volumes(model, z, phases.T, phases.ln_ratio, phases.room)), end.met
