"""Re-estimate the parameters of any jaxeos model from data: fits, Pareto fronts and their uncertainty."""

from fitting.comparison import deviations
from fitting.data import Data
from fitting.fronts import Front, pareto
from fitting.readers import read
from fitting.results import Fit
from fitting.weighted import fit

__all__ = ["Data", "Fit", "Front", "deviations", "fit", "pareto", "read"]
