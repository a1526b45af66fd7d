"""Patel–Teja with Twu's α, fitted to four properties of 22 fluids, beside Mota's intermediate set.

Prints the tables of docs/thesis.md, draws docs/twu.png, and fails if a mean deviation misses its target.
"""

import warnings
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import fitting
import jaxeos as je

ROOT = Path(__file__).parents[1]
TABLES = sorted((ROOT / "tests" / "reference" / "saturation").glob("*.csv"))
FITTED = ["L", "M", "N", "zeta_c"]
WEIGHTS = {"P_sat": 1.0, "V_liq": 0.5, "dH_vap": 0.5, "Cp_liq": 0.2}
TARGETS = {"P_sat": 0.5, "V_liq": 2.6, "dH_vap": 1.1, "Cp_liq": 5.6}
HIGHEST_TR = 0.95
SHARES_OF_CV = (0.0, 0.25, 0.5, 0.625, 0.75, 1.0)  # of the weight that Cp_liq has


def mean_deviations(models: list[je.Model], tables: list[fitting.Data]) -> dict[str, float]:
    found = [fitting.deviations(model, table) for model, table in zip(models, tables, strict=True)]
    assert not any(any(one.failed.values()) for one in found)
    return {name: float(np.mean([one[name] for one in found])) for name in found[0]}


def fitted(starts: list[je.Model], tables: list[fitting.Data], weights: dict, **options: bool) -> list:
    fits = fitting.fit_many(starts, tables, FITTED, weights, **options)
    assert not fits.failures, fits.failures
    return list(fits.values())


def print_table(title: str, columns: dict[str, dict[str, float]]) -> None:
    print(f"\n| {title} | {' | '.join(columns)} |\n{'|---' * (1 + len(columns))}|")
    for row in next(iter(columns.values())):
        print(f"| `{row}` | {' | '.join(f'{column[row]:.3g}' for column in columns.values())} |", flush=True)


def draw(front: dict[float, dict[str, float]], mota: dict[str, float]) -> None:
    figure, ax = pyplot.subplots(figsize=(6.4, 4.2), layout="constrained")
    Cp, Cv = ([point[name] for point in front.values()] for name in ("Cp_liq", "Cv_liq"))
    ax.plot(Cp, Cv, "o-", label="Twu's α, by the share of the weight on Cv")
    for share, x, y in zip(front, Cp, Cv, strict=True):
        ax.annotate(f"{share:.0%}", (x, y), xytext=(6, 4), textcoords="offset points")
    ax.plot(mota["Cp_liq"], mota["Cv_liq"], "s", label="Mota's intermediate set")
    ax.set(xlabel="Liquid Cp, mean AAD (%)", ylabel="Liquid Cv, mean AAD (%)")
    ax.margins(0.12)
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(ROOT / "docs" / "twu.png", dpi=110)


def main() -> None:
    # Ideal-gas Cp is extrapolated for some cold rows, and L, M and N are strongly correlated.
    warnings.simplefilter("ignore", je.JaxeosWarning)
    motas = [je.PatelTeja(path.stem.replace("_", " "), parameters="mota_intermediate") for path in TABLES]
    starts = [je.PatelTeja(mota.components, alpha=je.Twu(L=0.3, M=0.87, N=1.8)) for mota in motas]
    tables = [
        fitting.read(path).select(T_max=HIGHEST_TR * mota.Tc[0])
        for path, mota in zip(TABLES, motas, strict=True)
    ]
    free, held = (fitted(starts, tables, WEIGHTS, consistent=flag) for flag in (False, True))
    models = {
        "Mota": motas,
        "Twu": [fit.model for fit in free],
        "Twu, consistent": [fit.model for fit in held],
    }
    means = {label: mean_deviations(some, tables) for label, some in models.items()}
    print_table("Property", means)
    objectives = {
        label: {fit.model.components.names[0]: fit.objective for fit in fits}
        for label, fits in (("Twu", free), ("Twu, consistent", held))
    }
    print_table("Weighted AAD", objectives)

    front = {}
    for share in SHARES_OF_CV:
        weights = WEIGHTS | {"Cp_liq": (1 - share) * WEIGHTS["Cp_liq"], "Cv_liq": share * WEIGHTS["Cp_liq"]}
        fits = fitted(starts, tables, weights)
        front[share] = {name: float(np.mean([fit.aad[name] for fit in fits])) for name in weights}
    print_table("Share on Cv", {f"{share:.0%}": point for share, point in front.items()})
    draw(front, means["Mota"])
    assert all(means["Twu"][name] <= target for name, target in TARGETS.items()), means["Twu"]


if __name__ == "__main__":
    main()
