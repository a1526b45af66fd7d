"""What envelopes and binary diagrams share: traced pieces, how they end, and their critical points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxeos.arrays import Array, PerComponent
from jaxeos.equilibrium import criticality
from jaxeos.equilibrium.coexistence import LN_K, LN_P, LN_T, ROOM, Pair
from jaxeos.errors import InputError
from jaxeos.models.model import Model
from jaxeos.properties.result import Field, Result
from jaxeos.runtime.kernels import Kernel
from jaxeos.solvers.continuation import MAX_NODES, PLAIN, End, Path
from jaxeos.status import Cause


@jax.tree_util.register_static
@dataclass(frozen=True)
class Facts:
    """A curve's values that are not arrays. To JAX they are part of its structure."""

    ends: tuple[str, ...]
    fixed: str = ""
    closed: bool = False
    differentiated: bool = False


class Curve(Result):
    """Points in their order along a curve, which may have several pieces."""

    _values: dict[str, Any]  # with `Facts`, and special points that are results themselves

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    piece = Field("Which piece each point belongs to: join only points of the same one")

    @property
    def ends(self) -> tuple[str, ...]:
        """Why each traced piece ends where it does."""
        return self._values["facts"].ends

    def _value(self, name: str) -> Array:
        if self._values["facts"].differentiated:
            raise InputError(
                f"The {name} along a curve has no derivative: use a special point, bubble_point or dew_point."
            )
        return super()._value(name)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"ends": list(self.ends)}

    def _special_rows(self) -> Iterator[tuple[str, str]]:
        """The name and the place of each special point, for printing."""
        raise NotImplementedError

    def _table(self) -> tuple[str, list[tuple[str, str, str]]]:
        title, rows = super()._table()
        special = [(name, place, "") for name, place in self._special_rows()] if rows else []
        return title, [*rows[:-1], *special, *rows[-1:], *(("end", why, "") for why in self.ends)]


class Piece(NamedTuple):
    """Nodes, a row each, in NumPy."""

    pairs: Pair
    tangent: Array
    spec: Array
    mark: Array
    cause: np.ndarray

    @classmethod
    def of(cls, pairs: Pair, cause: Cause = Cause.OK) -> "Piece":
        """Points that were not traced."""
        zero = np.zeros(len(pairs.u), int)
        return cls(pairs, 0 * pairs.u, zero, zero, zero + cause)

    @classmethod
    def missing(cls, components: int, cause: Cause) -> "Piece":
        return cls.of(Pair(*(x[None] for x in Pair.missing(components))), cause)

    def take(self, rows: int | slice | list[int]) -> "Piece":
        return jax.tree.map(lambda column: column[rows], self)


def joined(pieces: list[Piece]) -> Piece:
    return pieces[0] if len(pieces) == 1 else jax.tree.map(lambda *leaves: np.concatenate(leaves), *pieces)


def numbered(pieces: list[Piece]) -> np.ndarray:
    """For each of their nodes, the place of its piece."""
    return np.repeat(np.arange(len(pieces)), [len(piece.cause) for piece in pieces])


class Line(NamedTuple):
    path: Path
    piece: (
        Piece  # tested for stability. One that could not be finished ends in a point that is NOT_CONVERGED.
    )
    ending: str  # why it ends, as a sentence


_critical = Kernel(criticality.converge, common=3)


def critical_near(model: Model, nodes: Piece, row: int, z: PerComponent) -> criticality.Critical | None:
    """The critical point of the feed z, solved for from a node that was interpolated at a merge."""
    pairs, (plain,) = nodes.pairs, np.nonzero(nodes.mark == PLAIN)
    # The phases part in the direction that the criticality conditions ask for.
    near = plain[np.abs(plain - row).argmin()]
    direction = pairs.u[near][LN_K] - np.log(pairs.V_y[near] / pairs.V_x[near])
    point = _critical(model, (), True, z, np.append(direction, pairs.u[row, [LN_T, ROOM]]))
    return point if abs(np.log(point.T) - pairs.u[row, LN_T]) < 1e-3 else None


def put_critical(nodes: Piece, row: int, z: PerComponent, point: criticality.Critical) -> None:
    nodes.pairs.u[row, [LN_T, LN_P]] = np.log([point.T, point.P])
    nodes.pairs.x[row] = nodes.pairs.y[row] = z
    nodes.cause[row] = 0


def ending_of(path: Path) -> str:
    if path.end == End.NO_START:
        return "No point was found to start from."
    if path.end == End.MERGED:
        return "It ends because the phases become one at a critical point."
    u, high = path.u[path.size - 1], path.end == End.HIGH
    why = {
        End.STUCK: "no further step converges",
        End.FULL: f"it has the most points allowed, {MAX_NODES}",
    }.get(End(int(path.end))) or {
        LN_T: f"the {'highest' if high else 'lowest'} temperature that is traced is reached",
        LN_P: "it runs off to high pressure" if high else "it comes down to low pressure",
        ROOM: "a phase is packed as closely as the model allows",
    }.get(int(path.limit) - u.size, "a component has vanished from one phase")
    return f"It ends at {math.exp(u[LN_T]):.5g} K and {math.exp(u[LN_P]):.5g} Pa, because {why}."
