"""A judge's fluid for any model, from its F and `min_volume` and none of the solvers.

F itself is taken on trust: the tests hold it against other libraries. A volume comes from a scan of the whole
isotherm, where the solvers march from its ends.
"""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
from judge_fluid import Fluid

import jaxeos as je
from jaxeos.runtime.kernels import search

_RUNGS = 48
# In packing. No vapour is this dense, so a branch that is met here is the liquid's, and any beyond is false.
_LIQUID = 0.3


@search
def _phase(model: je.Model, T: jax.Array, P: jax.Array, x: jax.Array, liquid: jax.Array) -> tuple:
    core = model.min_volume(T, x)
    ideal = P * core / (model.gas_constant * T)

    def excess(packing: jax.Array) -> jax.Array:
        slope = jax.jvp(lambda packing: model.F(T, core / packing, x), (packing,), (packing,))[1]
        return packing * (1 + slope) - ideal

    def climb(now: tuple) -> tuple:
        rung, last, before, rose, low, high, _ = now
        packing = (rung / (_RUNGS + 0.01)) ** 2
        value = excess(packing)
        crossed, rises = (before < 0) & (value >= 0), value > before
        low, high = jnp.where(crossed, last, low), jnp.where(crossed, packing, high)
        ended = crossed & ~liquid | (crossed | rose & ~rises) & (last > _LIQUID) | (rung == _RUNGS)
        return rung + 1, packing, value, rises, low, high, ended

    def close_in(now: tuple) -> tuple:
        count, packing, low, high, _ = now
        value, slope = jax.jvp(excess, (packing,), (1.0,))
        low, high = jnp.where(value < 0, packing, low), jnp.where(value < 0, high, packing)
        newton = packing - value / slope
        ended = ~(jnp.abs(newton / packing - 1) > 1e-10) | (count == 80)
        trusted = ended | (low < newton) & (newton < high)
        return count + 1, jnp.where(trusted, newton, (low + high) / 2), low, high, ended

    begin = 1.0, 1e-3 * jnp.minimum(ideal, 0.1), -ideal, True, jnp.nan, jnp.nan, False
    low, high = jax.lax.while_loop(lambda now: ~now[-1], climb, begin)[4:6]
    begin = 0, jnp.where(liquid, high, low), low, high, False
    V = core / jax.lax.while_loop(lambda now: ~now[-1], close_in, begin)[1]
    return jax.grad(model.F, 2)(T, V, x) - jnp.log(ideal * V / core), V, core


@dataclass(frozen=True)
class Energy(Fluid):
    """Tc, Pc and ω serve only for first trials. The model's components that are not `kept` are absent."""

    model: je.Model
    kept: np.ndarray

    @classmethod
    def of(cls, model: je.Model) -> "Energy":
        constants = np.array([(each.Tc, each.Pc, each.omega) for each in model.components], float)
        size = len(constants)
        return cls(*constants.T, np.zeros((size, size)), model, np.arange(size))

    def only(self, kept: np.ndarray) -> "Energy":
        return replace(self, **vars(super().only(kept)), kept=self.kept[kept])

    def _solved(self, T: np.ndarray, P: np.ndarray, x: np.ndarray, liquid: np.ndarray | bool) -> tuple:
        x = x @ np.eye(len(self.model.components))[self.kept]
        shape = np.broadcast_shapes(T.shape, P.shape, np.shape(liquid), x.shape[:-1])
        T, P, liquid = (np.broadcast_to(each, shape) for each in (T, P, liquid))
        return _phase(self.model, shape, T, P, np.broadcast_to(x, (*shape, x.shape[-1])), liquid)

    def core(self, T: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self._solved(T, np.array(1e5), x, False)[2]

    def phase(
        self, T: np.ndarray, P: np.ndarray, x: np.ndarray, liquid: np.ndarray | bool
    ) -> tuple[np.ndarray, np.ndarray]:
        ln_phi, V, _ = self._solved(T, P, x, liquid)
        return ln_phi[..., self.kept], V
