"""Telling a real branch of an isotherm from a false one, by F alone.

Inside the dome a fitted equation can have further loops, whose roots are mechanically stable and may have a
far lower Gibbs energy than any real phase. A real root is joined to the dilute gas, or to the compressed
liquid, with no spinodal in between. Densities here are packings: the minimum volume b over V.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, PerComponent
from jaxeos.meshes import varying_like
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import Isotherm, isotherm

_STEP = 0.03  # narrower than the unstable stretch on either side of a false branch
_SHRINK = 0.7  # the same, towards zero density
_DILUTE = 1e-6
# All loops of a long chain lie below this, and the branches between them are real.
_CHAIN = 0.12


def _is_gas(point: Isotherm) -> Flag:
    """Whether the second virial coefficient alone nearly accounts for all three, as on no false branch."""
    F, Z, stiffness = point
    return (jnp.abs(Z - 1) < 0.4) & (jnp.abs(stiffness - 2 * Z + 1) < 0.15) & (jnp.abs(F - Z + 1) < 0.1)


class _Walk(NamedTuple):
    packing: Array
    upwards: Flag
    turned: Flag  # whether a spinodal was met on the other side
    enclosed: Array
    pending: Flag


@eqx.filter_jit
def is_enclosed(
    model: Model, T: Array, z: PerComponent, b: Array, V: Array, root: Isotherm, liquid: Array, active: Flag
) -> Array:
    """Whether a spinodal lies on each side of the root at V. From the packing `liquid` on, all is liquid."""
    # A real branch stiffens away from the dome. So a deep dip marks a spinodal too narrow to hit, or unborn.
    packing, dip = b / V, jnp.maximum(root.stiffness / 2 - 0.05, 0.0)
    above, below = jnp.maximum(packing + _STEP, _CHAIN), jnp.maximum(_SHRINK * packing, packing - _STEP)

    def advance(now: _Walk) -> _Walk:
        point = isotherm(model, T, b / now.packing, z)
        unstable = point.stiffness < dip
        lighter = jnp.maximum(_SHRINK * now.packing, now.packing - _STEP)
        onward = jnp.where(now.upwards, now.packing + _STEP, lighter)
        upwards = now.upwards != unstable
        new = jnp.where(unstable, jnp.where(upwards, above, below), onward)
        joined = jnp.where(upwards, new >= liquid, (new < _DILUTE) | ~unstable & _is_gas(point))
        enclosed = unstable & now.turned
        return _Walk(new, upwards, now.turned | unstable, enclosed, ~enclosed & ~joined)

    upwards = packing > liquid / 2  # The nearer end is tried first.
    begin = _Walk(
        jnp.where(upwards, above, below),
        upwards,
        False,
        np.array(False),
        active & (above < liquid) & ~_is_gas(root),
    )
    begin = varying_like(begin, (model, T, z, packing, active))
    return jax.lax.while_loop(lambda now: now.pending, advance, begin).enclosed
