"""The axioms of each geometry, and the definitions of min, max and abs, as formulas.

A proof may use these formulas, so each must hold in every space of its geometry. A counterexample
must meet them all, so any distances that do must occur in such a space. Only in Euclidean space is
that not enough, and there a counterexample has coordinates.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from scatterdim.errors import InputError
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
    Operation,
    Position,
    Term,
)


class Axiom(NamedTuple):
    """One instance of a rule, such as the triangle inequality for three given points."""

    rule: str
    points: tuple[str, ...]
    formula: Formula

    @property
    def name(self) -> str:
        return f"{self.rule}({','.join(self.points)})"


def axioms(lemma: Lemma) -> Iterator[Axiom]:
    """Yield every instance of the geometry's axioms among the lemma's points.

    - `nonnegative(a,b)`: 0 ≤ d(a,b). It may be 0, since two names may denote one point.
    - `triangle(a,b,c)`: d(a,c) ≤ d(a,b) + d(b,c).
    - `ultrametric(a,b,c)`: d(a,c) ≤ max(d(a,b), d(b,c)).
    - `line(a,b)`: d(a,b) = |position(a) − position(b)|.
    - `four_points(a,b,c,e)`: d(a,b) + d(c,e) ≤ max(d(a,c) + d(b,e), d(a,e) + d(b,c)). A finite
      metric lies in a tree exactly if it meets this four-point condition (Buneman, "A note on the
      metric properties of trees").
    - `euclidean(a,b)`: d(a,b)·d(a,b) = dot(a − b, a − b), where b is a combination of points.

    Symmetry and d(a,a) = 0 need no axiom: d(a,b) and d(b,a) are one variable, and d(a,a) is read
    as 0.
    """
    d = Distance
    geometry, points = lemma.geometry, lemma.points
    for a, b in combinations(points, 2):
        yield Axiom("nonnegative", (a, b), _at_most(Fraction(0), d(a, b)))
        if geometry is Geometry.LINE:
            difference = Operation("-", Position(a), Position(b))
            yield Axiom("line", (a, b), _is_maximum(d(a, b), difference, Negative(difference)))
        if b in lemma.combinations:
            square = Operation("*", d(a, b), d(a, b))
            yield Axiom("euclidean", (a, b), Comparison(square, "=", squared_length(a, b)))
    for a, c in combinations(points, 2):
        for b in points:
            if b in (a, c):
                continue
            yield Axiom("triangle", (a, b, c), _at_most(d(a, c), _plus(d(a, b), d(b, c))))
            if geometry is Geometry.ULTRAMETRIC:
                yield Axiom("ultrametric", (a, b, c), _at_most_one_of(d(a, c), d(a, b), d(b, c)))
    if geometry is Geometry.TREE:
        for p, q, r, s in combinations(points, 4):
            for a, b, c, e in ((p, q, r, s), (p, r, q, s), (p, s, q, r)):
                pairings = _plus(d(a, b), d(c, e)), _plus(d(a, c), d(b, e)), _plus(d(a, e), d(b, c))
                yield Axiom("four_points", (a, b, c, e), _at_most_one_of(*pairings))


def squared_length(a: str, b: str) -> Dot:
    vector = Operation("-", Name(a), Name(b))
    return Dot(vector, vector)


def definition(term: FunctionCall) -> Formula:
    """Return the formula that holds exactly if the term's variable has the term's value.

    v = max(a, b, …) exactly if v is at least each of them, and at most one of them. The minimum is
    the mirror image, and |a| = max(a, −a).
    """
    match term:
        case FunctionCall("abs", (inner,)):
            return _is_maximum(term, inner, Negative(inner))
        case FunctionCall("max", arguments):
            return _is_maximum(term, *arguments)
        case FunctionCall("min", arguments):
            at_most_each = [_at_most(term, argument) for argument in arguments]
            at_least_one = Junction("or", tuple(_at_most(argument, term) for argument in arguments))
            return Junction("and", (*at_most_each, at_least_one))
    raise InputError(f"{term.function} has no meaning in a lemma")


def _is_maximum(term: Term, *arguments: Term) -> Formula:
    at_least_each = [_at_most(argument, term) for argument in arguments]
    return Junction("and", (*at_least_each, _at_most_one_of(term, *arguments)))


def _at_most_one_of(term: Term, *bounds: Term) -> Formula:
    return Junction("or", tuple(_at_most(term, bound) for bound in bounds))


def _at_most(left: Term, right: Term) -> Formula:
    return Comparison(left, "<=", right)


def _plus(left: Term, right: Term) -> Term:
    return Operation("+", left, right)
