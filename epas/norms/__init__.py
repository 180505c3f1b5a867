"""Monotone norms on the vector of distances, each with its value and a non-negative subgradient."""

from epas.norms.axioms import Violation, check_norm
from epas.norms.base import Norm, from_function
from epas.norms.cascade import Cascade
from epas.norms.composite import Compose, Fair, Priority
from epas.norms.power import Center, Lp, Means, Median
from epas.norms.ranked import Ordered, Top

__all__ = [
    "Cascade",
    "Center",
    "Compose",
    "Fair",
    "Lp",
    "Means",
    "Median",
    "Norm",
    "Ordered",
    "Priority",
    "Top",
    "Violation",
    "check_norm",
    "from_function",
]
