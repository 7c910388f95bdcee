"""A gap's formula. It is parsed into allowed NumPy operations, and never run as Python."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from chains.calc.distribution import Floats
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, suggestion
from shimwright.core.parsing import ascii_signs


@dataclass(frozen=True)
class _Operation:
    function: Callable[..., Any]
    arity: int


# A number, the name of a row, or an operation on the values before it.
_Step = float | str | _Operation

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
FUNCTIONS = {
    **{name: _Operation(getattr(np, name), 1) for name in ("sin", "cos", "tan", "sqrt", "exp")},
    **{f"a{name}": _Operation(getattr(np, f"arc{name}"), 1) for name in ("sin", "cos", "tan")},
    **{name: _Operation(getattr(np, name), 1) for name in ("abs", "log10", "radians", "degrees")},
    "ln": _Operation(np.log, 1),
    "atan2": _Operation(np.arctan2, 2),
}
_NOT_ARITHMETIC = [operation for name, operation in FUNCTIONS.items() if name != "abs"]
_OF_MANY = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
_BINARY = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_SPELLINGS = {"**": "^", "×": "*", "·": "*", "÷": "/", ";": ","}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|\[(?P<bracketed>[^\]]+)\]"
    r"|(?P<raised>[²³⁴])|(?P<word>[^\W\d²³⁴][^\W²³⁴]*)|(?P<sign>\*\*|[-+*/^(),×·÷;])"
)


@dataclass(frozen=True)
class Formula:
    """The steps of a formula in postfix order, to be worked on a stack."""

    steps: tuple[_Step, ...]

    @property
    def names(self) -> set[str]:
        return {step for step in self.steps if isinstance(step, str)}

    def given_to(self, function: str) -> set[str]:
        """The rows that reach this function as they are, or by arithmetic alone."""
        stack: list[set[str]] = []
        given: set[str] = set()
        for step in self.steps:
            if not isinstance(step, _Operation):
                stack.append({step} if isinstance(step, str) else set())
                continue
            names = set().union(*stack[-step.arity :])
            given |= names if step is FUNCTIONS[function] else set()
            stack[-step.arity :] = [set() if step in _NOT_ARITHMETIC else names]
        return given

    def calls(self, function: str) -> bool:
        """Whether the formula uses the function of this name."""
        return FUNCTIONS[function] in self.steps

    def __call__(self, values: Mapping[str, Floats | float]) -> Floats:
        """NaN wherever the formula, or any part of it, has no finite value."""
        stack: list[Any] = []
        defined: Any = True
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, _Operation):
                    stack[-step.arity :] = [step.function(*stack[-step.arity :])]
                    defined = defined & np.isfinite(stack[-1])
                else:
                    stack.append(values[step] if isinstance(step, str) else step)
        return np.asarray(np.where(defined, stack[0], np.nan), dtype=np.float64)


@lru_cache(maxsize=256)
def parse_formula(text: str, names: tuple[str, ...]) -> Formula:
    """`names` are the rows that it may refer to. They beat constants of the same name."""
    if len(text) > limits.FORMULA_LENGTH:
        raise Refusal(
            "The formula is longer than {most:,} characters.",
            code="formula_too_long",
            most=limits.FORMULA_LENGTH,
        )
    parser = _Parser(list(_tokens(text.strip().removeprefix("="), names)), names)
    parser.sum(depth=0)
    parser.end()
    return Formula(tuple(parser.steps))


@dataclass(frozen=True)
class _Token:
    kind: str  # number, word, bracketed, end, or the sign itself
    text: str
    position: int

    @property
    def named(self) -> Message:
        if self.kind == "end":
            return Message("the end", code="formula_end")
        return Message(
            "{text:quoted} at place {at}", code="formula_token", text=self.text, at=self.position
        )


def _tokens(text: str, names: tuple[str, ...]) -> Iterator[_Token]:
    # A name of several words needs no brackets, as long as it holds no sign.
    phrases = [n for n in names if " " in n and re.fullmatch(r"[^\W\d][\w ]*", n)]
    phrase = re.compile("|".join(rf"{n}\b" for n in sorted(phrases, key=len, reverse=True)) or "$^")
    plain, at = ascii_signs(text), 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        found = phrase.match(text, at) or _TOKEN.match(plain, at)
        if not found:
            raise Refusal(
                "The formula cannot hold {text:quoted}, at place {at}.",
                code="formula_character",
                text=text[at],
                at=at + 1,
            )
        kind = found.lastgroup or "bracketed"
        if kind == "raised":
            yield _Token("^", found[0], at + 1)
            yield _Token("number", str("²³⁴".index(found[0]) + 2), at + 1)
        elif kind == "sign":
            yield _Token(_SPELLINGS.get(found[0], found[0]), found[0], at + 1)
        else:
            typed = found[0] if kind == "number" else text[at : found.end()].strip("[] ")
            yield _Token(kind, typed, at + 1)
        at = found.end()
    yield _Token("end", "", at)


class _Parser:
    """Recursive descent, writing its steps in postfix order."""

    def __init__(self, tokens: list[_Token], names: tuple[str, ...]) -> None:
        self._tokens, self._names = tokens[::-1], names
        self.steps: list[_Step] = []

    def sum(self, depth: int) -> None:
        self._run_of(("+", "-"), self._product, depth)

    def _close_bracket(self) -> None:
        if not self._take(")"):
            raise Refusal(
                "The formula needs “)” before {token}.",
                code="formula_needs_bracket",
                token=self._next,
            )

    def end(self) -> None:
        if not self._take("end"):
            raise Refusal(
                "The formula needs an operator before {token}.",
                code="formula_needs_operator",
                token=self._next,
            )

    @property
    def _next(self) -> Message:
        return self._tokens[-1].named

    def _product(self, depth: int) -> None:
        self._run_of(("*", "/"), self._signed, depth)

    def _run_of(self, signs: tuple[str, ...], operand: Callable[[int], None], depth: int) -> None:
        operand(depth)
        while sign := self._take(*signs):
            operand(depth)
            self.steps.append(_Operation(_BINARY[sign.kind], 2))

    def _signed(self, depth: int) -> None:
        """A power binds tighter than a sign: -x^2 is -(x^2), as in mathematics."""
        if depth > limits.FORMULA_DEPTH:
            raise Refusal(
                "The formula is nested more than {most} deep.",
                code="formula_too_deep",
                most=limits.FORMULA_DEPTH,
            )
        if sign := self._take("+", "-"):
            self._signed(depth + 1)
            self.steps.append(_Operation(np.negative if sign.kind == "-" else np.positive, 1))
            return
        self._atom(depth)
        if self._take("^"):
            start = len(self.steps)
            self._signed(depth + 1)
            exponent = Formula(tuple(self.steps[start:]))
            if not exponent.names and not abs(exponent({})) <= limits.EXPONENT:
                raise Refusal(
                    "An exponent must lie within ±{most}.",
                    code="exponent_too_large",
                    most=limits.EXPONENT,
                )
            self.steps.append(_Operation(np.power, 2))

    def _atom(self, depth: int) -> None:
        if self._take("("):
            self.sum(depth + 1)
            self._close_bracket()
        elif number := self._take("number"):
            if not math.isfinite(float(number.text)):
                raise Refusal(
                    "The number {number} is too large.",
                    code="formula_number_too_large",
                    number=number.named,
                )
            self.steps.append(float(number.text))
        elif word := self._take("word", "bracketed"):
            if word.kind == "word" and self._take("("):
                self._call(word, depth)
            else:
                self.steps.append(self._value_of(word))
        else:
            raise Refusal(
                "The formula needs a number or a name before {token}.",
                code="formula_needs_operand",
                token=self._next,
            )

    def _call(self, word: _Token, depth: int) -> None:
        name = word.text.lower().replace("arc", "a")
        if name not in FUNCTIONS and name not in _OF_MANY:
            raise Refusal(
                "{word:quoted} is not one of the functions: {known:and}.",
                code="unknown_function",
                word=word.text,
                known=sorted([*FUNCTIONS, *_OF_MANY]),
            )
        count = 0
        while not count or self._comma():
            self.sum(depth + 1)
            count += 1
        self._close_bracket()
        if name in _OF_MANY:
            self.steps.append(_Operation(lambda *values: reduce(_OF_MANY[name], values), count))
        elif count == FUNCTIONS[name].arity:
            self.steps.append(FUNCTIONS[name])
        else:
            raise Refusal(
                "{name} takes {arity:value/values}, not {count}.",
                code="argument_count",
                name=name,
                arity=FUNCTIONS[name].arity,
                count=count,
            )

    def _comma(self) -> bool:
        comma, after = self._take(","), self._tokens[-1]
        if comma is None:
            return False
        between_numbers = isinstance(self.steps[-1], float) and after.kind == "number"
        if between_numbers and comma.text == "," and after.position == comma.position + 1:
            raise Refusal(
                "{comma} could be a decimal comma. Use a point, or add a space.",
                code="formula_decimal_comma",
                comma=comma.named,
            )
        return True

    def _value_of(self, word: _Token) -> str | float:
        if self._names.count(word.text) > 1:
            raise Refusal(
                "Several rows are named {word:quoted}. Give each its own name.",
                code="ambiguous_row_name",
                word=word.text,
            )
        if word.text in self._names:
            return word.text
        # A row named E must not silently give way to Euler's number.
        same = [name for name in self._names if name.casefold() == word.text.casefold()]
        if word.text in CONSTANTS and not same:
            return CONSTANTS[word.text]
        hint = suggestion(same[0] if same else word.text, self._names)
        raise Refusal(
            "No row is named {word:quoted}.{hint}", code="unknown_row", word=word.text, hint=hint
        )

    def _take(self, *kinds: str) -> _Token | None:
        return self._tokens.pop() if self._tokens[-1].kind in kinds else None
