"""A pure fluid's isotherm, with Maxwell's equal areas, over its saturation dome and its spinodal."""

import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

import jaxeos as je
from jaxeos.arrays import Array, Numbers
from jaxeos.errors import InputError
from jaxeos.explorer.answers import Note, Part, Table, picture
from jaxeos.explorer.entries import TITLES, Entry, Values
from jaxeos.figures.curves import BAR, Mask, Vector
from jaxeos.figures.drawing import add_legend, model_label
from jaxeos.frontend.columns import Column
from jaxeos.models.range_warnings import warn_outside_range

ENTRIES = (Entry("log", "Logarithmic volume axis", False),)
LOWEST_TR, FIRST_TR, HIGHEST_TR = 0.6, 0.9, 1.3
_CRITICAL = 1e-6  # nearer than this to Tr = 1, the loop is lost in rounding
_HALVINGS = 48
_POINTS = 250
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


class _Background(NamedTuple):
    """What stays as the slider moves. The curves are (V, P), through the critical point."""

    model: je.Model
    critical: je.CriticalPoint
    dome: tuple[Vector, Vector]
    spinodal: tuple[Vector, Vector]


class _Loop(NamedTuple):
    """`V` is where the isotherm meets the saturation pressure `P`, and `turns` is where it is level."""

    P: float
    V: Vector
    turns: Vector
    is_simple: bool  # whether P only rises between the turns, as a cubic's does


def isotherm(values: Values) -> Iterator[Part]:
    fluid = values["fluid"]
    # The dome and the steep end of the curve may leave an equation's range. Only its temperature is of note.
    with warnings.catch_warnings(action="ignore", category=je.RangeWarning):
        background = _background(fluid.title, fluid.components[0])
        parts = list(_parts(background, values))
    T = values["Tr"] * float(background.critical.T)
    warn_outside_range(background.model, T, float(background.critical.P), None)
    return iter(parts)


def _parts(background: _Background, values: Values) -> Iterator[Part]:
    model, critical, Tr = background.model, background.critical, values["Tr"]
    T, Vc = Tr * float(critical.T), float(critical.V)
    loop = _loop(model, T, Vc) if Tr < 1 - _CRITICAL else None
    largest = max(300 * Vc if values["log"] else 8 * Vc, 1.15 * loop.V[-1] if loop else 0.0)
    V = np.geomspace(1.05 * float(model.min_volume(T, np.ones(1))), largest, _POINTS)
    P = _pressure(model, T, V)
    # At densities far beyond any liquid's, SAFT has further loops, which are false.
    is_false = (V[1:] < (loop.V[0] if loop else Vc / 2)) & (np.diff(P) > 0)
    P = np.where(V[1:][is_false].max(initial=0.0) > V, np.nan, P)
    if stated := model.stated_range():
        P = np.where(stated.P_max < P, np.nan, P)
    if loop and not loop.is_simple:
        P = np.where((loop.turns[0] < V) & (loop.turns[1] > V), np.nan, P)

    def draw(ax: Axes) -> None:
        ax.plot(*_shown(V, P), color="C0", label=f"{T:.5g} K")
        _draw_background(ax, background)
        if loop:
            _draw_loop(ax, model, T, loop)
        Pc = float(critical.P) / BAR
        lowest = min(0.0, _pressure(model, T, loop.turns)[0] / BAR - 0.1 * Pc) if loop else 0.0
        ax.set(xscale="log" if values["log"] else "linear", ylim=(max(lowest, -2 * Pc), 1.8 * Pc))
        ax.set(xlim=(1e6 * V[0] if values["log"] else 0.0, 1e6 * largest))
        ax.set(xlabel="Molar volume (cm³/mol)", ylabel="Pressure (bar)")
        ax.set_title(model_label(model), loc="left", size="medium", parse_math=False)
        add_legend(ax)
        if legend := ax.get_legend():
            legend.set_loc("upper right")

    yield picture(f"The isotherm at {T:.5g} K", draw)
    if loop:
        subject = "Maxwell's equal areas" if loop.is_simple else "Saturation"
        yield Table(f"{subject} and the spinodal", _loop_columns(model, T, loop))
        if not loop.is_simple:
            yield Note(
                "Between the spinodals this equation has further loops, which are false and not drawn."
            )
        elif values["log"]:
            yield Note("The two areas look equal only on a linear axis.")
    else:
        yield Note(
            f"From the critical temperature up, {critical.T:.5g} K by this equation, there is no loop."
        )
    points = [
        Column("T", [T] * len(V), "K"),
        Column("V", V.tolist(), "m3/mol"),
        Column("P", P.tolist(), "Pa"),
    ]
    yield Table("Points of the isotherm", points, folded=True)


@lru_cache(maxsize=16)
def _background(title: str, component: je.Component) -> _Background:
    model = TITLES[title](component)
    critical = je.critical_point(model)
    if not critical.ok:
        raise InputError(f"The isotherms need a critical point, but {critical.reason}.")
    T = float(critical.T) * (1 - np.linspace(0.02, np.sqrt(1 - LOWEST_TR) + 0.05, 40) ** 2)
    saturated = je.saturation(model, T=T)
    ends = np.array([saturated.liquid.V, saturated.vapor.V])

    def curve(V: Vector, P: Vector) -> tuple[Vector, Vector]:
        return np.hstack([V[0, ::-1], critical.V, V[1]]), np.hstack([P[0, ::-1], critical.P, P[1]])

    turns = _turns(model, T, ends, float(critical.V))
    dome = curve(ends, np.array([saturated.P, saturated.P]))
    return _Background(model, critical, dome, curve(turns, _pressure(model, T, turns)))


def _pressure(model: je.Model, T: Array | float, V: Vector) -> Vector:
    return np.asarray(je.state(model, T=T, V=V).P)


def _edge(holds: Callable[[Vector], Mask], inside: Vector, outside: Vector) -> Vector:
    """The volumes, between those given, at which a condition stops holding."""
    for _ in range(_HALVINGS):
        middle = np.sqrt(inside * outside)
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside


def _turns(model: je.Model, T: Array | float, saturated: Vector, Vc: float) -> Vector:
    """The spinodal: from each saturated volume towards Vc, the last state that the library calls OK."""
    return _edge(lambda V: np.asarray(je.state(model, T=T, V=V).ok), saturated, np.full_like(saturated, Vc))


def _loop(model: je.Model, T: float, Vc: float) -> _Loop:
    saturated = je.saturation(model, T=T)
    if not saturated.ok:
        raise InputError(f"There is no saturation point at {T:.5g} K: {saturated.reason}.")
    P, ends = float(saturated.P), np.array([saturated.liquid.V, saturated.vapor.V])
    turns = _turns(model, T, ends, Vc)
    middle = _edge(lambda V: _pressure(model, T, V) < P, turns[:1], turns[1:])
    rises = np.diff(_pressure(model, T, np.geomspace(turns[0], turns[1], 50))) > -1e-12 * P
    return _Loop(P, np.insert(ends, 1, middle), turns, bool(rises.all()))


def _loop_columns(model: je.Model, T: float, loop: _Loop) -> list[Column]:
    # The library finds P from equal fugacities. Integrating the isotherm shows that Maxwell's rule agrees.
    half = np.diff(np.log(loop.V))[:, None] / 2
    V = loop.V[:-1, None] * np.exp(half * (1 + _NODES))
    below, above = np.abs((half * V * (_pressure(model, T, V) - loop.P)) @ _WEIGHTS)
    limits = _pressure(model, T, loop.turns)
    return [
        Column("T", [T], "K"),
        Column("P_sat", [loop.P], "Pa"),
        Column("V_liq", [loop.V[0]], "m3/mol"),
        Column("V_vap", [loop.V[2]], "m3/mol"),
        *[Column("area below", [below], "J/mol"), Column("area above", [above], "J/mol")] * loop.is_simple,
        Column("P spinodal liq", [limits[0]], "Pa"),
        Column("P spinodal vap", [limits[1]], "Pa"),
    ]


def _shown(V: Numbers, P: Numbers) -> tuple[Vector, Vector]:
    return 1e6 * np.asarray(V), np.asarray(P) / BAR


def _draw_background(ax: Axes, background: _Background) -> None:
    ax.axhline(0, color="0.8", linewidth=0.6)
    ax.plot(*_shown(*background.dome), color="black", linewidth=1, label="saturation")
    ax.plot(*_shown(*background.spinodal), "--", color="0.5", linewidth=1, label="spinodal")
    point = _shown(background.critical.V, background.critical.P)
    ax.plot(*point, "o", color="black", markersize=4, label="critical point")


def _draw_loop(ax: Axes, model: je.Model, T: float, loop: _Loop) -> None:
    for side, color in enumerate(("C0", "C1") * loop.is_simple):
        V = np.geomspace(loop.V[side], loop.V[side + 1], 100)
        ax.fill_between(
            *_shown(V, _pressure(model, T, V)), loop.P / BAR, color=color, alpha=0.25, linewidth=0
        )
    ax.plot(*_shown(loop.V[::2], [loop.P] * 2), "o-", color="C3", markersize=4, label="Maxwell's line")
    ax.plot(*_shown(loop.turns, _pressure(model, T, loop.turns)), "o", color="0.5", markersize=4)
