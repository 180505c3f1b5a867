"""The certified method, from a starting solution to centers and a proof."""

from fractions import Fraction
from functools import cache
from typing import Any

from epas.certified.incumbent import Incumbent
from epas.norms import Center, Median
from epas.problem import Problem
from scatterdim.budget import Budget
from scatterdim.spaces.convert import as_any_space


def solve_certified(
    problem: Problem, eps: Fraction, start: Any, seed: int, time_limit: float | None
) -> tuple[Any, dict[str, Any], str, Budget]:
    _load_kernels(problem.continuous)
    best = Incumbent(problem, eps, start, seed, Budget(time_limit))
    proof, stop = _search(best)
    return best.centers, proof, stop, best.budget


def _search(best: Incumbent) -> tuple[dict[str, Any], str]:
    if best.value == 0:
        return {"type": "none"}, "precision"
    if best.problem.continuous:
        from epas.certified.continuous import solve_continuous

        return solve_continuous(best)
    from epas.certified.finite import solve_finite

    return solve_finite(best)


@cache
def _load_kernels(continuous: bool) -> None:
    """Compile or load the kernels on a toy, so that the time limit is spent on the search."""
    space = as_any_space([[0, 0], [1, 0], [0, 2], [5, 5], [7, 5], [9, 0]], continuous)
    for norm in (Median(), Center()):
        problem = Problem(space, 2, norm)
        _search(
            Incumbent(problem, Fraction(1, 20), problem.spread_centers(), 0, Budget(silent=True))
        )
