"""The `jaxeos` command: parsing and showing, with no thermodynamics."""

from jaxeos.cli.program import main

__all__ = ["main"]
