"""Properties at (T, P) or (T, V), by one equation or by all."""

from collections.abc import Iterator, Sequence

import jaxeos as je
from jaxeos.explorer.answers import Note, Part, Table, Worked
from jaxeos.explorer.entries import TITLES, Entry, Fluid, Mixing, Values, is_reference
from jaxeos.frontend.by_mass import per_kilogram
from jaxeos.frontend.columns import Row, field_columns
from jaxeos.frontend.outcomes import by_each, has_values, sentence
from jaxeos.frontend.roots import is_untested, root_labels, roots

EXPLAIN = Entry("explain", "Show the worked solution", False)
MASS = Entry("mass", "Per kilogram", False)
ENTRIES = (
    Entry("T", "Temperature", "450 K", kind="T"),
    Entry("PV", "Pressure, volume (2 L/mol) or density", "20 bar", kind=("P", "V", "density")),
    Entry("all", "All equations side by side", False),
    MASS,
    EXPLAIN,
)
_FIELDS = (
    *("T", "P", "V", "Z", "mass_density", "H_res", "S_res", "U_res", "A_res", "G_res", "V_res", "Cp_res"),
    *("Cv_res", "H", "S", "Cp", "Cv", "speed_of_sound", "isentropic_exponent", "joule_thomson"),
    *("ln_phi", "fugacity"),
)


def properties(values: Values) -> Iterator[Part]:
    fluid, conditions = values["fluid"], values["T"] | values["PV"]
    # A reference equation joins the others only if it is chosen, since it takes longer to compile.
    titles = [
        title for title in TITLES if title == fluid.title or (values["all"] and not is_reference(title))
    ]
    calculate = per_kilogram(roots) if values["mass"] else roots
    outcomes = by_each([fluid.equation(title) for title in titles], calculate, fluid.z, conditions)
    every = [row for outcome in outcomes for row in outcome.rows]
    rows = list(filter(has_values, every))
    yield from reasons(every, [row["eos"] for row in every])
    if splitting := dict.fromkeys(row["eos"] for row in rows if row["would_split"]):
        by = ", ".join(splitting)
        yield Note(f"By {by} the mixture would split into two phases here: see Flash.", "warning")
    if any(map(is_untested, rows)):
        yield Note("The mixture could not be tested for a split into two phases.", "warning")
    if fluid.zero and values["all"]:
        yield Note("The zero of H and S holds for the chosen equation alone.", "warning")
    for name in fluid.interactions if values["all"] else ():
        if lacking := [x for x in titles if x != fluid.title and name not in Mixing().pairs(x)]:
            yield Note(f"{name} does not apply to {', '.join(lacking)}.")
    if not rows:
        return
    title = f"Properties of {' + '.join(fluid.names)}"
    others = [row for row in rows if not row["stable"]]
    if values["all"] and 0 < len(others) < len(rows):  # Two roots of each equation are too wide for a screen.
        yield _table(title, [row for row in rows if row["stable"]], fluid)
        yield _table("Roots that are not stable", others, fluid)
    else:
        yield _table(title, rows, fluid)
    if values["explain"]:
        yield from map(worked, outcomes[titles.index(fluid.title)].results)


def reasons(rows: Sequence[Row], names: Sequence[str]) -> list[Note]:
    """Why each row is not OK: a problem if none has values, and else a warning."""
    notes = [
        f"{name}: {sentence(row['reason'])}" for name, row in zip(names, rows, strict=True) if row["reason"]
    ]
    return [Note(text, "warning" if any(map(has_values, rows)) else "problem") for text in notes]


def worked(result: je.State | je.PhaseBoundary | je.Flash) -> Worked:
    return Worked(je.explain(result).to_markdown())


def _table(title: str, rows: list[Row], fluid: Fluid) -> Table:
    labels = [*field_columns(rows, ["eos"]), *root_labels(rows)]
    fields = [*_FIELDS, "z", "z_mass"] if len(fluid.names) > 1 else _FIELDS
    return Table(title, [*labels, *field_columns(rows, fields, fluid.names)], down=True)
