"""One stable stretch of a binary diagram: a line, as far as its first three-phase point."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Matrix
from jaxeos.diagrams import curves
from jaxeos.diagrams.curves import Piece
from jaxeos.equilibrium import tracing
from jaxeos.equilibrium.binaries import lines as binary_lines
from jaxeos.equilibrium.binaries import triples
from jaxeos.equilibrium.binaries.lines import EQUAL, level_of, ln_fractions, places
from jaxeos.equilibrium.binaries.triples import Step
from jaxeos.equilibrium.coexistence import LN_P, LN_T, TILT, Pair, pair_of, separation, volume_of
from jaxeos.equilibrium.hints import hints_for
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import energy
from jaxeos.runtime.kernels import Kernel
from jaxeos.solvers.continuation import FILLER, MERGE, TURN, End, Node, Path
from jaxeos.status import Cause

AT_TRIPLE = "It ends at a three-phase point."
_SAME = 3e-5  # in level, tilt and room

_boiling, _line = Kernel(binary_lines.boiling), Kernel(binary_lines.line_through)
_pairs = Kernel(pair_of)


def _step(before: Array, before_tangent: Array, u: Array, tangent: Array, spec: Code, mark: Code) -> Step:
    return Step(Node(before, before_tangent), Node(u, tangent), spec, mark)


@Kernel
def _tested(model: Model, hints: Matrix, given: Code, *parts: Array) -> tuple[Pair, Array, Array]:
    step = _step(*parts)
    return *step.tested(model, True, hints), step.may_fold(given)


@Kernel
def _triple_on(model: Model, hints: Matrix, given: Code, *parts: Array) -> tuple[Array, Array]:
    return triples.triple_on(model, True, hints, given, _step(*parts))


@Kernel
def _gibbs_slopes(model: Model, given: Code, triple: Array) -> Array:
    """Of each phase's G/(RT), in the level. It is stationary in V, which can therefore be held."""
    tilts, rooms = triples.phases_of(triple).T

    def slope(phase: tuple[Array, Array]) -> Array:
        def gibbs(ln: Array) -> Array:
            return (
                energy(model, jnp.exp(ln[0]), V, phase[1]) + jnp.exp(ln[1] - ln[0]) * V / model.gas_constant
            )

        V = volume_of(model, jnp.exp(triple[0]), *phase)
        return jax.jvp(gibbs, (triple[:2],), (jnp.where(np.array([LN_T, LN_P]) == given, 0.0, 1.0),))[1]

    return jax.lax.map(slope, (rooms, jnp.exp(ln_fractions(tilts))))


class Port(NamedTuple):
    """Two of the phases of a triple, and the way in level in which they are stable."""

    u: Array
    heading: float


class Stretch(NamedTuple):
    piece: Piece
    ending: str  # why it ends, as a sentence
    beyond: Piece  # the nodes past a three-phase point, for as long as they are not stable
    comes_back: bool  # whether those lead to stable ones that reach a pure component


class Section:
    """A binary at one T or P, with the triples that have been met so far."""

    def __init__(self, model: Model, given: int, value: Array) -> None:
        self.model, self.given, self.value, self.level = model, given, value, level_of(given)
        self.hints = hints_for(model)
        pure, self.pure_causes = _boiling(model, (2,), self.hints[None], given, value[None], np.arange(2))
        self.pure = Piece.of(pure)
        self.triples: list[Array] = []
        self.ports: list[Port] = []

    def distance(self, u: Array, others: Array) -> Array:
        """From one pair of phases to others, whichever phase comes first."""
        apart = [np.abs(places(others) - places(u)[::order]).max((-1, -2)) for order in (1, -1)]
        return np.maximum(np.minimum(*apart), np.abs(others[..., self.level] - u[self.level]))

    def is_among(self, u: Array, others: list[Array]) -> bool:
        return any(self.distance(u, other) < _SAME for other in others)

    def node(self, u: Array) -> Piece:
        return Piece.of(_pairs(self.model, (1,), EQUAL[None], u[None]))

    def path(self, start: Array, by: int, heading: float) -> Path:
        return _line(self.model, (), True, self.hints, self.pure.pairs.u, self.given, start, by, heading)

    def _ports_of(self, triple: Array) -> list[Port]:
        """The outer two phases are stable on the side on which the middle one rises above their tie line."""
        order = np.argsort(tilts := triples.phases_of(triple)[:, 0])
        x = np.exp(ln_fractions(tilts[order]))[:, int(tilts.min() > 0)]
        slopes = _gibbs_slopes(self.model, (), self.given, triple)[order]
        outer = np.sign(slopes[1] - slopes[0] - (slopes[2] - slopes[0]) * (x[1] - x[0]) / (x[2] - x[0]))
        ports = [
            Port(triples.pair_in(triple, *two), float(-outer if order[1] in two else outer))
            for two in ((0, 2), (1, 2), (0, 1))
        ]
        if not self.is_among(ports[0].u, [port.u for port in self.ports]):
            self.triples.append(triple)
            self.ports += ports
        return ports

    def _entry(self, triple: Array, u: Array, heading: float) -> Array:
        """The two phases of a triple that a line comes to, from u and on this heading, in its own order."""

        def remoteness(way: tuple[float, Array]) -> tuple[bool, float]:
            # Of a trace it matters little how small it is.
            return way[0] == heading, np.abs(np.tanh(way[1] / 9) - np.tanh(places(u) / 9)).max()

        ways = [
            (port.heading, places(port.u)[::order]) for port in self._ports_of(triple) for order in (1, -1)
        ]
        return binary_lines.between(triple[0], triple[1], *min(ways, key=remoteness)[1])

    def stretch(self, start: Array, by: int, heading: float, from_port: bool = False) -> Stretch:
        """See `line_through`. One that could not be finished ends in a point that is NOT_CONVERGED."""
        path = self.path(start, by, heading)
        rows = np.flatnonzero(path.mark[: path.size] != FILLER)
        if path.end == End.MERGED:
            rows = rows[: np.argmax(path.mark[rows] == MERGE) + 1]
            # The extremum that lies at the merge needs no node of its own.
            rows = rows[(path.mark[rows] < TURN) | (separation(EQUAL, path.u[rows]) > 2e-3)]
        before = np.append(rows[:1], rows[:-1])
        steps = [path.u[before], path.tangent[before], *(column[rows] for column in path[:4])]
        pairs, cause, folds = _tested(self.model, rows.shape, self.hints[None], self.given, *steps)
        cause[: int(from_port)] = 0
        nodes = Piece(pairs, path.tangent[rows], path.spec[rows], path.mark[rows], cause)
        nothing, lost = nodes.take(np.s_[:0]), Piece.missing(2, Cause.UNFINISHED_CURVE)
        arrives = bool(binary_lines.reaches_pure(path))

        for row in np.flatnonzero(folds | (cause == Cause.WOULD_SPLIT)).tolist():
            triple, outcome = _triple_on(self.model, (), self.hints, self.given, *(x[row] for x in steps))
            is_origin = from_port and abs(triple[self.level - LN_T] - start[self.level]) < 1e-9
            if cause[row] == 0 and (is_origin or outcome == Cause.NO_THREE_PHASES):
                continue
            if outcome == Cause.NO_VOLUME:
                ending = "It ends where the model has no liquid of one of the components."
                return Stretch(nodes.take(np.s_[:row]), ending, nothing, False)
            if outcome != 0 or is_origin:
                piece = curves.joined([nodes.take(np.s_[:row]), lost])
                return Stretch(piece, "It ends where its phases are not stable.", nothing, False)
            last, levels = max(row - 1, 0), pairs.u[:, self.level]
            onward = float(np.sign(nodes.tangent[last, self.level] or levels[row] - levels[last]))
            entry = self._entry(triple, pairs.u[last], onward)
            # Near a critical end point a node may pass the test, though it lies past the triple.
            end = row
            while end > 0 and onward * (levels[end - 1] - entry[self.level]) >= 0 and end > row - 2:
                end -= 1
            count = np.append(cause[row:] == Cause.WOULD_SPLIT, False).argmin()
            piece = curves.joined([nodes.take(np.s_[:end]), self.node(entry)])
            beyond = nodes.take(np.s_[row : row + count])
            return Stretch(piece, AT_TRIPLE, beyond, arrives and cause[-1] == 0)

        pure = [self.pure.take([int(pairs.u[-1, TILT] > 0)])] if arrives else []
        piece = curves.joined([nodes, *pure, *([lost] if tracing.has_failed(path) else [])])
        ending = "It ends because it reaches a pure component." if arrives else curves.ending_of(path)
        return Stretch(piece, ending, nothing, False)
