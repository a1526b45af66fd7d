"""Searching the substances, and their constants."""

from collections.abc import Iterator

from jaxeos.errors import InputError
from jaxeos.explorer.answers import Note, Part, Table
from jaxeos.explorer.entries import Entry, Values
from jaxeos.frontend.columns import Column, constant_columns
from jaxeos.frontend.references import any_substance, availability
from jaxeos.substances.lookup import shipped

ENTRIES = (Entry("search", "Name, formula or CAS number", hint="or a part of one"),)


def search(values: Values) -> Iterator[Part]:
    """The shipped substances that hold the text, led by the one that it names."""
    text = values["search"]
    found = [
        each
        for each in shipped()
        if any(text.casefold() in (word or "").casefold() for word in (each.name, each.formula, each.cas))
    ]
    named = found[0] if len(found) == 1 else None
    try:
        named = any_substance(text)
        found = list(dict.fromkeys([named, *found]))
    except InputError:
        if not found:
            raise
    if not text:
        yield Note("These are built in. Thousands more are found by their full name or CAS number.")
    yield Table("Constants", [Column("name", [each.name for each in found]), *constant_columns(found)])
    if named is not None:
        yield from map(Note, availability(named, named.name))
        if named.cp_ideal is not None:
            span = ", {:g} to {:g} K".format(*named.cp_range) if named.cp_range else ""
            terms = [Column(f"T^{power}", [term]) for power, term in enumerate(named.cp_ideal)]
            yield Table(f"Ideal-gas Cp/R of {named.name}, in powers of T{span}", terms)
        sources = [Column("constant", list(named.sources)), Column("source", list(named.sources.values()))]
        yield Table(f"Sources for {named.name}", sources)
