"""What a column's header says, in English or Portuguese: a quantity, a phase and a unit."""

import functools
import re
import unicodedata
from dataclasses import dataclass, replace

from fitting.data.series import DILUTE, EXCESS, UNITS
from jaxeos.errors import InputError
from jaxeos.substances.names import tidy
from jaxeos.units import UnclearUnitError, conversion

MAX_HEADER_LENGTH = 200

FRACTIONS = ("x", "y", "z", "x_I", "x_II")
SI = {
    **{kind: UNITS[kind] or "1" for kind in (*EXCESS, *DILUTE)},
    **dict.fromkeys(FRACTIONS, "1"),
    **{kind: UNITS[kind] for kind in ("V", "Cp", "Cv", "w", "JT", "dH_vap", "dS_vap", "dU_vap")},
    **{"T": "K", "P": "Pa", "rho": "mol/m3", "H": "J/mol", "U": "J/mol", "S": "J/mol/K"},
}
OF_A_PHASE = ("V", "rho", "Cp", "Cv", "w", "JT", "H", "U", "S")

# The patterns below match a name in lower case, with all but its letters and digits taken out.
_LIQUID = "liquid[oa]?|liq|l"
_VAPOR = "vapou?r|vap|gas(?:os[oa])?|v|g"
_SATURATED = "saturat(?:ed|ion)|satura(?:cao|d[oa])|sat|boiling|ebulicao"
_FILLER = (
    "of|the|at|in|d[eoa]|n[oa]|out|exp(?:erimental)?|measured|molar|mass|specific|especific[oa]|phase|fase"
)
_BOILING = "vapou?ri[sz]ation|vaporizacao|evaporation"
_ENTHALPY, _ENTROPY, _ENERGY = "enthalpy|entalpia", "entrop(?:y|ia)", "internalenergy|energiainterna"
_HEAT = (
    "(?:heatcapacity|specificheat(?:capacity)?|capacidade(?:calorifica|termica)|calorespecifico)(?:molar)?"
)
_FRACTION = "(?:molefraction|molfrac(?:tion)?|molarfraction|fracaomolar)(?:in|of|the|d[oa]|n[oa]|fase)*"


def _change(symbol: str, words: str) -> str:
    return (
        f"(?:d|delta)(?:{symbol}(?:vap|v|lv)|vap{symbol}m?)|{symbol}(?:fg|lv)"
        f"|(?:{words})(?:molar)?(?:of|de)?(?:{_BOILING})|(?:{_BOILING})(?:{words})"
    )


_KINDS = {
    "dH_vap": _change("h", f"{_ENTHALPY}|(?:latent)?heat|calor(?:latente)?") + "|latentheat|calorlatente",
    "dS_vap": _change("s", _ENTROPY),
    "dU_vap": _change("u", f"{_ENERGY}|energy|energia"),
    "T": "t|temp|temperatur[ea]|t90",
    "P": "p|press?|pressure|pressao",
    "Cp": f"cpm?|isobaric{_HEAT}|{_HEAT}(?:cp|isobaric[oa]|atconstantpressure|apressaoconstante)",
    "Cv": f"cvm?|isochoric{_HEAT}|{_HEAT}(?:cv|isocoric[oa]|atconstantvolume|avolumeconstante)",
    "rho": "rho[mn]?|dens|density|densidade|massaespecifica|massavolumica",
    "V": "vm?|vol|volume",
    "w": "w|speedofsound|sound(?:spd|speed|velocity)|velocityofsound|velocidadedosom",
    "JT": "(?:mu)?jt|(?:coeficiente(?:de)?)?joulethomson(?:coefficient|coeff?)?",
    "H": f"h|{_ENTHALPY}",
    "S": f"s|{_ENTROPY}",
    "U": f"u|{_ENERGY}",
}
_QUALIFIER = re.compile(
    f"(?P<sat>{_SATURATED})|(?P<liq>{_LIQUID})|(?P<vap>{_VAPOR})|{_FILLER}|bubble|bolha|total"
)
_BEFORE = f"{_SATURATED}|liquid|liq|vapou?r|vap|gas|{_FILLER}|bubble|total"
_AFTER = f"{_SATURATED}|{_LIQUID}|{_VAPOR}|{_FILLER}|bubble|bolha|total"
_NAMES = {
    kind: re.compile(f"((?:{_BEFORE}){{0,4}}?)(?:{core})((?:{_AFTER}){{0,5}})")
    for kind, core in _KINDS.items()
}
_NUMBERED = {
    "x": f"x|(?:{_LIQUID})(?:phase)?{_FRACTION}x?|{_FRACTION}(?:liquid[oa]?|x)",
    "y": f"y|(?:{_VAPOR})(?:phase)?{_FRACTION}y?|{_FRACTION}(?:vapou?r|gas(?:osa)?|y)",
    "substance": "substance|fluid|component|compound|species|substancia|fluido|componente|composto",
}
_DOUBT = "uncertainty|uncert|unc|incerteza|error|erro|err|sigma|stdev|std|sd|desvio(?: padrao)?"
_UNCERTAINTY = (
    re.compile(r"(?:u[ _]?(?P<relative>r|rel)?c?|s|sigma) ?\((?P<of>[^()]+)\)"),
    re.compile(rf"(?:(?P<relative>relative|rel|ur)[ _.]*|(?=u|{_DOUBT}))(?:{_DOUBT}|u)?(?P<of>[ _].+|)"),
    re.compile(rf"(?P<of>.+?)[ _](?:(?P<relative>relative|rel)[ _.]*)?(?:{_DOUBT})"),
)
_GREEK = str.maketrans({"ρ": "rho", "δ": "delta", "∆": "delta", "μ": "mu", "σ": "sigma ", "±": "unc "})
_PHASE_IN_UNIT = re.compile(rf"([(\[])\s*({_LIQUID}|{_VAPOR})\s*[,;]\s*", re.IGNORECASE)
_AS_FRACTION = re.compile(r"-?|1|mol ?/ ?mol|(?:mol[ear]*[ _]*)?frac(?:tion|\.)?|fracao(?: molar)?")
_AS_PERCENT = re.compile(r"(?:mol[ear]*[ _-]*)?(?:%|percent|pct)(?: ?mol[ear]*)?")


@dataclass(frozen=True)
class Heading:
    """The meaning of a header.

    Attributes:
        kind: A key of `SI`, "phase" or "substance"; or "" for the uncertainty of the column before.
        phase: "liq", "vap" or "".
        unit: As written, or None if the header gives none.
        index: Which component, as the file numbers them.
        uncertainty: "absolute" or "relative", for a column that holds the uncertainty of the quantity.
    """

    kind: str
    phase: str = ""
    saturated: bool = False
    unit: str | None = None
    index: int | None = None
    substance: str | None = None
    uncertainty: str = ""
    by_mass: bool = False

    @property
    def quantity(self) -> str:
        if self.kind == "P" and self.saturated:
            return "P_sat"
        return f"{self.kind}_{self.phase}" if self.phase else self.kind

    @property
    def name(self) -> str:
        """What `columns` and `units` call it."""
        return f"u_{self.quantity}" if self.uncertainty else self.quantity


@functools.lru_cache(maxsize=4096)
def understand(header: str) -> Heading | None:
    """The meaning of a header, or None if it is not known.

    >>> heading = understand("Densidade do líquido / g·cm⁻³")
    >>> heading.name, spelling(heading.unit, heading.kind)
    ('rho_liq', 'g·cm−3')
    """
    if len(header) > MAX_HEADER_LENGTH:
        return None
    if own := re.fullmatch(rf"(u_)?({'|'.join((*FRACTIONS, *EXCESS, *DILUTE))})(?:\[([0-9]+)\])?", header):
        index = int(own[3]) if own[3] else None
        return Heading(own[2], index=index, uncertainty="absolute" if own[1] else "")
    fallback = None
    for name, rest, marked in _cuts(header):
        if (heading := _named(name)) is None:
            continue
        if not rest:
            return heading
        is_share = heading.uncertainty and spelling(rest, "x") == "%"
        if is_share or rest == "mpa" or (heading.kind in SI and spelling(rest, heading.kind)):
            # T_c and T_r are the critical and the reduced temperature.
            if marked or rest not in ("c", "f", "r", "R"):
                return replace(heading, unit=rest)
        elif heading.kind in ("x", "y") and not heading.uncertainty and _could_be_substance(rest):
            substance, unit, _ = next(
                (cut for cut in _cuts(rest) if cut[1] and spelling(cut[1], "x")), (rest, None, 0)
            )
            return replace(heading, substance=_unwrapped(substance), unit=unit)
        elif marked and fallback is None:
            fallback = replace(heading, unit=rest)
    return fallback


def unit_in(header: str, kind: str) -> str | None:
    """The unit of a header whose name need not be known."""
    cuts = [(rest, marked) for _, rest, marked in _cuts(header[:MAX_HEADER_LENGTH]) if rest][::-1]
    fitting = (rest for rest, marked in cuts if (marked or len(rest) > 1) and spelling(rest, kind))
    return next(fitting, None) or next((rest for rest, marked in cuts if marked), None)


@functools.lru_cache(maxsize=4096)
def spelling(unit: str, kind: str) -> str | None:
    """A unit of that kind of quantity as `jaxeos.units` reads it, or None if it is no such unit."""
    text = _unwrapped(unit)
    if kind in (*FRACTIONS, *DILUTE):
        plain = tidy(text).lower()
        return "1" if _AS_FRACTION.fullmatch(plain) else "%" if _AS_PERCENT.fullmatch(plain) else None
    text = re.sub(r"^[Kk][ _-]?90$", "K", re.sub(r"^(?:o|graus? )(?=[Cc])", "°", text))
    text = re.sub(r"[ _]per[ _]", "/", text).replace("_", "/")
    # No table of fluids is in megabar.
    text = re.sub(r"\bM(?i:bar)\b", "mbar", text)
    for each in (text, text.lower()):
        try:
            conversion(each, SI[kind], molar_mass=1.0)
        except UnclearUnitError:
            break
        except InputError:
            continue
        return each
    return None


def phase_named(cell: str) -> int | None:
    """The `Phase` that a cell names, -1 for one that is neither liquid nor vapour, or None."""
    word = re.sub(f"^(?:{_SATURATED}|compressed|superheated)|(?:{_SATURATED})$", "", _squashed(cell[:50]))
    patterns = {0: _LIQUID, 1: _VAPOR, -1: "supercritic(?:al|[oa])(?:fluid|liquid|gas)?|fluido?|critical|sc"}
    return next((phase for phase, pattern in patterns.items() if re.fullmatch(pattern, word)), None)


def _cuts(header: str) -> list[tuple[str, str, bool]]:
    """Each way to cut a header in two, the longest name first, and whether punctuation marks a unit there."""
    text = " ".join(unicodedata.normalize("NFKC", header.replace("º", "°")).lstrip("#%! ").split())
    text = _PHASE_IN_UNIT.sub(r" \2 \1", text)
    cuts, depth = [], 0
    for position, character in enumerate(text):
        if position and depth == 0 and character in " _/,([°%":
            rest = text[position:].lstrip(" _")
            unit = re.sub(r"^(?:[/,]|(?:in|em) )\s*", "", rest, flags=re.IGNORECASE)
            cuts.append((text[:position], _unwrapped(unit), rest[:1] in tuple("/,([")))
        depth += (character in "([") - (character in ")]")
    return [(text, "", False), *cuts[::-1]]


def _unwrapped(text: str) -> str:
    text = text.strip()
    inner = re.fullmatch(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]", text)
    return (inner[1] or inner[2] or "").strip() if inner else text


def _squashed(name: str) -> str:
    return re.sub(r"[\s_.,()\[\]{}$\\^-]", "", tidy(name).casefold().translate(_GREEK))


def _could_be_substance(text: str) -> bool:
    not_one = r"calc|pred|model|fit|mass|wt|weight|peso|kg|g/g|ppm|vol|dev|feed|^.$"
    return not re.search(not_one, text, re.IGNORECASE)


def _named(name: str) -> Heading | None:
    words = tidy(name).casefold().translate(_GREEK).strip()
    if not re.match(r"[usUS] ?\(|u_V(_|$)", name) and (plain := _quantity(name)):
        return plain
    for pattern in _UNCERTAINTY:
        if match := pattern.fullmatch(words):
            of = _quantity(match["of"]) if match["of"] else Heading("")
            if of and of.kind not in ("phase", "substance"):
                return replace(of, uncertainty="relative" if match["relative"] else "absolute")
    return _quantity(name)


def _quantity(name: str) -> Heading | None:
    word = _squashed(name)
    if word in ("phase", "fase", "state", "estado"):
        return Heading("phase")
    if word in ("ps", "ts"):
        return Heading(word[0].upper(), saturated=True)
    for kind, pattern in _NUMBERED.items():
        if match := re.fullmatch(f"(?:out|exp)?(?:{pattern})([0-9])?(?:exp)?", word):
            return Heading(kind, index=int(match[1]) if match[1] else None)
    for kind, names in _NAMES.items():
        if match := names.fullmatch(word):
            found = {each.lastgroup for part in match.groups() for each in _QUALIFIER.finditer(part)}
            phases = [phase for phase in ("liq", "vap") if phase in found]
            if kind == "P" and phases == ["vap"] and not re.search("g(as)?", word):
                return Heading("P", saturated=True)
            if len(phases) > (kind in OF_A_PHASE):
                return None
            return Heading(kind, "".join(phases), "sat" in found)
    return None
