"""Fits as arrays: residuals and their Jacobian, for many values of the unknowns and many fluids at once."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from fitting.objectives import alpha_constraints, losses, predictions, propagation
from fitting.objectives.calculations import STAND_INS, Calculation
from fitting.objectives.losses import LOSSES, Loss
from fitting.objectives.targets import Block, Target, blocks, picked
from fitting.objectives.unknowns import Unknowns
from jaxeos import Model
from jaxeos.arrays import Array, namespace
from jaxeos.equilibrium.ensembles import Ensemble


class Case(NamedTuple):
    """One model, with its free parameters and its data."""

    unknowns: Unknowns
    targets: dict[str, Target]
    consistent: alpha_constraints.Range | None = None  # where α is held to its conditions
    loss: Loss = LOSSES["aad"]

    @property
    def points(self) -> int:
        return sum(target.measured.size for target in self.targets.values())


class Residuals(NamedTuple):
    """Of each member of a batch. Failed and padding rows are zero."""

    errors: np.ndarray  # (members, rows), scaled for the loss
    jacobian: np.ndarray  # (members, rows, unknowns)
    failed: np.ndarray


class Part(NamedTuple):
    """The rows of one objective of one model."""

    owner: str  # what tells the model from the others of a shared fit
    name: str
    target: Target
    rows: np.ndarray
    model: Ensemble  # of one point


def padded(rows: int) -> int:
    size = 64
    while size < rows:
        size += 3 * size if size < 1024 else size if size < 8192 else size // 32 * 8
    return size


class _Pool(NamedTuple):
    """The points of one calculation, case after case."""

    calculation: Calculation
    targets: dict[int, Target]  # one of each objective that it serves
    conditions: np.ndarray
    sizes: np.ndarray  # of each case


class Problem:
    """Cases that share a kind of model, its unknowns and the loss.

    A member is a case at some values of the unknowns. Residual rows are padded to a few sizes, so that data
    of different lengths share compiled programs. The last `constraints` rows are no data: they must not be
    negative. Unless it `has_slopes`, `residuals` has too many directions to follow, and `traced` serves.

    A row's residual is its relative error times its `gain`, tamed beyond its `knee`. Both stay fixed while an
    optimiser runs: if it saw them move, it would seek the values at which the uncertainties are largest.
    """

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases, (unknowns, _, self._consistent, self.loss) = cases, cases[0]
        self.objectives = list(dict.fromkeys(name for case in cases for name in case.targets))
        self.models = Ensemble.of([case.unknowns.start for case in cases], unknowns.moving)
        self._columns = unknowns.columns
        self.first, self.low, self.high = (
            np.stack([getattr(case.unknowns, name) for case in cases]) for name in ("first", "low", "high")
        )
        self.constraints = alpha_constraints.row_count(unknowns.start) if self._consistent else 0
        self.points, self.has_slopes = max(case.points for case in cases), not unknowns.is_large
        self.rows = padded(self.points + self.constraints)
        shape = (len(cases), self.rows)
        self.measured, self.unit, self.gain, self.knee = *np.ones((3, *shape)), np.full(shape, np.inf)
        self.group = np.full(shape, -1)  # the row's objective
        self._point, self._component = np.zeros((2, *shape), int)  # its place in what its block gives
        self._has_ratio, self.has_stand_in = np.zeros((2, *shape), bool)
        self._latest: dict[object, np.ndarray] = {}  # Each stage of a fit starts where the last one ended.
        alike: dict[Calculation, dict[int, Block]] = {}
        for number, case in enumerate(cases):
            for block in blocks(case.targets):
                alike.setdefault(block.calculation, {})[number] = block
                for name, point in block.points.items():
                    self._add(number, name, point)
        self._pools = [self._pool(calculation, own) for calculation, own in alike.items()]

    def _add(self, case: int, name: str, point: np.ndarray) -> None:
        target, used = self.cases[case].targets[name], np.count_nonzero(self.group[case] >= 0)
        here = np.s_[case, used : used + point.size]
        self.measured[here], self.unit[here] = target.measured, target.unit
        self.group[here], self._point[here] = self.objectives.index(name), point
        self._component[here] = 0 if target.component is None else target.component
        self._has_ratio[here], self.has_stand_in[here] = (
            target.rows.is_positive,
            target.calculation in STAND_INS,
        )

    def _pool(self, calculation: Calculation, own: dict[int, Block]) -> _Pool:
        sizes = np.zeros(len(self.cases), int)
        sizes[list(own)] = [len(block.conditions) for block in own.values()]
        targets = {
            self.objectives.index(name): self.cases[case].targets[name]
            for case, block in own.items()
            for name in block.points
        }
        return _Pool(
            calculation, targets, np.concatenate([block.conditions for block in own.values()]), sizes
        )

    @property
    def squares(self) -> bool:
        return self.loss.squares

    def rows_of(self, name: str, case: int = 0) -> np.ndarray:
        return np.flatnonzero(self.group[case] == self.objectives.index(name))

    def _moved(self, values: np.ndarray, case: np.ndarray) -> Ensemble:
        """Whole leaves move, fillers and all, so that equations of any length share their programs."""
        models = self.models.at(case)
        if self._columns is None:
            return models.moved(values)
        whole = models.numbers[models.owner][:, models.moving_places]
        whole[:, self._columns] = values
        return models.moved(whole)

    def parts(self, values: np.ndarray, case: int = 0) -> Iterator[Part]:
        """Of one case, at a vector of values."""
        model = self._moved(values[None], np.array([case]))
        for name, target in self.cases[case].targets.items():
            yield Part("", name, target, self.rows_of(name, case), model)

    def allows(self, values: np.ndarray, case: np.ndarray) -> np.ndarray:
        """Whether each member meets the constraints."""
        if self._consistent is None:
            return np.ones(len(case), bool)
        return alpha_constraints.are_met(self._moved(values, case), self._consistent)

    def _calculated(self, models: Ensemble, case: np.ndarray, softened: bool = False) -> np.ndarray:
        """The value of each row of each member, and then its slopes."""
        width = 1 + len(models.moving_places)
        both, group = np.zeros((len(case), self.rows, width)), self.group[case]
        for calculation, targets, conditions, all_sizes in self._pools:
            if not (sizes := all_sizes[case]).any():
                continue
            owner, starts = np.repeat(np.arange(len(case)), sizes), np.cumsum(sizes) - sizes
            points = np.arange(owner.size) + ((np.cumsum(all_sizes) - all_sizes)[case] - starts)[owner]
            calculation = STAND_INS.get(calculation, calculation) if softened else calculation
            found = calculation(
                models.at(owner), [one.field for one in targets.values()], *conditions[points].T
            )
            for index, target in targets.items():
                member, row = np.nonzero((group == index) & (sizes > 0)[:, None])
                component = None if target.component is None else self._component[case[member], row]
                point = starts[member] + self._point[case[member], row]
                both[member, row] = picked(np.asarray(found[target.field]), point, component).reshape(
                    -1, width
                )
        return both

    def residuals(self, values: np.ndarray, case: np.ndarray, softened: bool = False) -> Residuals:
        """With `softened`, they are made for a distant start, and not for the loss.

        A relative error flattens out at −1, so a start that is wrong by orders of magnitude gives no slope.
        The logarithm of the ratio then stands for it, where the data have one sign.
        """
        models = self._moved(values, case)
        measured, unit, real = self.measured[case], self.unit[case], self.group[case] >= 0
        with np.errstate(all="ignore"):
            asked = values.tobytes(), case.tobytes(), softened and self.has_stand_in.any()
            if (both := self._latest.get(asked)) is None:
                both = self._calculated(models, case, softened)
                self._latest = {asked: both} if len(case) == 1 else {}
            calculated, jacobian = both[..., 0], both[..., 1:][..., self._columns or slice(None)]
            error, slope = (calculated - measured) / unit, 1 / unit
            if softened:
                ratio, raw = (
                    self._has_ratio[case] & (calculated > 0) & (measured > 0),
                    self.has_stand_in[case],
                )
                slope = np.where(raw, 1.0, np.where(ratio, 1 / calculated, slope))
                error = np.where(raw, calculated, np.where(ratio, np.log(calculated / measured), error))
            elif self.loss.has_scales:
                error, tamed_slope = losses.tamed(error * self.gain[case], self.knee[case])
                slope = slope * self.gain[case] * tamed_slope
            jacobian = jacobian * slope[..., None]
        if self._consistent is not None:
            last = np.s_[:, -self.constraints :]
            error[last], jacobian[last] = alpha_constraints.rows(models, self._consistent)
            real[last] = True
        solved = real & np.isfinite(error) & np.isfinite(jacobian).all(-1)
        return Residuals(
            np.where(solved, error, 0.0), np.where(solved[..., None], jacobian, 0.0), real & ~solved
        )

    def traced(self, model: Model, rows: Mapping[str, Array] | None = None) -> dict[str, Array]:
        """The first case's residuals by objective, NaN where they fail. The arguments may be traced."""
        targets = self.cases[0].targets
        targets = targets if rows is None else {name: targets[name].at(index) for name, index in rows.items()}
        found = {}
        for name, values in predictions.calculated(model, targets).items():
            xp = namespace(values)
            own = self.rows_of(name) if rows is None else xp.asarray(self.rows_of(name))[rows[name]]
            gain, knee = (xp.asarray(each[0])[own] for each in (self.gain, self.knee))
            error = targets[name].errors(values) * gain
            found[name] = losses.tamed(error, knee)[0] if self.loss.robust else error
        return found

    def errors(self, values: np.ndarray) -> np.ndarray:
        """The relative errors of each case at its row of values, NaN where they fail, with no Jacobian."""
        case = np.arange(len(values))
        calculated = self._calculated(self._moved(values, case)._replace(moving=()), case)[..., 0]
        return np.where(self.group >= 0, (calculated - self.measured) / self.unit, 0.0)

    def scaled(self, errors: np.ndarray, case: np.ndarray | int = 0) -> np.ndarray:
        """Residuals from relative errors."""
        return np.asarray(losses.tamed(errors * self.gain[case], self.knee[case])[0])

    def relative(self, residuals: Array, case: np.ndarray | int = 0) -> np.ndarray:
        return losses.untamed(np.asarray(residuals), self.knee[case]) / self.gain[case]

    def rescaled(self, values: np.ndarray) -> Self:
        """With the gains and knees that each case has at its row of values."""
        if not self.loss.has_scales:
            return self
        new, models = copy.copy(self), self._moved(values, np.arange(len(values)))
        new.gain, new.knee = self.gain.copy(), self.knee.copy()
        errors = self.errors(values) if self.loss.robust else self.measured
        for number, case in enumerate(self.cases):
            for name, target in case.targets.items():
                here = number, self.rows_of(name, number)
                if self.loss.by_uncertainty:
                    parts = propagation.contributions(models.at(np.array([number])), target)
                    new.gain[here] = losses.SIGMA * target.unit / np.hypot.reduce(parts, axis=1)
                if self.loss.robust:
                    scatter = losses.scatter(errors[here] * new.gain[here], values.shape[1], self.loss)
                    new.knee[here] = losses.KNEE * scatter
        return new

    def shares(self, case: np.ndarray, counts: np.ndarray | None = None) -> np.ndarray:
        """Each row's share in its objective's mean (members, objectives, rows), if it `counts` so often.

        In χ² all rows have the same share, however few their objective has.
        """
        member = self.group[case][:, None] == np.arange(len(self.objectives))[:, None]
        weight = member * (1.0 if counts is None else counts[:, None])
        total = weight.sum(-1, keepdims=True)
        return weight / np.maximum(
            total.mean(1, keepdims=True) if self.loss.by_uncertainty else total, 1e-300
        )
