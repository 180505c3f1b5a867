"""A node's linear programme, solved exactly by SciPy's HiGHS on the entries that are likely to count."""

from typing import NamedTuple

import numpy as np

from epas.certified import tuning
from epas.certified.lists import CostLists

# Costs are scaled to this mean, beside which the solver's tolerances are negligible, and are cut off
# at so many times their sum.
MEAN_COST = 1e4
DEAREST = 4


class Solved(NamedTuple):
    multipliers: np.ndarray
    centers: np.ndarray
    usage: np.ndarray


def solve_exactly(
    lists: CostLists, multipliers: np.ndarray, free: np.ndarray, wanted: int
) -> Solved | None:
    """A point may also pay for the first entry that is left out, so the result holds for all entries."""
    from scipy import sparse
    from scipy.optimize import linprog

    size = len(multipliers)
    starts = lists.starts.astype(np.int64)
    lengths = np.diff(starts)
    owners = np.repeat(np.arange(size), lengths)
    within = np.bincount(owners, lists.costs[: len(owners)] < multipliers[owners], size)
    kept = np.minimum(within.astype(int) + tuning.EXACT_BEYOND, lengths)
    unit = multipliers.mean() / MEAN_COST
    if not (0 < kept.sum() <= tuning.EXACT_ENTRIES and unit > 0):
        return None
    entries = np.flatnonzero(np.arange(len(owners)) < (starts[:-1] + kept)[owners])
    fallbacks = np.where(kept < lengths, lists.costs[starts[:-1] + kept], lists.ceilings)
    centers = np.sort(free)
    count = len(entries)

    def picking(positions: np.ndarray, width: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(count), (np.arange(count), positions)), (count, width))

    # The variables: the share of each entry, of each point's fallback, and of each center.
    of_center = picking(np.searchsorted(centers, lists.columns[entries]), len(centers))
    opened = sparse.hstack([sparse.eye_array(count), sparse.csr_array((count, size)), -of_center])
    served = sparse.hstack([picking(owners[entries], size).T, sparse.eye_array(size)])
    costs = np.concatenate([lists.costs[entries], fallbacks, np.zeros(len(centers))]) / unit
    most = np.append(np.full(count + size, np.inf), np.ones(len(centers)))
    solution = linprog(
        np.minimum(costs, DEAREST * MEAN_COST * size),
        A_ub=opened,
        b_ub=np.zeros(count),
        A_eq=sparse.block_diag([served, np.ones((1, len(centers)))]),
        b_eq=np.append(np.ones(size), wanted),
        bounds=np.column_stack([np.zeros(len(costs)), most]),
    )
    if not solution.success:
        return None
    prices = np.maximum(solution.eqlin.marginals[:size], 0) * unit
    return Solved(prices, centers, solution.x[-len(centers) :])
