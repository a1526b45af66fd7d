"""One formula, written as a Python expression, shown as text or typeset, in symbols or with numbers."""

import ast
from collections.abc import Callable
from typing import Any

MOST_TERMS = 5  # components whose sums are written out

_GREEK = {"α": "alpha", "β": "beta", "δ": "delta", "ε": "varepsilon", "ζ": "zeta", "κ": "kappa"}
_GREEK |= {"φ": "varphi", "ω": "omega", "Ω": "Omega", "μ": "mu", "Δ": "Delta"}
_GREEK |= {"γ": "gamma", "η": "eta", "Λ": "Lambda", "τ": "tau"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OPERATORS: dict[Any, tuple[str, int]] = {
    ast.Add: (" + ", _SUM),
    ast.Sub: (" − ", _SUM),
    ast.Mult: ("·", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
    ast.Pow: ("^", _POWER),
}
_FUNCTIONS = {"sqrt": "√", "ln": "ln", "exp": "exp", "atan": "atan"}


def subscripts(count: int) -> list[str]:
    return [""] if count == 1 else [f"_{number + 1}" for number in range(count)]


def summed(term: str, count: int) -> str:
    """The term added over the components, or no formula if there are too many."""
    return " + ".join(term.replace("#", i) for i in subscripts(count)) if count <= MOST_TERMS else ""


def number(value: float, typeset: bool = False, digits: int = 7) -> str:
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if not typeset:
        return (f"{mantissa}e{int(exponent)}" if exponent else mantissa).replace("-", "−")
    return rf"{mantissa}\times 10^{{{int(exponent)}}}" if exponent else mantissa


def symbol(name: str, typeset: bool = False) -> str:
    """`Cp_res` is C with the subscripts p and res. A leading ln or Δ stands before the symbol."""
    for prefix, plain, tex in (("ln", "ln ", r"\ln "), ("Δ", "Δ", r"\Delta ")):
        if name.startswith(prefix) and name.removeprefix(prefix)[:1].isalpha():
            return (tex if typeset else plain) + symbol(name.removeprefix(prefix), typeset)
    if not typeset:
        return name
    letter = f"\\{_GREEK[name[0]]} " if name[0] in _GREEK else name[0]
    subscripts = ",".join(filter(None, name[1:].split("_")))
    return letter + (rf"_{{\mathrm{{{subscripts}}}}}" if subscripts else "")


def names_in(formula: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(formula)) if isinstance(node, ast.Name)} - set(_FUNCTIONS)


def written(formula: str, typeset: bool = False, value_of: Callable[[str], float] | None = None) -> str:
    """The formula in symbols, or with the numbers that `value_of` gives in their place."""

    def inside(node: ast.expr, least: int) -> str:
        text, rank = write(node)
        return text if rank >= least else rf"\left({text}\right)" if typeset else f"({text})"

    def write(node: Any) -> tuple[str, int]:
        if isinstance(node, ast.Name) and value_of is None:
            return symbol(node.id, typeset), _PRODUCT if node.id.startswith("ln") else _ATOM
        if isinstance(node, ast.Name | ast.Constant):
            value: Any = value_of(node.id) if value_of and isinstance(node, ast.Name) else node.value  # type: ignore[union-attr]
            # A formula in symbols has its coefficients in full.
            text = number(value, typeset, 7 if value_of else 12)
            return text, -1 if value < 0 else _PRODUCT if "10^" in text or "e" in text else _ATOM
        if isinstance(node, ast.UnaryOp):
            return ("-" if typeset else "−") + inside(node.operand, _PRODUCT), _PRODUCT
        if isinstance(node, ast.Call):
            name, argument = node.func.id, write(node.args[0])[0]  # type: ignore[attr-defined]
            if not typeset:
                return f"{_FUNCTIONS[name]}({argument})", _ATOM
            if name == "sqrt":
                return rf"\sqrt{{{argument}}}", _ATOM
            return rf"\{name.replace('atan', 'arctan')}\left({argument}\right)", _ATOM
        sign, rank = _OPERATORS[type(node.op)]
        if rank == _POWER:
            base = inside(node.left, _ATOM)
            if typeset:
                return f"{{{base}}}^{{{write(node.right)[0]}}}", _POWER
            return base + {"2": "²", "3": "³"}.get(power := inside(node.right, _ATOM), f"^{power}"), _POWER
        if typeset and sign == "/":
            return rf"\frac{{{write(node.left)[0]}}}{{{write(node.right)[0]}}}", _POWER
        sign = {"·": r" \cdot " if value_of else r"\,", " − ": " - "}.get(sign, sign) if typeset else sign
        return inside(node.left, rank) + sign + inside(node.right, rank + (sign in ("/", " − ", " - "))), rank

    return write(ast.parse(formula, mode="eval").body)[0]
