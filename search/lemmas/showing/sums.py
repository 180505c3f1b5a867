"""Arrange a checked sum as a table, in which each inequality appears once, with one factor.

The checker's sum is a flat list of products. Of each product, one inequality gets the row. The
others go into its factor, which is written so that it is plainly not negative.
"""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from scatterdim.exact import show
from search.lemmas.checking.facts import CLAIM, ZERO, Inequality, KnownFacts, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial, product, total_of
from search.lemmas.checking.proofs import SumStep
from search.lemmas.checking.syntax import (
    Comparison,
    Dot,
    Name,
    Negative,
    Operation,
    Term,
    WholePower,
)
from search.lemmas.queries import non_negative_variables

# A larger whole number is harder to read than a decimal or a fraction in its place.
LARGE = 10_000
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


class _FactorTerm(NamedTuple):
    """One term of a factor: a positive number times powers of polynomials that are not negative."""

    coefficient: Fraction
    powers: Counter[Polynomial]


def weighted_sum(
    problem: LemmaProblem,
    known: KnownFacts,
    bases: Mapping[str, Polynomial],
    step: SumStep,
    reason: Callable[[str], str],
) -> WeightedSum:
    """`bases` has the base of each square, and `reason` says why the fact of some name holds."""

    def rank(fact: Inequality) -> tuple[bool, ...]:
        is_minor = problem.is_coefficient(fact.polynomial)
        is_sign = fact.name.startswith("nonnegative")
        return fact.name not in bases, is_minor, is_sign, not fact.name.startswith(CLAIM)

    summands = []
    terms: dict[Inequality, list[_FactorTerm]] = defaultdict(list)
    # The reasons for a row's inequality, and then for those in its factor that are not plain to see.
    reasons: dict[Inequality, list[str]] = defaultdict(list)
    shown = {}
    for coefficient, names in step.summands:
        facts = [fact for name in names if isinstance(fact := known[name], Inequality)]
        summands.append((coefficient, facts))
        head, *rest = sorted(facts, key=rank) or [_ONE_IS_POSITIVE]
        shown[head] = head
        if head.name in bases:
            scale, square = _as_square(problem, bases[head.name])
            shown[head] = replace(head, right=square)
            coefficient *= scale**2
        powers = Counter(fact.polynomial for fact in [*rest, *head.divisors])
        terms[head].append(_FactorTerm(coefficient, powers))
        cited = [head, *(fact for fact in rest if not any(rank(fact)[1:3]))]
        reasons[head] += [reason(fact.name) for fact in cited]
    factors = {fact: _simplified(problem, own) for fact, own in terms.items()}
    # The whole sum is scaled so that as many factors as possible have no numeral.
    contents = Counter(map(_content, factors.values()))
    unit = min(
        contents, key=lambda own: (-contents[own], sum(len(show(c / own)) for c in contents))
    )
    order = {name: position for position, name in enumerate(known)}
    rows = [
        SumRow(
            _as_factor(problem, factors[fact], unit),
            shown[fact],
            "; ".join(dict.fromkeys(reasons[fact])),
        )
        for fact in sorted(factors, key=lambda fact: order.get(fact.name, len(order)))
    ]
    return WeightedSum(rows, summands)


def _as_square(problem: LemmaProblem, base: Polynomial) -> tuple[Fraction, Term]:
    """Write the base as a number times a simple polynomial. Return the number, and the latter's square.

    A vector is written with the lemma's combinations of points wherever that makes it shorter.
    """
    for point in problem.lemma.combinations:
        base = min([base, *_with_combination(problem, base, point)], key=lambda p: len(p.terms))
    scale = _content([_FactorTerm(abs(value), Counter()) for value in base.terms.values()])
    term = as_term(problem, Polynomial.of(1 / scale) * base)
    is_vector = not base.variables.isdisjoint(problem.lemma.points)
    return scale, Dot(term, term) if is_vector else WholePower(term, 2)


def _with_combination(problem: LemmaProblem, base: Polynomial, point: str) -> list[Polynomial]:
    """Return the same vector in several ways, each with this point in place of one of its terms."""
    numerator, denominator = quotient(problem, Name(point))
    zero = numerator - product(denominator) * Polynomial.variable(point)
    return [
        base - Polynomial.of(base.terms[monomial] / value) * zero
        for monomial, value in zero.terms.items()
        if monomial in base.terms
    ]


def quotient(problem: LemmaProblem, term: Term) -> tuple[Polynomial, list[Polynomial]]:
    """Return the numerator of a term of the lemma, and the factors of its denominator."""
    fact = problem.fact("", Comparison(ZERO, "<=", term))
    assert isinstance(fact, Inequality)
    return fact.polynomial, [divisor.polynomial for divisor in fact.divisors]


def _simplified(problem: LemmaProblem, terms: list[_FactorTerm]) -> list[_FactorTerm]:
    """Multiply the terms out, if the result is still plainly not negative, and has no more terms."""
    total = total_of(Polynomial.of(value) * product(powers.elements()) for value, powers in terms)
    variables_are_non_negative = total.variables <= non_negative_variables(problem)
    coefficients_are_positive = min(total.terms.values(), default=0) > 0
    is_plain = variables_are_non_negative and coefficients_are_positive
    if not is_plain or len(total.terms) > len(terms):
        return terms
    return [
        _FactorTerm(value, Counter({Polynomial.variable(name): n for name, n in monomial}))
        for monomial, value in sorted(total.terms.items())
    ]


def _content(terms: Sequence[_FactorTerm]) -> Fraction:
    """Return the greatest number of which each coefficient is a whole multiple.

    If that would make a multiple large, return the last coefficient.
    """
    top = math.gcd(*(term.coefficient.numerator for term in terms))
    bottom = math.lcm(*(term.coefficient.denominator for term in terms))
    is_small = all(term.coefficient <= LARGE * Fraction(top, bottom) for term in terms)
    return Fraction(top, bottom) if is_small else terms[-1].coefficient


def _as_factor(problem: LemmaProblem, terms: Sequence[_FactorTerm], unit: Fraction) -> Term:
    """Write the sum of the terms, divided by `unit`, with what they have in common taken out."""
    shared = _content(terms)
    common = reduce(operator.and_, (term.powers for term in terms))
    factors = _powers(problem, common)
    if len(terms) > 1:
        rest = (
            _times(value / shared, _powers(problem, powers - common)) for value, powers in terms
        )
        factors.append(reduce(lambda left, right: Operation("+", left, right), rest))
    return _times(shared / unit, factors)


def as_term(problem: LemmaProblem, polynomial: Polynomial) -> Term:
    """Write a polynomial as a term, with its positive coefficients first."""

    def place(name: str) -> tuple[bool, bool]:
        return name not in problem.parameters, name in problem.lemma.points

    total: Term | None = None
    positive_first = sorted(polynomial.terms.items(), key=lambda item: (item[1] < 0, item))
    for monomial, value in positive_first:
        powers = sorted(monomial, key=lambda power: place(power[0]))
        term = _times(abs(value), [_power(problem.term_of(name), n) for name, n in powers])
        if total is None:
            total = term if value > 0 else Negative(term)
        else:
            total = Operation("+" if value > 0 else "-", total, term)
    return Fraction(0) if total is None else total


def _powers(problem: LemmaProblem, powers: Counter[Polynomial]) -> list[Term]:
    bases = sorted(powers, key=lambda base: (len(base.terms), sorted(base.terms)))
    return [_power(as_term(problem, base), powers[base]) for base in bases]


def _power(base: Term, exponent: int) -> Term:
    return base if exponent == 1 else WholePower(base, exponent)


def _times(coefficient: Fraction, factors: Iterable[Term]) -> Term:
    terms = list(factors)
    if not terms:
        return coefficient
    if coefficient.denominator > LARGE:
        return _times(Fraction(1), [coefficient, *terms])
    if coefficient.numerator != 1:
        terms.insert(0, Fraction(coefficient.numerator))
    top = reduce(lambda left, right: Operation("*", left, right), terms)
    if coefficient.denominator == 1:
        return top
    return Operation("/", top, Fraction(coefficient.denominator))
