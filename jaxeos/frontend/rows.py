"""Results as rows of plain values: one for each point, or for each root of a point."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import jaxeos as je
from jaxeos.frontend.columns import Column, field_columns

_SAME_ROOT = 1e-7  # relative difference in volume: above the solver's error even beside a spinodal

Row = dict[str, Any]  # one point of one equation: plain values under the library's field names
Conditions = Mapping[str, NDArray[np.float64]]


def is_range(conditions: Conditions) -> bool:
    return any(values.ndim for values in conditions.values())


def split_points(fields: Row, conditions: Conditions) -> list[Row]:
    """The `to_dict()` of a result, as one row a point, less the names that all points share."""
    fields = {name: values for name, values in fields.items() if name != "components"}
    if not is_range(conditions):
        return [fields]
    columns = [split_points(v, conditions) if isinstance(v, dict) else v for v in fields.values()]
    return [dict(zip(fields, values, strict=True)) for values in zip(*columns, strict=True)]


def asked_points(conditions: Conditions) -> list[Row]:
    """The conditions of each point, which a failed result no longer holds."""
    columns = [values.ravel().tolist() for values in conditions.values()]
    return [dict(zip(conditions, values, strict=True)) for values in zip(*columns, strict=True)] or [{}]


def has_values(row: Row) -> bool:
    return row["status"] in (je.Status.OK.name, je.Status.MORE_PHASES.name, je.Status.UNSTABLE.name)


def sentence(reason: str) -> str:
    return reason if reason.endswith((".", "?")) else f"{reason}."


def roots_at_pressure(model: Any, z: NDArray[np.float64], conditions: Conditions) -> list[Row]:
    """A row for each distinct root of each point, the denser first."""
    liquid, vapor, stable = (
        split_points(je.state(model, **conditions, z=z, phase=phase).to_dict(), conditions)
        for phase in ("liquid", "vapor", "stable")
    )
    rows = []
    for asked, dense, light, best in zip(asked_points(conditions), liquid, vapor, stable, strict=True):
        if has_values(dense) and has_values(light) and not _same_root(dense["V"], light["V"]):
            roots = [root | {"stable": _same_root(root["V"], best["V"])} for root in (dense, light)]
        else:
            roots = [best | {"stable": has_values(best)}]
        rows += [root | asked for root in roots]
    return rows


def roots_at_volume(model: Any, z: NDArray[np.float64], conditions: Conditions) -> list[Row]:
    """A row for each point, which is stable if it is the root that its own pressure would give."""
    rows = split_points(je.state(model, **conditions, z=z).to_dict(), conditions)
    # Under tension no state is stable; any positive pressure keeps such a point from being refused.
    P = np.reshape([row["P"] if row["P"] > 0 else 1.0 for row in rows], conditions["T"].shape)
    best = np.ravel(np.asarray(je.state(model, T=conditions["T"], P=P, z=z).V)).tolist()
    return [
        row | asked | {"stable": row["ok"] and row["P"] > 0 and _same_root(row["V"], V)}
        for asked, row, V in zip(asked_points(conditions), rows, best, strict=True)
    ]


def _same_root(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME_ROOT)


def standing(row: Row) -> str:
    """One word for a root's standing."""
    if not has_values(row):
        return "none"
    return "stable" if row["stable"] else "metastable" if row["ok"] else "unstable"


def tested(model: Any, z: NDArray[np.float64], rows: Sequence[Row]) -> list[Row]:
    """Each row gains `would_split`, of the feed at its T and P. It is None where that is not known."""
    splits: dict[tuple[float, float], bool | None] = {
        (row["T"], row["P"]): False for row in rows if has_values(row) and row["P"] > 0
    }
    if splits and np.count_nonzero(z) > 1:
        T, P = np.squeeze(np.transpose(list(splits)))
        test = je.stability(model, z, T=T, P=P)
        for point, ok, stable in zip(splits, np.ravel(test.ok), np.ravel(test.stable), strict=True):
            splits[point] = not stable if ok else None
    return [row | {"would_split": splits.get((row["T"], row["P"]))} for row in rows]


def phase_columns(rows: Sequence[Row], components: Sequence[str]) -> list[Column]:
    """The composition, label and density of `liquid` and of `vapor`."""

    def of_each_phase(field: str) -> list[Column]:
        return [
            replace(column, name=f"{field}_{phase[:3]}")
            for phase in ("liquid", "vapor")
            for column in field_columns([row.get(phase, {}) for row in rows], [field])
        ]

    fractions = field_columns(rows, ["x", "y"], components) if len(components) > 1 else []
    return [*fractions, *of_each_phase("V"), *of_each_phase("mass_density")]


def phases_in_words(row: Row) -> str | None:
    """Such as "vapor", "liquid + vapor" or "two liquids"."""
    if not has_values(row):
        return None
    labels = [row[phase]["phase"].lower() for phase in ("liquid", "vapor")]
    labels = [label for label in labels if label != "undefined"]
    return f"two {labels[0]}s" if labels[1:] == labels[:1] else " + ".join(labels)


def remarks(curve: Row) -> list[str]:
    """How many points a curve has, which of them are not OK, and why it ends."""
    lines = [f"{len(curve['status'])} points."]
    reasons, counts = np.unique([reason for reason in curve["reason"] if reason], return_counts=True)
    lines += [
        f"{count} of them not OK: {sentence(reason)}" for reason, count in zip(reasons, counts, strict=True)
    ]
    return [*lines, *(sentence(end[0].upper() + end[1:]) for end in curve["ends"])]
