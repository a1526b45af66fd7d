"""The predictive Soave–Redlich–Kwong equation."""

from typing import Any, ClassVar

import numpy as np

from jaxeos.arrays import Labelled, is_traced
from jaxeos.errors import InputError
from jaxeos.models.cubic import correlations
from jaxeos.models.cubic.alpha import mathias_copeman
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.functions import ALPHA, function_and_values
from jaxeos.models.cubic.gibbs.mixing import MHV1
from jaxeos.models.cubic.gibbs.named import UNIFAC
from jaxeos.models.parameters import CONSTANT_RULES, is_unset
from jaxeos.models.shipped import cas_of, row_of
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components, Substances
from jaxeos.substances.lookup import component

Q1 = -0.64663
_CRITICAL, _COEFFICIENTS = ("Tc", "Pc", "omega"), ("c1", "c2", "c3")
_COLUMNS = (*_CRITICAL, *_COEFFICIENTS, "constants", "alpha", "T_min", "T_max", "aad")
_ORIGINS = {
    "published": "Mathias–Copeman coefficients as published by ChemSep",
    "fitted": "Mathias–Copeman coefficients fitted by jaxeos to a handbook's vapour pressures",
    "omega": "no Mathias–Copeman coefficients, so c1 is Soave's m of ω",
}


class PSRK(Cubic):
    """Holderbaum and Gmehling (1991): SRK with Mathias and Copeman's α, and MHV1 over PSRK's UNIFAC table.

    It predicts a mixture from the names alone, and `sources` says where each value is from. `Tc` (K), `Pc`
    (Pa) and `c1`, `c2` and `c3` are its table's, unless they are given. A `Component` keeps constants of
    its own. `groups` is as for `je.activity.UNIFAC`.

    >>> model = je.PSRK(["ethanol", "water"])
    >>> round(float(je.bubble_point(model, [0.4, 0.6], P=101325.0).T), 1)
    354.3
    """

    short_name = title = "PSRK"
    u_and_w = (1, 0)
    default_alpha: ClassVar = mathias_copeman
    _for_named_alphas = correlations.REDLICH_KWONG

    def __init__(
        self,
        components: Substances,
        *,
        groups: Any = None,
        Tc: Labelled | None = None,
        Pc: Labelled | None = None,
        omega: Labelled | None = None,
        **values: Any,
    ) -> None:
        values = {name: value for name, value in values.items() if value is not None}
        if "mixing" not in values:
            values["mixing"] = MHV1(UNIFAC(groups, "PSRK"), q1=values.pop("q1", Q1))
        elif groups is not None:
            raise InputError("groups is for PSRK's own mixing rule: with another, give them to its UNIFAC.")
        components = Components.of(components)
        rows = [_row(one) for one in components.identities]
        constants = _constants(components, rows)
        for name, value in zip(_CRITICAL, (Tc, Pc, omega), strict=True):
            if value is not None:
                constants[name] = CONSTANT_RULES[name].checked(name, value, components)
        function, brought = function_and_values(ALPHA, values.get("alpha", mathias_copeman))
        if function is mathias_copeman and not (values | brought).keys() & {*_COEFFICIENTS}:
            # They were fitted together, so one that is given sets all three aside.
            values["c1"] = [
                None if row.get("alpha", "omega") == "omega" else float(row["c1"]) for row in rows
            ]
            values |= {name: [float(row.get(name, 0)) for row in rows] for name in _COEFFICIENTS[1:]}
        Cubic.__init__(self, components.with_constants(**constants), **values)

    def _pure_sources(self) -> list[list[str]]:
        """For each component, what it has from the table."""
        found = []
        for place, row in enumerate(map(_row, self.components.identities)):
            same = {
                name
                for name in (*_CRITICAL, *_COEFFICIENTS)
                if row and hasattr(self, name) and abs(getattr(self, name)[place] - float(row[name])) < 1e-5
            }
            texts = []
            if {"Tc", "Pc"} <= same and row["constants"] == "PSRK":
                texts.append("Tc and Pc from PSRK's table (Horstmann et al. 2005)")
            if {*_COEFFICIENTS} <= same:
                quality = f" ({row['aad']}% off in P_sat from {row['T_min']} to {row['T_max']} K)"
                texts.append(
                    _ORIGINS[row["alpha"]] + (quality if row["aad"] and {"Tc", "Pc"} <= same else "")
                )
            elif not row and self.alpha is mathias_copeman and is_unset(self._stored("c1")[place]):
                texts.append(_ORIGINS["omega"])
            found.append(texts)
        return found

    @property
    def sources(self) -> dict[str, str]:
        found = super().sources
        if not is_traced(self) and self.components.are_named:
            for name, texts in zip(self.components.names, self._pure_sources(), strict=True):
                if line := "; ".join(filter(None, [found.get(name), *texts])):
                    found[name] = line
        return found


def _row(substance: Component) -> dict[str, str]:
    return dict(zip(_COLUMNS, row_of("psrk.csv", substance) or (), strict=False))


def _constants(components: Components, rows: list[dict[str, str]]) -> dict[str, Any]:
    """The table's Tc, Pc and ω, in place of those that are unknown or are the databank's."""
    found = {}
    for name in _CRITICAL:
        if not is_traced(values := getattr(components, name)):
            found[name] = np.array(values)
    for place, (one, row) in enumerate(zip(components.identities, rows, strict=True)):
        if row and found.keys() == {*_CRITICAL}:
            usual = component(cas_of(one))
            is_own = any(np.isfinite(x := found[name][place]) and x != getattr(usual, name) for name in found)
            for name, values in found.items():
                if not is_own or np.isnan(values[place]):
                    values[place] = float(row[name])
    return found
