"""A pair's own bond, in place of the combining rule. Zero stands for one that is not given."""

from typing import Any, NamedTuple

import numpy as np

from jaxeos.arrays import Array, is_traced
from jaxeos.models.model import Limit
from jaxeos.models.parameters import FROM_ZERO, Parameter, PerPair, is_unset
from jaxeos.substances.components import Components

PAIR_BONDS: dict[str, Parameter] = dict.fromkeys(("kappa_ab_ij", "epsilon_k_ab_ij"), PerPair(low=FROM_ZERO))


class Bonds(NamedTuple):
    """A model's sites and bonds. The components' own are as stored, and the pairs' are matrices."""

    components: Components
    na: Array
    nb: Array
    kappa: Array
    epsilon: Array
    kappa_ij: Array
    epsilon_ij: Array

    @property
    def meeting(self) -> Array:
        """For each pair, whether one has sites of a kind that the other's bond with."""
        one_way = (self.na > 0)[:, None] & (self.nb > 0)
        return (one_way | one_way.T) & ~np.eye(len(self.components), dtype=bool)

    @property
    def combining(self) -> Array:
        """For each pair, whether the rule gives it a bond volume."""
        return (self.kappa > 0)[:, None] & (self.kappa > 0)

    def bonding(self) -> tuple[int, ...]:
        """The components whose sites may bond with something."""
        if is_traced(self.na, self.nb):
            return tuple(range(len(self.components)))
        may_bond = is_traced(self.kappa, self.kappa_ij) or (self.kappa > 0) | (self.kappa_ij > 0).any(1)
        return tuple(np.flatnonzero(((self.na > 0) | (self.nb > 0)) & may_bond).tolist())

    def excused(self) -> Array:
        """The components that need no bond of their own: their sites are of one kind, or bond in a pair."""
        is_idle = ~(self.na > 0) | ~(self.nb > 0) | (self.kappa_ij > 0).any(1)
        return is_idle & ~(self.kappa > 0) & ~(self.epsilon > 0)

    def limits(self) -> list[Limit]:
        has_volume, has_energy = self.kappa_ij > 0, self.epsilon_ij > 0
        return [
            self._limit(
                self.meeting | ~(has_volume | has_energy),
                "kappa_ab_ij or epsilon_k_ab_ij gives a bond to {}, which lack the sites for it: "
                "give na to one and nb to the other.",
            ),
            self._limit(
                has_volume | self.combining | ~has_energy,
                "epsilon_k_ab_ij gives a bond to {}, which has no volume: give kappa_ab_ij too.",
            ),
        ]

    def _limit(self, holds: Array, sentence: str) -> Limit:
        return holds, sentence.format("" if is_traced(holds) else self._first(~holds))

    def _first(self, pairs: Array) -> str:
        return " and ".join(self.components.names[i] for i in np.argwhere(pairs)[:1].ravel())

    def omission(self) -> str | None:
        """The sentence for sites that could bond, had the pair been given parameters."""
        if is_traced(*self[1:]):
            return None
        unset = is_unset(self.kappa)
        lacking = np.triu(self.meeting & (unset[:, None] | unset) & ~(self.kappa_ij > 0))
        if not lacking.any():
            return None
        more = f" (nor for {lacking.sum() - 1} more such pair(s))" * bool(lacking.sum() > 1)
        return (
            f"{self._first(lacking)} have sites that could bond, but no parameters for that bond{more}, so "
            "it is left out: give a file of pairs that has it, or kappa_ab_ij and epsilon_k_ab_ij."
        )

    def starts(self, with_energy: bool, with_volume: bool) -> dict[str, Any]:
        """For a fit: the rule's values for the pairs that have none, or the one partner's own volume."""
        kappa, epsilon = (np.maximum(x, 0.0) for x in (self.kappa, self.epsilon))
        volume = np.where(self.combining, np.sqrt(np.outer(kappa, kappa)), np.maximum.outer(kappa, kappa))
        energy = np.add.outer(epsilon, epsilon) / 2
        can_bond = self.meeting & ((volume > 0) | (self.kappa_ij > 0))
        needs_volume = can_bond & (self.kappa_ij <= 0) & (with_volume | ~self.combining)
        needs_energy = can_bond & (self.epsilon_ij <= 0) & with_energy
        return {
            "kappa_ab_ij": np.where(needs_volume, volume, self.kappa_ij),
            "epsilon_k_ab_ij": np.where(needs_energy, energy, self.epsilon_ij),
        }
