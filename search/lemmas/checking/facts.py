"""Translate a lemma into *facts*: polynomial inequalities, joined by "all of" and "one of".

The premises are the parameters' ranges, the signs of the numbers, the assumptions, the negated
claim, the geometry's axioms, and a definition of each min, max and abs. The lemma is true exactly
if they cannot all hold.

Each distance, and each min, max or abs, becomes a variable. An inequality with fractions is
multiplied by its divisors, which keeps its meaning where they are positive. So a certificate must
also show that they are.

In Euclidean space, a vector is a polynomial too, in which each free point is a variable. An inner
product of vectors is written in the distances of the free points.
"""

import operator
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias, assert_never

from scatterdim.errors import InputError, require
from search.lemmas.checking.axioms import Axiom, axioms, definition, squared_length
from search.lemmas.checking.parser import on_line
from search.lemmas.checking.polynomials import (
    ONE,
    Polynomial,
    product,
    require_degree,
    total_of,
    work_limited_to,
)
from search.lemmas.checking.syntax import (
    Comparison,
    Distance,
    Dot,
    Formula,
    FunctionCall,
    Geometry,
    Junction,
    Lemma,
    Name,
    Negative,
    Not,
    Operation,
    Position,
    Range,
    Term,
    Total,
    WholePower,
)

# The name of the premise which says that the claim fails.
CLAIM = "not claim"
ZERO = Fraction(0)
# Multiplying out all of a lemma's own lines may take this many steps of polynomial arithmetic.
READING_WORK = 250_000
# The axioms of a tree on 20 points take about a quarter of these.
AXIOMS_WORK = 1_000_000


@dataclass(frozen=True, eq=False)
class Inequality:
    """left < right if `strict`, and otherwise left ≤ right.

    The checker uses it as `polynomial` > 0, or ≥ 0. That polynomial is right − left, times the
    polynomials of the `divisors`, each of which says that a divisor is positive.
    """

    name: str
    left: Term
    right: Term
    strict: bool
    polynomial: Polynomial
    divisors: tuple["Inequality", ...]


@dataclass(frozen=True, eq=False)
class AllOf:
    """A conjunction."""

    name: str
    parts: tuple["Fact", ...]


@dataclass(frozen=True, eq=False)
class OneOf:
    """A disjunction: at least one part holds."""

    name: str
    parts: tuple["Fact", ...]


Fact: TypeAlias = Inequality | AllOf | OneOf
# Facts by name, with every conjunction taken apart.
KnownFacts: TypeAlias = dict[str, Inequality | OneOf]


def conjuncts(*facts: Fact) -> KnownFacts:
    """Take all conjunctions apart, and return the inequalities and disjunctions that are left."""
    known: KnownFacts = {}
    for fact in facts:
        if isinstance(fact, AllOf):
            known |= conjuncts(*fact.parts)
        else:
            known[fact.name] = fact
    return known


class ZeroDivisor(InputError):
    """A divisor is 0, or may be 0, within the parameters' ranges."""


class Divisor(NamedTuple):
    """A term in the parameters by which the given line divides, negated if need be to make it positive.

    A proof must refute `not_positive` from the ranges alone, which establishes `positive`.
    """

    positive: Inequality
    not_positive: Inequality
    line: int


class _Quotient(NamedTuple):
    """The value of a term. The denominator is a product of divisors, each with its exponent."""

    numerator: Polynomial
    denominator: Counter[Inequality]

    def over(self, denominator: Counter[Inequality]) -> Polynomial:
        """Return the numerator that this value has over a multiple of its own denominator."""
        if not denominator:
            return self.numerator
        return self.numerator * _polynomial_of(denominator - self.denominator)

    def negated(self) -> "_Quotient":
        return _Quotient(-self.numerator, self.denominator)


def _total(values: list[_Quotient]) -> _Quotient:
    denominator = reduce(operator.or_, (value.denominator for value in values))
    return _Quotient(total_of(value.over(denominator) for value in values), denominator)


def _without_divisors(polynomial: Polynomial) -> _Quotient:
    return _Quotient(polynomial, Counter())


def _polynomial_of(divisors: Counter[Inequality]) -> Polynomial:
    return product(divisor.polynomial for divisor in divisors.elements())


class LemmaProblem:
    """The premises of a lemma. If the lemma has a constant, it must be given a value or a range.

    Attributes
    ----------
    parameters : dict
        The range of each parameter. A constant that is given a range counts as one.
    unknowns : dict
        Every other variable, with the term that it stands for.
    premises : list of Fact
        All the facts. The first ones are the `ranges`, one for each parameter.
    divisors : list of Divisor
        Each comes after the divisors that occur inside it.
    axioms, definitions : dict
        By the name of a premise, the axiom that it is, or the min, max or abs that it defines.
    """

    def __init__(self, lemma: Lemma, constant: Fraction | Range | None = None) -> None:
        self.lemma = lemma
        self.constant = constant
        self.parameters = dict(lemma.parameters)
        if lemma.constant and isinstance(constant, Range):
            self.parameters[lemma.constant] = constant
        self.unknowns: dict[str, Term] = {}
        self.divisors: list[Divisor] = []
        self.premises: list[Fact] = []
        self.axioms: dict[str, Axiom] = {}
        self.definitions: dict[str, FunctionCall] = {}
        # The line that is being translated.
        self._line = 0
        # A divisor's value is needed several times, so without this cache nested divisors would take
        # exponential time.
        self._values: dict[Term, _Quotient] = {}
        self._divisor_with: dict[Polynomial, Inequality] = {}
        self._order = {point: i for i, point in enumerate(lemma.points)}
        self._free_points = set(lemma.free_points)

        for name, interval in self.parameters.items():
            self._add(f"range({name})", interval.as_formula(name))
        self.ranges = list(self.premises)
        for name in lemma.numbers:
            self._add(f"nonnegative({name})", Comparison(ZERO, "<=", Name(name)))
        with work_limited_to(READING_WORK):
            for point, (line, term) in lemma.combinations.items():
                self._line = line
                with on_line(line):
                    self._values[Name(point)] = self._combination(term, weight=1)
            for line, formula in lemma.assumptions:
                self._line = line
                with on_line(line):
                    self._add(f"line {line}", formula)
            self._add_negated_claim()
        with work_limited_to(AXIOMS_WORK):
            for axiom in axioms(lemma):
                self.axioms[axiom.name] = axiom
                self._add(axiom.name, axiom.formula)

    def _add(self, name: str, formula: Formula) -> None:
        self.premises.append(self.fact(name, formula))

    def _add_negated_claim(self) -> None:
        claims = self.lemma.claims
        parts = []
        for position, (line, formula) in enumerate(claims, 1):
            self._line = line
            with on_line(line):
                name = CLAIM if len(claims) == 1 else f"{CLAIM}.{position}"
                parts.append(self.fact(name, Not(formula)))
        self.premises.append(parts[0] if len(parts) == 1 else OneOf(CLAIM, tuple(parts)))

    def fact(self, name: str, formula: Formula, *, negated: bool = False) -> Fact:
        """Translate the formula, or its negation, by moving each `not` inwards to the comparisons.

        The parts of the fact `name` are called `name.1`, `name.2` and so on.
        """
        match formula:
            case Not(inner):
                return self.fact(name, inner, negated=not negated)
            case Junction(word, parts):
                facts = tuple(
                    self.fact(f"{name}.{position}", part, negated=negated)
                    for position, part in enumerate(parts, 1)
                )
                if word == "and":
                    return OneOf(name, facts) if negated else AllOf(name, facts)
                return AllOf(name, facts) if negated else OneOf(name, facts)
            case Comparison(left, "=", right):
                both_ways = Comparison(left, "<=", right), Comparison(right, "<=", left)
                return self.fact(name, Junction("and", both_ways), negated=negated)
            case Comparison(left, relation, right):
                strict = relation in ("<", ">")
                if relation in (">", ">="):
                    left, right = right, left
                if negated:
                    return self._inequality(name, right, left, strict=not strict)
                return self._inequality(name, left, right, strict=strict)
        assert_never(formula)

    def _inequality(self, name: str, left: Term, right: Term, *, strict: bool) -> Inequality:
        numerator, denominator = self._value(Operation("-", right, left))
        return Inequality(name, left, right, strict, numerator, tuple(denominator.elements()))

    def _value(self, term: Term) -> _Quotient:
        value = self._values.get(term)
        if value is None:
            value = self._values[term] = self._new_value(term)
        return value

    def _new_value(self, term: Term) -> _Quotient:
        match term:
            case Fraction():
                return _without_divisors(Polynomial.of(term))
            case Name(text) if text in self.parameters or text in self._order:
                return _without_divisors(Polynomial.variable(text))
            case Name(self.lemma.constant) if isinstance(self.constant, Fraction):
                return self._value(self.constant)
            case Name(text):
                return self._unknown(text, term)
            case Distance(a, b) if a == b:
                return self._value(ZERO)
            case Distance():
                term = self.in_order(term)
                return self._unknown(f"d({term.first},{term.second})", term)
            case Position(point):
                return self._unknown(f"position({point})", term)
            case Dot(left, right):
                u, v = self._combination(left, weight=0), self._combination(right, weight=0)
                inner = self._inner_product(u.numerator, v.numerator)
                return _Quotient(inner, u.denominator + v.denominator)
            case WholePower(Distance(a, b), n) if n % 2 == 0 and self._is_defined(a, b):
                return self._value(WholePower(squared_length(a, b), n // 2))
            case FunctionCall():
                return self._defined(term)
            case Negative(inner):
                return self._value(inner).negated()
            case WholePower(base, exponent):
                return reduce(self._times, [self._value(base)] * exponent, _without_divisors(ONE))
            case Total(terms):
                return _total(list(map(self._value, terms)))
            case Operation("+", left, right):
                return _total([self._value(left), self._value(right)])
            case Operation("-", left, right):
                return _total([self._value(left), self._value(right).negated()])
            case Operation("*", left, right):
                return self._times(self._value(left), self._value(right))
            case Operation(_, left, right):
                return self._times(self._value(left), self._inverse(right))
        assert_never(term)

    def _is_defined(self, *points: str) -> bool:
        """Say whether one of the points is a combination of others."""
        return not self.lemma.combinations.keys().isdisjoint(points)

    def _combination(self, term: Term, weight: int) -> _Quotient:
        """Return the value of a combination of points, whose weights must add up to this one."""
        value = self._value(term)
        total = total_of(self._weights(value.numerator).values())
        if total != Polynomial.of(weight) * _polynomial_of(value.denominator):
            what = "a point, as in (a + b)/2," if weight else "a vector, as in a - b,"
            raise InputError(f"in {what} the weights of the points must add up to {weight}")
        return value

    def _weights(self, combination: Polynomial) -> dict[str, Polynomial]:
        """Return the coefficient of each free point. Each term must have exactly one as a factor."""
        terms = defaultdict(list)
        for monomial, coefficient in combination.terms.items():
            points = [power for power in monomial if power[0] in self._free_points]
            if len(points) != 1 or points[0][1] != 1:
                raise InputError("each term of a combination must be a multiple of one point")
            others = tuple(power for power in monomial if power not in points)
            terms[points[0][0]].append((others, coefficient))
        return {point: Polynomial(own) for point, own in terms.items()}

    def _inner_product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """Return ⟨Σ bᵢpᵢ, Σ cⱼpⱼ⟩ = −½ Σ bᵢcⱼ d(pᵢ,pⱼ)², which holds if Σ bᵢ = Σ cⱼ = 0.

        To see it, put in d(pᵢ,pⱼ)² = |pᵢ|² + |pⱼ|² − 2⟨pᵢ,pⱼ⟩. The first two terms add up to 0.
        """
        weights = self._weights(right).items()
        total = total_of(
            b * c * self._value(WholePower(Distance(p, q), 2)).numerator
            for p, b in self._weights(left).items()
            for q, c in weights
        )
        return Polynomial.of(Fraction(-1, 2)) * total

    def square(self, name: str, base: Polynomial) -> Inequality:
        """Apply the rule `square`: return the fact that the square of this polynomial is at least 0.

        If the polynomial has points in it, it must be a vector of Euclidean space. Its square is then
        its inner product with itself.
        """
        if base.variables.isdisjoint(self._order):
            square = base * base
        else:
            is_vector = not total_of(self._weights(base).values())
            require(is_vector, f"the weights of the points in {name} do not add up to 0")
            require(self.lemma.geometry is Geometry.EUCLIDEAN, f"{name} needs Euclidean space")
            square = self._inner_product(base, base)
        return Inequality(name, ZERO, Name(name), False, square, ())

    def term_of(self, variable: str) -> Term:
        return self.unknowns.get(variable, Name(variable))

    def in_order(self, distance: Distance) -> Distance:
        """Return the distance with its points in the order in which they were declared."""
        return Distance(*sorted((distance.first, distance.second), key=self._order.__getitem__))

    def _unknown(self, name: str, term: Term) -> _Quotient:
        self.unknowns[name] = term
        return _without_divisors(Polynomial.variable(name))

    def _defined(self, term: FunctionCall) -> _Quotient:
        """Make a variable for a min, max or abs, and add its definition to the premises."""
        name = f"definition({len(self.definitions) + 1})"
        self.definitions[name] = term
        # The definition mentions the term itself, so the term needs its value first.
        self._values[term] = self._unknown(name, term)
        self._add(name, definition(term))
        return self._values[term]

    def is_coefficient(self, polynomial: Polynomial) -> bool:
        """Say whether the polynomial depends on the parameters alone."""
        return polynomial.variables <= self.parameters.keys()

    def _times(self, left: _Quotient, right: _Quotient) -> _Quotient:
        denominator = left.denominator + right.denominator
        require_degree(max(denominator.values(), default=0))
        return _Quotient(left.numerator * right.numerator, denominator)

    def _inverse(self, term: Term) -> _Quotient:
        """Return 1/term. Each factor of a product or a power becomes a divisor of its own."""
        match term:
            case Operation("*", left, right):
                return self._times(self._inverse(left), self._inverse(right))
            case WholePower(base, exponent) if exponent:
                return reduce(self._times, [self._inverse(base)] * exponent)
        numerator, denominator = self._value(term)
        if not self.is_coefficient(numerator):
            raise InputError("a divisor must be made of numerals and parameters; multiply it out")
        middles = {
            name: Polynomial.of(self.parameters[name].middle) for name in numerator.variables
        }
        at_middle = numerator.at(middles).constant_term
        if not at_middle:
            raise ZeroDivisor("this divides by zero")
        if not numerator.variables:
            return _without_divisors(Polynomial.of(1 / at_middle) * _polynomial_of(denominator))
        # The sign is taken from one point of the ranges. If it differs at another, no proof will be
        # able to show that the divisor is positive.
        divisor = self._divisor(term if at_middle > 0 else Negative(term))
        sign = Polynomial.of(1 if at_middle > 0 else -1)
        return _Quotient(sign * _polynomial_of(denominator), Counter([divisor]))

    def _divisor(self, term: Term) -> Inequality:
        """Return the inequality 0 < term, and list it among the divisors if it is new."""
        name = f"divisor({len(self.divisors) + 1})"
        positive = self._inequality(name, ZERO, term, strict=True)
        if positive.polynomial not in self._divisor_with:
            self._divisor_with[positive.polynomial] = positive
            not_positive = self._inequality(f"not {name}", term, ZERO, strict=False)
            self.divisors.append(Divisor(positive, not_positive, self._line))
        return self._divisor_with[positive.polynomial]
