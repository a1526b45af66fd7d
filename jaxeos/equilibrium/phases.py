"""Any number of phases of one feed, at one T and P.

A composition is held as ln(x/z), which keeps the digits of a trace and is finite for an absent component.
There is a fixed number of slots. The phases fill the first, the closest packed first, and each spare slot
repeats the last phase with a share of zero, so that no slot holds NaN.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Matrix, PerComponent, Scalar
from jaxeos.equilibrium.coexistence import ROOM, one_phase, volume_of
from jaxeos.equilibrium.hints import TC, VC, average
from jaxeos.models.model import Model
from jaxeos.properties.volume import is_on_inner_branch, may_have_false_roots
from jaxeos.solvers.rounds import each

ALIKE = 1e-5  # phases no further apart than this are one


class Phases(NamedTuple):
    T: Array
    P: Array
    number: Array  # of phases
    ln_ratio: Matrix  # a row a slot
    V: Array
    room: Array  # ln(V/b − 1)
    share: Array  # of the feed's moles

    @property
    def slots(self) -> np.ndarray:
        return np.arange(self.share.size)

    @property
    def present(self) -> Array:
        return self.slots < self.number

    @property
    def last_share(self) -> Array:
        return jnp.where(self.slots == self.number - 1, self.share, 0.0).sum()

    @property
    def rows(self) -> tuple[Array, ...]:
        return self.ln_ratio, self.V, self.room, self.share


def ratios(ln_ratio: Array) -> Array:
    """x/z, kept finite, since nothing else bounds it for an absent component."""
    return jnp.exp(jnp.minimum(ln_ratio, 700.0))


def compositions(z: PerComponent, ln_ratio: Matrix) -> Matrix:
    amounts = z[None] * ratios(ln_ratio)
    return amounts / amounts.sum(1, keepdims=True)


def balanced(ln_K: Matrix, share: Array) -> Matrix:
    """The ln(x/z) that meet the mass balance, from those of each phase against any common reference."""
    ln_K -= jax.lax.stop_gradient(jnp.where(share[:, None] > 0, ln_K, -jnp.inf).max(0, keepdims=True))
    return ln_K - jnp.log((share[:, None] * ratios(ln_K)).sum(0, keepdims=True))


def volumes(model: Model, z: PerComponent, T: Array, ln_ratio: Matrix, room: Array) -> Array:
    return jax.vmap(lambda room, x: volume_of(model, T, room, x))(room, compositions(z, ln_ratio))


def has_false_phase(model: Model, active: Flag, z: PerComponent, phases: Phases) -> Array:
    """Whether any lies on a false branch inside the dome."""
    T, P, tested = phases.T, phases.P, phases.present & active
    if not may_have_false_roots(model, T, P, z):
        return np.array(False)
    rows = compositions(z, phases.ln_ratio), phases.V, tested
    return jnp.any(each(tested, lambda *row: is_on_inner_branch(model, T, P, *row), rows, False))


def single(z: PerComponent, T: Array, P: Array, V: Array, room: Array, slots: int) -> Phases:
    """The feed as one phase."""
    rows = jnp.zeros((slots, z.size)), jnp.full(slots, V), jnp.full(slots, room), np.eye(slots)[0]
    return Phases(T, P, np.array(1), *rows)


def alone(
    model: Model, active: Flag, z: PerComponent, T: Array, P: Array, slots: int
) -> tuple[Phases, Array]:
    """The feed on its root of lower Gibbs energy, and the cause."""
    feed, cause = one_phase(model, active, z, T, P)
    return single(z, T, P, feed.V_x, feed.u[ROOM], slots), cause


def resized(phases: Phases, slots: int) -> Phases:
    """With more or fewer spare slots."""
    source = np.minimum(np.arange(slots), phases.share.size - 1)
    ln_ratio, V, room, share = (jnp.stack([rows[slot] for slot in source]) for rows in phases.rows)
    return Phases(*phases[:3], ln_ratio, V, room, jnp.where(source == np.arange(slots), share, 0.0))


def separations(z: PerComponent, ours: Phases, theirs: Phases) -> Matrix:
    """How far each of our slots is from each of theirs."""
    offset = jnp.abs(ours.ln_ratio[:, None] - theirs.ln_ratio[None])
    gap = jnp.abs(ours.room[:, None] - theirs.room[None])
    return jnp.maximum(jnp.where(z[None, None] > 0, offset, 0.0).max(-1), gap)


def only(phases: Phases, kept: Array) -> Phases:
    """The phases in the slots that are `kept`, put in order."""
    slots, room, number = phases.slots, phases.room, kept.sum()
    earlier = (room[None] < room[:, None]) | (room[None] == room[:, None]) & (slots[None] < slots[:, None])
    place = (earlier & kept[None]).sum(1)
    source = (place[None] == jnp.minimum(slots, number - 1)[:, None]) & kept[None]

    def moved(rows: Array) -> Array:
        return jnp.where(source.reshape(source.shape + (1,) * (rows.ndim - 1)), rows[None], 0.0).sum(1)

    ln_ratio, V, room, share = map(moved, phases.rows)
    return Phases(phases.T, phases.P, number, ln_ratio, V, room, jnp.where(slots < number, share, 0.0))


def distinct(z: PerComponent, phases: Phases, kept: Array) -> Phases:
    """The same, with phases that have become alike taken as one."""
    slots = phases.slots
    alike = (separations(z, phases, phases) < ALIKE) & kept[:, None] & kept[None]
    repeated = (alike & (slots[None] < slots[:, None])).any(1)
    return only(phases._replace(share=jnp.where(alike, phases.share[None], 0.0).sum(1)), kept & ~repeated)


def joined(phases: Phases, ln_ratio: PerComponent, V: Scalar, room: Scalar) -> Phases:
    """With one more phase, of no amount yet, if there is a slot for it."""
    new = phases.slots == phases.number
    grown = phases._replace(
        ln_ratio=jnp.where(new[:, None], ln_ratio[None], phases.ln_ratio),
        V=jnp.where(new, V, phases.V),
        room=jnp.where(new, room, phases.room),
    )
    return only(grown, phases.present | new)


def ends_in_liquid(hints: Matrix, z: PerComponent, phases: Phases) -> Array:
    """Whether the last phase is a liquid. Above a condensate that takes being cold as well as dense."""
    y = compositions(z, phases.ln_ratio[-1:])[0]
    return (average(hints, VC, y) > phases.V[-1]) & (
        (phases.number == 1) | (average(hints, TC, y) > phases.T)
    )
