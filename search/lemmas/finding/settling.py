"""Prove or refute one problem, by the cheapest method that applies to it."""

from contextlib import suppress

from search.lemmas.checking.facts import CLAIM, Fact, LemmaProblem
from search.lemmas.checking.proofs import LemmaProof
from search.lemmas.checking.syntax import Geometry
from search.lemmas.checking.values import Assignment
from search.lemmas.finding import programmes
from search.lemmas.finding.cases import NoProofFound
from search.lemmas.finding.counterexamples import consistent_sample, round_counterexample
from search.lemmas.finding.extremes import is_linear, linear_premises, needed_premises
from search.lemmas.finding.proving import Prover
from search.lemmas.finding.smt import Z3Session


def settle(session: Z3Session, problem: LemmaProblem) -> LemmaProof | Assignment | None:
    """Return a proof, or the values of a counterexample, or None if neither is found."""
    if is_linear(problem):
        found = _settle_linear(session, problem)
        if found is not None:
            return found
    # Most linear lemmas are proved in less time than this takes to load.
    from search.lemmas.finding.polynomial.proving import settle_with_squares

    return settle_with_squares(session, problem, Prover(session, problem).prove_divisors())


def _settle_linear(session: Z3Session, problem: LemmaProblem) -> LemmaProof | Assignment | None:
    """In Euclidean space only a proof counts, since a metric need not lie in that space."""
    is_euclidean = problem.lemma.geometry is Geometry.EUCLIDEAN
    if programmes.is_large_programme(problem):
        found = programmes.dual_proof(session, problem) or programmes.worst_vertex(session, problem)
        if found:
            return found
    try:
        return Prover(session, problem).prove()
    except NoProofFound as failure:
        sample = None if is_euclidean else consistent_sample(session, problem, failure.sample)
    return None if sample is None else round_counterexample(session, problem, sample)


def is_vacuous(session: Z3Session, problem: LemmaProblem) -> bool:
    """Say whether the assumptions are found to contradict each other, even without the claim."""
    if is_linear(problem):
        with suppress(NoProofFound):
            Prover(session, problem).refute(_without_claim(linear_premises(problem)))
            return True
        if problem.lemma.geometry is not Geometry.EUCLIDEAN:
            return False
    from search.lemmas.finding.polynomial.proving import cannot_hold

    return cannot_hold(session, problem, _without_claim(needed_premises(problem)))


def _without_claim(facts: list[Fact]) -> list[Fact]:
    return [fact for fact in facts if fact.name != CLAIM]
