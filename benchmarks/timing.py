"""Timing our side and a peer's in turn, after checking that they agree, and writing figures in the manual."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ROUNDS = 5


@dataclass(frozen=True)
class Race:
    """The same work done by both sides. Each returns its numbers, in the same order.

    Where the numbers cannot be equal, `agree` checks the two results instead, and says what it found.
    """

    work: str
    peer_name: str
    points: int
    ours: Callable[[], Any]
    peer: Callable[[], Any]
    tolerance: float = 1e-8
    agree: Callable[[Any, Any], str] | None = None
    peer_points: int | None = None  # if it does not do them all


def figures(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def duration(seconds: float) -> str:
    units = (1, "s"), (1e-3, "ms"), (1e-6, "µs")
    scale, unit = next((pair for pair in units if seconds >= pair[0]), (1e-9, "ns"))
    return f"{figures(seconds / scale)} {unit}"


def rewrite(page: Path, section: str, text: str) -> None:
    start, end = f"<!-- {section} -->", f"<!-- end of {section} -->"
    before, rest = page.read_text(encoding="utf-8").split(start)
    page.write_text(f"{before}{start}\n{text}\n{end}{rest.split(end)[1]}", encoding="utf-8")


def seconds(f: Callable[[], Any]) -> float:
    start = time.perf_counter()
    f()
    return time.perf_counter() - start


def check(race: Race) -> str:
    if race.agree:
        return race.agree(race.ours(), race.peer())
    for ours, theirs in zip(race.ours(), race.peer(), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=race.tolerance * np.abs(theirs).max())
    return ""


def run(race: Race) -> dict[str, Any]:
    """The best of a few alternating rounds, per point, and how much longer our first call took."""
    first = seconds(race.ours)
    finding = check(race)
    rounds = [(min(seconds(race.ours) for _ in range(3)), seconds(race.peer)) for _ in range(ROUNDS)]
    ours, peer = np.min(rounds, axis=0)
    peer *= race.points / (race.peer_points or race.points)
    return {
        "work": race.work,
        "peer": race.peer_name,
        "our_time": ours / race.points,
        "peer_time": peer / race.points,
        "ratio": peer / ours,
        "compiling": first - ours,
        "finding": finding,
    }
