"""What to fit and how to read a data file, from the text that says so."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import read_condition
from jaxeos.models.parameters import CONSTANT_RULES

# A comma parts two entries where a name follows it. Before a digit it is a decimal mark.
_BEFORE_NAME = re.compile(r",(?=\s*[^\W\d])")


def fitted_names(texts: Sequence[str] | None, model: Any) -> list[str]:
    """The names in --fit. By default a mixture's k_ij, or the equation's own parameters."""
    if texts:
        return [name.strip() for name in ",".join(texts).split(",")]
    if len(model.components) > 1:
        return ["kij"]
    if isinstance(model, je.PCSAFT):  # A pure fluid's data hardly determine its association as well.
        return ["m", "sigma", "epsilon_k"]
    own = [
        name
        for name, value in model.parameters.items()
        if np.shape(value) == (1,) and name not in (*CONSTANT_RULES, "shift")
    ]
    if not own:
        raise InputError(
            f"{model.short_name} has no parameter of its own: name a constant, as in --fit Tc,Pc."
        )
    return own


def reading(
    columns: str | None,
    units: Sequence[str] | None,
    T: str | None,
    P: str | None,
    decimal: str | None,
    sheet: str | None,
) -> dict[str, Any]:
    """The keywords of `fitting.read`."""
    found: dict[str, Any] = {
        "T": one_value("T", T),
        "P": one_value("P", P),
        "decimal": decimal,
        "sheet": sheet,
    }
    if columns is not None:
        found["columns"] = [
            None if name.strip() in ("", "-") else name.strip() for name in columns.split(",")
        ]
    if units:
        found["units"] = named_entries("--units", units)
        if bare := [name for name, unit in found["units"].items() if not unit]:
            raise InputError(f"--units {bare[0]} is not NAME=UNIT, such as P_sat=bar.")
    return {key: value for key, value in found.items() if value is not None}


def one_value(kind: str, text: str | None, option: str | None = None) -> float | None:
    """One temperature or pressure, in SI."""
    if text is None:
        return None
    option = option or f"--{kind}"
    if ":" in text:
        raise InputError(f"{option} {text} is a range: give one value.")
    return float(read_condition(kind, text, option=option))


def named_entries(option: str, texts: Sequence[str]) -> dict[str, str]:
    """NAME or NAME=TEXT, from an option that is repeated or that holds several."""
    found: dict[str, str] = {}
    for entry in (entry for text in texts for entry in _BEFORE_NAME.split(text)):
        name, _, text = (part.strip() for part in entry.partition("="))
        if name in found:
            raise InputError(f"{option} names {name} twice: keep one.")
        found[name] = text
    return found
