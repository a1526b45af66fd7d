"""How typed text is read: as a name, a CAS number or a formula."""

import re
import unicodedata
from collections import Counter

_DASHES = re.compile("[\u2010-\u2015\u2212]")
_ATOM = re.compile(r"([A-Z][a-z]?)([1-9][0-9]{0,2})?")


def tidy(text: str) -> str:
    """The text without accents, subscripts, invisible marks, typeset dashes, underscores or stray spaces."""
    letters = unicodedata.normalize("NFKD", text)
    visible = "".join(each for each in letters if unicodedata.category(each) not in ("Mn", "Cf"))
    return " ".join(_DASHES.sub("-", visible).replace("_", " ").split())


def key(name: str) -> str:
    """What all spellings of a name share.

    >>> key(" Dióxido_de  Carbono"), key("R-134a"), key("CO₂")
    ('dioxidodecarbono', 'r134a', 'co2')
    """
    plain = name if name.isascii() else tidy(name)
    # A dash before a bracket is an optical rotation, as in (-)-menthol, and tells two substances apart.
    return re.sub(r"[\s_]|-(?!\))", "", plain.casefold()).replace("sulph", "sulf")


def cas_number(text: str) -> str | None:
    """The CAS number that tidy text has the form of, without leading zeros."""
    match = re.fullmatch(r"(?:CAS:?)?0*([0-9]{2,7}-[0-9]{2}-[0-9])", text.replace(" ", "").upper())
    return match[1] if match else None


def hill_formula(text: str) -> str | None:
    """The molecular formula in Hill's order, if tidy text reads as the formula of a molecule.

    >>> hill_formula("CH3CH2Cl"), hill_formula("c4h10"), hill_formula("CCO"), hill_formula("C7")
    ('C2H5Cl', 'C4H10', None, None)
    """
    if re.search("[0-9]", text) and (text.islower() or text.isupper()):
        # With no case to go by, take the elements of fluids: "co2" holds no cobalt.
        text = re.sub("CL|BR|SI", lambda symbol: symbol[0].capitalize(), text.upper())
    if _ATOM.sub("", text):
        return None
    groups = _ATOM.findall(text)
    atoms: Counter[str] = Counter()
    for symbol, count in groups:
        atoms[symbol] += int(count or 1)
    is_smiles = len(groups) > len(atoms) and "H" not in atoms
    if is_smiles or atoms.total() < 2 or set(atoms) == {"C"}:
        return None
    first = ("C", "H") if "C" in atoms else ()
    order = sorted(atoms, key=lambda symbol: (symbol not in first, symbol))
    return "".join(symbol + (str(atoms[symbol]) if atoms[symbol] > 1 else "") for symbol in order)
