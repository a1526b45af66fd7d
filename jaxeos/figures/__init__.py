"""Figures of results. matplotlib is imported when the first one is drawn."""

from jaxeos.figures import saturation as _saturation  # noqa: F401  (registers its drawing)
from jaxeos.figures.drawing import draw, plot

__all__ = ["draw", "plot"]
