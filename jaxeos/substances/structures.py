"""The true formula of a record of `chemicals`, some of whose structures have lost or gained atoms.

Most lack the hydrogen on an atom such as silicon, or on the phosphorus of a phosphite, which leaves a radical
or an ion in place of the molecule. Importing this module loads `chemicals`.
"""

import re
from collections import Counter
from functools import cache
from typing import Any

from chemicals import elements, phase_change

from jaxeos.substances.formulas import atoms

_VALENCES = {"[Si]": 4, "[Ge]": 4, "[Sn]": 4, "[B]": 3, "[Al]": 3, "[As]": 3, "[Se]": 2}
_SUSPECT = re.compile(r"\[(Si|Ge|Sn|B|Al|As|Se|P\+)\]")
_TOKEN = re.compile(r"\[[^\]]*\]|Br|Cl|%\d\d|.")
_HYDRIDE = re.compile(r"sil(an|oxan|azan)|germane|stannane|bor(ane|azine|oxin)|arsine|selenol")
_RADICAL = re.compile(r"radical|silicon|silicide|boron\b|(silyl|germyl|stannyl|boryl|ylene|ylidyne)$")
_ION = re.compile(r"\b(cat|an)?ion\b|\d[+-]|[+-]\)?$|^\S+(ium|ate|ite|ide)$|^choline$")
_ISOMERS = re.compile(r"\d+(C\d*H\d*(?:(?:Cl|[FNOPS])\d*)*)")


def true_formula(record: Any) -> str | None:
    """None where the record is wrong, and nothing tells what is right."""
    formula, smiles, name = record.formula, record.smiles, record.common_name.lower()
    parent = record.InChI.partition("/")[0]
    if "[1H]" in formula:  # it stands for some heavier isotope
        return None
    if (stated := _handbook().get(record.CASs)) and _heavy(atoms(stated)) == _heavy(atoms(formula)):
        return formula if atoms(stated) == atoms(formula) else elements.atoms_to_Hill(atoms(stated))
    if isomers := _ISOMERS.fullmatch(parent):  # a mixture of isomers, drawn side by side
        is_dimer = re.search(r"dimer|^bis|^di\w+( acid)?$", name)
        return formula if is_dimer else None if re.search(r"mer\b|poly|resin", name) else isomers[1]
    sign = re.search(r"([+-])(\d*)$", formula)
    charge = int(sign[1] + (sign[2] or "1")) if sign else 0
    if _SUSPECT.search(smiles):
        if (
            re.search(r"\[B\]\d*\[B\]", smiles)
            and not _RADICAL.search(name)
            and ("H" in formula or "boran" in name)
        ):
            return None  # valence does not count the hydrogen of a boron cage
        bonded = _bonds(smiles)
        phosphites = sum(symbol == "[P+]" and sorted(orders) == [1, 1, 2] for symbol, orders in bonded)
        if phosphites and phosphites == charge:
            return _with_hydrogen(formula, phosphites)
        if not charge and "." not in smiles and not _RADICAL.search(name):
            return _with_hydrogen(formula, sum(_lacking(*each, formula, name) for each in bonded))
    if not charge or _ION.search(name):
        return formula
    if "." not in smiles:
        is_acid = "acid" in name and "/p-" in record.InChI and "/q" not in record.InChI
        return parent if is_acid else None if "C" in atoms(formula) else formula
    # A metal's carbon ligands are drawn with charges that do not add up, but with the right atoms.
    return formula if re.search(r"\[CH?\d?-\]", smiles) and not re.search(r"H\d?\+\]", smiles) else None


@cache
def _handbook() -> dict[str, str]:
    tables = (phase_change.Hfus_data_CRC, phase_change.Hvap_data_CRC)
    return {cas: text for table in tables for cas, text in table["Formula"].items() if isinstance(text, str)}


def _heavy(counts: Counter[str]) -> dict[str, int]:
    return {symbol: count for symbol, count in counts.items() if symbol != "H"}


def _with_hydrogen(formula: str, count: int) -> str:
    return elements.atoms_to_Hill(atoms(formula) + Counter(H=count)) if count else formula


def _lacking(symbol: str, orders: list[int], formula: str, name: str) -> int:
    """How many hydrogen atoms this atom has lost."""
    free = max(_VALENCES.get(symbol, 0) - sum(orders), 0)
    if not orders or not free:
        return 0
    # Tin and germanium are also stable with two bonds, and so is much that has no carbon.
    is_organic = "C" in atoms(formula) and (free == 1 or symbol not in ("[Ge]", "[Sn]", "[Al]"))
    return free if (is_organic or _HYDRIDE.search(name)) and (set(orders) == {1} or free == 1) else 0


def _bonds(smiles: str) -> list[tuple[str, list[int]]]:
    """Each atom of a SMILES string, with the orders of its bonds."""
    found: list[tuple[str, list[int]]] = []
    branches: list[list[int] | None] = []
    rings: dict[str, tuple[list[int], int]] = {}
    last, order = None, 1
    for token in _TOKEN.findall(smiles):
        if token == "(":
            branches.append(last)
        elif token in ").":
            last = branches.pop() if token == ")" else None
        elif token in "=#/\\-":
            order = {"=": 2, "#": 3}.get(token, 1)
        elif token[0] in "%0123456789" and last is not None:
            if token in rings:
                other, opened = rings.pop(token)
                other.append(max(order, opened))
                last.append(max(order, opened))
            else:
                rings[token] = last, order
            order = 1
        else:
            found.append((token, [] if last is None else [order]))
            if last is not None:
                last.append(order)
            last, order = found[-1][1], 1
    return found
