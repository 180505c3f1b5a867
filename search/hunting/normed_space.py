"""The hunt among points of ℝ^d.

Problem
    Find a long ε-scattering at radius 1 under the Manhattan, Euclidean or Chebyshev norm.

Method
    A penalty method with basin hopping (Wales and Doye, 1997). The *penalty* of a sequence of pairs is
    the sum of the squares of all violations of the scattering's conditions. A run inserts one more pair,
    and minimises the penalty by gradient descent with momentum. While some penalty is left, it *hops*: it
    replaces a random pair by a new one, and minimises again. Once none is left, it inserts the next pair.

Invariant
    The runs work in floats, for a slightly larger ε. The hunt keeps a result only after it has been
    rounded to fractions and checked exactly.

A sequence of pairs is held as `rows`: the coordinates of x₁, p₁, x₂, p₂, …, one in each row. A norm is
given by its `exponent`: 1, 2 or infinity.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scatterdim.certificates.scattering import check_scattering
from scatterdim.compiled.kernels import KernelGroup, kernel, lean_kernel
from scatterdim.definitions.scattering import Pattern
from scatterdim.dimension.api import scatter_dimension
from scatterdim.errors import InputError, counted
from scatterdim.running.budget import Budget
from scatterdim.spaces import EuclideanSpace, Space
from scatterdim.spaces.metrics import with_metric
from scatterdim.spaces.normed import NormedSpace
from search.classes.named import ClassKind, MetricClass
from search.constructions import families, points
from search.constructions.points import Rows
from search.finds.find import Find
from search.hunting.base import Hunt, HuntOptions, HuntResources
from search.hunting.checkpoint import SavedFinds

EXPONENTS = {ClassKind.MANHATTAN: 1.0, ClassKind.EUCLIDEAN: 2.0, ClassKind.CHEBYSHEV: math.inf}

# The Euclidean construction that a hunt starts from has at most this many pairs.
MOST_STARTING_PAIRS = 300
# A run starts from the best find, and keeps each pair with one of these probabilities.
KEEPING_PROBABILITIES = (0, 0, 0.5, 0.8, 0.9, 1)
# A run ends after these seconds, or after this many hops in a row without gain.
RUN_SECONDS = 10
MOST_HOPS_WITHOUT_GAIN = 300
# A hop is accepted if the penalty grows by less than a random factor between 1 and this.
LARGEST_ACCEPTED_RISE = 1.3

# A new pair is the best of this many random ones, which miss the middle by about this distance.
CANDIDATE_PAIRS = 16
OFFSET_FROM_MIDDLE = 0.1

# A run counts a violation of up to this share of ε as none. That is its *tolerance*.
TOLERANCE_SHARE = 1e-5
# It lays out each pair farther apart by this many tolerances, to make up for that and for rounding.
SPARE_TOLERANCES = 8
# Rounding starts with this many decimals, and takes more until the result is a scattering.
FEWEST_DECIMALS = 3


class HoppingRun(NamedTuple):
    eps: Fraction
    exponent: float
    pattern: Pattern
    # The rows of a scattering to extend. There may be none.
    start: np.ndarray
    # The run ends early at this length, or after this time.
    goal: float
    seconds: float
    seed: int


class HoppingOutcome(NamedTuple):
    rows: np.ndarray
    hops: int


class NormedSpaceHunt(Hunt[HoppingRun, HoppingOutcome]):
    def __init__(self, within: MetricClass, options: HuntOptions, resources: HuntResources) -> None:
        super().__init__(options, resources)
        self.norm = within.kind
        self.dimension = within.parameter
        most_points = options.max_vertices or 2 * families.MOST_PAIRS
        self.most_pairs = most_points // 2
        self.goal = min(options.goal, self.most_pairs)
        self.hops = 0
        # One pair, at a distance of 2 or more, is a scattering for every ε.
        self.best: Rows = [[Fraction(x)] * self.dimension for x in (0, 2)]
        saved = [list(row) for row in resources.checkpoint.loaded.rows]
        if saved and not self._scatters(saved):
            raise InputError(f"cannot resume from {resources.checkpoint.path}: its find is damaged")
        for rows in (saved, self._construction(), *map(self._scattering_in, options.starts)):
            self.best = max(self.best, rows[: 2 * self.most_pairs], key=len)
        if not (self.is_done or resources.budget.spent):
            _KERNELS.load()

    def _construction(self) -> Rows:
        if self.options.from_scratch or self.options.pattern is not Pattern.SCATTERING:
            return []
        if self.norm is ClassKind.EUCLIDEAN:
            return points.shells(self.options.eps, self.dimension, MOST_STARTING_PAIRS)
        build = points.box if self.norm is ClassKind.CHEBYSHEV else points.diamond
        return build(self.options.eps, self.dimension, self.most_pairs)

    def _scattering_in(self, start: Space) -> Rows:
        """Search a user's start for a long scattering, under the norm of the class."""
        cloud = start.cloud if isinstance(start, NormedSpace) else start
        if not (isinstance(cloud, EuclideanSpace) and cloud.dimension == self.dimension):
            raise InputError(f"the start must be points of ℝ^{self.dimension}")
        space = with_metric(cloud, self.norm)
        seconds = min(RUN_SECONDS, self.resources.budget.remaining)
        found = scatter_dimension(
            space, self.options.eps, radius=1, pattern=self.options.pattern, time_limit=seconds
        )
        return [cloud.exact(cloud.index(label)) for pair in found.scattering for label in pair]

    def next_run(self) -> HoppingRun:
        pairs = np.array(self.best, float).reshape(-1, 2, self.dimension)
        probability = self.rng.choice(KEEPING_PROBABILITIES)
        is_kept = [self.rng.random() < probability for _ in pairs]
        return HoppingRun(
            eps=self.options.eps,
            exponent=EXPONENTS[self.norm],
            pattern=self.options.pattern,
            start=pairs[is_kept].reshape(-1, self.dimension),
            goal=self.goal,
            seconds=min(RUN_SECONDS, self.resources.budget.remaining),
            seed=self.new_seed(),
        )

    @staticmethod
    def execute(run: HoppingRun, /) -> HoppingOutcome:
        return _hop(run)

    def record(self, outcome: HoppingOutcome) -> None:
        self.hops += outcome.hops
        if len(outcome.rows) >= len(self.best):
            self.best = next(filter(self._scatters, self._roundings(outcome.rows)), self.best)

    def _roundings(self, rows: np.ndarray) -> Iterator[Rows]:
        """Yield the rows as fractions, with ever more decimals, and with p₁ at the origin.

        They are shrunk by half of what the pairs have to spare, so that covering has room too.
        """
        tolerance = _tolerance(self.options.eps)
        shrunk = (rows - rows[1]) / (1 + SPARE_TOLERANCES * tolerance / 2)
        enough_decimals = math.ceil(math.log10(self.dimension / tolerance))
        for decimals in range(min(FEWEST_DECIMALS, enough_decimals), enough_decimals + 2):
            scale = 10**decimals
            yield [[Fraction(round(x * scale), scale) for x in row] for row in shrunk.tolist()]

    def _scatters(self, rows: Rows) -> bool:
        if len(rows) % 2 or any(len(row) != self.dimension for row in rows):
            return False
        space = with_metric(EuclideanSpace(rows), self.norm)
        pairs = [(i, i + 1) for i in range(0, len(rows), 2)]
        return check_scattering(space, pairs, self.options.eps, pattern=self.options.pattern).valid

    @property
    def length(self) -> int:
        return len(self.best) // 2

    @property
    def is_done(self) -> bool:
        return self.length >= self.goal

    @property
    def effort(self) -> str:
        """The number of hops as the output words it: each hop relaxes the points to a local minimum."""
        return counted(self.hops, "relaxation")

    @property
    def progress(self) -> str:
        return f"length {self.length} after {self.effort}"

    def finds_to_save(self) -> SavedFinds:
        return SavedFinds(rows=self.best)

    def result(self) -> Find:
        find = Find.in_points(self.best, self.options.eps, self.norm, self.options.pattern)
        return replace(find, covered=f"{self.effort} of random points")


def _tolerance(eps: Fraction) -> float:
    return TOLERANCE_SHARE * float(eps)


def _hop(run: HoppingRun) -> HoppingOutcome:
    """Extend a scattering pair by pair, until many hops in a row find no room for another."""
    rng = np.random.default_rng(run.seed)
    budget = Budget(run.seconds, silent=True)
    tolerance = _tolerance(run.eps)
    negligible = tolerance**2
    far = float(1 + run.eps) * (1 + SPARE_TOLERANCES * tolerance)

    def minimise(rows: np.ndarray) -> float:
        is_near, is_far = run.pattern.cells(len(rows) // 2)
        return _minimise_penalty(rows, is_near, is_far, far, run.exponent, negligible)

    # `current` is either `best` itself, or has one pair more and some penalty.
    best = current = run.start
    current_penalty = 0.0
    hops = 0
    failures = 0
    while failures < MOST_HOPS_WITHOUT_GAIN and len(best) // 2 < run.goal and not budget.spent:
        candidate = current
        if current is not best:
            dropped = rng.integers(len(current) // 2)
            candidate = np.delete(current, [2 * dropped, 2 * dropped + 1], axis=0)
            minimise(candidate)
        candidate = _with_new_pair(candidate, far, run.exponent, rng)
        penalty = minimise(candidate)
        hops += 1
        failures += 1
        if penalty <= negligible:
            best = current = candidate
            failures = 0
        elif current is best or penalty < current_penalty * rng.uniform(1, LARGEST_ACCEPTED_RISE):
            current = candidate
            current_penalty = penalty
    return HoppingOutcome(best, hops)


def _with_new_pair(
    rows: np.ndarray, far: float, exponent: float, rng: np.random.Generator
) -> np.ndarray:
    """Insert the best of some random pairs that lie across the middle of the others."""
    dimension = rows.shape[1]
    directions = rng.normal(size=(CANDIDATE_PAIRS, dimension))
    directions *= far / np.linalg.norm(directions, exponent, axis=1, keepdims=True)
    # The first center and the last point may lie arbitrarily far out, so they do not count.
    middle = rows[1:-1].mean(axis=0) if len(rows) > 2 else np.zeros(dimension)
    centers = middle - rng.random((CANDIDATE_PAIRS, 1)) * directions
    centers += rng.normal(0, OFFSET_FROM_MIDDLE / math.sqrt(dimension), centers.shape)
    candidates = np.stack([centers, centers + directions], axis=1)
    together = np.vstack([rows, candidates.reshape(-1, dimension)])
    pair, position = _best_insertion(together, len(rows) // 2, exponent)
    return np.insert(rows, 2 * position, together[2 * pair : 2 * pair + 2], axis=0)


def _hop_once() -> None:
    start = np.zeros((0, 1))
    _hop(
        HoppingRun(
            Fraction(1, 2),
            exponent=2.0,
            pattern=Pattern.SCATTERING,
            start=start,
            goal=1,
            seconds=math.inf,
            seed=0,
        )
    )


# The kernels.

# The step size of the descent starts at the first value, and never passes the second.
FIRST_STEP = 0.05
LONGEST_STEP = 0.2
# It is multiplied by these after a rise and after a fall of the penalty.
STEP_FACTOR_AFTER_RISE = 0.7
STEP_FACTOR_AFTER_FALL = 1.02
# The descent gives up if this many steps leave more than this share of the penalty.
STALL_STEPS = 100
STALL_SHARE = 0.97
# This keeps the gradient finite where two points coincide.
LEAST_DISTANCE = 1e-12


@kernel
def _minimise_penalty(
    rows: np.ndarray,
    is_near: np.ndarray,
    is_far: np.ndarray,
    far: float,
    exponent: float,
    negligible: float,
) -> float:
    """Move the rows in place until the penalty is negligible or stalls, and return it.

    This is gradient descent with momentum. The momentum is reset whenever the penalty rises.
    """
    descent = np.zeros_like(rows)
    velocity = np.zeros_like(rows)
    step = FIRST_STEP
    penalty = _penalty(rows, descent, is_near, is_far, far, exponent)
    at_last_check = penalty
    steps = 0
    while penalty > negligible:
        for index in range(len(rows)):
            for axis in range(rows.shape[1]):
                velocity[index, axis] += step * descent[index, axis]
                rows[index, axis] += velocity[index, axis]
        before = penalty
        penalty = _penalty(rows, descent, is_near, is_far, far, exponent)
        if penalty > before:
            velocity[:] = 0
            step *= STEP_FACTOR_AFTER_RISE
        else:
            step = min(step * STEP_FACTOR_AFTER_FALL, LONGEST_STEP)
        steps += 1
        if steps % STALL_STEPS == 0:
            if not penalty < STALL_SHARE * at_last_check:
                break
            at_last_check = penalty
    return penalty


@lean_kernel
def _penalty(
    rows: np.ndarray,
    descent: np.ndarray,
    is_near: np.ndarray,
    is_far: np.ndarray,
    far: float,
    exponent: float,
) -> float:
    """Return the sum of the squared violations, and set `descent` to −½ times its gradient.

    `is_near[i, j]` says that center i must be within 1 of point j, and `is_far[i, j]` at least `far` from it.
    """
    descent[:] = 0
    total = 0.0
    for i in range(len(is_near)):
        for j in range(len(is_near)):
            if is_near[i, j] or is_far[i, j]:
                distance = _distance(rows, 2 * i, 2 * j + 1, exponent)
                excess = max(0.0, distance - 1) if is_near[i, j] else min(0.0, distance - far)
                if excess:
                    total += excess * excess
                    _add_descent(rows, descent, 2 * i, 2 * j + 1, exponent, distance, excess)
    return total


@lean_kernel
def _add_descent(
    rows: np.ndarray,
    descent: np.ndarray,
    a: int,
    b: int,
    exponent: float,
    distance: float,
    excess: float,
) -> None:
    """Pull rows a and b together in proportion to `excess`, or push them apart if it is negative."""
    for axis in range(rows.shape[1]):
        difference = rows[a, axis] - rows[b, axis]
        if exponent == 2:
            slope = difference / max(distance, LEAST_DISTANCE)
        elif exponent == 1 or abs(difference) == distance:
            slope = math.copysign(1.0, difference)
        else:
            slope = 0.0
        descent[a, axis] -= excess * slope
        descent[b, axis] += excess * slope


@kernel
def _best_insertion(rows: np.ndarray, length: int, exponent: float) -> tuple[int, int]:
    """Return the candidate pair, and the position for it, that add the least penalty.

    The first `length` pairs of `rows` are the sequence, and the others are the candidates.
    """
    least = math.inf
    best = (length, length)
    for pair in range(length, len(rows) // 2):
        # At position 0, the center of every pair in the sequence must cover the candidate's point.
        penalty = 0.0
        for other in range(length):
            penalty += _covering_penalty(rows, other, pair, exponent)
        for position in range(length + 1):
            if penalty < least:
                least = penalty
                best = (pair, position)
            if position < length:  # move the candidate behind the next pair
                penalty -= _covering_penalty(rows, position, pair, exponent)
                penalty += _covering_penalty(rows, pair, position, exponent)
    return best


@lean_kernel
def _covering_penalty(rows: np.ndarray, later: int, earlier: int, exponent: float) -> float:
    """Return the squared excess over 1 of the distance from the later center to the earlier point."""
    return max(0.0, _distance(rows, 2 * later, 2 * earlier + 1, exponent) - 1) ** 2


@lean_kernel
def _distance(rows: np.ndarray, a: int, b: int, exponent: float) -> float:
    total = 0.0
    for axis in range(rows.shape[1]):
        difference = abs(rows[a, axis] - rows[b, axis])
        if exponent == math.inf:
            total = max(total, difference)
        elif exponent == 2:
            total += difference * difference
        else:
            total += difference
    return math.sqrt(total) if exponent == 2 else total


_KERNELS = KernelGroup(_hop_once, compile_seconds=3)
