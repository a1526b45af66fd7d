"""Single lines of a feed's envelope: traced, and tested for stability."""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Matrix, PerComponent, chosen, namespace
from jaxeos.diagrams.curves import Line, Piece, ending_of, joined
from jaxeos.equilibrium import scan, tangent_plane, tracing
from jaxeos.equilibrium.coexistence import (
    BETA,
    GAP,
    LN_K,
    LN_P,
    LN_T,
    ROOM,
    Pair,
    exchanged,
    has_false_root,
    least_stiffness,
    one_phase,
    pair_of,
)
from jaxeos.equilibrium.estimate import STEPS, estimated
from jaxeos.equilibrium.fraction import at_fraction
from jaxeos.models.model import Model
from jaxeos.runtime.kernels import Kernel
from jaxeos.solvers.continuation import FILLER, MERGE, End
from jaxeos.status import Cause

_path = Kernel(tracing.path_from, common=5)
CHANGE_PLACES = "the other phase becomes the closer packed"
_FALSE_LIQUID = int(Cause.NO_VOLUME)


def plane_is_of_y(u: Array) -> Array:
    """Which phase to test: the feed, or else the denser. A component may underflow in the other."""
    return (u[..., BETA] == 1) | (u[..., BETA] > 0) & (u[..., GAP] < 0)


class Tested(NamedTuple):
    pairs: Pair
    cause: Array
    rival: Array  # the unknowns of the phase that was tested, with a first trace of the one that would form


@Kernel
def _tested(model: Model, hints: Matrix, z: PerComponent, u: Array, halfway: Flag, lowest: Flag) -> Tested:
    alone = jnp.isnan(u[ROOM])
    feed, cause = one_phase(model, alone, z, jnp.exp(u[LN_T]), jnp.exp(u[LN_P]))
    pair = chosen(alone, feed, pair_of(model, z, u))
    cause = jnp.where(alone, cause, has_false_root(model, ~alone, pair) * _FALSE_LIQUID)
    plane = exchanged(plane_is_of_y(pair.u), pair)
    guess = jnp.where(halfway, plane.u[LN_K] / 2, jnp.nan)
    verdict = tangent_plane.examine(model, cause == 0, hints, plane, lowest, guess)
    # A trial takes a phase just inside its spinodal for the root beside it.
    outcome = jnp.where(least_stiffness(model, pair) < -1e-3, Cause.WOULD_SPLIT, verdict.outcome)
    return Tested(pair, jnp.where(cause == 0, outcome, cause), scan.towards_trial(plane, verdict))


class Feed(NamedTuple):
    model: Model
    hints: Matrix
    z: np.ndarray

    def tested(self, u: Matrix, halfway: bool = False, lowest: bool = False) -> Tested:
        """The stability of each row of unknowns. One whose room is NaN stands for the feed alone.

        Where a curve folds over, the third phase lies `halfway` between the two, and is barely more stable.
        The rival is the first that is found, unless the `lowest` is asked for.
        """
        return _tested(self.model, u.shape[:1], self.hints[None], self.z[None], u, halfway, lowest)

    def line(self, start: Array, heading: float = 1.0, probes: Matrix | None = None) -> tuple[Line, Array]:
        """The line through `start`, up or down in pressure, and the causes of `probes` tested with it."""
        path = _path(self.model, (), True, self.hints, self.z, start, heading)
        (rows,) = np.nonzero(path.mark[: path.size] != FILLER)
        u, count = path.u[rows], rows.size
        pairs, causes, _ = self.tested(u if probes is None else np.concatenate([u, probes]))
        cause = np.asarray(causes[:count])
        if int(Cause.WOULD_SPLIT) in cause:
            cause = np.where(cause == 0, self.tested(u, halfway=True).cause, cause)
        pairs = Pair(*(column[:count] for column in pairs))
        piece = Piece(pairs, path.tangent[rows], path.spec[rows], path.mark[rows], cause)
        ending = ending_of(path)
        if _FALSE_LIQUID in cause:
            real = np.argmax(cause == _FALSE_LIQUID)
            path = path._replace(size=rows[real], end=np.array(End.NOT_YET if real else End.NO_START))
            piece, ending = piece.take(np.s_[:real]), ending_at(u[real - 1], "the model has no liquid beyond")
            ending = ending if real else ending_of(path)
        if tracing.has_failed(path):
            piece = joined([piece, Piece.missing(self.z.size, Cause.UNFINISHED_CURVE)])
        return Line(path, piece, ending), causes[count:]

    def from_low_pressure(
        self, beta: float, guess: Array | None = None, probes: Matrix | None = None
    ) -> tuple[Line, Array]:
        """The same for the line of this vapour fraction."""
        model, hints, z = self
        ln_P = tracing.lowest_ln_P(hints, z)
        start = estimated(model, (), True, hints, z, beta, LN_P, ln_P, STEPS) if guess is None else guess
        line, causes = self.line(start, probes=probes)
        if line.piece.cause[0] != 0 and beta == 1:
            # The vapour may first condense a liquid other than the estimate's: water, say.
            dew = at_fraction(model, (), hints, z, 1.0, np.exp(ln_P), LN_P, quick=True)
            if dew["cause"] == 0:
                line, _ = self.line(dew["u"])
        return line, causes


def lines_of(feed: Feed, beta: float | None, first: Line) -> list[Line]:
    """The first line. That of a vapour fraction ends at its critical point, or else has a second half."""
    if beta is None:
        return [first]
    (merges,) = np.nonzero(first.piece.mark == MERGE)
    if merges.size:
        # Past a critical point the line is that of 1 − β.
        half = Line(first.path, first.piece.take(np.s_[: merges[0] + 1]), "It ends at the critical point.")
        return [_while_at(beta, half)]
    first = _while_at(beta, first)
    if beta == 0.5 or tracing.is_closed(first.path):
        return [first]
    other, _ = feed.from_low_pressure(1 - beta)
    (merges,) = np.nonzero(other.piece.mark == MERGE)
    if not merges.size:
        return [first]
    other = _while_at(beta, other._replace(piece=other.piece.take(np.s_[merges[0] :])))
    return [other] if first.path.end == End.NO_START else [first, other]


def _while_at(beta: float, line: Line) -> Line:
    """It is that of 1 − β too once the other phase is the closer packed, as a compressed gas can be."""
    path, piece, _ = line
    (rows,) = np.nonzero((np.abs(fraction_of(piece.pairs.u) - beta) > 1e-12) & (piece.mark != MERGE))
    if not rows.size:
        return line
    if not rows[0]:
        path = path._replace(size=0 * path.size, end=np.array(End.NO_START))
        return Line(path, Piece.missing(piece.pairs.x.shape[1], Cause.UNFINISHED_CURVE), ending_of(path))
    return Line(path, piece.take(np.s_[: rows[0]]), ending_at(piece.pairs.u[rows[0] - 1], CHANGE_PLACES))


def fraction_of(u: Array) -> Array:
    """The share of the looser phase."""
    return namespace(u).where(u[..., GAP] < 0, 1 - u[..., BETA], u[..., BETA])


def place_of(u: Array) -> str:
    return f"{math.exp(u[LN_T]):.5g} K and {math.exp(u[LN_P]):.5g} Pa"


def ending_at(u: Array, why: str) -> str:
    return f"It ends at {place_of(u)}, because {why}."
