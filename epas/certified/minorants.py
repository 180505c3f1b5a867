"""Sums over the points that lie below a norm. Every Lagrangian bound is a bound on such a sum."""

from typing import TypeGuard

import numpy as np

from epas.norms import Fair, Lp, Norm, Ordered
from epas.norms.base import slopes
from epas.norms.power import show_exponent
from epas.norms.serial import CUSTOM, to_json


def is_maximum(norm: Norm) -> bool:
    return type(norm) is Lp and norm.z is None


def is_sum(norm: Norm) -> bool:
    return type(norm) is Lp and norm.z is not None


def is_means(norm: Norm) -> bool:
    return type(norm) is Lp and norm.z == 2


def is_ordered(norm: Norm) -> TypeGuard[Ordered]:
    return type(norm) is Ordered


def priorities_of(norm: Norm) -> np.ndarray | float:
    """The factor on each point's distance, in a weighted maximum or an ordered norm."""
    return norm.scale if isinstance(norm, Lp | Ordered) else 1.0


class Linearised:
    """f(x)^z = outer(x^z) ≥ w·x^z, for each convex combination w of outer's subgradients."""

    def __init__(self, norm: Norm) -> None:
        self.z = 1.0
        self.outer = norm
        if type(norm) is Lp and norm.z is not None:
            self.z = norm.power
            self.outer = Lp(1, weights=norm.weights.exact if norm.weights else None)
        elif type(norm) is Fair and norm.z is not None and (norm.q is None or norm.q >= norm.z):
            self.z = float(norm.z)
            self.outer = Fair(
                norm.groups,
                q=show_exponent(norm.q and norm.q / norm.z),
                weights=norm.weights.exact if norm.weights else None,
                average=norm.average,
            )
        # The checker does not trust a user's own subgradients, and takes differences of values.
        self.custom = to_json(norm) == CUSTOM

    def atom(self, anchor: np.ndarray) -> np.ndarray:
        if self.custom:
            return slopes(self.outer, anchor.copy())
        return self.outer.subgradient(anchor)
