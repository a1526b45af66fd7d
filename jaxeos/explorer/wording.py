"""The library's messages in the page's terms: where one names a keyword or a flag, the page names its box."""

import re

FOLD = "Where the file does not say"
FOLDED = {
    "columns": "Columns",
    "units": "Units",
    "T": "Constant temperature",
    "P": "Constant pressure",
    "decimal": "Decimal mark",
    "sheet": "Sheet",
    "coverage": "Coverage factor",
}
BOXES = FOLDED | {
    "components": "Substance",
    "parameters": "Parameters",
    "objectives": "Objectives",
    "loss": "Loss",
    "zero": "Zero of H and S",
    "missing_pairs": "Pairs with no parameters",
}

_NAME = f"(?P<name>{'|'.join(BOXES)})"
_BOX = "the box “{box}”"
# Applied in order. {box} is the label of the box that `name` stands for.
_REWORDINGS = {
    rf"\b(?:as in )?{_NAME}=[^()]*? \(--(?P=name) ([^()]+)\)": rf"in {_BOX}, as in \2",
    rf"\bgive {_NAME}= \(--\w+\)": f"fill in {_BOX}",
    rf"\b{_NAME}= \(--\w+\) must be left out": f"{_BOX} must be empty",
    rf"\bwith {_NAME}=[^()]*? \(--(?P=name)\)": f"in {_BOX}",
    rf"\b{_NAME}=? \(--(?P=name)\)": _BOX,
    r"give a Component of that name that has one, with components=": "give the amounts in moles",
    r"with (?P<name>components)=( \(the substances on the command line\))?": f"in {_BOX}",
    r"^(?P<name>components|parameters|objectives|decimal) (is|must)\b": r"The entry in the box “{box}” \2",
    r"^A name in (?P<name>columns) is": f"A name in {_BOX} is",
    r", or weights by name": "",
    r"give beta_T, .* with (?P<name>missing_pairs)=.*'": f"choose a rough default in {_BOX}",
    r"zero='(\w+)'(.*): leave zero out, or take": r"the \1 zero\2: take the ideal gas, or",
    r"other objectives or another loss": "other entries in the boxes “Objectives” or “Loss”",
    r"is among the objectives": "is in the box “Objectives”",
    r"None \(-\)": "-",
    r"give it with je\.Component\(.*?\)": "choose another substance",
    r"(give a chemical name), a CAS number, or a Component with constants": r"\1 or a CAS number",
    r", or a Component with constants": "",
    r"give m, sigma\b.*\.": "choose another equation.",
    r"give bij \(0 to fit it from there\), or use .*": "choose UNIFAC, or fit the pair to data.",
    r"use UNIFAC\(table='PSRK'\), or give groups=.*": "choose UNIFAC-PSRK.",
    r"use kij='e-ppr78', or give .*": "choose E-PPR78.",
    r"(use UNIFAC\(.*, or )?give (groups=|missing_pairs=|them\.|your own \().*": "choose another model.",
    r"name it in --eos": "choose it alone",
    r"(another activity model), or other groups": r"\1",
    r"give one with model\.replace\(.*?\)": "leave it out of the box “Parameters”",
    r", and cannot be fitted: set it instead": ", and cannot be fitted",
    r"give (another range, or )?data of your own": "upload a data file",
    r"nitrogen=(\S+) oxygen=(\S+) argon=": r"nitrogen \1, oxygen \2 and argon ",
}


def in_page_terms(message: str) -> str:
    """The message, with a pointer to the fold if it names a box in there.

    >>> in_page_terms("A has 3 columns, but columns (--columns) names 2.")
    'A has 3 columns, but the box “Columns” names 2. See “Where the file does not say”.'
    """
    for pattern, template in _REWORDINGS.items():
        for match in reversed(list(re.finditer(pattern, message))):
            words = match.expand(template.format(box=BOXES.get(match.groupdict().get("name", ""))))
            message = message[: match.start()] + words + message[match.end() :]
    is_folded = any(f"“{label}”" in message for label in FOLDED.values())
    return f"{message} See “{FOLD}”." if is_folded else message
