"""The marimo app: which element follows which. A cell runs again when an element that it names changes."""

# marimo reads this file and runs the cells itself, so they take no annotations.
# mypy: allow-untyped-defs

import marimo

app = marimo.App(width="full", app_title="jaxeos explorer", css_file="style.css")

with app.setup:
    import marimo as mo

    from jaxeos.explorer import fits, page
    from jaxeos.explorer.views import VIEWS


@app.cell
def _():
    tabs, boxes, Tr = page.tabs(), page.boxes_of_views(), page.temperature_slider()
    fit_boxes, file = page.boxes_of_fit(), page.upload()
    button = mo.ui.run_button(label="Fit", kind="success", full_width=True)
    mo.output.replace(tabs)
    return Tr, boxes, button, file, fit_boxes, tabs


@app.cell
def _(boxes, tabs):
    view = VIEWS.get(tabs.value)
    reading = view.read(boxes.value) if view else None
    return reading, view


@app.cell
def _(boxes, button, file, fit_boxes, reading, tabs):
    mo.output.replace(
        page.panel(tabs.value, boxes, reading) if reading else page.fit_panel(fit_boxes, file, button)
    )


@app.cell
def _(button, file, fit_boxes):
    # It does not name the tabs, so a fit outlasts a look at another view. A changed entry clears it.
    outcome = None
    if button.value:
        mo.output.replace(page.waiting("Fitting"))
        outcome = fits.run(fits.read(fit_boxes.value), page.uploaded(file))
        mo.output.clear()
    point = page.front_slider(outcome)
    return outcome, point


@app.cell
def _(Tr, point, tabs):
    mo.output.replace({"Isotherms": Tr, page.FIT: point}.get(tabs.value))


@app.cell
def _(Tr, outcome, point, reading, view):
    mo.output.replace(page.waiting("Computing"))
    parts = (
        view.answer(reading, Tr.value) if view else fits.answer(outcome, 1 if point is None else point.value)
    )
    mo.output.clear()
    return (parts,)


@app.cell
def _(parts):
    answer = page.shown(parts)  # its download buttons work for as long as it has a name
    mo.output.replace(answer)
