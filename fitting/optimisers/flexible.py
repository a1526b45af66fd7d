"""One fit of many unknowns, such as a network's. It ends at its optimum or at the noise of its data."""

import numpy as np

from fitting.objectives.noise import Noise
from fitting.objectives.residuals import Problem
from fitting.objectives.slopes import Slopes
from fitting.optimisers import descent, marquardt, optax_loop
from fitting.optimisers.descent import Members, Outcome, Tick, Verdict
from fitting.optimisers.training import Training

_MARGIN = 0.1  # of the uncertainties. Errors that are still smooth are followed down to this.
_APPROACH = 15  # steps
_LEAST_STEPS = 20  # within which a well-posed fit converges, and so is not cut short at the noise
_RESTARTS = 3
_TRAININGS = 3  # at most, while the scales of the rows change with the model


def suits(problem: Problem) -> bool:
    """Constraints and stand-ins need the default optimiser's steps, while those are affordable."""
    unknowns = problem.cases[0].unknowns
    return unknowns.is_large or (
        unknowns.is_flexible and not problem.constraints and not problem.has_stand_in.any()
    )


class Flexible:
    def __init__(self, problem: Problem, member: Members) -> None:
        self._problem, self._member, self._unknowns = problem, member, problem.cases[0].unknowns
        self._slopes, self._bounds = Slopes(problem), (self._unknowns.low, self._unknowns.high)
        self._weights = (member.weights @ problem.shares(member.case)[0])[0, : problem.points]

    @property
    def has_jacobian(self) -> bool:
        return self._slopes.has_jacobian

    def _rows(self, problem: Problem) -> marquardt.Rows:
        return marquardt.Rows(
            lambda values: self._slopes.residuals(problem, values),
            lambda values: self._slopes.jacobian(problem, values),
            self._weights,
            problem.squares,
        )

    def _scale(self) -> np.ndarray:
        return descent.scales(self._member.values, self._slopes.sample(self._member.values[0])[None])[0]

    def _outcome(self, problem: Problem, values: np.ndarray, verdict: Verdict) -> Outcome:
        residuals = problem.scaled(problem.errors(values[None]))
        if Noise(problem, self._member.weights[0]).explains(residuals[0]):
            verdict = Verdict.CONVERGED
        failed = np.isnan(residuals)
        return descent.outcome_of(problem, self._member, values[None], residuals, failed, np.array([verdict]))

    def solved(self, tick: Tick) -> Outcome:
        """By Levenberg–Marquardt. A network has many ways down, so if one is blocked it goes back."""
        first, scale, random = self._member.values[0], self._scale(), np.random.default_rng(0)
        best = latest = self._from(first, scale, tick)
        for _ in range(_RESTARTS if self._unknowns.is_network else 0):
            if best.verdict[0] != Verdict.BLOCKED:
                break
            start = (first + latest.values[0]) / 2
            start += 0.2 * np.abs(start - first) * random.normal(size=start.size)
            latest = self._from(np.clip(start, *self._bounds), scale, tick)
            best = min(best, latest, key=self._rank)
        return best

    def _rank(self, outcome: Outcome) -> tuple[int, float]:
        problem = self._problem.rescaled(outcome.values)
        residuals = problem.scaled(outcome.errors[0])[: self._weights.size]
        return int(np.isnan(residuals).sum()), self._rows(problem).value(residuals)

    def _from(self, start: np.ndarray, scale: np.ndarray, tick: Tick) -> Outcome:
        rounds: list[Problem] = []
        if self._problem.loss.has_scales:  # They mean little at a distant start, where outliers do not show.
            rows = self._rows(self._problem)._replace(squares=not self._problem.loss.robust)
            start = marquardt.minimise(rows, start, self._bounds, scale, iterations=_APPROACH)[0]

        def run(problem: Problem, near: Members) -> Outcome:
            rows, noise, values = self._rows(problem), Noise(problem, near.weights[0]), near.values[0]

            def is_enough(steps: int, residuals: np.ndarray) -> bool:
                return (bool(rounds) or steps >= _LEAST_STEPS) and noise.explains(residuals, _MARGIN)

            values, verdict = marquardt.minimise(rows, values, self._bounds, scale, tick, is_enough)
            rounds.append(problem)
            return self._outcome(problem, values, verdict)

        return descent.settled(self._problem, self._member._replace(values=start[None]), run)[1]

    def trained(self, training: Training, tick: Tick) -> Outcome:
        """By an Optax optimiser, which sees a pytree's numbers unscaled, as it would in any training."""
        unknowns = self._unknowns
        scale = np.ones(unknowns.first.size) if len(unknowns.trees) == len(unknowns.shapes) else self._scale()
        for name in unknowns.trees:
            scale[unknowns.places[name]] = 1.0

        def run(problem: Problem, near: Members) -> Outcome:
            values = optax_loop.trained(training, problem, near, scale, tick)
            return self._outcome(problem, values, Verdict.SHORT)

        problem, outcome = descent.settled(self._problem, self._member, run, _TRAININGS)
        if outcome.verdict[0] != Verdict.SHORT or not self.has_jacobian:
            return outcome
        # The default optimiser shows whether there is more to gain. It must converge: plateaus are long.
        rows, values = self._rows(problem), outcome.values[0]
        better = (1 - optax_loop.CLOSE_ENOUGH) * rows.value(rows.residuals(values))
        further, verdict = marquardt.minimise(
            rows, values, self._bounds, self._scale(), is_enough=lambda _, found: rows.value(found) < better
        )
        arrived = verdict == Verdict.CONVERGED and rows.value(rows.residuals(further)) >= better
        return outcome._replace(verdict=np.array([Verdict.CONVERGED])) if arrived else outcome
