"""Re-estimate the parameters of any jaxeos model from data: fits, Pareto fronts and their uncertainty."""

from fitting.comparison import deviations
from fitting.data import Data
from fitting.figures import plot_deviations, plot_parameters, plot_property
from fitting.fronts import Front, pareto
from fitting.handbooks import handbook
from fitting.many import Fits, fit_many
from fitting.readers import read
from fitting.reports import report
from fitting.results import Fit
from fitting.weighted import fit

__all__ = [
    "Data",
    "Fit",
    "Fits",
    "Front",
    "deviations",
    "fit",
    "fit_many",
    "handbook",
    "pareto",
    "plot_deviations",
    "plot_parameters",
    "plot_property",
    "read",
    "report",
]
