"""`jaxeos explore`: the explorer in the browser."""

import importlib.util
from typing import Annotated

import typer

from jaxeos.cli import terminal
from jaxeos.errors import InputError

Port = Annotated[
    int, typer.Option("--port", metavar="NUMBER", help="The port on 127.0.0.1; 0 for any free one.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


def explore(port: Port = 8765, no_browser: NoBrowser = False) -> None:
    """Properties, phase diagrams and fits in the browser.

    For example: jaxeos explore --port 8765
    """
    if not 0 <= port <= 65535:
        raise InputError(f"--port is a number from 0 to 65535, not {port}.")
    if importlib.util.find_spec("marimo") is None:
        raise InputError('The explorer needs marimo: in the folder of jaxeos, run pip install ".[explore]".')
    from jaxeos.explorer.server import serve

    serve(
        port,
        not no_browser,
        lambda address: terminal.show(f"The explorer is at {address} (Ctrl+C stops it)."),
    )
