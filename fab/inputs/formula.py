"""Formulas in one variable, parsed into NumPy calls. Nothing is passed to `eval`."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from fab.errors import InputError

MAX_CHARACTERS = 10_000
MAX_DEPTH = 50

Formula = Callable[[np.ndarray], np.ndarray]

_FUNCTIONS: dict[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "ln": np.log,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
}
_CONSTANTS = {"pi": np.pi, "π": np.pi, "e": np.e}
_VARIABLES = ("t", "theta", "θ")
_SPELLINGS = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{MULTIPLICATION SIGN}": "*", "·": "*"}
)
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[A-Za-z_]+|\*\*|\S")


def _is_number(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


class _Parser:
    """Recursive descent. Sums and products are loops, so only brackets and powers nest."""

    def __init__(self, text: str, place: str) -> None:
        self.place = place
        self.tokens = [(m[0], m.start()) for m in _TOKEN.finditer(text.translate(_SPELLINGS))]
        self.tokens.append(("", len(text)))
        self.index = 0
        self.depth = 0

    @property
    def token(self) -> str:
        return self.tokens[self.index][0]

    def take(self, *tokens: str) -> str:
        if self.token not in tokens:
            return ""
        self.index += 1
        return self.tokens[self.index - 1][0]

    def fail(self, remedy: str) -> NoReturn:
        found = repr(self.token) if self.token else "end"
        column = self.tokens[self.index][1] + 1
        raise InputError(f"{self.place}: unexpected {found} at character {column}. {remedy}.")

    @staticmethod
    def fold(first: Formula, rest: list[tuple[np.ufunc, Formula]]) -> Formula:
        def value(t: np.ndarray) -> np.ndarray:
            result = first(t)
            for operation, operand in rest:
                result = operation(result, operand(t))
            return result

        return value

    def sum(self) -> Formula:
        first = self.product()
        rest: list[tuple[np.ufunc, Formula]] = []
        while sign := self.take("+", "-"):
            rest.append((np.add if sign == "+" else np.subtract, self.product()))
        return self.fold(first, rest)

    def product(self) -> Formula:
        first = self.factor()
        rest: list[tuple[np.ufunc, Formula]] = []
        while (sign := self.take("*", "/")) or self.token == "(" or self.token.isalpha():
            if not sign and rest and rest[-1][0] is np.divide:
                self.fail("A product after / can be read two ways: add * or brackets")
            rest.append((np.divide if sign == "/" else np.multiply, self.factor()))
        return self.fold(first, rest)

    def factor(self) -> Formula:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"Nest no more than {MAX_DEPTH} deep")
        if sign := self.take("+", "-"):
            result = self.fold(
                np.zeros_like, [(np.add if sign == "+" else np.subtract, self.factor())]
            )
        else:
            result = self.atom()
            if self.take("^", "**"):
                result = self.fold(result, [(np.power, self.factor())])
        self.depth -= 1
        return result

    def atom(self) -> Formula:
        token = self.token
        if self.take(*_VARIABLES):
            return lambda t: t
        if _is_number(token) or token in _CONSTANTS:
            self.index += 1
            value = _CONSTANTS[token] if token in _CONSTANTS else float(token)
            return lambda t: np.full_like(t, value)
        if self.take(*_FUNCTIONS):
            argument = self.bracket(f"Put the argument in brackets, as in {token}(t)")
            return lambda t: _FUNCTIONS[token](argument(t))
        return self.bracket(f"Use numbers, t, pi, e, + - * / ^ and {', '.join(_FUNCTIONS)}")

    def bracket(self, remedy: str) -> Formula:
        if not self.take("("):
            self.fail(remedy)
        inner = self.sum()
        if not self.take(")"):
            self.fail("Close the bracket, and write decimals with a point")
        return inner


def parse(text: str, place: str = "formula") -> Formula:
    """A function from an array of t to the formula's values. `place` starts any error message."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{place}: is over the limit of {MAX_CHARACTERS} characters. Shorten it.")
    parser = _Parser(text, place)
    formula = parser.sum()
    if parser.token:
        parser.fail("Check the operators and brackets, and write decimals with a point")

    def evaluate(t: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = formula(t)
        if not np.isfinite(values).all():
            bad = t[~np.isfinite(values)][0]
            raise InputError(
                f"{place}: has no finite value at t = {bad:.4g}. "
                "Look for a division by zero, or a root or logarithm of a negative number."
            )
        return values

    return evaluate
