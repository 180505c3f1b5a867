"""The dimension as a step function of ε.

Breakpoints can be irrational in Euclidean space, so the search works with the *stretch*
(1+ε)^power, which is a ratio of keys.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from scatterdim.budget import DEFAULT_SECONDS, Budget
from scatterdim.certificates.bundle import bundle
from scatterdim.certificates.document import Certificate
from scatterdim.certificates.scattering import Scattering
from scatterdim.dimension.api import checked_scattering, load_kernels, read_settings
from scatterdim.dimension.board import Pairs
from scatterdim.dimension.radii import Levels, extreme_keys
from scatterdim.dimension.solver import Settings, Solver
from scatterdim.errors import InputError
from scatterdim.exact import Number, non_negative, positive, rational_root, show
from scatterdim.files import PathLike
from scatterdim.results import Result
from scatterdim.spaces import Space, as_space

QUICK_PROBES = 3


@dataclass(frozen=True)
class Step:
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
        return math.sqrt(self.limit_squared) - 1 if root is None else root - 1

    def show_eps(self) -> str:
        return (
            show(self.eps_below) if isinstance(self.eps_below, Fraction) else repr(self.eps_below)
        )


@dataclass(frozen=True, repr=False)
class ProfileResult(Result):
    """Steps by rising ε. If the search was cut short, the first step's length is a lower bound."""

    steps: tuple[Step, ...]
    min_eps: Fraction
    stop: str
    _space: Space

    @property
    def exact(self) -> bool:
        return self.stop == "complete"

    def certificate(self) -> Certificate:
        """A scattering for each step. That no longer one exists is computed, not certified."""
        found = [step.scattering for step in self.steps] or [
            Scattering((), Fraction(1, 2), Fraction(1))
        ]
        return bundle(
            self._space, [{"kind": "scattering", "length": len(s), **s.to_json()} for s in found]
        )

    def plot(self, path: PathLike) -> None:
        from scatterdim.plots.chart import step_chart

        step_chart(
            float(self.min_eps), [(float(s.eps_below), s.length) for s in self.steps], self.exact
        ).save(path)

    def to_json(self) -> dict[str, Any]:
        steps = [
            {
                "eps_below": s.show_eps(),
                "length": s.length,
                "limit_squared": str(s.limit_squared),
                **s.scattering.to_json(),
            }
            for s in self.steps
        ]
        return {
            "steps": steps,
            "min_eps": show(self.min_eps),
            "exact": self.exact,
            "stop": self.stop,
        }

    def __str__(self) -> str:
        state = "exact" if self.exact else f"open for small ε: {self.stop.replace('_', ' ')}"
        lines, start = (
            [f"the scatter dimension has {len(self.steps)} steps ({state})"],
            show(self.min_eps),
        )
        for step in self.steps:
            bound = "" if self.exact or step is not self.steps[0] else "at least "
            lines.append(
                f"  {start} {'<' if start == '0' else '≤'} ε < {step.show_eps()}: {bound}{step.length}"
            )
            start = step.show_eps()
        return "\n".join(lines)


class _Profiler:
    def __init__(
        self, space: Space, radius: Fraction | None, settings: Settings, budget: Budget
    ) -> None:
        self.space, self.radius, self.settings, self.budget = space, radius, settings, budget
        self.levels = Levels(space, budget) if radius is None else None
        self.top = Fraction(2) ** space.power

    def limit(self, pairs: Pairs) -> Fraction:
        """The stretch at which these pairs stop scattering, capped at ε = 1."""
        space = self.space
        near, far = extreme_keys(space, pairs)
        base = near if self.radius is None else self.radius**space.power * space.denominator
        return (
            self.top if far >= space.infinite or not base else min(self.top, far / Fraction(base))
        )

    def find(self, length: int, stretch: Fraction, method: str) -> tuple[Pairs, bool]:
        """A scattering of this length, or else whether there is provably none."""
        settings = replace(self.settings, method=method)
        solver = Solver(
            self.space,
            stretch,
            self.radius,
            settings,
            self.budget,
            levels=self.levels,
            wanted=length,
        )
        solver.run()
        if len(solver.best) < length:
            return [], solver.upper < length
        slack = [self.space.key(x, p) for x, p in solver.best]
        kept = sorted(sorted(range(len(slack)), key=lambda i: -slack[i])[:length])
        return [solver.best[i] for i in kept], False

    def breakpoint(self, length: int, low: Fraction, high: Fraction) -> tuple[Pairs, bool]:
        """The scattering of this length that lasts longest, if one outlasts `low`; and if that is proved."""
        best: Pairs = []
        while low < high:
            ceiling = high
            for _ in range(
                QUICK_PROBES
            ):  # narrow beams leap ahead, so that few exact searches are needed
                middle = (low + ceiling) / 2
                if low < ceiling and (found := self.find(length, middle, "heuristic")[0]):
                    best, low = found, self.limit(found)
                else:
                    ceiling = middle
            if low < high:
                found, proved = self.find(length, low, "exhaustive")
                if not found:
                    return best, proved
                best, low = found, self.limit(found)
            self.budget.progress("finding the last ε with a scattering of length %d", length)
        return best, True

    def step(self, pairs: Pairs, stretch: Fraction) -> Step:
        squared, eps, scale = stretch ** (2 // self.space.power), Fraction(0), 100
        while eps <= 0:
            scale *= 10
            eps = Fraction(math.isqrt(math.ceil(squared * scale**2) - 1), scale) - 1
        return Step(len(pairs), squared, checked_scattering(self.space, pairs, eps, self.radius))


def scatter_profile(
    space: Any,
    *,
    radius: Number | None = None,
    min_eps: Number = 0,
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    jobs: int = 1,
    memory: Number = 4,
) -> ProfileResult:
    """The scatter dimension for every ε from `min_eps` up to 1, with exact breakpoints.

    It works from large ε down, so a time limit leaves only the smallest ε open.
    """
    space, least = as_space(space), non_negative(min_eps, "min_eps")
    if least >= 1:
        raise InputError(f"min_eps must be below 1, got {show(least)}")
    fixed, settings = (
        None if radius is None else positive(radius, "radius"),
        read_settings("auto", seed, jobs, memory),
    )
    load_kernels(space)
    profiler = _Profiler(space, fixed, settings, Budget(time_limit))
    stages: list[tuple[Pairs, Fraction]] = [([], profiler.top)]
    while True:
        pairs, proved = profiler.breakpoint(
            len(stages[-1][0]) + 1, (1 + least) ** space.power, stages[-1][1]
        )
        if not (pairs and proved):
            break
        limit = profiler.limit(pairs)
        stages[-1:] = [*stages[-1:] * (limit < stages[-1][1]), (pairs, limit)]
    stop = (
        "complete" if proved else profiler.budget.reason if profiler.budget.spent else "too_large"
    )
    return ProfileResult(tuple(profiler.step(*stage) for stage in stages[::-1]), least, stop, space)
