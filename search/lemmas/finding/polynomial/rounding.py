"""Make an exact counterexample in round numbers out of one in floats, by diving.

One variable after another is fixed at the roundest value at which the others can still be moved to
meet the facts. A variable that an equation determines is solved for exactly, with a square root if
need be. In Euclidean space, the fewest dimensions are tried first.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, starmap

import numpy as np

from search.lemmas.checking.checker import coordinate_facts, coordinates, holds
from search.lemmas.checking.facts import ZERO, Fact, Inequality, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.syntax import Distance
from search.lemmas.checking.values import Assignment
from search.lemmas.finding.extremes import with_true_extremes
from search.lemmas.finding.polynomial.feasibility import MARGINS, FloatExample, FloatSpace
from search.lemmas.finding.polynomial.roots import as_float, as_rational, square_root, zeros_of
from search.lemmas.finding.samples import simplest_between

# Values are tried as multiples of 1/q for these q. The fine ones come after any exact solution.
COARSE_DENOMINATORS = (1, 2, 4, 5, 10)
FINE_DENOMINATORS = tuple(10**places for places in range(2, 13))
# A value, or its square, is recognised as a simple fraction within each of these relative errors.
RECOGNITION_ERRORS = (1e-4, 1e-7)
# That counts only if so simple a fraction lies so near with less than this chance.
CHANCE = Fraction(1, 20)
# The dive keeps this share of the example's margin.
MARGIN_SHARE = 0.02
# Each dimension gets this many random starts, with so many cases from each.
STARTS = 6
CASES = 40
# If a variable takes no candidate yet, the next ones are tried, up to this many in all.
MAX_POSTPONED = 3


def exact_example(
    space: FloatSpace, facts: Sequence[Fact], found: FloatExample, *, any_will_do: bool = False
) -> Assignment | None:
    """Return exact values that meet the facts, if those in floats lead to some.

    Unless `any_will_do`, fewer dimensions are preferred, and then points that lie apart.
    """
    exact = _dived(space, facts, found)
    # An example with the least margin that cannot be made exact is most often an error of the floats.
    if exact is None and found.margin <= MARGINS[-1]:
        return None
    if exact is not None and any_will_do:
        return exact
    starts = 2 if exact is None else STARTS
    for axes in range(1, space.axes + 1) if space.positions else [space.axes]:
        smaller = FloatSpace(space.budget, space.problem, axes)
        apart = list(_apart(smaller))
        for wanted in ([*facts, *apart], facts):
            if wanted is facts and exact is not None and axes == space.axes:
                break
            for example in smaller.examples(wanted, map(smaller.start, range(starts)), CASES):
                if (rounder := _dived(smaller, facts, example)) is not None:
                    return rounder
    return exact and _without_empty_axes(space, exact)


def _without_empty_axes(space: FloatSpace, values: Assignment) -> Assignment:
    points = space.problem.lemma.free_points if space.positions else []
    axes = list(zip(*(coordinates(point, space.axes) for point in points), strict=True))
    used = [names for names in axes if any(values[name] for name in names)] or axes[:1]
    kept = {name: value for name, value in values.items() if name not in space.positions}
    for new, old in zip(axes, used, strict=False):
        kept |= {name: values[source] for name, source in zip(new, old, strict=True)}
    return kept


def _apart(space: FloatSpace) -> Iterator[Inequality]:
    """Yield facts which keep each distance of free points at a quarter of the unit or more."""
    for a, b in combinations(space.problem.lemma.free_points, 2):
        gap = Polynomial.variable(f"d({a},{b})") - Polynomial.of(space.grading.unit / 4)
        yield Inequality(f"apart({a},{b})", ZERO, ZERO, False, gap, ())


def _dived(space: FloatSpace, facts: Sequence[Fact], example: FloatExample) -> Assignment | None:
    """Dive by the coordinates, or else by the distances, and check the outcome exactly."""
    problem = space.problem
    distances = [name for name, term in problem.unknowns.items() if isinstance(term, Distance)]
    numbers = [name for name in problem.unknowns if name not in distances]
    numbers.sort(key=lambda name: name in problem.definitions)
    orders = [[*problem.parameters, *space.positions, *distances, *numbers]]
    if space.positions:
        orders.append([*problem.parameters, *distances, *numbers])
    for order in orders:
        values = _Dive(space, example).fix(order)
        if values is not None and order is not orders[0]:
            positions = _coordinates_from_distances(problem, values, space.axes)
            values = positions and values | positions
        if (checked := checked_example(space, facts, values)) is not None:
            return checked
    return None


def checked_example(
    space: FloatSpace, facts: Sequence[Fact], values: Assignment | None
) -> Assignment | None:
    """Give each min, max and abs its value, and return the values if they then meet the facts exactly."""
    if values is None:
        return None
    values = with_true_extremes(space.problem, values)
    required = [*facts, *coordinate_facts(space.problem, space.axes)]
    return values if all(holds(fact, values) for fact in required) else None


class _Dive:
    """The exact values that are fixed so far, with floats for the other variables."""

    def __init__(self, space: FloatSpace, example: FloatExample) -> None:
        self._space = space
        self._system = space.system(example.inequalities)
        self._floats = example.values
        self._margin = example.margin * MARGIN_SHARE
        self._is_free = space.is_free.copy()
        self._exact: Assignment = dict.fromkeys(space.zeros, Polynomial())
        self._facts_with: dict[str, list[Inequality]] = {name: [] for name in space.names}
        for fact in example.inequalities:
            for name in fact.polynomial.variables:
                self._facts_with[name].append(fact)
        polynomials = {fact.polynomial for fact in example.inequalities}
        self._equations = {fact for fact in example.inequalities if -fact.polynomial in polynomials}

    def fix(self, order: Sequence[str]) -> Assignment | None:
        """Fix all these variables, in this order where there is a choice, or return None."""
        while waiting := [name for name in order if name not in self._exact]:
            determined = (name for name in waiting if self._equations & set(self._ready(name)))
            if name := next(determined, None):
                choices = ((name, value) for value in self._candidates(name, exact_first=True))
            else:
                choices = (
                    (n, value) for n in waiting[:MAX_POSTPONED] for value in self._candidates(n)
                )
            if not any(starmap(self._try, choices)):
                return None
        return self._exact

    def _ready(self, name: str) -> list[Inequality]:
        """Return the facts in which all other variables are fixed."""
        fixed = self._exact.keys()
        return [f for f in self._facts_with[name] if len(f.polynomial.variables - fixed) == 1]

    def _candidates(self, name: str, *, exact_first: bool = False) -> Iterator[Polynomial]:
        unit = self._space.grading.size(((name, 1),))
        value = Fraction(self._floats[self._space.place[name]])

        def multiples(denominators: Sequence[int]) -> list[Fraction]:
            ends = (
                Fraction(end(value * q), q)
                for q in denominators
                for end in (round, math.floor, math.ceil)
            )
            return [end * unit for end in dict.fromkeys(ends)]

        solutions = [
            x for fact in self._ready(name) for x in zeros_of(fact.polynomial.at(self._exact), name)
        ]
        solutions.sort(key=lambda solution: abs(as_float(solution) - float(value * unit)))
        if exact_first:
            yield from solutions
        coarse = multiples(COARSE_DENOMINATORS)
        yield from map(Polynomial.of, coarse)
        recognised = [Polynomial.of(unit) * simple for simple in _recognised(value)]
        yield from recognised[:2]
        yield from map(Polynomial.of, multiples(FINE_DENOMINATORS[:2]))
        yield from solutions[:1]
        yield from recognised[2:]
        yield from map(Polynomial.of, multiples(FINE_DENOMINATORS[2:]))

    def _try(self, name: str, value: Polynomial) -> bool:
        """Fix the variable at this value if the facts can then still be met."""
        exact = self._exact | {name: value}
        if not all(holds(fact, exact) for fact in self._ready(name)):
            return False
        place = self._space.place[name]
        floats = self._floats.copy()
        floats[place] = as_float(value) / self._space.units[place]
        is_free = self._is_free & (np.arange(len(floats)) != place)
        floats, is_met = self._system.descend(floats, is_free, self._margin)
        if is_met:
            self._exact, self._floats, self._is_free = exact, floats, is_free
        return is_met


def _recognised(value: Fraction) -> Iterator[Polynomial]:
    """Yield fractions and roots of fractions that are nearer to the value than their size makes likely."""
    for error in map(Fraction, RECOGNITION_ERRORS):
        for exponent in (1, 2):
            power = abs(value) ** exponent
            margin = error * max(power, Fraction(1))
            simple = simplest_between(power - margin, power + margin)
            if margin * simple.denominator**2 < CHANCE:
                size = Polynomial.of(simple) if exponent == 1 else square_root(simple)
                if size is not None:
                    yield size if value > 0 else -size


def _coordinates_from_distances(
    problem: LemmaProblem, values: Assignment, axes: int
) -> Assignment | None:
    """Factor the points' Gram matrix exactly, if it is rational and needs no more axes than these."""
    points = problem.lemma.free_points
    squares = np.full((len(points), len(points)), ZERO)
    for (i, a), (j, b) in combinations(enumerate(points), 2):
        square = as_rational(values[f"d({a},{b})"] * values[f"d({a},{b})"])
        if square is None:
            return None
        squares[i, j] = squares[j, i] = square
    gram = (squares[:1] + squares[:, :1] - squares) / 2
    found = {}
    for axis in range(axes):
        pivot = next((i for i in range(len(points)) if gram[i, i] > 0), None)
        length = Polynomial() if pivot is None else square_root(gram[pivot, pivot])
        if length is None:
            return None
        shares = gram[0] if pivot is None else gram[pivot] / gram[pivot, pivot]
        for point, share in zip(points, shares, strict=True):
            found[coordinates(point, axes)[axis]] = Polynomial.of(share) * length
        if pivot is not None:
            gram = gram - np.outer(shares, gram[pivot])
    return found
