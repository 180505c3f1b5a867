"""Give each unknown a degree and a usual size, as one gives units to physical quantities.

A distance has degree 1, and a number that bounds a squared distance has degree 2. If each fact is
then homogeneous, a proof needs only products of one degree. The sizes keep the floats near 1.
"""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from search.lemmas.checking.facts import Inequality, LemmaProblem
from search.lemmas.checking.polynomials import Monomial, Polynomial
from search.lemmas.checking.syntax import Distance, Position
from search.lemmas.finding.factors import scaled_terms

# The unit of each unknown is a power of ten, with an exponent within this limit.
MAX_UNIT_EXPONENT = 120


@dataclass(frozen=True)
class Grading:
    """The degree of each unknown, and the `unit` of degree 1. Other variables have degree 0."""

    degrees: dict[str, int]
    unit: Fraction

    def degree(self, monomial: Monomial) -> int:
        return sum(self.degrees.get(name, 0) * exponent for name, exponent in monomial)

    def degrees_in(self, polynomial: Polynomial) -> set[int]:
        return set(map(self.degree, polynomial.terms))

    def is_homogeneous(self, facts: Sequence[Inequality]) -> bool:
        return all(len(self.degrees_in(fact.polynomial)) <= 1 for fact in facts)

    def size(self, monomial: Monomial) -> Fraction:
        return self.unit ** self.degree(monomial)

    def in_floats(self, polynomial: Polynomial) -> dict[Monomial, float]:
        """Measure each variable in its unit, and scale the largest absolute coefficient to 1."""
        if self.unit != 1:
            polynomial = Polynomial((m, c * self.size(m)) for m, c in polynomial.terms.items())
        return {monomial: float(c) for monomial, c in scaled_terms(polynomial).items()}


def grading_of(problem: LemmaProblem, facts: Sequence[Inequality]) -> Grading:
    polynomials = [fact.polynomial for fact in facts if fact.name not in problem.axioms]
    unknowns = problem.unknowns
    degrees = {name: 1 for name, term in unknowns.items() if isinstance(term, Distance | Position)}
    while missing := unknowns.keys() - degrees.keys():
        implied = list(_implied_degrees(Grading(degrees, Fraction(1)), polynomials, missing))
        if implied:
            degrees |= dict(sorted(implied, reverse=True))
            continue
        # The unknown with the highest power is the likeliest to be a length.
        monomials = (monomial for polynomial in polynomials for monomial in polynomial.terms)
        powers = [(n, name) for monomial in monomials for name, n in monomial if name in missing]
        degrees |= {max(powers)[1]: 1} if powers else dict.fromkeys(missing, 1)
    return Grading(degrees, _unit(Grading(degrees, Fraction(1)), polynomials))


def _implied_degrees(
    partial: Grading, polynomials: Sequence[Polynomial], missing: set[str]
) -> Iterator[tuple[str, int]]:
    """Yield unknowns with the degrees that bring their terms level with the others of a polynomial."""
    for polynomial in polynomials:
        lacking = {m: [power for power in m if power[0] in missing] for m in polynomial.terms}
        level = max((partial.degree(m) for m, powers in lacking.items() if not powers), default=0)
        for monomial, powers in lacking.items():
            if len(powers) == 1:
                ((name, exponent),) = powers
                degree, rest = divmod(level - partial.degree(monomial), exponent)
                if degree > 0 and not rest:
                    yield name, degree


def _unit(grading: Grading, polynomials: Sequence[Polynomial]) -> Fraction:
    """Return about the length at which the terms of the lowest and the highest degree are equal."""
    exponents = []
    for polynomial in polynomials:
        sizes = {}
        for monomial, value in sorted(polynomial.terms.items(), key=lambda term: abs(term[1])):
            digits = math.log10(abs(value.numerator)) - math.log10(value.denominator)
            sizes[grading.degree(monomial)] = digits
        if len(sizes) > 1:
            exponents.append((sizes[min(sizes)] - sizes[max(sizes)]) / (max(sizes) - min(sizes)))
    exponent = math.trunc(statistics.median(exponents or [0]))
    limit = MAX_UNIT_EXPONENT // max(grading.degrees.values(), default=1)
    return Fraction(10) ** max(-limit, min(exponent, limit))
