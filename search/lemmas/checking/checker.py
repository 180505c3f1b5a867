"""The checker for certificates of the kind `lemma`. docs/certificates/lemma.md has examples.

`facts.py` turns a lemma into premises that can all hold exactly if the lemma is false. A proof
shows that they cannot, and a counterexample gives values at which they do. There are seven rules:

    sum             `_require_contradiction`
    square          `LemmaProblem.square`
    cases, split    `branches`
    symmetry        `_require_renamed`
    counterexample  `require_counterexample`
    constant        `_check_constant`

The checker adds and multiplies polynomials with rational coefficients, and searches for nothing. It
rounds only the square roots in a counterexample, and those to the safe side.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from scatterdim import limits
from scatterdim.certificates.document import Certificate, field
from scatterdim.errors import InputError, Refuted, require, shorten
from scatterdim.exact import derived, ratio, show
from search.lemmas.checking.facts import (
    ZERO,
    AllOf,
    Fact,
    Inequality,
    KnownFacts,
    LemmaProblem,
    OneOf,
    conjuncts,
)
from search.lemmas.checking.parser import parse_lemma, statements
from search.lemmas.checking.polynomials import Polynomial, product, total_of, work_limited_to
from search.lemmas.checking.proofs import (
    CasesStep,
    LemmaProof,
    LikeStep,
    OnlyStep,
    Refutation,
    SplitStep,
    SumStep,
    read_proof,
)
from search.lemmas.checking.syntax import Comparison, Endpoint, Geometry, Lemma, Range
from search.lemmas.checking.values import INFINITESIMAL, Assignment, is_positive, read_assignment

# A check may take CHECKING_WORK steps of polynomial arithmetic, and more for each name in a proof's
# sums, or for each fact that a counterexample must meet. So its time is at most linear in the size
# of the file.
CHECKING_WORK = 1_000_000
WORK_PER_NAME = 1_000
WORK_PER_FACT = 200
# Twenty points span no more.
MAX_DIMENSION = 19

SPACES_IN_WORDS = {
    Geometry.METRIC: "every metric space",
    Geometry.ULTRAMETRIC: "every ultrametric space",
    Geometry.TREE: "every tree",
    Geometry.LINE: "the line",
    Geometry.EUCLIDEAN: "Euclidean space of every dimension",
}


def check(certificate: Certificate) -> str:
    """Return the claim that the certificate proves, or raise `Refuted` or `InputError`.

    The claim quotes the lemma without its comments, since those could say anything.
    """
    text = field(certificate, "lemma", str)
    lemma = parse_lemma(text, pairwise=field(certificate, "version", int) == 1)
    quoted = "; ".join(" ".join(words) for _, words in statements(text))
    status = field(certificate, "status", str)
    if status not in ("proved", "refuted"):
        raise InputError("'status' must be proved or refuted")
    it_holds = f"the lemma [{quoted}] holds in {SPACES_IN_WORDS[lemma.geometry]}"
    if lemma.constant:
        require(status == "proved", "a lemma with a constant can only be proved")
        return f"{it_holds} {_check_constant(lemma, lemma.constant, certificate)}"
    if status == "refuted":
        _check_counterexample(LemmaProblem(lemma), certificate)
        return f"the lemma [{quoted}] is false"
    require_proof(LemmaProblem(lemma), read_proof(field(certificate, "proof")))
    return it_holds


def require_proof(problem: LemmaProblem, proof: LemmaProof) -> None:
    """Check that each divisor is positive on the ranges, and that the premises cannot all hold.

    An inequality's polynomial has the sign of right − left only where its divisors are positive.
    A divisor may contain divisors itself, but those come earlier in the list. So by induction all
    are positive, and every polynomial says what its inequality says.
    """
    require(len(proof.divisors) == len(problem.divisors), "each divisor needs a proof")
    names = sum(map(_count_names, [*proof.divisors, proof.steps]))
    with work_limited_to(CHECKING_WORK + WORK_PER_NAME * names):
        for divisor, steps in zip(problem.divisors, proof.divisors, strict=True):
            require_refutation(problem, [*problem.ranges, divisor.not_positive], steps, [])
        facts = [*problem.premises, *square_facts(problem, proof.squares)]
        require_refutation(problem, facts, proof.steps, [])


def square_facts(problem: LemmaProblem, bases: Sequence[Polynomial]) -> list[Inequality]:
    return [problem.square(f"square({number})", base) for number, base in enumerate(bases, 1)]


def _count_names(steps: Refutation) -> int:
    sums = [step for step in steps if isinstance(step, SumStep)]
    names = sum(len(summand.factors) for step in sums for summand in step.summands)
    names += sum(len(step.facts) for step in steps if isinstance(step, LikeStep))
    return names + sum(_count_names(step.steps) for step in steps if isinstance(step, OnlyStep))


def require_refutation(
    problem: LemmaProblem, facts: Iterable[Fact], steps: Refutation, refuted: list[list[Fact]]
) -> None:
    """Check that no real values of the variables meet all the facts. The steps are a tree, in preorder.

    Suppose that some values met the facts. At each branching step they would meet the fact of one
    of its cases, and so they would meet all that is known at some leaf. But each leaf shows that no
    values do. `refuted` has the facts of each `OnlyStep` that is finished, and gains further ones.
    """
    known = conjuncts(*facts)
    # Each open case has its own fact, and the number of facts that were known where it branched off.
    open_cases: list[tuple[Fact, int]] = [(AllOf("", ()), len(known))]
    for step in steps:
        require(open_cases, "the proof goes on after its last case")
        case, inherited = open_cases.pop()
        # A dict keeps the order of insertion, so this forgets the facts of the finished cases.
        while len(known) > inherited:
            known.popitem()
        for name, fact in conjuncts(case).items():
            known.setdefault(name, fact)
        if isinstance(step, SumStep):
            _require_contradiction(known, step)
        elif isinstance(step, OnlyStep):
            given = [_known_fact(known, name) for name in step.facts]
            require_refutation(problem, given, step.steps, refuted)
            refuted.append(given)
        elif isinstance(step, LikeStep):
            _require_renamed(known, step, refuted)
        else:
            open_cases += [(fact, len(known)) for fact in reversed(branches(problem, known, step))]
            # Each case takes a step, so a short proof is stopped before it opens very many.
            require(len(open_cases) <= len(steps), "the proof leaves a case open")
    require(not open_cases, "the proof leaves a case open")


def branches(
    problem: LemmaProblem, known: KnownFacts, step: CasesStep | SplitStep
) -> Sequence[Fact]:
    """Apply the rule `cases` or `split`: return facts of which one holds wherever the known ones do.

    For `cases` they are the parts of a known disjunction, one of which holds by its meaning. For
    `split` they are a comparison of a variable with a number, and the negation of that comparison.
    """
    if isinstance(step, CasesStep):
        fact = known.get(step.fact)
        if not isinstance(fact, OneOf):
            raise Refuted(f"{shorten(step.fact)} is no known fact with cases")
        return fact.parts
    is_variable = step.variable in problem.parameters or step.variable in problem.unknowns
    require(is_variable, f"{shorten(step.variable)} is no variable")
    below = Comparison(problem.term_of(step.variable), "<" if step.strict else "<=", step.value)
    name = f"{step.variable} {below.relation} {ratio(step.value)}"
    return problem.fact(name, below), problem.fact(f"not {name}", below, negated=True)


def _require_contradiction(known: KnownFacts, step: SumStep) -> None:
    """Apply the rule `sum`: check that the known facts cannot all hold.

    Each summand is a positive number times the polynomials of some known inequalities. Where the
    facts hold, every summand is therefore at least 0, and one whose inequalities are all strict is
    above 0. If there is such a summand, the total is positive there. So it cannot also be the zero
    polynomial.
    """
    summands = []
    has_positive_summand = False
    for coefficient, names in step.summands:
        factors = [_known_inequality(known, name) for name in names]
        polynomial = product(factor.polynomial for factor in factors)
        summands.append(Polynomial.of(coefficient) * polynomial)
        if all(factor.strict for factor in factors):
            has_positive_summand = True
    require(has_positive_summand, "a sum has no product that must be positive")
    require(not total_of(summands), "a sum does not cancel")


def _require_renamed(known: KnownFacts, step: LikeStep, refuted: list[list[Fact]]) -> None:
    """Apply the rule `symmetry`: check that some known facts are refuted ones, renamed.

    Suppose that some values met the known facts. Give each variable the value of its new name. That
    would meet the earlier facts, which no real values do.
    """
    require(1 <= step.number <= len(refuted), "a step 'like' refers to no finished step 'only'")
    earlier = refuted[step.number - 1]
    require(len(earlier) == len(step.facts), "a step 'like' needs a fact for each earlier one")
    renaming = {old: Polynomial.variable(new) for old, new in step.renaming.items()}
    for fact, name in zip(earlier, step.facts, strict=True):
        is_same = meaning(fact, renaming) == meaning(_known_fact(known, name), {})
        require(is_same, f"{shorten(name)} is not '{fact.name}' with the variables renamed")


def meaning(fact: Fact, renaming: Assignment) -> Hashable:
    """Return what the fact says after the renaming, without its name or the order of its parts."""
    if isinstance(fact, Inequality):
        return fact.strict, fact.polynomial.at(renaming)
    return isinstance(fact, AllOf), frozenset(meaning(part, renaming) for part in fact.parts)


def _known_fact(known: KnownFacts, name: str) -> Fact:
    require(name in known, f"{shorten(name)} is no known fact")
    return known[name]


def _known_inequality(known: KnownFacts, name: str) -> Inequality:
    fact = known.get(name)
    if not isinstance(fact, Inequality):
        raise Refuted(f"{shorten(name)} is no known inequality")
    return fact


def _check_counterexample(problem: LemmaProblem, certificate: Certificate) -> Assignment:
    axes = 0
    if problem.lemma.geometry is Geometry.EUCLIDEAN:
        axes = limits.check_count(field(certificate, "dimension", int), MAX_DIMENSION, "dimensions")
    variables = [*problem.parameters, *problem.unknowns]
    variables += [name for point in problem.lemma.free_points for name in coordinates(point, axes)]
    assignment = read_assignment(field(certificate, "counterexample"), variables)
    require_counterexample(problem, assignment, axes)
    return assignment


def coordinates(point: str, axes: int) -> list[str]:
    """Return the variables that place a point in the Euclidean space with so many axes."""
    return [f"position({point},{axis})" for axis in range(1, axes + 1)]


def require_counterexample(problem: LemmaProblem, assignment: Assignment, axes: int) -> None:
    """Apply the rule `counterexample`: check that the values meet every premise, for all small t.

    The divisors are checked to be positive, so each polynomial says what its inequality says. By
    the axioms and the coordinates, the distances occur in a space of the lemma's geometry. By the
    definitions, each min, max and abs has its true value. So the assumptions hold there, and a
    claim fails. There are finitely many facts, so one bound on t serves them all.
    """
    facts = [*(divisor.positive for divisor in problem.divisors), *problem.premises]
    facts += coordinate_facts(problem, axes)
    with work_limited_to(CHECKING_WORK + WORK_PER_FACT * len(facts)):
        for fact in facts:
            require(holds(fact, assignment), f"the counterexample does not meet '{fact.name}'")


def coordinate_facts(problem: LemmaProblem, axes: int) -> Iterator[Inequality]:
    """In Euclidean space, yield facts which say that the coordinates give the free points' distances."""
    if problem.lemma.geometry is not Geometry.EUCLIDEAN:
        return
    variable = Polynomial.variable
    for a, b in combinations(problem.lemma.free_points, 2):
        pairs = zip(coordinates(a, axes), coordinates(b, axes), strict=True)
        steps = [variable(x) - variable(y) for x, y in pairs]
        excess = variable(f"d({a},{b})", 2) - total_of(step * step for step in steps)
        for polynomial in (excess, -excess):
            yield Inequality(f"coordinates({a},{b})", ZERO, ZERO, False, polynomial, ())


def holds(fact: Fact, assignment: Assignment) -> bool:
    """Return True only if the fact holds at these values, for all small enough t > 0."""
    if isinstance(fact, Inequality):
        return is_positive(fact.polynomial.at(assignment), or_zero=not fact.strict)
    verdicts = (holds(part, assignment) for part in fact.parts)
    return all(verdicts) if isinstance(fact, AllOf) else any(verdicts)


def half_open_range(value: Fraction, toward: Fraction) -> Range:
    """Return the numbers between the two, without `value` and with `toward`."""
    ends = sorted([Endpoint(value, strict=True), Endpoint(toward, strict=False)])
    return Range(*ends)


def _check_constant(lemma: Lemma, name: str, certificate: Certificate) -> str:
    """Apply the rule `constant`, and return in words for which values the lemma holds and fails.

    There are two problems. In one the constant is `value`. In the other it is a parameter that
    ranges from `value`, which is left out, to `toward`. One needs a proof, and the other a
    counterexample:

    - If `attained` is false, the lemma is proved on the whole range, and fails at `value`.
    - Otherwise it is proved at `value`, and fails at some C(t) in the range, for all small t > 0.
      C(t) is continuous and never equals `value`. So if it tends to `value`, it takes every value
      just beside that, and the constant is best. If not, the claim only says where the lemma fails.
    """
    record = field(certificate, "constant", dict)
    value = derived(field(record, "value", str), "'value'")
    toward = derived(field(record, "toward", str), "'toward'")
    require(value != toward, "'toward' must differ from 'value'")
    at_value = LemmaProblem(lemma, value)
    nearby = LemmaProblem(lemma, half_open_range(value, toward))
    proof = read_proof(field(certificate, "proof"))
    side = "below" if toward < value else "above"
    if not field(record, "attained", bool):
        require_proof(nearby, proof)
        _check_counterexample(at_value, certificate)
        return f"for every {name} just {side} {show(value)}, and fails at {show(value)}"
    require_proof(at_value, proof)
    failing = _check_counterexample(nearby, certificate)[name]
    require(failing.variables <= {INFINITESIMAL}, "the constant's value must have no root")
    # Its range is bounded, so it has no negative power of t, and tends to its constant term.
    limit = failing.constant_term
    if limit == value:
        return f"for {name} = {show(value)}, and fails for every {name} just {side} that"
    where = "near" if failing.variables else "at"
    return f"for {name} = {show(value)}, and fails {where} {show(limit)}"
