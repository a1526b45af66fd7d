"""The textbook steps of a cubic equation: from the constants to a, b and c, and to the roots."""

from typing import Any, TypeGuard

import numpy as np

from jaxeos.arrays import Array, PerComponent, Scalar
from jaxeos.constants import R
from jaxeos.explanation import mixing_rules
from jaxeos.explanation.notation import subscripts, summed
from jaxeos.explanation.sheet import Sheet
from jaxeos.models.catalog import EQUATIONS
from jaxeos.models.cubic import alpha, equations, form
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.functions import ALPHA, arguments
from jaxeos.models.cubic.gibbs.choices import choice_of
from jaxeos.models.cubic.kij.ppr78 import by_groups
from jaxeos.models.cubic.mixing import one_fluid
from jaxeos.models.model import Model, own_rules, parameter, stored_parameter
from jaxeos.models.parameters import FromOmega, Pytree, is_unset
from jaxeos.runtime.kernels import search

_SYMBOLS = {"omega": "ω", "zeta_c": "ζc"}
_SOAVE = "(1 + {m}*(1 - sqrt(Tr#)))**2"
_HARMENS_LOW = "(1 + (0.5 + 0.27767*ω# + 2.17225*ω#**2)*(1 - sqrt(Tr#)) - (0.338*ω# - 0.022 - 0.845*ω#**2)*(1 - 1/Tr#))**2"  # noqa: E501
_HARMENS_HIGH = "(1 + (0.41311 + 1.14657*ω#)*(1 - sqrt(Tr#)) - 0.0118*(1 - 1/Tr#))**2"
# Each α up to Tc and above it. # stands for the component's subscript.
_ALPHAS: dict[Any, tuple[str, ...]] = {
    alpha.redlich_kwong: ("1/sqrt(Tr#)",),
    alpha.wilson: ("Tr# + m#*(1 - Tr#)",),
    alpha.soave: (_SOAVE.format(m="m#"),),
    alpha.harmens_knapp: (_HARMENS_LOW, "1 - (0.6258 + 1.5227*ω#)*ln(Tr#) + (0.1533 + 0.41*ω#)*ln(Tr#)**2"),
    alpha.schmidt_wenzel: tuple(_SOAVE.format(m=f"(m# + ({x} - 3*m#)**2/70)") for x in ("5*Tr# - 1", "4")),
    alpha.twu: ("Tr#**(N#*(M# - 1))*exp(L#*(1 - Tr#**(N#*M#)))",),
    alpha.mathias_copeman: (
        "(1 + c1#*(1 - sqrt(Tr#)) + c2#*(1 - sqrt(Tr#))**2 + c3#*(1 - sqrt(Tr#))**3)**2",
        _SOAVE.format(m="c1#"),
    ),
}


def is_textbook(model: Model) -> TypeGuard[Cubic]:
    """Whether the formulas here are the model's: a built-in cubic with one of the library's mixing rules."""
    is_built_in = isinstance(model, Cubic) and type(model) in EQUATIONS.values()
    return is_built_in and (model.mixing in (one_fluid, by_groups) or choice_of(model) is not None)


@search
def _internals(model: Cubic, T: Scalar, z: PerComponent) -> dict[str, Any]:
    def with_c(a: Scalar, b: Scalar, c: Scalar) -> list[Scalar]:
        """Every denominator but van der Waals's is written with a c, for which δ = b + c."""
        return [a, b, max(model.u_and_w[0] - 1, 0) * b if model.u_and_w else c]

    _, b, c = mixture = with_c(*model.mixture(T, z))
    return {
        "omegas": [omega + 0 * z for omega in with_c(*model.omegas())],
        "alpha": model.reduced_alpha(T / model.Tc),
        "pure": with_c(*model.pure(T)),
        "mixture": mixture,
        "denominator": model.denominator(b, c),
    }


def polynomial(coefficients: Any, variable: str) -> str:
    powers = ["", f"*{variable}", *(f"*{variable}**{k}" for k in range(2, len(coefficients)))]
    terms = [f"{float(c):+}{power}" for c, power in zip(coefficients, powers, strict=False) if c]
    return "".join(terms).removeprefix("+")


def _component(sheet: Sheet, model: Cubic, index: int, i: str, found: dict[str, Any]) -> None:
    def step(name: str, values: Array, unit: str = "", formula: str = "", remark: str = "") -> None:
        sheet.step(name + i, values[index], unit, formula.replace("#", i), remark)

    step("Tc", model.Tc, "K")
    step("Pc", model.Pc, "Pa")
    if np.isfinite(model.omega[index]):
        step("ω", model.omega)
    for name, rule in own_rules(model).items():
        if name in ("zeta_c", *arguments(ALPHA, model.alpha)) and type(rule) is not Pytree:
            follows = isinstance(rule, FromOmega) and is_unset(stored_parameter(model, name)[index])
            formula = polynomial(rule.polynomial_at(model.omega[index]), "ω#") if follows else ""  # type: ignore[attr-defined]
            step(_SYMBOLS.get(name, name), parameter(model, name), formula=formula)
    Tr = sheet.values["T"] / model.Tc
    step("Tr", Tr, formula="T/Tc#")
    if "P" in sheet.values:
        step("Pr", sheet.values["P"] / model.Pc, formula="P/Pc#")
    formula = _ALPHAS.get(model.alpha, ("",))[-1 if Tr[index] > 1 else 0]
    step(
        "α",
        found["alpha"],
        formula=_HARMENS_HIGH if formula == _HARMENS_LOW and model.omega[index] > 0.2 else formula,
    )
    for letter, values in zip("abc", found["omegas"], strict=True):
        step(f"Ω{letter}", values, remark="from the critical conditions" if letter == "a" else "")
    a, b, c = found["pure"]
    step("a", a, "Pa m⁶/mol²", "Ωa#*α#*R**2*Tc#**2/Pc#")
    step("b", b, "m³/mol", "Ωb#*R*Tc#/Pc#")
    step("c", c, "m³/mol", "Ωc#*R*Tc#/Pc#")
    if model.shift.any():
        step("s", model.shift, "m³/mol", remark="the volume shift")


def _mixing(sheet: Sheet, model: Cubic, z: np.ndarray, found: dict[str, Any]) -> None:
    count, (a, b, c) = len(z), found["mixture"]
    if choice := choice_of(model):
        mixing_rules.from_excess_gibbs(sheet, model, choice, z, a, b)
    else:
        mixing_rules.one_fluid(sheet, model, a, b)
    rule_c = summed("z#*c#", count)
    if isinstance(model, equations.HarmensKnapp) and rule_c:
        rule_c = f"b*({summed('z#*c#/b#', count)})"
    elif isinstance(model, equations.SchmidtWenzel) and rule_c:
        rule_c = f"3*b*({summed('z#*b#**0.7*ω#', count)})/({summed('z#*b#**0.7', count)})"
    elif model.u_and_w:
        rule_c = "b" if isinstance(model, equations.PengRobinson) else ""
    sheet.step("c", c, "m³/mol", rule_c)
    if model.shift.any():
        sheet.step("s", z @ model.shift, "m³/mol", summed("z#*s#", count))


def parameters(sheet: Sheet, model: Cubic, z: np.ndarray) -> None:
    """From the constants to δ and ε. The sheet holds T, and P if that was given."""
    found = _internals(model, (), np.array(sheet.values["T"]), z)
    for index, (name, i) in enumerate(zip(model.components.names, subscripts(len(z)), strict=True)):
        sheet.section(f"Component {index + 1}: {name}" if i else f"The constants of {name}")
        _component(sheet, model, index, i, found)
    if len(z) > 1:
        _mixing(sheet, model, z, found)
    shifted = ", where v = V + s" if "s" in sheet.values else ", where v is the molar volume V"
    sheet.section("The equation", f"P = RT/(v − b) − a/(v² + δv + ε){shifted}.")
    delta, epsilon = found["denominator"]
    sheet.step("δ", delta, "m³/mol", "b + c" if delta else "")
    sheet.step("ε", epsilon, "m⁶/mol²", "-b*c" if delta else "")


def roots(sheet: Sheet) -> list[float]:
    """The cubic in Z, and the molar volumes of its real roots above the co-volume, the densest first."""
    known = sheet.values
    ideal = R * known["T"] / known["P"]
    A, B, C = known["a"] / (R * known["T"] * ideal), known["b"] / ideal, known["c"] / ideal
    sheet.section("The cubic", "With Z = Pv/RT the equation is Z³ + q₂Z² + q₁Z + q₀ = 0.")
    sheet.step("A", A, formula="a*P/(R*T)**2")
    sheet.step("B", B, formula="b*P/(R*T)")
    formulas = ("-B - 1", "A", "-A*B")
    if known["δ"]:
        sheet.step("C", C, formula="c*P/(R*T)")
        formulas = ("C - 1", "A - 2*B*C - B**2 - B - C", "B*C*(B + 1) - A*B")
    coefficients = form.coefficients(A, B, known["δ"] / ideal, known["ε"] / ideal**2)
    for power, value, formula in zip((2, 1, 0), coefficients, formulas, strict=True):
        sheet.step(f"q_{power}", value, formula=formula)
    real = sorted(root.real for root in np.roots(np.array([1, *coefficients])) if root.imag == 0)
    sheet.say(f"Its real roots are Z = {', '.join(f'{Z:.7g}' for Z in real)}. A volume has Z above B.")
    return [Z * ideal - known.get("s", 0.0) for Z in real if Z > B]


def pressure_formula(sheet: Sheet) -> str:
    v = "(V + s)" if "s" in sheet.values else "V"
    return f"R*T/({v} - b) - a/({v}**2 + δ*{v} + ε)"


def energy_formula(sheet: Sheet) -> str:
    """F of one mole. The attraction integral has three forms, by the sign of D."""
    v, b = ("(V + s)", "(b - s)") if "s" in sheet.values else ("V", "b")
    D = sheet.values["δ"] ** 2 - 4 * sheet.values["ε"]
    if D:
        sheet.step("D", D, "m⁶/mol²", "δ**2 - 4*ε")
    logarithm = f"ln((2*{v} + δ + sqrt(D))/(2*{v} + δ - sqrt(D)))/sqrt(D)"
    integral = logarithm if D > 0 else f"2*atan(sqrt(-D)/(2*{v} + δ))/sqrt(-D)" if D else f"2/(2*{v} + δ)"
    return f"-ln(1 - {b}/V) - a/(R*T)*({integral})"
