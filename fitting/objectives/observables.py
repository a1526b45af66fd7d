"""A user's function of the model, as a calculation."""

import functools
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np

from fitting.data import Series
from fitting.data.observable import Observable
from jaxeos import InputError, Model
from jaxeos.arrays import Array, namespace, real_array
from jaxeos.equilibrium.ensembles import Ensemble, Fields, Models
from jaxeos.runtime.packing import Layout


@dataclass(frozen=True)
class Observed:
    """Its one condition is a row's place among the values of all its observables."""

    name: str
    observables: tuple[Observable, ...]

    @classmethod
    def of(cls, series: Series) -> tuple[Self, np.ndarray]:
        assert series.observable is not None and series.place is not None
        distinct = tuple(dict.fromkeys(series.observable))
        starts = dict(zip(distinct, np.cumsum([0, *(each.value.size for each in distinct)]), strict=False))
        return cls(series.name, distinct), series.place + np.array(
            [starts[x] for x in series.observable], float
        )

    def __call__(self, models: Models, names: Collection[str], place: Array) -> Fields:
        if not isinstance(models, Ensemble):
            values = self.values(models)
            return {self.name: namespace(place, values).asarray(values)[place.astype(int)]}
        owners, owner = np.unique(models.owner, return_inverse=True)
        table = np.stack([self._of_numbers(models, numbers) for numbers in models.numbers[owners]])
        return {self.name: table[owner, place.astype(int)]}

    def values(self, model: Model) -> Array:
        parts = []
        for each in self.observables:
            found = real_array(
                f"What the function of {self.name} gives", each.function(model, **each.conditions)
            )
            if found.shape != each.value.shape and not found.size == each.value.size == 1:
                raise InputError(
                    f"The function of {self.name} gives an array of shape {found.shape}, but must give one "
                    f"number for each of its values, whose shape is {each.value.shape}."
                )
            parts.append(found.ravel())
        return namespace(parts).concatenate(parts)

    def _of_numbers(self, models: Ensemble, numbers: np.ndarray) -> np.ndarray:
        if not models.moving:
            return np.asarray(self.values(models.layout.unpack(numbers)))
        places, fixed = models.moving_places, numbers.copy()
        fixed[places] = 0.0
        return np.asarray(_with_slopes(self, models.layout, models.moving, fixed.tobytes())(numbers[places]))


@functools.lru_cache(maxsize=512)
def _with_slopes(
    observed: Observed, layout: Layout, moving: tuple[int, ...], fixed: bytes
) -> Callable[..., Array]:
    """The rest of the model stays concrete, so that the function may use the names of its components."""
    leaves, structure = jax.tree.flatten(layout.unpack(np.frombuffer(fixed)))
    ends = np.cumsum([np.size(leaves[leaf]) for leaf in moving])

    def twice(vector: Array) -> tuple[Array, Array]:
        moved = list(leaves)
        for leaf, part in zip(moving, jnp.split(vector, ends[:-1]), strict=True):
            moved[leaf] = part.reshape(np.shape(leaves[leaf]))
        values = jnp.asarray(observed.values(jax.tree.unflatten(structure, moved)))
        return values, values

    def sloped(vector: Array) -> Array:
        jacobian, values = jax.jacfwd(twice, has_aux=True)(vector)
        return jnp.column_stack([values, jacobian])

    ways: list[Callable[..., Array]] = [jax.jit(sloped), sloped]  # The second can branch on a value.

    def first_that_works(vector: Array) -> Array:
        while ways:
            try:
                return ways[0](vector)
            except jax.errors.JAXTypeError:
                del ways[0]
        raise InputError(
            f"The function of {observed.name} turns a result into a float or a NumPy array, and so cannot be "
            "differentiated: write it with jax.numpy."
        )

    return first_that_works
