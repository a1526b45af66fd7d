"""Time the regeneration of the two-parameter table, and score the shipped tables on reference data.

Run it as `python benchmarks/tables.py`. It writes no table. docs/parameter-tables.md holds what it prints.
"""

import runpy
import time
import warnings
from pathlib import Path

import numpy as np

import fitting
import jaxeos as je
from jaxeos.models.parameter_sets import POOR, is_refit, sets

ROOT = Path(__file__).parents[1]
PROPERTIES = ("P_sat", "V_liq", "dH_vap", "Cp_liq", "Cv_liq", "w_liq")


def reference_data() -> dict[str, fitting.Data]:
    """The rows up to Tr = 0.9 of each fluid's reference equation."""
    paths = sorted((ROOT / "tests" / "reference" / "saturation").glob("*.csv"))
    fluids = {path: je.component(path.stem) for path in paths}
    return {one.name: fitting.read(path, one).select(T_max=0.9 * one.Tc) for path, one in fluids.items()}


def print_scores() -> None:
    data = reference_data()
    print("| Model | Set | Fluids | " + " | ".join(PROPERTIES) + " |")
    choices = [(je.PatelTeja, name, data) for name in (None, "refit_omega")]
    for model, equation in ((je.PatelTeja, "patel_teja"), (je.PCSAFT, "pcsaft")):
        for name, rows in sets(equation).items():
            choices.append((model, name, [fluid for fluid in data if je.component(fluid).cas in rows]))
    for model, name, fluids in choices:
        found = [fitting.deviations(model(fluid, parameters=name), data[fluid]) for fluid in fluids]
        cells = [
            f"{np.mean(errors):.2f} ({np.median(errors):.2f})"
            for errors in ([one[key] for one in found] for key in PROPERTIES)
        ]
        print(f"| {model.title} | {name or 'from ω'} | {len(fluids)} | " + " | ".join(cells) + " |")


def print_own_deviations() -> None:
    for equation in ("patel_teja", "pcsaft"):
        for name, table in sets(equation).items():
            rows = list(filter(is_refit, table.values()))
            keys = [key for key in rows[0] if key.startswith("aad_")] if rows else []
            errors = {key: np.array([float(row[key]) for row in rows]) for key in keys}
            if errors:
                poor = np.count_nonzero(np.maximum(errors["aad_P_sat"], errors["aad_V_liq"]) > POOR)
                medians = ", ".join(f"{key} {np.median(values):.2f}" for key, values in errors.items())
                print(f"{equation} {name}: {len(rows)} fluids, of which {poor} warn. Medians: {medians}")


if __name__ == "__main__":
    started = time.perf_counter(), time.process_time()
    runpy.run_path(str(ROOT / "scripts" / "make_parameter_tables.py"))["make_table"]("patel_teja_refit")
    wall, processor = time.perf_counter() - started[0], time.process_time() - started[1]
    print(f"It took {wall:.0f} s, and {processor:.0f} s of processor time. The aim is under 120 s.")
    print_own_deviations()
    warnings.simplefilter("ignore", je.RangeWarning)  # Poor rows are scored like the rest.
    print_scores()
