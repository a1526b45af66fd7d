"""Every stable piece of a binary diagram.

Pieces start from the components that boil, from each pair of the phases of a three-phase point, and from
any tie line of a scan that no piece has passed.
"""

import numpy as np

from jaxeos.arrays import Array, Matrix
from jaxeos.diagrams import curves
from jaxeos.diagrams.binary_stretches import AT_TRIPLE, Section, Stretch
from jaxeos.diagrams.curves import Piece
from jaxeos.equilibrium.binaries import lines as binary_lines
from jaxeos.equilibrium.binaries.lines import EQUAL, NEARLY_CRITICAL, SIZE, places
from jaxeos.equilibrium.coexistence import GAP, LN_T, TILT, replaced, separation
from jaxeos.equilibrium.fraction import at_fraction
from jaxeos.equilibrium.hints import TC
from jaxeos.equilibrium.two_phases import are_two_liquids, in_order
from jaxeos.models.model import Model
from jaxeos.runtime.kernels import Kernel
from jaxeos.solvers.continuation import MERGE, End
from jaxeos.status import Cause

# Where neither component boils, a narrow region is looked for at these ln(x₁/x₂), coarsely at first.
_BUBBLES = (np.linspace(-3, 3, 7), np.linspace(-7, 7, 100))
_SOFT = 0.3  # a mixture that comes this close to splitting is looked at more closely
_FROZEN = 1 / 3  # of the lower critical temperature. A region that is all colder than this is left out.
_MOST_TRIPLES, _MOST_SEEDS = 12, 24

_gaps = Kernel(binary_lines.gaps_at)


class Tracer(Section):
    """Gathers the pieces of one diagram."""

    def __init__(self, model: Model, given: int, value: Array) -> None:
        super().__init__(model, given, value)
        self.ends: list[str] = []
        self.pieces: list[Piece] = []
        self._tips: list[Array] = []  # the unknowns at both ends of each stable stretch
        self._boxes = np.zeros((0, 4))  # the least and the greatest level and tilt of each stable step
        self._unfinished: list[Stretch] = []  # from a pure component, which another may yet reach
        self._is_sure = not (self.pure_causes == Cause.NOT_CONVERGED).any()

    def whole(self, guess: Array | None) -> list[Piece]:
        """All the pieces. `guess` is a mole fraction at which the mixture may boil."""
        self._from_pure_ends()
        self._from_ports()
        self._from_seeds(self._scan(), self.level)
        if (self.pure_causes != 0).all():
            self._from_bubble_points([] if guess is None else [np.log([guess / (1 - guess)])])
        for stretch in self._unfinished:
            if not self.is_among(stretch.piece.pairs.u[0], self._tips):
                self.pieces.append(stretch.piece)
                self.ends.append(stretch.ending)
        if not self._is_sure:
            self.pieces.append(Piece.missing(2, Cause.NOT_CONVERGED))
        return [self._with_exchanges(piece) for piece in self.pieces] or [
            Piece.missing(2, Cause.NO_TWO_PHASES)
        ]

    def _note(self, piece: Piece) -> None:
        """Remember what a stable stretch covers. One that runs off goes on for ever."""
        u = piece.pairs.u[np.isfinite(piece.pairs.u[:, 0])]
        if not len(u):
            return
        self._tips += [u[0], u[-1]]
        tilts, levels = places(u)[..., 0], u[:, self.level]
        sides = [np.c_[levels[:-1], levels[1:]], np.c_[tilts[:-1], tilts[1:]]]
        for tip, inner in ((0, 1), (-1, -2)):
            if len(u) > 1 and binary_lines.is_extreme(u[tip]):
                sides[0][tip] = levels[inner], np.inf * (levels[tip] - levels[inner])
        boxes = np.column_stack([bound(side, 1) for side in sides for bound in (np.min, np.max)])
        self._boxes = np.vstack([self._boxes, boxes])

    def _is_covered(self, seeds: Matrix) -> Array:
        level, tilts = seeds[:, self.level, None], places(seeds)[..., 0]
        low, high, least, most = self._boxes.T
        overlaps = (tilts.min(1)[:, None] <= most) & (tilts.max(1)[:, None] >= least)
        return np.asarray(((low <= level) & (level <= high) & overlaps).any(1))

    def _to_first_cusp(self, stretch: Stretch) -> Piece:
        """The nodes that are not stable, until they turn back in composition or in level."""
        u = np.vstack([stretch.piece.pairs.u[-1:], stretch.beyond.pairs.u])
        moves = np.diff(u[:, [TILT, self.level]], axis=0)
        return stretch.beyond.take(np.s_[: np.append((moves * moves[:1] > 0).all(1), False).argmin()])

    def _from_pure_end(self, side: int) -> Stretch:
        start, pure = self.pure.pairs.u[side], self.pure.take([side])
        # A trace may already be more than dissolves.
        for port in self.ports:
            if binary_lines.is_near(port.u, self.pure.pairs.u)[side] and abs(port.u[TILT]) > abs(start[TILT]):
                return Stretch(curves.joined([pure, self.node(port.u)]), AT_TRIPLE, pure.take([]), False)
        stretch = self.stretch(start, TILT, 1.0 - 2 * side)
        piece = curves.joined([pure, stretch.piece])
        if start[GAP] < NEARLY_CRITICAL and piece.cause[-1] == Cause.UNFINISHED_CURVE:
            piece = piece.take(np.s_[:-1])
        return stretch._replace(piece=piece)

    def _from_pure_ends(self) -> None:
        """The less volatile comes first, since it is the likelier to reach a three-phase point."""
        found: dict[int, Stretch] = {}
        for side in (0, 1) if self.hints[TC, 1] > self.hints[TC, 0] else (1, 0):
            if self.pure_causes[side] == 0 and not self.is_among(self.pure.pairs.u[side], self._tips):
                stretch = self._from_pure_end(side)
                if stretch.piece.cause[-1] == Cause.UNFINISHED_CURVE:
                    self._unfinished.append(stretch)
                else:
                    found[side] = stretch
                    self._note(stretch.piece)
        self.ends += [found[side].ending for side in sorted(found)]
        tails = {side: self._to_first_cusp(stretch) for side, stretch in found.items()}
        # The bubble points of a liquid that would split may join the two.
        bridges = [
            side
            for side, each in found.items()
            if each.comes_back and len(each.beyond.cause) and len(found) == 2
        ]
        if bridges:
            tails = {
                side: each.beyond.take(np.s_[: None if side == bridges[0] else 0])
                for side, each in found.items()
            }
        pieces = [
            curves.joined([found[side].piece, tails[side]]).take(np.s_[:: 1 - 2 * side])
            for side in sorted(found)
        ]
        self.pieces += [curves.joined(pieces)] if bridges else pieces

    def _from_ports(self) -> None:
        for number, port in enumerate(self.ports):  # The list grows with each triple that is met.
            if number >= 3 * _MOST_TRIPLES:
                self._is_sure = False
                return
            if not self.is_among(port.u, self._tips):
                stretch = self.stretch(port.u, self.level, port.heading, from_port=True)
                self._tips.append(port.u)
                self._note(stretch.piece)
                self.pieces.append(stretch.piece)
                self.ends.append(stretch.ending)

    def _scan(self) -> Matrix:
        """Rough tie lines. A small island shows first as a level at which the mixture is softest."""
        levels, starts = binary_lines.scanned_levels(self.hints, self.given)[None], []
        for _ in range(4):
            gaps = _gaps(self.model, levels.shape, True, self.given, self.value[None, None], levels)
            starts.append(gaps.starts.reshape(-1, SIZE))
            left, here, right = gaps.softness[:, :-2], gaps.softness[:, 1:-1], gaps.softness[:, 2:]
            row, place = np.nonzero((here > 0) & (here < np.minimum(np.minimum(left, right), _SOFT)))
            if not row.size:
                break
            levels = np.linspace(levels[row, place], levels[row, place + 2], 9, axis=1)[:4]
        seeds = np.vstack(starts)
        return seeds if self.given == LN_T else seeds[seeds[:, LN_T] > np.log(_FROZEN * self.hints[TC].min())]

    def _from_seeds(self, seeds: Matrix, by: int) -> None:
        seeds, failed = seeds[np.isfinite(seeds).all(1)], np.zeros((0, SIZE))
        for _ in range(_MOST_SEEDS):
            if not len(seeds := seeds[~self._is_covered(seeds)]):
                break
            seed, seeds = seeds[0], seeds[1:]
            down, up = (self.stretch(seed, by, heading) for heading in (-1.0, 1.0))
            if min(np.count_nonzero(half.piece.cause == 0) for half in (down, up)) < 2:
                failed = np.vstack([failed, seed])
            else:
                piece = curves.joined([down.piece.take(np.s_[:0:-1]), up.piece])
                if not any(self.is_among(tip, self._tips) for tip in piece.pairs.u[[0, -1]]):
                    self.pieces.append(piece)
                    self.ends += [down.ending, up.ending]
                self._note(piece)
            self._from_ports()
        self._is_sure &= bool(self._is_covered(np.vstack([seeds, failed])).all())

    def _from_bubble_points(self, guess: list[np.ndarray]) -> None:
        """About an azeotrope, a region of liquid and vapour may be too thin for the scan."""
        if any(not are_two_liquids(self.hints, in_order(piece.pairs)).all() for piece in self.pieces):
            return
        for tilts in (*guess, *_BUBBLES):
            z = np.exp(binary_lines.ln_fractions(tilts))
            found = at_fraction(
                self.model, tilts.shape, self.hints[None], z, 0.0, self.value[None], self.given
            )
            seeds = replaced(found["u"], TILT, tilts)[found["cause"] == 0]
            seeds = seeds[separation(EQUAL, seeds) > 0.03]
            if len(seeds := seeds[~self._is_covered(seeds)]):
                self._from_seeds(seeds[[np.abs(seeds[:, GAP]).argmax()]], TILT)
                return

    def _with_exchanges(self, piece: Piece) -> Piece:
        """With a node on either side of each place where the other phase becomes the closer packed."""
        u, gap = piece.pairs.u, np.where((piece.mark == MERGE) | (piece.cause != 0), 0, piece.pairs.u[:, GAP])
        for row in np.flatnonzero(gap[1:] * gap[:-1] < 0)[::-1] + 1:
            start = u[row - 1] + (u[row] - u[row - 1]) * gap[row - 1] / (gap[row - 1] - gap[row])
            sides = np.minimum(np.abs(gap[row - 1 : row + 1]) / 2, 1e-6) * np.sign(gap[row - 1 : row + 1])
            paths = [self.path(replaced(start, GAP, side), GAP, 1.0) for side in sides]
            levels = u[row - 1 : row + 1, self.level]
            if all(p.end != End.NO_START and np.prod(levels - p.u[0, self.level]) < 0 for p in paths):
                nodes = [self.node(path.u[0]) for path in paths]
                piece = curves.joined([piece.take(np.s_[:row]), *nodes, piece.take(np.s_[row:])])
        return piece
