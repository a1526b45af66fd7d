"""The explorer in the browser: entries and showing, with no thermodynamics.

Only `app`, `page` and `server` need marimo. A view is a function from what was entered to an answer.
"""
