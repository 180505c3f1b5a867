"""Section 3: norms and their subgradients."""

from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

from epas import norms
from search.claims.declaration import Claim, Statement, Unchecked

ROOM = 1e-9
NORMS = {
    "median": lambda n: norms.Median(),
    "means": lambda n: norms.Means(),
    "center": lambda n: norms.Center(),
    "top": lambda n: norms.Top(2),
    "weighted": lambda n: norms.Median(weights=[1 + p % 3 for p in range(n)]),
    "ordered": lambda n: norms.Ordered([3, 2, 2, 1]),
    "fair": lambda n: norms.Fair([p % 2 for p in range(n)]),
    "fair 2,3": lambda n: norms.Fair([p % 3 for p in range(n)], z=2, q=3),
    "zero weights": lambda n: norms.Median(weights=[p % 2 for p in range(n)]),
}
VECTORS = st.lists(st.integers(0, 6), min_size=5, max_size=5).map(lambda x: np.array(x, float))
NORM_AND_TWO = st.tuples(st.sampled_from(list(NORMS)), VECTORS, VECTORS)


def _convex(case: Any, sign: int = 1) -> bool:
    f, x, y = NORMS[case[0]](5), case[1], case[2]
    return all(
        sign * (t * f(x) + (1 - t) * f(y) - f(t * x + (1 - t) * y)) >= -ROOM for t in (0.25, 0.5)
    )


def _supports(case: Any, factor: float = 1) -> bool:
    f, x, y = NORMS[case[0]](5), case[1], case[2]
    g = f.subgradient(x)
    return min(g) >= 0 and abs(g @ x - f(x)) <= ROOM and factor * (g @ y) <= f(y) + ROOM


def _is_maximum(case: Any, own: bool = True) -> bool:
    f, x, y = NORMS[case[0]](5), case[1], case[2]
    return abs(max(f.subgradient(z) @ x for z in [y, x + y, *[x] * own]) - f(x)) <= ROOM


CLAIMS = [
    Claim(
        "3.1",
        Statement(
            "Every norm is convex.", NORM_AND_TWO, _convex, false_variant=partial(_convex, sign=-1)
        ),
    ),
    Claim("3.2", Unchecked("definition", "Subgradients of a convex function.")),
    Claim(
        "3.3",
        Statement(
            "A monotone norm has a subgradient g ≥ 0 at x, with g·x = f(x) and g·y ≤ f(y) for all "
            "y.",
            NORM_AND_TWO,
            _supports,
            false_variant=partial(_supports, factor=1.1),
        ),
    ),
    Claim(
        "3.4",
        Statement(
            "f(x) is the largest g·x over the subgradients g of f.",
            NORM_AND_TWO,
            _is_maximum,
            false_variant=partial(_is_maximum, own=False),
        ),
    ),
    Claim("3.5", Unchecked("definition", "ε-approximate subgradients.")),
]
