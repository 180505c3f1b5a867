"""Clustering by brute force in 120 digits, from a certificate's own description of the problem.

Nothing here uses the library, so that it can judge both the solver and the checker.
"""

import itertools
from fractions import Fraction
from functools import cached_property

from mpmath import mp

from tests.reference import partitions

wide = mp.clone()
wide.dps = 120
# Far below any true difference in the tests, and far above the error of 120 digits.
TIE = wide.mpf(10) ** -110


def number(value):
    """Text, a fraction, a Decimal, or a float as its shortest decimal."""
    if value == "inf":
        return wide.inf
    exact = value if isinstance(value, Fraction) else Fraction(str(value))
    return wide.mpf(exact.numerator) / exact.denominator


def times(weight, distance):
    """A point of weight 0 does not count, however far it is."""
    return weight * distance if weight else weight


def power_sum(q, weights, x):
    if q == "inf":
        return max(map(times, weights, x))
    q = number(q)
    return wide.fsum(times(w, d**q) for w, d in zip(weights, x, strict=True)) ** (1 / q)


def own_function(x):
    """The norm that stands behind the type "custom"."""
    return max(max(x), sum(x[::2]) * 3 / 4)


def norm_of(record, x, labels):
    weights = [number(w) for w in record.get("weights", [1] * len(x))]
    match record["type"]:
        case "lp":
            return power_sum(record["z"], weights, x)
        case "ordered":
            ranked = sorted(map(times, weights, x), reverse=True)
            return wide.fsum(map(times, map(number, record["v"]), ranked))
        case "fair":
            sums = []
            for group in record["groups"]:
                size = len(group) if record["average"] and record["z"] != "inf" else 1
                shares = [weights[p] / size for p in group]
                sums.append(power_sum(record["z"], shares, [x[p] for p in group]))
            return power_sum(record["q"], [1] * len(sums), sums)
        case "cascade":
            values = dict(zip(labels, x, strict=True))
            for name, node in record["nodes"].items():  # listed so that the sink is last
                inputs = node["inputs"]
                shares = map(number, inputs.values())
                values[name] = power_sum(node["q"], list(shares), [values[i] for i in inputs])
            return values[name]
        case "priority":
            return norm_of(record["norm"], list(map(times, weights, x)), labels)
        case "compose":
            inner = [norm_of(part, x, labels) for part in record["inner"]]
            return norm_of(record["outer"], inner, None)
        case "custom":
            return own_function(x)


def power_of(record):
    if record["type"] == "priority":
        return power_of(record["norm"])
    return number(record["z"]) if record["type"] == "lp" and record["z"] != "inf" else 1


def euclidean(a, b):
    return wide.sqrt(number(sum((x - y) ** 2 for x, y in zip(a, b, strict=True))))


def great_circle(a, b):
    (p, lam), (q, mu) = ([wide.radians(number(x)) for x in place] for place in (a, b))
    h = wide.sin((p - q) / 2) ** 2 + wide.cos(p) * wide.cos(q) * wide.sin((lam - mu) / 2) ** 2
    return wide.nint(2 * number("6371008.8") * wide.asin(wide.sqrt(min(abs(h), 1))))


MEASURES = {
    "euclidean": euclidean,
    "rounded": lambda a, b: wide.floor(euclidean(a, b) * (1 + TIE)),
    "manhattan": lambda a, b: number(sum(abs(x - y) for x, y in zip(a, b, strict=True))),
    "chebyshev": lambda a, b: number(max(abs(x - y) for x, y in zip(a, b, strict=True))),
    "haversine": great_circle,
}


def centers_of(instance):
    return instance.get("centers", instance.get("columns", instance["labels"]))


class Truth:
    def __init__(self, instance, norm, k, continuous, fixed=(), outliers=0):
        self.fixed, self.outliers = list(fixed), outliers
        self.instance, self.norm, self.k, self.continuous = instance, norm, k, continuous
        self.labels = instance["labels"]
        self.points = [v for v in self.labels if v in instance.get("points", self.labels)]
        self.centers = centers_of(instance)
        rows = instance.get("coordinates", [])
        self.places = {v: list(map(Fraction, r)) for v, r in zip(self.labels, rows, strict=False)}

    @cached_property
    def distance(self):
        instance, labels = self.instance, self.labels
        pairs = list(itertools.product(labels, instance.get("columns", labels)))
        if "rows" in instance:
            return dict(zip(pairs, map(number, itertools.chain(*instance["rows"])), strict=True))
        if instance["type"] == "graph":
            known = {(u, v): 0 if u == v else float("inf") for u, v in pairs}
            for u, v, weight in instance["edges"]:
                known[u, v] = known[v, u] = Fraction(weight)
            for via, (u, v) in itertools.product(labels, pairs):
                known[u, v] = min(known[u, v], known[u, via] + known[via, v])
            return {pair: number(str(length)) for pair, length in known.items()}
        measure = MEASURES[instance["type"]]
        return {(u, v): measure(self.places[u], self.places[v]) for u, v in pairs}

    def cost(self, centers):
        if self.continuous:
            places = [[Fraction(str(x)) for x in center] for center in centers]
            x = [min(euclidean(self.places[p], c) for c in places) for p in self.points]
        else:
            x = [min(self.distance[p, c] for c in centers) for p in self.points]
        left_out = itertools.combinations(range(len(x)), self.outliers)
        vectors = ([0 if p in out else d for p, d in enumerate(x)] for out in left_out)
        return min(norm_of(self.norm, v, self.points) for v in vectors) ** power_of(self.norm)

    @cached_property
    def optimum(self):
        """In continuous space, the cost of the best solution tried. For k-means that is optimal."""
        return min(map(self.cost, self._solutions()))

    def _solutions(self):
        if not self.continuous:
            every = itertools.combinations(self.centers, min(self.k, len(self.centers)))
            yield from (centers for centers in every if set(self.fixed) <= set(centers))
            return
        places = [self.places[p] for p in self.points]
        weights = [Fraction(w) for w in self.norm.get("weights", [1] * len(places))]
        yield from itertools.combinations(places, min(self.k, len(places)))
        for owners in partitions(len(places), self.k):
            clusters = [[p for p, o in enumerate(owners) if o == c] for c in set(owners)]
            yield [mean([places[p] for p in c], [weights[p] for p in c]) for c in clusters]
            yield [middle([places[p] for p in c]) for c in clusters]


def mean(places, weights):
    weights = weights if any(weights) else [1] * len(places)
    axes = zip(*places, strict=True)
    return [sum(w * x for w, x in zip(weights, axis, strict=True)) / sum(weights) for axis in axes]


def middle(places):
    return [(min(axis) + max(axis)) / 2 for axis in zip(*places, strict=True)]
