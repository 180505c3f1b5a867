"""Write terms, polynomials and proofs of their signs in Coq's syntax."""

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import ClassVar, NamedTuple

from scatterdim.exact import ratio
from search.lemmas.checking.facts import AllOf, Fact, Inequality
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.syntax import Distance, Term
from search.lemmas.showing.latex import GREEK
from search.lemmas.showing.text import Notation, Precedence

# These names clash neither with Coq's keywords nor with this file's, so they are kept as they are.
_SAFE_NAME = re.compile(rf"((?![MR]$)[A-Za-z]|eps|{'|'.join(GREEK)})[0-9]*'*")


class CoqNotation(Notation):
    SYMBOLS: ClassVar[dict[str, str]] = Notation.SYMBOLS | {
        "<=": " <= ",
        ">=": " >= ",
        "-": " - ",
        "*": " * ",
        "/": " / ",
        "and": " /\\ ",
        "or": " \\/ ",
        "not": "~ ",
        "negative": "- ",
        "power": "{} ^ {}",
        "d": "(d {} {})",
        "position": "(position {})",
        "dot": "(dot (fun axis => {}) (fun axis => {}))",
        "squared length": "(dot (fun axis => {}) (fun axis => {}))",
        "point": "({} axis)",
    }
    SUBSCRIPT = None

    def name(self, text: str) -> str:
        if _SAFE_NAME.fullmatch(text):
            return text
        declared = [
            *self.problem.lemma.points,
            *self.problem.lemma.numbers,
            *self.problem.parameters,
        ]
        return f"v{declared.index(text)}_{re.sub('[^A-Za-z0-9]', '', text)}"

    def number(self, value: Fraction) -> str:
        return ratio(value).replace("/", " / ")

    def argument(self, term: Term) -> str:
        return self.term(term, Precedence.ATOM)

    def call(self, function: str, arguments: Sequence[Term]) -> str:
        *others, last = map(self.argument, arguments)
        if function == "abs":
            return f"(Rabs {last})"
        return "".join(f"(R{function} {other} " for other in others) + last + ")" * len(others)


class OrderedCoqNotation(CoqNotation):
    """Writes each distance in one order, and d(a,a) as 0, as they stand after the proof's rewrites."""

    def distance(self, term: Distance) -> str:
        if term.first == term.second:
            return "0"
        return super().distance(self.problem.in_order(term))


class SignProof(NamedTuple):
    """A Coq term that proves 0 < x if `strict`, and otherwise 0 <= x."""

    text: str
    strict: bool

    @property
    def weak(self) -> str:
        return f"(weakly {self.text})" if self.strict else self.text

    def times(self, other: "SignProof") -> "SignProof":
        if self.strict and other.strict:
            return SignProof(f"(lt_times {self.text} {other.text})", strict=True)
        return SignProof(f"(le_times {self.weak} {other.weak})", strict=False)


def polynomial_text(polynomial: Polynomial, variable: Callable[[str], str]) -> str:
    """Write a polynomial, given the text of each variable."""
    text = ""
    for monomial, coefficient in sorted(polynomial.terms.items()):
        factors = [variable(name) for name, exponent in monomial for _ in range(exponent)]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, ratio(abs(coefficient)).replace("/", " / "))
        text += f" {'+' if coefficient > 0 else '-'} {' * '.join(factors)}"
    return text.removeprefix(" +").strip() or "0"


def polynomial_form(fact: Fact, variable: Callable[[str], str]) -> str:
    """Write a fact as the checker reads it, with each inequality as the sign of its polynomial."""
    if isinstance(fact, Inequality):
        return f"0 {'<' if fact.strict else '<='} {polynomial_text(fact.polynomial, variable)}"
    word = " /\\ " if isinstance(fact, AllOf) else " \\/ "
    return word.join(f"({polynomial_form(part, variable)})" for part in fact.parts)


def nested(items: Iterable[str], form: str) -> str:
    """Join the items from the right, with a form for two such as "[{} | {}]"."""
    *others, text = items
    for item in reversed(others):
        text = form.format(item, text)
    return text
