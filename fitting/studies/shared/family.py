"""The models that a user's `build` makes from one set of values. It is called once a key, to be traced."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np

from fitting.objectives.unknowns import Unknowns
from fitting.objectives.vectors import Flattened
from fitting.studies.shared.merging import Merged
from jaxeos import Component, InputError, Model
from jaxeos.arrays import Array, read_only, shown
from jaxeos.errors import printable
from jaxeos.models.model import require_model
from jaxeos.runtime.packing import Layout, flattened
from jaxeos.runtime.programs import without_collecting

Build = Callable[[Any, Any], Model]

MAX_NUMBERS = 20_000_000  # that depend on the values, in all the models


class _Recipe(NamedTuple):
    layout: Layout
    leaves: list[Any]  # None where one depends on the values
    entries: dict[int, np.ndarray]  # for each such leaf, its numbers among the program's


class Family:
    """`build(values, key)` for many keys, as one program from the vector of values to the models' numbers."""

    def __init__(self, build: Build, values: Flattened, keys: Sequence[Hashable]) -> None:
        self._build, self._values, self._recipes = build, values, dict[Hashable, _Recipe]()

        def all_models(vector: Array) -> list[Array]:
            tree, outputs = values.tree(vector), list[Array]()
            for key in keys:
                # Work on constants is done at once, so that `build` may pass its results to math or NumPy.
                with jax.ensure_compile_time_eval():
                    model = _built(build, jax.tree.map(lambda leaf: leaf, tree), key)
                leaves = jax.tree.leaves(model)
                traced = {k: x for k, x in enumerate(leaves) if isinstance(x, jax.core.Tracer)}
                kept = [None if place in traced else leaf for place, leaf in enumerate(leaves)]
                self._recipes[key] = _Recipe(flattened(model)[0], kept, dict.fromkeys(traced, np.zeros(0)))
                outputs += traced.values()
            return outputs

        with without_collecting():
            traced = jax.make_jaxpr(all_models)(values.vector)
        if not traced.out_avals:
            raise InputError(
                "The models that build returns do not depend on its first argument: use the values in them."
            )
        if (size := sum(one.aval.size for one in set(traced.jaxpr.outvars))) > MAX_NUMBERS:
            raise InputError(f"build may set at most {MAX_NUMBERS:,} numbers in all, not {size:,}.")
        with without_collecting():
            self.program = Merged(traced)
        entries = iter(self.program.entries)
        for recipe in self._recipes.values():
            recipe.entries.update({place: next(entries) for place in recipe.entries})

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._recipes)

    def layout(self, key: Hashable) -> Layout:
        return self._recipes[key].layout

    def entries(self, key: Hashable) -> np.ndarray:
        """Where the numbers of the key's model that depend on the values lie in the program's result."""
        return np.concatenate([np.zeros(0, int), *self._recipes[key].entries.values()])

    def model(self, key: Hashable, numbers: Array) -> Model:
        """The key's model, from the program's result, which may be traced."""
        layout, leaves, entries = self._recipes[key]
        leaves = list(leaves)
        for place, at in entries.items():
            shape, dtype = layout.leaves[place]
            leaves[place] = read_only(numbers[at].reshape(shape).astype(dtype))
        return layout.structure.unflatten(leaves)

    def unknowns(self, key: Hashable, numbers: np.ndarray) -> Unknowns:
        """The key's model at the start, with its own numbers that move. Traced ones could not be refused."""
        first = numbers[self.entries(key)]
        if not np.isfinite(first).all():
            _built(self._build, self._values.tree(jax.device_put(self._values.vector)), key)
            raise InputError(f"At the start, build gives {label(key)} a parameter that is not finite.")
        endless, moving = np.full(first.size, np.inf), tuple(self._recipes[key].entries)
        return Unknowns(self.model(key, numbers), moving, {}, first, -endless, endless, {})


def label(key: Hashable) -> str:
    """A key as messages and reports write it."""
    if isinstance(key, tuple):
        return " + ".join(map(label, key))
    return key.name if isinstance(key, Component) else printable(str(key))


def _built(build: Build, values: Any, key: Hashable) -> Model:
    call = f"build(values, {shown(label(key))})"
    try:
        model = build(values, key)
    except InputError as error:
        raise InputError(f"{call} fails: {error}") from error
    except jax.errors.JAXTypeError as error:
        raise InputError(
            f"{call} must be differentiable in the values: on them use jax.numpy and jnp.where, "
            "and not math, numpy, float or if."
        ) from error
    except Exception as error:  # whatever a user's code raises
        text = str(error).strip().partition("\n")[0].partition(". ")[0].rstrip(".")[:300]
        raise InputError(f"{call} raises {type(error).__name__}{': ' * bool(text)}{text}.") from error
    if Model not in type(model).__mro__:
        given = "numbers" if any(map(eqx.is_array, jax.tree.leaves(model))) else shown(model)
        raise InputError(f"{call} must return a model, such as je.PatelTeja(key, m=...), not {given}.")
    require_model(model)
    return model
