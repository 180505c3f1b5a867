"""Random quadratic lemmas, with two judges that share nothing with the product: z3 and sampling.

A term or a formula is a pair of its text and a function. That takes a *world*, which has z3's terms
or NumPy's arrays for the distances and numbers, and returns the same kind.
"""

import operator
import re
from fractions import Fraction
from functools import reduce
from itertools import combinations, pairwise, permutations

import numpy as np
import z3

RELATIONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt}
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
NUMERALS = ["1", "1", "1", "2", "2", "3", "4", "1/2", "3/2"]
SAMPLES = 4_000
Z3_WORK = 3_000_000


def numeral(text):
    return f"({text})", lambda world: world.number(Fraction(text))


def joined(left, symbol, right):
    function = (OPERATORS | RELATIONS | {"=": operator.eq})[symbol]
    text = f"{left[0]} {symbol} {right[0]}"
    return f"({text})", lambda world: function(left[1](world), right[1](world))


def total(terms):
    return reduce(lambda left, right: joined(left, "+", right), terms)


def square(term):
    return f"{term[0]}^2", lambda world: term[1](world) * term[1](world)


class RandomQuadraticLemma:
    def __init__(self, rng):
        self.rng = rng
        self.is_euclidean = rng.random() < 0.5
        self.free = "abce"[: rng.choice([2, 3, 3, 4])]
        self.has_midpoint = self.is_euclidean and rng.random() < 0.3
        self.points = self.free + "m" * self.has_midpoint
        self.numbers = "rs"[: rng.choice([0, 0, 1, 2])]
        self.has_parameter = rng.random() < 0.2
        self.scale = rng.choice(["1"] * 6 + ["1e6", "1e-6"])
        self.assumptions = [self.assumption() for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        self.claim = rng.choice([self.any_claim, self.along_a_walk, self.near_a_square])()
        lines = ["space euclidean"] * self.is_euclidean + [f"points {' '.join(self.free)}"]
        lines += ["point m = (a + 2*b)/3"] * self.has_midpoint
        lines += [f"numbers {name}" for name in self.numbers]
        lines += ["parameter 0 < eps < 1"] * self.has_parameter
        lines += [f"assume {text}" for text, _ in self.assumptions]
        self.text = "\n".join([*lines, f"claim {self.claim[0]}"])

    def distance(self, *pair):
        a, b = pair or self.rng.sample(self.points, 2)
        return f"d({a},{b})", lambda world: world.distance(a, b)

    def length(self):
        kind = self.rng.random()
        if kind < 0.25 and self.numbers:
            name = self.rng.choice(self.numbers)
            return name, lambda world: world.values[name]
        return numeral(self.scale) if kind > 0.9 else self.distance()

    def multiple(self, term):
        factor = numeral(self.rng.choice(NUMERALS))
        if self.has_parameter and self.rng.random() < 0.4:
            eps = "eps", lambda world: world.values["eps"]
            factor = self.rng.choice([eps, joined(factor, "+", eps)])
        return joined(factor, "*", term)

    def area(self):
        kind = self.rng.choice(["square", "square", "square", "product", "max", "dot"])
        if kind == "product":
            return joined(self.length(), "*", self.length())
        if kind == "max":
            x, y = square(self.length()), square(self.length())
            return f"max({x[0]}, {y[0]})", lambda world: world.larger(x[1](world), y[1](world))
        if kind == "dot" and self.is_euclidean:
            a, b, c, e = *self.rng.sample(self.points, 2), *self.rng.sample(self.points, 2)
            return f"dot({a} - {b}, {c} - {e})", lambda world: world.dot(a, b, c, e)
        return square(self.length())

    def areas(self, most):
        return total(self.multiple(self.area()) for _ in range(self.rng.randint(1, most)))

    def assumption(self):
        relation = self.rng.choice([*RELATIONS, "<=", "<=", "="])
        if self.rng.random() < 0.5:
            return joined(self.length(), relation, self.multiple(self.length()))
        return joined(self.area(), relation, self.areas(2))

    def any_claim(self):
        return joined(self.areas(2), self.rng.choice(["<=", "<=", "<"]), self.areas(4))

    def along_a_walk(self):
        """The relaxed triangle inequality, with a factor that is right, too small or too large."""
        walk = self.rng.sample(self.points, self.rng.randint(2, len(self.points)))
        steps = total(square(self.distance(*pair)) for pair in pairwise(walk))
        factor = len(walk) - 1 + self.rng.choice([0, 0, Fraction(-1, 100), Fraction(1, 2), -1])
        bound = joined(numeral(str(factor)), "*", steps)
        return joined(square(self.distance(walk[0], walk[-1])), "<=", bound)

    def near_a_square(self):
        """An inequality of means, with a further term on one side."""
        x, y = self.multiple(self.length()), total([self.length(), self.length()])
        sides = [joined(numeral("2"), "*", joined(x, "*", y)), total([square(x), square(y)])]
        side = self.rng.randrange(2)
        further = joined(numeral(self.rng.choice(["0", "1/50", "1"])), "*", self.area())
        sides[side] = total([sides[side], further])
        return joined(sides[0], "<=", sides[1])

    def z3_verdict(self, example=None):
        """What z3 says, if anything. With a counterexample, it speaks of those values alone."""
        world = ExactWorld(self, example)
        solver = z3.Then(
            "simplify", "purify-arith", "elim-term-ite", "tseitin-cnf", "nlsat"
        ).solver()
        solver.set(rlimit=Z3_WORK, timeout=2_000)
        assumed = [function(world) for _, function in self.assumptions]
        solver.add(*assumed, z3.Not(self.claim[1](world)), *world.axioms)
        return {"sat": "refuted", "unsat": "proved"}.get(str(solver.check()))

    def fails_on_a_sample(self):
        """Say whether the claim fails at some values by more than floats could explain."""
        world = SampledWorld(self)
        fails = ~self.claim[1](world).may_hold
        return bool(
            np.any(reduce(operator.and_, (f(world).holds for _, f in self.assumptions), fails))
        )


class ExactWorld:
    """z3's terms. Euclidean distances are those whose Gram matrix has no negative principal minor."""

    def __init__(self, lemma, example):
        free = lemma.free
        self.values = {name: z3.Real(name) for name in [*lemma.numbers, "eps"]}
        self.axioms = [self.values[name] >= 0 for name in lemma.numbers]
        self.axioms += [self.values["eps"] > 0, self.values["eps"] < 1]
        self.axioms += [self.distance(*pair) >= 0 for pair in combinations(lemma.points, 2)]
        d = self.distance
        if lemma.is_euclidean:
            for size in range(2, len(free)):
                for rows in combinations(free[1:], size):
                    self.axioms.append(
                        determinant([[self.dot(p, "a", q, "a") for q in rows] for p in rows]) >= 0
                    )
        else:
            self.axioms += [d(a, c) <= d(a, b) + d(b, c) for a, b, c in permutations(free, 3)]
        for p in free * lemma.has_midpoint:  # Stewart's theorem
            stewart = 3 * d(p, "a") ** 2 + 6 * d(p, "b") ** 2 - 2 * d("a", "b") ** 2
            self.axioms.append(9 * d(p, "m") ** 2 == stewart)
        if example:
            self.axioms += [d(*pair) == exactly(x) for pair, x in example.distances.items()]
            self.axioms += [self.values[name] == exactly(x) for name, x in example.values.items()]

    def number(self, value):
        return z3.RealVal(str(value))

    def distance(self, a, b):
        return z3.RealVal(0) if a == b else z3.Real(f"d {min(a, b)} {max(a, b)}")

    def dot(self, a, b, c, e):
        squares = [
            self.distance(*pair) * self.distance(*pair) for pair in (a + e, b + c, a + c, b + e)
        ]
        return (squares[0] + squares[1] - squares[2] - squares[3]) / 2

    def larger(self, x, y):
        return z3.If(x >= y, x, y)


def determinant(rows):
    if len(rows) == 1:
        return rows[0][0]
    minors = ([row[:i] + row[i + 1 :] for row in rows[1:]] for i in range(len(rows)))
    return sum((-1) ** i * rows[0][i] * determinant(minor) for i, minor in enumerate(minors))


def exactly(value):
    """Read a number of a counterexample, which may have a text such as `1-3√2/4`, for z3."""
    result = z3.RealVal(0)
    for term in re.findall("-?[^+-]+", getattr(value, "text", None) or str(value)):
        top, radicand, bottom = re.fullmatch(r"([^√/]*)(?:√(\d+))?(?:/(\d+))?", term).groups()
        multiple = Fraction({"": "1", "-": "-1"}.get(top, top)) / int(bottom or 1)
        result += z3.RealVal(str(multiple)) * z3.Sqrt(z3.RealVal(radicand or 1))
    return z3.simplify(result, max_degree=64)


class Sampled:
    """Values in floats, each with the size of the terms that made it, which bounds its error."""

    def __init__(self, value, size):
        self.value = value
        self.size = size

    def __add__(self, other):
        return Sampled(self.value + other.value, self.size + other.size)

    def __mul__(self, other):
        return Sampled(self.value * other.value, self.size * other.size)

    def __lt__(self, other):
        slack, error = other.value - self.value, 1e-9 * (self.size + other.size)
        return Compared(slack > error, slack >= -error)

    def __gt__(self, other):
        return other < self

    def __eq__(self, other):
        return Compared(False, True)

    __le__ = __lt__
    __ge__ = __gt__


class Compared:
    def __init__(self, holds, may_hold):
        self.holds = np.asarray(holds)
        self.may_hold = np.asarray(may_hold)


class SampledWorld:
    """Random points, in up to three dimensions. A metric lemma gets their Chebyshev distances."""

    def __init__(self, lemma):
        generator = np.random.default_rng(0)
        scale = float(lemma.scale) * generator.choice([0.3, 1, 3], (SAMPLES, 1))
        has_axis = np.arange(3) < generator.integers(1, 4, (SAMPLES, 1))
        self.places = {
            p: scale * has_axis * generator.integers(-6, 7, (SAMPLES, 3)) / 4 for p in lemma.free
        }
        self.places["m"] = (self.places["a"] + 2 * self.places["b"]) / 3
        self.norm = 2 if lemma.is_euclidean else np.inf
        self.size = 3 * scale[:, 0]
        self.values = {name: self.plain(self.size * generator.random(SAMPLES)) for name in "rs"}
        self.values["eps"] = self.plain(generator.uniform(0.01, 0.99, SAMPLES))

    def move_to(self, example):
        """Take the values of a counterexample, and in Euclidean space only its free coordinates."""
        self.values = {name: self.plain(float(value)) for name, value in example.values.items()}
        self.size = float(max(example.distances.values()))
        if example.coordinates:
            self.places = {p: np.array([place], float) for p, place in example.coordinates.items()}
            self.places["m"] = (self.places["a"] + 2 * self.places["b"]) / 3
        else:  # Fréchet's embedding keeps the distances only if they form a metric
            rows = {p: [example.distance(p, q) for q in example.points] for p in example.points}
            self.places = {p: np.array([row], float) for p, row in rows.items()}

    def plain(self, value):
        return Sampled(value, np.abs(value))

    def number(self, value):
        return self.plain(float(value))

    def distance(self, a, b):
        return Sampled(
            np.linalg.norm(self.places[a] - self.places[b], self.norm, axis=1), self.size
        )

    def dot(self, a, b, c, e):
        places = self.places
        return Sampled(
            np.sum((places[a] - places[b]) * (places[c] - places[e]), axis=1), self.size**2
        )

    def larger(self, x, y):
        return Sampled(np.maximum(x.value, y.value), x.size + y.size)


def judged(lemma, result):
    """Return z3's verdict, after asserting that neither judge contradicts the result."""
    verdict = lemma.z3_verdict(result.counterexample)
    if result.status == "proved":
        assert verdict != "refuted", lemma.text
        assert not lemma.fails_on_a_sample(), lemma.text
    if result.status == "refuted":
        assert verdict != "proved", lemma.text
        world = SampledWorld(lemma)
        world.move_to(result.counterexample)
        assert all(assumed(world).may_hold.all() for _, assumed in lemma.assumptions), lemma.text
        assert not lemma.claim[1](world).holds.any(), lemma.text
    return verdict
