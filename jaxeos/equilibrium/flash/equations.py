"""The equations of any number of phases at any two given quantities, and the derivatives that they imply.

Volumes are among the unknowns, and so are the phases' shares. A pure fluid in its dome and a binary on its
three-phase line, which T and P do not determine, are therefore ordinary solutions.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, PerComponent, Scalar
from jaxeos.equilibrium.coexistence import volume_of
from jaxeos.equilibrium.phases import Phases, balanced, ratios, volumes
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import energy_and_slopes
from jaxeos.solvers.implicit import implicit

QUANTITIES = ("T", "P", "V", "H", "S", "U", "vapor_fraction")
AT_T, AT_P, AT_V, AT_H, AT_S, AT_U, AT_FRACTION = range(7)


class Given(NamedTuple):
    """A quantity, by its place in `QUANTITIES`, and its value. One program serves all of them."""

    quantity: Array
    value: Array


Specification = tuple[Given, Given]


def has(given: Specification, *quantities: int) -> Flag:
    found: Flag = False
    for each in given:
        for quantity in quantities:
            found = found | (each.quantity == quantity)
    return found


def is_caloric(given: Specification) -> Flag:
    return has(given, AT_H, AT_S, AT_U)


class Terms(NamedTuple):
    """What one phase brings to the equations."""

    ln_f: PerComponent  # less a term that all phases share
    pressure: Array  # the excess of its own Z over that at P
    ln_sum: Array  # of its mole fractions
    molar: Array  # V, U and S


def terms(
    model: Model, z: PerComponent, T: Array, P: Array, ln_ratio: PerComponent, room: Array, caloric: Flag
) -> Terms:
    """Unless `caloric`, U and S are zero, and the model needs no ideal gas."""
    amounts = z * ratios(ln_ratio)
    x, R = amounts / amounts.sum() if z.size > 1 else np.ones(1), model.gas_constant
    V = volume_of(model, T, room, x)
    F, (F_T, F_V, F_n) = energy_and_slopes(model, T, V, x)
    U: Array = np.zeros(())
    S = U
    if caloric is not False:
        ideal, ideal_T = jax.jvp(lambda T: model.F_ideal(T, V, x), (T,), (T,))
        slope = T * F_T + ideal_T
        U, S = jnp.where(caloric, -R * T * slope, 0.0), jnp.where(caloric, -R * (F + ideal + slope), 0.0)
    ln_f = ln_ratio + F_n + jnp.log(T / V)
    return Terms(ln_f, 1 - V * (F_V + P / (R * T)), jnp.log(amounts.sum()), jnp.stack([V, U, S]))


def excess(model: Model, given: Given, T: Array, P: Array, whole: Array, last_share: Scalar) -> Array:
    """Of a quantity over its given value, without dimensions. `whole` has the feed's V, U and S."""
    (V, U, S), (quantity, value), R = whole, given, model.gas_constant
    RT = R * jax.lax.stop_gradient(T)
    positive = jnp.where(quantity <= AT_V, value, 1.0)
    ratio = jnp.where(quantity == AT_T, T, jnp.where(quantity == AT_P, P, V)) / positive
    energy = jnp.where(quantity == AT_H, U + P * V, U)
    caloric = jnp.where(quantity == AT_S, (S - value) / R, (energy - value) / RT)
    return jnp.where(
        quantity <= AT_V, jnp.log(ratio), jnp.where(quantity == AT_FRACTION, last_share - value, caloric)
    )


def followed(model: Model, z: PerComponent, found: Phases, given: Specification) -> Phases:
    """Phases that a search has found, with their derivatives."""
    slots = found.share.size

    def moved(shift: Array, found: Phases) -> Phases:
        """The unknowns are shifts in ln T, ln P, the rooms, the shares, and ln K against the first phase."""
        (ln_T, ln_P), room, share, ln_K = jnp.split(shift, np.cumsum([2, slots, slots]))
        shifted = found.ln_ratio + jnp.append(np.zeros(z.size), ln_K).reshape(slots, -1)
        share = jnp.where(found.present, found.share + share, 0.0)
        T, P = found.T * jnp.exp(ln_T), found.P * jnp.exp(ln_P)
        return Phases(T, P, found.number, balanced(shifted, share), found.V, found.room + room, share)

    def residual(shift: Array, model: Model, z: PerComponent, found: Phases, given: Specification) -> Array:
        now, caloric = moved(shift, found), is_caloric(given)
        own = jax.lax.map(
            lambda row: terms(model, z, now.T, now.P, row[0], row[1], caloric), (now.ln_ratio, now.room)
        )
        held = [excess(model, each, now.T, now.P, now.share @ own.molar, now.last_share) for each in given]
        balances = jnp.concatenate(
            [jnp.stack(held), own.pressure, own.ln_sum, own.ln_f[1:] - own.ln_f[:1]], None
        )
        here = now.present
        return jnp.where(
            jnp.concatenate([here[0], here[0], here, here, here[1:].repeat(z.size)], None), balances, shift
        )

    found = jax.lax.stop_gradient(found)
    now = moved(
        implicit(residual, jnp.zeros(2 + 2 * slots + (slots - 1) * z.size), model, z, found, given), found
    )
    ln_ratio, room = now.ln_ratio, now.room
    for slot in range(1, slots):
        spare = (now.slots == slot) & ~now.present
        ln_ratio, room = (
            jnp.where(spare[:, None], ln_ratio[slot - 1][None], ln_ratio),
            jnp.where(spare, room[slot - 1], room),
        )
    return now._replace(ln_ratio=ln_ratio, room=room, V=volumes(model, z, now.T, ln_ratio, room))
