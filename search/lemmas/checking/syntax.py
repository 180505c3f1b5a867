"""The syntax trees of terms, formulas and lemmas. docs/lemmas.md describes the language.

A term stands for a number, and a formula is true or false. Conjectures use the same trees.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from scatterdim.definitions.stop import PlainEnum

Operator: TypeAlias = Literal["+", "-", "*", "/"]
Relation: TypeAlias = Literal["<", "<=", "=", ">=", ">"]


@dataclass(frozen=True)
class Name:
    """A variable. In a lemma, it is a number, a parameter, the constant, or a point in a vector."""

    text: str


@dataclass(frozen=True)
class Distance:
    first: str
    second: str


@dataclass(frozen=True)
class Position:
    """The coordinate of a point on the line. It occurs only in the axioms of the line."""

    point: str


@dataclass(frozen=True)
class Dot:
    """The inner product of two vectors, each a combination of points whose weights add up to 0."""

    left: "Term"
    right: "Term"


@dataclass(frozen=True)
class Negative:
    inner: "Term"


@dataclass(frozen=True)
class Operation:
    operator: Operator
    left: "Term"
    right: "Term"


@dataclass(frozen=True)
class Total:
    """The sum of two or more terms, which a lemma writes with an index."""

    terms: tuple["Term", ...]


@dataclass(frozen=True)
class WholePower:
    base: "Term"
    exponent: int


@dataclass(frozen=True)
class FunctionCall:
    """A function of terms. A lemma has only `abs` of one term, and `min` and `max` of several."""

    function: str
    arguments: tuple["Term", ...]


Term: TypeAlias = (
    Fraction
    | Name
    | Distance
    | Position
    | Dot
    | Negative
    | Operation
    | Total
    | WholePower
    | FunctionCall
)


@dataclass(frozen=True)
class Comparison:
    left: Term
    relation: Relation
    right: Term


@dataclass(frozen=True)
class Junction:
    """A conjunction or a disjunction."""

    word: Literal["and", "or"]
    parts: tuple["Formula", ...]


@dataclass(frozen=True)
class Not:
    inner: "Formula"


Formula: TypeAlias = Comparison | Junction | Not


def all_of(parts: Sequence[Formula]) -> Formula:
    """Return the conjunction of the parts, or the only part itself."""
    return parts[0] if len(parts) == 1 else Junction("and", tuple(parts))


class Geometry(PlainEnum):
    """The class of spaces that a lemma speaks of."""

    METRIC = "metric"
    ULTRAMETRIC = "ultrametric"
    TREE = "tree"
    LINE = "line"
    EUCLIDEAN = "euclidean"


class Endpoint(NamedTuple):
    """One end of a range. If it is `strict`, the value itself lies outside the range."""

    value: Fraction
    strict: bool

    @property
    def relation(self) -> Relation:
        return "<" if self.strict else "<="


@dataclass(frozen=True)
class Range:
    """A non-empty interval. At most one end is None, which leaves that side unbounded."""

    low: Endpoint | None
    high: Endpoint | None

    @property
    def middle(self) -> Fraction:
        """The midpoint, or the number at distance 1 from the only end. It lies in the range."""
        if self.low and self.high:
            return (self.low.value + self.high.value) / 2
        if self.low:
            return self.low.value + 1
        assert self.high is not None
        return self.high.value - 1

    def as_formula(self, name: str) -> Formula:
        """Return the formula which says that the variable lies in the range."""
        ends = []
        if self.low:
            ends.append(Comparison(self.low.value, self.low.relation, Name(name)))
        if self.high:
            ends.append(Comparison(Name(name), self.high.relation, self.high.value))
        return all_of(ends)


class Combination(NamedTuple):
    """The term that defines a point from earlier ones, with the number of its line in the file."""

    line: int
    term: Term


class NumberedFormula(NamedTuple):
    """An assumption or a claim, with the number of its line in the file."""

    line: int
    formula: Formula


@dataclass(frozen=True)
class Lemma:
    """The statement that in every space of this geometry, the assumptions imply all the claims.

    It is meant for all choices of the `points`, of non-negative `numbers`, and of `parameters`
    within their ranges. `constant` is the name whose best value is asked for, if there is one.
    The last of the points may be defined by `combinations`, and the others are free.
    """

    title: str
    geometry: Geometry
    points: tuple[str, ...]
    combinations: dict[str, Combination]
    numbers: tuple[str, ...]
    parameters: dict[str, Range]
    constant: str | None
    assumptions: tuple[NumberedFormula, ...]
    claims: tuple[NumberedFormula, ...]

    @property
    def free_points(self) -> list[str]:
        return [point for point in self.points if point not in self.combinations]

    @property
    def claim(self) -> Formula:
        return all_of([claim.formula for claim in self.claims])
