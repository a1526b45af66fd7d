"""Count the wrong and the unconverged flashes and envelopes of random mixtures, ours beside thermopack's."""

import argparse
import json
import sys
import warnings
from collections import Counter
from contextlib import closing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from judge import (
    LOOSE,
    STRICT,
    THIRD_PHASE,
    UNSTABLE_POINT,
    Curve,
    Flashes,
    judge_envelope,
    judge_flashes,
)
from sweep_cases import Case, fluid_of, make_cases

SIZES = (2, 5, 12)
ROWS = [
    "Flashes",
    "Flashes near a boundary",
    "Flashes near the critical point",
    "Flashes that split",
    "Flashes with a third phase, reported",
    "Flashes with a third phase, not reported",
    "Flashes otherwise wrong",
    "Flashes not converged",
    "Envelopes",
    "Envelopes with an unstable stretch, marked",
    "Envelopes with an unstable stretch, not marked",
    "Envelopes otherwise wrong",
    "Envelopes not converged",
    "Envelopes finished without their critical point",
]


class Ours:
    tolerances = STRICT

    def __init__(self, case: Case, sizes: tuple[int, ...] = SIZES) -> None:
        # Imported here, since each of thermopack's child processes imports this file anew.
        import jaxeos

        self.je, self.case = jaxeos, case
        self.names, self.z = case.padded(sizes)
        self.model = jaxeos.PengRobinson(self.names).replace(**asdict(fluid_of(self.names)))

    def flashes(self) -> Flashes:
        found = self.je.flash(self.model, self.z, T=self.case.T, P=self.case.P)
        status, phases, *values = map(
            np.asarray, (found.status, found.n_phases, found.vapor_fraction, found.x, found.y)
        )
        more = status == self.je.Status.MORE_PHASES
        return Flashes(more | (status == self.je.Status.OK), more, phases >= 2, *values)

    def envelope(self) -> Curve:
        found, Status = self.je.envelope(self.model, self.z), self.je.Status
        status, *values = map(np.asarray, (found.status, found.T, found.P, found.x, found.y))
        points = found.critical, found.cricondenbar, found.cricondentherm
        special = [None if point is None else (float(point.T), float(point.P)) for point in points]
        unstable = (status == Status.UNSTABLE) | (status == Status.MORE_PHASES)
        finished = (status == Status.OK).sum() > 1 and not (status == Status.NOT_CONVERGED).any()
        return Curve(*values, status == Status.OK, unstable, finished, *special, np.asarray(found.piece))

    def close(self) -> None:
        """Nothing is held open."""


class Theirs:
    """thermopack, which is spared the components that are absent."""

    tolerances = LOOSE

    def __init__(self, case: Case) -> None:
        from peer_thermopack import Guarded

        self.case, self.z = case, case.z[case.z > 0]
        self.names = [name for name, fraction in zip(case.names, case.z, strict=True) if fraction > 0]
        self.peer = Guarded(fluid_of(self.names), self.z)

    def flashes(self) -> Flashes:
        rows = [self.peer.call("flashes", [point]) for point in zip(self.case.T, self.case.P, strict=True)]
        nothing = [False], [np.nan], [self.z], [self.z]
        columns = map(np.concatenate, zip(*(row or nothing for row in rows), strict=True))
        return Flashes(np.array([row is not None for row in rows]), np.zeros(len(rows), dtype=bool), *columns)

    def envelope(self) -> Curve | None:
        """Its trace often stops early at the default step, so it gets two more tries with shorter ones."""
        for step_factor in (1.0, 0.25, 0.1):
            curve = self.peer.call("envelope", step_factor)
            if curve and curve.finished:
                break
        return curve

    def close(self) -> None:
        self.peer.close()


@dataclass
class Tally:
    """One side's counts, under the names in `ROWS`, and its failures, each with all that repeats it."""

    counts: Counter = field(default_factory=Counter)
    failures: list[dict[str, Any]] = field(default_factory=list)

    def _fail(
        self, side: Ours | Theirs, what: str, why: str, T: Any = None, P: Any = None, **more: Any
    ) -> None:
        mixture = {"names": side.names, "z": side.z.tolist(), "kij": fluid_of(side.names).kij.tolist()}
        self.failures.append(
            {"what": what, "why": why, "case": side.case.number, "T": T, "P": P} | more | mixture
        )

    def add_flashes(self, side: Ours | Theirs) -> None:
        case, found = side.case, side.flashes()
        verdicts = judge_flashes(fluid_of(side.names), side.z, case.T, case.P, found, side.tolerances)
        self.counts += {
            "Flashes": len(case.T),
            "Flashes near a boundary": np.sum(case.kind == "boundary"),
            "Flashes near the critical point": np.sum(case.kind == "critical"),
            "Flashes that split": np.sum(found.answered & found.split),
            "Flashes with a third phase, reported": np.sum(found.more_phases & (verdicts == "")),
            "Flashes with a third phase, not reported": np.sum(verdicts == THIRD_PHASE),
            "Flashes otherwise wrong": np.sum((verdicts != "") & (verdicts != THIRD_PHASE)),
            "Flashes not converged": np.sum(~found.answered),
        }
        verdicts[~found.answered] = "not converged"
        for i in np.flatnonzero(verdicts != ""):
            self._fail(side, "flash", verdicts[i], case.T[i], case.P[i], kind=case.kind[i])

    def add_envelope(self, side: Ours | Theirs) -> None:
        curve, critical = side.envelope(), side.case.critical
        faults = judge_envelope(fluid_of(side.names), side.z, curve, side.tolerances) if curve else []
        reasons = Counter(why for why, _, _ in faults)
        finished = curve is not None and curve.finished
        short = finished and critical is not None and curve.critical is None
        self.counts += {
            "Envelopes": 1,
            "Envelopes with an unstable stretch, marked": bool(curve and curve.unstable.any()),
            "Envelopes with an unstable stretch, not marked": UNSTABLE_POINT in reasons,
            "Envelopes otherwise wrong": bool(reasons.keys() - {UNSTABLE_POINT}),
            "Envelopes not converged": not finished,
            "Envelopes finished without their critical point": short,
        }
        for why, count in reasons.items():
            self._fail(side, "envelope", *next(fault for fault in faults if fault[0] == why), points=count)
        if not finished:
            self._fail(side, "envelope", "not converged")
        if short:
            self._fail(side, "envelope", "a stable critical point is missed", *critical)


def sweep(cases: list[Case], envelopes: int, side: str = "ours", sizes: tuple[int, ...] = SIZES) -> Tally:
    """Judge all flashes of the cases, and the envelopes of those numbered below `envelopes`."""
    tally = Tally()
    for case in cases:
        with (
            closing(Ours(case, sizes) if side == "ours" else Theirs(case)) as solver,
            warnings.catch_warnings(),
        ):
            # A failed point warns, and is counted here instead.
            warnings.simplefilter("ignore")
            if len(case.T):
                tally.add_flashes(solver)
            if case.number < envelopes:
                tally.add_envelope(solver)
        if sys.stderr.isatty():
            print(f"{side}: mixture {case.number}, {len(tally.failures)} failures", end="\r", file=sys.stderr)
    return tally


def table(tallies: dict[str, Tally]) -> str:
    lines = ["| | " + " | ".join(tallies).replace("ours", "jaxeos") + " |", "|---|" + "--:|" * len(tallies)]
    for row in ROWS:
        lines.append(
            f"| {row} | " + " | ".join(f"{tally.counts[row]:,}" for tally in tallies.values()) + " |"
        )
    return "\n".join(lines)


def cached_cases(folder: Path | None, seed: int, flashes: int, envelopes: int) -> list[Case]:
    if folder is None:
        return make_cases(seed, flashes, envelopes)
    path = folder / f"cases-{seed}-{flashes}-{envelopes}.json"
    if not path.exists():
        cases = [asdict(case) for case in make_cases(seed, flashes, envelopes)]
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(cases, default=np.ndarray.tolist))
    stored = json.loads(path.read_text())
    return [Case(**case | {key: np.array(case[key]) for key in ("z", "T", "P", "kind")}) for case in stored]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flashes", type=int, default=20_000)
    parser.add_argument("--envelopes", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--side", choices=["ours", "thermopack", "both"], default="both")
    parser.add_argument("--only", type=int, nargs="+", metavar="CASE", help="run just these mixtures")
    parser.add_argument("--no-padding", action="store_true", help="compile for each number of components")
    parser.add_argument("--failures", type=Path, metavar="FILE", help="write our failures as JSON")
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keep the generated cases here")
    options = parser.parse_args()

    cases = cached_cases(options.cache, options.seed, options.flashes, options.envelopes)
    cases = [case for case in cases if options.only is None or case.number in options.only]
    sides = ["ours", "thermopack"] if options.side == "both" else [options.side]
    sizes = () if options.no_padding else SIZES
    tallies = {side: sweep(cases, options.envelopes, side, sizes) for side in sides}
    print(table(tallies))
    for side, tally in tallies.items():
        for (what, why), count in Counter((f["what"], f["why"]) for f in tally.failures).most_common():
            print(f"{side}, {what}: {why} ({count})")
    if options.failures and "ours" in tallies:
        options.failures.write_text("[\n" + ",\n".join(map(json.dumps, tallies["ours"].failures)) + "\n]\n")


if __name__ == "__main__":
    main()
