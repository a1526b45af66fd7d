"""The equations of two phases in equilibrium, which every mixture calculation shares.

The unknowns are ln K of each component, then the six named below; any three are specified. The volumes are
among them, so no root has to be chosen, and a pure fluid or an azeotrope differs from a trivial solution by
its gap. A phase's room is ln(V/b − 1), with b the minimum volume.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, PerComponent, Scalar, chosen, namespace
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import core_volume, energy_and_slopes, isotherm
from jaxeos.properties.volume import ROOTS, find_volume, is_false_root
from jaxeos.runtime.kernels import search
from jaxeos.solvers.continuation import correct

# ROOM is that of the phase x, and GAP is y's less x's. BETA is y's share of the moles. TILT is added to the
# logarithm of the first component's amount in the feed, and is zero except along a binary diagram.
LN_T, LN_P, ROOM, GAP, BETA, TILT = range(-6, 0)
LN_K = np.s_[..., :LN_T]
_LARGEST = 600.0  # exponent


class Pair(NamedTuple):
    """Two phases, or one if ln K, the gap and β are all zero."""

    u: Array
    x: Array
    y: Array
    V_x: Array
    V_y: Array

    @classmethod
    def missing(cls, components: int) -> "Pair":
        nan, row = np.array(np.nan), np.full(components, np.nan)
        return cls(np.full(components - LN_T, np.nan), row, row, nan, nan)


def unknowns(ln_K: Array, *named: Scalar) -> Array:
    """The vector of unknowns, from ln K and those from LN_T to BETA."""
    xp = namespace(ln_K, named)
    rest = [xp.broadcast_to(value, ln_K.shape[:-1]) for value in (*named, 0.0)]
    return xp.concatenate([ln_K, xp.stack(rest, -1)], -1)


def replaced(u: Array, index: Code, value: Scalar) -> Array:
    """u with one unknown changed. The index may differ from point to point."""
    xp = namespace(u, index, value)
    here = np.arange(-u.shape[-1], 0) == xp.asarray(index)[..., None]
    return xp.where(here, xp.asarray(value)[..., None], u)


def swapped(u: Array) -> Array:
    """The same two phases, with x and y exchanged."""
    ln_T, ln_P, room, gap, beta, tilt = (u[..., index] for index in range(LN_T, 0))
    return replaced(unknowns(-u[LN_K], ln_T, ln_P, room + gap, -gap, 1 - beta), TILT, tilt)


def exchanged(where: Flag, pair: Pair) -> Pair:
    """The pairs, with x and y exchanged at those points."""
    return chosen(where, Pair(swapped(pair.u), pair.y, pair.x, pair.V_y, pair.V_x), pair)


def separation(z: PerComponent, u: Array) -> Array:
    """How far the phases are from being one."""
    xp = namespace(z, u)
    return xp.maximum(xp.abs(u[..., GAP]), xp.where(z > 0, xp.abs(u[LN_K]), 0.0).max(-1))


def amounts(z: PerComponent, ln_K: PerComponent, beta: Scalar) -> Array:
    """x and y from the mass balance, as two rows. Each sums to one only at a solution."""
    # A polymer's K is beyond the range of floats, so of K and 1/K the one that may underflow is used.
    from_y = jnp.where(ln_K > 0, beta > 0, beta >= 1)
    ratio = jnp.exp(jnp.minimum(jnp.where(from_y, -ln_K, ln_K), _LARGEST))
    share = jnp.where(from_y, 1 - beta, beta)
    known = z / (1 - share + share * ratio)
    return jnp.stack([jnp.where(from_y, ratio * known, known), jnp.where(from_y, known, ratio * known)])


def room_of(model: Model, T: Array, V: Array, x: Array) -> Array:
    return jnp.log(V / core_volume(model, T, x) - 1)


def volume_of(model: Model, T: Array, room: Array, x: Array) -> Array:
    return core_volume(model, T, x) * (1 + jnp.exp(room))


def phases(model: Model, z: PerComponent, u: Array) -> tuple[Array, Array, Array]:
    """The mole fractions and the molar volumes of both phases, and the sums that were divided out."""
    feed = z * jnp.exp(jnp.where(np.arange(z.size) == 0, u[TILT], 0.0) - jnp.maximum(u[TILT], 0.0))
    n = amounts(feed, u[LN_K], u[BETA])
    sums = n.sum(1)
    x, rooms = n / sums[:, None], u[ROOM] + np.array([0.0, 1.0]) * u[GAP]
    return x, jax.vmap(lambda room, x: volume_of(model, jnp.exp(u[LN_T]), room, x))(rooms, x), sums


def pair_of(model: Model, z: PerComponent, u: Array) -> Pair:
    x, V, _ = phases(model, z, u)
    return Pair(u, x[0], x[1], V[0], V[1])


def one_phase(model: Model, active: Flag, z: PerComponent, T: Array, P: Array) -> tuple[Pair, Array]:
    """The feed on its root of lower Gibbs energy, and the cause."""
    V, _, cause = find_volume(model, T, P, z, ROOTS["stable"], active)
    u = unknowns(jnp.zeros_like(z), jnp.log(T), jnp.log(P), room_of(model, T, V, z), 0.0, 0.0)
    return Pair(u, z, z, V, V), cause


def least_stiffness(model: Model, pair: Pair) -> Array:
    """It is negative if a phase is not mechanically stable."""
    both = jnp.stack([pair.V_x, pair.V_y]), jnp.stack([pair.x, pair.y])
    return jax.lax.map(lambda phase: isotherm(model, jnp.exp(pair.u[LN_T]), *phase).stiffness, both).min()


def has_false_root(model: Model, active: Flag, pair: Pair) -> Array:
    """Whether a phase lies on a branch that is an artefact of the model."""
    T, P = jnp.exp(pair.u[LN_T:ROOM])
    both = jnp.stack([pair.x, pair.y]), jnp.stack([pair.V_x, pair.V_y])
    return jax.lax.map(lambda phase: is_false_root(model, T, P, phase[0], phase[1], active), both).any()


def imbalance(u: Array, model: Model, z: PerComponent) -> Array:
    """Equal fugacities, the pressure of each phase, and the mass balance: all dimensionless."""
    T = jnp.exp(u[LN_T])
    x, V, sums = phases(model, z, u)
    (_, *of_x), (_, *of_y) = (energy_and_slopes(model, T, V[side], x[side])[1] for side in (0, 1))
    F_V = jnp.stack([of_x[0], of_y[0]])
    fugacities = u[LN_K] + of_y[1] - of_x[1] - jnp.log(V[1] / V[0])
    pressures = 1 - V * (F_V + jnp.exp(u[LN_P] - u[LN_T]) / model.gas_constant)
    return jnp.concatenate([fugacities, pressures, jnp.log(sums[1:] / sums[0])])


def longest_steps(u: Array) -> Array:
    return jnp.append(2 + 0.3 * jnp.abs(u[LN_K]), np.array([0.1, 1.0, 0.7, 1.0, 0.5, 2.0]))


class Solution(NamedTuple):
    pair: Pair
    converged: Array
    sound: Array  # both phases are mechanically stable
    ordinary: Array  # y grows on heating, or on lowering the pressure: the opposite of retrograde


def solve(model: Model, active: Flag, z: Array, start: Array, given: Code, iterations: Code) -> Solution:
    """Newton's method at the β of `start`, and at its ln T or ln P, whichever is `given`."""
    fixed = jnp.stack([TILT, given, BETA]) + start.size
    (u, slope), converged = correct(
        lambda u: imbalance(u, model, z), start, fixed, longest_steps(start), active, iterations=iterations
    )
    pair = pair_of(model, z, u)
    return Solution(pair, converged, least_stiffness(model, pair) > -1e-7, slope[LN_T] - slope[LN_P] > -1e-9)


solved = search(solve)
