"""For make_reference_tables.py: CoolProp's and GERG's kinds of terms, as columns of our own few kinds."""

from typing import Any

import numpy as np

Term = dict[str, float]
Columns = dict[str, Any]


def columns(terms: list[Term]) -> Columns:
    """A list for each coefficient that any term has. The reader fills in the zeros at its end."""
    names = dict.fromkeys(name for term in terms for name in term)
    return {name: np.trim_zeros([term.get(name, 0) for term in terms], "b") for name in names}


def each_term(group: Columns) -> list[Term]:
    lists = {name: x for name, x in group.items() if isinstance(x, list) and name != "aliases"}
    return [dict(zip(lists, numbers, strict=True)) for numbers in zip(*lists.values(), strict=True)]


def converted(kind: str, x: Term) -> Term:
    if kind == "NonAnalytic":
        bells = {"eta": x["C"], "epsilon": 1, "beta": x["D"], "gamma": 1}
        return {name: x[name] for name in "nabAB"} | {"d": 1, "mu": x["beta"]} | bells
    term = {name: x[name] for name in "ndt"}
    match kind:
        case "Power" | "Exponential" | "Lemmon2005":
            term |= {"g": x.get("g", 1), "c": x["l"]} if x["l"] else {}
            return term | ({"g_tau": 1, "c_tau": x["m"]} if x.get("m") else {})
        case "Gaussian":
            return term | {name: x[name] for name in ("eta", "epsilon", "beta", "gamma")}
        case "DoubleExponential" if x["lt"] == 1:
            return term | {"g": x["gd"], "c": x["ld"], "slope_tau": x["gt"]}
        case "GaoB":
            gao = {"gao_height": 1 / x["b"], "gao_beta": x["beta"] / x["b"], "gao_gamma": x["gamma"]}
            return term | gao | {"eta": -x["eta"], "epsilon": x["epsilon"]}
        case "GERG-2008":
            bell = {"eta": x["eta"], "epsilon": x["epsilon"]} if x["eta"] else {}
            return term | bell | ({"slope_beta": x["beta"], "slope_gamma": x["gamma"]} if x["beta"] else {})
    raise SystemExit(f"The residual term {kind} is new.")


def residual_terms(groups: list[Columns]) -> Columns:
    terms = [converted(x["type"].removeprefix("ResidualHelmholtz"), y) for x in groups for y in each_term(x)]
    special = [term for term in terms if term.keys() & {"g_tau", "gao_height", "b"}]
    usual = columns([term for term in terms if term not in special])
    return usual | {f"special_{name}": x for name, x in columns(special).items()}


def departure_terms(function: Columns) -> Columns:
    terms, kinds = each_term(function), [function["type"]] * len(function["n"])
    if function["type"] == "Gaussian+Exponential":
        kinds = ["Power" if place < function["Npower"] else "Gaussian" for place in range(len(terms))]
    return columns(list(map(converted, kinds, terms)))


class Ideal:
    """Collects an ideal gas. All that is constant or linear in τ is dropped."""

    def __init__(self) -> None:
        self.single = {"ideal_log": 0.0, "ideal_tau_log": 0.0}
        self.powers: list[Term] = []
        self.vibrations: list[Term] = []

    def power(self, n: float, t: float) -> None:
        if n and t not in (0, 1):
            self.powers.append({"ideal_n": n, "ideal_t": t})

    def heat_capacity(self, c: float, t: float, T_reducing: float) -> None:
        """Cv/R = c·T^t."""
        if t == 0:
            self.single["ideal_log"] += c
        elif t == -1:
            self.single["ideal_tau_log"] -= c / T_reducing
        else:
            self.power(-c * T_reducing**t / (t * (t + 1)), -t)

    def vibration(self, v: float, theta: float) -> None:
        if v and theta:
            self.vibrations.append({"ideal_v": v, "ideal_theta": abs(theta)})

    def cosh(self, v: float, theta: float) -> None:
        """−v ln cosh θτ, since 1 + q = (1 − q²)/(1 − q)."""
        self.vibration(v, 2 * theta)
        self.vibration(-v, 4 * theta)

    def columns(self) -> Columns:
        return self.single | columns(self.powers) | columns(self.vibrations)


def ideal_terms(groups: list[Columns], T_reducing: float) -> Columns:
    gas = Ideal()
    for group in groups:
        # CoolProp takes T = Tc/τ in a heat capacity, though R123's Tc there is not its reducing temperature.
        Tc = group.get("Tc", T_reducing)
        match kind := group["type"].removeprefix("IdealGasHelmholtz"):
            case "Lead" | "EnthalpyEntropyOffset":
                pass
            case "LogTau" | "CP0Constant":
                gas.heat_capacity(group["a" if kind == "LogTau" else "cp_over_R"], 0, Tc)
            case "CP0AlyLee":
                c = group["c"]
                gas.heat_capacity(c[0], 0, Tc)
                gas.vibration(c[1], 2 * c[2] / Tc)
                gas.cosh(c[3], c[4] / Tc)
            case _:
                for x in each_term(group):
                    if kind == "Power":
                        gas.power(x["n"], x["t"])
                    elif kind == "CP0PolyT":
                        gas.heat_capacity(x["c"], x["t"], Tc)
                    elif kind == "PlanckEinsteinFunctionT":
                        gas.vibration(x["n"], x["v"] / group["Tcrit"])
                    elif kind.startswith("PlanckEinstein") and x.get("c", 1) == -x.get("d", -1):
                        gas.vibration(x["n"], x["t"])
                    else:
                        raise SystemExit(f"The ideal-gas term {kind} is new.")
    return gas.columns()


def gerg_ideal_terms(n: list[float], theta: list[float]) -> Columns:
    gas = Ideal()
    gas.heat_capacity(n[0], 0, 1)
    for place in (0, 2):
        gas.vibration(n[1 + place], 2 * theta[place])
        gas.cosh(n[2 + place], theta[1 + place])
    return gas.columns()
