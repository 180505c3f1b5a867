"""Certified clustering with a finite set of centers: which method serves which norm and size."""

import math
from typing import Any

import numpy as np

from epas.certified.coarse import coarse_proof
from epas.certified.cover import solve_cover
from epas.certified.incumbent import Incumbent
from epas.certified.local import LocalSearch
from epas.certified.relaxations import Linear, Ranked
from epas.certified.requests import branch_on_requests
from epas.certified.reweight import settle
from epas.certified.tree import Tree
from epas.checker.minorants import Linearised, is_maximum, is_sum
from epas.checker.rounding import DENSE_CELLS, distances_below
from epas.norms import Ordered
from scatterdim.spaces import EuclideanSpace

ENUMERABLE = 300_000
POOL_CELLS = 12_000_000
POOL_PATIENCE = 6


def solve_finite(best: Incumbent) -> tuple[dict[str, Any], str]:
    """A proof, and why the search would have stopped if that proof is not enough."""
    problem, space = best.problem, best.problem.finite
    if problem.size * len(space.centers) > DENSE_CELLS:
        proof = coarse_proof(best)
        _search_in_pools(best)
        return proof, "too_large"
    cap, z = float(min(problem.cap, 1e290)), Linearised(problem.norm).z
    table = distances_below(space, space.centers, space.points, cap)
    local = LocalSearch(best, space.centers, np.power(table, z, out=table), z)
    local.polish(local.current)
    norm, tree = problem.norm, None
    if best.value == 0:
        proof = {"type": "none"}
    elif is_maximum(norm):
        proof, tree = solve_cover(local)
    else:
        tree = Tree(Ranked(local, norm) if type(norm) is Ordered else Linear(local))
        structured = is_sum(norm) or type(norm) is Ordered
        if not structured and math.comb(len(table), problem.k) <= ENUMERABLE:
            tree.grow(10)
            if not tree.finished:
                proof, bound = branch_on_requests(
                    best, distances_below(space, space.centers, space.points, cap)
                )
                if bound**z >= min(tree.bound, best.target**z):
                    return proof | {"cap": cap}, "precision" if bound >= best.value * (
                        1 - 1e-6
                    ) else "time_limit"
        tree.grow()
        proof = tree.proof()
    stop = (
        "time_limit"
        if tree is None
        else "precision"
        if tree.finished
        else "memory"
        if tree.full
        else "time_limit"
    )
    return proof | {"cap": cap}, stop


def _search_in_pools(best: Incumbent) -> None:
    """Too many centers for one table: search among a changing pool of likely ones."""
    problem, space, random = best.problem, best.problem.finite, best.random
    room, z, idle = POOL_CELLS // problem.size - problem.k, Linearised(problem.norm).z, 0
    budget = best.budget.part(0.8)  # the rest is for the last round and the checker
    while room > 0 and idle < POOL_PATIENCE and best.value > 0 and not budget.spent:
        before, shares = best.value, problem.shares(problem.vector(best.centers))
        drawn = random.choice(
            problem.points,
            min(room, 50 + 10 * problem.k),
            p=(shares + shares.mean()) / (2 * shares.sum()),
        )
        if len(space.centers) < len(space):
            drawn = random.choice(space.centers, len(drawn))
        if isinstance(space, EuclideanSpace):
            from scipy.spatial.distance import cdist

            ideal = settle(
                problem.as_continuous(), space.coordinates[best.centers], best.budget.part(0.2)
            )[0]
            nearest = [
                cdist(x[None], space.coordinates[space.centers]).argmin() for x in ideal[:room]
            ]
            drawn[: len(nearest)] = space.centers[nearest]
        pool = np.union1d(drawn, best.centers)
        local = LocalSearch(
            best, pool, distances_below(space, pool, space.points, problem.cap) ** z, z
        )
        local.polish(local.current)
        if isinstance(space, EuclideanSpace):
            local.polish(np.searchsorted(pool, drawn[: problem.k]))
        local.explore(3)
        idle = 0 if best.value < before * (1 - 1e-4) else idle + 1
        best.budget.progress("cost %.8g", best.value**problem.norm.power)
