"""Naming the rows of a table in messages and notes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Places:
    """Where each row of a table stands in its origin, and what a row is called there."""

    origin: str
    numbers: Sequence[int]
    word: str

    def at(self, index: int) -> str:
        return f"{self.origin}, {self.word} {self.numbers[index]}"

    def of(self, indices: Sequence[int] | NDArray[np.intp]) -> str:
        """Several rows, of which the first few are listed.

        >>> Places("a.csv", range(2, 20), "line").of(range(7))
        'a.csv, lines 2, 3, 4, 5, 6 and 2 more'
        """
        listed = ", ".join(str(self.numbers[index]) for index in indices[:5])
        more = f" and {len(indices) - 5} more" if len(indices) > 5 else ""
        return f"{self.origin}, {self.word}{'s' * (len(indices) > 1)} {listed}{more}"
