"""The worked solution of one phase: its volume, F and its derivatives, and every property from them."""

import functools

import equinox as eqx
import jax
import numpy as np

from jaxeos.arrays import Array
from jaxeos.explanation import cpa, cubics
from jaxeos.explanation.notation import subscripts, summed
from jaxeos.explanation.sheet import Sheet
from jaxeos.models.cubic.cpa import CPA
from jaxeos.models.model import (
    Model,
    base_of,
    has_only_real_loops,
    has_own_ideal_gas,
    in_use,
    lacking,
    own_rules,
    parameter,
)
from jaxeos.models.multiparameter.published import Published
from jaxeos.models.parameters import PerPair, Pytree
from jaxeos.models.provenance import described
from jaxeos.models.saft.sites import WithSites
from jaxeos.properties.formulas import Derivatives
from jaxeos.properties.isotherm import energy, energy_and_slopes
from jaxeos.properties.result import stored_in, value_of
from jaxeos.properties.state import State, state
from jaxeos.runtime.kernels import search

_MOST_LISTED = 8  # numbers in rows of coefficients
_UNITS = {"sigma": "Å", "mu": "D", "q": "D Å", "kij_T": "1/K"}  # of a model of segments
_UNITS |= dict.fromkeys(("epsilon_k", "epsilon_k_ab", "epsilon_k_ab_ij"), "K")
_DERIVATIVES = {"T": "mol/K", "V": "mol/m³", "TT": "mol/K²", "TV": "mol/(K m³)", "VV": "mol/m⁶"}
_RESIDUALS = {
    "U_res": "-R*T**2*F_T",
    "H_res": "U_res + P*V - R*T",
    "V_res": "V - R*T/P",
    "A_res": "R*T*(F - ln(Z))",
    "S_res": "(U_res - A_res)/T",
    "G_res": "H_res - T*S_res",
    "Cv_res": "-R*T*(2*F_T + T*F_TT)",
    "Cp_res": "Cv_res - T*P_T**2/P_V - R",
}


@search
def _derivatives(model: Model, T: Array, V: Array, z: Array) -> dict[str, Array]:
    scaled = Derivatives(functools.partial(energy, model), T, V, z)
    scaled.take(functools.partial(energy_and_slopes, model), "TVn")
    return {by: scaled[by] / (T ** by.count("T") * V ** by.count("V")) for by in ("", *_DERIVATIVES, "n")}


def conditions(sheet: Sheet, phase: State, *names: str) -> None:
    sheet.section("Given")
    sheet.step("R", phase.model.gas_constant, "J/(mol K)")
    for name in names:
        sheet.step(name, value_of(phase, name), State.fields[name].unit)
    if len(z := value_of(phase, "z")) > 1:
        for i, name, fraction in zip(subscripts(len(z)), phase.model.components.names, z, strict=True):
            sheet.step(f"z{i}", fraction, remark=name)


def sources(sheet: Sheet, model: Model) -> None:
    if sentences := described(model):
        sheet.section("Where the model is from", *sentences)


def model_parameters(sheet: Sheet, model: Model, z: np.ndarray) -> None:
    sources(sheet, model)
    if cubics.is_textbook(model):
        return cubics.parameters(sheet, model, z)
    if type(model) is CPA:
        return cpa.parameters(sheet, model, z)
    sheet.section("The model", "The work starts from its F(T, V, n), with these parameters.")
    rows = []
    for name, rule in own_rules(model).items():
        value = parameter(model, name)
        if type(rule) is Pytree:
            count = sum(np.size(leaf) for leaf in jax.tree.leaves(value) if eqx.is_array_like(leaf))
            rows.append([name, f"{type(value).__name__} of {count} numbers"])
        elif isinstance(rule, PerPair) and isinstance(base_of(model), WithSites):
            names = model.components.names
            pairs = np.argwhere(np.triu(value))
            rows += [[f"{name} of {names[i]} + {names[j]}", f"{value[i, j]:.7g}"] for i, j in pairs]
        elif value.any():
            flags = in_use(model, name) if rule.shape else None
            numbers = [f"{x:.7g}" for x in (value.ravel() if flags is None else value[flags])]
            is_long = rule.shape and value.size > _MOST_LISTED
            rows.append([name, f"{len(numbers)} numbers" if is_long else " ".join(numbers)])
    if _has_segments(model):
        rows = [[name, f"{text} {_UNITS.get(name.split()[0], '')}".strip()] for name, text in rows]
    sheet.table(["Parameter", "Value"], rows)
    for owner, paper in base.papers.items() if isinstance(base := base_of(model), Published) else ():
        sheet.say(f"The equation for {owner}: {paper.rstrip('.')}.")


def _has_segments(model: Model) -> bool:
    return isinstance(base := base_of(model), WithSites) and "sigma" in own_rules(base)


def _point(phase: State) -> list[Array]:
    return [value_of(phase, name) for name in "TPVz"]


def _roots(sheet: Sheet, phase: State) -> None:
    T, P, V, z = _point(phase)
    if cubics.is_textbook(phase.model):
        if len(cubics.roots(sheet)) == 3:
            sheet.say(
                "At the middle root the pressure would rise with the volume, so no fluid can stay there."
            )
    else:
        sheet.section(
            "The volume", "Newton's method solves P = RT (1/V − ∂F/∂V), from a dense and a dilute start."
        )
        if not has_only_real_loops(phase.model):
            sheet.say("A root on a further loop inside the dome would be no phase, and is not counted.")
    dense, light = (state(phase.model, T, P, z, phase=side) for side in ("liquid", "vapor"))
    if not (dense.ok and light.ok) or np.isclose(
        stored_in(dense)["V"], stored_in(light)["V"], rtol=1e-7, atol=0
    ):
        return sheet.say("There is one mechanically stable root, so there is nothing to choose.")
    both = {"liquid": dense, "vapour": light}
    rows = [[name, *(value_of(root, field) for field in ("Z", "V", "G_res"))] for name, root in both.items()]
    sheet.table(["Root", "Z", "V (m³/mol)", "G_res (J/mol)"], rows)
    stable = min(both, key=lambda name: value_of(both[name], "G_res"))
    used = min(both, key=lambda name: abs(np.log(stored_in(both[name])["V"] / V)))
    rest = "that root" if used == stable else f"the metastable {used} root, which was asked for"
    sheet.say(
        f"The {stable} has the lower Gibbs energy, so it is the stable root. What follows is for {rest}."
    )


def energy_and_derivatives(sheet: Sheet, phase: State, title: str = "F and its derivatives") -> None:
    T, _, V, z = _point(phase)
    found = _derivatives(phase.model, (), T, V, z)
    sheet.section(
        title,
        "F is the residual Helmholtz energy over RT, here for one mole. A subscript is a partial derivative, "
        "taken by automatic differentiation.",
    )
    formula = ""
    if _has_segments(model := phase.model):
        sheet.step("η", model.min_volume(T, z) / V, remark="the share of V that the hard segments fill")
    if "δ" in sheet.values:
        formula = cubics.energy_formula(sheet)
    elif type(model) is CPA:
        formula = cpa.terms(sheet, model, np.asarray(z), model.terms(T, V, z))
    elif len(terms := model.terms(T, V, z)) > 1:
        sheet.table(["Term", "Its share of F (mol)"], [list(term) for term in terms.items()])
    sheet.step("F", found[""], "mol", formula)
    for by, unit in _DERIVATIVES.items():
        sheet.step(f"F_{by}", found[by], unit)
    for i, value in zip(subscripts(len(z)), found["n"], strict=True):
        sheet.step(f"F_n{i[1:]}", value)


def _properties(sheet: Sheet, phase: State) -> None:
    def step(field: str, formula: str, name: str = "") -> None:
        if np.isfinite(value := value_of(phase, field)):
            about = State.fields[field]
            sheet.step(name or field, value, about.unit, formula, about.meaning if name else "")

    sheet.section(
        "Properties", "A residual property is the fluid's less the ideal gas's at the same T and P."
    )
    step("Z", "1 - V*F_V")
    V, P, z = (value_of(phase, name) for name in ("V", "P", "z"))
    stiffness = 1 / value_of(phase, "compressibility")
    sheet.step("P_V", -stiffness / V, "Pa mol/m³", "-R*T*(F_VV + 1/V**2)", "∂P/∂V")
    sheet.step("P_T", value_of(phase, "expansivity") * stiffness, "Pa/K", "P/T - R*T*F_TV", "∂P/∂T")
    if P <= 0:
        sheet.say("At a pressure of zero or below there is no ideal gas to compare with, and so no ln Z.")
    for name, formula in _RESIDUALS.items():
        step(name, formula)
    for i, ln_phi, f in zip(
        subscripts(len(z)), value_of(phase, "ln_phi"), value_of(phase, "fugacity"), strict=True
    ):
        if P > 0:
            sheet.step(f"lnφ{i}", ln_phi, formula=f"F_n{i[1:]} - ln(Z)")
            sheet.step(f"f{i}", f, "Pa", f"z{i}*P*exp(lnφ{i})" if i else "P*exp(lnφ)", "fugacity")
    step("compressibility", "-1/(V*P_V)", "κ_T")
    step("expansivity", "κ_T*P_T", "α_P")

    if lacking(phase.model, "cp_ideal"):
        return sheet.say("No ideal-gas heat capacity is known, so only residual properties can be given.")
    is_own = has_own_ideal_gas(phase.model)
    about = (
        "It is the model's own."
        if is_own
        else "Its H and S are zero for each pure gas at 298.15 K and 1 bar."
    )
    sheet.section("With the ideal gas", about)
    formula = "" if is_own else f"R*({cubics.polynomial(z @ phase.model.components.cp_ideal, 'T')})"
    sheet.step("Cp_ig", value_of(phase, "Cp") - value_of(phase, "Cp_res"), "J/(mol K)", formula)
    step("Cp", "Cp_ig + Cp_res")
    step("Cv", "Cp_ig - R + Cv_res")
    for name, remark in (("H", "∫Cp dT"), ("S", "∫Cp/T dT − R ln(P/1 bar) − R Σ z ln z")):
        if np.isfinite(ideal := value_of(phase, name) - value_of(phase, f"{name}_res")):
            sheet.step(f"{name}_ig", ideal, State.fields[name].unit, remark="" if is_own else remark)
            step(name, f"{name}_ig + {name}_res")
    step("joule_thomson", "V*(T*α_P - 1)/Cp", "μ_JT")
    if not lacking(phase.model, "molar_mass"):
        masses = phase.model.components.molar_mass
        sheet.values |= {f"W{i}": mass for i, mass in zip(subscripts(len(z)), masses, strict=True)}
        sheet.step("W", z @ masses, "kg/mol", summed("z#*W#", len(z)) if len(z) > 1 else "", "molar mass")
        step("speed_of_sound", "V*sqrt(-Cp/Cv*P_V/W)", "w")


def of_state(sheet: Sheet, phase: State) -> None:
    at_volume = "at_V" in stored_in(phase)
    conditions(sheet, phase, "T", "V" if at_volume else "P")
    model_parameters(sheet, phase.model, np.asarray(phase.z))
    if not at_volume:
        _roots(sheet, phase)
        sheet.step("V", value_of(phase, "V"), "m³/mol", remark="Z RT/P" + " − s" * ("s" in sheet.values))
    elif "δ" in sheet.values:
        sheet.step("P", value_of(phase, "P"), "Pa", cubics.pressure_formula(sheet))
    energy_and_derivatives(sheet, phase)
    if "P" not in sheet.values:
        sheet.step("P", value_of(phase, "P"), "Pa", "R*T*(1/V - F_V)")
    _properties(sheet, phase)
