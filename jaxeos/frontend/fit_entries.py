"""What to fit and how to read a data file, from the text that says so."""

import re
from collections.abc import Collection, Sequence

import numpy as np

import jaxeos as je
from jaxeos.errors import InputError
from jaxeos.figures.drawing import equation_label
from jaxeos.models.catalog import traits
from jaxeos.models.cubic.functions import MIXING, arguments
from jaxeos.models.cubic.gibbs.choices import choice_of
from jaxeos.models.model import base_of, own_rules, parameter
from jaxeos.models.multiparameter.published import Published
from jaxeos.models.parameters import CONSTANT_RULES

# A comma parts two entries where a name follows it. Before a digit it is a decimal mark.
_BEFORE_NAME = re.compile(r",(?=\s*[^\W\d])")


def typed_names(texts: Sequence[str]) -> list[str]:
    return [name.strip() for name in ",".join(texts).split(",")]


def fitted_names(
    texts: Sequence[str], model: je.Model, control: str, series: Collection[str] = ()
) -> list[str]:
    """The names typed in `control`, or else those that suit the model and the `series` of the data."""
    if texts:
        return typed_names(texts)
    base = base_of(model)
    if len(model.components) > 1:
        return _of_mixture(base, series)
    if fitted := traits(type(base)).fitted:
        return list(fitted)
    of_mixing = arguments(MIXING, base.mixing) if isinstance(base, je.Cubic) else {}
    own = [
        name
        for name, rule in own_rules(model).items()
        if rule.can_be_fitted and np.shape(parameter(model, name)) == (1,)
        if name not in (*CONSTANT_RULES, *of_mixing, "shift")
    ]
    if not own:
        name = equation_label(model)
        raise InputError(f"{name} has no parameter of its own: name constants, such as Tc,Pc, in {control}.")
    return own


def _of_mixture(model: je.Model, series: Collection[str]) -> list[str]:
    if isinstance(model, Published):
        return ["beta_T", "gamma_T"]
    if (choice := choice_of(model)) is None:
        return ["kij"]
    # One term in 1/T ties gE to its slope in T, which excess enthalpies beside equilibria set free.
    has_slope = "H_excess" in series and len(series) > 1
    if "bij" in choice.pairs:
        return ["aij"] * has_slope + ["bij"] + ["kij"] * ("kij" in choice.pairs)
    return choice.pairs or ["amn"] + ["bmn"] * has_slope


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
