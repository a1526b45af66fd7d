"""The steps of CPA: its a and b, and at a volume its bonds and its terms."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from jaxeos.explanation import mixing_rules
from jaxeos.explanation.mixing_rules import A_UNIT, B_UNIT
from jaxeos.explanation.notation import MOST_TERMS, subscripts
from jaxeos.explanation.sheet import Sheet
from jaxeos.models.saft.association import free_fractions


def parameters(sheet: Sheet, model: Any, z: np.ndarray) -> None:
    T = sheet.values["T"]
    a = model.a0 * (1 + model.c1 * (1 - np.sqrt(T / model.Tc))) ** 2
    for index, (name, i) in enumerate(zip(model.components.names, subscripts(len(z)), strict=True)):
        sheet.section(f"Component {index + 1}: {name}" if i else f"The constants of {name}")
        listed = {"Tc": ("Tc", "K"), "a0": ("a0", A_UNIT), "c1": ("c1", ""), "b": ("b", B_UNIT)}
        if model.na[index] + model.nb[index]:
            listed |= {"na": ("nA", ""), "nb": ("nB", ""), "epsilon_ab": ("ε", "J/mol"), "beta_ab": ("β", "")}
        for field, (symbol, unit) in listed.items():
            sheet.step(symbol + i, getattr(model, field)[index], unit)
        sheet.step(f"a{i}", a[index], A_UNIT, f"a0{i}*(1 + c1{i}*(1 - sqrt(T/Tc{i})))**2")
    if len(z) > 1:
        roots = z * np.sqrt(a)
        mixing_rules.one_fluid(sheet, model, roots @ (1 - np.asarray(model.kij_at(T))) @ roots, z @ model.b)


def terms(sheet: Sheet, model: Any, z: np.ndarray, found: dict[str, Any]) -> str:
    """The terms of F at the sheet's V, and the formula of their sum."""
    sheet.step("F_rep", found["repulsion"], "mol", "-ln(1 - b/V)", "repulsion")
    sheet.step("F_att", found["attraction"], "mol", "-a/(b*R*T)*ln(1 + b/V)", "attraction")
    if "association" not in found:
        return "F_rep + F_att"
    places = np.flatnonzero(model.na + model.nb)
    formula = _bonds(sheet, model, z, places) if len(z) <= MOST_TERMS else ""
    sheet.step("F_assoc", found["association"], "mol", formula, "association")
    return "F_rep + F_att + F_assoc"


def _bonds(sheet: Sheet, model: Any, z: np.ndarray, places: np.ndarray) -> str:
    known, tags = sheet.values, [subscripts(len(z))[place] for place in places]
    sheet.say(
        "A molecule has nA and nB sites, and Δ is the strength of a bond between an A and a B. The "
        "fractions X of the sites that are free are solved together."
    )
    sheet.step("g", g := 1 / (1 - 1.9 * known["b"] / (4 * known["V"])), formula="1/(1 - 1.9*b/(4*V))")
    b, energy, beta = (x[places] for x in (model.b, model.epsilon_ab, model.beta_ab))
    mean_b, mean_energy = ((x[:, None] + x) / 2 for x in (b, energy))
    strength = g * mean_b * np.sqrt(np.outer(beta, beta)) * np.expm1(mean_energy / (known["R"] * known["T"]))

    def delta(i: str, j: str) -> str:
        return "Δ" + min(i, j) + max(i, j)[1:]

    for (m, i), (n, j) in combinations_with_replacement(enumerate(tags), 2):
        own = f"g*b{i}*β{i}*(exp(ε{i}/(R*T)) - 1)"
        cross = f"g*(b{i} + b{j})/2*sqrt(β{i}*β{j})*(exp((ε{i} + ε{j})/(2*R*T)) - 1)"
        sheet.step(delta(i, j), strength[m, n], B_UNIT, own if m == n else cross)
    free = free_fractions((z * model.na)[places], (z * model.nb)[places], strength / known["V"])
    names = [[f"X_{kind}{i[1:]}" for i in tags] for kind in "AB"]
    known |= {
        x: float(value)
        for row, values in zip(names, free, strict=True)
        for x, value in zip(row, values, strict=True)
    }
    amounts, parts = [f"z{i}*" if i else "" for i in tags], []
    for sites, other, (kind, partner) in zip(names, names[::-1], (("A", "B"), ("B", "A")), strict=True):
        for X, i, amount in zip(sites, tags, amounts, strict=True):
            met = (
                f"{x}n{partner}{j}*{Y}*{delta(i, j)}" for x, j, Y in zip(amounts, tags, other, strict=True)
            )
            sheet.step(X, known[X], formula=f"1/(1 + ({' + '.join(met)})/V)")
            parts.append(f"{amount}n{kind}{i}*(ln({X}) + (1 - {X})/2)")
    return " + ".join(parts)
