"""Questions about facts that both the search and the output ask, and that the checker does not."""

from collections.abc import Iterator

from search.lemmas.checking.facts import Fact, Inequality, LemmaProblem
from search.lemmas.checking.syntax import Distance, Name


def inequalities_in(*facts: Fact) -> Iterator[Inequality]:
    """Yield all inequalities of the facts, those inside disjunctions too."""
    for fact in facts:
        if isinstance(fact, Inequality):
            yield fact
        else:
            yield from inequalities_in(*fact.parts)


def variables_in(*facts: Fact) -> set[str]:
    return {name for fact in inequalities_in(*facts) for name in fact.polynomial.variables}


def non_negative_variables(problem: LemmaProblem) -> set[str]:
    """Return the distances, the numbers, and the parameters whose ranges start at 0 or above."""
    unknowns = {
        name for name, term in problem.unknowns.items() if isinstance(term, Distance | Name)
    }
    ranges = problem.parameters.items()
    return unknowns | {name for name, span in ranges if span.low and span.low.value >= 0}
