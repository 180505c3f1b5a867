"""The tokenizer and the grammar of formulas, which lemmas and conjectures share.

    formula     := conjunction ("or" conjunction)*
    conjunction := negation ("and" negation)*
    negation    := "not" negation | sum (relation sum)*
    sum         := product (("+" | "-") product)*
    product     := signed (("*" | "/") signed)*
    signed      := "-" signed | atom ("^" exponent)?
    atom        := number | "(" formula ")" | a name or a function call

A chain `a < b <= c` means `a < b and b <= c`, and `a != b` means `not a = b`. Each language
subclasses `FormulaParser` to say which names, functions and exponents it has. Nothing in a formula
is executed.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import IntEnum, auto
from typing import ClassVar, Literal, TypeAlias, TypeVar, cast, get_args

from scatterdim.errors import InputError, shorten
from scatterdim.exact import fraction
from search.lemmas.checking.syntax import (
    Comparison,
    Formula,
    Junction,
    Negative,
    Not,
    Operation,
    Operator,
    Relation,
    Term,
    all_of,
)

NAME = re.compile(r"[^\W\d]\w*['′]*")
CONNECTIVES = ("and", "or", "not")
# This follows the last token. It is worded for error messages, and no real token equals it.
END = "the end of the line"
TO_ASCII = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "·": "*", "×": "*"})

# The first dot of a range such as 1..n is no decimal point.
_NUMBER = re.compile(r"(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_TOKEN = re.compile(rf"(?a:{_NUMBER.pattern})|{NAME.pattern}|[<>=!]=|\*\*|\.\.|\S")
_SYNONYMS = {"==": "=", "**": "^"}

# Parentheses may hold a term or a formula, so a rule's result is either until it is used.
Node: TypeAlias = Term | Formula
Argument = TypeVar("Argument")


def tokenize(text: str) -> list[str]:
    """Split the text into numbers, names and symbols, with one spelling for each symbol."""
    return [_SYNONYMS.get(token, token) for token in _TOKEN.findall(text.translate(TO_ASCII))]


class _Rule(IntEnum):
    """The rules of the grammar, from the one that binds tightest to the loosest."""

    SIGNED = auto()
    PRODUCT = auto()
    SUM = auto()
    NEGATION = auto()
    CONJUNCTION = auto()
    FORMULA = auto()


class FormulaParser(ABC):
    """A parser for one formula, by precedence climbing.

    Each method that reads gets the `depth` at which it does so. Every operand lies one deeper than
    its surroundings, and every further operand of a sum, a product or a call one deeper again.
    """

    MAX_DEPTH: ClassVar[int]
    # A formula of the language, for error messages.
    EXAMPLE: ClassVar[str]

    def __init__(self, text: str) -> None:
        self._tokens = tokenize(text)
        self._position = 0

    def parse(self) -> Formula:
        """Read the whole text, or raise `InputError`."""
        return self._as_formula(self._at_the_end(self._read(_Rule.FORMULA, depth=0)))

    def _at_the_end(self, result: Argument) -> Argument:
        """Return what was read, provided that nothing follows it."""
        if self._next != END:
            raise self._unexpected(END)
        return result

    def _read(self, rule: _Rule, depth: int) -> Node:
        """Read the first operand, and extend it by each rule in turn, up to the given one."""
        node: Node
        if rule >= _Rule.NEGATION and self._take("not"):
            node = Not(self._as_formula(self._read(_Rule.NEGATION, self._deeper(depth))))
        else:
            node = self._signed(depth)
        if rule >= _Rule.PRODUCT:
            node = self._operations(node, ("*", "/"), _Rule.SIGNED, depth)
        if rule >= _Rule.SUM:
            node = self._operations(node, ("+", "-"), _Rule.PRODUCT, depth)
        if rule >= _Rule.NEGATION:
            node = self._comparisons(node, depth)
        if rule >= _Rule.CONJUNCTION:
            node = self._junction(node, "and", _Rule.NEGATION, depth)
        if rule >= _Rule.FORMULA:
            node = self._junction(node, "or", _Rule.CONJUNCTION, depth)
        return node

    def _operations(
        self, left: Node, operators: tuple[Operator, ...], operand: _Rule, depth: int
    ) -> Node:
        while operator := self._take(*operators):
            depth = self._deeper(depth)
            right = self._read(operand, depth)
            left = Operation(cast(Operator, operator), as_term(left), as_term(right))
        return left

    def _comparisons(self, left: Node, depth: int) -> Node:
        links: list[Formula] = []
        while relation := self._take(*get_args(Relation), "!="):
            right = self._term(depth)
            if relation == "!=":
                links.append(Not(Comparison(as_term(left), "=", right)))
            else:
                links.append(Comparison(as_term(left), cast(Relation, relation), right))
            left = right
        return all_of(links) if links else left

    def _junction(self, first: Node, word: Literal["and", "or"], part: _Rule, depth: int) -> Node:
        parts = [first]
        while self._take(word):
            parts.append(self._read(part, depth))
        if len(parts) == 1:
            return first
        return Junction(word, tuple(map(self._as_formula, parts)))

    def _signed(self, depth: int) -> Node:
        depth = self._deeper(depth)
        if self._take("-"):
            return Negative(as_term(self._signed(depth)))
        base = self._atom(depth)
        if self._take("^"):
            return self._power(as_term(base), depth)
        return base

    @abstractmethod
    def _power(self, base: Term, depth: int) -> Term:
        """Read the exponent after a `^`, and return the power."""

    def _atom(self, depth: int) -> Node:
        """Read a number or a parenthesis. A subclass adds its names and functions."""
        if self._take("("):
            inner = self._read(_Rule.FORMULA, depth)
            self._expect(")")
            return inner
        if _NUMBER.fullmatch(self._next):
            return fraction(self._pop())
        raise self._unexpected("a term")

    def _term(self, depth: int) -> Term:
        return as_term(self._read(_Rule.SUM, depth))

    def _formula(self, depth: int) -> Formula:
        return self._as_formula(self._read(_Rule.FORMULA, depth))

    def _arguments(
        self, read: Callable[[int], Argument], depth: int, brackets: str = "()"
    ) -> list[Argument]:
        """Read `(a, b, …)`, with `read` for each argument. A comma may follow the last."""
        self._expect(brackets[0])
        arguments = [read(depth + 1)]
        while self._take(",") and self._next != brackets[1]:
            arguments.append(read(depth + 1 + len(arguments)))
        self._expect(brackets[1])
        return arguments

    @property
    def _next(self) -> str:
        return self._ahead(0)

    def _ahead(self, tokens: int) -> str:
        """Return the token that follows the next one by so many."""
        position = self._position + tokens
        return self._tokens[position] if position < len(self._tokens) else END

    def _pop(self) -> str:
        token = self._next
        self._position += 1
        return token

    def _take(self, *tokens: str) -> str | None:
        """Consume and return the next token if it is one of these."""
        return self._pop() if self._next in tokens else None

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise self._unexpected(repr(token))

    def _unexpected(self, wanted: str) -> InputError:
        found = END if self._next == END else shorten(self._next)
        return InputError(f"expected {wanted}, but found {found}")

    def _deeper(self, depth: int) -> int:
        if depth >= self.MAX_DEPTH:
            raise InputError(
                f"a term is longer or nested deeper than the limit of {self.MAX_DEPTH}"
            )
        return depth + 1

    def _as_formula(self, node: Node) -> Formula:
        if not isinstance(node, Formula):
            raise InputError(
                f"expected a comparison, such as {self.EXAMPLE}, but found a bare term"
            )
        return node


def as_term(node: Node) -> Term:
    if isinstance(node, Formula):
        raise InputError("expected a term, but a comparison stands where a number is needed")
    return node
