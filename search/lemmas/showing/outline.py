"""Arrange a checked proof for people, as a tree of cases with a table of inequalities in each leaf.

The checker's sum is a flat list of products. Here each inequality appears once, with one factor,
which is written so that it is plainly not negative. The text, JSON, LaTeX and Coq are all made from
this outline.
"""

import math
import operator
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import groupby
from typing import NamedTuple, TypeAlias

from search.lemmas.checking.checker import branches
from search.lemmas.checking.facts import (
    CLAIM,
    Fact,
    Inequality,
    KnownFacts,
    LemmaProblem,
    conjuncts,
)
from search.lemmas.checking.polynomials import Polynomial, product
from search.lemmas.checking.proofs import (
    CasesStep,
    LemmaProof,
    LikeStep,
    OnlyStep,
    ProofStep,
    Refutation,
    SplitStep,
    SumStep,
)
from search.lemmas.checking.syntax import Name, Negative, Operation, Term, WholePower

# How a proof cites a fact, by the part of its name before the parenthesis.
_REASONS = {
    "triangle": "triangle inequality",
    "ultrametric": "ultrametric inequality",
    "four_points": "four-point condition",
    "line": "distance on the line",
    "nonnegative": "never negative",
    "range": "range",
    "not divisor": "supposed",
    "arithmetic": "arithmetic",
}
# A summand that is a bare number is shown as a multiple of 0 < 1.
_ONE_IS_POSITIVE = Inequality("arithmetic", Fraction(0), Fraction(1), True, Polynomial.of(1), ())


class SumRow(NamedTuple):
    """One inequality of a sum, with its factor, and in words the reason why it holds."""

    factor: Term
    inequality: Inequality
    reason: str


class WeightedSum(NamedTuple):
    """A leaf of a proof, whose rows add up to 0 < 0. `summands` is that sum as the checker reads it."""

    rows: list[SumRow]
    summands: list[tuple[Fraction, list[Inequality]]]


class ProofCase(NamedTuple):
    """One case, with a label such as 2.1, the fact that it assumes, and its refutation."""

    label: str
    fact: Fact
    proof: "ProofNode"


class CaseDistinction(NamedTuple):
    """An inner node of a proof. `reason` says in words why the cases cover everything."""

    step: CasesStep | SplitStep
    reason: str
    cases: list[ProofCase]


class Argument(NamedTuple):
    """The proof of the case `label`, which later cases repeat. It uses only these facts."""

    number: int
    label: str
    facts: list[Fact]
    proof: "ProofNode"


class Repetition(NamedTuple):
    """A leaf of a proof, where the renaming turns the facts of an earlier argument into these."""

    argument: Argument
    facts: list[Fact]
    renaming: dict[str, str]


ProofNode: TypeAlias = WeightedSum | CaseDistinction | Argument | Repetition


class ProofOutline(NamedTuple):
    """A whole proof: the refutation of each divisor's not being positive, and that of the premises."""

    problem: LemmaProblem
    divisors: list[ProofNode]
    root: ProofNode


def outline(problem: LemmaProblem, proof: LemmaProof) -> ProofOutline:
    """Arrange a proof that the checker has accepted."""

    def arranged(facts: Iterable[Fact], steps: Refutation) -> ProofNode:
        return _node(problem, conjuncts(*facts), iter(steps), {}, "", [])

    divisors = [
        arranged([*problem.ranges, divisor.not_positive], steps)
        for divisor, steps in zip(problem.divisors, proof.divisors, strict=True)
    ]
    return ProofOutline(problem, divisors, arranged(problem.premises, proof.steps))


def subtrees(node: ProofNode) -> Iterator[ProofNode]:
    """Yield the node and all that lie in it."""
    yield node
    if isinstance(node, Argument):
        yield from subtrees(node.proof)
    elif isinstance(node, CaseDistinction):
        for case in node.cases:
            yield from subtrees(case.proof)


def grouped(cases: Sequence[ProofCase]) -> Iterator[list[ProofCase]]:
    """Yield the cases one by one, but repetitions that follow each other together."""
    groups = groupby(cases, lambda case: isinstance(case.proof, Repetition) or case.label)
    return (list(group) for _, group in groups)


def used_names(node: ProofNode) -> Iterator[str]:
    """Yield the names of the facts that this part of a proof uses."""
    if isinstance(node, WeightedSum):
        yield from (fact.name for _, factors in node.summands for fact in factors)
        return
    if isinstance(node, Argument | Repetition):
        yield from (fact.name for fact in node.facts)
        return
    if isinstance(node.step, CasesStep):
        yield node.step.fact
    for case in node.cases:
        yield from used_names(case.proof)


def _node(
    problem: LemmaProblem,
    known: KnownFacts,
    steps: Iterator[ProofStep],
    reasons: dict[str, str],
    label: str,
    arguments: list[Argument],
) -> ProofNode:
    """Arrange the subtree that starts with the next of the steps.

    `label` is that of the enclosing case, and `reasons` names the case that each assumed fact comes
    from. `arguments` has those that are finished, and gains further ones.
    """
    step = next(steps)
    if isinstance(step, SumStep):
        return _weighted_sum(problem, known, step, reasons)
    if isinstance(step, LikeStep):
        facts: list[Fact] = [known[name] for name in step.facts]
        return Repetition(arguments[step.number - 1], facts, step.renaming)
    if isinstance(step, OnlyStep):
        proof = _node(problem, known, iter(step.steps), reasons, label, arguments)
        facts = [known[name] for name in step.facts]
        arguments.append(Argument(len(arguments) + 1, label, facts, proof))
        return arguments[-1]
    cases = []
    for number, fact in enumerate(branches(problem, known, step), 1):
        inner = f"{label}.{number}" if label else str(number)
        new = conjuncts(fact)
        within = reasons | dict.fromkeys(new, f"case {inner}")
        proof = _node(problem, known | new, steps, within, inner, arguments)
        cases.append(ProofCase(inner, fact, proof))
    if isinstance(step, CasesStep):
        return CaseDistinction(step, _reason(problem, step.fact, reasons), cases)
    return CaseDistinction(step, f"size of {step.parameter}", cases)


def _reason(problem: LemmaProblem, name: str, reasons: dict[str, str]) -> str:
    if name in reasons:
        return reasons[name]
    if name.startswith(CLAIM):
        return "the claim fails"
    if name.startswith("line "):
        return name.partition(".")[0]
    if term := problem.definitions.get(name.partition(".")[0]):
        return f"meaning of {term.function}"
    return _REASONS[name.partition("(")[0]]


def _weighted_sum(
    problem: LemmaProblem, known: KnownFacts, step: SumStep, reasons: dict[str, str]
) -> WeightedSum:
    summands = []
    terms: dict[Inequality, list[_FactorTerm]] = defaultdict(list)
    for coefficient, names in step.summands:
        facts = [fact for name in names if isinstance(fact := known[name], Inequality)]
        summands.append((coefficient, facts))
        # At most one inequality has unknowns. It gets the row, and the others go into its factor.
        by_kind = sorted(facts, key=lambda fact: problem.is_coefficient(fact.polynomial))
        head, *rest = by_kind or [_ONE_IS_POSITIVE]
        powers = Counter(fact.polynomial for fact in [*rest, *head.divisors])
        terms[head].append(_FactorTerm(coefficient, powers))
    factors = {fact: _simplified(problem, own) for fact, own in terms.items()}
    # The whole sum is scaled so that as many factors as possible have no numeral.
    unit = statistics.mode(map(_content, factors.values()))
    order = {name: position for position, name in enumerate(known)}
    rows = [
        SumRow(_as_factor(factors[fact], unit), fact, _reason(problem, fact.name, reasons))
        for fact in sorted(factors, key=lambda fact: order.get(fact.name, len(order)))
    ]
    return WeightedSum(rows, summands)


class _FactorTerm(NamedTuple):
    """One term of a factor: a positive number times powers of polynomials that are not negative."""

    coefficient: Fraction
    powers: Counter[Polynomial]


def _simplified(problem: LemmaProblem, terms: list[_FactorTerm]) -> list[_FactorTerm]:
    """Multiply the terms out, if the result is still plainly not negative, and has no more terms."""
    total = Polynomial()
    for coefficient, powers in terms:
        total += Polynomial.of(coefficient) * product(powers.elements())
    lows = [problem.parameters[name].low for name in total.variables]
    variables_are_non_negative = all(low and low.value >= 0 for low in lows)
    coefficients_are_positive = min(total.terms.values(), default=0) > 0
    is_plain = variables_are_non_negative and coefficients_are_positive
    if not is_plain or len(total.terms) > len(terms):
        return terms
    return [
        _FactorTerm(value, Counter({Polynomial.variable(name): n for name, n in monomial}))
        for monomial, value in sorted(total.terms.items())
    ]


def _content(terms: Sequence[_FactorTerm]) -> Fraction:
    """Return the greatest number of which each coefficient is a whole multiple."""
    top = math.gcd(*(term.coefficient.numerator for term in terms))
    bottom = math.lcm(*(term.coefficient.denominator for term in terms))
    return Fraction(top, bottom)


def _as_factor(terms: Sequence[_FactorTerm], unit: Fraction) -> Term:
    """Write the sum of the terms, divided by `unit`, with what they have in common taken out."""
    shared = _content(terms)
    common = reduce(operator.and_, (term.powers for term in terms))
    factors = _powers(common)
    if len(terms) > 1:
        rest = (_times(value / shared, _powers(powers - common)) for value, powers in terms)
        factors.append(reduce(lambda left, right: Operation("+", left, right), rest))
    return _times(shared / unit, factors)


def as_term(polynomial: Polynomial) -> Term:
    """Write a polynomial in the parameters as a term, with its positive coefficients first."""
    total: Term | None = None
    positive_first = sorted(polynomial.terms.items(), key=lambda item: (item[1] < 0, item))
    for monomial, value in positive_first:
        term = _times(abs(value), [_power(Name(name), n) for name, n in monomial])
        if total is None:
            total = term if value > 0 else Negative(term)
        else:
            total = Operation("+" if value > 0 else "-", total, term)
    return Fraction(0) if total is None else total


def _powers(powers: Counter[Polynomial]) -> list[Term]:
    bases = sorted(powers, key=lambda base: (len(base.terms), sorted(base.terms)))
    return [_power(as_term(base), powers[base]) for base in bases]


def _power(base: Term, exponent: int) -> Term:
    return base if exponent == 1 else WholePower(base, exponent)


def _times(coefficient: Fraction, factors: Iterable[Term]) -> Term:
    terms = list(factors)
    if not terms:
        return coefficient
    if coefficient.numerator != 1:
        terms.insert(0, Fraction(coefficient.numerator))
    top = reduce(lambda left, right: Operation("*", left, right), terms)
    if coefficient.denominator == 1:
        return top
    return Operation("/", top, Fraction(coefficient.denominator))
