"""The sum over points that lies below an ordered norm, once some ranks are confined."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from epas.certified.costs import Curve
from epas.norms import Ordered


class RankSplit(NamedTuple):
    """With N(σ) the number of coordinates above σ: N ≥ rank below `value`, or N < rank from it on."""

    rank: int
    value: float
    at_least: bool


Splits: TypeAlias = tuple[RankSplit, ...]


class Secants:
    """An ordered norm is ∫ V(N(σ)) dσ, with V(j) = v₁+…+v_j concave.

    Rank splits confine N(σ) to [least, most] on each stretch of σ, where V lies above its secant.
    Integrating the secants gives `constant` + Σ curve(x_p).
    """

    def __init__(self, norm: Ordered, size: int, splits: Sequence[RankSplit]) -> None:
        self.totals = np.concatenate([[0], np.cumsum(norm.by_rank(size))])
        self.starts = np.unique([0.0, *(split.value for split in splits)])
        self.least = np.zeros(len(self.starts), int)
        self.most = np.full(len(self.starts), size)
        for rank, value, at_least in splits:
            if at_least:
                self.least[(self.starts < value) & (self.least < rank)] = rank
            else:
                self.most[(self.starts >= value) & (self.most >= rank)] = rank - 1
        self.feasible = bool((self.least <= self.most).all())
        # Where N is fixed any slope is valid, and the last weight before it is a useful one.
        left = np.minimum(self.least, np.maximum(self.most - 1, 0))
        right = np.maximum(self.most, left + 1)
        by_rank = norm.by_rank(size)
        self.slopes = np.array([by_rank[a:b].mean() for a, b in zip(left, right, strict=True)])
        lengths = np.diff(self.starts)
        self.curve = Curve.of(self.starts, self.slopes)
        reached = self.totals[self.least[:-1]] @ lengths
        paid = (self.slopes * self.least)[:-1] @ lengths
        self.constant = float(reached - paid)
