"""Choose the products of facts and squares that a sum may use, from few to many.

A contradiction is a sum of products of known inequalities, some of them times a square, that
vanishes although one product is positive. By the Positivstellensatz (Krivine, Stengle), inequalities
that cannot all hold always have one, but its degree can be high. A *level* bounds the degree in the
unknowns, the degree in the parameters, and the number of facts in a product.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import NamedTuple, TypeAlias

import networkx as nx

from search.lemmas.checking.facts import Inequality, LemmaProblem
from search.lemmas.checking.polynomials import Monomial, Polynomial, product
from search.lemmas.checking.syntax import Distance, Geometry
from search.lemmas.finding.factors import Column
from search.lemmas.finding.polynomial.grading import Grading, grading_of

# No level is tried that has more products than this, or a square of more terms.
MAX_COLUMNS = 12_000
MAX_BASIS = 56
MAX_BLOCKS = 400
# A level exceeds the degrees of the facts by at most this much.
MAX_EXTRA_DEGREE = 6
# The work on a level is about its number of products, plus this much for each entry of the Hessian
# of each block.
WORK_PER_ENTRY = 0.02

# A monomial, and in a vector also a point. The element is then the monomial times (point − origin).
BasisElement: TypeAlias = tuple[Monomial, str | None]


class Block(NamedTuple):
    """Stands for a product of facts times any sum of squares of combinations of the basis."""

    multiplier: Column
    basis: list[BasisElement]


class Products(NamedTuple):
    """What a sum may use at one level. Vectors start at the point `origin`."""

    columns: list[Column]
    blocks: list[Block]
    grading: Grading
    origin: str | None

    @property
    def work(self) -> float:
        entries = sum((len(basis) * (len(basis) + 1) // 2) ** 2 for _, basis in self.blocks)
        return len(self.columns) + len(self.blocks) + WORK_PER_ENTRY * entries

    def using(self, names: set[str]) -> "Products":
        """Return those products that have only the facts of these names."""

        def is_kept(column: Column) -> bool:
            return all(fact.name in names for fact in column)

        blocks = [block for block in self.blocks if is_kept(block.multiplier)]
        return self._replace(columns=list(filter(is_kept, self.columns)), blocks=blocks)


class _Level(NamedTuple):
    """Upper bounds on a product, or what one factor takes of them. Signs and ranges count as no fact."""

    degree: int
    parameter_degree: int
    facts: int

    def without(self, other: "_Level") -> "_Level | None":
        rest = _Level(self[0] - other[0], self[1] - other[1], self[2] - other[2])
        return rest if min(rest) >= 0 else None


@dataclass(frozen=True)
class _Factor:
    """A factor of products: a few facts, or in the basis of a square a power of a variable."""

    takes: _Level
    facts: Column = ()
    power: Monomial = ()


def products_by_work(
    problem: LemmaProblem, known: Sequence[Inequality], only: set[str] | None = None
) -> Iterator[Products]:
    """Yield the products of one level after another, in the order of the work that they take.

    If `only` is given, the products have no other facts than those and the bounds on variables.
    """
    families = [_ProductFamily(problem, known, only, with_triangles=True)]
    if problem.lemma.geometry is Geometry.EUCLIDEAN and families[0].has_only_squared_distances:
        families.insert(0, _ProductFamily(problem, known, only, with_triangles=False))
    queue: list[tuple[float, int, _Level, Products]] = []
    queued = set()
    yielded = set()

    def add(number: int, level: _Level) -> None:
        if (number, level) not in queued:
            queued.add((number, level))
            if products := families[number].products(level):
                heapq.heappush(queue, (products.work, number, level, products))

    for number, family in enumerate(families):
        add(number, family.lowest)
    while queue:
        work, number, level, products = heapq.heappop(queue)
        if (number, level.degree, work) not in yielded:
            yielded.add((number, level.degree, work))
            yield products
        for higher in families[number].above(level):
            add(number, higher)


def variable_bounded_by(fact: Inequality) -> str | None:
    """Return the variable, if the fact is just a bound on one, such as x ≥ 0 or x ≤ 1."""
    monomials = [monomial for monomial in fact.polynomial.terms if monomial]
    if len(monomials) == 1 and len(monomials[0]) == 1 and monomials[0][0][1] == 1:
        return monomials[0][0][0]
    return None


class _ProductFamily:
    """The factors of which the products for one case are made.

    Without triangles, a distance occurs only squared, as it does in an inner product.
    """

    def __init__(
        self,
        problem: LemmaProblem,
        known: Sequence[Inequality],
        only: set[str] | None,
        *,
        with_triangles: bool,
    ) -> None:
        self._problem = problem
        self._grading = grading_of(problem, known)
        signs = _signs(problem, known)
        own = [fact for fact in known if self._is_own(fact) and fact not in signs.values()]
        powers = {power for fact in own for monomial in fact.polynomial.terms for power in monomial}
        mentioned = {name for name, _ in powers}
        distances = {name: t for name, t in problem.unknowns.items() if isinstance(t, Distance)}
        self.has_only_squared_distances = not any(n % 2 for name, n in powers if name in distances)

        linked = nx.Graph(
            (term.first, term.second) for name, term in distances.items() if name in mentioned
        )
        # Distances on a chordal graph extend to a metric if they meet its triangle inequalities.
        if with_triangles and linked:
            linked, _ = nx.complete_to_chordal_graph(linked)
        facts = own + [fact for fact in known if self._is_axiom_on(fact, linked, with_triangles)]
        if only is not None:
            facts = [fact for fact in facts if fact.name in only or variable_bounded_by(fact)]
        variables = {name for fact in facts for name in fact.polynomial.variables}
        facts += [
            fact
            for fact in known
            if fact.name.startswith("range(") and fact.polynomial.variables <= variables
        ]
        self._equations = {fact.polynomial for fact in facts} & {-fact.polynomial for fact in facts}
        self._factors = [_Factor(self._takes(fact), (fact,)) for fact in facts]
        self._powers = []
        for name in sorted(variables):
            pair = distances.get(name)
            is_squared = pair and not (with_triangles and linked.has_edge(pair.first, pair.second))
            power = ((name, 2 if is_squared else 1),)
            takes = _Level(self._grading.degree(power), int(name in problem.parameters), 0)
            self._powers.append(_Factor(takes, power=power))
            if name in signs:
                self._factors.append(_Factor(takes, (signs[name],) * power[0][1]))
        self._has_unsigned = bool(variables - signs.keys() - problem.parameters.keys())
        self._is_homogeneous = self._grading.is_homogeneous(facts)

        self._points = []
        if problem.lemma.geometry is Geometry.EUCLIDEAN:
            pairs = [term for name, term in distances.items() if name in variables]
            ends = {point for pair in pairs for point in (pair.first, pair.second)}
            self._points = [point for point in problem.lemma.free_points if point in ends]
        taken = [factor.takes for factor in self._factors]
        degree = max((takes.degree for takes in taken), default=0)
        self.lowest = _Level(degree, max((t.parameter_degree for t in taken), default=0), 1)

    def _is_own(self, fact: Inequality) -> bool:
        """Say whether the fact is an assumption, a case or a definition, and not a range or an axiom."""
        premise, *parts = fact.name.split(".")
        axiom = self._problem.axioms.get(premise)
        if axiom:
            # The axiom of the line is a conjunction whose last part has the cases.
            return len(parts) > (axiom.rule in ("line", "euclidean"))
        return not premise.startswith("range(")

    def _is_axiom_on(self, fact: Inequality, linked: nx.Graph, with_triangles: bool) -> bool:
        axiom = self._problem.axioms.get(fact.name.partition(".")[0])
        if not axiom or self._is_own(fact) or axiom.rule == "nonnegative":
            return False
        is_wanted = with_triangles or axiom.rule != "triangle"
        return is_wanted and all(linked.has_edge(*pair) for pair in combinations(axiom.points, 2))

    def _takes(self, fact: Inequality) -> _Level:
        polynomial = fact.polynomial
        parameters = self._problem.parameters
        degree = max(self._grading.degrees_in(polynomial), default=0)
        in_parameters = (sum(n for name, n in m if name in parameters) for m in polynomial.terms)
        is_range = variable_bounded_by(fact) in parameters
        return _Level(degree, max(in_parameters, default=0), int(not is_range))

    def above(self, level: _Level) -> Iterator[_Level]:
        """Yield the levels that raise one of the bounds by 1."""
        degree, parameter_degree, facts = level
        if self.lowest.degree and degree < self.lowest.degree + MAX_EXTRA_DEGREE:
            yield level._replace(degree=degree + 1)
        most = 2 * self.lowest.parameter_degree + MAX_EXTRA_DEGREE
        if self.lowest.parameter_degree and parameter_degree < most:
            yield level._replace(parameter_degree=parameter_degree + 1)
        if facts < max(degree, 2):
            yield level._replace(facts=facts + 1)

    def products(self, level: _Level) -> Products | None:
        """Return the products of this level, or None if it is too large."""
        chosen = list(islice(self._complete(self._factors, level), MAX_COLUMNS + 1))
        blocks = list(islice(self._blocks(level), MAX_BLOCKS + 1))
        largest = max((len(block.basis) for block in blocks), default=0)
        if len(chosen) > MAX_COLUMNS or len(blocks) > MAX_BLOCKS or largest > MAX_BASIS:
            return None
        # A fact without unknowns may be absurd by itself, whatever the degree of the others.
        chosen += [(factor,) for factor in self._factors if not factor.takes.degree]
        columns = list(dict.fromkeys([(), *map(_facts_of, chosen)]))
        return Products(columns, blocks, self._grading, next(iter(self._points), None))

    def _complete(self, factors: Sequence[_Factor], level: _Level) -> Iterator[tuple[_Factor, ...]]:
        """Yield the products within the level. For homogeneous facts, they have its full degree."""
        for chosen, rest in _multisets(factors, level):
            if not (self._is_homogeneous and rest.degree):
                yield chosen

    def _blocks(self, level: _Level) -> Iterator[Block]:
        # A square is multiplied by few factors, since each choice of them is a block of its own.
        most = max(1, level.facts - 1)
        on_unknowns = [factor for factor in self._factors if factor.takes.degree]
        on_parameters = [factor for factor in self._factors if not factor.takes.degree]
        for first, rest in _multisets(on_unknowns, level, most):
            for second, left in _multisets(on_parameters, rest, 2):
                factors = first + second
                multiplier = _facts_of(factors)
                is_zero = any(fact.polynomial in self._equations for fact in multiplier)
                # A repeated factor is part of the square, and an equation needs no sign.
                if len(set(multiplier)) < len(multiplier) or (is_zero and not self._has_unsigned):
                    continue
                scalars = self._half_of(left)
                if len(scalars) > 1 or (self._has_unsigned and any(scalars)):
                    yield Block(multiplier, [(monomial, None) for monomial in scalars])
                if len(self._points) > 2 and (for_vectors := left.without(_Level(2, 0, 0))):
                    monomials = self._half_of(for_vectors)
                    if basis := [(m, point) for m in monomials for point in self._points[1:]]:
                        yield Block(multiplier, list(basis))

    def _half_of(self, level: _Level) -> list[Monomial]:
        """Return the monomials whose squares are within the level, or more than `MAX_BASIS` of them."""
        if self._is_homogeneous and level.degree % 2:
            return []
        half = _Level(level.degree // 2, level.parameter_degree // 2, 0)
        monomials = []
        for factors in islice(self._complete(self._powers, half), MAX_BASIS + 1):
            (monomial,) = product(Polynomial.variable(*factor.power[0]) for factor in factors).terms
            monomials.append(monomial)
        return monomials


def _signs(problem: LemmaProblem, known: Sequence[Inequality]) -> dict[str, Inequality]:
    """Return for each unknown x a fact x ≥ 0 if there is one, and if possible x > 0."""
    signs = {}
    for fact in sorted(known, key=lambda fact: fact.strict):
        name = variable_bounded_by(fact)
        if (
            name
            and name in problem.unknowns
            and all(m and c > 0 for m, c in fact.polynomial.terms.items())
        ):
            signs[name] = fact
    return signs


def _facts_of(factors: Sequence[_Factor]) -> Column:
    return tuple(fact for factor in factors for fact in factor.facts)


def _multisets(
    factors: Sequence[_Factor], level: _Level, most: int = 2 * MAX_EXTRA_DEGREE
) -> Iterator[tuple[tuple[_Factor, ...], _Level]]:
    """Yield each choice of up to `most` factors that is within the level, with what it leaves."""
    yield (), level
    if not most:
        return
    fitting = [(factor, rest) for factor in factors if (rest := level.without(factor.takes))]
    for place, (factor, rest) in enumerate(fitting):
        later = [other for other, _ in fitting[place:]] if any(rest[:2]) else []
        for others, left in _multisets(later, rest, most - 1):
            yield (factor, *others), left
