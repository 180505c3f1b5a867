"""Exact arithmetic with the square roots that a counterexample may have."""

import math
from collections.abc import Sequence
from fractions import Fraction

import z3
from flint import fmpz

from scatterdim.exact import derived
from search.lemmas.checking.facts import ZERO
from search.lemmas.checking.polynomials import Polynomial, total_of
from search.lemmas.checking.values import MAX_RADICAND, Assignment, multiples_of_roots, root
from search.lemmas.finding.smt import Z3Session

# A radicand is freed of its square factors up to about this many bits.
FACTOR_BITS = 32


def as_float(value: Polynomial) -> float:
    return sum(float(c) * math.sqrt(n) for n, c in multiples_of_roots(value).items())


def as_rational(value: Polynomial) -> Fraction | None:
    multiples = multiples_of_roots(value)
    return multiples.get(1, ZERO) if multiples.keys() <= {1} else None


def square_root(square: Fraction) -> Polynomial | None:
    """Return the root as c·√n with n free of squares, so that equal roots cancel in the checker."""
    whole = square.numerator * square.denominator
    if not 0 < whole < MAX_RADICAND:
        return None if whole else Polynomial()
    outside = 1
    for factor, exponent in fmpz(whole).factor_smooth(FACTOR_BITS):
        outside *= int(factor) ** (exponent // 2)
    return Polynomial.of(Fraction(outside, square.denominator)) * root(whole // outside**2)


def zeros_of(polynomial: Polynomial, name: str) -> list[Polynomial]:
    """Solve a linear or quadratic equation, if its solutions need no root within a root."""
    powers = {n: c for n, c in polynomial.by_power_of(name) if multiples_of_roots(c)}
    if max(powers, default=0) not in (1, 2):
        return []
    lead = multiples_of_roots(powers[max(powers)])
    if len(lead) > 1:
        return []
    ((radicand, multiple),) = lead.items()
    minus_inverse = Polynomial.of(-1 / (multiple * radicand)) * root(radicand)
    constant = powers.get(0, Polynomial()) * minus_inverse
    if max(powers) == 1:
        return [_tidied(constant)]
    middle = powers.get(1, Polynomial()) * minus_inverse * Polynomial.of(Fraction(1, 2))
    square = as_rational(middle * middle + constant)
    offset = None if square is None else square_root(square)
    return [] if offset is None else [_tidied(middle + offset), _tidied(middle - offset)]


def _tidied(value: Polynomial) -> Polynomial:
    return total_of(Polynomial.of(c) * root(n) for n, c in multiples_of_roots(value).items())


def exact_model(session: Z3Session, solver: z3.Solver, names: Sequence[str]) -> Assignment | None:
    """Read the solver's model, unless a value needs more than one square root."""
    model = solver.model()
    values = {}
    for name, near in session.values(solver, names).items():
        value = model.eval(z3.Real(session.symbol(name), session.context), model_completion=True)
        options = [Polynomial.of(near)]
        if z3.is_algebraic_value(value):
            coefficients = (Polynomial.of(derived(c.as_string())) for c in value.poly())
            terms = (c * Polynomial.variable(name, n) for n, c in enumerate(coefficients))
            options = zeros_of(total_of(terms), name)
        if not options:
            return None
        values[name] = min(options, key=lambda option: abs(as_float(option) - float(near)))
    return values
