"""The steps from the components' a and b to the mixture's, by each mixing rule."""

from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np

from jaxeos.constants import T_REFERENCE
from jaxeos.explanation.activities import excess_gibbs
from jaxeos.explanation.notation import MOST_TERMS, subscripts, summed
from jaxeos.explanation.sheet import Sheet
from jaxeos.models.cubic.gibbs.choices import Choice
from jaxeos.models.cubic.kij.groups import ARRAYS
from jaxeos.models.cubic.kij.ppr78 import by_groups, cohesion
from jaxeos.models.model import parameter, stored_parameter

A_UNIT, B_UNIT = "Pa m⁶/mol²", "m³/mol"
_RULES = {
    "HV": "Huron and Vidal's rule: e = Σ zᵢeᵢ − g/Λ, and b = Σ zᵢbᵢ.",
    "MHV1": "The rule MHV1: e = Σ zᵢeᵢ + (g + L)/q₁, with L = Σ zᵢ ln(b/bᵢ) and b = Σ zᵢbᵢ.",
    "MHV2": "The rule MHV2: q₁e + q₂e² = Σ zᵢ(q₁eᵢ + q₂eᵢ²) + g + L, with L = Σ zᵢ ln(b/bᵢ) and b = Σ zᵢbᵢ.",
    "WS": "Wong and Sandler's rule: e = Σ zᵢeᵢ − g/Λ, and the second virial coefficient b (1 − e) is "
    "ΣΣ zᵢzⱼ Bᵢⱼ, where Bᵢⱼ is (1 − kᵢⱼ) times the mean of the pure ones.",
}


def one_fluid(sheet: Sheet, model: Any, a: float, b: float) -> None:
    count, terms = len(model.components), {"a": [], "b": []}  # type: ignore[var-annotated]
    lij = model.parameters.get("lij", np.zeros((count, count)))
    of_b = "ΣΣ zᵢzⱼ (bᵢ + bⱼ)/2 (1 − lᵢⱼ)" if "lij" in model.parameters else "Σ zᵢbᵢ"
    sheet.section("The mixture", f"a = ΣΣ zᵢzⱼ √(aᵢaⱼ) (1 − kᵢⱼ), and b = {of_b}.")
    k = np.asarray(model.kij_at(sheet.values["T"]))
    formulas = _predicted(sheet, model) if getattr(model, "mixing", None) is by_groups else {}
    for i, j in combinations_with_replacement(range(1, count + 1), 2) if count <= MOST_TERMS else ():
        if i == j:
            terms["a"].append(f"z_{i}**2*a_{i}")
            terms["b"].append(f"z_{i}**2*b_{i}")
            continue
        formula = formulas.get((i, j), "")
        if slope := float(model.kij_T[i - 1, j - 1]):
            formula = f"{formula or float(model.kij[i - 1, j - 1])}{slope:+}*(T - {T_REFERENCE})"
        rules = (
            ("a", "k", k, f"2*z_{i}*z_{j}*sqrt(a_{i}*a_{j})", formula),
            ("b", "l", lij, f"z_{i}*z_{j}*(b_{i} + b_{j})", ""),
        )
        for name, letter, matrix, term, formula in rules:
            if matrix[i - 1, j - 1]:
                sheet.step(f"{letter}_{i}{j}", matrix[i - 1, j - 1], formula=formula)
                term += f"*(1 - {letter}_{i}{j})"
            terms[name].append(term)
    sheet.step("a", a, A_UNIT, " + ".join(terms["a"]))
    sheet.step("b", b, B_UNIT, " + ".join(terms["b"]) if lij.any() else summed("z#*b#", count))


def _predicted(sheet: Sheet, model: Any) -> dict[tuple[int, int], str]:
    """The formula of each k_ij that follows from the molecules' groups."""
    predicted, places = stored_parameter(model, "predicted"), subscripts(len(model.components))
    if not predicted.any():
        return {}
    sheet.say(
        "kᵢⱼ depends on T: it is (Eᵢⱼ − (dᵢ − dⱼ)²)/(2dᵢdⱼ), with dᵢ = √aᵢ/bᵢ. Over the pairs of groups, "
        "Eᵢⱼ = −Σ ΔₖΔₗ Aₖₗ (298.15 K/T)^(Bₖₗ/Aₖₗ − 1), where Δ is the difference in a group's share of the "
        "two molecules."
    )
    if len(places) > MOST_TERMS:
        return {}
    squares = np.array([sheet.values[f"a{i}"] / sheet.values[f"b{i}"] ** 2 for i in places])
    for tag, square in zip(places, squares, strict=True):
        sheet.step(f"d{tag}", np.sqrt(square), "√Pa", f"sqrt(a{tag})/b{tag}")
    pairs = cohesion(np.array(sheet.values["T"]), squares, *(stored_parameter(model, x) for x in ARRAYS))
    formulas = {}
    for i, j in (np.argwhere(np.triu(predicted)) + 1).tolist():
        sheet.step(f"E_{i}{j}", squares[i - 1] + squares[j - 1] - 2 * pairs[i - 1, j - 1], "Pa")
        formulas[i, j] = f"(E_{i}{j} - (d_{i} - d_{j})**2)/(2*d_{i}*d_{j})"
    return formulas


def from_excess_gibbs(sheet: Sheet, model: Any, choice: Choice, z: np.ndarray, a: float, b: float) -> None:
    excess_gibbs(sheet, model, choice, z)
    known, count, RT = sheet.values, len(z), sheet.values["R"] * sheet.values["T"]
    sheet.section("The mixture", f"Write e for a/(bRT). {_RULES[choice.rule]}")
    pure_a, pure_b = (np.array([known[f"{x}{i}"] for i in subscripts(count)]) for x in "ab")
    for i, value in zip(subscripts(count), e := pure_a / (pure_b * RT), strict=True):
        sheet.step(f"e{i}", value, formula=f"a{i}/(b{i}*R*T)")
    sheet.step("e_mean", z @ e, formula=summed("z#*e#", count))
    for name, symbol in {"Lambda": "Λ", "q1": "q_1", "q2": "q_2"}.items():
        if name in model.mixing.constant_rules:
            sheet.step(symbol, parameter(model, name))
    if choice.rule != "WS":
        sheet.step("b", b, B_UNIT, summed("z#*b#", count))
    formula = "e_mean - g/Λ"
    if choice.rule.startswith("MHV"):
        sheet.step("L", z @ np.log(b / pure_b), formula=summed("z#*ln(b/b#)", count))
        formula = "e_mean + (g + L)/q_1"
    if choice.rule == "MHV2":
        sheet.step("e_squares", z @ e**2, formula=summed("z#*e#**2", count))
        q = known["q_1"] * (z @ e) + known["q_2"] * (z @ e**2) + known["g"] + known["L"]
        sheet.step("q", q, formula="q_1*e_mean + q_2*e_squares + g + L")
        formula = "2*q/(q_1 - sqrt(q_1**2 + 4*q_2*q))"
    sheet.step("e", a / (b * RT), formula=formula)
    if choice.rule == "WS":
        sheet.step("b", b, B_UNIT, _virial(sheet, model.kij, pure_b * (1 - e)) if count <= MOST_TERMS else "")
    sheet.step("a", a, A_UNIT, "e*b*R*T")


def _virial(sheet: Sheet, kij: np.ndarray, pure: np.ndarray) -> str:
    """The formula of Wong and Sandler's b."""
    for i, value in enumerate(pure, 1):
        sheet.step(f"B_{i}", value, B_UNIT, f"b_{i}*(1 - e_{i})")
    terms = [summed("z#**2*B#", len(pure))]
    for i, j in combinations(range(1, len(pure) + 1), 2):
        sheet.step(f"k_{i}{j}", k := kij[i - 1, j - 1])
        cross = (1 - k) * (pure[i - 1] + pure[j - 1]) / 2
        sheet.step(f"B_{i}{j}", cross, B_UNIT, f"(1 - k_{i}{j})*(B_{i} + B_{j})/2")
        terms.append(f"2*z_{i}*z_{j}*B_{i}{j}")
    return f"({' + '.join(terms)})/(1 - e)"
