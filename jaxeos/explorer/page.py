"""Entries and answers as marimo's elements."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import marimo as mo

import fitting
import jaxeos as je
from fitting.reports.markup import element
from jaxeos.explorer import fits, markup
from jaxeos.explorer.answers import File, Note, Part, Picture, Table, Worked
from jaxeos.explorer.entries import FLUID, Entry, Mixing, Reading, Values, is_cubic, is_reference, pairs
from jaxeos.explorer.views import VIEWS, isotherms
from jaxeos.explorer.wording import FOLD
from jaxeos.frontend.columns import as_csv, as_xlsx

Boxes = dict[str, Any]
Keep = Callable[[str, object], None]

FIT = "Fit"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def tabs() -> mo.Html:
    return mo.ui.tabs(dict.fromkeys([*VIEWS, FIT], ""))


def boxes_of_views() -> tuple[Boxes, Callable[[], Values]]:
    return _boxes([*FLUID, *(entry for view in VIEWS.values() for entry in view.entries)])[:2]


def boxes_of_fit() -> tuple[Boxes, Callable[[], Values]]:
    """Their state also has the `upload`, and whether Fit was `pressed` since the last change.

    A button outside the state would be answered before an entry that the same click completes.
    """
    boxes, typed, keep = _boxes([*fits.ENTRIES, *fits.FILE_ENTRIES])

    def keep_file(files: Sequence[Any]) -> None:
        keep("upload", fits.Upload(files[0].name, files[0].contents) if files else None)

    label = f"Drop a data file here, of up to {fits.MAX_UPLOAD / 1e6:g} MB"
    return boxes | {
        "upload": mo.ui.file(kind="area", label=label, max_size=fits.MAX_UPLOAD, on_change=keep_file),
        "fit": mo.ui.button(lambda _: keep("pressed", True), label="Fit", kind="success", full_width=True),
    }, typed


def _boxes(entries: Sequence[Entry]) -> tuple[Boxes, Callable[[], Values], Keep]:
    """The boxes by key, the state that holds what is in them, and the function that changes it.

    They are made once, so what was typed outlasts any change of the page. They are no `mo.ui.dictionary`,
    because that keeps only the last of the changes that reach it during one calculation.
    """
    change: Any  # marimo leaves out of its type that it takes a function too
    typed, change = mo.state({entry.key: entry.default for entry in entries})

    def keep(key: str, value: object) -> None:
        change(lambda earlier: earlier | {"pressed": False} | {key: value})

    return {entry.key: _box(entry, keep) for entry in entries}, typed, keep


def _box(entry: Entry, keep: Keep) -> mo.Html:
    shared: dict[str, Any] = {"label": entry.label, "on_change": lambda value: keep(entry.key, value)}
    if isinstance(entry.default, bool):
        return mo.ui.checkbox(entry.default, **shared)
    if entry.options:
        return mo.ui.dropdown(entry.options, entry.default, full_width=True, **shared)
    return mo.ui.text(entry.default, entry.hint, full_width=True, **shared)


def temperature_slider() -> mo.Html:
    ends = isotherms.LOWEST_TR, isotherms.HIGHEST_TR
    return _slider("Reduced temperature, T/Tc", *ends, step=0.005, value=isotherms.FIRST_TR)


def front_slider(outcome: fits.Outcome | None) -> mo.Html | None:
    """None unless there are points to choose from. It starts at the knee."""
    front = outcome.result if outcome else None
    if not isinstance(front, fitting.Front) or len(front) < 2:
        return None
    return _slider("Point of the front", 1, len(front), step=1, value=front.knee_index + 1)


def _slider(label: str, start: float, stop: float, step: float, value: float) -> mo.Html:
    return mo.ui.slider(start, stop, step, value, label=label, show_value=True, full_width=True)


def waiting(what: str) -> mo.Html:
    """The style sheet holds it back for a moment, so that a quick answer does not flicker."""
    text = f"{what}… The first calculation of each kind is compiled, which takes seconds."
    return mo.Html(f'<div class="je-waiting" role="status">{text}</div>')


def _row(
    boxes: Boxes, reading: Reading, *keys: str, style: str = "row", lead: str = "", aside: str = ""
) -> str:
    """Boxes side by side, with their messages beneath."""
    bad = [key for key in keys if key in reading.problems]
    cells = "".join(f'<div data-entry="{key}" data-bad="{key in bad}">{boxes[key]}</div>' for key in keys)
    notes = [Note(reading.problems[key], "problem") for key in bad] + [Note(aside)] * bool(aside)
    return (
        f'<div><div class="je-{style}">{lead}{cells}</div><div>{"".join(map(markup.note, notes))}</div></div>'
    )


def _mixing(boxes: Boxes, reading: Reading, *keys: str) -> list[str]:
    """Those boxes of the mixing rule and the activity model that count. The first key is the equation's."""
    title, rule, activity = (boxes[key].value for key in keys)
    count = is_cubic(title) + bool(Mixing.read(title, rule, activity).rule)
    return [_row(boxes, reading, key) for key in keys[1 : 1 + count]]


def _fluid(boxes: Boxes, reading: Reading, any_count: bool, needs_rule: bool) -> list[str]:
    rows = [_row(boxes, reading, "equation", *["count"] * any_count, style="wide-first")]
    if reading.count > 1:
        rows += _mixing(boxes, reading, "equation", "mixing", "activity")
    if has_own_pairs := is_reference(boxes["equation"].value):
        rows.append(_row(boxes, reading, "zero"))
    titles = "<span>Substance</span>" + "<span>Moles</span>" * reading.has_amounts
    rows.append(f'<div class="je-wide-first je-titles">{titles}</div>')
    for i in range(reading.count):
        typed = boxes[f"name{i}"].value.strip()
        name = reading.resolved.get(i, typed)
        keys = [f"name{i}", *[f"amount{i}"] * reading.has_amounts]
        aside = f"read as {name}" * (name.casefold() != typed.casefold())
        rows.append(_row(boxes, reading, *keys, style="wide-first", aside=aside))
    if reading.count > 1:
        if needs_rule or boxes["equation"].value == je.Reference.title:
            rows.append(_row(boxes, reading, "missing_pairs"))
        if has_own_pairs:
            rows.append(markup.note(Note("This equation has its own pairs. Those below are for the others.")))
    if (names := reading.boxes_of_pairs) and reading.count > 1:
        titles = "<span>Pair</span>" + "".join(f"<span>{name[0]}<sub>ij</sub></span>" for name in names)
        rows.append(f'<div class="je-pair je-titles">{titles}</div>')
    for i, j in pairs(reading.count) if names else ():
        lead = element("span", " + ".join(reading.resolved.get(k, f"substance {k + 1}") for k in (i, j)))
        rows.append(_row(boxes, reading, *(f"{name}{i}_{j}" for name in names), style="pair", lead=lead))
    return rows


def panel(name: str, boxes: Boxes, reading: Reading) -> mo.Html:
    view = VIEWS[name]
    rows = [_row(boxes, reading, entry.key) for entry in view.entries]
    return _panel(
        [*rows, *(_fluid(boxes, reading, view.count is None, name == "Errors") if reading.count else [])]
    )


def fit_panel(boxes: Boxes, reading: Reading) -> mo.Html:
    rows = []
    for key in ("upload", *(entry.key for entry in fits.ENTRIES), "fit"):
        if key not in fits.MIXING_KEYS[1:]:
            rows.append(_row(boxes, reading, key))
        if key == fits.MIXING_KEYS[0] and len(reading.values.get("fitted", ())) != 1:
            rows += _mixing(boxes, reading, *fits.MIXING_KEYS)
    more = "".join(_row(boxes, reading, entry.key) for entry in fits.FILE_ENTRIES)
    # The fold stays open once it is used, so that a marked entry in it is seen.
    is_used = any(boxes[entry.key].value for entry in fits.FILE_ENTRIES)
    return _panel([*rows, f"<details{' open' * is_used}><summary>{FOLD}</summary>{more}</details>"])


def _panel(rows: Sequence[str]) -> mo.Html:
    html = f'<div class="je-panel"><header>jaxeos explorer</header>{"".join(rows)}</div>'
    return mo.sidebar(mo.Html(html), width="350px")


def shown(parts: Sequence[Part]) -> mo.Html:
    return mo.vstack([_part(part) for part in parts], gap=0.75)


def _part(part: Part) -> mo.Html:
    match part:
        case Note():
            return mo.Html(markup.note(part))
        case Picture():
            return mo.Html(f'<div class="je-picture">{part.html}</div>')
        case Worked():
            return mo.Html(f'<div class="je-worked">{mo.md(part.markdown).text}</div>')
        case File():
            button = mo.download(lambda: part.content, part.name, "application/json", label=part.label)
            return mo.hstack([button], justify="start")
        case Table():
            return _table(part)


def _table(table: Table) -> mo.Html:
    name = "_".join(re.findall(r"[a-z0-9]+", table.title.lower()))[:60]
    # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    csv = mo.download(
        lambda: as_csv(table.columns).encode("utf-8-sig"), f"{name}.csv", "text/csv", label="CSV"
    )
    xlsx = mo.download(lambda: as_xlsx(table.columns), f"{name}.xlsx", _XLSX, label="xlsx")
    title = mo.Html(
        f'<div class="je-title" role="heading" aria-level="2">{element("span", table.title)}</div>'
    )
    heading = mo.hstack([title, csv, xlsx], justify="start", align="center")
    return mo.vstack([heading, mo.Html(markup.table(table))], gap=0.25) if table.listed else heading
