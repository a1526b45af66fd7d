"""How typed text is read: as a name, a CAS number or a formula."""

import re
import unicodedata
from collections import Counter

_DASHES = re.compile("[\u2010-\u2015\u2212]")
_ATOM = re.compile(r"([A-Z][a-z]?)([1-9][0-9]{0,2})?")
_SPIN = re.compile(
    r"(?P<before>para|ortho|[po](?=[- ]))?[- ]?(?P<gas>hydrogen|deuterium|h2|d2)"
    r"(?:[ ,(]+(?P<after>para|ortho|[po])-?\)?)?"
)
_SPECIAL = re.compile(
    r"deuter(?!opor)|triti(um|at)|heavy water|[a-z)]-(\d(,\d)*-)?o?d\d*($|\)| acid)|-d\d+\b"
    r"|[(-][23]h\d+\)|\[[23]h\d*\]|\b(1[34]c|15n|1[78]o)\d*\b"
    r"|\b(helium-? ?3|he-?3|3he|carbon-1[34]|nitrogen-15|oxygen-1[78])\b"
    r"|\b(neon|argon|krypton|xenon)-\d+|equilibrium (hydrogen|h2)|^(d2o?|t2o?|hd)$"
)
_RACEMIC = re.compile(r"(^|, )(d,?l|rac|\((rs|±|\+/?-|\.\+-\.)\))-", re.IGNORECASE)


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


def spin_isomer(name: str) -> str | None:
    """The usual name of an ortho or para form of hydrogen.

    >>> spin_isomer("p-H2"), spin_isomer("Deuterium (ortho)"), spin_isomer("hydrogen")
    ('parahydrogen', 'orthodeuterium', None)
    """
    match = _SPIN.fullmatch(tidy(name).lower())
    if not match or not (form := match["before"] or match["after"]):
        return None
    return ("para" if form[0] == "p" else "ortho") + ("hydrogen" if match["gas"][0] == "h" else "deuterium")


def is_special_form(name: str) -> bool:
    """Whether the name is of a spin isomer, or has an isotope: such are never the ordinary substance."""
    return bool(spin_isomer(name) or _SPECIAL.search(tidy(name).lower()))


def plain_names(name: str) -> list[str]:
    """What an index's name may stand for. A racemate goes by the name that has no handedness.

    >>> plain_names("acetamide, N,N-dimethyl-"), plain_names("2-butanol, dl-")
    (['N,N-dimethylacetamide'], ['2-butanol'])
    """
    parent, *rest = _RACEMIC.sub("", name).split(", ")
    if len(rest) == 1 and rest[0].endswith("-"):
        return [(rest[0] if parent[:1].isdigit() else rest[0][:-1]) + parent]
    if len(rest) == 1 and rest[0].endswith(" ester") and parent.endswith("ic acid"):
        return [f"{rest[0].removesuffix(' ester')} {parent.removesuffix('ic acid')}ate"]
    return [] if rest or parent == name else [parent]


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


def letters(name: str) -> str:
    """A model's name without its case and punctuation, so that SAFT-VR-Mie is SAFTVRMie."""
    return re.sub(r"[\W_]", "", name).casefold()
