"""The steps of a proof, with their JSON in a certificate.

This module only reads and writes them. `checker.py` says why each step is sound.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from scatterdim import limits
from scatterdim.certificates.document import field, items, typed
from scatterdim.errors import InputError
from scatterdim.exact import derived, positive, ratio
from scatterdim.jsonlike import Json, JsonObject
from search.lemmas.checking.polynomials import Polynomial, product, total_of

# Limits on what a certificate may hold.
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
    """A case distinction on a variable. A refutation of each side follows, the lower one first.

    The lower side is variable < value if `strict`, and otherwise variable ≤ value.
    """

    variable: str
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


class LemmaProof(NamedTuple):
    """For each divisor, a refutation of its being 0 or negative; then a refutation of the premises.

    The latter also knows the square of each polynomial in `squares`, as `square(1)` and so on.
    """

    divisors: list[Refutation]
    steps: Refutation
    squares: Sequence[Polynomial] = ()

    def to_json(self) -> JsonObject:
        return {
            "divisors": [list(map(_step_to_json, steps)) for steps in self.divisors],
            "steps": list(map(_step_to_json, self.steps)),
            "squares": list(map(_polynomial_to_json, self.squares)),
        }


def _polynomial_to_json(polynomial: Polynomial) -> Json:
    """Write each term as its coefficient and its variables, each as often as it is a factor."""
    return [
        [ratio(coefficient), *(name for name, exponent in monomial for _ in range(exponent))]
        for monomial, coefficient in polynomial.terms.items()
    ]


def _step_to_json(step: ProofStep) -> JsonObject:
    match step:
        case SumStep(summands):
            return {"sum": [[ratio(coefficient), *factors] for coefficient, factors in summands]}
        case CasesStep(fact):
            return {"cases": fact}
        case SplitStep(variable, strict, value):
            return {"split": variable, "strict": strict, "at": ratio(value)}
        case OnlyStep(facts, steps):
            return {"only": list(facts), "steps": list(map(_step_to_json, steps))}
        case LikeStep(number, facts, renaming):
            return {"like": number, "facts": list(facts), "renaming": dict(renaming)}


def read_proof(record: Json) -> LemmaProof:
    divisors = [_read_steps(steps) for steps in items(record, "divisors", list)]
    squares = items(record, "squares", list) if "squares" in record else []
    steps = _read_steps(field(record, "steps", list))
    return LemmaProof(divisors, steps, list(map(_read_polynomial, squares)))


def _read_polynomial(terms: list[Json]) -> Polynomial:
    return total_of(
        Polynomial.of(derived(coefficient)) * product(map(Polynomial.variable, names))
        for coefficient, *names in map(_read_product, terms)
    )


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


def _read_summand(row: Json) -> Summand:
    coefficient, *factors = _read_product(row)
    return Summand(positive(coefficient, "a coefficient", derived), tuple(factors))


def _read_product(row: Json) -> list[str]:
    if not 1 <= len(typed(row, list, "a product")) <= 1 + MAX_FACTORS:
        raise InputError(f"a product must be a coefficient and up to {MAX_FACTORS} names")
    return [typed(entry, str, "each entry of a product") for entry in row]
