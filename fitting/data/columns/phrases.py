"""The substance that a phrase of a title or a cell is the name of."""

import re

from fitting.data.columns.substances import System, identify, order
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import shipped_by_name
from jaxeos.substances.names import cas_number, key

# What stands around a name in a title. Only a whole phrase counts, so a "water bath" names nothing.
AROUND = re.compile(
    r"[:;+/{}=&\"]|(?<!\w)[(\[]|\((?![EZez]\))|(?<!\([EZez])\)|[\[\]]|[,.](?: |$)| - "
    r"|(?<![\w-])(?:of|for|at|from|and"
    r"|the|d[eoa]|para|e|pure|pur[oa]|satura\w+|propert\w+|propriedades|data|dados|table|tabela|liquid[oa]?"
    r"|vapou?r|pressures?|densit(?:y|ies)|vle|elv|lle|systems?|sistema|nist|mixtures?|mistura|binary|binari[oa]"
    r"|ternary|iso(?:thermal|baric)|equilibri\w+|measure\w+|experimental|compressed|excess"
    r"|(?<=s )on|samples?|is|are|x[0-9]?|1 ?- ?x)"
    r"(?![\w-])",
    re.IGNORECASE,
)
_CHEMICAL = re.compile(
    r"(?:yl|chlor|fluor|brom|benz|phen|meth|eth|prop|but|pent|hex|hept|oct|non|dec|sulf|nitr|morph|pyr|ox|fur)"
    r"\S*(?: \S*)?(?:ane?|ene|yne|ol|one|ate|ide|ine|ile|yde|ether|acid)$|^(?:para|ortho).?(?:hyd|deu)"
)
_PREFIX = re.compile(r"(?:yl|ene|[0-9]|\b(?:n|iso|tert|sec|cis|trans|[omp]|para|ortho|heavy)|oro|omo)[ -]$")


def known(phrase: str, wanted: System = ()) -> Component | None:
    """The substance that a phrase is the name of, if it can hardly be anything else."""
    phrase = phrase.strip(" .,'\"")
    if not phrase or len(phrase) > 80:
        return None
    if own := next((each for each in wanted if key(each.name) == key(phrase)), None):
        return own
    if each := shipped_by_name(phrase):
        # Short forms such as C2 and NO have other meanings in a title.
        is_long = len(phrase) > 3 or (
            len(phrase) > 2 and (phrase.upper() == each.formula or phrase[0] in "Rr")
        )
        is_wanted = any(order((each,), (other,)) for other in wanted) and phrase.upper() == each.formula
        return each if is_long or is_wanted else None
    if cas_number(phrase) or (len(phrase.split()) < 4 and _CHEMICAL.search(phrase.lower())):
        from jaxeos.substances import registry  # which is slow to load

        # A lookup that fails spends long on suggestions.
        bare = re.sub("^(?:n-|para.?|ortho.?)", "", phrase.lower())
        if cas_number(phrase) or any(registry.by_name(n) or registry.by_synonym(n) for n in (phrase, bare)):
            return found if (found := identify(phrase, wanted)).cas else None
    return None


def all_known(phrase: str, wanted: System = ()) -> System:
    """The substances of a phrase such as "water" or "water-1-propanol", or none unless all are known."""
    if each := known(phrase, wanted):
        return (each,)
    for joint in list(
        re.finditer(r" ?[+/&] ?|(?<=[^\W\d]{2})-| - |(?<=[A-Z][0-9])-| in | with ", phrase[:160])
    )[:6]:
        if (first := known(phrase[: joint.start()], wanted)) and (
            rest := all_known(phrase[joint.end() :], wanted)
        ):
            return (first, *rest)
    return ()


def ending(text: str, wanted: System) -> Component | None:
    """The substance whose name ends a text."""
    phrase = AROUND.split(text.strip())[-1].strip(" -")[-80:]
    starts = [
        0,
        *(gap.end() for gap in re.finditer("[ -]", phrase) if not _PREFIX.search(phrase[: gap.end()])),
    ]
    return next(filter(None, (known_or_short(phrase[start:], wanted) for start in starts)), None)


def beginning(text: str, wanted: System) -> Component | None:
    """The substance whose name begins a text."""
    phrase = next((each for each in AROUND.split(text[:120]) if each.strip(" -")), "")
    phrase = re.split(r" (?:in|with|em|n[oa]|as|was|were) ", phrase)[0].strip(" -")
    # A formula may follow the name.
    return known_or_short(phrase, wanted) or known_or_short(re.sub(r" [A-Z]\w*[0-9]\w*$", "", phrase), wanted)


def known_or_short(phrase: str, wanted: System) -> Component | None:
    """Where a name must stand, a short form is one too."""
    return known(phrase, wanted) or (shipped_by_name(phrase) if len(phrase) > 1 else None)
