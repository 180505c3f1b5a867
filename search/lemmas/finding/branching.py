"""Choose the disjunction on which a proof branches, by looking one step ahead with z3."""

from collections.abc import Sequence

from search.lemmas.checking.facts import Fact, Inequality, LemmaProblem, OneOf
from search.lemmas.finding.smt import Sample, UnsatCores, Z3Session

# The effects of at most this many disjunctions are compared.
MAX_LOOKAHEAD = 12


def choose_disjunction(
    session: Z3Session,
    problem: LemmaProblem,
    sample: Sample,
    core: Sequence[Fact],
    others: Sequence[OneOf],
) -> OneOf:
    """Choose among the core's disjunctions, or one of the `others` if that ends the proof.

    A case is open if the core's inequalities do not refute it at once, and its effect is the set of
    other open cases that it refutes. Few open cases are preferred. But a disjunction whose cases
    have the same effect would only multiply the proof, and so it waits until it closes a case.
    """
    needed = [fact for fact in core if isinstance(fact, OneOf)]
    disjunctions = list(dict.fromkeys([*needed, *others]))
    inequalities = [fact for fact in core if isinstance(fact, Inequality)]
    parts = [part for disjunction in disjunctions for part in disjunction.parts]
    cores = UnsatCores(session, problem, sample, parts, given=inequalities)
    open_cases = {
        disjunction: [part for part in disjunction.parts if cores.core([part]) is None]
        for disjunction in disjunctions
    }
    for disjunction in disjunctions:
        if not open_cases[disjunction]:
            return disjunction

    def effect(disjunction: OneOf, case: Fact) -> set[Fact]:
        rest = (part for other in needed if other is not disjunction for part in open_cases[other])
        return {part for part in rest if cores.core([case, part]) is not None}

    ranked = sorted(needed, key=lambda disjunction: len(open_cases[disjunction]))
    without_effect = []
    for disjunction in ranked[:MAX_LOOKAHEAD]:
        cases = open_cases[disjunction]
        if len(cases) == 1:
            return disjunction
        first = effect(disjunction, cases[0])
        if first != effect(disjunction, cases[-1]):
            return disjunction
        if not first:
            without_effect.append(disjunction)
    return [*without_effect, *ranked][0]
