"""Formulas in one variable, evaluated from an allow-listed syntax tree."""

import ast
import difflib
import functools
import math
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from phme.case.bounds import RULES, Bounds, either, monotone
from phme.case.samples import Curve
from phme.text import plain, with_e_exponents

LONGEST_FORMULA = 2000  # characters; it bounds the parser's time and memory
DEEPEST_FORMULA = 200  # within Python's recursion limit
_LIKE_A_TYPO = 0.7  # difflib's ratio; a lower one would offer unrelated words

_Term = Callable[[Any], Any]
_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e, "inf": math.inf, "infinity": math.inf}
_SAME_NAME = "sin cos tan sinh cosh tanh exp log log10 sqrt abs floor ceil sign"
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in _SAME_NAME.split()},
    "ln": (np.log, 1),
    "asin": (np.arcsin, 1),
    "acos": (np.arccos, 1),
    "atan": (np.arctan, 1),
    "erf": (np.vectorize(math.erf, otypes=[float]), 1),
    "step": (lambda value: np.heaviside(value, 1.0), 1),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


class Formula:
    """A parsed formula. A bad one raises ValueError with a message for the user."""

    def __init__(self, text: str, variable: str | None) -> None:
        self._variable = variable
        self.is_constant = True
        self._term = self._build(_parse(text), depth=0)

    def __call__(self, values: Any) -> np.ndarray:
        values = np.asarray(values, dtype=float)
        with np.errstate(all="ignore"):
            return np.asarray(self._term(values), dtype=float) + np.zeros(values.shape)

    def bounds(self, left: np.ndarray, right: np.ndarray) -> Bounds:
        """Limits that its values stay within, on each of these intervals."""
        with np.errstate(all="ignore"):
            low, high = _as_bounds(self._term(Bounds(left, right)))
        return Bounds(low + np.zeros(left.shape), high + np.zeros(left.shape))

    def _build(self, node: ast.expr, depth: int) -> _Term:
        if depth > DEEPEST_FORMULA:
            raise ValueError(f"the formula is nested more than {DEEPEST_FORMULA} deep")

        def applied(function: Callable[..., Any], *nodes: ast.expr) -> _Term:
            terms = [self._build(child, depth + 1) for child in nodes]
            return lambda at: _apply(function, *(term(at) for term in terms))

        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                number = float(str(value))  # by way of text, a huge integer becomes inf
                return lambda at: number
            case ast.Name(id=name):
                return self._name(name)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], operand)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], left, right)
            case ast.Compare(left=left, ops=ops) if all(type(op) in _OPERATORS for op in ops):
                terms = [self._build(child, depth + 1) for child in (left, *node.comparators)]
                return lambda at: _chain(ops, *(term(at) for term in terms))
            case ast.Call(func=ast.Name(id=name), args=args, keywords=[]):
                if name not in _FUNCTIONS:
                    raise ValueError(f"unknown function '{name}'{suggestion(name, _FUNCTIONS)}")
                function, count = _FUNCTIONS[name]
                if len(args) != count:
                    hint = " (write decimals with a point)" if len(args) > count else ""
                    raise ValueError(f"{name}() takes {count} value(s), not {len(args)}{hint}")
                return applied(function, *args)
        raise ValueError("a formula holds only numbers, + - * / ^ %, comparisons and functions")

    def _name(self, name: str) -> _Term:
        if name == self._variable:
            self.is_constant = False
            return lambda at: at
        if name in _CONSTANTS:
            return lambda at: _CONSTANTS[name]
        formula = f" or a formula in {self._variable}" if self._variable else ""
        raise ValueError(f"expected a number{formula}, but found '{name}'")


def _as_bounds(value: Any) -> Bounds:
    return value if isinstance(value, Bounds) else Bounds(value, value)


def _apply(function: Callable[..., Any], *values: Any) -> Any:
    """A function's value, or its bounds if an argument is only known by its own."""
    if not any(isinstance(value, Bounds) for value in values):
        return function(*values)
    rule = either if function is np.where else RULES.get(function) or monotone(function)
    return rule(*map(_as_bounds, values))


def _chain(comparisons: list[ast.cmpop], *values: Any) -> Any:
    """a < b < c, as 1 or 0."""
    result = 1.0
    for comparison, left, right in zip(comparisons, values, values[1:], strict=False):
        result = _apply(np.multiply, result, _apply(_OPERATORS[type(comparison)], left, right))
    return result


def _parse(text: str) -> ast.expr:
    if len(text) > LONGEST_FORMULA:
        raise ValueError(f"the formula is longer than {LONGEST_FORMULA} characters")
    source = " ".join(with_e_exponents(plain(text)).lower().split())
    source = re.sub(r"[\u00d7\u00b7]", "*", source.replace("^", "**"))
    source = re.sub(r"(?<![\w.])\.(inf|nan)\b", r"\1", source)
    source = re.sub(r"(?<![\w.])0+(?=\d)", "", source)  # Python reads 010 as a bad octal
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            tree = None if "#" in source else ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            tree = None
    if tree is not None and not any(isinstance(node, ast.Tuple) for node in ast.walk(tree)):
        return tree
    if re.search(r"\d,\d", source):
        raise ValueError(f"'{text[:60]}' seems to have a decimal comma; write a point, as in 0.5")
    raise ValueError(f"cannot read '{text[:60]}' as a number or a formula")


@functools.lru_cache(maxsize=1024)
def parse(text: str, variable: str | None) -> Formula:
    return Formula(text, variable)


Function = Formula | Curve


def varying(values: Mapping[str, float | str | Curve], variable: str = "t") -> dict[str, Function]:
    """Those that are formulas or come from a table."""
    return {
        name: parse(value, variable) if isinstance(value, str) else value
        for name, value in values.items()
        if isinstance(value, str | Curve)
    }


def evaluate(value: float | str | Curve, variable: str, at: Any) -> np.ndarray:
    """A case value at the given points."""
    if isinstance(value, str):
        return parse(value, variable)(at)
    return value(at) if isinstance(value, Curve) else np.full(np.shape(at), value)


def suggestion(word: str, choices: Any) -> str:
    """A likely typo gets its correction. Any other word gets the list, as a guess would mislead."""
    nearest = difflib.get_close_matches(word, list(choices), n=1, cutoff=_LIKE_A_TYPO)
    return f"; did you mean '{nearest[0]}'?" if nearest else f"; valid are {', '.join(choices)}"
