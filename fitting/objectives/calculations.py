"""Which calculation stands beside each objective, and at which of a row's conditions."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from fitting.data.series import DILUTE, EXCESS, SATURATED, SINGLE_PHASE
from jaxeos.arrays import Array, namespace
from jaxeos.equilibrium import ensembles
from jaxeos.equilibrium.ensembles import Fields, Models, Sloped

# Of the models, the names of the fields, and each column of conditions. A mixture has a column for each
# component but the last.
Calculation = Callable[..., Fields]
Names = Collection[str]

MEASURED = ("T", "P", "x", "y", "z")


def _mixture(fractions: Sequence[Array]) -> Array:
    xp, is_sloped = namespace(fractions), type(fractions[0]) is Sloped
    rest: Any = (np.eye(fractions[0].shape[-1])[:1] if is_sloped else 1.0) - sum(fractions)
    z = xp.stack([*fractions, xp.where(abs(rest) < 1e-14, 0.0, rest)], axis=1)
    return z.view(Sloped) if is_sloped else z


def _one_phase(models: Models, names: Names, T: Array, P: Array, root: Array, *z: Array) -> Fields:
    return ensembles.state(models, names, T, P, root, *([_mixture(z)] if z else []))


def _activities(models: Models, names: Names, T: Array, P: Array, x: Array) -> Fields:
    return {"gamma": ensembles.activity_coefficients(models, T, P, _mixture([x]))}


def _boiling_at_T(models: Models, names: Names, T: Array, *x: Array) -> Fields:
    return ensembles.boundary(models, _mixture(x), 0.0, "T", T)


def _boiling_at_P(models: Models, names: Names, P: Array, *x_then_T: Array) -> Fields:
    return ensembles.boundary(models, _mixture(x_then_T[:-1]), 0.0, "P", P, near=x_then_T[-1])


def _condensing_at_T(models: Models, names: Names, T: Array, P: Array, *y: Array) -> Fields:
    return ensembles.boundary(models, _mixture(y), 1.0, "T", T, near=P)


def _condensing_at_P(models: Models, names: Names, P: Array, *y: Array) -> Fields:
    return ensembles.boundary(models, _mixture(y), 1.0, "P", P)


def _tie_line(models: Models, names: Names, *conditions: Array) -> Fields:
    return ensembles.tie_line(models, *conditions)


def _clearance(models: Models, names: Names, T: Array, P: Array, x: Array, other: Array) -> Fields:
    return {"x": ensembles.binodal_clearance(models, T, P, x)}


# A fit's approach drives these to zero instead, as they have a slope where the model has no such point yet.
STAND_INS: dict[Calculation, Calculation] = {_tie_line: _clearance}


class Objective(NamedTuple):
    """`columns` are `MEASURED` conditions, the "root" of a phase, or say which solution is meant."""

    calculation: Calculation
    field: str
    columns: tuple[str, ...]


_FIELDS = {"V": "V", "Cp": "Cp", "Cv": "Cv", "w": "speed_of_sound", "JT": "joule_thomson"}
_SATURATED_FIELDS = {"P_sat": "P"} | {
    f"{name}_{phase[:3]}": f"{phase}.{field}"
    for name, field in _FIELDS.items()
    for phase in ("liquid", "vapor")
}
OBJECTIVES = {
    **{
        name: Objective(ensembles.saturation, _SATURATED_FIELDS.get(name, name), ("T",)) for name in SATURATED
    },
    **{
        name: Objective(_one_phase, _FIELDS.get(name, name), ("T", "P", "root", "z"))
        for name in (*SINGLE_PHASE, *EXCESS)
    },
    **dict.fromkeys(DILUTE, Objective(_activities, "gamma", ("T", "P", "near_z"))),
    "P_bubble": Objective(_boiling_at_T, "P", ("T", "x")),
    "T_bubble": Objective(_boiling_at_P, "T", ("P", "x", "near_T")),
    "y": Objective(_boiling_at_T, "y", ("T", "x")),
    "P_dew": Objective(_condensing_at_T, "P", ("T", "near_P", "y")),
    "T_dew": Objective(_condensing_at_P, "T", ("P", "y")),
    "lle": Objective(_tie_line, "x", ("T", "P", "near_x", "near_y")),
}
