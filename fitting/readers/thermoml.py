"""ThermoML, the IUPAC format in which journals and NIST publish measurements."""

import math
import re
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from itertools import combinations
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from fitting.data import Data, Series, assemble
from fitting.data.columns.headers import OF_A_PHASE, SI, spelling
from fitting.data.columns.points import Points, to_series
from fitting.data.columns.substances import System, choose, describe, order
from fitting.readers.thermoml_sets import DataSet, Quantity, data_sets
from jaxeos.errors import InputError
from jaxeos.status import Phase
from jaxeos.tables import limits
from jaxeos.tables.numbers import quoted
from jaxeos.units import convert

_TWO_PHASES = {"Liquid", "Gas"}
_FLUIDS = {"Liquid": Phase.LIQUID, "Gas": Phase.VAPOR, "Fluid (supercritical or subcritical phases)": -1}
_KINDS = {
    "T": "temperature|boiling temperature at pressure p|normal boiling temperature",
    "P": "pressure|vapor or sublimation pressure",
    "rho": "(mass|amount) density",
    "V": "(molar|specific) volume",
    "Cp": "(molar |specific )?heat capacity at constant pressure( per unit mass)?",
    "Cv": "(molar |specific )?heat capacity at constant volume( per unit mass)?",
    "w": "speed of sound",
    "JT": "joule-thomson coefficient",
    "dH_vap": "(molar |specific )?enthalpy of vaporization( or sublimation)?",
    "x": "mole fraction",
}

Names = dict[Quantity, str]  # what each quantity that is read is called here


def from_thermoml(text: str, origin: str, wanted: System) -> Data:
    """The data of one pure fluid or one binary in a ThermoML document."""
    sets = data_sets(_parse(text, origin), wanted, origin)
    properties = [(each, quantity) for each in sets for quantity in each.quantities if quantity.is_property]
    if not (readable := [(each, names) for each in sets if (names := _names(each))]):
        held = ", ".join(list(dict.fromkeys(quoted(quantity.title) for _, quantity in properties))[:10])
        raise InputError(
            f"{origin} has no property of a pure fluid or binary that is read: it has {held or 'none'}."
        )
    systems = {tuple(map(id, each.system)): each.system for each, _ in readable}
    substances = choose(list(systems.values()), wanted, origin)
    ours = [(each, names) for each, names in readable if order(each.system, substances)]
    notes = []
    for each, names in ours:
        read = "; ".join(f"{quoted(quantity.title)} as {name}" for quantity, name in names.items())
        notes.append(f"{each.origin}: read {len(each.numbers)} points of {read}.")
    joint = [(each, names) for each, names in ours if len(substances) == 2 and each.phases == _TWO_PHASES]
    series = _equilibria(joint, substances, origin, notes) if joint else []
    for each, names in ours:
        if len(substances) == 1 or each.phases != _TWO_PHASES:
            series += _properties(each, names, substances, notes)
    taken = {quantity for _, names in ours for quantity in names}
    left_out: Counter[str] = Counter()
    for each, quantity in properties:
        if quantity not in taken:
            left_out[f"{quoted(quantity.title)} of {describe(each.system)}"] += len(each.numbers)
    for what, count in left_out.items():
        notes.append(f"{origin}: left out {count} point{'s' * (count != 1)} of {what}.")
    return assemble(series, substances, (), notes)


def _parse(text: str, origin: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    if re.search(r"<(!doctype )?html", text[:1000], re.IGNORECASE):
        raise InputError(f"{origin} is a web page: save its table as tab-delimited text, and give that.")
    limits.check_count(origin, text.count("<"), limits.MAX_XML_TAGS, "XML tags")
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities or a document type, which are not read.") from None
    except ParseError as error:
        raise InputError(f"{origin} is not well-formed XML ({error}).") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "DataReport":
        raise InputError(f"{origin} is XML but not ThermoML: its root is {quoted(root.tag)}, not DataReport.")
    return root


def _kind(title: str) -> str | None:
    words, _, unit = title.partition(", ")
    kind = next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, words.lower())), None)
    return kind if kind and spelling(unit, kind) else None


def _names(data_set: DataSet) -> Names:
    """What each quantity is here; nothing at all if the set is of a state that is not read."""
    is_saturated, is_pure = data_set.phases == _TWO_PHASES, len(data_set.system) == 1
    is_one_fluid = len(data_set.phases) == 1 and data_set.phases <= _FLUIDS.keys()
    if len(data_set.system) not in (1, 2) or not (is_saturated or is_one_fluid):
        return {}
    names = {}
    for quantity in data_set.quantities:
        name = _kind(quantity.title) if quantity.is_direct else None
        if name == "x" and quantity.compound and not is_pure:
            name = {"Liquid": "x", "Gas": "y"}.get(quantity.phase) if is_saturated else "z"
        elif name == "x" or (is_saturated and not is_pure):
            name = name if name in ("T", "P") else None
        elif is_saturated and name == "P":
            name = "P_sat"
        elif is_saturated and name in OF_A_PHASE:
            name = {"Liquid": f"{name}_liq", "Gas": f"{name}_vap"}.get(quantity.phase)
        elif name == "dH_vap" and not is_saturated:
            name = None
        if name:
            names[quantity] = name
        elif not quantity.is_property:
            return {}  # the points depend on something that is not understood
    found = set(names.values())
    if is_pure:
        complete = "T" in found and (is_saturated or "P" in found) and not found <= {"T", "P"}
    else:
        complete = len(found) > 2 if is_saturated else found > {"T", "P", "z"}
    return names if complete else {}


def _in_si(
    quantity: Quantity, substances: System, origin: str, z: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The values and their uncertainties. A mole fraction becomes that of the first substance."""
    kind = _kind(quantity.title) or ""
    unit, mass = spelling(quantity.title.partition(", ")[2], kind) or "", substances[0].molar_mass
    try:
        values = convert(quantity.values, unit, SI[kind], molar_mass=mass)
    except InputError:
        raise InputError(
            f"{origin} is by mass, but the molar mass of {describe(substances)} is not "
            "known: give a Component of that name that has one, with components=."
        ) from None
    if quantity.compound and kind == "x" and not order((quantity.compound,), substances[:1]):
        values = 1 - values
    doubts = convert(quantity.doubts, unit, SI[kind], molar_mass=mass, difference=True)
    if z is not None and "kg" in unit:
        if not (mass and substances[1].molar_mass):
            raise InputError(f"{origin} is by mass, but a molar mass of {describe(substances)} is not known.")
        scale = (z + (1 - z) * substances[1].molar_mass / mass) ** (-1 if kind == "rho" else 1)
        return values * scale, doubts * scale
    return values, doubts


def _points(origin: str, length: int, notes: list[str]) -> Points:
    return Points(origin, range(1, length + 1), "point", np.ones(length, dtype=bool), notes=notes)


def _properties(data_set: DataSet, names: Names, substances: System, notes: list[str]) -> list[Series]:
    points = _points(data_set.origin, len(data_set.numbers), notes)
    z = next((_in_si(each, substances, data_set.origin)[0] for each in names if names[each] == "z"), None)
    for quantity, name in names.items():
        values, doubts = _in_si(quantity, substances, data_set.origin, z)
        points.add(name, values, quoted(quantity.title))
        points.add_uncertainty(name, doubts, quoted(quantity.title))
    if len(data_set.phases) == 1:
        points.phase = np.full(len(data_set.numbers), _FLUIDS[min(data_set.phases)])
    return to_series(points)


def _equilibria(
    sets: list[tuple[DataSet, Names]], substances: System, origin: str, notes: list[str]
) -> list[Series]:
    """Join sets that each give a part of the same equilibria, which any two of T, P, x and y fix."""
    records: list[dict[str, float]] = []
    waiting: dict[tuple[object, ...], deque[dict[str, float]]] = defaultdict(deque)
    for data_set, names in sets:
        columns = {name: _in_si(quantity, substances, data_set.origin) for quantity, name in names.items()}
        fixed = sorted({name for quantity, name in names.items() if not quantity.is_property})
        table = {name: values.tolist() for name, (values, _) in columns.items()}
        table |= {"u_P": columns["P"][1].tolist()} if "P" in columns else {}
        for cells in zip(*table.values(), strict=True):
            row = {name: value for name, value in zip(table, cells, strict=True) if not math.isnan(value)}
            new = [name for name in "TPxy" if name in row and name not in fixed]
            queue = waiting.get((*_key(row, fixed), *new[:1]), deque())
            while queue and any(name in queue[0] for name in new):
                queue.popleft()
            if queue:
                record = queue.popleft()
                record.update(row | record)
                continue
            records.append(row)
            for pair in combinations(sorted(row.keys() - {"u_P"}), 2):
                for lacking in set("TPxy") - row.keys():
                    waiting[*_key(row, pair), lacking].append(row)
    points = _points(origin, len(records), notes)
    for name in "TPxy":
        values = np.array([record.get(name, np.nan) for record in records])
        if name in "xy":
            points.refuse((values < 0) | (values > 1), name, values, "a mole fraction from 0 to 1")
        points.add(name, values, name)
    points.add_uncertainty("P", np.array([record.get("u_P", np.nan) for record in records]), "P")
    return to_series(points)


def _key(row: dict[str, float], names: Sequence[str]) -> list[tuple[str, str]]:
    # Rounded, so that x and 1 - (1 - x) are the same.
    return [(name, f"{row.get(name, math.nan):.9e}") for name in names]
