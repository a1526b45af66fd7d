"""--mixing and --activity, and the parameters of an activity model's pairs."""

from collections.abc import Mapping, Sequence

import numpy as np

from jaxeos.cli.fluids.mixtures import pair_entries
from jaxeos.cli.options.model import is_file
from jaxeos.errors import InputError
from jaxeos.models.cubic.gibbs.choices import ACTIVITIES, ORDERED, RULES, TITLES, Choice
from jaxeos.substances.names import letters
from jaxeos.substances.pair_file import read_pair_file

REWORDINGS = {
    r"give bij \(0 to fit it from there\), or use .*": (
        "give both ways of --set A:B:bij=NUMBER, or use --activity UNIFAC or --missing-pairs zero."
    ),
    r"use UNIFAC\(table='PSRK'\), or give groups=.*": "use --activity UNIFAC-PSRK.",
    r"use UNIFAC\(table='original'\), or give groups=.*": "use --activity UNIFAC.",
    r"give groups=\{.*\{subgroup: count\}\}": "choose another model, or give its groups in Python",
    r"use another activity model, or other groups": "choose another model",
    r"(UNIQUAC r and q .*): give them": r"\1: give them with --set",
    r"(for the form of .*): give your own": r"\1: give your own with --set",
}


def choices(mixing: str | None, activity: str | None) -> list[Choice]:
    """Each of the listed rules with each of the listed activity models."""
    if mixing is None and activity is None:
        return []
    spellings = {letters(x): name for name in RULES for x in (name, TITLES[name])}
    rules = _chosen("--mixing", Choice().rule if mixing is None else mixing, spellings)
    spellings = {letters(name): name for name in ACTIVITIES}
    activities = _chosen("--activity", Choice().activity if activity is None else activity, spellings)
    return [Choice(rule, activity) for rule in rules for activity in activities]


def _chosen(option: str, text: str, spellings: Mapping[str, str]) -> list[str]:
    if unknown := [name for name in text.split(",") if letters(name) not in spellings]:
        *first, last = dict.fromkeys(spellings.values())
        raise InputError(f"{option} is {', '.join(first)} or {last}, not '{unknown[0]}'.")
    return list(dict.fromkeys(spellings[letters(name)] for name in text.split(",")))


def read_activity_pairs(parameter: str, entries: Sequence[str], names: Sequence[str]) -> np.ndarray:
    """The matrix, with NaN where nothing is given. A typed pair overrides a file's."""
    option, is_ordered = f"--set {parameter}", parameter in ORDERED
    matrix = np.full((len(names),) * 2, np.nan)
    whole = [entry for entry in entries if is_file(entry) or (entry == "0" and is_ordered)]
    if len(whole) > 1:
        raise InputError(f"{option} gives all pairs {len(whole)} times: keep one.")
    if whole == ["0"]:
        matrix[:] = 0.0
    elif whole:
        matrix = read_pair_file(parameter, whole[0], names, ordered=is_ordered, absent=np.nan)
    typed = [entry for entry in entries if entry not in whole]
    if is_ordered and len(names) > 1 and any(":" not in entry for entry in typed):
        first, second = names[:2]
        raise InputError(
            f"{parameter} has a value each way: give --set {first}:{second}:{parameter}=NUMBER and "
            f"--set {second}:{first}:{parameter}=NUMBER."
        )
    for (i, j), value in pair_entries(option, typed, names, is_ordered).items():
        matrix[i, j] = value
        if not is_ordered:
            matrix[j, i] = value
    np.fill_diagonal(matrix, np.nan)
    return matrix
