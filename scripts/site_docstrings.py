"""A Griffe extension that prepares the docstrings for the API reference, without importing the package."""

import ast
import re
from typing import Any

import griffe

EXAMPLE = re.compile(r"(?m)^>>> .*(?:\n.+)*")


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        """Fence each doctest, which Markdown would take for a quotation."""
        if obj.docstring:
            obj.docstring.value = EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)

    def on_attribute_instance(self, *, node: Any, attr: griffe.Attribute, **_: Any) -> None:
        """Describe a result's `Field(meaning, unit)` by those two."""
        match getattr(node, "value", None):
            case ast.Call(func=ast.Name(id="Field"), args=arguments):
                text = ", ".join(filter(None, map(ast.literal_eval, arguments)))
                attr.docstring, attr.value = griffe.Docstring(f"{text}.", parent=attr), None
