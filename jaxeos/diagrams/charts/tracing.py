"""Lines of states, with points wherever a chart needs them: round bends, and exactly at kinks and ends."""

from collections.abc import Callable, Mapping

import numpy as np

from jaxeos.diagrams.charts.fluids import LOGARITHMIC, Fluid, Pair, Points, Span

# Lengths are fractions of the frame.
_LONGEST = 0.04
_BEND = 0.0015  # the angle at a point, times the length of a step beside it
_SHORTEST = 0.001
_FIRST_STEPS = 32
_PARTS = np.arange(1, 4) / 4
_FINEST = 1e-11  # of a line's own parameter
_MOST_POINTS = 3000  # of a line, which only one that keeps failing comes near

Frame = Callable[[Points], np.ndarray]  # where points lie in a chart, as x + iy from 0 to 1 + i


def frame_of(axes: Pair, limits: Mapping[str, Span]) -> Frame:
    def along(name: str, points: Points) -> np.ndarray:
        scaled = np.log if name in LOGARITHMIC else np.asarray
        low, high = scaled(limits[name])
        return (scaled(points[name]) - low) / (high - low)

    return lambda points: along(axes[0], points) + 1j * along(axes[1], points)


def trace(fluid: Fluid, frame: Frame, pair: Pair, starts: Points, ends: Points) -> list[Points]:
    """The lines on which both quantities of the `pair` go evenly from a start to an end.

    A step is split while it is long or bent, or while it crosses the edge of the dome or of the ranges.
    """

    def at(line: np.ndarray, t: np.ndarray) -> Points:
        return fluid.at(pair, *(_between(name, starts[name][line], ends[name][line], t) for name in pair))

    if not (count := len(starts)):
        return []
    line, t = (
        np.repeat(np.arange(count), _FIRST_STEPS + 1),
        np.tile(np.linspace(0, 1, _FIRST_STEPS + 1), count),
    )
    points = at(line, t)
    while len(t) < _MOST_POINTS * count:
        steps = np.where(np.diff(line) == 0, np.diff(frame(points)), np.nan)
        turns = np.pad(np.nan_to_num(np.abs(np.angle(steps[1:] * steps[:-1].conj()))), 1)
        is_rough = (np.abs(steps) > _LONGEST) | (np.abs(steps) * np.maximum(turns[1:], turns[:-1]) > _BEND)
        (split,) = np.nonzero((is_rough | (np.diff(_region(points)) != 0)) & (np.diff(t) > _FINEST))
        if not split.size:
            break
        before = np.repeat(split + 1, len(_PARTS))
        new = line[before], (t[split, None] + np.diff(t)[split, None] * _PARTS).ravel()
        line, t, points = map(np.insert, (line, t, points), [before] * 3, (*new, at(*new)))
    return [_thinned(points[line == index], frame) for index in range(count)]


def _between(name: str, start: np.ndarray, end: np.ndarray, t: np.ndarray) -> np.ndarray:
    inner = start * (end / start) ** t if name in LOGARITHMIC else start + (end - start) * t
    return np.where(t == 1, end, inner)


def _region(points: Points) -> np.ndarray:
    """0 for no state, 1 for one phase and 2 for more."""
    return np.isfinite(points["T"]).astype(int) + np.isfinite(points["vapor_fraction"])


def _thinned(points: Points, frame: Frame) -> Points:
    """Without the crowd that closing in on a kink leaves. The point that stays is the one on the dome."""
    region = np.pad(_region(points), 1)
    is_edge = region[1:-1] > np.minimum(region[:-2], region[2:])
    travelled = np.append(0, np.cumsum(np.nan_to_num(np.abs(np.diff(frame(points))))))
    from_edge = np.abs(travelled[:, None] - travelled[is_edge]).min(1, initial=np.inf)
    is_apart = (np.diff(travelled // _SHORTEST, prepend=-1) > 0) & (from_edge > _SHORTEST)
    return trimmed(points[is_edge | is_apart | (region[1:-1] == 0)])


def trimmed(points: Points) -> Points:
    """With one NaN point in each gap, and none at the ends."""
    known = np.isfinite(points["T"])
    points = points[known | np.append(False, known[:-1])] if len(points) else points
    return points[:-1] if len(points) and np.isnan(points["T"][-1]) else points
