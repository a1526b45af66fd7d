"""The rest of a feed's boundary, once the lines from low pressure are traced.

A stable stretch ends at a limit of T or P, or at a corner, where another one starts. So the outline is
followed from corner to corner. Scans of the feed's stability then find what is not connected to it.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from jaxeos.arrays import Array, Matrix
from jaxeos.diagrams.curves import Line, Piece, joined
from jaxeos.diagrams.envelope_corners import Corner, corner_between, oriented
from jaxeos.diagrams.envelope_lines import (
    CHANGE_PLACES,
    Feed,
    ending_at,
    fraction_of,
    place_of,
    plane_is_of_y,
)
from jaxeos.equilibrium import scan, tracing
from jaxeos.equilibrium.coexistence import GAP, LN_P, LN_T, ROOM, separation, solved, swapped
from jaxeos.runtime.kernels import search
from jaxeos.solvers.continuation import MERGE
from jaxeos.status import Cause

MAX_PIECES = 24
_SPLITS = int(Cause.WOULD_SPLIT)
_TOP = math.log(tracing.HIGHEST_P)
# Nodes whose phases are closer than this are interpolated, which can cost them their stability.
_LEAPT = 0.011
# Places in the searched frame, as shares of its spans in ln T and ln P.
_PROBES = np.array(
    [[0, 0], [0, 0.6], [0, 1], [0.15, 1], [0.3, 1], [0.5, 1], [1, 1], [0.2, 0.75], [0.4, 0.75]]
)
_ISOBARS, _ISOTHERMS = np.array([0, 1, 0.2, 0.35, 0.45, 0.55, 0.65, 0.8]), np.array([0, 0.15, 0.3, 0.45])
_changes = search(scan.changes)


def _frame(feed: Feed) -> tuple[Array, Array]:
    """The least ln T and ln P that are searched, and their spans."""
    (cold, hot), low = scan.span_of_ln_T(feed.hints, feed.z), tracing.lowest_ln_P(feed.hints, feed.z)
    return np.array([cold, low]), np.array([hot - cold, _TOP - low])


def probes(feed: Feed) -> Matrix:
    """Where an ordinary feed is one phase, as unknowns. The last is colder than all that is searched."""
    least, span = _frame(feed)
    u = np.full((len(_PROBES) + 1, feed.z.size - LN_T), np.nan)
    u[:-1, LN_T:ROOM] = least + span * _PROBES
    u[-1, LN_T:ROOM] = least[0] - 1, _TOP - 4
    return u


def cold_remark(feed: Feed, causes: Array) -> list[str]:
    """What the `probes` show of a split that is too cold to be searched for."""
    if causes[-1] != _SPLITS or causes[1] == _SPLITS:
        return []
    return [f"The feed also splits below {math.exp(_frame(feed)[0][0]):.3g} K, where pieces may be left out."]


def stable_runs(piece: Piece, wanted: Array | bool = True) -> Iterator[slice]:
    """The stretches of two nodes or more that are stable and `wanted`."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], (piece.cause == 0) & wanted, [0]])))
    return (slice(start, stop) for start, stop in edges.reshape(-1, 2) if stop - start > 1)


def _places(u: Matrix) -> Matrix:
    """Coordinates in which the tracer's steps are alike, and a dew line is far from a bubble line."""
    gap = np.where(plane_is_of_y(u), -u[:, GAP], u[:, GAP])
    return np.column_stack([u[:, LN_T] / 0.03, u[:, LN_P] / 0.3, np.arcsinh(gap) / 0.2])


def _on_steps(points: Matrix, nodes: Matrix) -> Matrix:
    """Whether each point lies on each step between the nodes."""
    places = _places(nodes)
    step, offset = np.diff(places, axis=0)[None], _places(points)[:, None] - places[None, :-1]
    along = (offset * step).sum(2) / (step**2).sum(2)
    aside = ((offset - along[..., None] * step) ** 2).sum(2) / (step**2).sum(2)
    return (np.abs(along - 0.5) < 0.5 + 1e-4) & (aside < 1e-6 + 0.3 * along * (1 - along))


def _meet(a: Array, b: Array) -> bool:
    return bool(np.abs(a - b)[[LN_T, LN_P]].max() < 1e-6)


class Outline:
    """Lines with their corners among their nodes."""

    def __init__(self, feed: Feed, lines: list[Line]) -> None:
        self.feed, self.corners = feed, list[Corner]()
        self._unfollowed, self._unsolved, self._is_full = list[Corner](), list[Array](), False
        self.lines = [self._with_corners(line) for line in lines]

    def complete(self, beta: float | None) -> None:
        """Add every other stable piece that can be found: all, or those of dew or of bubble points."""
        given = len(self.lines)
        self._follow_corners()
        for start in self._scanned():
            if len(self.lines) < MAX_PIECES and not self._covers(start[None])[0]:
                self._add_through(start)
                self._follow_corners()
        self._is_full = len(self.lines) >= MAX_PIECES
        own, added = self.lines[:given], self.lines[given:]
        if beta is not None:
            added = [side for line in added for side in _sides(line, beta)]
            nodes = np.vstack([line.piece.pairs.u for line in own + added])
            self.corners = [corner for corner in self.corners if any(_meet(corner.u, u) for u in nodes)]
        # Nothing is missing where a line fails once it is unstable, or another piece could start instead.
        self.lines = [_without_failure(line) for line in own if line.path.size or not added] + added

    def remarks(self) -> list[str]:
        """What may be left out, and why."""
        places = [place_of(u) for u in self._unsolved[:1]]
        return [
            *(
                f"Something may be left out: a change of stability near {at} could not be solved for."
                for at in places
            ),
            *[f"Pieces may be left out, because there are the most allowed, {MAX_PIECES}."] * self._is_full,
        ]

    def comes_down(self) -> bool:
        """Whether stable stretches lead from the first node to a bubble point at low pressure."""
        runs = [run[[0, -1]] for run in self._runs()]
        here = self.lines[0].piece.pairs.u[0]
        while onward := [
            (i, side) for i, run in enumerate(runs) for side in (0, 1) if _meet(run[side], here)
        ]:
            here = runs.pop(onward[0][0])[1 - onward[0][1]]
        return bool(here[LN_P] < _frame(self.feed)[0][1] + 1e-6 and oriented(here)[GAP] > 2)

    def _runs(self) -> list[Matrix]:
        return [line.piece.pairs.u[run] for line in self.lines for run in stable_runs(line.piece)]

    def _covers(self, points: Matrix) -> Array:
        return np.any([np.zeros(len(points), bool), *(_on_steps(points, u).any(1) for u in self._runs())], 0)

    def _passes(self, u: Array) -> bool:
        """Whether a stable node has about this T and P. Near a critical point a trial phase tells no more."""
        return any((np.abs(_places(run) - _places(u[None]))[:, :2] < 1).all(1).any() for run in self._runs())

    def _corner(self, stable: Array, unstable: Array) -> Piece | None:
        """The node of the corner between two others."""
        if (corner := corner_between(self.feed, stable, unstable)) is None:
            self._unsolved.append(stable)
            return None
        if any(_meet(corner.u, known.u) for known in self.corners):
            self._unfollowed = [other for other in self._unfollowed if not _meet(corner.u, other.u)]
        else:
            self.corners.append(corner)
            self._unfollowed.append(corner)
        u = swapped(corner.u) if plane_is_of_y(stable) else corner.u
        return Piece.of(self.feed.tested(u[None]).pairs)

    def _changes(self, piece: Piece) -> list[tuple[int, int]]:
        """The rows of the stable and the unstable node at each change, in their order along the piece."""
        cause, is_solved = piece.cause, separation(self.feed.z, piece.pairs.u) > _LEAPT
        (rows,) = np.nonzero(is_solved & ((cause == 0) | (cause == _SPLITS)))
        steps = [(a, b) for a, b in itertools.pairwise(rows.tolist()) if cause[a] != cause[b]]
        return [(a, b) if cause[a] == 0 else (b, a) for a, b in steps]

    def _with_corners(self, line: Line) -> Line:
        piece = line.piece
        found = [(rows, self._corner(*piece.pairs.u[list(rows)])) for rows in self._changes(piece)]
        for (stable, unstable), node in reversed(found):
            if node is not None:
                row = _row_between(piece, stable, unstable, node)
                piece = joined([piece.take(np.s_[:row]), node, piece.take(np.s_[row:])])
        return line._replace(piece=piece)

    def _stretch(self, start: Array, heading: float) -> Line:
        """The line from a stable point, for as long as it is stable and new."""
        line, _ = self.feed.line(start, heading)
        piece, u = line.piece, line.piece.pairs.u
        if not line.path.size:
            self._unsolved.append(start)
            return line._replace(piece=piece.take(np.s_[:0]))
        piece.cause[0] = 0
        known = self._covers(u[1:]) | np.append([False] * 2, _on_steps(u[:1], u)[0, 2:])[: len(u) - 1]
        again = 1 + np.append(known, True).argmax()
        if (changes := self._changes(piece)) and changes[0][1] <= again:
            stable, unstable = changes[0]
            node, kept = self._corner(u[stable], u[unstable]), [piece.take(np.s_[: stable + 1])]
            if node is not None:
                kept = [piece.take(np.s_[: _row_between(piece, stable, unstable, node)]), node]
            piece, why = joined(kept), "a third phase appears"
        elif again < len(u):
            piece, why = piece.take(np.s_[: again + (again > 1)]), "it joins what is traced already"
        else:
            return line
        return Line(line.path, piece, ending_at(piece.pairs.u[-1], why))

    def _follow_corners(self) -> None:
        while self._unfollowed and len(self.lines) < MAX_PIECES:
            corner = self._unfollowed.pop(0)
            if corner.u[LN_P] > _frame(self.feed)[0][1]:
                line = self._stretch(corner.rival, float(corner.heading))
                self.lines += [line] * (len(line.piece.cause) > 1)

    def _add_through(self, start: Array) -> None:
        """The stretch on both sides of a point, as one piece that starts with its lower side."""
        (_, low), _ = _frame(self.feed)
        pieces, ends = list[Piece](), list[str]()
        for heading, room in (-1, start[LN_P] - low), (1, _TOP - start[LN_P]):
            if room > 1e-9 and len((line := self._stretch(start, float(heading))).piece.cause) > 1:
                pieces.append(line.piece.take(np.s_[len(pieces) :]).take(np.s_[::heading]))
                ends.append(line.ending.replace("It ends", "It starts") if heading < 0 else line.ending)
                self.lines.append(line)  # so that a ring is not traced twice
        if pieces:
            self.lines[-len(pieces) :] = [
                self.lines[-1]._replace(piece=joined(pieces), ending=" ".join(ends))
            ]

    def _scanned(self) -> Iterator[Array]:
        """Stable points of the boundary, on a few isobars and isotherms."""
        (model, hints, z), (least, span) = self.feed, _frame(self.feed)
        targets = np.append(least[1] + span[1] * _ISOBARS, least[0] + span[0] * _ISOTHERMS)
        at_T = np.arange(targets.size) >= _ISOBARS.size
        starts = _changes(model, at_T.shape, True, hints[None], z[None], at_T, targets).starts
        rows = np.nonzero(starts[..., LN_P] > least[1] - 1e-9)
        starts, given = starts[rows], np.where(at_T[rows[0]], LN_T, LN_P)
        for start, index in zip(starts, given, strict=True):
            if self._covers(start[None])[0]:
                continue
            point = solved(model, (), True, z, start, index, 60)
            u = point.pair.u
            is_sound = point.converged and point.sound and separation(z, u) > _LEAPT
            if is_sound and self.feed.tested(u[None]).cause[0] == 0:
                yield u
            elif not self._passes(start):
                self._unsolved.append(start)


def _without_failure(line: Line) -> Line:
    is_harmless = line.piece.cause[-2:].tolist() == [_SPLITS, Cause.UNFINISHED_CURVE]
    return line._replace(piece=line.piece.take(np.s_[:-1])) if is_harmless else line


def _sides(line: Line, beta: float) -> Iterator[Line]:
    """The parts of a stable line that have this vapour fraction."""
    piece = line.piece
    for run in stable_runs(piece, (fraction_of(piece.pairs.u) == beta) | (piece.mark == MERGE)):
        side = ending_at(piece.pairs.u[run.stop - 1], CHANGE_PLACES)
        is_last = (piece.cause[run.stop :] != 0).all()
        yield Line(
            line.path, piece.take(np.s_[run.start :] if is_last else run), line.ending if is_last else side
        )


def _row_between(piece: Piece, a: int, b: int, node: Piece) -> int:
    """Where a node belongs between two rows, which have others between them only at a critical point."""
    low, high = sorted((a, b))
    places = _places(np.vstack([piece.pairs.u[low : high + 1], node.pairs.u]))
    along = (places - places[0]) @ (places[-2] - places[0])
    return low + 1 + int((along[1:-2] < along[-1]).sum())
