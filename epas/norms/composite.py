"""Norms made of norms."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from epas.norms.base import Norm, Weights, as_norm
from epas.norms.power import Lp, exponent, show_exponent
from scatterdim.errors import InputError
from scatterdim.exact import Number, whole


class Compose(Norm):
    """outer(inner₁(x), …, inner_m(x))."""

    def __init__(self, outer: Norm, inner: Iterable[Norm]) -> None:
        self.outer, self.inner = as_norm(outer), [as_norm(norm) for norm in inner]
        sizes = {norm.size for norm in self.inner} - {None}
        if not self.inner or len(sizes) > 1 or self.outer.size not in (None, len(self.inner)):
            raise InputError("composed norms must agree on the number of coordinates")
        self.size = next(iter(sizes), None)

    def value(self, x: np.ndarray) -> float:
        return self.outer.value(np.array([norm.value(x) for norm in self.inner]))

    def subgradient(self, x: np.ndarray, eps: float = 0.01) -> np.ndarray:
        x, each = np.asarray(x, float), math.sqrt(1 + eps) - 1
        shares = self.outer.subgradient(np.array([norm.value(x) for norm in self.inner]), each)
        parts = (
            share * norm.subgradient(x, each)
            for share, norm in zip(shares, self.inner, strict=True)
            if share
        )
        return sum(parts, np.zeros(len(x)))


class Priority(Norm):
    """norm(w·x): any norm, with a priority for each point."""

    def __init__(self, norm: Norm, weights: Iterable[Number]) -> None:
        self.norm, self.weights = as_norm(norm), Weights(weights)
        if self.norm.size not in (None, len(self.weights)):
            raise InputError(f"{len(self.weights)} weights for a norm on {self.norm.size} points")
        self.size, self.power = len(self.weights), self.norm.power

    def value(self, x: np.ndarray) -> float:
        return self.norm.value(x * self.weights.floats)

    def subgradient(self, x: np.ndarray, eps: float = 0.01) -> np.ndarray:
        return self.norm.subgradient(x * self.weights.floats, eps) * self.weights.floats

    def __repr__(self) -> str:
        return f"priority {self.norm}"


class Fair(Norm):
    """(z,q)-fair: the ℓq norm of the groups' weighted ℓz norms. By default, socially fair k-median.

    `groups` lists the positions of each group's points (they may overlap), or gives one group name
    for each point. With `average`, a group's sum is divided by its size.
    """

    def __init__(
        self,
        groups: Any,
        *,
        z: Number = 1,
        q: Number = math.inf,
        weights: Iterable[Number] | None = None,
        average: bool = False,
    ) -> None:
        self.z, self.q, self.average = (
            exponent(z, "the exponent z"),
            exponent(q, "the exponent q"),
            average,
        )
        self.groups, self.size = _memberships(
            list(groups.values() if isinstance(groups, Mapping) else groups)
        )
        self.weights = None if weights is None else Weights(weights)
        self.least_size = max(int(group.max()) for group in self.groups) + 1
        if self.weights is not None:
            if self.size not in (None, len(self.weights)) or self.least_size > len(self.weights):
                raise InputError(
                    f"the groups and the {len(self.weights)} weights are for different points"
                )
            self.size = len(self.weights)
        self._outer = Lp(show_exponent(self.q))
        self._inner = [
            Lp(
                show_exponent(self.z),
                weights=None if self.weights is None else [self.weights.exact[p] for p in group],
            )
            for group in self.groups
        ]
        sizes = np.array([len(group) if average else 1 for group in self.groups], float)
        self._shares = sizes ** (0 if self.z is None else -1 / float(self.z))

    def _group_values(self, x: np.ndarray) -> np.ndarray:
        return self._shares * [
            norm.value(x[group]) for norm, group in zip(self._inner, self.groups, strict=True)
        ]

    def value(self, x: np.ndarray) -> float:
        return self._outer.value(self._group_values(x))

    def subgradient(self, x: np.ndarray, eps: float = 0.0) -> np.ndarray:
        x, result = np.asarray(x, float), np.zeros(len(x))
        shares = self._outer.subgradient(self._group_values(x)) * self._shares
        for i in np.flatnonzero(shares):
            result[self.groups[i]] += shares[i] * self._inner[i].subgradient(x[self.groups[i]])
        return result

    def __repr__(self) -> str:
        return (
            f"({show_exponent(self.z)},{show_exponent(self.q)})-fair with {len(self.groups)} groups"
        )


def _memberships(groups: Sequence[Any]) -> tuple[list[np.ndarray], int | None]:
    if not groups:
        raise InputError("there must be at least one group")
    if all(isinstance(group, Iterable) and not isinstance(group, str) for group in groups):
        listed = [
            sorted({whole(p, "a point's position in a group") for p in group}) for group in groups
        ]
        if not all(listed) or max(group[-1] for group in listed) >= 2**31:
            raise InputError("a group is empty, or names a position that no input has")
        return [np.array(group) for group in listed], None
    members: dict[str, list[int]] = {}
    for position, name in enumerate(groups):
        members.setdefault(str(name), []).append(position)
    return [np.array(group) for group in members.values()], len(groups)
