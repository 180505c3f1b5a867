"""A decision procedure for inequalities between rational functions of ε, on the interval (0, 1)."""

import re
from fractions import Fraction
from itertools import pairwise

import sympy

_E, _T = sympy.symbols("e t")


def violation(chain: str) -> dict[str, str] | None:
    """None if the chain holds for all e in (0,1) and k ≥ 1; otherwise the link that fails, and where.

    Each link must be affine in 1/k, so that k = 1 and k → ∞ decide it.
    """
    terms = re.split("(<=|<)", chain)
    for left, relation, right in zip(terms[::2], terms[1::2], terms[2::2], strict=False):
        gap = sympy.cancel(
            sympy.sympify(f"({right}) - ({left})", {"e": _E, "k": 1 / _T}, rational=True)
        )
        numerator, denominator = sympy.fraction(gap)
        if sympy.degree(numerator, _T) > 1 or denominator.has(_T):
            raise ValueError(f"{chain} is not affine in 1/k")
        if _roots_inside(sympy.Poly(denominator, _E)):
            raise ValueError(f"{chain} has a pole in (0, 1)")
        for t, k in ((1, "1"), (0, "large")):
            polynomial = sympy.Poly((numerator * denominator).subs(_T, t), _E)
            if (where := _failure(polynomial, strict=relation == "<" and t == 1)) is not None:
                return {"link": f"{left}{relation}{right}".strip(), "e": str(where), "k": k}
    return None


def _roots_inside(polynomial: sympy.Poly) -> list[sympy.Expr]:
    return (
        []
        if polynomial.is_ground
        else sorted({root for root in polynomial.real_roots() if 0 < root < 1})
    )


def _failure(polynomial: sympy.Poly, *, strict: bool) -> object:
    """Between consecutive roots the sign is constant, so one rational point in each gap decides it."""
    roots = _roots_inside(polynomial)
    for low, high in pairwise([sympy.Integer(0), *roots, sympy.Integer(1)]):
        point = sympy.Rational(
            Fraction(str(((low + high) / 2).evalf(60))).limit_denominator(10**50)
        )
        if not low < point < high:
            raise ValueError("two roots are too close to separate")
        if polynomial.eval(point) < 0 or (strict and polynomial.eval(point) == 0):
            return point
    return roots[0] if strict and roots else None
