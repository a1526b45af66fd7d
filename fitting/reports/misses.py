"""χ² by data set, and the outlying rows, as tables by heading for any front end."""

from typing import Any, NamedTuple

import numpy as np

from fitting.data import Data
from fitting.data.series import OF_EQUILIBRIA
from fitting.objectives.rows import objectives_of
from fitting.studies.diagnostics import OUTLYING, Outlier
from fitting.studies.fit_result import Fit


class Listing(NamedTuple):
    """A table, whose first column labels the rows, and a sentence to go with it."""

    title: str
    columns: dict[str, list[Any]]
    caption: str


def chi2_listing(fit: Fit) -> Listing | None:
    if (chi2 := fit.chi2) is None:
        return None
    sums, counts = [*chi2.values(), chi2.total], [*chi2.points.values(), sum(chi2.points.values())]
    columns: dict[str, list[Any]] = {
        "data set": [*(_without_file(label, fit.data) for label in chi2), "all"],
        "rows": counts,
        "χ²": sums,
        "χ² a row": [total / count if count else np.nan for total, count in zip(sums, counts, strict=True)],
    }
    caption = f"The fit has {chi2.freedom} degree{'s' * (chi2.freedom != 1)} of freedom."
    return Listing("χ² by data set", columns, caption)


def outlier_listing(fit: Fit, most: int | None = None) -> Listing | None:
    """The `most` worst. A column that no row has a value in is left out."""
    if not (outliers := fit.outliers[:most]):
        return None
    compositions = [_composition(fit.data, each) for each in outliers]
    columns: dict[str, list[Any]] = {
        "objective": [each.objective for each in outliers],
        "position": [each.row for each in outliers],
        "T (K)": [each.T for each in outliers],
        "P (Pa)": [each.P for each in outliers],
        **{label: [each.get(label, np.nan) for each in compositions] for label in "xyz"},
        "data": [each.value for each in outliers],
        "model": [each.calculated for each in outliers],
        "score": [round(each.score, 1) for each in outliers],
        "data set": [_without_file(each.dataset, fit.data) for each in outliers],
    }
    kept = {name: cells for name, cells in columns.items() if any(x == x and x != "" for x in cells)}
    caption = (
        f"The score is the error in standard deviations of the scatter, and is beyond {OUTLYING} here. "
        "Values are in SI. A position counts the fitted rows of a series, from 0."
    )
    worst = f": the worst {most} of {len(fit.outliers)}" * (len(outliers) < len(fit.outliers))
    return Listing(f"Outliers{worst}", kept, caption)


def _composition(data: Data, outlier: Outlier) -> dict[str, float]:
    """Of a binary."""
    series = data[_series_name(outlier.objective)]
    given = {label: getattr(series, label) for label in "xyz"}
    return {label: float(x[outlier.row]) for label, x in given.items() if x is not None and x.ndim == 1}


def _without_file(label: str, data: Data) -> str:
    """The name of the only file tells nothing apart."""
    if len(data.sources) != 1:
        return label
    path = data.sources[0].path
    return "" if label == path else label.replace(f"{path}, ", "", 1).removesuffix(f" of {path}")


def _series_name(objective: str) -> str:
    return "vle" if objective in OF_EQUILIBRIA else objective


def not_fitted(fit: Fit) -> list[str]:
    """The objectives of the series of which the fit uses nothing."""
    used = set(map(_series_name, fit.weights))
    return [name for name in objectives_of(fit.data) if _series_name(name) not in used]
