"""`solve`: the one entry point for clustering."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from epas.checker.claim import read_center
from epas.checker.clustering import assess
from epas.norms.base import as_norm
from epas.objectives import named_norm
from epas.problem import Problem
from epas.result import ClusteringResult
from scatterdim.budget import DEFAULT_SECONDS, Budget
from scatterdim.errors import InputError, Refuted, one_of
from scatterdim.exact import Number, epsilon, non_negative, whole
from scatterdim.spaces import ContinuousSpace
from scatterdim.spaces.convert import as_any_space


def solve(
    space: Any,
    k: int | None = None,
    norm: Any = "median",
    eps: Number = "0.01",
    *,
    method: str = "certified",
    continuous: bool = False,
    start: Iterable[Any] | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    oracle: Any = None,
    opt: Number | None = None,
    marking: str = "repaired",
    restarts: int = 300,
) -> ClusteringResult:
    """Choose k centers that minimise a monotone norm of the points' distances to them.

    `norm` is one of `epas.norms`, an objective's name, or a function of the distance vector. `eps`
    applies to the cost, and 0 asks for the optimum. `start` holds centers to begin from.

    `method="paper"` restarts Algorithm 1, which proves nothing. Only it takes `oracle`, a known
    optimal cost `opt`, `marking`, and `restarts` (the failures in a row after which it stops).
    """
    space = as_any_space(space, continuous)
    finite = space.finite if isinstance(space, ContinuousSpace) else space
    if k is None and finite.default_k is None:
        raise InputError("k is needed: this input does not name a number of centers")
    k, seed = whole(finite.default_k if k is None else k, "k", 1), whole(seed, "seed")
    paper = one_of(method, ("certified", "paper"), "method") == "paper"
    if not paper and (oracle is not None or opt is not None or marking != "repaired"):
        raise InputError("an oracle, a known OPT and a marking apply to the method 'paper' only")
    eps = epsilon(eps, for_floats=True) if paper else non_negative(eps, "eps")
    norm = named_norm(norm, finite.names(finite.points)) if isinstance(norm, str) else as_norm(norm)
    budget, problem = Budget(time_limit), Problem(space, k, norm)
    centers, extras = _starting_centers(problem, start), {}
    proof: dict[str, Any] = {"type": "none"}
    if paper:
        from epas.paper.restarts import restart
        from scatterdim.oracles.names import choose_oracle

        attempts = restart(
            problem,
            eps,
            start=centers,
            opt=None if opt is None else float(non_negative(opt, "opt")),
            restarts=whole(restarts, "restarts", 1),
            marking=marking,
            oracle=choose_oracle(oracle, space),
            seed=seed,
            budget=budget,
        )
        centers, stop = attempts.centers, attempts.stop
        extras = {"runs": attempts.runs, "successes": attempts.successes, "run": attempts.run}
    else:
        from epas.certified.solver import solve_certified

        centers, proof, stop, budget = solve_certified(problem, eps, centers, seed, time_limit)
    return _checked(problem, k, eps, centers, proof, stop, budget, extras)


def _starting_centers(problem: Problem, start: Iterable[Any] | None) -> list[Any]:
    centers = problem.spread_centers()
    if problem.norm.cost(problem.vector(centers)) > 1e250:
        raise InputError(
            "the cost is too large for floating point; rescale the distances or weights"
        )
    if start is None:
        return centers
    try:
        given = [read_center(problem.finite, center, problem.continuous) for center in start]
    except (Refuted, TypeError) as refusal:
        raise InputError(f"the starting centers cannot be used: {refusal}") from None
    if not 0 < len(given) <= problem.k:
        raise InputError(f"there must be from 1 to {problem.k} starting centers, got {len(given)}")
    given = [np.array(center, float) if problem.continuous else center for center in given]
    given += centers[: problem.k - len(given)]
    return given if problem.vector(given).max() < problem.cap else centers


def _checked(
    problem: Problem,
    k: int,
    eps: Fraction,
    centers: Any,
    proof: Any,
    stop: str,
    budget: Budget,
    extras: Any,
) -> ClusteringResult:
    """Every figure in the result is the checker's, never the solver's."""
    stop = budget.reason if budget.spent else stop
    claim = problem.claim(problem.tidied(centers))
    if (cost := claim.cost) == np.inf:
        raise InputError(f"found no {k} centers at a finite distance from every point; raise k")
    found = assess(claim, proof)
    cost = min(max(cost, float(claim.cost_below)), float(found.upper))
    certified = found.within(eps)
    return ClusteringResult(
        cost=cost,
        norm=cost ** (1 / claim.norm.power),
        lower_bound=cost if found.optimal else min(cost, float(found.lower)),
        certified=certified,
        optimal=found.optimal,
        centers=tuple(
            tuple(map(float, c)) if claim.continuous else claim.space.labels[c]
            for c in claim.centers
        ),
        eps=eps,
        stop="optimal" if found.optimal else "certified" if certified else stop,
        seconds=budget.elapsed,
        _claim=claim,
        _k=k,
        _proof=proof,
        **extras,
    )
