"""One norm of each kind, for a given number of points."""

import math

import numpy as np

from epas import norms


def weights(size):
    return [(3 * i + 1) % 4 for i in range(size)]  # with zeros


def groups(size):
    return [list(range(0, size, 2)), list(range(size // 2, size)), list(range(size))[1::2] or [0]]


def cascade(size):
    nodes = {
        "a": {"q": 1, "inputs": {str(p): 1 + p % 2 for p in range(0, size, 2)}},
        "b": {"q": "inf", "inputs": list(range(size))},
        "c": {"q": 3, "inputs": {"a": "1/2", "b": 2, "0": 1}},
        "sink": {"q": 2, "inputs": ["a", "c"]},
    }
    return norms.Cascade({"nodes": nodes}, size)


class Mixed(norms.Norm):
    def value(self, x):
        return float(np.linalg.norm(x) + x[::2].max())


ZOO = {
    "median": lambda n: norms.Median(),
    "means": lambda n: norms.Means(),
    "center": lambda n: norms.Center(),
    "kz": lambda n: norms.Lp("3/2"),
    "weighted median": lambda n: norms.Median(weights=weights(n)),
    "weighted cubes": lambda n: norms.Lp(3, weights=[w / 10 for w in weights(n)]),
    "priority center": lambda n: norms.Center(weights=weights(n)),
    "top": lambda n: norms.Top(3),
    "ordered": lambda n: norms.Ordered([3, 3, 2, "1/2", "1/2"]),
    "priority ordered": lambda n: norms.Ordered([2, 1, 1], weights=weights(n)),
    "fair": lambda n: norms.Fair(groups(n)),
    "fair average": lambda n: norms.Fair(groups(n), z=2, weights=weights(n), average=True),
    "fair 1,2": lambda n: norms.Fair(groups(n), z=1, q=2),
    "fair inf,1": lambda n: norms.Fair(groups(n), z=math.inf, q=1),
    "cascade": cascade,
    "composed": lambda n: 2 * norms.Center() + norms.Priority(norms.Means(), weights(n)),
    "function": lambda n: norms.from_function(lambda x: max(x.max(), 0.4 * x.sum())),
    "subclass": lambda n: Mixed(),
}
