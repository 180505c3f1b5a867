"""The public function `scatter_profile`: the dimension as a step function of ε.

The dimension never rises with ε, and a given sequence of pairs scatters exactly while ε is below some
limit. So for each length in turn, the search looks for the scattering whose limit is highest: that
limit is the length's breakpoint. It asks `solver` for a scattering of that length at the best limit so
far, until the answer is that there is none.

Breakpoints can be irrational in Euclidean space. So the search works with the *stretch* (1+ε)^power,
which is a ratio of keys (see `radii`).
"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from scatterdim.certificates.bundle import bundle, scattering_part
from scatterdim.certificates.document import Certificate
from scatterdim.definitions.scattering import Pairs, Scattering
from scatterdim.definitions.stop import Stop
from scatterdim.dimension.api import checked_scattering, kernels_for
from scatterdim.dimension.proof import UpperBoundEvidence
from scatterdim.dimension.radii import CriticalRadii, DimensionProblem, extreme_keys
from scatterdim.dimension.settings import DimensionMethod, DimensionSettings, read_settings
from scatterdim.dimension.solver import DimensionSolver
from scatterdim.errors import InputError, counted
from scatterdim.exact import Number, non_negative, positive, ratio, rational_root, show
from scatterdim.jsonlike import JsonObject
from scatterdim.plots.scene import Scene
from scatterdim.results import PlottableResult
from scatterdim.running.budget import DEFAULT_SECONDS, Budget
from scatterdim.spaces import Space, as_space
from scatterdim.spaces.convert import SpaceLike

# Before each exact search for a breakpoint, this many steps of bisection use only beam searches. They
# raise the limit cheaply, so that fewer exact searches are needed.
HEURISTIC_BISECTIONS = 3


@dataclass(frozen=True)
class ProfileStep:
    """Scatterings of this length exist exactly while (1+ε)² < `limit_squared`.

    `scattering` is one of them, at an ε just below the breakpoint.
    """

    length: int
    limit_squared: Fraction
    scattering: Scattering

    @property
    def eps_below(self) -> Fraction | float:
        """The breakpoint: a fraction where it is rational."""
        root = rational_root(self.limit_squared)
        if root is None:
            return math.sqrt(self.limit_squared) - 1
        return root - 1

    def show_eps(self) -> str:
        """Return the breakpoint as text."""
        if isinstance(self.eps_below, Fraction):
            return show(self.eps_below)
        return repr(self.eps_below)


@dataclass(frozen=True, repr=False)
class ProfileResult(PlottableResult):
    """The scatter dimension as a step function of ε.

    Attributes
    ----------
    steps : tuple of ProfileStep
        By rising ε. Each has a `length`, the breakpoint `eps_below` up to which that length lasts,
        and a `scattering`. If the search was cut short, the first length is only a lower bound.
    min_eps : Fraction
        The ε at which the first step begins.
    stop : {"complete", "time_limit", "interrupted", "too_large"}
        Why the search ended.

    Examples
    --------
    >>> print(scatterdim.scatter_profile(nx.path_graph(7)))
    the scatter dimension has 2 steps (exact)
      0 < ε < 0.5: 6
      0.5 ≤ ε < 1: 4
    """

    steps: tuple[ProfileStep, ...]
    min_eps: Fraction
    stop: Stop
    _space: Space
    _radius: Fraction | None = None
    # For each step, the evidence for its upper bound at the ε where it begins, if a search left any.
    _evidence: tuple[UpperBoundEvidence | None, ...] = field(default=(), compare=False)

    @property
    def exact(self) -> bool:
        """Whether every step is settled."""
        return self.stop is Stop.COMPLETE

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """Return a bundle for `verify`: each step's scattering, and the profile with its upper bounds.

        If time or memory runs out while a proof is written, that step has a weaker upper bound.

        Parameters
        ----------
        time_limit : float, optional
            The seconds for searching again what was not recorded. By default there is no limit.
        """
        budget = Budget(time_limit)
        trivial = min(len(self._space.points), len(self._space.centers))
        steps = []
        for step, evidence in zip(self.steps, self._evidence, strict=True):
            lower = {"limit_squared": ratio(step.limit_squared), **step.scattering.to_json()}
            if evidence is None:
                steps.append(lower | {"upper": trivial, "proofs": []})
            else:
                with kernels_for(self._space):
                    steps.append(lower | evidence.certificate_fields(budget))
        radius = None if self._radius is None else show(self._radius)
        profile = {
            "kind": "profile",
            "min_eps": show(self.min_eps),
            "radius": radius,
            "steps": steps,
        }
        return bundle(
            self._space, [*(scattering_part(step.scattering) for step in self.steps), profile]
        )

    def _scene(self) -> Scene:
        from scatterdim.plots.chart import step_chart

        steps = [(float(step.eps_below), step.length) for step in self.steps]
        return step_chart(float(self.min_eps), steps, self.exact)

    def to_json(self) -> JsonObject:
        steps = [
            {
                "eps_below": step.show_eps(),
                "length": step.length,
                "limit_squared": str(step.limit_squared),
                **step.scattering.to_json(),
            }
            for step in self.steps
        ]
        return {
            "steps": steps,
            "min_eps": show(self.min_eps),
            "exact": self.exact,
            "stop": self.stop.value,
        }

    def __str__(self) -> str:
        state = "exact" if self.exact else f"open for small ε: {self.stop.in_words}"
        lines = [f"the scatter dimension has {counted(len(self.steps), 'step')} ({state})"]
        start = show(self.min_eps)
        for step in self.steps:
            is_open = not self.exact and step is self.steps[0]
            length = f"at least {step.length}" if is_open else step.length
            relation = "<" if start == "0" else "≤"
            lines.append(f"  {start} {relation} ε < {step.show_eps()}: {length}")
            start = step.show_eps()
        return "\n".join(lines)


class _Breakpoint(NamedTuple):
    """A scattering, and the stretch at which it stops being one."""

    pairs: Pairs
    limit: Fraction


class _ProfileSearch:
    """Finds the breakpoints of one space, from the largest ε down."""

    def __init__(
        self, space: Space, radius: Fraction | None, settings: DimensionSettings, budget: Budget
    ) -> None:
        self.space = space
        self.radius = radius
        self.settings = settings
        self.budget = budget
        # Each search replaces the stretch of this problem.
        self.problem = DimensionProblem.of(space, Fraction(1), radius, settings.rules)
        self.critical = CriticalRadii(self.problem.space, budget) if radius is None else None
        # For each stretch, the evidence of the first exact search that found nothing there.
        self.evidence: dict[Fraction, UpperBoundEvidence] = {}
        # The stretch at ε = 1.
        self.max_stretch = Fraction(2) ** space.power

    def breakpoints(self, min_stretch: Fraction) -> tuple[list[_Breakpoint], bool]:
        """Return the breakpoints above this stretch by rising length, and whether these are all."""
        found = [_Breakpoint([], self.max_stretch)]
        while True:
            last = found[-1]
            pairs, is_proved = self._highest_limit(len(last.pairs) + 1, min_stretch, last.limit)
            if not (pairs and is_proved):
                return found, is_proved
            limit = self._limit_of(pairs)
            if limit >= last.limit:  # the shorter length has no step of its own
                found.pop()
            found.append(_Breakpoint(pairs, limit))

    def step(self, found: _Breakpoint) -> ProfileStep:
        """Return the step that ends here, with its scattering at a short decimal ε just below."""
        limit_squared = found.limit ** (2 // self.space.power)
        eps = Fraction(0)
        scale = 100
        while eps <= 0:
            scale *= 10
            scaled_root = math.isqrt(math.ceil(limit_squared * scale**2) - 1)
            eps = Fraction(scaled_root, scale) - 1
        scattering = checked_scattering(self.space, found.pairs, eps, self.radius)
        return ProfileStep(len(found.pairs), limit_squared, scattering)

    def _highest_limit(self, length: int, low: Fraction, high: Fraction) -> tuple[Pairs, bool]:
        """Return the scattering of this length with the highest limit, and whether that is proved.

        No limit is above `high`. The scattering is [] if none has a limit above `low`.
        """
        best: Pairs = []
        while low < high:
            heuristic_high = high
            for _ in range(HEURISTIC_BISECTIONS):
                if low >= heuristic_high:
                    break
                middle = (low + heuristic_high) / 2
                found, _ = self._find(length, middle, DimensionMethod.HEURISTIC)
                if found:
                    best = found
                    low = self._limit_of(found)
                else:
                    heuristic_high = middle
            if low < high:
                found, is_proved = self._find(length, low, DimensionMethod.EXHAUSTIVE)
                if not found:
                    return best, is_proved
                best = found
                low = self._limit_of(found)
            self.budget.progress("finding the last ε with a scattering of length %d", length)
        return best, True

    def _find(self, length: int, stretch: Fraction, method: DimensionMethod) -> tuple[Pairs, bool]:
        """Return a scattering of this length or [], and whether it is proved that there is none."""
        problem = replace(self.problem, stretch=stretch)
        settings = replace(self.settings, method=method)
        solver = DimensionSolver(
            problem, settings, self.budget, critical=self.critical, wanted=length
        )
        solver.run()
        pairs = problem.input_pairs(solver.incumbent)
        if len(pairs) < length:
            if method == DimensionMethod.EXHAUSTIVE:
                self.evidence.setdefault(stretch, solver.evidence)
            return [], solver.upper < length
        # Of a longer scattering, the pairs that are farthest apart are kept, for a high limit.
        keys = [self.space.key(center, point) for center, point in pairs]
        kept = sorted(range(len(keys)), key=lambda i: -keys[i])[:length]
        return [pairs[i] for i in sorted(kept)], False

    def _limit_of(self, pairs: Pairs) -> Fraction:
        """Return the stretch at which these pairs stop scattering, capped at that of ε = 1."""
        space = self.space
        near, far = extreme_keys(space, pairs)
        if self.radius is None:
            radius_key = Fraction(near)
        else:
            radius_key = self.radius**space.power * space.denominator
        if far >= space.infinite or not radius_key:
            return self.max_stretch
        return min(self.max_stretch, far / radius_key)


def scatter_profile(
    space: SpaceLike,
    *,
    radius: Number | None = None,
    min_eps: Number = 0,
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    jobs: int = 1,
    memory: Number = 4,
) -> ProfileResult:
    """Find the scatter dimension for every ε up to 1, with exact breakpoints.

    It works from large ε down, so a time limit leaves only the smallest ε open.

    Parameters
    ----------
    space : Space, graph or table of points
        The metric, with its points and centers. A graph has the distances of its shortest paths.
    radius : number, optional
        The radius r. Without it, each length is the greatest over all radii.
    min_eps : number
        The smallest ε of interest, from 0 to below 1.
    time_limit : float or None
        In seconds for the whole profile, or None for no limit.
    seed : int
        Seeds the random choices on large inputs. It never changes an exact length.
    jobs : int
        The number of cores to use.
    memory : number
        The limit on the search's states, in GB. When it is reached, the search goes on more slowly.

    Returns
    -------
    ProfileResult
        The steps by rising ε, each with its length, its breakpoint and a scattering.

    Examples
    --------
    >>> profile = scatterdim.scatter_profile(nx.path_graph(7))
    >>> [(step.length, str(step.eps_below)) for step in profile.steps]
    [(6, '1/2'), (4, '1')]
    """
    space = as_space(space)
    least = non_negative(min_eps, "min_eps")
    if least >= 1:
        raise InputError(f"min_eps must be below 1, got {show(least)}")
    fixed = None if radius is None else positive(radius, "radius")
    settings = read_settings(method=DimensionMethod.AUTO, seed=seed, jobs=jobs, memory=memory)
    min_stretch = (1 + least) ** space.power
    with kernels_for(space):
        budget = Budget(time_limit)
        search = _ProfileSearch(space, fixed, settings, budget)
        breakpoints, is_complete = search.breakpoints(min_stretch)
    breakpoints.reverse()
    steps = tuple(search.step(found) for found in breakpoints)
    stop = Stop.COMPLETE if is_complete else budget.reason_or(Stop.TOO_LARGE)
    # Each step begins where the one before it ends.
    starts = [min_stretch, *(found.limit for found in breakpoints[:-1])]
    evidence = tuple(search.evidence.get(start) for start in starts)
    return ProfileResult(steps, least, stop, space, fixed, evidence)
