"""Seeded states of a model, and one compiled function that gives F and its derivatives at them."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array
from jaxeos.models.model import Model
from jaxeos.runtime.kernels import search

_PACKINGS = np.array([0.01, 0.2, 0.5, 0.7])
_TEMPERATURES = 12
# Derivatives are integrated over this relative distance on both sides of a state, and the better side counts:
# a kink, such as that of Harmens–Knapp's α, spoils one side only, and a wrong derivative spoils both.
REACH = 1e-3
_NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)
PATH = REACH * np.outer([0, 1, *(1 + _NODES) / 2], [1, -1])  # start, end and nodes, for each side


class Local(NamedTuple):
    """F at x = (T, V, n…). The last two are derivatives along a given direction."""

    F: np.ndarray
    min_volume: np.ndarray
    gradient: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray  # of the gradient


@search
def _local(model: Model, x: Array, direction: Array) -> Local:
    both = jax.value_and_grad(lambda x: model.F(x[0], x[1], x[2:]))
    (F, gradient), (slope, curvature) = jax.jvp(both, (x,), (direction,))
    volume: Any = jnp.asarray(model.min_volume(x[0], x[2:]), float)  # NumPy once it has left the kernel
    return Local(F, volume, gradient, slope, curvature)


class Sample:
    """Seeded states of a model, as rows x = (T, V, n…), from gas to dense liquid."""

    def __init__(self, model: Model) -> None:
        self.model, self.count = model, len(model.components)
        random = np.random.default_rng(0)
        Tc = np.nan_to_num(np.asarray(model.components.Tc), nan=300.0)
        T = np.geomspace(0.5 * Tc.min(), 2.1 * Tc.max(), _TEMPERATURES).repeat(_PACKINGS.size)
        n = random.uniform(0.2, 2.0, (T.size, self.count))
        self.everywhere = self.packed(T, n, np.tile(_PACKINGS, _TEMPERATURES))
        # Keep clear of the edge of F's domain, and of each Tc, where several kinks may lie close together.
        nearby = self.at(self.packed(np.outer([1 / 1.05, 1, 1.05], T), n, np.tile(_PACKINGS, _TEMPERATURES)))
        clear = (np.abs(np.log(T[:, None] / Tc)) > 2 * REACH).all(-1)
        # Where a model says that some states are undefined, a pole may lie between any two of the others.
        self.reasons = {one: why for one in np.unique(T).tolist() if (why := model.why_undefined(one))}
        clear &= ~np.isin(T, list(self.reasons))
        self.x = self.everywhere[np.isfinite(nearby.F).all(0) & clear]
        axes = np.minimum(np.arange(2 + self.count), 2) == np.arange(3)[:, None, None]
        self.directions = axes * self.x * random.uniform(0.3, 1.0, self.x.shape)  # in T, in V and in n
        self.local = self.at(self.x, self.directions)
        # The size of F's terms, against which errors are measured: F itself may pass through zero.
        self.size = np.abs(self.local.F[0]) + np.abs(self.x * self.local.gradient[0]).sum(-1)
        self.size += 1e-3 * self.x[:, 2:].sum(-1)

    def at(self, x: np.ndarray, direction: np.ndarray | float = 0.0) -> Local:
        x, direction = np.broadcast_arrays(x, direction)
        return _local(self.model, x.shape[:-1], x, direction)

    def packed(self, T: np.ndarray, n: np.ndarray, packing: np.ndarray | float) -> np.ndarray:
        """States whose min_volume/V is `packing`. With no minimum volume, a liquid's stands in."""
        b = self.at(states(T, 1.0, n)).min_volume
        return states(T, np.where(b > 0, b, 5e-5 * n.sum(-1)) / packing, n)


def states(T: np.ndarray, V: np.ndarray | float, n: np.ndarray) -> np.ndarray:
    T, V, _ = np.broadcast_arrays(T, V, n[..., 0])
    return np.concatenate([T[..., None], V[..., None], np.broadcast_to(n, (*T.shape, n.shape[-1]))], -1)
