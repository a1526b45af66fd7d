"""Any rows of a family's data under `jit` and `grad`, for mini-batches and for networks inside F."""

from collections.abc import Hashable, Mapping

import jax
import jax.numpy as jnp
import numpy as np

from fitting.objectives import predictions
from fitting.objectives.observables import Observed
from fitting.objectives.residuals import Case
from fitting.objectives.targets import Target
from fitting.studies.shared.family import Family
from jaxeos.arrays import Array
from jaxeos.equilibrium.ensembles import Ensemble


def errors(
    family: Family,
    numbers: Array,
    cases: Mapping[Hashable, Case],
    name: str,
    rows: Mapping[Hashable, np.ndarray],
    wanted: Array,
) -> Array:
    """The relative errors of one objective in the `wanted` ones of all keys' `rows`."""
    alike: dict[object, list[Hashable]] = {}
    for key in rows:
        # An observable may use the names of its model's components, so it cannot be mapped over models.
        calculation = cases[key].targets[name].calculation
        kind = family.layout(key), cases[key].unknowns.moving, calculation
        alike.setdefault((key,) if isinstance(calculation, Observed) else kind, []).append(key)
    found, count = jnp.zeros(wanted.shape), 1 + max(own.max() for own in rows.values())
    for keys in alike.values():
        own, place = np.concatenate([rows[key] for key in keys]), np.full(count, -1)
        place[own] = np.arange(own.size)
        index = jnp.asarray(place)[wanted]
        found = jnp.where(
            index < 0, found, _of_alike(family, numbers, {x: cases[x] for x in keys}, name, index)
        )
    return found


def _of_alike(
    family: Family, numbers: Array, cases: Mapping[Hashable, Case], name: str, index: Array
) -> Array:
    """`index` counts through the rows of these keys, one key after another."""
    (key, first), *others = cases.items()
    targets = [case.targets[name] for case in cases.values()]
    joined = Target.joined(targets)
    if others:
        models = Ensemble.of([case.unknowns.start for case in cases.values()], first.unknowns.moving)
        places = np.array(models.moving_places, int)
        packed = (
            jnp.asarray(models.numbers).at[:, places].set(numbers[np.stack([*map(family.entries, cases)])])
        )
        owner = jnp.asarray(np.repeat(np.arange(len(cases)), [one.measured.size for one in targets]))

        def of_row(row: Array) -> Array:
            model = models.layout.unpack(packed[owner[row]])
            return predictions.calculated(model, {name: joined.at(jnp.atleast_1d(row))})[name][0]

        values = jax.vmap(of_row)(index)
    else:
        values = predictions.calculated(family.model(key, numbers), {name: joined.at(index)})[name]
    return joined.at(index).errors(values)
