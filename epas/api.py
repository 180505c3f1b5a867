"""`solve`: the one entry point for clustering."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epas.certified.incumbent import Effort
from epas.checker.figures import figure, figure_below
from epas.norms.base import NormLike, as_norm
from epas.objectives import named_norm
from epas.problem import ContinuousProblem, Problem, problem_of
from epas.problem.finite import center_vertices
from epas.referee import NO_PROOF, UNCONSTRAINED, Centers, Constraints, ProofRecord
from epas.result import ClusteringResult, Evidence
from scatterdim.budget import DEFAULT_SECONDS, Budget
from scatterdim.definitions.stop import Stop
from scatterdim.errors import InputError, one_of
from scatterdim.exact import Number, epsilon, non_negative, whole
from scatterdim.spaces import Space, finite_part
from scatterdim.spaces.convert import AnySpaceLike, as_any_space
from scatterdim.spaces.objects import listed

if TYPE_CHECKING:
    from scatterdim.oracles import Oracle

log = logging.getLogger("scatterdim")

# The share of the time that Algorithm 1 gets, where a bound is to be proved after it.
PAPER_SHARE = 0.5


def solve(
    space: AnySpaceLike,
    k: int | None = None,
    norm: NormLike | str = "median",
    eps: Number = "0.01",
    *,
    method: str = "certified",
    continuous: bool = False,
    start: Iterable[object] | None = None,
    fixed: Iterable[object] | None = None,
    outliers: int = 0,
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    jobs: int = 1,
    oracle: "Oracle | str | None" = None,
    opt: Number | None = None,
    marking: str = "repaired",
    restarts: int = 300,
    certify: bool = False,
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
        "paper" restarts Algorithm 1, which proves nothing by itself.
    continuous : bool
        Let any point of ℝ^d be a center.
    start : iterable, optional
        Up to k centers to begin from: labels, or coordinates in continuous space.
    fixed : iterable, optional
        The labels of centers that must be open. They count towards k.
    outliers : int
        So many of the dearest points are left out of the cost. It is for sums and k-center.
        Both this and `fixed` need finitely many centers, and the method "certified".
    time_limit : float or None
        In seconds. If it ends the search, the result still has a true lower bound.
    seed : int
    jobs : int
        The cores to use.
    oracle, marking
        For the method "paper", as in `run_algorithm`.
    opt : number, optional
        For the method "paper": the optimal cost, if it is known.
    restarts : int
        For the method "paper": the failures in a row after which it stops.
    certify : bool
        For the method "paper": spend half of the time on a certified lower bound.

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
    constraints = _constraints(finite, fixed, outliers)
    if by_paper and constraints != UNCONSTRAINED:
        raise InputError("fixed centers and outliers apply to the method 'certified' only")
    eps = epsilon(eps, for_floats=True) if by_paper else non_negative(eps, "eps")
    if isinstance(norm, str):
        norm = named_norm(norm, finite.names(finite.points))
    budget = Budget(time_limit)
    # Solvers meet overflow on extreme input. It can weaken their proofs, but not the checker.
    with np.errstate(all="ignore"):
        problem = problem_of(space, k, as_norm(norm), constraints)
        task = _Task(problem, k, eps, seed, whole(jobs, "jobs", 1), time_limit)
        if problem.k == 0:
            return _all_fixed(task, budget)
        centers = _starting_centers(problem, start)
        if not problem.serves(problem.from_exact(centers)):
            centers = _serving_centers(task)
        if not by_paper:
            return _certified(task, centers)
        settings = _PaperSettings(oracle, opt, marking, restarts)
        result = _by_paper(task, centers, budget.part(PAPER_SHARE) if certify else budget, settings)
        return _with_bound(task, result, budget) if certify else result


@dataclass(frozen=True)
class _Task:
    """`k` is as it was asked for, which may be more than there are centers."""

    problem: Problem
    k: int
    eps: Fraction
    seed: int
    jobs: int
    time_limit: float | None


class _PaperSettings(NamedTuple):
    oracle: "Oracle | str | None"
    opt: Number | None
    marking: str
    restarts: int


def _constraints(space: Space, fixed: Iterable[object] | None, outliers: int) -> Constraints:
    labels = [] if fixed is None else listed(fixed, "the fixed centers")
    vertices = set(center_vertices(space, labels, "fixed"))
    return Constraints(tuple(sorted(vertices)), whole(outliers, "outliers"))


def _all_fixed(task: _Task, budget: Budget) -> ClusteringResult:
    centers = task.problem.constraints.fixed
    if not task.problem.referee.norm(centers).is_finite():
        raise InputError("the fixed centers leave a point at an infinite distance; raise k")
    return _checked(task, centers, dict(NO_PROOF), Stop.OPTIMAL, budget)


def _certified(task: _Task, start: Centers) -> ClusteringResult:
    from epas.certified.solver import load_kernels, solve_certified

    load_kernels(task.problem)
    budget = Budget(task.time_limit)
    outcome = solve_certified(task.problem, task.eps, start, Effort(budget, task.seed, task.jobs))
    return _checked(task, outcome.centers, outcome.proof, outcome.stop, budget)


def _with_bound(task: _Task, found: ClusteringResult, budget: Budget) -> ClusteringResult:
    """Algorithm 1's centers with the certified solver's proof.

    That solver aims within 1+ε of its own centers, which may be better. It then needs a smaller ε.
    """
    if found.optimal:
        return found
    rival = _certified(replace(task, time_limit=budget.remaining), found._evidence.centers)
    ours = Fraction(found.cost)
    finer = (1 + task.eps) * Fraction(rival.cost) / ours - 1
    if 0 < finer < task.eps and (1 + task.eps) * Fraction(rival.lower_bound) < ours:
        closer = replace(task, eps=finer, time_limit=budget.remaining)
        second = _certified(closer, rival._evidence.centers)
        rival = second if second.lower_bound > rival.lower_bound else rival
    stop = Stop.BEATEN if finer < 0 else rival.stop
    stop = Stop.PRECISION if stop in (Stop.OPTIMAL, Stop.CERTIFIED) else stop
    result = _checked(task, found._evidence.centers, rival._evidence.proof, stop, budget)
    return replace(result, runs=found.runs, successes=found.successes, run=found.run)


def _by_paper(
    task: _Task, start: Centers, budget: Budget, settings: _PaperSettings
) -> ClusteringResult:
    from epas.paper.algorithm import Setting
    from epas.paper.restarts import restart
    from scatterdim.oracles.names import choose_oracle

    oracle, opt, marking, restarts = settings
    first_value = task.problem.true_value(task.problem.from_exact(start))
    problem = task.problem.unscaled(float(first_value))
    random = np.random.default_rng(task.seed)
    attempts = restart(
        Setting(problem, choose_oracle(oracle, problem.space), random, budget),
        task.eps,
        start=problem.from_exact(start),
        opt=None if opt is None else float(non_negative(opt, "opt")),
        restarts=whole(restarts, "restarts", 1),
        marking=marking,
    )
    centers = problem.exact(attempts.centers) if problem.serves(attempts.centers) else start
    result = _checked(task, centers, dict(NO_PROOF), attempts.stop, budget)
    return replace(result, runs=attempts.runs, successes=attempts.successes, run=attempts.run)


def _starting_centers(problem: Problem, start: Iterable[object] | None) -> Centers:
    if start is None:
        return problem.exact(problem.spread_centers())
    given = listed(start, "the starting centers")
    most = problem.k + len(problem.constraints.fixed)
    if not 0 < len(given) <= most:
        raise InputError(f"there must be from 1 to {most} starting centers, got {len(given)}")
    return problem.starting_from(given)


def _serving_centers(task: _Task) -> Centers:
    from epas.certified.solver import covering_problem, load_kernels, solve_certified

    problem = task.problem
    cover = covering_problem(problem)
    load_kernels(cover)
    budget = Budget(task.time_limit)
    start = cover.exact(cover.spread_centers())
    centers = solve_certified(cover, Fraction(1), start, Effort(budget, task.seed)).centers
    if not problem.serves(problem.from_exact(centers)):
        remedy = "raise k or the time limit" if budget.spent else "raise k"
        points = f"all but {problem.outliers} of the points" if problem.outliers else "every point"
        raise InputError(
            f"found no {len(centers)} centers at a finite distance from {points}; {remedy}"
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
        constraints=problem.constraints,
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
