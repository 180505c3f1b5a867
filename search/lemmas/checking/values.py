"""The values of a counterexample, with their signs and their JSON in a certificate.

A value is a polynomial in a small t and in square roots of whole numbers. Most are just rational.
Each root is a variable of its own, with a name like `sqrt(3)` that no lemma can declare.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from scatterdim.certificates.document import field, items, typed
from scatterdim.errors import InputError
from scatterdim.exact import derived, ratio
from scatterdim.jsonlike import Json, JsonObject
from search.lemmas.checking.polynomials import Polynomial, total_of

# The variable t. A counterexample may depend on it, and must then work for all small t > 0. Its name
# has a space, so that no lemma can declare it.
INFINITESIMAL = "small t"
# A root is enclosed between multiples of 1/ROOT_SCALE.
ROOT_SCALE = 2**256
# Limits on what a certificate may hold.
MAX_POWER_OF_T = 12
MAX_VALUE_TERMS = 200
MAX_RADICAND = 10**100

# The value of each variable.
Assignment: TypeAlias = dict[str, Polynomial]


def root(radicand: int) -> Polynomial:
    """Return the square root of a positive whole number."""
    return Polynomial.variable(f"sqrt({radicand})", int(radicand != 1))


def multiples_of_roots(value: Polynomial) -> dict[int, Fraction]:
    """Write a value without t as Σ c·√n, and return each n with its c, which is not 0.

    Products of roots are multiplied out by √m·√n = g·√(mn/g²), for g = gcd(m,n).
    """
    multiples: dict[int, Fraction] = defaultdict(Fraction)
    for monomial, coefficient in value.terms.items():
        radicand = 1
        for name, exponent in monomial:
            for n in [int(name.removeprefix("sqrt(").removesuffix(")"))] * exponent:
                common = math.gcd(radicand, n)
                coefficient *= common
                radicand = radicand * n // common**2
        multiples[radicand] += coefficient
    return {radicand: multiple for radicand, multiple in multiples.items() if multiple}


def is_positive(value: Polynomial, *, or_zero: bool) -> bool:
    """Return True only if the value is positive, or else zero, for all small enough t > 0.

    As t tends to 0 its lowest power outweighs all others, so the coefficient of that power gives
    the sign. That coefficient is bounded from below, by rounding each root in it up or down. So the
    answer can be False for a value with roots that is very near to 0.
    """
    for _, coefficient in value.by_power_of(INFINITESIMAL):
        if multiples := multiples_of_roots(coefficient):
            return sum(_rounded_down(c, n) for n, c in multiples.items()) > 0
    return or_zero


def _rounded_down(multiple: Fraction, radicand: int) -> Fraction:
    """Return a lower bound on multiple·√radicand·ROOT_SCALE, which is exact if the root is whole."""
    square = radicand * ROOT_SCALE**2
    below = math.isqrt(square)
    return multiple * (below + 1 if multiple < 0 and below * below < square else below)


def assignment_to_json(assignment: Assignment) -> JsonObject:
    return {name: _value_to_json(value) for name, value in assignment.items()}


def _value_to_json(value: Polynomial) -> Json:
    """Write a rational as text, and any other value as rows [k, c] for c·tᵏ and [k, c, n] for c·tᵏ·√n."""
    if not value.variables:
        return ratio(value.constant_term)
    return [
        [exponent, ratio(multiple), *([str(radicand)] if radicand != 1 else [])]
        for exponent, coefficient in value.by_power_of(INFINITESIMAL)
        for radicand, multiple in multiples_of_roots(coefficient).items()
    ]


def read_assignment(record: Json, names: Iterable[str]) -> Assignment:
    """Read a value for each of these variables. None may be missing."""
    return {name: _read_value(record, name) for name in names}


def _read_value(record: Json, name: str) -> Polynomial:
    if isinstance(field(record, name), str):
        return Polynomial.of(derived(record[name], f"the value of {name}"))
    terms = items(record, name, list)
    if len(terms) > MAX_VALUE_TERMS or any(len(term) not in (2, 3) for term in terms):
        raise InputError(f"a value must have up to {MAX_VALUE_TERMS} rows of 2 or 3 entries")
    return total_of(_read_term(*term) for term in terms)


def _read_term(exponent: Json, multiple: Json, square: Json = "1") -> Polynomial:
    if abs(typed(exponent, int, "an exponent")) > MAX_POWER_OF_T:
        raise InputError(f"a value may have each power of t within ±{MAX_POWER_OF_T}, and no more")
    radicand = derived(typed(square, str, "a radicand"), "a radicand")
    if radicand.denominator != 1 or not 1 <= radicand <= MAX_RADICAND:
        raise InputError(f"a radicand must be a whole number from 1 to {MAX_RADICAND:.0e}")
    coefficient = Polynomial.of(derived(typed(multiple, str, "a coefficient")))
    return coefficient * Polynomial.variable(INFINITESIMAL, exponent) * root(int(radicand))
