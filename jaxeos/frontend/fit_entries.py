"""What to fit and how to read a data file, from the text that says so."""

import re
from collections.abc import Sequence

import numpy as np

import jaxeos as je
from jaxeos.errors import InputError
from jaxeos.figures.drawing import equation_label
from jaxeos.models.multiparameter.published import Published
from jaxeos.models.parameters import CONSTANT_RULES

# A comma parts two entries where a name follows it. Before a digit it is a decimal mark.
_BEFORE_NAME = re.compile(r",(?=\s*[^\W\d])")


def typed_names(texts: Sequence[str]) -> list[str]:
    return [name.strip() for name in ",".join(texts).split(",")]


def fitted_names(texts: Sequence[str], model: je.Model, control: str) -> list[str]:
    """The names typed in `control`. By default a mixture's k_ij, or the equation's own parameters."""
    if texts:
        return typed_names(texts)
    if isinstance(model, Published):  # Its many coefficients need more data than most files have.
        return ["beta_T", "gamma_T"] if len(model.components) > 1 else ["T_reducing", "rho_reducing"]
    if len(model.components) > 1:
        return ["kij"]
    if isinstance(model, je.PCSAFT):  # A pure fluid's data hardly determine its association as well.
        return ["m", "sigma", "epsilon_k"]
    if isinstance(model, je.CPA):
        return ["a0", "b", "c1"]
    own = [
        name
        for name, value in model.parameters.items()
        if np.shape(value) == (1,) and name not in (*CONSTANT_RULES, "shift")
    ]
    if not own:
        name = equation_label(model)
        raise InputError(f"{name} has no parameter of its own: name constants, such as Tc,Pc, in {control}.")
    return own


def column_names(text: str) -> list[str | None]:
    return [None if name.strip() in ("", "-") else name.strip() for name in text.split(",")]


def named_units(*texts: str) -> dict[str, str]:
    units = named_entries(*texts)
    if bare := [name for name, unit in units.items() if not unit]:
        raise InputError(f"'{bare[0]}' is not NAME=UNIT, such as P_sat=bar.")
    return units


def named_entries(*texts: str) -> dict[str, str]:
    """NAME or NAME=TEXT, of which a text may hold several."""
    found: dict[str, str] = {}
    for entry in (entry for text in texts for entry in _BEFORE_NAME.split(text)):
        name, _, text = (part.strip() for part in entry.partition("="))
        if name in found:
            raise InputError(f"The name {name} is given twice: keep one.")
        found[name] = text
    return found
