"""Arithmetic typed by a user, evaluated without running it as code."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from glmrel.arrays import Floats
from glmrel.errors import GlmrelError, suggestion

LONGEST = 500
CONSTANTS = {"pi": np.pi, "e": np.e}
FUNCTIONS: dict[str, np.ufunc] = {
    "exp": np.exp,
    "log": np.log,
    "ln": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


def evaluate(text: str, **variables: ArrayLike) -> Floats:
    """Evaluate arithmetic in `variables`. A power is ``^`` or ``**``; a comparison is 0 or 1."""
    if len(text) > LONGEST:
        raise GlmrelError(f"The expression has more than {LONGEST} characters. Shorten it.")
    try:
        tree = ast.parse(text.strip().replace("^", "**"), mode="eval")
        with np.errstate(all="ignore"):
            return _value(tree.body, {**variables, **CONSTANTS})
    except (SyntaxError, OverflowError, RecursionError):
        raise GlmrelError(
            f"Cannot read {text!r} as arithmetic. Write it like 0.01 * exp(-0.02 * i)."
        ) from None


def _value(node: ast.expr, names: Mapping[str, ArrayLike]) -> Floats:
    def apply(function: Callable[..., Any], *operands: ast.expr) -> Floats:
        return np.asarray(function(*(_value(operand, names) for operand in operands)), dtype=float)

    match node:
        case ast.Constant(value=int() | float() as number):
            return np.asarray(float(number))
        case ast.Name(id=name) if name in names:
            return np.asarray(names[name], dtype=float)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
            return apply(OPERATORS[type(op)], operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            return apply(OPERATORS[type(op)], left, right)
        case ast.Compare(left=left, ops=[test], comparators=[right]) if type(test) in OPERATORS:
            return apply(OPERATORS[type(test)], left, right)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if (
            name in FUNCTIONS and len(arguments) == FUNCTIONS[name].nin
        ):
            return apply(FUNCTIONS[name], *arguments)
    part = ast.unparse(node)
    hint = suggestion(part, names) if isinstance(node, ast.Name) else ""
    raise GlmrelError(
        f"Cannot use {part!r} in an expression.{hint} It may hold numbers, + - * / ^ < >, "
        f"the names {', '.join(names)}, and the functions {', '.join(FUNCTIONS)}."
    )
