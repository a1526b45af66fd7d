"""A cell that names one substance twice, as in "Methane (C1)" or "CO2 - carbon dioxide"."""

import re
from collections.abc import Callable

from jaxeos.substances.component import Component
from jaxeos.substances.names import cas_number, hill_formula, tidy

_TWO_PARTS = re.compile(
    r"(.+?) ?[(\[{](.+)[)\]}]|(.+?)(?: [-–—=] | ?/ ?|[,;:] | (?=[A-Z]\w*\d\w*$)|(?<=\d) (?=[A-Za-z]{4}))(.+)"
)
_LONGEST = 200


def two_parts(cell: str) -> tuple[str, str] | None:
    """What stands before a bracket or a separator, and what stands in or after it."""
    match = _TWO_PARTS.fullmatch(cell) if len(cell) <= _LONGEST else None
    return match and ((match[1] or match[3]).strip(), (match[2] or match[4]).strip())


def single_name(cell: str, find: Callable[[str], Component | None]) -> str | None:
    """The part that names the substance, if the other part bears it out: "Butane (iso)" has none."""
    parts = two_parts(cell)
    for name, remark in (parts, parts[::-1]) if parts else ():
        # "C4" beside "isobutane" only counts its carbons, and so is tried last.
        if not re.fullmatch(r"C\d+", name) or not find(remark):
            found = find(name)
            if found and all(_fits(each, found, find) for each in re.split(r"[,;] ", remark)):
                return name
    return None


def _fits(remark: str, found: Component, find: Callable[[str], Component | None]) -> bool:
    text, formula = tidy(remark), found.formula or ""
    if re.fullmatch(r"\d{1,3}", text):  # its number in the mixture
        return True
    if carbons := re.fullmatch(r"C(\d+)", text):
        return bool(re.fullmatch(rf"C{carbons[1] if carbons[1] != '1' else ''}H\d+", formula))
    if cas := cas_number(text):
        return cas == found.cas
    if re.fullmatch(r"(?:[A-Z][a-z]?\d*)+", text) and hill_formula(text) == formula:
        return True
    if isomer := re.fullmatch(r"(n|i|iso|neo)-?(C\d+)H\d+", text):
        text = isomer[1] + isomer[2]
    return (other := find(text)) is not None and other.cas == found.cas
