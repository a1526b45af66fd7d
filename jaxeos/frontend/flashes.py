"""A flash in as many phases as there are, and its rows."""

import numpy as np

import jaxeos as je
from jaxeos.equilibrium.flash import MOST_PHASES, PAIRS
from jaxeos.frontend.columns import Row
from jaxeos.frontend.conditions import Conditions
from jaxeos.frontend.outcomes import rows_of
from jaxeos.properties.result import Result

# Each max_phases compiles programs of its own, so few are tried, and each only if the one before falls short.
_ATTEMPTS = (2, 4, MOST_PHASES)


def is_pair(*names: str) -> bool:
    return sorted(names) in map(sorted, PAIRS)


def whole_flash(model: je.Model, z: np.ndarray, conditions: Conditions, most: int = MOST_PHASES) -> je.Flash:
    """The flash with room for every phase of every point, up to `most`."""
    for room in sorted({min(attempt, most, z.size + 1) for attempt in _ATTEMPTS}):
        result = je.flash(model, z, **conditions, max_phases=room, guess=None)
        # With room for two, the bubble point of two liquids is UNSTABLE.
        too_few = [je.Status.MORE_PHASES, *[je.Status.UNSTABLE] * (room == 2)]
        if not np.isin(result.status, too_few).any():
            break
    return result


def phases_shown(result: je.Flash) -> int:
    """The most phases that any point has, and at least the two of `liquid` and `vapor`."""
    return int(np.max(np.asarray(result.n_phases), initial=2))


def flash_rows(result: je.Flash, conditions: Conditions, advice: str = "") -> list[Row]:
    """As `to_dict` would give them if max_phases were `phases_shown`. The `advice` is for too many phases."""
    count = phases_shown(result)
    fields = Result.to_dict(result) | {
        "fractions": np.asarray(result.fractions)[..., :count].tolist(),
        "compositions": np.asarray(result.compositions)[..., :count, :].tolist(),
    }
    if count > 2:
        fields["phases"] = [phase.to_dict() for phase in result.phases[:count]]
    rows = rows_of(fields, conditions)
    for row in rows:
        for part in (row, row["liquid"], row["vapor"], *row.get("phases", ())):
            if part["status"] == je.Status.MORE_PHASES.name:  # The library's reason names its own argument.
                part["reason"] = f"more than {len(result.phases)} phases would form{advice}"
    return rows
