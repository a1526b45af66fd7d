"""Figures as files."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jaxeos.errors import InputError
from jaxeos.figures.drawing import lay_over, plot
from jaxeos.files import PathLike, write_atomically

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps")


def figure_format(path: PathLike) -> str:
    """The format that a file's extension asks for."""
    extension = Path(path).suffix[1:].lower()
    if extension not in _FORMATS:
        raise InputError(f"Cannot draw into {path}: end the name with one of .{', .'.join(_FORMATS)}.")
    return extension


def save_figure(results: Iterable[object], path: PathLike) -> None:
    write_atomically(path, figure_file(results, figure_format(path)))


def figure_file(results: Iterable[object], format: str, data: Any = None) -> bytes:
    """The results drawn on one pair of axes, with no window and no pyplot."""
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    ax = figure.subplots()
    results = list(results)
    for result in results:
        plot(result, ax)
    if data is not None:
        lay_over(results, ax, data)
    image = io.BytesIO()
    figure.savefig(image, format=format, dpi=150)
    return image.getvalue()
