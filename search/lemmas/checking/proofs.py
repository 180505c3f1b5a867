"""The steps of a proof and the values of a counterexample, with their JSON in a certificate.

This module only reads and writes them. `checker.py` says why each step is sound.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from scatterdim import limits
from scatterdim.certificates.document import field, items, rows, typed
from scatterdim.errors import InputError
from scatterdim.exact import derived, positive, ratio
from scatterdim.jsonlike import Json, JsonObject
from search.lemmas.checking.polynomials import Polynomial, total_of

# The variable t. A counterexample may depend on it, and must then work for all small t > 0. Its name
# has a space, so that no lemma can declare it.
INFINITESIMAL = "small t"
# Limits on what a certificate may hold.
MAX_POWER_OF_T = 12
MAX_FACTORS = 40
MAX_NESTING = 100


class Summand(NamedTuple):
    """A positive number times the polynomials of some known inequalities, which are given by name."""

    coefficient: Fraction
    factors: tuple[str, ...]


class SumStep(NamedTuple):
    """A contradiction: the summands add up to the zero polynomial, though one of them is positive."""

    summands: tuple[Summand, ...]


class CasesStep(NamedTuple):
    """A case distinction on the known disjunction of this name. A refutation of each part follows."""

    fact: str


class SplitStep(NamedTuple):
    """A case distinction on a parameter. A refutation of each side follows, the lower one first.

    The lower side is parameter < value if `strict`, and otherwise parameter ≤ value.
    """

    parameter: str
    strict: bool
    value: Fraction


class OnlyStep(NamedTuple):
    """A refutation that knows only these facts. Once it is finished, a `LikeStep` can repeat it."""

    facts: tuple[str, ...]
    steps: "Refutation"


class LikeStep(NamedTuple):
    """A contradiction: these facts are those of an earlier `OnlyStep`, with the variables renamed.

    Such steps are numbered from 1, in the order in which they finish.
    """

    number: int
    facts: tuple[str, ...]
    renaming: dict[str, str]


ProofStep: TypeAlias = SumStep | CasesStep | SplitStep | OnlyStep | LikeStep
# A tree of steps, in preorder.
Refutation: TypeAlias = list[ProofStep]
# The value of each variable, as a number or a polynomial in t.
Assignment: TypeAlias = dict[str, Polynomial]


class LemmaProof(NamedTuple):
    """For each divisor, a refutation of its being 0 or negative; then a refutation of the premises."""

    divisors: list[Refutation]
    steps: Refutation

    def to_json(self) -> JsonObject:
        return {
            "divisors": [list(map(_step_to_json, steps)) for steps in self.divisors],
            "steps": list(map(_step_to_json, self.steps)),
        }


def _step_to_json(step: ProofStep) -> JsonObject:
    match step:
        case SumStep(summands):
            return {"sum": [[ratio(coefficient), *factors] for coefficient, factors in summands]}
        case CasesStep(fact):
            return {"cases": fact}
        case SplitStep(parameter, strict, value):
            return {"split": parameter, "strict": strict, "at": ratio(value)}
        case OnlyStep(facts, steps):
            return {"only": list(facts), "steps": list(map(_step_to_json, steps))}
        case LikeStep(number, facts, renaming):
            return {"like": number, "facts": list(facts), "renaming": dict(renaming)}


def read_proof(record: Json) -> LemmaProof:
    divisors = [_read_steps(steps) for steps in items(record, "divisors", list)]
    return LemmaProof(divisors, _read_steps(field(record, "steps", list)))


def _read_steps(records: list[Json], nesting: int = 0) -> Refutation:
    limits.check_count(nesting, MAX_NESTING, "nested steps 'only'")
    return [_read_step(record, nesting) for record in records]


def _read_step(record: Json, nesting: int) -> ProofStep:
    if "sum" in typed(record, dict, "a step"):
        return SumStep(tuple(map(_read_summand, items(record, "sum", list))))
    if "cases" in record:
        return CasesStep(field(record, "cases", str))
    if "only" in record:
        steps = _read_steps(field(record, "steps", list), nesting + 1)
        return OnlyStep(tuple(items(record, "only", str)), steps)
    if "like" in record:
        names = field(record, "renaming", dict)
        renaming = {old: field(names, old, str) for old in names}
        return LikeStep(field(record, "like", int), tuple(items(record, "facts", str)), renaming)
    value = derived(field(record, "at", str), "'at'")
    return SplitStep(field(record, "split", str), field(record, "strict", bool), value)


def _read_summand(row: list[Json]) -> Summand:
    if not 1 <= len(row) <= 1 + MAX_FACTORS:
        raise InputError(f"a product must be a coefficient and up to {MAX_FACTORS} names")
    coefficient, *factors = (typed(entry, str, "each entry of a product") for entry in row)
    return Summand(positive(coefficient, "a coefficient", derived), tuple(factors))


def assignment_to_json(assignment: Assignment) -> JsonObject:
    """Write each number as text, and each polynomial in t as a list of [exponent, coefficient]."""
    record: JsonObject = {}
    for name, value in assignment.items():
        if value.variables:
            powers = value.by_power_of(INFINITESIMAL)
            record[name] = [[n, ratio(coefficient.constant_term)] for n, coefficient in powers]
        else:
            record[name] = ratio(value.constant_term)
    return record


def read_assignment(record: Json, names: Iterable[str]) -> Assignment:
    """Read a value for each of these variables. None may be missing."""
    return {name: _read_value(record, name) for name in names}


def _read_value(record: Json, name: str) -> Polynomial:
    if isinstance(field(record, name), str):
        return Polynomial.of(derived(record[name], f"the value of {name}"))
    terms = rows(record, name, int, str)
    if len(terms) > 2 * MAX_POWER_OF_T + 1 or any(abs(n) > MAX_POWER_OF_T for n, _ in terms):
        raise InputError(f"a value may have each power of t within ±{MAX_POWER_OF_T}, and no more")
    return total_of(
        Polynomial.of(derived(c)) * Polynomial.variable(INFINITESIMAL, n) for n, c in terms
    )
