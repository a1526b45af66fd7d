"""Re-estimate the parameters of any jaxeos model from data: fits, Pareto fronts and their uncertainty."""

from fitting.data import Data
from fitting.data.handbooks import handbook
from fitting.data.observable import Observable
from fitting.data.references import reference
from fitting.objectives.deviations import deviations, residuals
from fitting.readers import read
from fitting.reports.figures import plot_deviations, plot_property
from fitting.reports.front_figures import plot_parameters
from fitting.reports.html_report import report
from fitting.studies.fit_result import Fit
from fitting.studies.fronts import Front, pareto
from fitting.studies.many_fluids import Fits, fit_many
from fitting.studies.one_fit import fit
from fitting.studies.shared.one_fit import fit_shared
from fitting.studies.shared.result import SharedFit

__all__ = [
    "Data",
    "Fit",
    "Fits",
    "Front",
    "Observable",
    "SharedFit",
    "deviations",
    "fit",
    "fit_many",
    "fit_shared",
    "handbook",
    "pareto",
    "plot_deviations",
    "plot_parameters",
    "plot_property",
    "read",
    "reference",
    "report",
    "residuals",
]
