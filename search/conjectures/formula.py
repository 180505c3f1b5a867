"""Read a conjecture, and evaluate it on invariants that are known only as intervals.

The grammar is that of lemmas (`search/lemmas/checking/grammar.py`), with the invariants as names,
more functions, and any term as an exponent. Nothing in a formula is executed.

Evaluation is three-valued (Kleene's logic). A comparison is True or False only if that is so for
all values in the intervals. It is None if it depends on them, or if a term may have no value.
"""

import logging
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias, assert_never

from scatterdim.definitions.scattering import Pattern
from scatterdim.errors import InputError, shorten
from scatterdim.hints import option
from search.conjectures import intervals
from search.conjectures.intervals import Interval
from search.conjectures.own_functions import OwnFunction, own_functions
from search.conjectures.variables import VARIABLES, Variable
from search.lemmas.checking.grammar import (
    CONNECTIVES,
    END,
    NAME,
    TO_ASCII,
    FormulaParser,
    Node,
    as_term,
)
from search.lemmas.checking.syntax import (
    Comparison,
    Formula,
    FunctionCall,
    Junction,
    Name,
    Negative,
    Not,
    Operation,
    Relation,
    Term,
)

log = logging.getLogger("scatterdim")

# This also limits the depth of every walk over a formula.
MAX_CHARACTERS = 300
# A conjecture that is a function becomes the formula that this variable is 1.
TRUTH = "holds"

_IntervalFunctions: TypeAlias = dict[str, Callable[..., Interval]]
_OPERATORS: _IntervalFunctions = {
    "+": intervals.add,
    "-": intervals.subtract,
    "*": intervals.multiply,
    "/": intervals.divide,
    "^": intervals.power,
}
_OF_ONE_TERM: _IntervalFunctions = {
    "abs": intervals.absolute,
    "floor": intervals.floor,
    "ceil": intervals.ceil,
    "log2": intervals.log2,
    "sqrt": intervals.sqrt,
}
_OF_SEVERAL_TERMS: _IntervalFunctions = {"min": intervals.minimum, "max": intervals.maximum}
_FUNCTIONS = _OPERATORS | _OF_ONE_TERM | _OF_SEVERAL_TERMS
_EXPECTED_FUNCTION = (
    f"the functions are {', '.join(_OF_ONE_TERM)}, of one term, and min and max, of several"
)

# The interval of each name. None stands for something that may have no value.
Values: TypeAlias = Mapping[str, Interval | None]


@dataclass(frozen=True)
class Conjecture:
    """A formula in the invariants of a metric. `parse` makes one from what a user gives."""

    # How it is shown, and the formula that is evaluated. They differ only for a function.
    text: str
    source: str
    # The user's functions, by the names that the formula has for them.
    own: Mapping[str, OwnFunction]

    @classmethod
    def parse(cls, given: object, invariants: object = None) -> "Conjecture":
        """Return the conjecture, or raise `InputError` with the reason why it cannot be read."""
        own = own_functions(invariants)
        if callable(given):
            name = f"{getattr(given, '__name__', 'conjecture')}(graph)"
            return cls(name, f"{TRUTH} = 1", {TRUTH: OwnFunction(name, given, is_predicate=True)})
        if not isinstance(given, str):
            raise InputError(
                f"the conjecture must be a formula as text, or a function; got {shorten(given)}"
            )
        text = " ".join(given.split())
        known = [*VARIABLES, *own]
        try:
            names = parsed(text).names
            if unknown := [name for name in names if name not in known]:
                raise InputError(
                    f"{shorten(unknown[0])} is none of {', '.join(known)}, and no number"
                )
        except InputError as error:
            raise InputError(f"the conjecture {shorten(text)}: {error}") from None
        return cls(text, text, {name: own[name] for name in names if name in own})

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """The variables in the formula, in the order in which to compute them.

        A user's functions come after the built-in variables that ignore weights, so that a hypothesis
        on those can guard them.
        """
        names = parsed(self.source).names
        built_in = {name: variable for name, variable in VARIABLES.items() if name in names}
        quick = {
            name: variable
            for name, variable in built_in.items()
            if variable.is_direct or not variable.needs_weights
        }
        return quick | {name: own.variable for name, own in self.own.items()} | built_in

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Leave `variables` out of a pickle, since it holds local functions."""
        return Conjecture, (self.text, self.source, self.own)

    def holds(self, values: Values) -> bool | None:
        """Return the formula's truth, or None if these intervals do not decide it."""
        return _holds(parsed(self.source).formula, values)


class ParsedFormula(NamedTuple):
    formula: Formula
    # Its variables, in the order in which they first occur.
    names: tuple[str, ...]


@lru_cache
def parsed(text: str) -> ParsedFormula:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it is longer than the limit of {MAX_CHARACTERS} characters")
    source = text.translate(TO_ASCII).replace("ε", "eps")
    if stray := re.search(r"[^\w\s.,()<>=!*/^+-]", source):
        raise InputError(f"{shorten(stray[0])} has no meaning in it")
    parser = _ConjectureParser(source)
    try:
        formula = parser.parse()
    except RecursionError:
        raise InputError("it cannot be read: it is nested too deeply") from None
    return ParsedFormula(formula, tuple(dict.fromkeys(parser.names)))


class _ConjectureParser(FormulaParser):
    """The grammar with any word as a name, the functions above, and any exponent."""

    MAX_DEPTH = MAX_CHARACTERS
    EXAMPLE = "dimension <= 2*treewidth + 2"

    def __init__(self, text: str) -> None:
        super().__init__(text)
        # The variables that have been read.
        self.names: list[str] = []

    def _power(self, base: Term, depth: int) -> Term:
        return FunctionCall("^", (base, as_term(self._signed(depth))))

    def _atom(self, depth: int) -> Node:
        node: Node
        if NAME.fullmatch(self._next) and self._next not in CONNECTIVES:
            node = self._name()
        else:
            node = super()._atom(depth)
        if isinstance(node, Name) and self._next == "(":
            return self._call(node.text, depth)
        if isinstance(node, Name):
            self.names.append(node.text)
        return node

    def _name(self) -> Name:
        word = self._pop()
        # An italic 𝑛, as it is copied from a paper, is n. But log² is no identifier, and not log2.
        if word.isidentifier():
            word = unicodedata.normalize("NFKC", word)
        return Name(word)

    def _call(self, function: str, depth: int) -> FunctionCall:
        arguments = self._arguments(self._term, depth)
        fitting = _OF_ONE_TERM if len(arguments) == 1 else _OF_SEVERAL_TERMS
        if function not in fitting:
            raise InputError(_EXPECTED_FUNCTION)
        return FunctionCall(function, tuple(arguments))

    def _unexpected(self, wanted: str) -> InputError:
        if wanted == END:
            return InputError(
                f"it cannot be read at {shorten(self._next)}: expected a term to end, or to go on "
                "with + - * / or ^; the relations are < <= = != >= and >"
            )
        reason = super()._unexpected(wanted)
        return InputError(f"it cannot be read: {reason}; an example is {self.EXAMPLE}")


def value_of(term: Term, values: Values) -> Interval | None:
    """Return an interval that holds the term's value, or None if it may have no value."""
    match term:
        case Fraction():
            return Interval(term, term)
        case Name(name):
            return values[name]
        case Negative(inner):
            return _apply(intervals.negate, value_of(inner, values))
        case Operation(operator, left, right):
            return _apply(_OPERATORS[operator], value_of(left, values), value_of(right, values))
        case FunctionCall(function, arguments):
            return _apply(_FUNCTIONS[function], *[value_of(inner, values) for inner in arguments])
    raise AssertionError(f"only a lemma has a term such as {term}")


def _apply(function: Callable[..., Interval], *arguments: Interval | None) -> Interval | None:
    if None in arguments:
        return None
    try:
        return function(*arguments)
    except intervals.NoValue:
        return None


def _holds(formula: Formula, values: Values) -> bool | None:
    match formula:
        case Not(inner):
            return _not(_holds(inner, values))
        case Junction(word, parts):
            truths = [_holds(part, values) for part in parts]
            return _all(truths) if word == "and" else _any(truths)
        case Comparison(left, relation, right):
            return _compare(value_of(left, values), relation, value_of(right, values))
    assert_never(formula)


def _not(truth: bool | None) -> bool | None:
    return None if truth is None else not truth


def _all(truths: list[bool | None]) -> bool | None:
    if False in truths:
        return False
    return None if None in truths else True


def _any(truths: list[bool | None]) -> bool | None:
    if True in truths:
        return True
    return None if None in truths else False


def _compare(left: Interval | None, relation: Relation, right: Interval | None) -> bool | None:
    if left is None or right is None:
        return None
    match relation:
        case "<":
            return _not(_at_most(right, left))
        case "<=":
            return _at_most(left, right)
        case "=":
            return _all([_at_most(left, right), _at_most(right, left)])
        case ">=":
            return _at_most(right, left)
        case ">":
            return _not(_at_most(left, right))
    assert_never(relation)


def _at_most(left: Interval, right: Interval) -> bool | None:
    if left.high <= right.low:
        return True
    return False if left.low > right.high else None


def read_conjecture(
    conjecture: object, invariants: object, pattern: Pattern, *, has_processes: bool
) -> Conjecture | None:
    """Check the arguments `conjecture` and `invariants` of a hunt or a sweep."""
    if conjecture is None:
        if invariants is not None:
            raise InputError(f"{option('invariants')} needs {option('conjecture')}")
        return None
    formula = Conjecture.parse(conjecture, invariants)
    if has_processes:
        for function in formula.own.values():
            function.require_picklable()
    if pattern is not Pattern.SCATTERING and formula.variables.keys() & {"dimension", pattern} == {
        "dimension"
    }:
        log.warning(
            "in a conjecture, `dimension` is the length of scatterings; for %ss, write `%s`",
            pattern,
            pattern,
        )
    return formula
