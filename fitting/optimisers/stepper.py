"""An Optax optimiser with its state, from vectors to vectors, for an objective that it cannot trace."""

import inspect
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxeos.arrays import Array

_Found = tuple[Array, Array]  # the objective and its gradient
_IRRESISTIBLE = -1e100  # a value at which any line search ends


class Stepper:
    """The optimiser sees `as_tree(vector)`, which must only arrange the numbers.

    A line search asks for the objective from within its compiled loop, where no other program may run. So it
    reads a table. If a point is missing, that is computed afterwards, and the update is made again.
    """

    def __init__(self, optimizer: Any, as_tree: Callable[[Array], Any], start: np.ndarray) -> None:
        takes_extra = inspect.getfullargspec(optimizer.update).varkw is not None
        self._known, self._missing = dict[bytes, _Found](), list[np.ndarray]()
        shapes = jax.ShapeDtypeStruct((), float), jax.ShapeDtypeStruct(start.shape, float)

        def asked(x: Array) -> _Found:
            return jax.pure_callback(self._looked_up, shapes, x, vmap_method="sequential")

        def with_tangent(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
            value, gradient = asked(*primals)
            return value, tangents[0] @ gradient

        objective = jax.custom_jvp(lambda x: asked(x)[0])
        objective.defjvp(with_tangent)

        def advance(x: Array, state: object, value: Array, gradient: Array) -> tuple[Array, Any]:
            (params, as_vector), slopes = jax.vjp(as_tree, x), as_tree(gradient)
            extra = {"value": value, "grad": slopes, "value_fn": lambda tree: objective(*as_vector(tree))}
            update, state = optimizer.update(slopes, state, params, **(extra if takes_extra else {}))
            return as_vector(update)[0], state

        self._advance, self._state = jax.jit(advance), jax.jit(lambda x: optimizer.init(as_tree(x)))(start)

    def _looked_up(self, x: Array) -> _Found:
        if (found := self._known.get(np.asarray(x).tobytes())) is None:
            self._missing.append(np.array(x))
        return found or (np.array(_IRRESISTIBLE), np.zeros(x.shape))

    def update(
        self, x: np.ndarray, value: Array, gradient: np.ndarray, nearby: Callable[[np.ndarray], _Found]
    ) -> np.ndarray:
        self._known = {x.tobytes(): (value, gradient)}
        while True:
            self._missing = []
            update, state = jax.block_until_ready(self._advance(x, self._state, value, gradient))
            if not self._missing:
                self._state = state
                return np.asarray(update)
            self._known[self._missing[0].tobytes()] = nearby(self._missing[0])
