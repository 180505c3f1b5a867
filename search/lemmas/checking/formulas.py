"""Read one formula of a lemma: the shared grammar, with distances, families and sums over indices.

Sizes and indices are whole numbers that are known while reading. So a sum or a `for` is written
out here, by reading its body once for each value of its indices, and the trees have neither.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, is_dataclass
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import TypeVar

from scatterdim import limits
from scatterdim.errors import InputError, counted, shorten
from search.lemmas.checking.grammar import CONNECTIVES, END, NAME, FormulaParser, Node
from search.lemmas.checking.syntax import (
    Comparison,
    Distance,
    Dot,
    Formula,
    FunctionCall,
    Geometry,
    Name,
    Negative,
    Operation,
    Term,
    Total,
    WholePower,
    all_of,
)

MAX_EXPONENT = 12
MAX_INDEX = 1_000_000
MAX_FAMILY = 2_500
# The definition of a min or max repeats it for each of its terms.
MAX_EXTREME_TERMS = 200
# All lines together may have this many tokens, with each sum and `for` written out.
MAX_TOKENS = 300_000
# Every walk over a formula recurses, so its depth is limited. The parser's own limit is not enough:
# it reads the first term of a sum before the later terms push that one deeper into the tree.
MAX_TREE_HEIGHT = 150

_RESERVED = ("d", "min", "max", "abs", *CONNECTIVES)
_FUNCTIONS = ("d", "min", "max", "abs", "sum", "dot")
_TRUE = Comparison(Fraction(0), "<=", Fraction(0))

Body = TypeVar("Body")


@dataclass
class Scope:
    """The names that a lemma has declared so far. A member of a family is named like `r[1,2]`.

    With `pairwise`, min(a, b, c) is read as min(min(a, b), c), as certificates of version 1 have it.
    """

    pairwise: bool = False
    geometry: Geometry | None = None
    points: list[str] = field(default_factory=list)
    variables: set[str] = field(default_factory=set)
    families: set[str] = field(default_factory=set)
    # The value of each size, and of each index while its body is read.
    whole_numbers: dict[str, int] = field(default_factory=dict)
    tokens_read: int = 0

    def new_name(self, name: str) -> str:
        """Return the name, or raise `InputError` if it is no name or is taken."""
        if not NAME.fullmatch(name) or name in _RESERVED:
            raise InputError(f"{shorten(name)} cannot be a name")
        return self.unused(name)

    def unused(self, name: str) -> str:
        if name in self.points or name in self.variables or name in self.whole_numbers:
            raise InputError(f"{name} is declared twice")
        return name


def parse_formula(text: str, scope: Scope) -> Formula:
    """Read one formula of a lemma, in which only the names of the scope may occur."""
    return _not_too_high(LemmaLineParser(text, scope).parse())


def _not_too_high(root: Body) -> Body:
    """Return the tree if its height is within the limit. The levels are counted without recursion."""
    level: list[object] = [root]
    for _ in range(MAX_TREE_HEIGHT):
        fields = [value for node in level if is_dataclass(node) for value in vars(node).values()]
        # The links of a chain a < b < c share their terms, so each node is kept only once.
        below: dict[int, Node] = {}
        for value in fields:
            children = value if isinstance(value, tuple) else (value,)
            below |= {id(child): child for child in children if isinstance(child, Node)}
        level = list(below.values())
        if not level:
            return root
    raise InputError(f"the formula is nested deeper than the limit of {MAX_TREE_HEIGHT} in all")


def constant_value(term: Term) -> Fraction | None:
    """Evaluate a term that has only numbers and the four operations. Return None for any other."""
    match term:
        case Fraction():
            return term
        case Negative(inner):
            return constant_value(Operation("-", Fraction(0), inner))
        case Operation(operator, left, right):
            a, b = constant_value(left), constant_value(right)
            if a is None or b is None:
                return None
            return {"+": a + b, "-": a - b, "*": a * b, "/": a / b if b else None}[operator]
    return None


class LemmaLineParser(FormulaParser):
    """The grammar with declared names, a lemma's functions, and small whole exponents."""

    MAX_DEPTH = 60
    EXAMPLE = "d(a,b) <= r"

    def __init__(self, text: str, scope: Scope) -> None:
        super().__init__(text)
        self._scope = scope
        self._is_in_vector = False

    def size(self) -> tuple[str, int]:
        """Read the whole text as a name with its value, such as `n = 4`."""
        name = self._scope.new_name(self._pop())
        self._expect("=")
        return name, self._at_the_end(self._whole_number(0))

    def combination(self) -> tuple[str, Term]:
        """Read the whole text as a new point with its definition, such as `m = (a + b)/2`."""
        name = self._scope.new_name(self._pop())
        self._expect("=")
        return name, _not_too_high(self._at_the_end(self._vector(0)))

    def declare(self, add: Callable[[str], None]) -> None:
        """Read the whole text as names and families, such as `x p[1..n]`, and add each member."""
        while self._next != END:
            if self._take(","):
                continue
            name = self._pop()
            if self._next != "[":
                add(self._scope.new_name(name))
                continue
            if not NAME.fullmatch(name):
                raise InputError(f"{shorten(name)} cannot be a name")
            self._scope.families.add(name)
            spans = self._arguments(self._span, 0, "[]")
            if not all(spans):
                continue
            limits.check_count(math.prod(map(len, spans)), MAX_FAMILY, "members of a family")
            for indices in product(*spans):
                self._count_token()
                add(self._scope.unused(_member(name, indices)))

    def _pop(self) -> str:
        self._count_token()
        return super()._pop()

    def _count_token(self) -> None:
        self._scope.tokens_read += 1
        if self._scope.tokens_read > MAX_TOKENS:
            raise InputError(f"written out, the lemma is beyond the limit of {MAX_TOKENS:,} tokens")

    def _power(self, base: Term, depth: int) -> Term:
        exponent = str(self._scope.whole_numbers.get(self._next, self._next))
        if exponent not in map(str, range(MAX_EXPONENT + 1)):
            raise self._unexpected(f"a whole exponent from 0 to {MAX_EXPONENT}")
        self._pop()
        return WholePower(base, int(exponent))

    def _atom(self, depth: int) -> Node:
        # `for`, `sum` and `dot` are no reserved words, so only what follows tells them from names.
        if self._next == "for" and self._ahead(2) == "in":
            self._pop()
            parts = self._for_each(self._formula, depth)
            return all_of(parts or [_TRUE])
        if self._next in _FUNCTIONS and self._ahead(1) == "(":
            function = self._pop()
            if self._is_in_vector and function != "sum":
                raise InputError(f"a combination of points cannot have {function}(…) in it")
            if function == "sum" or (function in ("min", "max") and self._ahead(2) == "in"):
                return self._over_indices(function, depth)
            return self._call(function, depth)
        if self._next in self._scope.whole_numbers:
            return Fraction(self._scope.whole_numbers[self._pop()])
        if not NAME.fullmatch(self._next) or self._next in CONNECTIVES:
            return super()._atom(depth)
        name = self._name(depth)
        if name in self._scope.points and not self._is_in_vector:
            raise InputError(f"{name} is a point, so it can only stand in d(…) or dot(…)")
        if name not in self._scope.variables and name not in self._scope.points:
            raise InputError(f"{shorten(name)} is not declared")
        return Name(name)

    def _vector(self, depth: int) -> Term:
        """Read a term in which points may stand."""
        if self._scope.geometry is not Geometry.EUCLIDEAN:
            raise InputError("points can be added and multiplied only with 'space euclidean'")
        self._is_in_vector = True
        term = self._term(depth)
        self._is_in_vector = False
        return term

    def _name(self, depth: int) -> str:
        """Read a name, with its indices if it has any."""
        name = self._pop()
        if self._next == "[":
            return _member(name, self._arguments(self._whole_number, depth, "[]"))
        return name

    def _point(self, depth: int) -> str:
        if self._next not in self._scope.points and self._next not in self._scope.families:
            raise self._unexpected("a declared point")
        name = self._name(depth)
        if name not in self._scope.points:
            raise InputError(f"{shorten(name)} is no declared point")
        return name

    def _call(self, function: str, depth: int) -> Term:
        if function == "d":
            points = self._arguments(self._point, depth)
            _require_count(function, len(points), 2)
            return Distance(*points)
        if function == "dot":
            vectors = self._arguments(self._vector, depth)
            _require_count(function, len(vectors), 2)
            return Dot(*vectors)
        terms = self._arguments(self._term, depth)
        if function == "abs":
            _require_count(function, len(terms), 1)
        elif len(terms) == 1:
            raise InputError(f"{function} takes 2 or more arguments, not 1")
        if self._scope.pairwise and len(terms) > 2:
            return reduce(lambda left, right: FunctionCall(function, (left, right)), terms)
        return FunctionCall(function, tuple(terms))

    def _over_indices(self, function: str, depth: int) -> Term:
        """Read `(i in 1..n: term)` after `sum`, `min` or `max`."""
        self._expect("(")
        terms = self._for_each(self._term, depth)
        self._expect(")")
        if len(terms) == 1:
            return terms[0]
        if function == "sum":
            return Total(tuple(terms)) if terms else Fraction(0)
        if not terms:
            raise InputError(f"a {function} has no terms")
        limits.check_count(len(terms), MAX_EXTREME_TERMS, f"terms in a {function}")
        return FunctionCall(function, tuple(terms))

    def _for_each(self, read: Callable[[int], Body], depth: int) -> list[Body]:
        """Read `i in 1..n, j in i..n: body`, and return the body for each value of the indices."""
        depth = self._deeper(depth)
        index = self._scope.new_name(self._pop())
        self._expect("in")
        values = self._span(depth)
        start = self._position
        bodies = []
        for value in values:
            self._position = start
            self._scope.whole_numbers[index] = value
            if self._take(","):
                bodies += self._for_each(read, depth)
            else:
                self._expect(":")
                bodies.append(read(depth))
        self._scope.whole_numbers.pop(index, None)
        if not values:
            self._skip_body()
        return bodies

    def _skip_body(self) -> None:
        """Go on to the parenthesis that closes the present one, or else to the end of the line."""
        nesting = 0
        while self._next != END and (nesting or self._next != ")"):
            nesting += {"(": 1, ")": -1}.get(self._pop(), 0)

    def _span(self, depth: int) -> range:
        first = self._whole_number(depth)
        self._expect("..")
        return range(first, self._whole_number(depth) + 1)

    def _whole_number(self, depth: int) -> int:
        value = constant_value(_not_too_high(self._term(depth)))
        if value is None or value.denominator != 1:
            raise InputError("a size or an index must be a whole number, made of sizes and indices")
        if abs(value) > MAX_INDEX:
            raise InputError(f"a size or an index is beyond the limit of {MAX_INDEX:,}")
        return int(value)


def _member(family: str, indices: Iterable[int]) -> str:
    return f"{family}[{','.join(map(str, indices))}]"


def _require_count(function: str, given: int, wanted: int) -> None:
    if given != wanted:
        raise InputError(f"{function} takes {counted(wanted, 'argument')}, not {given}")
