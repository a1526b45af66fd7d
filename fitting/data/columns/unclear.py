"""What stops a read: a line or a column that bears on the meaning of a table, and is not understood."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fitting.data.columns.headers import understand, unit_in
from fitting.data.columns.labels import is_aside
from fitting.data.columns.meanings import DIMENSIONLESS, FRACTIONS, OF_A_PHASE, SI, spelling
from fitting.data.columns.phrases import known
from fitting.data.columns.points import Points
from fitting.data.columns.table import NAME_THEM, SKIP_IT, Column, Table, has_text, kinds_of
from fitting.data.columns.titles import Titles
from fitting.data.columns.words import SOLID, spelt
from fitting.data.series import DILUTE, EXCESS
from jaxeos.errors import InputError
from jaxeos.tables.numbers import quoted

_GAUGE = (
    r"\b(?:bar|psi|[km]pa) ?\(?g\b|gau?ge pressure|manometrica|\b(?:are|is|in|as|bar|psi|[km]?pa) \(?gau?ge"
    r"|\(gau?ge\)|(?:are|is|relative to) (?:above |over |the )*(?:atmosph|ambient)\w*$|overpressure"
    r"|relative to (?:the )?(?:atmosph|ambient)"
)
_SCALED = (
    r"(?:multiplied|divided|scaled) by|multiplicad|in (?:thousands|hundreds|units of)|logarithm"
    r"|reduced (?:units|variables|values)|(?:values|are|is) [x×] ?10|relative to water"
)
_SOLID = (
    rf"\b(?:{SOLID})\b(?![ -](?:lines?|state |symbols?|curves?|circles?|bath|point))"
    r"|(?:melting|freezing) (?:curve|line|pressures)"
)
_OTHER_AMOUNTS = (
    r"vol(?:ume|\.)? ?(?:frac|%|perc)|by volume|\bv/v|molalit|molarit|(?<![0-9] )\bppm"
    r"|(?:mole?|molar|mass) ratio|(?:salt|solvent|solute)-free|\bvlle\b|partial pressure"
    r"|critical (?:locus|loci|lines?|curves?)"
)
_MASS = (
    r"(?<!molar )(?<!molecular )(?<![0-9] )"
    r"\b(?:mass(?:a|en\w+|iques?|ic[oa]s?)?|weight|wt|peso|gew\w*|k?g per"
    r"|per (?:kilo)?gram|m1(?= ?/)|gravimetric frac\w+)\b"
    r"(?! (?:dens|flow|spec|espec|bal))"
)
_MIXTURE = (
    r"^(?!.*\bpur[eoa]\b).*?(\b(?:mixtures?|misturas?|solutions?|solucao|aqueous|blends?|brines?|sea ?water"
    r"|equimolar|salinity)\b|[0-9.]+ ?(?:(?:wt|mass|mole?|vol)\.? ?%|% ?\(?(?:w/w|by|v/v)|mol/kg|molal))"
)
_VARIANT = r"\b(?:[po]|para|ortho)-?[hd]2\b|\w+[a-z]-d[0-9]{1,2}\b|deuterated|\((?:para|ortho)\)"
_SALT = r"(?:\+|with|containing) [^;+]{0,20}?\b((?:li|na|k|ca|mg|zn)(?:cl|br|no3)2?|salts?)\b"
# Journals, instruments and pointers to other tables.
_HARMLESS = r"solution chem|mass transf|dead.?weight|quartz crystal|solution to\b|^see also\b[^;]*"
_ROOM = 290.0  # K
_DIFFERENCE = r"\b(?:excess|partial|apparent|residual) (?:molar |isobaric |specific )*(?:volume|heat)"
_OF_EQUILIBRIA = re.compile(
    r"^(?:ln ?)?(?:gamma|phi|φ|k ?[0-9]|alpha|activity|fugacity|relative volatility|p ?[0-9])"
)
_AMOUNT = re.compile(
    r"molal|molarity|concentra|\bconc\b|salin|\bsalt|content|composi|loading|humidity|\bpp[mb]|\bfrac"
    r"|\bratio\b.*mol|\b(?:mol|m?g) ?/ ?kg\b|\(mol.kg-1|\b(?:wt|mass|mole?|vol) ?%|^[xyw] ?[0-9]|\bbrix"
)


def check_usable(table: Table, columns: Sequence[Column]) -> None:
    if not any(column.heading.kind in SI for column in columns):
        seen = ", ".join(quoted(header) for header in table.headers[:12] if header)
        among = f" among {seen}" if seen else ", as it has no headers"
        raise InputError(
            f"{table.origin} has no usable column{among}: name them in order, as in "
            "columns=['T', 'P_sat', None] (--columns T,P_sat,-)."
        )


def check_titles(titles: Titles, columns: Sequence[Column]) -> None:
    """Stop at a line whose words would change the meaning of these columns."""
    doubts = list(_doubts(titles, columns))
    for line, prose in (each for layer in titles.layers for each in layer.prose):
        for pattern, doubt in doubts:
            if found := re.search(pattern, re.sub(_HARMLESS, "", prose)):
                raise titles.table.error(
                    f"{quoted(line)} says {quoted(found[found.lastindex or 0])}, so {doubt}: correct the "
                    f"table, or if it is right, {NAME_THEM}."
                )


def _doubts(titles: Titles, columns: Sequence[Column]) -> Iterator[tuple[str, str]]:
    kinds = kinds_of(columns)
    yield _GAUGE, "the pressures may not be absolute"
    yield _SCALED, "the values may be scaled"
    if "phase" not in kinds:
        yield _SOLID, "the rows may be of a solid"
    if kinds & set(FRACTIONS):
        yield _OTHER_AMOUNTS, "the columns may not mean what their headers say"
        if not any(layer.bases for layer in titles.layers) and not any(c.heading.by_mass for c in columns):
            yield _MASS, "the compositions may be by mass"
    if kinds.isdisjoint(DIMENSIONLESS) and len(titles.options.components) < 2:
        yield _MIXTURE, "the rows may be of a mixture whose composition has no column"
    if kinds.isdisjoint((*EXCESS, "rho")) and kinds & {"V", "Cp"}:
        yield _DIFFERENCE, "the values may be only a part of the property"
    if kinds <= {"T", "P", "dataset"} and not any(column.heading.saturated for column in columns):
        yield r"isochor\w+|spinodal", "the pressures may not be vapour pressures"
    if "P" not in kinds and kinds & {"Cp", "Cv"}:
        yield r"ideal.gas", "the values may be of the ideal gas"
    if kinds & set(DILUTE):
        yield (
            r"(?:weight|mass)[ -](?:fraction|based)|molality",
            "the coefficients may not be of mole fractions",
        )
    components = titles.options.components
    if not any(
        re.search(_VARIANT, spelt(each.name)) or re.search("deuter|para|ortho", each.name)
        for each in components
    ):
        yield _VARIANT, "the rows may be of another isotope or spin isomer"
    if kinds & set(FRACTIONS) and len(components) < 3:
        yield _SALT, "the mixture may have another component"
    if kinds & {"x", "y"} == {"x"} and not titles.topics & {"vle", "bubble", "dew"}:
        other = (
            r"freezing|melting|liquidus|flash|demixing|crystalli[sz]\w+|^critical (?:points|prop\w+ of .*mix)"
        )
        # Only a gas's solubility is a bubble point.
        is_gas = any(c.heading.kind == "P" and len(set(c.cells)) > 1 for c in columns) or any(
            each.Tb and each.Tb < _ROOM for each in components
        )
        yield other + r"|solubili\w+" * (not is_gas), "the rows may not be of a vapour and a liquid"


def check_unknown(table: Table, unknown: Sequence[Column], kinds: set[str], topics: set[str]) -> None:
    """Stop at a column of numbers that is not known, and may be an amount, a condition or the property."""
    needs_P = "P" not in kinds and bool(kinds & set(OF_A_PHASE))
    is_bare = len(kinds & {"x", "y"}) == 1 and not topics & {"vle", "bubble", "dew"}
    is_bare &= not any(re.match("(?:ln ?)?gamma|activity", spelt(c.header[:200])) for c in unknown)
    for column in unknown:
        header = f"{column.header} ({column.heading.unit})" if column.heading.unit else column.header
        words, heading = spelt(header[:200]), understand(column.header)
        if re.search(rf"^(?:is )?(?:{SOLID})\W*$", words):
            raise InputError(
                f"{table.origin}, {column.label} may mark rows of a solid: remove those, and {SKIP_IT}."
            )
        if re.match("isomer|isotop", words) and len(set(column.cells)) > 1:
            raise table.error(f"{column.label} tells substances apart: keep the rows of one, and {SKIP_IT}.")
        # Whatever its name, a column with a unit of its own is no remark on an equilibrium.
        unit = unit_in(header, "P") or ""
        is_property = (
            is_bare
            and re.search(r"(?:/ ?\(?|[ ·.])(?:k?mol|k?g|K|c?m\^?-?3|s)\b", unit)
            and not spelling(unit, "x")
        )
        if has_text(column) or (is_aside(column) and not is_property) or (heading and heading.uncertainty):
            continue
        # Beside mole fractions, volume fractions say the same again.
        harmless = "quality|vapou?r frac|heat content" + "|volume frac" * bool(kinds & set(FRACTIONS))
        may_be_P = needs_P and not re.match(r"p ?c|crit|.*(?:modulus|fugacity|internal)", words)
        if (_AMOUNT.search(words) and not re.search(harmless, words)) or known(column.header):
            could_be = "an amount of a substance"
        elif may_be_P and spelling(unit, "P"):
            could_be = "the pressure of the rows"
        elif is_property or (is_bare and not _OF_EQUILIBRIA.search(words)):
            could_be = "what was measured at each composition"
        else:
            continue
        raise InputError(
            f"{table.origin}, {column.label} is not understood, and may be {could_be}: {SKIP_IT}."
        )


def check_phase_rule(points: Points, unknown: Sequence[Column]) -> None:
    """Stop where a binary's composition varies at one T and P, so that another column must be the data."""
    given = [points.values[name] for name in ("x", "y") if name in points.values]
    if not unknown or len(given) != 1 or given[0].ndim > 1:
        return
    T, P, x = (each[points.keep] for each in (points.values["T"], points.values["P"], given[0]))
    rows = np.lexsort((x, P, T))
    is_free = (np.diff(T[rows]) == 0) & (np.diff(P[rows]) == 0) & (np.diff(x[rows]) > 0.01)
    if 2 * is_free.sum() >= max(len(rows), 1):
        raise points.error(
            "the composition varies at one temperature and pressure, so the rows are no bubble or dew "
            f"points, and {unknown[0].label} is not understood: {SKIP_IT}."
        )


def check_hidden(points: Points, unknown: Sequence[Column]) -> None:
    """Stop at a column that is not known, and tells apart rows whose conditions agree and values do not."""
    suspects = [column for column in unknown if not is_aside(column)]
    conditions = [name for name in ("T", "P", *FRACTIONS) if name in points.values]
    if points.values.keys() & {"x", "y"}:
        conditions = ["T", "x" if "x" in points.values else "y"]
    measured = [name for name in points.values if name not in conditions and points.values[name].ndim == 1]
    if not suspects or not measured:
        return
    phase = np.zeros(len(points.keep)) if points.phase is None else points.phase
    keys = np.column_stack([*(points.values[name] for name in conditions), phase])
    rows = np.flatnonzero(points.keep)[np.lexsort(keys[points.keep].T)]
    same = (keys[rows[1:]] == keys[rows[:-1]]).all(axis=1)
    if measured[0] == "P_sat":  # which must rise with T
        P = points.values["P_sat"][rows := rows[np.argsort(points.values["T"][rows], kind="stable")]]
        same = (np.diff(points.values["T"][rows]) == 0) | (P[1:] < 0.7 * P[:-1])
    first, second, values = rows[:-1][same], rows[1:][same], points.values[measured[0]]
    differ = np.abs(values[first] - values[second]) > 0.1 * np.abs(values[first])
    for column in suspects if 2 * differ.sum() > len(differ) else ():
        cells = np.asarray(column.cells, dtype=object)
        if (cells[first] != cells[second])[differ].all() and len(set(column.cells)) < len(cells):
            pair = [int(first[differ][0]), int(second[differ][0])]
            raise InputError(
                f"{points.at(pair)} are at odds in {measured[0]}, and differ in {column.label}, "
                f"which is not understood: keep the rows of one sort, or {SKIP_IT}."
            )
