"""`solve`: the one entry point for clustering."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from epas.certified.incumbent import Effort
from epas.checker.figures import figure, figure_below
from epas.norms.base import NormLike, as_norm
from epas.objectives import named_norm
from epas.problem import ContinuousProblem, Problem, problem_of
from epas.referee import NO_PROOF, Centers, ProofRecord
from epas.result import ClusteringResult, Evidence
from scatterdim.budget import DEFAULT_SECONDS, Budget
from scatterdim.definitions.stop import Stop
from scatterdim.errors import InputError, one_of
from scatterdim.exact import Number, epsilon, non_negative, whole
from scatterdim.spaces import finite_part
from scatterdim.spaces.convert import AnySpaceLike, as_any_space
from scatterdim.spaces.objects import listed

if TYPE_CHECKING:
    from scatterdim.oracles import Oracle

log = logging.getLogger("scatterdim")


def solve(
    space: AnySpaceLike,
    k: int | None = None,
    norm: NormLike | str = "median",
    eps: Number = "0.01",
    *,
    method: str = "certified",
    continuous: bool = False,
    start: Iterable[object] | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    jobs: int = 1,
    oracle: "Oracle | str | None" = None,
    opt: Number | None = None,
    marking: str = "repaired",
    restarts: int = 300,
) -> ClusteringResult:
    """Choose k centers X that minimise a monotone norm of the distances δ(p, X).

    Parameters
    ----------
    space : Space, graph or table of points
    k : int, optional
        It may be left out where the input's file names it.
    norm : norms.Norm, str, or function of the distance vector
        A name is as on the command line: "median", "means", "center", "top:10" and so on.
    eps : number
        The cost is to be proved within 1+ε of optimal. 0 asks for the optimum.
    method : {"certified", "paper"}
        "paper" restarts Algorithm 1, which proves nothing.
    continuous : bool
        Let any point of ℝ^d be a center.
    start : iterable, optional
        Up to k centers to begin from: labels, or coordinates in continuous space.
    time_limit : float or None
        In seconds. If it ends the search, the result still has a true lower bound.
    seed : int
    jobs : int
        The cores to use. The result does not depend on it, unless the time limit ends the search.
    oracle, marking
        For the method "paper", as in `run_algorithm`.
    opt : number, optional
        For the method "paper": the optimal cost, if it is known.
    restarts : int
        For the method "paper": the failures in a row after which it stops.

    Returns
    -------
    ClusteringResult

    Examples
    --------
    >>> print(epas.solve([0, 1, 2, 10, 11, 12], k=2, eps=0))
    k-median, k = 2: cost 4 (certified optimal)
    centers: 1, 4
    """
    space = as_any_space(space, continuous)
    finite = finite_part(space)
    if k is None and finite.default_k is None:
        raise InputError("k is needed: this input does not name a number of centers")
    k = whole(finite.default_k if k is None else k, "k", 1)
    seed = whole(seed, "seed")
    by_paper = one_of(method, ("certified", "paper"), "method") == "paper"
    if not by_paper and (oracle is not None or opt is not None or marking != "repaired"):
        raise InputError("an oracle, a known OPT and a marking apply to the method 'paper' only")
    eps = epsilon(eps, for_floats=True) if by_paper else non_negative(eps, "eps")
    if isinstance(norm, str):
        norm = named_norm(norm, finite.names(finite.points))
    budget = Budget(time_limit)
    # Solvers meet overflow on extreme input. It can weaken their proofs, but not the checker.
    with np.errstate(all="ignore"):
        problem = problem_of(space, k, as_norm(norm))
        centers = _starting_centers(problem, start)
        if not problem.serves(problem.from_exact(centers)):
            centers = _serving_centers(problem, seed, time_limit)
        task = _Task(problem, k, eps, centers, seed, whole(jobs, "jobs", 1))
        if by_paper:
            return _by_paper(
                task, budget, oracle=oracle, opt=opt, marking=marking, restarts=restarts
            )
        return _certified(task, time_limit)


@dataclass(frozen=True)
class _Task:
    """`k` is as it was asked for, which may be more than there are centers."""

    problem: Problem
    k: int
    eps: Fraction
    start: Centers
    seed: int
    jobs: int


def _certified(task: _Task, time_limit: float | None) -> ClusteringResult:
    from epas.certified.solver import load_kernels, solve_certified

    load_kernels(task.problem)
    budget = Budget(time_limit)
    outcome = solve_certified(
        task.problem, task.eps, task.start, Effort(budget, task.seed, task.jobs)
    )
    return _checked(task, outcome.centers, outcome.proof, outcome.stop, budget)


def _by_paper(
    task: _Task,
    budget: Budget,
    *,
    oracle: "Oracle | str | None",
    opt: Number | None,
    marking: str,
    restarts: int,
) -> ClusteringResult:
    from epas.paper.algorithm import Setting
    from epas.paper.restarts import restart
    from scatterdim.oracles.names import choose_oracle

    first_value = task.problem.true_value(task.problem.from_exact(task.start))
    problem = task.problem.unscaled(float(first_value))
    random = np.random.default_rng(task.seed)
    attempts = restart(
        Setting(problem, choose_oracle(oracle, problem.space), random, budget),
        task.eps,
        start=problem.from_exact(task.start),
        opt=None if opt is None else float(non_negative(opt, "opt")),
        restarts=whole(restarts, "restarts", 1),
        marking=marking,
    )
    centers = problem.exact(attempts.centers) if problem.serves(attempts.centers) else task.start
    result = _checked(task, centers, dict(NO_PROOF), attempts.stop, budget)
    return replace(result, runs=attempts.runs, successes=attempts.successes, run=attempts.run)


def _starting_centers(problem: Problem, start: Iterable[object] | None) -> Centers:
    if start is None:
        return problem.exact(problem.spread_centers())
    given = listed(start, "the starting centers")
    if not 0 < len(given) <= problem.k:
        raise InputError(f"there must be from 1 to {problem.k} starting centers, got {len(given)}")
    return problem.starting_from(given)


def _serving_centers(problem: Problem, seed: int, time_limit: float | None) -> Centers:
    from epas.certified.solver import covering_problem, load_kernels, solve_certified

    cover = covering_problem(problem)
    load_kernels(cover)
    budget = Budget(time_limit)
    start = cover.exact(cover.spread_centers())
    centers = solve_certified(cover, Fraction(1), start, Effort(budget, seed)).centers
    if not problem.serves(problem.from_exact(centers)):
        remedy = "raise k or the time limit" if budget.spent else "raise k"
        raise InputError(
            f"found no {problem.k} centers at a finite distance from every point; {remedy}"
        )
    return centers


def _checked(
    task: _Task, centers: Centers, proof: ProofRecord, stop: Stop, budget: Budget
) -> ClusteringResult:
    """Every figure in the result is the checker's, never the solver's."""
    problem = task.problem
    stop = budget.reason_or(stop)
    found = problem.referee.assess(centers, proof)
    certified = found.within(task.eps)
    if found.optimal:
        stop = Stop.OPTIMAL
    elif certified:
        stop = Stop.CERTIFIED
    if empty := task.k - len(np.unique(found.cost.nearest.owners)):
        log.info("%d of the %d clusters %s empty", empty, task.k, "is" if empty == 1 else "are")
    cost = figure(found.cost.value)
    evidence = Evidence(
        space=problem.finite,
        norm=problem.norm,
        k=task.k,
        continuous=isinstance(problem, ContinuousProblem),
        centers=centers,
        proof=proof,
        found=found,
    )
    return ClusteringResult(
        cost=cost,
        norm=cost if problem.norm.power == 1 else figure(Fraction(found.cost.norm)),
        lower_bound=cost if found.optimal else figure_below(found.lower),
        certified=certified,
        optimal=found.optimal,
        centers=problem.public(centers, found.cost.value),
        eps=task.eps,
        stop=stop,
        seconds=budget.elapsed,
        _evidence=evidence,
    )
