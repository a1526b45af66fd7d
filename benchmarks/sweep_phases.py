"""Count the wrong and the unconverged flashes with up to four phases, at T and P and at every other pair."""

import argparse
import json
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from judge_phases import ILL_CONDITIONED, OTHER_SOLUTION, Answers, judge_phases, judge_return
from sweep_mixtures import Mixture, make_mixture

import jaxeos as je

PAIRS = ("TV", "TS", "PV", "PH", "PS", "UV", "HS")
MAX_PHASES = 4
FLASHES_A_MIXTURE = 250
RIGHT, FIFTH_PHASE, WRONG, NOT_CONVERGED = "right", "a fifth phase, confirmed", "wrong", "not converged"
OUTCOMES = (RIGHT, FIFTH_PHASE, ILL_CONDITIONED, OTHER_SOLUTION, WRONG, NOT_CONVERGED)


class Solver:
    def __init__(self, mixture: Mixture) -> None:
        self.mixture, self.model = mixture, mixture.model

    def flash(self, max_phases: int = MAX_PHASES, **given: np.ndarray) -> Answers:
        found = je.flash(self.model, self.mixture.z, max_phases=max_phases, **given)
        status = np.array([je.Status(code).name for code in np.asarray(found.status).tolist()])
        values = (np.asarray(getattr(found, name)) for name in Answers._fields[1:-1])
        return Answers(status, *values, np.stack([np.asarray(phase.V) for phase in found.phases], axis=-1))

    def regions(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At rows of ln T and ln P: twice the number of phases, plus 1 if one is a gas, and V."""
        T, P = np.exp(points).T
        found = je.flash(self.model, self.mixture.z, T=T, P=P, max_phases=MAX_PHASES)
        packing = self.mixture.fluid.core(T, np.asarray(found.y)) / np.asarray(found.vapor.V)
        return 2 * np.asarray(found.n_phases) + (packing < 0.2), np.asarray(found.V)


@dataclass
class Flashes:
    """Of one mixture. Those that `return_too` are also made from the other pairs."""

    solver: Solver
    numbers: np.ndarray
    T: np.ndarray
    P: np.ndarray
    kind: np.ndarray
    return_too: np.ndarray

    def only(self, kept: np.ndarray) -> "Flashes":
        return Flashes(
            self.solver, *(x[kept] for x in (self.numbers, self.T, self.P, self.kind, self.return_too))
        )


def _boundaries(solver: Solver, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Rows of ln T and ln P where a phase appears or gives way to another, and the most phases beside each.

    Our own flashes are bisected, so a boundary that they misplace draws points too.
    """
    pool = solver.mixture.conditions(120, random)
    regions = solver.regions(pool)[0]
    # Each region is drawn as often as any other, however small.
    weights = 1 / np.bincount(regions)[regions]
    ends = random.choice(len(pool), (2, 64), p=weights / weights.sum())
    ends = ends[:, regions[ends[0]] != regions[ends[1]]][:, :20]
    if not ends.size:
        return pool[:0], regions[:0]
    near, far = pool[ends]
    for _ in range(26):
        middle = (near + far) / 2
        same = (solver.regions(middle)[0] == regions[ends[0]])[:, None]
        near, far = np.where(same, middle, near), np.where(same, far, middle)
    (inside, V_inside), (outside, V_outside) = solver.regions(near), solver.regions(far)
    real = (inside // 2 != outside // 2) | (np.abs(V_inside / V_outside - 1) > 1e-3)
    return near[real], np.maximum(inside, outside)[real] // 2


def make_flashes(
    seed: int, number: int, returns: float, make: Callable[..., Mixture] = make_mixture
) -> Flashes:
    """The flashes of one mixture. A quarter lie 1e-6 to 1e-2 from a boundary or the critical point."""
    random, count = np.random.default_rng([seed, number]), FLASHES_A_MIXTURE
    boundary = []
    while not len(boundary):
        solver = Solver(make(number, random))
        points, return_too = solver.mixture.conditions(count, random), random.random(count) < returns
        boundary, phases = _boundaries(solver, random)
    kind, near = np.full(count, "anywhere", dtype=object), -(-count // 4)
    picked = random.choice(len(boundary), near)
    points[:near] = boundary[picked]
    kind[:near] = [f"beside a boundary of {max(most, 2)} phases" for most in phases[picked]]
    critical = je.critical_point(solver.model, solver.mixture.z)
    if critical.ok and critical.P < 1e8 and points[:, 0].min() < np.log(float(critical.T)):
        points[: near // 5], kind[: near // 5] = np.log([critical.T, critical.P]), "beside a critical point"
    angle, offset = random.uniform(0, 2 * np.pi, near), 10 ** random.uniform(-6, -2, (near, 1))
    points[:near] += offset * np.column_stack([np.cos(angle), np.sin(angle)])
    return Flashes(solver, number * count + np.arange(count), *np.exp(points).T, kind, return_too)


@dataclass
class Tally:
    """The outcomes for each pair, what was tried, and the failures, each with all that repeats it."""

    outcomes: Counter = field(default_factory=Counter)
    tried: Counter = field(default_factory=Counter)
    failures: list[dict[str, Any]] = field(default_factory=list)

    def add(self, flashes: Flashes, pairs: tuple[str, ...] = PAIRS) -> None:
        solver, mixture = flashes.solver, flashes.solver.mixture
        given = {"T": flashes.T, "P": flashes.P}
        found = solver.flash(**given)
        verdicts = judge_phases(mixture.fluid, mixture.z, found)
        if (more := found.status == "MORE_PHASES").any():
            # The claim stands if the judge accepts an equilibrium with more phases.
            whole = solver.flash(MAX_PHASES + 2, T=flashes.T[more], P=flashes.P[more])
            agreed = (judge_phases(mixture.fluid, mixture.z, whole) == "") & (whole.n_phases > MAX_PHASES)
            verdicts[more] = np.where(agreed, FIFTH_PHASE, "a fifth phase is reported, and not confirmed")
        self._count(flashes, given, found, verdicts)
        self.tried.update([*flashes.kind, *[f"with {mixture.eos}"] * len(verdicts)])
        self.tried.update(f"that have {count} phase(s)" for count in found.n_phases[verdicts == ""])

        if (kept := flashes.return_too & (found.status == "OK") & (verdicts == "")).any():
            source = found.rows(kept)
            for pair in pairs:
                given = {name: getattr(source, name) for name in pair}
                back = solver.flash(**given)
                verdicts = judge_return(mixture.fluid, mixture.z, pair, back, source)
                verdicts[back.status == "MORE_PHASES"] = "a fifth phase is reported"
                self._count(flashes.only(kept), given, back, verdicts)

    def _count(
        self, flashes: Flashes, given: dict[str, np.ndarray], found: Answers, verdicts: np.ndarray
    ) -> None:
        mixture = flashes.solver.mixture
        for i, (status, verdict) in enumerate(zip(found.status, verdicts, strict=True)):
            if status not in ("OK", "MORE_PHASES"):
                verdict = NOT_CONVERGED if status == "NOT_CONVERGED" else f"the status is {status}"
            outcome = verdict or RIGHT
            outcome = outcome if outcome in OUTCOMES else WRONG
            self.outcomes["".join(given), outcome] += 1
            if outcome in (WRONG, NOT_CONVERGED):
                self.failures.append(
                    {"case": int(flashes.numbers[i]), "why": verdict, "kind": flashes.kind[i]}
                    | {"given": {name: values[i] for name, values in given.items()}}
                    | {"T": flashes.T[i], "P": flashes.P[i]}
                    | {"found": {name: getattr(found, name)[i].tolist() for name in ("T", "P", "fractions")}}
                    | {"eos": mixture.eos, "names": mixture.names, "z": mixture.z.tolist()}
                    | mixture.constants
                )

    def __str__(self) -> str:
        lines = [
            "| Given | " + " | ".join(map(str.capitalize, OUTCOMES)) + " |",
            "|---|" + "--:|" * len(OUTCOMES),
        ]
        for pair in ("TP", *PAIRS):
            counts = " | ".join(f"{self.outcomes[pair, outcome]:,}" for outcome in OUTCOMES)
            lines.append(f"| {', '.join(pair)} | {counts} |")
        lines += ["", *(f"Flashes {what}: {count:,}" for what, count in sorted(self.tried.items()))]
        reasons = Counter((", ".join(failure["given"]), failure["why"]) for failure in self.failures)
        return "\n".join(
            lines + [f"At {pair}: {why} ({count})" for (pair, why), count in reasons.most_common()]
        )


def _from_file(path: Path) -> Iterator[Flashes]:
    lines = map(json.loads, path.read_text().splitlines())
    for line in {(line["case"], line["T"]): line for line in lines}.values():
        solver = Solver(Mixture(line["eos"], line["names"], np.array(line["z"])))
        yield Flashes(
            solver, *(np.array([line[key]]) for key in ("case", "T", "P", "kind")), np.array([True])
        )


def _chosen(options: argparse.Namespace) -> Iterator[Flashes]:
    numbers = np.array(options.only or range(options.flashes))
    for number in np.unique(numbers // FLASHES_A_MIXTURE).tolist():
        flashes = make_flashes(options.seed, number, 1.0 if options.only else options.returns)
        yield flashes.only(np.isin(flashes.numbers, numbers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flashes", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--returns", type=float, default=0.03, help="the share that is made from other pairs")
    parser.add_argument("--pairs", nargs="*", choices=PAIRS, default=PAIRS, help="the other pairs to try")
    parser.add_argument("--only", type=int, nargs="+", metavar="CASE", help="run and show just these flashes")
    parser.add_argument("--failures", type=Path, metavar="FILE", help="append each failure as a line of JSON")
    parser.add_argument("--rerun", type=Path, metavar="FILE", help="run just the failures in such a file")
    options = parser.parse_args()

    tally = Tally()
    # A failed point warns, and is counted here instead.
    warnings.simplefilter("ignore")
    for flashes in _from_file(options.rerun) if options.rerun else _chosen(options):
        known = len(tally.failures)
        tally.add(flashes, tuple(options.pairs))
        lines = "".join(json.dumps(failure) + "\n" for failure in tally.failures[known:])
        if options.failures:
            with options.failures.open("a") as file:
                file.write(lines)
        if options.only:
            solver = flashes.solver
            print(solver.model, f"z = {solver.mixture.z.tolist()}", sep="\n")
            print(solver.flash(T=flashes.T, P=flashes.P), lines, sep="\n")
        elif sys.stderr.isatty():
            print(f"flash {flashes.numbers[-1]}, {len(tally.failures)} failures", end="\r", file=sys.stderr)
    print(tally)


if __name__ == "__main__":
    main()
