"""The conventions for where H and S are zero."""

from typing import NamedTuple

from jaxeos.arrays import shown
from jaxeos.errors import InputError
from jaxeos.models.multiparameter.coefficients import Row


class Saturated(NamedTuple):
    """H (J/kg) and S (J/(kg K)) of the saturated liquid at T (K) or at P (Pa)."""

    T: float | None
    P: float | None
    H: float = 0.0
    S: float = 0.0


SATURATED = {
    "IIR": Saturated(273.15, None, 200e3, 1e3),
    "ASHRAE": Saturated(233.15, None),
    "NBP": Saturated(None, 101325.0),
}
ZEROS = ("published", *SATURATED)


def zero_named(zero: object) -> str | None:
    """The usual spelling. None is the zero of every other model."""
    names = {name.lower(): name for name in ZEROS} | {"default": None}
    if zero is not None and not (isinstance(zero, str) and zero.lower() in names):
        raise InputError(f"zero must be None or one of {', '.join(map(repr, ZEROS))}, not {shown(zero)}.")
    return names[str(zero).lower()] if zero else None


def offsets(zero: str | None, name: str, row: Row) -> list[float]:
    """H and S of the ideal gas at 298.15 K and 1 bar, from the row of a fluid or a blend."""
    if zero is None:
        return [0.0, 0.0]
    if zero in row["zeros"]:
        return row["zeros"][zero]
    T, P = SATURATED[zero][:2]
    if "Tc" not in row:
        why = "where it has no bubble point"
    elif row["Tc"] < (T or 0) or row["Pc"] < (P or 0):
        why = f"above its critical point of {row['Tc']:.6g} K"
    else:
        why = f"below its triple point or lowest temperature, {row['T_min']:g} K"
    others = ", ".join(repr(one) for one in ZEROS if one == "published" or one in row["zeros"])
    raise InputError(
        f"{name} cannot have zero={zero!r}, the saturated liquid at {f'{T:g} K' if T else '1 atm'}, "
        f"{'which is ' * ('Tc' in row)}{why}: leave zero out, or take one of {others}."
    )
