"""A fit or a front as columns, and its model as a file."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import jaxeos as je
from fitting import Data, Fit, Front
from fitting.data.computed import label
from fitting.objectives.losses import LOSSES
from fitting.reports.fit_table import standard_errors
from fitting.reports.misses import Listing, chi2_listing, outlier_listing
from fitting.reports.parameters import listed
from jaxeos.frontend.columns import Column


def origin_column(data: Sequence[Data]) -> list[Column]:
    """For CSV, which has no room for notes, a column that marks the rows whose data are computed."""
    marks = [label(each) for each in data]
    return [Column("data", marks)] if any(marks) else []


def result_columns(result: Fit | Front) -> list[Column]:
    """A row for each point of a front, or the one row of a fit."""
    names = result.objectives if isinstance(result, Front) else result.weights
    parameters = listed(result.values, of_front=isinstance(result, Front))
    columns = [Column(name, np.atleast_1d(values).tolist()) for name, values in parameters.items()]
    columns += [Column(f"AAD {name}", np.atleast_1d(result.aad[name]).tolist(), "%") for name in names]
    if isinstance(result, Front):
        columns.append(Column("knee", [int(index == result.knee_index) for index in range(len(result))]))
        columns.append(Column("ok", [int(ok) for ok in result.ok]))
    else:
        columns += [Column(f"held out AAD {name}", [aad], "%") for name, aad in result.holdout_aad.items()]
        columns += [Column(f"stderr {name}", [error]) for name, error in standard_errors(result).items()]
        if chi2 := result.chi2:
            columns += [Column(f"chi2 {name}", [value]) for name, value in chi2.items()]
            columns += [Column("chi2", [chi2.total]), Column("degrees of freedom", [chi2.freedom])]
    return columns + origin_column([result.data] * len(columns[0].values))


def listings(fit: Fit, most: int) -> list[Listing]:
    """χ² and the `most` worst outliers, for a loss that is about them."""
    found = [chi2_listing(fit), outlier_listing(fit, most)] if LOSSES[fit.loss].has_scales else []
    return list(filter(None, found))


def listing_columns(listing: Listing) -> list[Column]:
    return [Column(name, cells, digits=4 if "χ²" in name else 6) for name, cells in listing.columns.items()]


def model_file(model: je.Model) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        je.save(model, path := Path(folder, "model.json"))
        return path.read_bytes()
