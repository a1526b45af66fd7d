"""Figures of results. matplotlib is imported when the first one is drawn."""

from jaxeos.figures import binary, chart, envelope, saturation  # noqa: F401  (each registers its drawings)
from jaxeos.figures.drawing import draw, plot

__all__ = ["draw", "plot"]
