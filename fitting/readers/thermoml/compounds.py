"""Which substance each compound of a ThermoML document is, and which of them were asked for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from xml.etree.ElementTree import Element

from fitting.data.columns.substances import System, identify, order, same_substances
from fitting.readers.thermoml.document import text
from jaxeos.errors import InputError
from jaxeos.substances.component import MAX_NAME_LENGTH, Component
from jaxeos.substances.lookup import component
from jaxeos.substances.names import is_special_form, key, plain_names
from jaxeos.tables import limits
from jaxeos.tables.numbers import quoted

# Their formula, if they have one, is not that of a molecule.
_NO_MOLECULES = ("polymer", "biomaterial", "MulticomponentSubstance")


@dataclass
class _Compound:
    names: list[str]
    references: list[str]
    substance: Component
    unidentified: Component  # with only what the file says of it

    def is_called(self, name: str) -> bool:
        return key(name) in map(key, self.names)


def references(element: Element) -> list[str]:
    """The numbers by which this element is a compound, or refers to one."""
    paths = ("RegNum/nOrgNum", "nCompIndex", "RegNum/nCASRNum", "nOrgNum", "nCASRNum")
    return [f"{path.rpartition('/')[2]} {found}" for path in paths if (found := text(element, path))]


def compounds(
    root: Element, asked: Sequence[str | Component], origin: str
) -> tuple[dict[str, Component], System, dict[str, str]]:
    """The substance of each reference, those asked for, and by its name what the file calls each."""
    elements = root.findall("Compound")
    limits.check_count(origin, len(elements), limits.MAX_SUBSTANCES, "substances")
    listed = [_compound(element) for element in elements]
    _tell_apart(listed)
    wanted = tuple(_asked_for(each, listed) for each in asked)
    if any(same_substances([first], [second]) for first, second in combinations(wanted, 2)):
        raise InputError(f"components names a substance of {origin} twice, but must name different ones.")
    renamed = {}
    for each in listed:
        for own in wanted:
            if order((each.substance,), (own,)) or (own.cas is None and each.is_called(own.name)):
                each.substance = replace(own, molar_mass=own.molar_mass or each.substance.molar_mass)
        if not each.is_called(each.substance.name):
            renamed[each.substance.name] = each.names[0]
    return {reference: each.substance for each in listed for reference in each.references}, wanted, renamed


def _compound(element: Element) -> _Compound:
    from jaxeos.substances import formulas

    tags = ("sCommonName", "sIUPACName", "sCASName")
    names = [
        name[:MAX_NAME_LENGTH]
        for tag in tags
        for each in element.findall(tag)[:5]
        if (name := text(each, "."))
    ]
    inchi = text(element, "sStandardInChI").partition("/")[2]
    formula = text(element, "sFormulaMolec") or ("" if "/p" in inchi else inchi.partition("/")[0])
    formula = formula[:MAX_NAME_LENGTH]
    # Among the other names of heavy water or parahydrogen may be that of the ordinary substance.
    special = [name for name in names if is_special_form(name)]
    names = special or names or [formula or "an unnamed compound"]
    is_special = bool(special) or "/i" in inchi or formulas.has_isotopes(formula)
    bare = Component(names[0])
    if any(element.find(tag) is not None for tag in _NO_MOLECULES):
        return _Compound(names, references(element), bare, bare)
    # A formula may leave out the isotopes that the name or the structure has.
    is_exact = not is_special or formulas.has_isotopes(formula)
    if is_exact and (mass := formulas.molar_mass(formula)):
        sources = {"molar_mass": "the file's formula and standard atomic weights"}
        bare = Component(names[0], molar_mass=mass, formula=formula, sources=sources)

    def agrees(found: Component) -> bool:
        theirs = found.formula or ""
        if not found.cas or (
            is_special and not (formulas.has_isotopes(theirs) or is_special_form(found.name))
        ):
            return False
        counts = [formulas.atoms(each, isotopes=is_exact) for each in (formula, theirs)]
        return not all(counts) or counts[0] == counts[1]

    digits = text(element, "RegNum/nCASRNum").replace("-", "")
    numbers = [f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1:]}"] if digits else []
    if inchi and not numbers:
        from jaxeos.substances import registry

        numbers = [entry.cas] if (entry := registry.by_structure(inchi)) else []
    tried = (*numbers, *names, *(plain for name in names for plain in plain_names(name)))
    found = next(filter(agrees, map(identify, tried)), bare)
    if found.molar_mass is None and bare.molar_mass:
        found = replace(found, molar_mass=bare.molar_mass, sources={**found.sources, **bare.sources})
    return _Compound(names, references(element), found, bare)


def _tell_apart(listed: list[_Compound]) -> None:
    """Compounds that share a number or a structure, as stereoisomers may, are one only if their names are."""
    clashing = [
        each
        for each in listed
        if each.substance.cas
        and any(
            other.substance.cas == each.substance.cas and not other.is_called(each.names[0])
            for other in listed
        )
    ]
    for each in clashing:
        named = identify(each.names[0])
        each.substance = named if named.cas and named.formula == each.substance.formula else each.unidentified
    # Isomers with no name but their formula.
    formulas = Counter(each.names[0] for each in listed if each.names[0] == each.substance.formula)
    for number, each in enumerate(listed, 1):
        if formulas[each.names[0]] > 1:
            each.substance = replace(each.unidentified, name=f"{each.names[0][:100]} (compound {number})")
            each.names = [each.substance.name]


def _asked_for(asked: str | Component, listed: list[_Compound]) -> Component:
    """A name means the compound that the file calls so, and else what it means everywhere."""
    called = [each for each in listed if isinstance(asked, str) and each.is_called(asked)]
    called = [each for each in called if key(each.names[0]) == key(str(asked))] or called
    if len({each.substance.name for each in called}) > 1:
        either = " or ".join(quoted(each.names[0]) for each in called[:5])
        raise InputError(f"{quoted(str(asked))} is ambiguous: in this file it could be {either}.")
    return called[0].substance if called else component(asked)
