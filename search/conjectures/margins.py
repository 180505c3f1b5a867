"""How far a conjecture is from failing, and under which bounds it can fail at all.

Both only steer a hunt. Whether a metric is a counterexample is decided by `Conjecture.holds` alone.

The *margin* is the branch distance of search-based testing (Korel, 1990). It is 0 where a formula fails.
A comparison that holds has its slack as its margin, and 1 more if a tie would satisfy it. To break `or`,
all parts must fail, so their margins add up. To break `and`, the nearest part will do.
"""

import math
from bisect import bisect_left
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, assert_never

from search.conjectures import intervals
from search.conjectures.formula import Conjecture, Values, parsed, value_of
from search.conjectures.intervals import End, Interval
from search.conjectures.variables import LENGTH_NAMES, prior_bounds
from search.lemmas.checking.syntax import Comparison, Formula, Junction, Name, Not

# An infinite slack counts as this large, so that the other parts of a formula still make a difference.
LARGEST_SLACK = 1e9
# A hypothesis that is not met makes a margin at least this large, unless it is soft.
STRICT = 1e6
# A search never trades a hypothesis of this weight for the others.
KEPT = 1e9
# No hypothesis is looked for that bounds a variable by more than this.
LARGEST_BOUND = 4096
PROBED_VALUES = (*range(1, 9), 100, 10**6)
REMEMBERED_MARGINS = 2**16

_NEGATED = {"<": ">=", "<=": ">", "=": "!=", ">=": "<", ">": "<="}


class Scale(NamedTuple):
    """How the margins of comparisons are weighed.

    A comparison of one variable with a number is taken to be a *hypothesis*, unless that variable is a
    length. If all comparisons are like that, the last that is not about n is taken to be the conclusion.
    A hypothesis has the weight `STRICT`. The weight is 1 if its variable is `soft`, and `KEPT` if its
    variable is `kept`. With `is_relative`, the slack of any other comparison is divided by the size of
    its sides.
    """

    soft: frozenset[str] = frozenset()
    kept: frozenset[str] = frozenset()
    is_relative: bool = False


class Margin(NamedTuple):
    """The least and the greatest margin that the intervals of the variables allow."""

    low: float
    high: float


def margin(conjecture: Conjecture, values: Values, scale: Scale) -> Margin:
    return _remembered(conjecture.source, tuple(values.items()), scale)


@lru_cache(REMEMBERED_MARGINS)
def _remembered(
    source: str, values: tuple[tuple[str, Interval | None], ...], scale: Scale
) -> Margin:
    formula = parsed(source).formula
    return _margin(formula, _Weighing(dict(values), scale, hypotheses_of(formula)), negated=False)


class _Weighing(NamedTuple):
    values: Values
    scale: Scale
    hypotheses: dict[Comparison, str]


def _margin(formula: Formula, weighing: _Weighing, negated: bool) -> Margin:
    match formula:
        case Not(inner):
            return _margin(inner, weighing, not negated)
        case Junction(word, parts):
            lows, highs = zip(*(_margin(part, weighing, negated) for part in parts), strict=True)
            is_conjunction = word == ("or" if negated else "and")
            combine = min if is_conjunction else math.fsum
            return Margin(combine(lows), combine(highs))
        case Comparison():
            return _comparison_margin(formula, weighing, negated)
    assert_never(formula)


def _comparison_margin(comparison: Comparison, weighing: _Weighing, negated: bool) -> Margin:
    values, scale, hypotheses = weighing
    left, right = value_of(comparison.left, values), value_of(comparison.right, values)
    try:
        if left is None or right is None:
            raise intervals.NoValue
        rise = intervals.subtract(right, left)
    except intervals.NoValue:
        return Margin(0, STRICT * LARGEST_SLACK)
    relation = _NEGATED[comparison.relation] if negated else comparison.relation
    if relation == "=":
        low, high = float(rise.is_exact and rise.has_zero), float(rise.has_zero)
    else:
        slack = {"<": rise, ">": intervals.negate(rise), "!": intervals.absolute(rise)}[relation[0]]
        low, high = (_of_slack(end, allows_tie=relation in ("<=", ">=")) for end in slack)
    if comparison in hypotheses:
        name = hypotheses[comparison]
        weight = KEPT if name in scale.kept else STRICT
        if name in scale.soft:
            weight = 1
        return Margin(weight * low, weight * high)
    size = 1.0
    if scale.is_relative:
        size += float(
            min(LARGEST_SLACK, intervals.absolute(left).low + intervals.absolute(right).low)
        )
    return Margin(low / size, high / size)


def _of_slack(slack: End, *, allows_tie: bool) -> float:
    if slack < 0:
        return 0.0
    return float(min(slack, LARGEST_SLACK)) + (1 if allows_tie else 0)


def hypotheses_of(formula: Formula) -> dict[Comparison, str]:
    """Return the comparisons that `Scale` takes for hypotheses, each with its variable."""
    comparisons = _comparisons(formula)
    found = {}
    for comparison in comparisons:
        match comparison:
            case Comparison(Name(name), _, Fraction()) | Comparison(Fraction(), _, Name(name)):
                if name not in LENGTH_NAMES.values():
                    found[comparison] = name
    if found.keys() >= set(comparisons):
        del found[max(reversed(comparisons), key=lambda comparison: found[comparison] != "n")]
    return found


def _comparisons(formula: Formula) -> list[Comparison]:
    if isinstance(formula, Comparison):
        return [formula]
    parts = [formula.inner] if isinstance(formula, Not) else formula.parts
    return [comparison for part in parts for comparison in _comparisons(part)]


class Hypotheses:
    """The bounds on the variables outside which a conjecture surely holds.

    They are found by evaluating it on intervals, so it does not matter how the formula is written.
    """

    def __init__(self, conjecture: Conjecture, eps: Fraction) -> None:
        self._conjecture = conjecture
        self._priors = {name: prior_bounds(name, math.inf) for name in conjecture.variables}
        self._priors["eps"] = self._eps = Interval.of(eps)

    def may_fail_with(self, **bounds: Interval) -> bool:
        return self._conjecture.holds(self._priors | bounds) is not True

    def prefers(self, name: str, value: int, other_value: int) -> bool:
        """Tell whether one value of a variable can give a narrower margin than another.

        That is probed with all other variables at one small number after another.
        """

        def margin_at(own: int, others: int) -> float:
            values = dict.fromkeys(self._priors, Interval.of(others))
            values |= {"eps": self._eps, name: Interval.of(own)}
            return margin(self._conjecture, values, Scale(frozenset(values))).high

        return any(
            margin_at(value, others) < margin_at(other_value, others) for others in PROBED_VALUES
        )

    def greatest(self, name: str) -> float:
        """Return the greatest whole value of a variable at which the conjecture may fail, or infinity."""

        def holds_above(value: int) -> bool:
            return not self.may_fail_with(**{name: Interval.of(value + 1, math.inf)})

        if not holds_above(LARGEST_BOUND):
            return math.inf
        return bisect_left(range(LARGEST_BOUND), True, key=holds_above)

    def least(self, name: str) -> int:
        """Return the least whole value of a variable at which the conjecture may fail, but at least 0."""
        return bisect_left(
            range(LARGEST_BOUND),
            True,
            key=lambda value: self.may_fail_with(**{name: Interval.of(0, value)}),
        )
