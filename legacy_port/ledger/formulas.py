"""The arithmetic of a publication's tables, as the shipped rows write it: ``100 * (1 - b / a)``."""

import ast
from collections.abc import Callable, Mapping

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError

_OPERATORS: dict[type[ast.operator], Callable[[Array, Array], Array]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}


def _value(node: ast.expr, given: Mapping[str, Array]) -> Array:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return np.array([number], dtype=float)
        case ast.Name(id=name) if name in given:
            return given[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, given)
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(left, given), _value(right, given))
        case ast.Call(func=ast.Name(id="sum"), args=[terms], keywords=[]):
            return np.array([_value(terms, given).sum()])
        case ast.Tuple(elts=parts):
            return np.concatenate([_value(part, given) for part in parts])
    raise InputError(f"a formula cannot hold {ast.unparse(node)!r}")


def evaluate(formula: str, given: Mapping[str, Array]) -> Array:
    """Each name is a row of numbers, and operators act on rows. A comma joins two rows."""
    return _value(ast.parse(" ".join(formula.split()), mode="eval").body, given)
