"""The tables of docs/choosing-a-model.md: each model's errors, by the kind of fluid and of mixture.

Files of measurements, and feos's esper2023.json, are known by the ends of their names. What is not given is
left out.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize
from timing import figures, rewrite

import fitting
import jaxeos as je

PAGE = Path(__file__).parents[1] / "docs" / "choosing-a-model.md"
PROPERTIES = ("P_sat", "V_liq", "Cp_liq", "w_liq")
CLASSES = {
    "Small gases": "nitrogen, oxygen, argon, methane, CO2, hydrogen sulfide",
    "Light hydrocarbons": "ethane, propane, n-butane, isobutane, ethylene, propylene",
    "Heavier hydrocarbons": "n-hexane, n-octane, n-decane, n-dodecane, cyclohexane, benzene, toluene",
    "Refrigerants": "R32, R152a, R41, R14, R40",
    "Polar": "acetone, dimethyl ether, sulfur dioxide, ammonia",
    "Alcohols": "methanol, ethanol",
    "Water": "water",
}
PURE_MODELS = {
    "Peng–Robinson": je.PengRobinson,
    "Patel–Teja, `refit_caloric`": partial(je.PatelTeja, parameters="refit_caloric"),
    "CPA": je.CPA,
    "PC-SAFT": je.PCSAFT,
    "SAFT-VR Mie": je.SAFTVRMie,
}

# The kind, the equation, the components, the temperatures (K) and the greatest x of the first.
COMPUTED = [
    ("Light hydrocarbons", je.GERG2008, ["methane", "propane"], (200, 240, 280), 0.4),
    ("Gas + oil", je.GERG2008, ["methane", "n-decane"], (310, 380, 450), 0.5),
    ("CO₂ + hydrocarbon", je.GERG2008, ["CO2", "ethane"], (220, 250, 280), 0.9),
    ("N₂ + hydrocarbon", je.GERG2008, ["nitrogen", "n-butane"], (280, 320, 360), 0.2),
    ("Polar + non-polar", je.Reference, ["R134a", "propane"], (260, 290, 320), 0.9),
]
# The kind, the end of the file's name, the components, and what the file does not say.
_IN_SI = {"units": {"T": "K", "P": "Pa"}}
MEASURED: list[tuple[str, str, list[str], dict[str, Any]]] = [
    ("Gas + oil", "propane_dodecane.csv", ["propane", "n-dodecane"], {}),
    ("Refrigerants", "VLE.csv", ["R32", "R1234yf"], {}),
    ("Alcohol + ester", "s10765-013-1483-2.xml", ["1-propanol", "methyl acetate"], {}),
    (
        "Alcohol + water",
        ".dat",
        ["methanol", "water"],
        {"columns": ["x", "y", "T"], "units": {"T": "K"}, "P": 101325.0},
    ),
    ("Alcohol + water", "ethanol_water.csv", ["ethanol", "water"], _IN_SI),
    (
        "Alcohol + hydrocarbon",
        "isooctane.csv",
        ["2-propanol", "isooctane"],
        {"units": {"T": "K", "P": "bar"}},
    ),
]
_ESPER = "esper2023.json"

Maker = Callable[[list[str]], je.Model]


def _table(header: list[str], rows: list[list[str]], labels: int) -> str:
    rule = ["---"] * labels + ["--:"] * (len(header) - labels)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def pure_table() -> str:
    rows = []
    for kind, fluids in CLASSES.items():
        data = {name: fitting.reference(name, Tr=(0.5, 0.9)) for name in fluids.split(", ")}
        rows.append([f"{kind} ({len(data)})"])
        for make in PURE_MODELS.values():
            found = [fitting.deviations(make(name), points) for name, points in data.items()]
            means = (np.mean([each[key] for each in found]) for key in PROPERTIES)
            rows[-1].append(" / ".join(f"{mean:.{int(mean < 9.95)}f}" for mean in means))
    return _table(["Fluids", *PURE_MODELS], rows, 1)


def _methane_in_water() -> fitting.Data:
    """Bubble points of a dilute solution, by Henry's constant as IAPWS's guideline of 2004 gives it."""
    T, x = np.linspace(280, 400, 13), 5e-5
    P_sat, Tr = np.asarray(je.saturation(je.Reference("water"), T=T).P), T / 647.096
    ratio = np.exp((-10.44708 + 4.66491 * (1 - Tr) ** 0.355) / Tr + 12.12986 * Tr**-0.41 * np.exp(1 - Tr))
    return fitting.Data(T=T, x=np.full_like(T, 1 - x), P=P_sat * (1 - x + x * ratio))


def systems(paths: list[Path]) -> Iterator[tuple[str, list[str], str, fitting.Data]]:
    """The kind, the components, the origin and the bubble points of each."""
    for kind, equation, names, temperatures, most in COMPUTED:
        T, x = (grid.ravel() for grid in np.meshgrid(temperatures, np.linspace(most / 8, most, 8)))
        P = np.asarray(je.bubble_point(equation(names), np.c_[x, 1 - x], T=T).P)
        yield kind, names, "computed", fitting.Data(T=T, x=x, P=P)
    yield "Water + hydrocarbon", ["water", "methane"], "computed", _methane_in_water()
    for kind, ending, names, options in MEASURED:
        for path in paths:
            if path.name.endswith(ending):
                yield kind, names, "measured", fitting.read(path, names, **options)


def _with_nrtl(names: list[str]) -> je.Model:
    return je.PSRK(names, mixing=je.mixing.MHV1(je.activity.NRTL(bij=0)))


def _errors(model: je.Model, data: fitting.Data) -> np.ndarray:
    return 100 * np.abs(np.asarray(fitting.residuals(model, data, "P_bubble")["P_bubble"]))


def _best(model: je.Model, data: fitting.Data, fitted: str) -> je.Model:
    """The best on a grid, refined. It needs no start, and no programs beyond those of the predictions."""

    def changed(values: np.ndarray) -> je.Model:
        return model.replace(**{fitted: values[0] if fitted == "kij" else [[0, values[0]], [values[1], 0]]})

    def loss(values: np.ndarray) -> float:
        return np.nan_to_num(_errors(changed(values), data), nan=100.0).mean()

    ranges = [(-0.4, 0.4)] if fitted == "kij" else [(-400, 1600)] * 2
    return changed(np.atleast_1d(scipy.optimize.brute(loss, ranges, Ns=11)))


def _cell(make: Maker, names: list[str], data: fitting.Data, fitted: str | None) -> str:
    try:
        model = make(names)
    except je.InputError:
        return "–"
    errors = _errors(_best(model, data, fitted) if fitted else model, data)
    lost = np.isnan(errors)
    mean = "none" if lost.all() else figures(errors[~lost].mean())
    return f"{mean} ({lost.sum()} lost)" if lost.any() else mean


def mixture_tables(paths: list[Path]) -> dict[str, str]:
    shared: dict[str, Maker] = {"PR": je.PengRobinson, "CPA": je.CPA, "PC-SAFT": je.PCSAFT}
    for path in paths:
        if path.name.endswith(_ESPER):
            shared["Polar PC-SAFT"] = partial(je.PCSAFT.from_file, path)
    shared["SAFT-VR Mie"] = je.SAFTVRMie
    groups = {"E-PPR78": partial(je.PengRobinson78, kij="e-ppr78"), "PSRK": je.PSRK}
    columns = {
        "predicted": {title: (make, None) for title, make in (shared | groups).items()},
        "fitted": {title: (make, "kij") for title, make in shared.items()} | {"NRTL": (_with_nrtl, "bij")},
    }
    rows: dict[str, list[list[str]]] = {section: [] for section in columns}
    for kind, names, origin, data in systems(paths):
        for section, models in columns.items():
            errors = [_cell(make, names, data, fitted) for make, fitted in models.values()]
            rows[section].append([kind, f"{' + '.join(names)}, {origin}", *errors])
    return {section: _table(["Kind", "System", *columns[section]], rows[section], 2) for section in columns}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="as the manual's page lists them")
    parser.add_argument("--write", action="store_true", help="replace the tables in the manual")
    options = parser.parse_args()
    endings = (_ESPER, *(ending for _, ending, _, _ in MEASURED))
    if unknown := [path for path in options.files if not path.name.endswith(endings)]:
        parser.error(f"the name of {unknown[0]} ends in none of {', '.join(endings)}")

    # Poor models are scored like the rest, and points with no solution are counted.
    warnings.simplefilter("ignore")
    for section, text in ({"pure": pure_table()} | mixture_tables(options.files)).items():
        print(text, end="\n\n")
        if options.write:
            rewrite(PAGE, section, text)


if __name__ == "__main__":
    main()
