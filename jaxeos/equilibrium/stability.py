"""Whether a feed stays in one phase."""

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Labelled, Matrix, Numbers, PerComponent, Scalar, chosen
from jaxeos.equilibrium import fugacity, tangent_plane
from jaxeos.equilibrium.coexistence import one_phase
from jaxeos.equilibrium.hints import hints_for, input_cause
from jaxeos.equilibrium.two_phases import guessed
from jaxeos.models.model import Model
from jaxeos.properties import conditions
from jaxeos.properties.isotherm import pressure
from jaxeos.properties.result import Field, Result, announced
from jaxeos.properties.volume import differentiable_volume
from jaxeos.runtime.kernels import differentiable, ordered
from jaxeos.runtime.packing import is_differentiated
from jaxeos.solvers.implicit import either, implicit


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
        return (
            np.array2string(np.asarray(self._stable()), threshold=6)
            if name == "stable"
            else super()._text(name)
        )


@ordered
def stability_search(
    model: Model, hints: Matrix, z: PerComponent, T: Array, P: Array, guess: Array
) -> tuple[dict[str, Array], Scalar, Array]:
    cause = input_cause(hints, z, T=T, P=P)
    feed, failure = one_phase(model, cause == 0, z, T, P)
    cause = jnp.where(cause == 0, failure, cause)
    trial, unfinished, _ = tangent_plane.examine(model, cause == 0, hints, feed, True, guess)
    cause = jnp.where(cause == 0, unfinished, cause)
    values = _values(z, *chosen(cause == 0, (trial.ln_ratio, trial.distance), (np.nan, np.nan)))
    return values | {"cause": cause}, trial.V, feed.V_x


def _values(z: PerComponent, ln_ratio: Array, distance: Scalar) -> dict[str, Array]:
    return {"trial": z * jnp.exp(ln_ratio), "distance": jnp.asarray(distance), "ln_ratio": ln_ratio}


def _stationary(found: Array, model: Model, T: Array, P: Array, z: Array, V: Array, V_z: Array) -> Array:
    """The unknowns are ln(w/z), the distance, and the logarithm of a factor on the trial's volume."""
    w, V = z * jnp.exp(found[:-2]), V * jnp.exp(found[-1])
    plane = fugacity.ln_phi(model, T, P, differentiable_volume(model, T, P, z, V_z), z)
    excess = found[:-2] + fugacity.ln_phi(model, T, P, V, w / w.sum()) - plane - found[-2]
    return jnp.append(excess, jnp.stack([w.sum() - 1, pressure(model, T, V, w / w.sum()) / P - 1]))


@differentiable
def _followed(
    model: Model, T: Array, P: Array, z: PerComponent, ln_ratio: Array, distance: Array, V: Array, V_z: Array
) -> dict[str, Array]:
    start = jnp.append(ln_ratio, jnp.stack([distance, 0.0]))
    found = either(distance < 0, lambda: implicit(_stationary, start, model, T, P, z, V, V_z), lambda: start)
    return _values(z, found[:-2], found[-2])


def stability(
    model: Model,
    z: Labelled | None = None,
    T: Numbers | None = None,
    P: Numbers | None = None,
    *,
    guess: Stability | None = None,
) -> Stability:
    """Michelsen's tangent-plane test of a feed z at temperatures T (K) and pressures P (Pa).

    `guess` is an earlier result, whose trial phase is tried beside the usual ones.

    >>> test = je.stability(je.PengRobinson(["methane", "n-butane"]), [0.8, 0.2], T=250.0, P=[1e5, 30e5])
    >>> test.stable.tolist()
    [True, False]
    """
    shape, (z, T, P) = conditions.batch(model, z, T=T, P=P)
    start = guessed(model, guess, shape, "ln_ratio", z.shape[-1], Stability, "stability")
    values, *volumes = stability_search(model, shape, hints_for(model, shape), z, T, P, start)
    if is_differentiated(model, z, T, P):
        known = T, P, z, values["ln_ratio"], values["distance"], *volumes
        values |= _followed(model, shape, values["cause"] == 0, *known)
    return announced(Stability(model, T=T, P=P, z=z, **values))
