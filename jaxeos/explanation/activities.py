"""The steps of an activity model, to g = gE/RT and ln γ."""

from collections.abc import Callable
from itertools import permutations
from typing import Any

import numpy as np

from jaxeos.explanation.notation import subscripts, summed
from jaxeos.explanation.sheet import Sheet
from jaxeos.models.cubic.gibbs import energies
from jaxeos.models.cubic.gibbs.choices import Choice, group_names

_MOST_COMPONENTS = 3  # whose double sums are written out


def excess_gibbs(sheet: Sheet, model: Any, choice: Choice, z: np.ndarray) -> None:
    words, steps = _MODELS.get(
        model.mixing.energy, (f"It is what the function {choice.activity} gives.", None)
    )
    sheet.section("The activity model", f"g is the excess Gibbs energy over RT. {words}")
    T, activity = sheet.values["T"], model.activity
    g = float(activity.gE_RT(T, z))
    sheet.step("g", g, formula=steps(sheet, model, z, g) if steps and len(z) <= _MOST_COMPONENTS else "")
    sheet.say("Each ln γ is the derivative of n g in that component's amount.")
    for i, value in zip(subscripts(len(z)), activity.ln_gamma(T, z), strict=True):
        sheet.step(f"lnγ{i}", value)


def _pairs(sheet: Sheet, model: Any, letter: str, is_exponential: bool) -> None:
    for i, j in permutations(range(len(model.components)), 2):
        ij, a, b = f"_{i + 1}{j + 1}", model.aij[i, j], model.bij[i, j]
        if a:
            sheet.step(f"a{ij}", a)
        sheet.step(f"b{ij}", b, "K")
        value, formula = a + b / sheet.values["T"], f"a{ij} + " * bool(a) + f"b{ij}/T"
        if is_exponential:
            value, formula = np.exp(value), f"exp({formula})"
        sheet.step(letter + ij, value, formula=formula)


def _around(term: str, own: str, count: int) -> list[tuple[str, str]]:
    """Each component's subscript i, and the sum of `term` over the others j, with `own` for j = i."""
    numbers = range(1, count + 1)
    sums = [[(term if i != j else own).format(i=i, j=j) for j in numbers] for i in numbers]
    return [(f"_{i}", " + ".join(filter(None, terms))) for i, terms in zip(numbers, sums, strict=True)]


def _nrtl(sheet: Sheet, model: Any, z: np.ndarray, g: float) -> str:
    _pairs(sheet, model, "τ", False)
    for i, j in permutations(range(len(z)), 2):
        ij, pair = f"_{i + 1}{j + 1}", f"α_{min(i, j) + 1}{max(i, j) + 1}"
        if i < j:
            sheet.step(pair, model.alphaij[i, j])
        sheet.step(
            f"G{ij}", np.exp(-model.alphaij[i, j] * sheet.values[f"τ{ij}"]), formula=f"exp(-{pair}*τ{ij})"
        )
    above, below = _around("z_{j}*τ_{j}{i}*G_{j}{i}", "", len(z)), _around("z_{j}*G_{j}{i}", "z_{i}", len(z))
    return " + ".join(f"z{i}*({top})/({bottom})" for (i, top), (_, bottom) in zip(above, below, strict=True))


def _wilson(sheet: Sheet, model: Any, z: np.ndarray, g: float) -> str:
    _pairs(sheet, model, "Λ", True)
    return "".join(f" - z{i}*ln({total})" for i, total in _around("z_{j}*Λ_{i}{j}", "z_{i}", len(z))).strip()


def _combinatorial(sheet: Sheet, z: np.ndarray, r: np.ndarray, Q: np.ndarray) -> None:
    for letter, values, meaning in (("r", r, "volume"), ("Q", Q, "area")):
        for i, value in zip(subscripts(len(z)), values, strict=True):
            sheet.step(letter + i, value, remark=f"relative {meaning}")
        sheet.step(letter, z @ values, formula=summed(f"z#*{letter}#", len(z)))
    value = z @ (np.log(r / (z @ r)) + 5 * Q * np.log(Q * (z @ r) / (r * (z @ Q))))
    sheet.step("g_comb", value, formula=summed("z#*(ln(r#/r) + 5*Q#*ln(Q#*r/(r#*Q)))", len(z)))


def _uniquac(sheet: Sheet, model: Any, z: np.ndarray, g: float) -> str:
    _combinatorial(sheet, z, model.r, model.q)
    _pairs(sheet, model, "τ", True)
    sums = _around("z_{j}*Q_{j}*τ_{j}{i}", "z_{i}*Q_{i}", len(z))
    return "g_comb" + "".join(f" - z{i}*Q{i}*ln(({total})/Q)" for i, total in sums)


def _unifac(sheet: Sheet, model: Any, z: np.ndarray, g: float) -> str:
    _combinatorial(sheet, z, model.r, model.areas.sum(-1))
    T, names = sheet.values["T"], group_names(model)
    psi = np.exp(-(model.amn / T + model.bmn + model.cmn * T))
    shares = z @ model.areas / sheet.values["Q"]
    rows = [[name, shares[m], *psi[m, list(names)]] for m, name in names.items()]
    sheet.table(["Main group m", "θ", *(f"Ψ with {name}" for name in names.values())], rows)
    sheet.step("g_res", g - sheet.values["g_comb"])
    return "g_comb + g_res"


_MODELS: dict[Any, tuple[str, Callable[..., str] | None]] = {
    energies.nrtl: ("By NRTL, g = Σᵢ zᵢ (Σⱼ zⱼτⱼᵢGⱼᵢ)/(Σⱼ zⱼGⱼᵢ).", _nrtl),
    energies.wilson: ("By Wilson's equation, g = −Σᵢ zᵢ ln Σⱼ zⱼΛᵢⱼ.", _wilson),
    energies.uniquac: (
        "By UNIQUAC, it is a part from the molecules' sizes, less Σᵢ zᵢQᵢ ln Σⱼ zⱼQⱼτⱼᵢ/Q.",
        _uniquac,
    ),
    energies.unifac: (
        "By UNIFAC, it is a part from the molecules' sizes, and a residual one from their groups: "
        "−Q Σₙ θₙ ln Σₘ θₘΨₘₙ of the mixture, less the same of its pure components. θ is a group's share "
        "of the area Q, and ln Ψₘₙ = −(aₘₙ + bₘₙT + cₘₙT²)/T.",
        _unifac,
    ),
}
