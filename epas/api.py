"""`solve`, the entry point for clustering, which the command line and the estimator also call.

It checks the arguments, builds the `Problem`, and finds starting centers of finite cost. It then runs
the certified solver or the paper's Algorithm 1 through `tasks.py`, where the checker computes every
figure of the result.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from epas.norms.base import NormLike, as_norm
from epas.objectives import named_norm
from epas.problem import Problem, problem_of
from epas.problem.finite import center_vertices
from epas.referee import UNCONSTRAINED, Centers, Constraints
from epas.result import ClusteringResult
from epas.tasks import (
    ClusteringTask,
    PaperSettings,
    all_fixed,
    by_certified,
    by_paper,
    serving_centers,
    with_bound,
)
from scatterdim.errors import InputError, one_of
from scatterdim.exact import Number, epsilon, non_negative, whole
from scatterdim.running.budget import DEFAULT_SECONDS, Budget
from scatterdim.running.threads import checking_with
from scatterdim.spaces import Space, finite_part
from scatterdim.spaces.convert import AnySpaceLike, as_any_space
from scatterdim.spaces.objects import listed

if TYPE_CHECKING:
    from scatterdim.oracles import Oracle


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

    The result has a lower bound on the optimal cost, and a certificate for that bound.

    Parameters
    ----------
    space : Space, graph or table of points
        The points to serve, the possible centers, and the distances between them. In a graph or a
        table of points, each vertex or row is both a point and a possible center.
    k : int, optional
        The number of centers. It may be left out where the input's file names it.
    norm : norms.Norm, str, or function of the distance vector
        The objective. A name is as on the command line: "median", "means", "center", "kz:Z", "top:L",
        "ordered:FILE" or "cascade:FILE.json". A fair objective needs its groups, so pass a
        `norms.Fair`. A function is tested with `norms.check_norm` first.
    eps : number
        The search ends once the cost is proved to be within 1+ε of the optimum, and 0 asks for the
        optimum itself. For the method "paper", it must lie strictly between 0 and 1.
    method : {"certified", "paper"}
        "certified" improves a solution and a lower bound until they are close enough. "paper"
        restarts the paper's Algorithm 1, which proves no bound by itself.
    continuous : bool
        Let any point of ℝ^d be a center. The input must then be Euclidean points.
    start : iterable, optional
        Up to k centers to begin from: labels, or rows of coordinates in continuous space.
    fixed : iterable, optional
        The labels of centers that must be open. They count towards k. This needs finitely many
        centers, and the method "certified".
    outliers : int
        The number of points that are left out of the cost, namely those that cost most. This needs a
        `norms.Lp` as the objective, finitely many centers, and the method "certified".
    time_limit : float or None
        The most seconds to search, or None for no limit. If it ends the search, the result has the
        best centers so far, and its lower bound is still true.
    seed : int
        The seed of all random choices.
    jobs : int
        The number of cores that the certified solver and its checker use.
    oracle : oracles.Oracle or str, optional
        For the method "paper": the ball-intersection oracle, or its name as for `play_game`. The
        default is the exact oracle, or the power center in continuous space.
    opt : number, optional
        For the method "paper": the optimal cost, if it is known. Otherwise it is guessed from the
        best cost so far.
    marking : {"repaired", "printed"}
        For the method "paper": the rule in line 3 of Algorithm 1. As printed, it compares each point
        with every earlier one. As repaired, it compares it only with the marked ones.
    restarts : int
        For the method "paper": the number of failed runs in a row after which it stops.
    certify : bool
        For the method "paper": give Algorithm 1 at most half of the time, and then prove a lower
        bound for its centers with the certified solver.

    Returns
    -------
    ClusteringResult
        The `centers`, their `cost` and the `lower_bound`. `certified` says whether the two are within
        1+ε, and `certificate()` gives the evidence for `verify`.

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
    jobs = whole(jobs, "jobs", 1)
    is_paper = one_of(method, ("certified", "paper"), "method") == "paper"
    if not is_paper and (oracle is not None or opt is not None or marking != "repaired"):
        raise InputError("an oracle, a known OPT and a marking apply to the method 'paper' only")
    constraints = _constraints(finite, fixed, outliers)
    if is_paper and constraints != UNCONSTRAINED:
        raise InputError("fixed centers and outliers apply to the method 'certified' only")
    eps = epsilon(eps, for_floats=True) if is_paper else non_negative(eps, "eps")
    if isinstance(norm, str):
        norm = named_norm(norm, finite.names(finite.points))
    budget = Budget(time_limit)
    # Solvers meet overflow on extreme input. It can weaken their proofs, but not the checker.
    with np.errstate(all="ignore"), checking_with(jobs):
        problem = problem_of(space, k, as_norm(norm), constraints)
        task = ClusteringTask(problem, k, eps, seed, jobs, budget)
        if problem.k == 0:  # the fixed centers leave nothing to choose
            return all_fixed(task)
        centers = _starting_centers(problem, start)
        if not problem.serves(problem.from_exact(centers)):
            centers = serving_centers(task)
        if not is_paper:
            return by_certified(task, centers)
        settings = PaperSettings(oracle, opt, marking, restarts)
        if not certify:
            return by_paper(task, centers, settings)
        first_half = replace(task, budget=budget.part(PAPER_SHARE))
        found = by_paper(first_half, centers, settings)
        return with_bound(task, found)


def _constraints(space: Space, fixed: Iterable[object] | None, outliers: int) -> Constraints:
    labels = [] if fixed is None else listed(fixed, "the fixed centers")
    vertices = set(center_vertices(space, labels, "fixed"))
    return Constraints(tuple(sorted(vertices)), whole(outliers, "outliers"))


def _starting_centers(problem: Problem, start: Iterable[object] | None) -> Centers:
    """Return the user's starting centers filled up to k, or else a greedy first solution."""
    if start is None:
        return problem.exact(problem.spread_centers())
    given = listed(start, "the starting centers")
    most = problem.k + len(problem.constraints.fixed)
    if not 0 < len(given) <= most:
        raise InputError(f"there must be from 1 to {most} starting centers, got {len(given)}")
    return problem.starting_from(given)
