"""Phase envelopes, inversion curves, and bubble or dew points over a range."""

from typing import Any

import numpy as np

from jaxeos.diagrams.envelope import Envelope
from jaxeos.diagrams.inversion import InversionCurve
from jaxeos.equilibrium.boundary import PhaseBoundary
from jaxeos.errors import InputError
from jaxeos.figures.binary import draw_branches, overlay_branches
from jaxeos.figures.curves import Mask, Pen, Vector, highest_shown, label_axes, steps_of, vectors
from jaxeos.figures.drawing import Axes, Series, add_legend, draw, feed_label, overlay
from jaxeos.figures.overlay import on_isopleth
from jaxeos.properties.result import stored_in, value_of

ENVELOPE_POINTS = {
    "critical": "critical point",
    "cricondenbar": "cricondenbar",
    "cricondentherm": "cricondentherm",
}
_REMOTE = 1.5e8  # Pa
_KINDS = {"liquid": "bubble points", "vapor": "dew points"}


@draw.register
def _draw_envelope(result: Envelope, ax: Axes) -> None:
    T, P, fraction, z = vectors(result, "T", "P", "vapor_fraction", "z")
    z = z[: len(result.model.components)]
    stable, unstable = steps_of(result)
    is_inner = bool(np.any((fraction > 0) & (fraction < 1)))
    special = {title: getattr(result, name) for name, title in ENVELOPE_POINTS.items()}
    # What the pieces do at thousands of bar would flatten all the rest.
    framed = [point for point in (*special.values(), *result.three_phase) if point and point.P < _REMOTE]
    highest = highest_shown(result, *framed)
    if framed and highest < np.inf:
        # A trace of water is no reason to show its critical pressure.
        highest = 2.5 * np.nanmax([z @ result.model.components.Pc, *(point.P for point in framed)])
    shown = highest >= P

    pen = Pen(ax, feed_label(result.model, z), shared=is_inner)
    if is_inner:
        pen.line("vapor fraction", T, P, stable)
        _name_line(pen, T[shown], P[shown], float(np.nanmax(fraction)))
    else:
        is_dew = (fraction[:-1] == 1) & (np.count_nonzero(z) > 1)
        liquids = np.asarray(stored_in(result)["two_liquids"])
        demixes = liquids[:-1] & liquids[1:]
        pen.line("bubble points", T, P, stable & ~demixes & ~is_dew)
        pen.line("dew points", T, P, stable & ~demixes & is_dew)
        pen.line("two liquids", T, P, stable & demixes)
        for title, point in special.items():
            if point is not None and (title == "critical point" or np.count_nonzero(z) > 1):
                pen.marks(title, [(point.T, point.P)])
    pen.marks("three phases", [(point.T, point.P) for point in result.three_phase], linestyle="")
    pen.line("not stable", T, P, unstable)
    pen.frame(T, P, shown, np.ravel(result.ok))
    _finish(ax)


@overlay.register
def _overlay_envelope(result: Envelope, ax: Axes, data: Series) -> bool:
    (z,) = vectors(result, "z")
    return on_isopleth(ax, data, result.model, z[: len(result.model.components)], tuple(_KINDS))


@draw.register
def _draw_inversion(result: InversionCurve, ax: Axes) -> None:
    T, P, ok = vectors(result, "T", "P", "ok")
    pen = Pen(ax, feed_label(result.model, np.asarray(stored_in(result)["z"])[0]), shared=True)
    for kind, steps in zip(("Joule–Thomson inversion", "not stable"), steps_of(result), strict=True):
        pen.line(kind, T, P, steps)
    pen.frame(T, P, ok, ok)
    _finish(ax)


@draw.register
def _draw_boundary(result: PhaseBoundary, ax: Axes) -> None:
    """P against T for one feed, or else a binary's diagram at one T or P."""
    if (feed := _feed(result)) is None:
        return draw_branches(result, ax, *_as_diagram(result))
    phase, z = feed
    (T, P), ok = vectors(result, "T", "P"), np.ravel(result.ok)
    kept = np.isfinite(T) & np.isfinite(P)
    pen = Pen(ax, feed_label(result.model, z))
    in_order = any(abs(np.sign(np.diff(values[kept])).sum()) == kept.sum() - 1 for values in (T, P))
    stable, unstable = (steps & in_order & ~_jumps(T) & ~_jumps(P) for steps in steps_of(result))
    alone = kept & ~np.append(stable | unstable, False) & ~np.append(False, stable | unstable)
    for kind, steps, points in ((_KINDS[phase], stable, alone & ok), ("not stable", unstable, alone & ~ok)):
        pen.line(kind, T, P, steps)
        pen.marks(kind, zip(T[points], P[points], strict=True), linestyle="", marker=".")
    pen.frame(T, P, kept, kept)
    _finish(ax)


@overlay.register
def _overlay_boundary(result: PhaseBoundary, ax: Axes, data: Series) -> bool:
    if (feed := _feed(result)) is None:
        return overlay_branches(result, ax, data, _as_diagram(result)[0])
    return on_isopleth(ax, data, result.model, feed[1], (feed[0],))


def _jumps(values: Vector) -> Mask:
    """The steps that are far longer than those beside them, as from one branch to another."""
    steps = np.abs(np.diff(np.log(values)))
    beside = np.pad(steps, 1, constant_values=np.nan)
    return steps > 4 * np.fmax(beside[:-2], beside[2:])


def _feed(result: PhaseBoundary) -> tuple[str, Vector] | None:
    """The phase whose composition is the same at every point, and that composition."""
    z = np.asarray(value_of(result, "z")).reshape(-1, len(result.model.components))
    phase = "vapor" if np.any(stored_in(result)["beta"]) else "liquid"
    return (phase, z[0]) if len(z) and (z == z[0]).all() else None


def _as_diagram(result: PhaseBoundary) -> tuple[str, Vector, Vector]:
    """The condition that is fixed, and the first component's x and y."""
    if len(result.model.components) == 2 and len(result.shape) == 1:
        for name, values in zip("TP", vectors(result, "T", "P"), strict=True):
            if len(np.unique(values[np.isfinite(values)])) == 1:
                return name, np.asarray(result.x)[:, 0], np.asarray(result.y)[:, 0]
    raise InputError("Cannot plot these points: give those of one feed, or those of a binary at one T or P.")


def _name_line(pen: Pen, T: Vector, P: Vector, fraction: float) -> None:
    """Lines crowd at both ends, so each is named at a height of its own in between."""
    if len(P):
        at = np.argmax((0.6 - 0.4 * fraction) * P.max() <= P)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
        style: dict[str, Any] = {"fontsize": "x-small", "ha": "center", "va": "center", "bbox": box}
        pen.ax.annotate(f"{fraction:g}", (T[at], P[at]), color=pen.color, zorder=2.5, **style)


def _finish(ax: Axes) -> None:
    ax.get_lines()[0].sticky_edges.y.append(0.0)  # no margin of negative pressures
    ax.autoscale_view()
    label_axes(ax, "T", "P")
    add_legend(ax, size="small")
