"""The volumes at which any model has a given pressure, from F and `min_volume` alone.

A model's guess of the dense root also says which branch is its liquid. If that branch turns over before it
reaches the pressure there is no root: a denser branch is an artefact, like PC-SAFT's at low temperature.
A long chain can have a third branch, between its vapour and a loose liquid, which a scan looks for. Any other
branch between two spinodals is false (`branches`), so a search that meets one yields to the other end's.
"""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, PerComponent, Scalar, chosen
from jaxeos.meshes import varying_like
from jaxeos.models.model import Model, has_only_real_loops, liquid_mark
from jaxeos.properties.branches import is_enclosed
from jaxeos.properties.isotherm import core_volume, energy_and_Z, isotherm, pressure
from jaxeos.properties.marching import LEAST_LIQUID, TOLERANCE, Root, march
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.rounds import repeat
from jaxeos.status import Cause, first_cause

ROOTS = {"liquid": 0, "vapor": 1, "stable": 2}

_DENSE_START = 9.0
_LOOSE = 0.2  # in b/V: a liquid below it may have a third branch beside it

_Scan = tuple[Scalar, Scalar, Scalar]  # b/V, the excess of pressure there, and b/V of a root


def _confirm(model: Model, T: Array, P: Array, z: PerComponent, b: Array, V: Array) -> Root:
    """A model's guess, if one Newton step on F shows it to be a root."""
    F, Z, stiffness = isotherm(model, T, V, z)
    target = P * V / (model.gas_constant * T)
    step = V * (Z - target) / stiffness
    confirmed = (stiffness > 0) & (jnp.abs(step) <= TOLERANCE * (V - b))
    return Root(V + step, F - jnp.log(V / b) + target, first_cause((confirmed, Cause.UNSETTLED)))


class _Starts(NamedTuple):
    dense: Array  # the crowdings from which to reach the dense and the light root
    light: Array
    guessed: bool  # whether the model gave both
    liquid: Array | None  # the packing below which a branch may be false, unless none is


@eqx.filter_jit
def _starts(model: Model, T: Array, P: Array, z: PerComponent, b: Array) -> _Starts:
    V_dense, V_light = model.volume_guess(T, P, z) or (None, None)

    def crowding(V: Scalar | None, default: Scalar) -> Array:
        return jnp.asarray(default) if V is None else jnp.where((b < V) & (jnp.inf > V), b / (V - b), default)

    dense = crowding(V_dense, _DENSE_START)
    light = crowding(V_light, jnp.minimum(P * b / (model.gas_constant * T), dense))
    guessed, liquid = V_dense is not None and V_light is not None, crowding(V_dense, LEAST_LIQUID)
    # A start at the mark itself must not fall below it by rounding.
    liquid = liquid / (1 + liquid) - 1e-9
    return _Starts(dense, light, guessed, None if guessed or has_only_real_loops(model) else liquid)


def may_have_false_roots(model: Model, T: Array, P: Array, z: PerComponent) -> bool:
    return _starts(model, T, P, z, core_volume(model, T, z)).liquid is not None


def may_hide_a_branch(b: Array, V_dense: Array, V_light: Array, Z_light: Array) -> Array:
    """Whether a fluid stays loose though it attracts strongly, as a small molecule never does."""
    return (b < _LOOSE * V_dense) & ((Z_light < 0.1) | ((1 - Z_light) * V_light > 12 * b))


def _third_start(model: Model, T: Array, P: Array, z: Array, b: Array, known: Array, active: Flag) -> Array:
    """A crowding near a loose root that is not one of the `known` volumes, or NaN."""
    ideal = P * b / (model.gas_constant * T)

    def lighter(now: _Scan) -> _Scan:
        high, above, _ = now
        low = 0.9 * high
        below = energy_and_Z(model, T, b / low, z)[1] * low - ideal
        is_new = (below < 0) & (above >= 0) & ~((low * known <= b) & (b <= high * known)).any()
        return low, below, jnp.where(is_new, low + (high - low) * below / (below - above), jnp.nan)

    def unfinished(now: _Scan) -> Flag:
        return active & jnp.isnan(now[2]) & (now[0] > jnp.maximum(ideal, 1e-4))

    begin: _Scan = varying_like((_LOOSE, jnp.nan, jnp.nan), (model, T, P, z, active))
    packing = jnp.asarray(jax.lax.while_loop(unfinished, lighter, begin)[2])
    return packing / (1 - packing)


def all_roots(
    model: Model, T: Array, P: Array, z: PerComponent, active: Flag, thorough: bool = True, loop: Scalar = 0.0
) -> list[Root]:
    """The mechanically stable roots that are met from the dense end and the light end, which may be the same.

    Unless the model has guessed both there is a third, which has a cause where there is none. `loop` is
    a volume inside a loop, if one is known, which may be too narrow for the scan.
    """
    b = core_volume(model, T, z)
    dense, light, guessed, liquid = _starts(model, T, P, z, b)
    if guessed and not thorough:
        guesses: Any = model.volume_guess(T, P, z)
        return [_confirm(model, T, P, z, b, V) for V in guesses]

    def next_root(known: jax.Array, start: Array) -> tuple[jax.Array, Root]:
        wanted, limit = active, liquid
        if not guessed:
            is_third, lost = jnp.isnan(start), jnp.isnan(known)
            ends = jnp.where(lost, jnp.stack([known[1], known[0]]), known)
            Z_light = P * ends[1] / (model.gas_constant * T)
            one_sided = ((ends - loop).prod() > 0) & (jnp.abs(ends - loop).min() < 0.2 * loop)
            mirrored = 2 * loop - ends[jnp.argmin(jnp.abs(ends - loop))]
            start = jnp.where(is_third & one_sided, b / (mirrored - b), start)
            needed = active & jnp.isnan(start) & may_hide_a_branch(b, ends[0], ends[1], Z_light)
            start = jnp.where(needed, _third_start(model, T, P, z, b, ends, needed), start)
            if liquid is not None:
                # With no mark of its liquid, a model may have one that is lighter than its densest root. And
                # where neither outer branch reaches the pressure, an inner one may be that liquid.
                unmarked = jnp.isnan(start) & lost[1] & (dense == _DENSE_START)
                start = jnp.where(unmarked, jnp.where(lost[0], light, LEAST_LIQUID), start)
                limit = jnp.where(unmarked & lost[0], 0.0, liquid)
            wanted &= ~jnp.isnan(start)
        root = march(model, T, P, z, b, start, dense, limit, wanted)
        return jnp.stack([known[1], jnp.where(root.cause == Cause.FALSE_BRANCH, jnp.nan, root.V)]), root

    starts = jnp.stack([dense, light] if guessed else [dense, light, jnp.nan])
    starts, known = varying_like((starts, jnp.zeros(2)), (model, T, P, z, active))
    found = jax.lax.scan(next_root, known, starts)[1]
    roots = [Root(*(field[place] for field in found)) for place in range(len(starts))]
    if liquid is None:
        return roots

    def real(first: Root, second: Root) -> Root:
        return chosen(first.cause == Cause.FALSE_BRANCH, second, first)

    third = roots[2]._replace(cause=jnp.where(roots[2].cause == 0, 0, Cause.NO_VOLUME))
    return [real(real(roots[0], roots[1]), third), real(real(roots[1], roots[0]), third), third]


def root_near(
    model: Model, T: Array, P: Array, z: PerComponent, crowding: Array, active: Flag
) -> tuple[Array, Array]:
    """The volume and the crowding of the root on the same branch as an earlier `crowding`, or NaN.

    A crowding of zero asks for the lightest root, and of infinity for the densest.
    """
    b = core_volume(model, T, z)
    dense, light, guessed, liquid = _starts(model, T, P, z, b)
    start = jnp.where(crowding**2 > dense * light, dense, light)
    if not guessed:
        # Past the dense start, the earlier crowding may lie on a false branch of this composition.
        start = jnp.where(crowding > 0, jnp.minimum(crowding, dense), start)
    if liquid is None:
        V, _, cause = march(model, T, P, z, b, start, dense, None, active)
    else:
        near, far = chosen(crowding / (1 + crowding) < liquid / 2, (light, dense), (dense, light))

        def attempt(number: Array, _: tuple[Array, Array]) -> tuple[Array, Array]:
            """From the earlier crowding, from the nearer end and the farther, and if unmarked to any."""
            number = jnp.where(number > 0, number + (start == near), 0)
            origin = jnp.where(number == 0, start, jnp.where(number == 1, near, far))
            root = march(model, T, P, z, b, origin, dense, jnp.where(number < 3, liquid, 0.0), active)
            return root.V, root.cause

        begin: tuple[Array, Array] = varying_like((b, np.array(Cause.FALSE_BRANCH)), (model, T, P, z, active))
        attempts = 4 - jnp.where(dense == _DENSE_START, 0, 1 + (start == near))
        V, cause = repeat(attempt, begin, attempts, lambda now: active & (now[1] == Cause.FALSE_BRANCH))
    V = jnp.where(cause == 0, V, jnp.nan)
    return V, b / (V - b)


def is_on_inner_branch(model: Model, T: Array, P: Array, z: PerComponent, V: Array, active: Flag) -> Array:
    """Whether the root V lies on a false branch inside the dome."""
    b = core_volume(model, T, z)
    liquid = _starts(model, T, P, z, b).liquid
    if liquid is None:
        return np.array(False)
    return is_enclosed(model, T, z, b, V, isotherm(model, T, V, z), liquid, active)


def is_false_root(model: Model, T: Array, P: Array, z: PerComponent, V: Array, active: Flag) -> Array:
    """The same, or past the end of the branch that the model calls its liquid."""
    mark, inner = liquid_mark(model, T, P, z), is_on_inner_branch(model, T, P, z, V, active)
    if mark is None:
        return inner
    b, beyond = core_volume(model, T, z), active & (mark > V)
    start = b / (mark - b)
    real = march(model, T, P, z, b, start, start, None, beyond)
    return inner | beyond & ((real.cause == Cause.NO_VOLUME) | (real.V > 1.01 * V))


def find_volume(
    model: Model, T: Array, P: Array, z: PerComponent, root: Code, active: Flag = True, thorough: bool = True
) -> Root:
    """The root that `root`, a value of `ROOTS`, asks for."""
    dense, light, *others = all_roots(model, T, P, z, active, thorough)
    # A model whose pressure is bounded has no root at its dense end, and then its only root is the light one.
    dense = chosen(dense.cause == Cause.NO_VOLUME, light, dense)
    compared, liquid = root == ROOTS["stable"], root == ROOTS["liquid"]
    best = chosen(jnp.where(compared, dense.gibbs < light.gibbs, liquid), dense, light)
    best = best._replace(cause=jnp.where(compared, jnp.maximum(dense.cause, light.cause), best.cause))
    for other in others:
        better = jnp.where(compared, other.gibbs < best.gibbs, liquid == (other.V < best.V))
        best = chosen(better & (other.cause == 0) & (best.cause == 0), other, best)
    return best


def _pressure_gap(stretch: Array, model: Model, T: Array, P: Array, z: PerComponent, V: Array) -> Array:
    return pressure(model, T, V * jnp.exp(stretch), z) - P


def differentiable_volume(model: Model, T: Array, P: Array, z: PerComponent, V: Array) -> Array:
    """A root V that a search has found, with its derivatives in everything else."""
    V = jax.lax.stop_gradient(V)
    return V * jnp.exp(implicit(_pressure_gap, jnp.zeros(()), model, T, P, z, V))
