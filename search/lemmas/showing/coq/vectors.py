"""Write an inner product in squared distances, for the lemmas of `euclidean.v`."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple, TypeAlias

from search.lemmas.checking.facts import Fact, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.syntax import (
    Distance,
    Dot,
    Negative,
    Operation,
    Term,
    Total,
    WholePower,
)
from search.lemmas.queries import inequalities_in
from search.lemmas.showing.coq.notation import CoqNotation

# A vector, as its numerator and the factors of its denominator.
Vector: TypeAlias = tuple[Polynomial, list[Polynomial]]


class Expansion(NamedTuple):
    """A combination of squared distances, as a Coq list of its terms and as their total."""

    listed: str
    total: str


def expansion(
    problem: LemmaProblem, left: Vector, right: Vector, text: Callable[[Polynomial], str]
) -> Expansion:
    """Expand the inner product of two vectors. `text` writes a polynomial."""
    denominator = "".join(f" / {text(factor)}" for factor in [*left[1], *right[1]])
    name = CoqNotation(problem).name
    listed, total = "nil", "0"
    for p, q in combinations(problem.lemma.free_points, 2):
        crossed = _weight(left, p) * _weight(right, q) + _weight(left, q) * _weight(right, p)
        if crossed:
            coefficient = text(Polynomial.of(Fraction(-1, 2)) * crossed) + denominator
            listed = f"(cons ({coefficient}, {name(p)}, {name(q)}) {listed})"
            total = f"{coefficient} * (d {name(p)} {name(q)}) ^ 2 + ({total})"
    return Expansion(listed, total)


def _weight(vector: Vector, point: str) -> Polynomial:
    return dict(vector[0].by_power_of(point)).get(1, Polynomial())


def inner_products(problem: LemmaProblem, fact: Fact) -> Iterator[Dot | WholePower]:
    """Yield the terms of the fact that the checker expands. It does not look into a min, max or abs."""
    for inequality in inequalities_in(fact):
        yield from _inner_products(problem, Operation("-", inequality.right, inequality.left))


def _inner_products(problem: LemmaProblem, term: Term) -> Iterator[Dot | WholePower]:
    match term:
        case Dot():
            yield term
        case WholePower(Distance(a, b), exponent):
            if a != b and exponent % 2 == 0 and problem.lemma.combinations.keys() & {a, b}:
                yield term
        case WholePower(inner, _) | Negative(inner):
            yield from _inner_products(problem, inner)
        case Operation(_, left, right):
            yield from _inner_products(problem, Total((left, right)))
        case Total(terms):
            for summand in terms:
                yield from _inner_products(problem, summand)
