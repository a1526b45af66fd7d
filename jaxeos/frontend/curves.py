"""Envelopes and the diagrams of a binary as rows, from their `to_dict()`."""

from collections import Counter
from collections.abc import Sequence

import jaxeos as je
from jaxeos.figures.binary import BINARY_POINTS
from jaxeos.figures.envelope import ENVELOPE_POINTS
from jaxeos.frontend.columns import Row
from jaxeos.frontend.outcomes import Outcome, has_values, sentence
from jaxeos.properties.result import Result


def traced(curves: Sequence[Result], asked: Sequence[Row]) -> Outcome:
    """A row for each curve, which is OK if any of its points has values. `curve` holds its `to_dict()`."""
    rows = []
    for curve, conditions in zip(curves, asked, strict=True):
        fields = curve.to_dict()
        verdict = {"status": je.Status.OK.name}
        if not any(has_values({"status": status}) for status in fields["status"]):
            verdict = {"status": fields["status"][0], "reason": fields["reason"][0]}
        rows.append(conditions | verdict | {"curve": fields})
    return Outcome(rows, [curve for curve, row in zip(curves, rows, strict=True) if has_values(row)])


def curve_points(curve: Row) -> list[Row]:
    fractions = [f"{name}{basis}" for basis in ("", "_mass") for name in ("vapor_fraction", "x", "y")]
    names = [name for name in ("T", "P", *fractions, "piece", "status") if name in curve]
    return [
        dict(zip(names, values, strict=True)) for values in zip(*map(curve.__getitem__, names), strict=True)
    ]


def special_points(curve: Row) -> list[Row]:
    """Each has its name as `point`. One that an envelope lacks has nothing else."""
    triples = curve.get("three_phase", ())
    if "azeotropes" not in curve:
        points = [{"point": title} | (curve[name] or {}) for name, title in ENVELOPE_POINTS.items()]
        return points + [{"point": "three-phase point", "T": each["T"], "P": each["P"]} for each in triples]
    points = [{"point": title} | point for name, title in BINARY_POINTS.items() for point in curve[name]]
    return points + [
        {
            "point": f"three-phase point, {phase['phase'].lower()}",
            "x": phase["z"][0],
            "T": phase["T"],
            "P": phase["P"],
        }
        for each in triples
        for phase in each["phases"]
    ]


def remarks(subject: str, curve: Row) -> list[str]:
    """How many points a curve has, which of them are not OK, and why it ends."""
    failures = sorted(Counter(filter(None, curve["reason"])).items())
    return [
        f"{subject} has {len(curve['status'])} points.",
        *(f"{count} of them not OK: {sentence(reason)}" for reason, count in failures),
        *(sentence(end[0].upper() + end[1:]) for end in curve["ends"]),
    ]
