"""The best solution so far, and the lower bound that would certify it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from epas.checker.claim import Claim
from epas.checker.rounding import SLACK
from epas.problem import Problem
from scatterdim.budget import Budget


class Incumbent:
    def __init__(
        self, problem: Problem, eps: Fraction, centers: Any, seed: int, budget: Budget
    ) -> None:
        self.problem, self.eps, self.budget = problem, eps, budget
        self.random = np.random.default_rng(seed)
        self.centers: list[Any] = []
        self.value = math.inf
        self.offer(centers)
        self._grain = self.claim.grain

    def offer(self, centers: Any, value: float | None = None) -> bool:
        value = self.problem.value(centers) if value is None else value
        if not value < self.value * (1 - 1e-13) and self.centers:
            return False
        self.replace(centers, value)
        return True

    def replace(self, centers: Any, value: float | None = None) -> None:
        """Take these centers, which are known to be better even if floats cannot tell."""
        self.centers, self.value = (
            list(centers),
            self.problem.value(centers) if value is None else value,
        )
        self.claim: Claim = self.problem.claim(self.centers)

    @property
    def target(self) -> float:
        """A lower bound on the norm that leaves the checker room to certify 1+ε."""
        power = self.problem.norm.power
        cost = self.value**power
        needed = cost / float(1 + self.eps) * (1 + 8 * (power + 1) * SLACK)
        if self._grain is not None and self._grain > 1e3 * power * SLACK * cost:
            steps = math.ceil(round(Fraction(cost) / self._grain) / (1 + self.eps))
            needed = max(0.0, float((steps - 1) * self._grain) + 20 * (power + 1) * SLACK * cost)
        return needed ** (1 / power) + (self._float_error if self.value else 0)

    @property
    def _float_error(self) -> float:
        return 16 * self.problem.finite.float_error[1] * self.problem.unit_value

    @contextmanager
    def hurried(self, share: float) -> Iterator[None]:
        """Give a phase only this share of the time that is left."""
        whole, self.budget = self.budget, self.budget.part(share)
        try:
            yield
        finally:
            self.budget = whole

    def report(self, bound: float) -> None:
        power = self.problem.norm.power
        self.budget.progress(
            "cost %.8g; lower bound %.8g",
            self.value**power,
            min(max(bound, 0), self.value) ** power,
        )
