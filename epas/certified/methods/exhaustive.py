"""The method for few solutions, which needs no compiled code."""

from epas.certified.bounds.records import Proved
from epas.certified.incumbent import Incumbent
from epas.problem import FiniteProblem
from epas.referee import NO_PROOF
from scatterdim.definitions.stop import Stop


def by_trying_all(best: Incumbent[FiniteProblem]) -> Proved:
    problem = best.problem
    ours = problem.exact(best.centers)
    while not best.budget.spent:
        cheapest = problem.referee.cheapest(ours, problem.frame.scale, problem.frame.cap)
        if cheapest == ours:
            return Proved({"type": "exhaustive"}, Stop.PRECISION)
        ours = cheapest
        best.replace(problem.from_exact(ours))
    return Proved(NO_PROOF, Stop.TIME_LIMIT)
