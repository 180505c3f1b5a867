"""Find a lemma's best constant, by the cheapest method that applies to it."""

from contextlib import suppress

from scatterdim.running.timeout import OutOfTime
from search.lemmas.checking.facts import LemmaProblem, ZeroDivisor
from search.lemmas.checking.syntax import Geometry, Lemma
from search.lemmas.finding import programmes
from search.lemmas.finding.constant import (
    ENCLOSURE_WIDTH,
    FIRST_VALUES,
    ConstantSearch,
    ConstantThreshold,
    NoProofForAnyValue,
    NoThreshold,
)
from search.lemmas.finding.extremes import is_linear
from search.lemmas.finding.smt import Z3Session


def find_threshold(session: Z3Session, lemma: Lemma, name: str) -> ConstantThreshold:
    """Return the best constant, or else the narrowest enclosure of it. `NoThreshold` says why not."""
    found = None
    if lemma.geometry is not Geometry.EUCLIDEAN and _is_linear(lemma):
        with suppress(NoProofForAnyValue):
            found = programmes.best_constant(session, lemma, name)
            found = found or ConstantSearch(session, lemma, name).run()
    if found and found.gap <= ENCLOSURE_WIDTH:
        return found
    from search.lemmas.finding.polynomial.constant import PolynomialConstantSearch  # slow to load

    try:
        with_squares = PolynomialConstantSearch(session, lemma, name).run()
    except (NoThreshold, OutOfTime):
        if found is None:
            raise
        return found
    return found if found and found.gap <= with_squares.gap else with_squares


def _is_linear(lemma: Lemma) -> bool:
    """Say whether the lemma is linear, for the first value of the constant that can be put in."""
    for value in FIRST_VALUES[1:]:
        with suppress(ZeroDivisor):
            return is_linear(LemmaProblem(lemma, value))
    return True
