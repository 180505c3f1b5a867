"""Search for a proof of a lemma that is polynomial in its unknowns, or else for a counterexample.

In each case, values in floats are sought that meet the known inequalities. If they fail a
disjunction, the proof branches on it, and if they fail none they are a counterexample. If there are
no such values, `sums.py` looks for a sum with squares.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from search.lemmas.checking.facts import Fact, Inequality, KnownFacts, LemmaProblem, OneOf
from search.lemmas.checking.proofs import CasesStep, LemmaProof, Refutation, SplitStep
from search.lemmas.checking.values import Assignment
from search.lemmas.finding.cases import CaseSearch, NoProofFound, Subproof
from search.lemmas.finding.extremes import needed_premises
from search.lemmas.finding.polynomial.feasibility import FloatExample, FloatSpace
from search.lemmas.finding.polynomial.roots import exact_model
from search.lemmas.finding.polynomial.rounding import checked_example, exact_example
from search.lemmas.finding.polynomial.sums import SumSearch
from search.lemmas.finding.samples import NONLINEAR_WORK
from search.lemmas.finding.smt import Z3Session

# Each case gets this many random starts.
STARTS = 4
# The search for a sum may take this much work while the case can still be divided.
LITTLE_WORK = 3_000
# On the way to any one case, the proof splits on at most this many variables.
MAX_SPLITS = 4
# z3 decides only small questions about polynomials, so it is asked only up to this many variables.
MAX_Z3_VARIABLES = 8


@contextmanager
def on_one_thread() -> Iterator[None]:
    """The matrices are small, so further threads would only wait for each other, above all under load."""
    with threadpool_limits(1):
        yield


class _Effort(NamedTuple):
    """The random starts of a search for counterexamples, the cases from each, and the work on a sum."""

    starts: range
    cases: int
    work: float


# The searches for a counterexample and for a proof take turns, with more effort each time.
EFFORTS = (_Effort(range(5), 20, 12_000), _Effort(range(5, 40), 40, 70_000))


class _CounterexampleFound(Exception):
    def __init__(self, assignment: Assignment) -> None:
        self.assignment = assignment


@on_one_thread()
def settle_with_squares(
    session: Z3Session, problem: LemmaProblem, divisors: list[Refutation]
) -> LemmaProof | Assignment | None:
    """Return a proof with these proofs for the divisors, or a counterexample, or None."""
    for effort in EFFORTS:
        if (counterexample := _find_counterexample(session, problem, effort)) is not None:
            return counterexample
        prover = _PolynomialProver(session, problem, effort.work)
        try:
            steps = prover.refute(needed_premises(problem))
        except NoProofFound:
            continue
        except _CounterexampleFound as found:
            return found.assignment
        return LemmaProof(divisors, steps, list(prover.squares))
    return None


def _find_counterexample(
    session: Z3Session, problem: LemmaProblem, effort: _Effort
) -> Assignment | None:
    """Search in floats, and then with z3, which also finds what fails by too little for floats."""
    space = FloatSpace(session.budget, problem)
    facts = needed_premises(problem)
    for example in space.examples(facts, map(space.start, effort.starts), effort.cases):
        if (exact := exact_example(space, facts, example)) is not None:
            return exact
    # z3 would give the same answer each time.
    if effort is not EFFORTS[0] or len(space.names) > MAX_Z3_VARIABLES or space.positions:
        return None
    solver = session.anywhere(problem, facts)
    if not session.attempt(solver, NONLINEAR_WORK):
        return None
    return checked_example(space, facts, exact_model(session, solver, space.names))


@on_one_thread()
def cannot_hold(session: Z3Session, problem: LemmaProblem, facts: list[Fact]) -> bool:
    """Say whether the facts are refuted with little work. It is tried only if no floats meet them."""
    space = FloatSpace(session.budget, problem)
    if any(space.examples(facts, map(space.start, EFFORTS[0].starts), EFFORTS[0].cases)):
        return False
    with suppress(NoProofFound, _CounterexampleFound):
        _PolynomialProver(session, problem, LITTLE_WORK).refute(facts)
        return True
    return False


class _PolynomialProver(CaseSearch):
    """The search for a proof, with this much work on each sum. It may raise `_CounterexampleFound`."""

    def __init__(self, session: Z3Session, problem: LemmaProblem, work: float) -> None:
        super().__init__(session, problem)
        self._space = FloatSpace(session.budget, problem)
        self._work = work

    def _refute(self, known: KnownFacts, hint: Sequence[Fact] = (), splits: int = 0) -> Subproof:
        space = self._space
        disjunctions = [fact for fact in known.values() if isinstance(fact, OneOf)]
        # The lemma's own cases come before those of the axioms, of which there are many.
        own = [fact for fact in disjunctions if fact.name not in self.problem.axioms]
        inequalities = space.inequalities(known.values())
        attempts = (space.meeting(inequalities, space.start(number)) for number in range(STARTS))
        if example := next(filter(None, attempts), None):
            for candidates in (own, disjunctions):
                if failing := space.most_violated(candidates, example):
                    return self._branch(known, CasesStep(failing.name), (), splits)
            self._raise_if_exact(space.with_cases(example, disjunctions))

        work = LITTLE_WORK if own else self._work
        search = SumSearch(self.session.budget, self.problem, work, may_split=splits < MAX_SPLITS)
        found = search.run([fact for fact in known.values() if isinstance(fact, Inequality)])
        if isinstance(found, SplitStep):
            return self._branch(known, found, (), splits + 1)
        if found:
            return self._leaf(known, *found)
        if not own:
            raise NoProofFound
        fewest = min(own, key=lambda fact: len(fact.parts))
        return self._branch(known, CasesStep(fewest.name), (), splits)

    def _raise_if_exact(self, example: FloatExample) -> None:
        exact = exact_example(self._space, needed_premises(self.problem), example)
        if exact is not None:
            raise _CounterexampleFound(exact)
