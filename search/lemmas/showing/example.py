"""A counterexample to a lemma as the user gets it, with its JSON and its table of distances."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, combinations
from types import MappingProxyType
from typing import TypeAlias

from scatterdim.exact import ratio, show
from scatterdim.jsonlike import JsonObject
from search.lemmas.checking.checker import coordinates
from search.lemmas.checking.facts import LemmaProblem
from search.lemmas.checking.polynomials import ONE, Polynomial, product
from search.lemmas.checking.syntax import Geometry, Name
from search.lemmas.checking.values import ROOT_SCALE, Assignment, multiples_of_roots
from search.lemmas.showing.sums import quotient


class Irrational(float):
    """A number with square roots in it, as the nearest float. Its `text` is exact, such as `√3/2`."""

    text: str


Value: TypeAlias = Fraction | Irrational


def _value(exact: Polynomial, divisor: Polynomial = ONE) -> Value:
    multiples = sorted(multiples_of_roots(exact).items())
    if divisor.variables:  # it takes an irrational parameter in a combination of points
        top, bottom = _value(exact), _value(divisor)
        return _irrational(top / bottom, f"({shown(top)})/({shown(bottom)})")
    multiples = [(n, c / divisor.constant_term) for n, c in multiples]
    if all(n == 1 for n, _ in multiples):
        return sum((c for _, c in multiples), Fraction(0))
    terms = []
    for n, c in multiples:
        factor = {1: "", -1: "-"}.get(c.numerator, str(c.numerator))
        terms.append(show(c) if n == 1 else f"{factor}√{n}/{c.denominator}".removesuffix("/1"))
    near = sum(c * math.isqrt(n * ROOT_SCALE**2) for n, c in multiples) / ROOT_SCALE
    return _irrational(near, "+".join(terms).replace("+-", "-"))


def _irrational(near: Fraction | float, text: str) -> Irrational:
    number = Irrational(near)
    number.text = text
    return number


def shown(value: Value) -> str:
    """Write a value exactly."""
    return value.text if isinstance(value, Irrational) else show(value)


def _for_json(value: Value) -> str:
    return repr(float(value)) if isinstance(value, Irrational) else ratio(value)


def axes_in(problem: LemmaProblem, assignment: Assignment) -> int:
    """Count the coordinates that each free point of a Euclidean counterexample has."""
    points = problem.lemma.free_points
    return sum(name.startswith("position(") for name in assignment) // max(len(points), 1)


@dataclass(frozen=True)
class LemmaCounterexample:
    """A space and values at which a lemma's assumptions hold and its claim fails.

    `distances` has each pair of points once, in the order of their declaration. `values` has the
    parameters and the numbers. In Euclidean space, `coordinates` has those of each point.
    """

    points: tuple[str, ...]
    distances: Mapping[tuple[str, str], Value]
    values: Mapping[str, Value]
    coordinates: Mapping[str, tuple[Value, ...]] | None = None

    @classmethod
    def of(cls, problem: LemmaProblem, assignment: Assignment) -> "LemmaCounterexample":
        """Pick the distances and values out of an assignment that does not depend on t."""
        lemma = problem.lemma
        pairs = combinations(lemma.points, 2)
        distances = {(a, b): _value(assignment[f"d({a},{b})"]) for a, b in pairs}
        values = {name: _value(assignment[name]) for name in [*lemma.parameters, *lemma.numbers]}
        places = None
        if lemma.geometry is Geometry.EUCLIDEAN:
            places = MappingProxyType({p: _place(problem, assignment, p) for p in lemma.points})
        return cls(lemma.points, MappingProxyType(distances), MappingProxyType(values), places)

    def distance(self, a: str, b: str) -> Value:
        """Return the distance between two points, given in either order."""
        if a == b:
            return Fraction(0)
        return self.distances[(a, b) if (a, b) in self.distances else (b, a)]

    def to_json(self) -> JsonObject:
        places = self.coordinates or {}
        numbers = [*self.distances.values(), *self.values.values(), *chain(*places.values())]
        record: JsonObject = {
            "distances": [[a, b, _for_json(value)] for (a, b), value in self.distances.items()],
            "values": {name: _for_json(value) for name, value in self.values.items()},
            "rational": not any(isinstance(number, Irrational) for number in numbers),
        }
        if self.coordinates is not None:
            record["coordinates"] = {p: list(map(_for_json, place)) for p, place in places.items()}
        return record

    @property
    def assignment(self) -> str:
        """The values as text, such as `eps = 0.5, r = 1`."""
        return ", ".join(f"{name} = {shown(value)}" for name, value in self.values.items())

    def lines(self) -> Iterator[str]:
        """Yield the values, any coordinates, and the table of all distances, as lines for a terminal."""
        if self.values:
            yield self.assignment
        for point, place in (self.coordinates or {}).items():
            yield f"{point} = ({', '.join(map(shown, place))})"
        if not self.distances:
            return
        table = [["d", *self.points]]
        table += [[a, *(shown(self.distance(a, b)) for b in self.points)] for a in self.points]
        width = max(len(cell) for row in table for cell in row)
        yield from ("  ".join(cell.rjust(width) for cell in row) for row in table)


def _place(problem: LemmaProblem, assignment: Assignment, point: str) -> tuple[Value, ...]:
    """Return the coordinates of a point, which may be a combination of the free ones."""
    numerator, divisors = quotient(problem, Name(point))
    axes = axes_in(problem, assignment)
    place = []
    for axis in range(axes):
        on_axis = {p: assignment[coordinates(p, axes)[axis]] for p in problem.lemma.free_points}
        place.append(_value(numerator.at(assignment | on_axis), product(divisors).at(assignment)))
    return tuple(place)
