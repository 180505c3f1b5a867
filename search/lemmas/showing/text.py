"""Write terms, formulas and proofs as plain text, and proofs as JSON.

The exports to LaTeX and Coq subclass `Notation`, and change its symbols and names.
"""

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from fractions import Fraction
from typing import ClassVar, assert_never

from scatterdim.exact import show
from scatterdim.jsonlike import JsonObject
from search.lemmas.checking.facts import AllOf, Fact, Inequality, LemmaProblem
from search.lemmas.checking.syntax import (
    Comparison,
    Distance,
    Dot,
    Formula,
    FunctionCall,
    Junction,
    Name,
    Negative,
    Not,
    Operation,
    Position,
    Term,
    Total,
    WholePower,
)
from search.lemmas.showing.indices import with_an_index
from search.lemmas.showing.outline import (
    Argument,
    CaseDistinction,
    ProofCase,
    ProofNode,
    ProofOutline,
    Repetition,
    grouped,
)
from search.lemmas.showing.sums import WeightedSum

INDENT = "  "
# A factor of more characters than this is not written in the same row as its inequality.
MAX_FACTOR_WIDTH = 24


class Precedence(IntEnum):
    """How tightly a piece of text holds together. A looser one needs parentheses inside a tighter."""

    SIGNED = 0
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


def _as_formula(fact: Fact) -> Formula:
    if isinstance(fact, Inequality):
        return Comparison(fact.left, "<" if fact.strict else "<=", fact.right)
    parts = tuple(map(_as_formula, fact.parts))
    return Junction("and" if isinstance(fact, AllOf) else "or", parts)


class Notation:
    """Writes the terms and formulas of one problem. A constant with a value is written as that value."""

    SYMBOLS: ClassVar[dict[str, str]] = {
        "<=": " ≤ ",
        ">=": " ≥ ",
        "<": " < ",
        ">": " > ",
        "=": " = ",
        "+": " + ",
        "-": " − ",
        "*": "·",
        "/": "/",
        "and": " and ",
        "or": " or ",
        "not": "not ",
        "negative": "−",
        "power": "{}^{}",
        "d": "d({},{})",
        "position": "position({})",
        "point": "{}",
        "dot": "⟨{}, {}⟩",
        "squared length": "|{}|^2",
        "min": "min({})",
        "max": "max({})",
        "abs": "|{}|",
        "indexed sum": "sum({} in {}..{}: {})",
        "indexed min": "min({} in {}..{}: {})",
        "indexed max": "max({} in {}..{}: {})",
        "indexed and": "(for {} in {}..{}: {})",
    }
    # This matches a subscript of a name. Without it, no list is written with an index.
    SUBSCRIPT: ClassVar[re.Pattern[str] | None] = re.compile(r"(?<=[\[,])(\d+)(?=[\],])")

    def __init__(self, problem: LemmaProblem) -> None:
        self.problem = problem

    def name(self, text: str) -> str:
        return text

    def number(self, value: Fraction) -> str:
        """Write a number that is not negative."""
        return show(value)

    def distance(self, term: Distance) -> str:
        return self.SYMBOLS["d"].format(self.name(term.first), self.name(term.second))

    def call(self, function: str, arguments: Sequence[Term]) -> str:
        """Write a min, max or abs."""
        texts = list(map(self.term, arguments))
        return self._indexed(function, texts) or self.SYMBOLS[function].format(", ".join(texts))

    def _indexed(self, operation: str, texts: Sequence[str]) -> str | None:
        """Write an operation on these texts with an index, if they have one."""
        form = self.SYMBOLS.get(f"indexed {operation}")
        if not (form and self.SUBSCRIPT):
            return None
        lemma = self.problem.lemma
        declared = [*lemma.points, *lemma.numbers, *lemma.parameters]
        stems = {name.partition("[")[0] for name in declared}
        indexed = with_an_index(texts, self.SUBSCRIPT, stems)
        return indexed and form.format(*indexed)

    def fact(self, fact: Fact) -> str:
        return self.formula(_as_formula(fact))

    def formula(self, formula: Formula) -> str:
        match formula:
            case Comparison(left, relation, right):
                return self.term(left) + self.SYMBOLS[relation] + self.term(right)
            case Not(inner):
                return f"{self.SYMBOLS['not']}({self.formula(inner)})"
            case Junction(word, parts):
                texts = list(map(self._part, parts))
                return self._indexed(word, texts) or self.SYMBOLS[word].join(texts)
        assert_never(formula)

    def _part(self, formula: Formula) -> str:
        text = self.formula(formula)
        return f"({text})" if isinstance(formula, Junction) else text

    def term(self, term: Term, at_least: Precedence = Precedence.SIGNED) -> str:
        """Write the term, in parentheses unless its precedence is `at_least` the given one."""
        text, precedence = self._with_precedence(term)
        return text if precedence >= at_least else f"({text})"

    def _with_precedence(self, term: Term) -> tuple[str, Precedence]:
        symbols = self.SYMBOLS
        match term:
            case Fraction() if term < 0:
                return self._with_precedence(Negative(-term))
            case Fraction():
                text = self.number(term)
                return text, Precedence.PRODUCT if "/" in text else Precedence.ATOM
            case Name(self.problem.lemma.constant) if isinstance(self.problem.constant, Fraction):
                return self._with_precedence(self.problem.constant)
            case Name(text) if text in self.problem.lemma.points:
                return symbols["point"].format(self.name(text)), Precedence.ATOM
            case Name(text):
                return self.name(text), Precedence.ATOM
            case Distance():
                return self.distance(term), Precedence.ATOM
            case Position(point):
                return symbols["position"].format(self.name(point)), Precedence.ATOM
            case Dot(left, right):
                form = symbols["squared length" if left == right else "dot"]
                return form.format(self.term(left), self.term(right)), Precedence.POWER
            case FunctionCall(function, arguments):
                return self.call(function, arguments), Precedence.ATOM
            case Total(terms):
                if indexed := self._indexed("sum", list(map(self.term, terms))):
                    return indexed, Precedence.ATOM
                texts = (self.term(summand, Precedence.PRODUCT) for summand in terms)
                return symbols["+"].join(texts), Precedence.SUM
            case Negative(inner):
                return symbols["negative"] + self.term(inner, Precedence.ATOM), Precedence.SIGNED
            case WholePower(base, n):
                return symbols["power"].format(
                    self.term(base, Precedence.ATOM), n
                ), Precedence.POWER
            case Operation(operator, left, right):
                precedence = Precedence.SUM if operator in "+-" else Precedence.PRODUCT
                sides = self.term(left, precedence), self.term(right, Precedence(precedence + 1))
                return symbols[operator].join(sides), precedence
        assert_never(term)


def proof_lines(outline: ProofOutline) -> Iterator[str]:
    """Yield the proof as lines for a terminal."""
    yield "Suppose that the claim fails."
    yield from _lines(Notation(outline.problem), outline.root)


def _lines(notation: Notation, node: ProofNode) -> Iterator[str]:
    if isinstance(node, WeightedSum):
        yield from _sum_lines(notation, node)
    elif isinstance(node, Argument):
        yield from _lines(notation, node.proof)
    elif isinstance(node, CaseDistinction):
        for group in grouped(node.cases):
            first = group[0]
            fact = notation.fact(first.fact) + (", …" if len(group) > 1 else "")
            heading = f"{cases_in_words(group)}: {fact}  [{node.reason}]"
            if isinstance(first.proof, Repetition):
                yield f"{heading}  {symmetry_in_words(group)}"
            else:
                yield heading
                yield from (INDENT + line for line in _lines(notation, first.proof))


def cases_in_words(group: Sequence[ProofCase]) -> str:
    if len(group) == 1:
        return f"Case {group[0].label}"
    return f"Cases {group[0].label} to {group[-1].label}"


def symmetry_in_words(group: Sequence[ProofCase]) -> str:
    """Name the cases that these repeat."""
    proofs = (case.proof for case in group if isinstance(case.proof, Repetition))
    labels = dict.fromkeys(proof.argument.label for proof in proofs)
    return f"symmetric to case {' or '.join(labels)}"


def _sum_lines(notation: Notation, weighted_sum: WeightedSum) -> Iterator[str]:
    """Yield a table of factors, inequalities and reasons. A wide factor gets a line of its own."""
    yield "With these factors, the inequalities add up to 0 < 0:"
    rows = weighted_sum.rows
    factors = [notation.term(row.factor, Precedence.PRODUCT) for row in rows]
    facts = [notation.fact(row.inequality) for row in rows]
    factor_width = max((len(text) for text in factors if len(text) <= MAX_FACTOR_WIDTH), default=0)
    fact_width = max(map(len, facts))
    for factor, fact, row in zip(factors, facts, rows, strict=True):
        if len(factor) > factor_width:
            yield INDENT + factor
            factor = ""
        yield f"{INDENT}{factor:>{factor_width}}  ×  {fact:<{fact_width}}  [{row.reason}]"


def proof_json(outline: ProofOutline) -> JsonObject:
    """Return the proof in the form that `prove --json` prints."""
    return _json(Notation(outline.problem), outline.root)


def _json(notation: Notation, node: ProofNode) -> JsonObject:
    if isinstance(node, WeightedSum):
        rows = [
            {"factor": notation.term(factor), "inequality": notation.fact(fact), "reason": reason}
            for factor, fact, reason in node.rows
        ]
        return {"sum": rows}
    if isinstance(node, Argument):
        return _json(notation, node.proof)
    if isinstance(node, Repetition):
        terms = notation.problem.unknowns
        pairs = [[notation.term(terms[name]) for name in pair] for pair in node.renaming.items()]
        return {"like": node.argument.label, "renaming": pairs}
    cases = [
        {
            "label": case.label,
            "case": notation.fact(case.fact),
            "proof": _json(notation, case.proof),
        }
        for case in node.cases
    ]
    return {"reason": node.reason, "cases": cases}
