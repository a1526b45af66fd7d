"""The regions of a binary diagram: which of them the frame shows, and their labels."""

import math
from typing import NamedTuple

import numpy as np

from jaxeos.diagrams.binary import BinaryDiagram
from jaxeos.figures.curves import Mask, Vector, steps_of, vectors
from jaxeos.figures.drawing import Axes, pin_legend
from jaxeos.properties.result import value_of

LABEL = "region"  # the id of each label

_CELLS = 200  # across the frame, each way
_CLEARANCE = 0.022  # of the frame, around the middle of a label
_LEADER = 0.13  # the length of the line from a thin region to its label


class Stretch(NamedTuple):
    """Stable points that are joined."""

    rows: slice
    two_liquids: bool  # at most of them


def stretches_of(diagram: BinaryDiagram, height: Vector) -> list[Stretch]:
    x, y, liquids = vectors(diagram, "x", "y", "two_liquids")
    stable, piece = steps_of(diagram)[0], np.asarray(diagram.piece)
    # Where x and y change places, one region goes on as another piece.
    same = np.isclose(height[1:], height[:-1], rtol=1e-3) & (
        np.abs(x[1:] - y[:-1]) + np.abs(y[1:] - x[:-1]) < 1e-3
    )
    joined = stable | same & (np.diff(piece) != 0) & (np.abs(x - y)[1:] > 1e-3)
    edges = np.flatnonzero(np.diff(np.r_[0, joined, 0])).reshape(-1, 2)
    boils = (x == y) & (x * (1 - x) == 0)
    return [
        Stretch(rows, bool(liquids[rows].mean() > 0.5 and not boils[rows].any()))
        for rows in (slice(first, last + 1) for first, last in edges)
    ]


def window(diagram: BinaryDiagram, stretches: list[Stretch], height: Vector) -> tuple[float, float]:
    """The heights to show. Of a region that runs on to enormous P or very low T, that is only the start."""
    x, y = vectors(diagram, "x", "y")
    at_T, components = diagram.fixed == "T", diagram.model.components
    special = (*diagram.three_phase, *diagram.azeotropes, *diagram.critical_points)
    marks = np.r_[
        [value_of(point, "P" if at_T else "T") for point in special], height[(x == y) & (x * (1 - x) == 0)]
    ]
    spans = np.array([[height[each.rows].min(), height[each.rows].max()] for each in stretches]).reshape(
        -1, 2
    )
    boiling = spans[[not each.two_liquids for each in stretches]]
    if boiling.size:  # Two liquids that are far from all boiling are left out.
        low, high = (0.0, 5 * boiling.max()) if at_T else (0.8 * boiling.min(), np.inf)
        marks, spans = (
            marks[(low < marks) & (marks < high)],
            spans[(low < spans[:, 1]) & (spans[:, 0] < high)],
        )
    if not marks.size or not spans.size:
        return -np.inf, np.inf
    least, most = marks.min(), marks.max()
    if at_T:
        scale = 1.4 * most if most > 1.01 * least else max(1.4 * most, 5 * np.nan_to_num(components.Pc).max())
        return 0.0, min(scale, spans.max())
    reach = 0.35 * (most - least) if most > 1.01 * least else 0.5 * least
    return max(least - reach, spans.min()), min(
        spans.max(), max(1.5 * most, 2 * np.nan_to_num(components.Tc).max())
    )


def _names(diagram: BinaryDiagram, stretch: Stretch, x: Vector, y: Vector) -> tuple[str, str]:
    """Of the phases of these compositions. L₁ is the liquid that is richer in the first component."""
    if stretch.two_liquids:
        return ("L₁", "L₂") if x.mean() > y.mean() else ("L₂", "L₁")
    ends = np.asarray(diagram.x)[stretch.rows][[0, -1]]
    for point in diagram.three_phase:
        liquids = np.sort(point.compositions[:2, 0])
        if (miss := np.abs(ends[:, None] - liquids).min(0)).min() < 1e-9:
            return ("L₂", "L₁")[miss.argmin()], "V"
    return "L", "V"


def _areas(diagram: BinaryDiagram, stretches: list[Stretch], rise: Vector) -> list[tuple[str, Mask]]:
    """The name and the cells of each region. `rise` is each point's height, as a fraction of the frame."""
    from scipy import ndimage

    x, y, piece = vectors(diagram, "x", "y", "piece")
    areas: list[tuple[str, Mask]] = []
    beside = np.full((_CELLS, _CELLS), "", "U2")  # the phase at each edge
    for stretch in stretches:
        rows = stretch.rows
        exchanged = (piece[rows] - piece[rows.start]) % 2 == 1
        sides = np.where(exchanged, [y[rows], x[rows]], [x[rows], y[rows]])
        nodes = np.arange(exchanged.size)
        along = np.linspace(0, nodes[-1], _CELLS * nodes.size)
        places = np.floor([_CELLS * np.interp(along, nodes, each) for each in (rise[rows], *sides)])
        places = places[:, (places[0] >= 0) & (places[0] < _CELLS)].clip(0, _CELLS - 1).astype(int)
        cells, names = np.zeros((_CELLS, _CELLS), bool), _names(diagram, stretch, *sides)
        for row, *ends in np.unique(places, axis=1).T:
            cells[row, min(ends) : max(ends) + 1] = True
        for column, name in zip(places[1:], names, strict=True):
            beside[places[0], column] = name if diagram.three_phase else name[0]
        if cells.any():
            areas.append((" + ".join(sorted(names)), cells))
    if not areas:
        return []
    # One phase has the name of the nearest edge.
    single = ~np.any([cells for _, cells in areas], 0)
    nearest = beside[tuple(ndimage.distance_transform_edt(beside == "", return_indices=True)[1])]
    return areas + [(str(name), single & (nearest == name)) for name in np.unique(nearest[single])]


def _depth(cells: Mask, name: str) -> np.ndarray:
    """How far each cell is from the edge, as a fraction of the frame. A long name needs more width."""
    from scipy import ndimage

    return ndimage.distance_transform_edt(np.pad(cells, 1), (1, min(1, 2.8 / len(name))))[1:-1, 1:-1] / _CELLS


def label(ax: Axes, diagram: BinaryDiagram, stretches: list[Stretch], height: Vector) -> None:
    """Name each region in the frame where it has most room. A thin one has its name nearby, with a line."""
    (low, high), centres = ax.get_ylim(), (np.arange(_CELLS) + 0.5) / _CELLS
    places = np.stack(np.meshgrid(centres, centres), -1)
    possible = (low + centres * (high - low) > 0)[:, None]
    areas = [
        (name, cells & (possible | ("+" in name)))
        for name, cells in _areas(diagram, stretches, (height - low) / (high - low))
    ]
    corner, opposite = pin_legend(ax)
    vacant = ~((places > corner) & (places < opposite)).all(-1)

    def middle(cells: Mask, name: str) -> Vector:
        depth = _depth(cells, name)
        deepest = places[depth >= 0.9 * depth.max()]
        return deepest[np.abs(deepest - deepest.mean(0)).sum(1).argmin()]

    for name, cells in sorted(areas, key=lambda area: -area[1].sum()):
        if _depth(cells & vacant, name).max() > _CLEARANCE:
            target = place = middle(cells & vacant, name)
        elif cells.sum() > _CELLS / 2 or "+" in name:
            target = middle(cells, name)
            spots = np.vstack([places[_depth(other & vacant, name) > 1.5 * _CLEARANCE] for _, other in areas])
            place = min(spots, key=lambda spot: abs(math.dist(spot, target) - _LEADER), default=target)
        else:
            continue
        vacant &= (np.abs(places - place) > [0.01 + 0.009 * len(name), 0.025]).any(-1)
        line = None if place is target else {"arrowstyle": "-", "linewidth": 0.6, "shrinkB": 0}
        xy, text = ((at[0], low + at[1] * (high - low)) for at in (target, place))
        ax.annotate(name, xy, text, ha="center", va="center", arrowprops=line, gid=LABEL)
