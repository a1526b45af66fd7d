"""Figures as files."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from jaxeos.errors import InputError
from jaxeos.figures.drawing import Series, lay_over, page_size, plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps")


def figure_format(path: str) -> str:
    """The format that a file's extension asks for."""
    extension = Path(path).suffix[1:].lower()
    if extension not in _FORMATS:
        raise InputError(f"Cannot draw into {path}: end the name with one of .{', .'.join(_FORMATS)}.")
    return extension


def figure_of(results: Sequence[object], data: Series | None = None) -> "Figure":
    """The results drawn on one pair of axes, with no window and no pyplot."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=page_size(results[0]) if results else None, layout="constrained")
    ax = figure.subplots()
    for result in results:
        plot(result, ax)
    if data is not None:
        lay_over(results, ax, data)
    return figure


def figure_file(figure: "Figure", path: str) -> bytes:
    figure.savefig(image := io.BytesIO(), format=figure_format(path), dpi=150)
    return image.getvalue()
