"""`prove`: parse a lemma, search for a proof or a counterexample, and have the checker confirm it."""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import z3

from scatterdim.certificates.verify import confirmed
from scatterdim.errors import InputError, shorten
from scatterdim.running.budget import DEFAULT_SECONDS, Budget
from scatterdim.running.timeout import OutOfTime, Output, within
from search.lemmas.checking.facts import LemmaProblem
from search.lemmas.checking.parser import parse_lemma
from search.lemmas.checking.proofs import LemmaProof
from search.lemmas.checking.syntax import Lemma
from search.lemmas.finding.constant import NoThreshold
from search.lemmas.finding.settling import is_vacuous, settle
from search.lemmas.finding.smt import Z3Session
from search.lemmas.finding.thresholds import find_threshold
from search.lemmas.result import LemmaEvidence, LemmaResult, LemmaStatus
from search.lemmas.showing.example import LemmaCounterexample
from search.lemmas.sizes import with_sizes

log = logging.getLogger("scatterdim")

# What is found just before the time limit still has this long to be checked.
MIN_CHECKING_SECONDS = 1.5


def prove(
    text: str, *, time_limit: float | None = DEFAULT_SECONDS, sizes: Mapping[str, int] | None = None
) -> LemmaResult:
    """Prove a lemma about finitely many points for all metric or Euclidean spaces, or refute it.

    docs/lemmas.md describes the language. It also says which lemmas can stay open.

    Parameters
    ----------
    text : str
        The lemma itself, not the name of a file. Nothing in it is executed.
    time_limit : float or None
        The seconds after which the search stops and the lemma is left open. None is no limit.
    sizes : dict, optional
        New values for some of the lemma's lines `size NAME = …`, by name.

    Returns
    -------
    LemmaResult
        The status, with a proof or a counterexample that the checker has confirmed.

    Raises
    ------
    InputError
        If the text is no lemma. The message names the line.

    Examples
    --------
    >>> lemma = '''
    ...     points a b c
    ...     constant C
    ...     claim d(a,c) <= C * max(d(a,b), d(b,c))
    ... '''
    >>> search.prove(lemma).best
    Fraction(2, 1)
    >>> search.prove(lemma + "space ultrametric").best
    Fraction(1, 1)
    """
    if not isinstance(text, str):
        raise InputError(f"the lemma must be text, got {shorten(text)}; a file is to be read first")
    if not isinstance(sizes, Mapping | None):
        raise InputError(f"sizes must be a dict such as {{'n': 6}}, got {shorten(sizes)}")
    budget = Budget(time_limit)
    text = with_sizes(text, sizes or {})
    lemma = parse_lemma(text)
    session = Z3Session(budget)
    try:
        evidence = _in_time(session, partial(_search, session, text, lemma))
        checking = Budget(max(budget.remaining, MIN_CHECKING_SECONDS))
        result = within(checking, partial(_checked, evidence))
    except OutOfTime:
        return _checked(LemmaEvidence(text, lemma, reason=budget.reason.in_words))
    except NoThreshold as failure:
        return _checked(LemmaEvidence(text, lemma, reason=str(failure)))
    except RecursionError:
        return _checked(LemmaEvidence(text, lemma, reason="the cases are nested too deeply"))
    if result.status is LemmaStatus.PROVED and _is_vacuous(session, evidence.problem):
        log.warning("the assumptions contradict each other, so any claim would follow")
    return result


def _in_time(session: Z3Session, work: Callable[[], Output]) -> Output:
    """Run work that uses z3, and raise `OutOfTime` if the session's budget ends first."""
    try:
        return within(session.budget, work, session.halt)
    except z3.Z3Exception:
        if session.budget.spent:  # some of z3's calls raise an error when they are halted
            raise OutOfTime from None
        raise


def _search(session: Z3Session, text: str, lemma: Lemma) -> LemmaEvidence:
    """Search for the best constant if the lemma has one. Else try a proof, and then a counterexample."""
    if lemma.constant:
        threshold = find_threshold(session, lemma, lemma.constant)
        return LemmaEvidence(text, lemma, threshold.proof, threshold.assignment, threshold)
    found = settle(session, LemmaProblem(lemma))
    if found is None:
        return LemmaEvidence(text, lemma, reason="neither a proof nor a counterexample was found")
    if isinstance(found, LemmaProof):
        return LemmaEvidence(text, lemma, proof=found)
    return LemmaEvidence(text, lemma, assignment=found)


def _checked(evidence: LemmaEvidence) -> LemmaResult:
    """Return the result, once the checker has confirmed its certificate."""
    result = _result(evidence)
    if result.status is not LemmaStatus.OPEN:
        confirmed(result.certificate())
    if result.status is LemmaStatus.PROVED:
        # The outline is cached. Making it now, within the time limit, leaves printing no work.
        evidence.outline  # noqa: B018
    return result


def _result(evidence: LemmaEvidence) -> LemmaResult:
    if evidence.proof is not None:
        threshold = evidence.threshold
        best = threshold.value if threshold and threshold.is_best else None
        return LemmaResult(LemmaStatus.PROVED, best, None, evidence)
    if evidence.assignment is not None:
        example = LemmaCounterexample.of(evidence.problem, evidence.assignment)
        return LemmaResult(LemmaStatus.REFUTED, None, example, evidence)
    return LemmaResult(LemmaStatus.OPEN, None, None, evidence)


def _is_vacuous(session: Z3Session, problem: LemmaProblem) -> bool:
    """Say whether the assumptions are found to contradict each other, even without the claim."""
    with suppress(OutOfTime):
        return _in_time(session, partial(is_vacuous, session, problem))
    return False
