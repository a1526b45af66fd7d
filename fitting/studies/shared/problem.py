"""The rows of many fits as those of one, whose unknowns are the values that they share."""

import copy
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np

from fitting.objectives import losses
from fitting.objectives.residuals import Case, Part, Problem, Residuals, padded
from fitting.studies.shared import tracing
from fitting.studies.shared.family import Family, label
from fitting.studies.shared.values import Values
from jaxeos.arrays import Array


class _Batch(NamedTuple):
    """Cases that share their programs."""

    keys: list[Hashable]
    problem: Problem
    entries: np.ndarray  # (cases, moving numbers): where each lies among the family's numbers
    real: np.ndarray  # (cases, rows): which of its rows are no padding
    rows: np.ndarray  # where those lie among all the rows


class SharedProblem(Problem):
    """It has one case. A row's slopes in its own model's few numbers are chained to those in the values."""

    def __init__(
        self, family: Family, values: Values, cases: Mapping[Hashable, Case], objectives: list[str]
    ) -> None:
        self.family, self.objectives, self.loss = family, objectives, next(iter(cases.values())).loss
        self.first, self.low, self.high = values.first[None], values.low[None], values.high[None]
        self.cases, self.points = [Case(values, {}, None, self.loss)], sum(x.points for x in cases.values())
        self.has_slopes = not (values.is_large and any(case.unknowns.is_large for case in cases.values()))
        alike: dict[object, list[Hashable]] = {}
        for key, case in cases.items():
            alike.setdefault((family.layout(key), case.unknowns.moving, padded(case.points)), []).append(key)
        problems = [Problem([cases[key] for key in keys]) for keys in alike.values()]
        self.constraints = sum(one.constraints * len(one.cases) for one in problems)
        self.rows = padded(self.points + self.constraints)

        self._batches, self.group = list[_Batch](), np.full((1, self.rows), -1)
        self.gain, self.knee = np.ones((1, self.rows)), np.full((1, self.rows), np.inf)
        self.has_stand_in = np.array([one.has_stand_in.any() for one in problems])
        self._own, self.rows_by_key = cases, {key: dict[str, np.ndarray]() for key in cases}
        first, last = 0, self.rows
        for keys, problem in zip(alike.values(), problems, strict=True):
            rows, is_data = np.full(problem.group.shape, -1), problem.group >= 0
            rows[is_data] = np.arange(first, first := first + is_data.sum())
            held = rows[:, problem.rows - problem.constraints :]
            last -= held.size
            held[:] = last + np.arange(held.size).reshape(held.shape)
            own = np.array([objectives.index(name) for name in problem.objectives])
            self.group[0, rows[is_data]] = own[problem.group[is_data]]
            entries = np.stack([family.entries(key) for key in keys])
            self._batches.append(_Batch(keys, problem, entries, rows >= 0, rows[rows >= 0]))
            for number, key in enumerate(keys):
                for name in cases[key].targets:
                    self.rows_by_key[key][name] = rows[number, problem.rows_of(name, number)]

    def _members(self, batch: _Batch, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each case of the batch, for each row of the family's numbers."""
        case = np.tile(np.arange(len(batch.keys)), len(numbers))
        return numbers[:, batch.entries].reshape(case.size, batch.entries.shape[1]), case

    def _apart(self, numbers: np.ndarray, softened: bool = False) -> Iterator[tuple[_Batch, Residuals]]:
        """With a first axis for the members, and one for the cases."""
        for batch in self._batches:
            found = batch.problem.residuals(*self._members(batch, numbers), softened)
            yield batch, Residuals(*(x.reshape(len(numbers), len(batch.keys), *x.shape[1:]) for x in found))

    def residuals(self, values: np.ndarray, case: np.ndarray, softened: bool = False) -> Residuals:
        numbers, slopes = map(np.stack, zip(*map(self.family.program.with_jacobian, values), strict=True))
        shape = len(values), self.rows
        whole = Residuals(np.zeros(shape), np.zeros((*shape, values.shape[1])), np.zeros(shape, bool))
        for batch, found in self._apart(numbers, softened):
            own = slopes[:, batch.entries]
            lost = ~np.isfinite(own).all((2, 3))[..., None]
            chained = found.jacobian @ np.where(lost[..., None], 0.0, own)
            parts = np.where(lost, 0.0, found.errors), chained, found.failed | lost
            for each, part in zip(whole, parts, strict=True):
                each[:, batch.rows] = part[:, batch.real]
        return whole

    def allows(self, values: np.ndarray, case: np.ndarray) -> np.ndarray:
        numbers = np.stack([*map(self.family.program, values)])
        met = [x.problem.allows(*self._members(x, numbers)).reshape(len(values), -1) for x in self._batches]
        return np.asarray(np.hstack(met).all(1))

    def errors(self, values: np.ndarray) -> np.ndarray:
        numbers, errors = self.family.program(values[0]), np.zeros((1, self.rows))
        for batch in self._batches:
            errors[0, batch.rows] = batch.problem.errors(numbers[batch.entries])[batch.real]
        return errors

    def rescaled(self, values: np.ndarray) -> Self:
        """An objective has one knee for all the keys, so that a whole fluid can be outlying."""
        if not self.loss.has_scales:
            return self
        new, numbers = copy.copy(self), self.family.program(values[0])
        new._batches = [x._replace(problem=x.problem.rescaled(numbers[x.entries])) for x in self._batches]
        new.gain, new.knee = self.gain.copy(), self.knee.copy()
        for batch in new._batches:
            new.gain[0, batch.rows] = batch.problem.gain[batch.real]
        if self.loss.robust:
            errors = (new.errors(values) * new.gain)[0]
            for rows in map(self.rows_of, self.objectives):
                new.knee[0, rows] = losses.KNEE * losses.scatter(errors[rows], values.size, self.loss)
            for batch in new._batches:
                batch.problem.knee[batch.real] = new.knee[0, batch.rows]
        return new

    def parts(self, values: np.ndarray, case: int = 0) -> Iterator[Part]:
        numbers = self.family.program(values)
        for batch in self._batches:
            models = batch.problem.models.moved(numbers[batch.entries])
            for number, key in enumerate(batch.keys):
                for name, rows in self.rows_by_key[key].items():
                    yield Part(
                        label(key), name, self._own[key].targets[name], rows, models.at(np.array([number]))
                    )

    def traced(self, model: Any, rows: Mapping[str, Array] | None = None) -> dict[str, Array]:
        """Here `model` is the vector of values."""
        numbers, found = self.family.program.traced(model), {}
        for name in self.objectives if rows is None else rows:
            wanted = jnp.asarray(self.rows_of(name))[... if rows is None else rows[name]]
            own = {key: by_name[name] for key, by_name in self.rows_by_key.items() if name in by_name}
            errors = tracing.errors(self.family, numbers, self._own, name, own, wanted)
            gain, knee = (jnp.asarray(each[0])[wanted] for each in (self.gain, self.knee))
            found[name] = losses.tamed(errors * gain, knee)[0] if self.loss.robust else errors * gain
        return found
