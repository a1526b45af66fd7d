"""Whether a feed stays in one phase."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, is_traced, namespace
from jaxeos.equilibrium import fugacity, split, tangent_plane
from jaxeos.equilibrium.hints import prepare
from jaxeos.equilibrium.two_phases import guessed
from jaxeos.models.model import Model, require_model
from jaxeos.properties import conditions
from jaxeos.properties.isotherm import pressure
from jaxeos.properties.result import Field, Result
from jaxeos.properties.volume import differentiable_volume
from jaxeos.solvers.batching import differentiable
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.stages import Batch, chosen, staged


class Stability(Result):
    """The outcome of the tangent-plane test. A feed that would split is an answer, and so is OK."""

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    z = Field("Mole fractions of the feed")
    stable = Field("Whether the feed stays in one phase; False where the test failed")
    distance = Field("Least tangent-plane distance over RT: negative if the feed would split, else zero")
    trial = Field("Mole fractions at that distance: those of the feed if it is stable")

    def _stable(self) -> Array:
        return self._raw("distance") == 0

    def _text(self, name: str) -> str:
        return np.array2string(self._stable(), threshold=6) if name == "stable" else super()._text(name)


def _search(batch: Batch, z: Array, T: Array, P: Array, *guess: Array) -> tuple[Any, Array, Array]:
    xp = batch.xp
    hints, cause = prepare(batch, z, T=T, P=P)
    feed = batch.update(split.Split.missing(batch, z.shape[1]), split.one_phase, cause == 0, z, T, P)
    cause = xp.where(cause == 0, feed.cause, cause)
    blank = tangent_plane.Verdict.blank(batch, z.shape[1])
    verdict = tangent_plane.examine(batch, blank, cause == 0, hints, feed.pair, True, *guess)
    return verdict.trial, feed.pair.V_x, xp.where(cause == 0, verdict.cause, cause)


def _stationary(found: Array, model: Model, T: Array, P: Array, z: Array, V: Array, V_z: Array) -> Array:
    """The unknowns are ln(w/z), the distance, and the logarithm of a factor on the trial's volume."""
    w, V = z * jnp.exp(found[:-2]), V * jnp.exp(found[-1])
    plane = fugacity.ln_phi(model, T, P, differentiable_volume(model, T, P, z, V_z), z)
    excess = found[:-2] + fugacity.ln_phi(model, T, P, V, w / w.sum()) - plane - found[-2]
    return jnp.append(excess, jnp.stack([w.sum() - 1, pressure(model, T, V, w / w.sum()) / P - 1]))


@differentiable
def _with_derivatives(model: Model, T: Array, P: Array, z: Array, found: Array, V: Array, V_z: Array) -> Any:
    found = implicit(_stationary, found, model, T, P, z, V, V_z)
    return found[:-2], found[-2]


def stability(model: Model, z: Any = None, T: Any = None, P: Any = None, *, guess: Any = None) -> Stability:
    """Michelsen's tangent-plane test of a feed z at temperatures T (K) and pressures P (Pa).

    `guess` is an earlier result, whose trial phase is tried beside the usual ones.

    >>> test = je.stability(je.PengRobinson(["methane", "n-butane"]), [0.8, 0.2], T=250.0, P=[1e5, 30e5])
    >>> test.stable.tolist()
    [True, False]
    """
    require_model(model)
    checked = {"T": conditions.positive("T", T), "P": conditions.positive("P", P)}
    shape, (z, T, P) = conditions.aligned(conditions.composition(model, z), **checked)
    start = [] if guess is None else [guessed(model, guess, shape, "ln_ratio", Stability, "stability")]
    (ln_ratio, V, _, distance), V_z, cause = staged(_search, model, shape, z, T, P, *start)
    xp = namespace(model, z, T, P, cause)
    if xp is jnp and is_traced(model, z, T, P):
        found = jnp.concatenate([ln_ratio, distance[..., None], jnp.zeros((*shape, 1))], -1)
        splits = (cause == 0) & (distance < 0)
        followed = _with_derivatives(model, shape, splits, T, P, z, found, V, V_z)
        ln_ratio, distance = chosen(splits, followed, (ln_ratio, distance))
    trial, distance = chosen(cause == 0, (z * xp.exp(ln_ratio), distance), (np.nan, np.nan))
    values = {"trial": trial, "distance": distance, "ln_ratio": ln_ratio, "cause": cause}
    return Stability(model, T=T, P=P, z=z, **values)._announced()
