"""The words of tables, in English and Portuguese: for quantities, states of matter and coverage."""

import functools
import math
import re
import unicodedata

from fitting.data.columns.meanings import OF_A_PHASE, Heading
from jaxeos.substances.names import tidy

LIQUID = "liquid[oa]?|liq|l"
VAPOR = "vapou?r|vap|gas(?:os[oa]|eous)?|v|g"
MEASURED = "out|exp(?:erimental|tl?)?|meas(?:ured)?|obs(?:erved)?|medid[oa]|this ?work"
DOUBT = (
    "uncertaint(?:y|ies)|uncert|unc|incertezas?|error|erro|err|sigma|stdev|std(?:[ .]*dev)?|sd"
    "|standard deviation|desvio(?: padrao)?"
)
CALCULATED = re.compile(
    r"calc|(?<![a-z])[ptxy]?(?:pred(?:icted|iction)?|model(?:l?ed|o)?|fit(?:ted)?|eos|correlat\w+|computed"
    r"|estimated|theor\w*|smoothed|simulated|lit(?:erature)?|nrtl|uniquac|unifac|wilson|antoine|srk|(?:pc)?saft"
    r"|refprop|coolprop|ajustad[oa])(?![a-z])|^[ptxy]cal\b"
    r"|(?<=[ (,0-9])(?:cal|pr|eqn?|ref)(?![a-z]| ?[/·.*]| ?[a-z]+-1)",
    re.IGNORECASE,
)
SOLID = (
    r"solid[oa]?s?|crystal(?:s|line)?|cristal|ice|gelo|glassy|frozen|sublima(?:tion|cao)"
    r"|sublime[sd]|hydrates?|sle|sve"
)
# One of two liquids. The names are for a pair of columns, so they need only differ.
LIQUID_NAME = (
    r"(?:liquid phase|phase|fase|liquid|liq|layer) ?(?:ii|i|[12ab]|alpha|beta)|l ?(?:ii|i)|l[12]"
    r"|ii|i|alpha|beta"
    r"|org(?:anic[oa]?)?|aq(?:ueous|uos[oa])?|upper|lower|top|bottom|light(?:er)?(?= (?:phase|liquid|layer))"
    r"|heav(?:y|ier)(?= (?:phase|liquid|layer))|extract|raffinate|superior|inferior|first(?= liquid| phase)"
    r"|second(?= liquid| phase)|[\w,-]+[ -]rich|rich in [\w,-]+|rica em [\w,-]+|(?:water"
    r"|oil|alcohol|hydrocarbon) (?:phase|layer)"
)

# The patterns below match a name in lower case, with all but its letters and digits taken out.
_SATURATED = "saturat(?:ed|ion)|satura(?:cao|d[oa])|sat|boiling(?:point)?|ebulicao"
_FILLER = f"of|the|at|in|d[eoa]|n[oa]|{MEASURED}|molar|mass|specific|especific[oa]|phase|fase|total"
_FILLER += "|mixture|mistura|mix|abs(?:olute)?|equilibrium"
_POINTS = "(?P<bubble>bub(?:ble)?(?:point)?|bolha)|(?P<dew>dew(?:point)?|orvalho)"
_BOILING = "vapou?ri[sz]ation|vaporizacao|evaporation"
_ENTHALPY, _ENTROPY, _ENERGY = "enthalpy|entalpia", "entrop(?:y|ia)", "int(?:ernal)?energy|energiainterna"
_HEAT = (
    "(?:heatcapacity|specificheat(?:capacity)?|capacidade(?:calorifica|termica)|calorespecifico)(?:molar)?"
)


def _change(symbol: str, words: str) -> str:
    return (
        f"(?:d|delta)(?:{symbol}(?:vap|v|lv)|vap{symbol}m?)|{symbol}(?:fg|lv)"
        f"|(?:{words})(?:molar)?(?:of|de)?(?:{_BOILING})|(?:{_BOILING})(?:{words})"
    )


def _excess(symbol: str, words: str) -> str:
    return (
        f"{symbol}m?(?:e(?!at)|exc?|excess)m?|(?:d|delta)(?:{symbol}m?mix(?:ing)?|mix{symbol}m?)"
        f"|(?:excess|mixing)(?:molar|specific)?(?:{words}|{symbol})"
        f"|(?:{words})(?:molar)?(?:(?:change)?o[fn]mixing|(?:de|em)excesso|demistura)"
    )


_KINDS = {
    "dH_vap": _change("h", f"{_ENTHALPY}|(?:latent)?heat|calor(?:latente)?")
    + "|latentheat|calorlatente|heatofvapor",
    "dS_vap": _change("s", _ENTROPY),
    "dU_vap": _change("u", f"{_ENERGY}|energy|energia"),
    "H_excess": _excess("h", f"{_ENTHALPY}|heat|calor"),
    "V_excess": _excess("v", "volume"),
    "T": "t|temp|temperatur[ea]|t90",
    "P": "p|press?|pressure|pressao",
    "Cp": f"cpm?|isobaric(?:molar|specific)?{_HEAT}"
    f"|{_HEAT}(?:cp|isobaric[oa]|atconstantpressure|apressaoconstante)",
    "Cv": f"cvm?|isochoric(?:molar|specific)?{_HEAT}"
    f"|{_HEAT}(?:cv|isocoric[oa]|atconstantvolume|avolumeconstante)",
    "rho": "rho[mn]?|dens|density|densidade|massaespecifica|massavolumica",
    "V": "vm?|vol|volume",
    "w": "w|sos|speedofsound|(?:sound|sonic|ultrasonic)(?:spd|speed|velocity)"
    "|velocityofsound|velocidadedosom",
    "JT": "(?:mu)?jt|(?:coeficiente(?:de)?)?joulethom(?:son)?(?:coefficient|coeff?)?",
    "H": f"h|{_ENTHALPY}",
    "S": f"s|{_ENTROPY}",
    "U": f"u|{_ENERGY}",
}
_QUALIFIER = re.compile(f"(?P<sat>{_SATURATED})|(?P<liq>{LIQUID})|(?P<vap>{VAPOR})|{_POINTS}|{_FILLER}")
_EITHER_SIDE = f"{_SATURATED}|{_FILLER}|{re.sub(r'[?]P<[a-z]+>', '?:', _POINTS)}"
_NAMES = {
    kind: re.compile(
        "(?!(?:d[eoa]|n[oa]|in|at).$)"  # "dev" is no "de V"
        f"((?:{_EITHER_SIDE}|liquid|liq|vapou?r|vap|gas){{0,4}}?)(?:{core})"
        f"((?:{_EITHER_SIDE}|{LIQUID}|{VAPOR}){{0,5}})"
    )
    for kind, core in _KINDS.items()
}
_SUBSTANCE = "substance|fluid|fld|comp(?:onent|ound)?|species|substancia|fluido|componente|composto"
_LABELS = {
    "phases?|fase|state|estado": Heading("phase"),
    "sources?|ref(?:erences?|s)?|bibkey|citation|authors?|doi|data(?:set|source)": Heading("dataset"),
    "fonte|referencia|autor(?:es)?": Heading("dataset"),
    "solut[eo]": Heading("substance", of="solute"),
    "solvente?": Heading("substance", of="solvent"),
    "ps": Heading("P", saturated=True),
    "ts|boilingpoint": Heading("T", saturated=True),
}
_STATES = {
    "liquid": f"(?:compressed|subcooled|supercooled|metastable)?(?:{LIQUID})",
    "vapor": f"(?:superheated|compressed)?(?:{VAPOR})",
    "fluid": "supercritic(?:al|[oa])(?:fluid|liquid|gas)?|fluido?|critical(?:point)?|sc",
    "bubble": "bub(?:ble)?(?:point)?|bolha|bp",
    "dew": "dew(?:point)?|orvalho|dp",
    "two": f"vle|(?:2|two)phases?|(?:{LIQUID})(?:and)?(?:{VAPOR})|(?:{VAPOR})(?:{LIQUID})|triple(?:point)?"
    f"|{_BOILING}|",
    "lle": "lle?|liquidliquid",
    "solid": f"(?:{VAPOR}|{LIQUID})?(?:{SOLID}|s|sol|cr|cryst|subl?)(?:cr)?"
    f"(?:i+h?|[1-9]|alpha|beta|{VAPOR}|{LIQUID})?",
}
_GREEK = {"ρ": "rho", "ϱ": "rho", "δ": "delta", "∆": "delta", "μ": "mu", "σ": "sigma ", "±": "unc "}
_LETTERS = str.maketrans(_GREEK | {"α": " alpha", "β": " beta", "γ": "gamma", "∞": " inf "})
_SUPERSCRIPTS = re.compile("(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+")
COVERAGE = re.compile(
    r"(?:(?-i:\bU ?= ?)(?=[23] ?·? ?u)|(?<![^\W_])(?<!/)kp? ?(?:[=:]|equal to) ?"
    r"|coverage factor[,:]? (?:of |is |was |[=:] ?)?"
    r"|fator de abrangencia (?:de )?)"
    r"(?P<k>[1-4](?:[.,][0-9]+)?)(?![0-9])"
    r"|(?<![\w.,])(?P<sigmas>[23]|1\.96|two|three|twice the)[ -]?(?:times the |[x×] ?)?"
    r"(?:σ|sigma|s\.?d\b|std|standard (?:deviation|uncertaint|error)|(?<=factor of two))"
    r"|(?<![0-9.,])(?:0[.,])?"
    r"(?P<level>68|90|95|99)(?:[.,][0-9]+)?"
    r"(?: ?%| per ?cent)? ?(?=(?:level of )?confi|c\.?[il]\b|level|coverage|de confi|prob)"
    r"|(?:confidence|confianca)(?: level| interval)?[ ,:=(]*(?:of |is |de )?(?:0[.,])?(?P<then>68|90|95|99)",
    re.IGNORECASE,
)
_FACTORS = {"two": 2.0, "twice the": 2.0, "three": 3.0, "68": 1.0, "90": 1.645, "95": 2.0, "99": 2.576}


def typed(text: str) -> str:
    """The text as it would be typed, with no superscripts, subscripts or typeset marks."""
    text = _SUPERSCRIPTS.sub(lambda power: f"^{power[0]}", text.replace("º", "°").replace("˚", "°"))
    return " ".join(re.sub("[′’]", "'", unicodedata.normalize("NFKC", text)).split())


def spelt(text: str) -> str:
    """The text in lower case and without accents, with Greek letters by name."""
    return tidy(text).casefold().translate(_LETTERS).strip()


def squashed(name: str) -> str:
    return re.sub(r"[\s_.,()\[\]{}$\\^-]", "", spelt(name))


def quantity_named(name: str) -> Heading | None:
    """The meaning of a name that has no unit, unless it is a fraction or an uncertainty."""
    word = squashed(name)
    for pattern, heading in _LABELS.items():
        if re.fullmatch(pattern, word):
            return heading
    if match := re.fullmatch(f"(?:{_SUBSTANCE})(?:name)?([0-9])?", word):
        return Heading("substance", index=int(match[1]) if match[1] else None)
    for kind, names in _NAMES.items():
        if match := names.fullmatch(word):
            found = {each.lastgroup for part in match.groups() for each in _QUALIFIER.finditer(part)}
            phases = [phase for phase in ("liq", "vap") if phase in found]
            if kind == "P" and phases == ["vap"] and not re.search("g(as)?", word):
                return Heading("P", saturated=True)
            if len(phases) > (kind in OF_A_PHASE):
                return None
            point = next((each for each in ("bubble", "dew") if each in found), "")
            return Heading(kind, "".join(phases), "sat" in found, point=point)
    return None


@functools.lru_cache(maxsize=4096)
def state_named(cell: str) -> str | None:
    """The state of matter that a cell names: a key of `_STATES`, or None."""
    if len(cell) > 50 or not (word := re.sub("[+/:*→>=]", "", squashed(cell))):
        return None
    word = re.sub(
        f"^(?:{_SATURATED})|(?<=.)(?<!two)(?<!2)(?:{_SATURATED}|phase|equilibrium)$|^fase", "", word
    )
    return next((state for state, pattern in _STATES.items() if re.fullmatch(pattern, word)), None)


def liquid_named(cell: str) -> bool:
    """Whether a cell names one of two liquids."""
    return len(cell) < 50 and bool(
        re.fullmatch(f"(?:fase )?(?:{LIQUID_NAME})(?: phase| layer| liquid)*", spelt(cell))
    )


def coverage_in(text: str) -> float | None:
    """The coverage factor that a text states, or that its level of confidence implies. NaN if several are."""
    # Among words on uncertainty, 95% can only be a level of confidence.
    text = re.sub(rf"(?i)\b(?:{DOUBT})s?\b[^;0-9]{{0,40}}?(?:(95) ?%|p ?= ?0[.,](95)\b)", r" \1\2% CI", text)
    matches = list(COVERAGE.finditer(text))
    stated = {float(match["k"].replace(",", ".")) for match in matches if match["k"]}
    words = [(match["sigmas"] or match["level"] or match["then"] or "").lower() for match in matches]
    factors = stated or {_FACTORS.get(word) or float(word) for word in words}
    return None if not factors else factors.pop() if len(factors) == 1 else math.nan
