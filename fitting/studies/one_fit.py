"""A fit to a weighted sum of objectives."""

from collections.abc import Sequence

from fitting.data import Data
from fitting.optimisers import descent, methods
from fitting.studies.arguments import Bounds, Objectives, Setting
from fitting.studies.estimate import announced
from fitting.studies.fit_result import Fit
from fitting.studies.progress import bar
from jaxeos import Model


def fit(
    model: Model,
    data: Data,
    parameters: str | Sequence[str],
    objectives: Objectives = None,
    loss: str = "aad",
    *,
    bounds: Bounds = None,
    consistent: bool | tuple[float, float] = False,
    optimizer: object = None,
    steps: int | None = None,
    batch_size: int | None = None,
    holdout: float | Data | None = None,
    seed: int = 0,
    progress: bool | None = None,
) -> Fit:
    """Re-estimate the named parameters of any model from data.

    Args:
        model: The start. The parameters that are not named stay as they are.
        data: From `fitting.read` or `fitting.Data`, in SI.
        parameters: Names from `model.parameters`. One may be any pytree, such as a network.
        objectives: Properties of the data, or their weights by name. By default P_sat and V_liq where the
            data have them, and else all that they have, with any Observables. Vapour-liquid data have
            P_bubble and y, at each row's T and x, and T_bubble, at its P and x. Rows with no x have P_dew and
            T_dew, which are in the default only if no row has an x.
        loss: "aad" for absolute relative errors, "squares" for their squares, or "chi2" for the squares of
            the errors over their uncertainties. "robust" and "robust_chi2" give outliers little weight.
        bounds: (low, high) by parameter, with None for no bound.
        consistent: Whether a cubic's α must be positive, decreasing and convex, with a negative third
            derivative, for Tr from 0.2 to 10 as in `je.check`. Or another such range, as (low, high).
        optimizer: Anything with Optax's `init` and `update`, in place of the default. It sees parameters
            scaled to about one, and a network as it is.
        steps: The most updates that such an optimiser makes, 3000 by default.
        batch_size: How many rows of each objective one update sees. With no `optimizer` it is Adam's.
        holdout: A fraction of the rows to leave out of the fit, or other data, for `holdout_aad`.
        seed: Of the held-out rows, the mini-batches and the bootstrap.
        progress: Whether to show a bar. By default one appears in a terminal or notebook after two seconds.

    >>> data = fitting.Data(T=[300.0, 400.0, 500.0], P_sat=[3537.0, 245770.0, 2639200.0],
    ...                     V_liq=[1.8078e-5, 1.9217e-5, 2.1671e-5])
    >>> best = fitting.fit(je.PatelTeja("water"), data, ["m", "zeta_c"])
    >>> best.ok, round(best.values["zeta_c"], 2)
    (True, 0.27)
    """
    setting = Setting.of(model, data, parameters, objectives, loss, bounds, holdout, seed, consistent)
    problem, member = setting.problem, setting.members(setting.problem)
    with bar("Fitting", progress) as tick:
        outcome = methods.solve(problem, member, tick, optimizer, steps, batch_size, setting.seed)
    setting.arguments.update(methods.settings(optimizer, steps, batch_size))
    return announced(Fit(setting, member, descent.take(outcome, 0)))
