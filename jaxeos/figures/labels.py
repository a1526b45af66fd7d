"""Labels that keep inside the frame and clear of each other. Importing this imports matplotlib."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

# Lengths are in points, and places on the page are complex numbers.
_SPACING = 3.0  # of the places that are tried along a line
_GAP = 1.0  # around a label
_CROSSING = 8.0  # how far a label moves along its line to cover one place less of other lines
_AROUND = np.exp(1j * np.pi * np.array([1, 3, 7, 5, 2, 0, 4, 6]) / 4)


class _Label(NamedTuple):
    text: Text
    points: np.ndarray  # of its line, or one point
    share: float | None  # of the way along its line, at which it would best lie


class ShiftedTicks(MaxNLocator):
    """Ticks that are round when counted from `zero`."""

    def __init__(self, zero: float) -> None:
        super().__init__(nbins="auto", steps=[1, 2, 5, 10])
        self.zero = zero

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.add(super().tick_values(vmin - self.zero, vmax - self.zero), self.zero)


class Labels(Artist):
    """Places its texts just before they are drawn, so that they follow a zoom or a new size.

    An isoline's label that finds no room is hidden. A point's label is always shown, if the point is.
    """

    zorder = 0

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax, self._placed_for = ax, b""
        self._labels: list[_Label] = []
        self._obstacles: list[np.ndarray] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    @classmethod
    def of(cls, ax: Axes) -> "Labels | None":
        return next((artist for artist in ax.artists if isinstance(artist, cls)), None)

    def along(self, text: str, x: np.ndarray, y: np.ndarray, share: float, color: str) -> None:
        # Without the spaces, the line would read as a minus sign.
        label = self._text(f" {text} ", color=color, fontsize=7, zorder=2.3, rotation_mode="anchor")
        self._labels.append(_Label(label, np.column_stack([x, y]), share))

    def beside(self, text: str, x: float, y: float, color: str) -> None:
        label = self._text(text, color=color, fontsize=10, fontweight="bold", zorder=6)
        self._labels.append(_Label(label, np.array([[x, y]]), None))

    def keep_clear(self, x: np.ndarray, y: np.ndarray) -> None:
        self._obstacles.append(np.column_stack([x, y]))

    def draw(self, renderer: Any) -> None:
        self.place(renderer)

    def place(self, renderer: Any = None) -> None:
        ax = self._ax
        counts = [len(self._labels), len(self._obstacles), ax.figure.dpi]
        if (view := np.hstack([ax.bbox.bounds, ax.viewLim.bounds, counts]).tobytes()) == self._placed_for:
            return
        self._placed_for = view
        lines = [self._places(label.points) for label in self._labels]
        obstacles = np.concatenate([np.zeros(0), *map(self._places, self._obstacles)])
        from scipy.spatial import KDTree

        ink = KDTree(_pairs(np.concatenate([np.zeros(0), *lines])))
        taken = [self._box(legend.get_window_extent(renderer)) for legend in [ax.get_legend()] if legend]
        # The user's labels come first, and then those of short lines, which have the least choice.
        for index in sorted(
            range(len(lines)), key=lambda i: (self._labels[i].share is not None, len(lines[i]))
        ):
            (text, _, share), places = self._labels[index], lines[index]
            text.set(visible=True, rotation=0)
            size = 2 * self._box(text.get_window_extent(renderer))[1]
            centres, angles, cost = _around(places, size) if share is None else _along(places, size, share)
            cos, sin = np.abs(np.cos(angles)), np.abs(np.sin(angles))
            halves = (size.real * (cos + 1j * sin) + size.imag * (sin + 1j * cos)) / 2 + _GAP * (1 + 1j)
            middle, reach = self._box(ax.bbox)
            is_inside = _is_within(centres - middle, reach - halves)
            others = np.array(taken, complex).reshape(-1, 2).T
            clashes = _is_within(centres[:, None] - others[0], halves[:, None] + others[1]).sum(1)
            turned = (obstacles - centres[:, None]) * np.exp(-1j * angles)[:, None]
            covers = _is_within(turned, size / 2 + 2 * _GAP * (1 + 1j)).sum(1)
            for end in (-0.35, 0.0, 0.35) if len(centres) else ():
                near = _pairs(centres + end * size.real * np.exp(1j * angles))
                cost = cost + _CROSSING * ink.query_ball_point(near, size.imag, return_length=True)
            is_free = is_inside & (clashes == 0) & (covers == 0)
            if not (is_free.any() or (share is None and len(centres))):
                text.set_visible(False)
                continue
            best = np.argmin(cost + 1e4 * covers + 1e6 * clashes + 1e9 * ~is_inside)
            taken.append((centres[best], halves[best]))
            position = ax.transData.inverted().transform(_pairs(centres[best]) * ax.figure.dpi / 72)
            text.set(position=position, rotation=np.degrees(angles[best]))

    def _text(self, text: str, **style: Any) -> Text:
        box = {"facecolor": "white", "edgecolor": "none", "boxstyle": "square,pad=0"}
        style |= {"ha": "center", "va": "center", "parse_math": False, "usetex": False, "in_layout": False}
        return self._ax.text(self._ax.get_xlim()[0], self._ax.get_ylim()[0], text, bbox=box, **style)

    def _box(self, box: Any) -> tuple[complex, complex]:
        """Its centre, and half its size."""
        low, high = box.get_points() @ [1, 1j] * 72 / self._ax.figure.dpi
        return (low + high) / 2, (high - low) / 2

    def _places(self, points: np.ndarray) -> np.ndarray:
        """Even steps along the part of a line that is in the frame."""
        corners = self._ax.transData.transform(points) @ [1, 1j] * 72 / self._ax.figure.dpi
        middle, reach = self._box(self._ax.bbox)
        if len(corners) > 1:
            lengths = np.abs(np.diff(corners))
            is_near = _is_within(corners[1:] - middle, reach + lengths * (1 + 1j))
            travelled = np.append(0, np.cumsum(np.where(is_near, lengths, 0.0)))
            count = min(int(travelled[-1] / _SPACING) + 1, 5000)
            corners = np.interp((np.arange(count) + 0.5) * travelled[-1] / count, travelled, corners)
        return corners[_is_within(corners - middle, reach + 1e-6 * (1 + 1j))]


def _along(places: np.ndarray, size: complex, share: float) -> tuple[np.ndarray, ...]:
    """The centres, angles and costs of a label on each stretch of a line that is straight enough for it."""
    reach = int(size.real / 2 / _SPACING) + 1
    starts, centres, ends = places[: -2 * reach], places[reach:-reach], places[2 * reach :]
    chords = ends - starts
    is_straight = np.abs(np.abs(chords) / (2 * reach * _SPACING) - 1) < 0.1
    is_straight &= np.abs(centres - (starts + ends) / 2) < 0.3 * size.imag
    angles = (np.angle(chords) + 0.4 * np.pi) % np.pi - 0.4 * np.pi  # A steep label reads upwards.
    cost = _SPACING * np.abs(np.arange(len(centres)) + reach - share * len(places))
    return centres[is_straight], angles[is_straight], cost[is_straight]


def _around(places: np.ndarray, size: complex) -> tuple[np.ndarray, ...]:
    """The same for a label beside a point, at a few distances."""
    distances = np.array([6.0, 11.0, 18.0])[:, None]
    half = size / 2
    clear = np.sign(_AROUND.real.round(6)) * half.real + 1j * np.sign(_AROUND.imag.round(6)) * half.imag
    centres = (places[:, None, None] + clear + distances * _AROUND).ravel()
    return centres, np.zeros(len(centres)), 30.0 * (np.arange(len(centres)) // len(_AROUND))


def _is_within(offset: np.ndarray, half: Any) -> np.ndarray:
    return (np.abs(offset.real) < half.real) & (np.abs(offset.imag) < half.imag)


def _pairs(places: np.ndarray) -> np.ndarray:
    return np.stack([places.real, places.imag], -1)
