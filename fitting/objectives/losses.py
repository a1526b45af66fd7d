"""How the rows' errors add up to what a fit minimises."""

from typing import NamedTuple

import numpy as np

from jaxeos import InputError
from jaxeos.arrays import Array, namespace, shown

# One standard uncertainty counts as this relative error, so that the optimiser meets one scale in all losses.
SIGMA = 0.01
KNEE = 2.385  # in units of the scatter. Cauchy's loss then keeps 95% of the efficiency on normal errors.
_LEAST_SCATTER = 1e-6  # relative. Below it, the errors are those of the fit's own convergence.
_NORMAL_MEDIAN = 0.6745  # of |error|, in standard deviations


class Loss(NamedTuple):
    name: str
    squares: bool = True  # or absolute values
    by_uncertainty: bool = False
    robust: bool = False

    @property
    def has_scales(self) -> bool:
        """Whether the rows' scales depend on the model, and so are settled in rounds."""
        return self.by_uncertainty or self.robust


LOSSES = {
    loss.name: loss
    for loss in (
        Loss("aad", squares=False),
        Loss("squares"),
        Loss("chi2", by_uncertainty=True),
        Loss("robust", robust=True),
        Loss("robust_chi2", by_uncertainty=True, robust=True),
    )
}


def loss_named(name: object) -> Loss:
    if not isinstance(name, str) or name not in LOSSES:
        *others, last = map(repr, LOSSES)
        raise InputError(f"loss must be {', '.join(others)} or {last}, not {shown(name)}.")
    return LOSSES[name]


def scatter(errors: np.ndarray, unknowns: int, loss: Loss) -> float:
    """A standard deviation that outliers do not raise. Its median allows for the rows that a fit can zero."""
    sizes, least = (
        np.sort(np.abs(errors[np.isfinite(errors)])),
        SIGMA if loss.by_uncertainty else _LEAST_SCATTER,
    )
    middle = (sizes.size + min(unknowns, sizes.size // 2) - 1) // 2
    return max(sizes[middle] / _NORMAL_MEDIAN, least) if sizes.size else least


def tamed(errors: Array, knee: Array) -> tuple[Array, Array]:
    """Residuals whose squares are Cauchy's loss, and their slopes. An infinite knee changes nothing."""
    xp, square = namespace(errors, knee), (errors / knee) ** 2
    square = xp.where(square > 1e-20, square, 1e-20)
    shrink = xp.sqrt(xp.log1p(square) / square)
    return errors * shrink, 1 / (shrink * (1 + square))


def untamed(residuals: np.ndarray, knee: np.ndarray) -> np.ndarray:
    square = np.maximum((residuals / knee) ** 2, 1e-20)
    return residuals * np.sqrt(np.expm1(square) / square)
