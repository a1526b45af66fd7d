"""Write the tables of `Reference` and `GERG2008`, and the notices that go with them.

Run it as `python scripts/make_reference_tables.py`. It needs CoolProp and teqp, from the extra `bench`.
GERG's coefficients, which neither gives out, are in gerg2008.json beside it.
"""

import importlib.metadata
import json
import re
import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import Any

import CoolProp
import CoolProp.CoolProp as library
import numpy as np
from reference_points import guesses, ideal_polynomial, published_zero, saturated_zeros, solved_critical
from reference_terms import departure_terms, gerg_ideal_terms, ideal_terms, residual_terms

from jaxeos import InputError, component
from jaxeos.constants import P_REFERENCE, R
from jaxeos.files import write_atomically
from jaxeos.substances import registry
from jaxeos.substances.lookup import shipped, shipped_by_name
from jaxeos.substances.names import key, spin_isomer

PACKAGE = Path(__file__).parents[1] / "jaxeos"
Row = dict[str, Any]

# What we call those that the shipped table lacks, where CoolProp's name is not the usual spelling.
NAMES = {
    "Dichloroethane": "1,2-dichloroethane",
    "R1224YDZ": "R1224yd(Z)",
    "R236EA": "R236ea",
    "R365MFC": "R365mfc",
}
BLEND_NAMES = {"Air": ["air", "dry air", "R729"], "R507A": ["R507A", "R507"]}
PLACES = ("journal", "booktitle", "school", "institution", "publisher")
ACCENTS = {'"': "\u0308", "'": "\u0301", "`": "\u0300", "^": "\u0302", "~": "\u0303", "v": "\u030c"}


def plain(latex: str) -> str:
    text = re.sub(r"""\\(["'`^~]|v(?=[ {]))[ {]*\\?(\w)""", lambda m: m[2] + ACCENTS[m[1]], latex)
    text = re.sub(r"\\ss\b", "ß", text).replace("\\&", "&").replace("\\o", "ø").replace("\\l", "ł")
    text = re.sub(r"\\[a-zA-Z]+|[{}$\\_^]", "", text).replace("--", "–").replace("~", " ")
    return unicodedata.normalize("NFC", " ".join(text.split()))


def surname(person: str) -> str:
    return person.split(",")[0] if "," in person else re.split(r" (?<!\bde )(?<!\bvan )", person)[-1]


def citations() -> dict[str, str]:
    """Each entry of CoolProp's bibliography, as a line of text."""
    found = {}
    text = Path(CoolProp.__file__).with_name("CoolPropBibTeXLibrary.bib").read_text("utf-8")
    for label, body in re.findall(r"^@\w+\{([^,\s]+),(.*?)(?=^@|\Z)", text, re.DOTALL | re.MULTILINE):
        fields = re.findall(r"^\s*(\w+)\s*=(.*?)(?=^\s*\w+\s*=|\Z)", body, re.DOTALL | re.MULTILINE)
        entry = defaultdict(str, {name.lower(): plain(x).strip(' ,"') for name, x in fields})
        people = [surname(person) for person in entry["author"].split(" and ") if person]
        authors = f"{people[0]} et al." if len(people) > 2 else " and ".join(people)
        place = next(filter(None, map(entry.get, PLACES)), "")
        where = ", ".join(filter(None, [f"{place} {entry['volume']}".strip(), entry["pages"]]))
        parts = [f"{authors} ({entry['year'][:4]})", entry["title"].rstrip("."), where]
        found[label] = ". ".join(filter(None, [*parts, entry["doi"] and f"doi:{entry['doi']}"]))
    return found


PAPERS = citations()


def paper(labels: str) -> str:
    return "; ".join(PAPERS.get(label.strip(), label) for label in labels.split(","))


def embedded(field: str) -> list[Row]:
    """The JSON list in CoolProp's binary whose entries all have this field. No function gives it out."""
    for found in re.finditer(rb'\[\s*\{\s*"[^\0]{5000,}', Path(library.__file__).read_bytes()):
        if f'"{field}"'.encode() in found[0]:
            return json.JSONDecoder().raw_decode(found[0].decode())[0]
    raise SystemExit(f"This CoolProp holds no table with the field {field}.")


def identity(info: Row) -> tuple[str, str, str | None]:
    """Our name, the CAS number by which the databank knows the fluid, and its formula."""
    name, cas = info["NAME"], info["CAS"]
    if ours := next((one for one in shipped() if one.cas == cas), None):
        return ours.name, cas, ours.formula
    if usual := spin_isomer(name):
        return usual, str(component(usual).cas), component(usual).formula
    if re.search("[a-z]{4}", name) and not re.search("[0-9]", name):
        name = re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()
    formula = entry.formula if (entry := registry.by_cas(cas)) else info["INCHI_STRING"].split("/")[1]
    return NAMES.get(info["NAME"], name), cas, formula


def is_safe(alias: str, cas: str) -> bool:
    """An alias is dropped if it fits several of the shipped fluids, as C2H6O does, or names another."""
    try:
        component(alias)
    except InputError as error:
        candidates = re.split(", | or ", str(error).partition("it could be ")[2])
        return sum(map(bool, map(shipped_by_name, candidates))) < 2
    return not (ours := shipped_by_name(alias)) or ours.cas == cas


def fluid_row(backend: str, name: str, row: Row, critical: tuple[float, float]) -> Row:
    """The row, with all that is computed from its equation."""
    state = CoolProp.AbstractState(backend, name)
    row |= {"omega": state.acentric_factor(), **guesses(backend, name, row, critical)}
    row |= ideal_polynomial(row)
    row["zeros"] |= saturated_zeros(
        backend, [name], [row], np.ones(1), row["R_ideal"] if backend == "HEOS" else state.gas_constant()
    )
    return row


def reference_fluids() -> tuple[dict[str, Row], dict[str, str], dict[str, str]]:
    """The rows by our names, our names by CoolProp's CAS numbers, and our CAS numbers by other names."""
    rows, ours, others = {}, {}, {}
    for name in sorted(library.get_global_param_string("FluidsList").split(",")):
        fluid = json.loads(library.get_fluid_param_string(name, "JSON"))[0]
        info, eos = fluid["INFO"], fluid["EOS"][0]
        if eos["pseudo_pure"]:
            continue
        own, cas, formula = identity(info)
        ours[info["CAS"]] = own
        aliases = [alias for alias in info["ALIASES"] if is_safe(alias, cas)]
        for alias in (own, name, info["CAS"], *aliases):
            if not shipped_by_name(alias) and others.setdefault(key(alias), cas) != cas:
                raise SystemExit(f"{alias} names two fluids.")
        state, reducing = CoolProp.AbstractState("HEOS", name), eos["STATES"]["reducing"]
        row = {
            "cas": cas,
            "formula": formula,
            "paper": paper(eos["BibTeX_EOS"]),
            "molar_mass": eos["molar_mass"],
            "R_ideal": eos["gas_constant"],
            "T_reducing": reducing["T"],
            "rho_reducing": reducing["rhomolar"],
            "T_min": float(f"{state.Tmin():.10g}"),
            "T_max": eos["T_max"],
            "P_max": eos["p_max"],
            **residual_terms(eos["alphar"]),
            **ideal_terms(eos["alpha0"], reducing["T"]),
            "zeros": {"published": published_zero(state)},
        }
        rows[own] = fluid_row("HEOS", name, row, (state.T_critical(), state.rhomolar_critical()))
    return rows, ours, others


def reference_pairs(
    fluids: dict[str, Row], ours: dict[str, str]
) -> tuple[list[list[Any]], dict[str, Row], list[str]]:
    functions = embedded("Npower")
    for one in functions:
        one["aliases"].append(one["Name"])
        one["Name"] = one["Name"].replace("GeneralizedAlkane", "generalized")  # as in GERG-2008
    names = {alias: one["Name"] for one in functions for alias in (one["Name"], *one["aliases"])}
    pairs, papers = [], {}
    for listed in library.get_global_param_string("mixture_binary_pairs_list").split(","):
        if not set(both := listed.split("&")) <= ours.keys():
            continue

        def read(field: str, both: list[str] = both) -> Any:
            try:
                return library.get_mixture_binary_pair_data(*both, field)
            except ValueError:
                return None

        # The list is sorted, and the data answer only in their own order.
        if read("F") is None:
            both.reverse()
        i, j = (ours[cas] for cas in both)
        if read("xi") is None:
            numbers = [float(read(field)) for field in ("betaT", "gammaT", "betaV", "gammaV")]
        else:
            T = np.array([fluids[name]["T_reducing"] for name in (i, j)])
            V = 1 / np.array([fluids[name]["rho_reducing"] for name in (i, j)])
            gamma_T = (T.sum() + float(read("xi"))) / (2 * np.sqrt(T.prod()))
            numbers = [1, gamma_T, 1, (V.sum() + float(read("zeta"))) / (np.cbrt(V).sum() ** 3 / 4)]
        F, source = float(read("F")), papers.setdefault(paper(read("BibTeX")), len(papers))
        pairs.append([i, j, *numbers, F, names[read("function")] if F else None, source])
    return pairs, {one["Name"]: departure_terms(one) for one in functions}, list(papers)


def blends(fluids: dict[str, Row], ours: dict[str, str], pairs: list[list[Any]]) -> dict[str, Row]:
    """Those with a pair that has no parameters are kept, for a default rule, but have no zeros."""
    rows, known = {}, {frozenset(pair[:2]) for pair in pairs}
    for blend in embedded("mole_fractions"):
        try:
            names = [ours[library.get_fluid_param_string(name, "CAS")] for name in blend["fluids"]]
        except (ValueError, RuntimeError):
            continue
        name, *aliases = BLEND_NAMES.get(blend["name"], [blend["name"]])
        row = rows[name] = {"aliases": aliases, "fluids": names, "z": blend["mole_fractions"]}
        if all(frozenset((i, j)) in known for i in names for j in names if i != j):
            z = np.array(row["z"]) / sum(row["z"])
            row["zeros"] = saturated_zeros("HEOS", blend["fluids"], [fluids[name] for name in names], z, R)
    return rows


def gerg(reference: dict[str, Row]) -> Row:
    given, rows = json.loads(Path(__file__).with_name("gerg2008.json").read_bytes()), {}
    gas_constant, source = 8.314472, paper("Kunz-JCED-2012")
    for name, fluid in given["fluids"].items():
        row = {
            **{field: reference[name][field] for field in ("cas", "formula", "T_min")},
            "paper": source,
            "molar_mass": fluid["molar_mass"],
            "R_ideal": 8.31451,
            "T_reducing": fluid["Tc"],
            "rho_reducing": fluid["rho_c"],
            "T_max": 700,
            "P_max": 70e6,
            **{field: fluid[field] for field in "ndtc"},
            "g": np.sign(fluid["c"]).tolist(),
            **gerg_ideal_terms(fluid["n0"], fluid["theta0"]),
            "zeros": {"published": [0, gas_constant * np.log(101325 / P_REFERENCE)]},
        }
        rows[name] = fluid_row("GERG2008", row["cas"], row, solved_critical(row))
    departures = {name: departure_terms(x | {"type": "GERG-2008"}) for name, x in given["departures"].items()}
    pairs = [[*pair, 0] for pair in given["pairs"]]
    return {"fluids": rows, "pairs": pairs, "departures": departures, "papers": [source]}


def notices() -> str:
    def licence(package: str) -> str:
        files = importlib.metadata.files(package) or []
        return next(file for file in files if file.name.startswith("LICENSE")).read_text("utf-8").strip()

    return (
        "The numbers in reference_fluids.json and reference_mixtures.json come from "
        f"CoolProp {CoolProp.__version__},\nunder this licence:\n\n{licence('CoolProp')}\n\n\n"
        f"Those in gerg2008.json come from NIST's teqp, with this notice:\n\n{licence('teqp')}\n"
    )


def compact(value: Any) -> str:
    return re.sub(r"(?<=\d)\.0(?=[,\]}])", "", json.dumps(value, separators=(",", ":"), ensure_ascii=False))


def write(path: str, table: dict[str, Any]) -> None:
    """With a line for each fluid, pair or name, so that a change shows in a diff."""

    def lines(part: Any) -> str:
        if isinstance(part, dict):
            return "{\n" + ",\n".join(f"{compact(name)}:{compact(x)}" for name, x in part.items()) + "\n}"
        return "[\n" + ",\n".join(map(compact, part)) + "\n]"

    text = ",\n".join(f"{compact(name)}:{lines(part)}" for name, part in table.items())
    write_atomically(PACKAGE / path, f"{{{text}}}\n".encode())


def main() -> None:
    fluids, ours, others = reference_fluids()
    pairs, departures, papers = reference_pairs(fluids, ours)
    mixtures = {
        "blends": blends(fluids, ours, pairs),
        "pairs": pairs,
        "departures": departures,
        "papers": papers,
    }
    write("models/data/reference_fluids.json", {"fluids": fluids})
    write("models/data/reference_mixtures.json", mixtures)
    write("substances/data/other_names.json", {"cas": others})
    library.set_config_bool(
        library.DONT_CHECK_PROPERTY_LIMITS, True
    )  # GERG's helium boils far below its range
    write("models/data/gerg2008.json", gerg(fluids))
    write_atomically(PACKAGE / "models/data/NOTICE.txt", notices().encode())
    print(f"{len(fluids)} fluids, {len(pairs)} pairs, {len(mixtures['blends'])} blends")


if __name__ == "__main__":
    main()
