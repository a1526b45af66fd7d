"""One fit's residuals and their slopes, by forward mode for few unknowns and reverse mode for many."""

import functools

import jax
import jax.numpy as jnp
import numpy as np

from fitting.objectives import losses
from fitting.objectives.residuals import Problem
from jaxeos.arrays import Array

MOST_ENTRIES = 10_000_000  # of a Jacobian by reverse mode
_ROWS_AT_ONCE = 32


class Slopes:
    """Of a problem's one case, as it is made. The methods take the same problem with its rows rescaled."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._case = problem, problem.cases[0]
        self._gradients = jax.jit(self._of_rows, static_argnums=0)

    @property
    def has_jacobian(self) -> bool:
        unknowns = self._case.unknowns
        return not unknowns.is_large or unknowns.first.size * self._problem.points <= MOST_ENTRIES

    def residuals(self, problem: Problem, values: np.ndarray) -> np.ndarray:
        """Of the real rows, NaN where they fail."""
        return problem.scaled(problem.errors(values[None])[0])[: self._problem.points]

    def jacobian(self, problem: Problem, values: np.ndarray) -> np.ndarray:
        if self._problem.has_slopes:
            return problem.residuals(values[None], np.zeros(1, int)).jacobian[0, : self._problem.points]
        errors, jacobian = np.zeros(self._problem.points), np.zeros((self._problem.points, values.size))
        for name in problem.objectives:
            rows = problem.rows_of(name)
            for first in range(0, rows.size, _ROWS_AT_ONCE):
                index = np.minimum(first + np.arange(_ROWS_AT_ONCE), rows.size - 1)
                errors[rows[index]], jacobian[rows[index]] = self._gradients(name, values, index)
        gain, knee = problem.gain[0, : errors.size], problem.knee[0, : errors.size]
        return np.nan_to_num(jacobian * (gain * losses.tamed(errors * gain, knee)[1])[:, None], False)

    def sample(self, values: np.ndarray) -> np.ndarray:
        """Some rows of the Jacobian of the relative errors, however large it is."""
        if self._problem.has_slopes:
            return self.jacobian(self._problem, values)
        spread = {
            name: np.linspace(0, self._problem.rows_of(name).size - 1, _ROWS_AT_ONCE, dtype=int)
            for name in self._problem.objectives
        }
        return np.nan_to_num(np.concatenate([self._gradients(x, values, spread[x])[1] for x in spread]))

    def _of_rows(self, name: str, values: Array, rows: Array) -> tuple[Array, Array]:
        """Each row is pulled back through its own point alone, so all cost about as much as one gradient."""

        def error(values: Array, row: Array) -> Array:
            return self._problem.traced(self._case.unknowns.model(values), {name: jnp.atleast_1d(row)})[name][
                0
            ]

        return jax.vmap(functools.partial(jax.value_and_grad(error), values))(rows)
