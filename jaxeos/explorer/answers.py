"""The parts of an answer, and the one place where an error becomes a sentence."""

import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitting.reports import markup
from jaxeos.errors import FailedPointWarning, InputError, JaxeosWarning
from jaxeos.explorer.wording import in_page_terms
from jaxeos.frontend.columns import Column
from jaxeos.frontend.outcomes import sentence

# Each browser tab has a thread of its own, but warnings and matplotlib's settings belong to the process.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Note:
    text: str
    kind: Literal["plain", "warning", "problem"] = "plain"


@dataclass(frozen=True)
class Table:
    """With `down`, the page has a line for each column. A `folded` table is shown on request, and one that is
    not `listed` is only downloaded.
    """

    title: str
    columns: Sequence[Column]
    down: bool = False
    folded: bool = False
    listed: bool = True


@dataclass(frozen=True)
class Picture:
    html: str


@dataclass(frozen=True)
class Worked:
    """A worked solution."""

    markdown: str


@dataclass(frozen=True)
class File:
    label: str
    name: str
    content: bytes


Part = Note | Table | Picture | Worked | File


def answered(parts: Callable[[], Iterable[Part]]) -> list[Part]:
    """The library's warnings, then the parts as far as they go, then the reason if they stop short."""
    found: list[Part] = []
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", JaxeosWarning)
        warnings.simplefilter("ignore", FailedPointWarning)  # the views name those points themselves
        try:
            for part in parts():
                found.append(part)
        except InputError as error:
            found.append(Note(sentence(str(error)), "problem"))
        except Exception as error:  # or marimo would show nothing but that a cell has failed
            found.append(Note(f"jaxeos failed ({type(error).__name__}: {error}).", "problem"))
    found[:0] = [Note(text, "warning") for text in dict.fromkeys(str(each.message) for each in caught)]
    return [
        replace(part, text=in_page_terms(part.text)) if isinstance(part, Note) else part for part in found
    ]


def picture(description: str, *panels: Callable[[Axes], object], fitted: bool = False) -> Picture:
    """The panels side by side. A `fitted` layout has room for a legend beside them."""
    figure = Figure(figsize=(4.2 + 3.2 * len(panels), 4.3), layout="constrained" if fitted else None)
    # Fixed margins hold the axes still under a slider, and take half the time of a fitted layout.
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.12, "top": 0.93, "wspace": 0.25}
    axes = figure.subplots(1, len(panels), squeeze=False, gridspec_kw=None if fitted else margins)[0]
    for draw, ax in zip(panels, axes, strict=True):
        draw(ax)
    return Picture(markup.image(figure, description))
