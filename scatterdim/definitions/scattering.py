"""ε-scatterings, whose greatest length is the scatter dimension (Definition 4.1 of the paper).

Comatchings and ladders are two special kinds of scattering.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias, overload

import numpy as np

from scatterdim.definitions.stop import PlainEnum
from scatterdim.errors import one_line, one_of
from scatterdim.exact import show
from scatterdim.jsonlike import JsonObject

# A center and a point, by label.
Pair: TypeAlias = tuple[str, str]
# Pairs of a center and a point, by vertex number, as the searches hold them.
Pairs: TypeAlias = list[tuple[int, int]]


class Pattern(PlainEnum):
    """What a scattering says of δ(xᵢ, pⱼ) for j > i: nothing, at most r, or more than (1+ε)r."""

    SCATTERING = "scattering"
    COMATCHING = "comatching"
    LADDER = "ladder"

    @classmethod
    def parse(cls, name: str) -> "Pattern":
        return cls(one_of(name, list(cls), "pattern"))

    def cells(self, length: int) -> tuple[np.ndarray, np.ndarray]:
        """Return two Boolean matrices: whether center i must be near point j, and far from it."""
        is_earlier = np.tri(length, k=-1, dtype=bool)
        is_own = np.eye(length, dtype=bool)
        near = ~is_own if self is Pattern.COMATCHING else is_earlier
        far = ~is_earlier if self is Pattern.LADDER else is_own
        return near, far

    @property
    def measure(self) -> str:
        """The name of the greatest length, to follow "ε-"."""
        return "scatter dimension" if self is Pattern.SCATTERING else f"{self} index"


@dataclass(frozen=True)
class Scattering(Sequence[Pair]):
    """Pairs (xᵢ, pᵢ) of a center and a point with δ(xᵢ, pⱼ) ≤ r for j < i, and δ(xᵢ, pᵢ) > (1+ε)r.

    It is a sequence of its pairs. Making one checks nothing; `check_scattering` does.

    Attributes
    ----------
    pairs : tuple of (str, str)
        The labels of each center and point.
    eps : Fraction
        The ε in the definition, between 0 and 1.
    radius : Fraction
        The r in the definition.
    pattern : {"scattering", "comatching", "ladder"}
        In a comatching, δ(xᵢ, pⱼ) ≤ r holds for j > i too. In a ladder, δ(xᵢ, pⱼ) > (1+ε)r does.

    Examples
    --------
    >>> scattering = scatterdim.scatter_dimension([0, 2], eps="1/2", radius=1).scattering
    >>> len(scattering)
    2
    >>> sorted(scattering)
    [('0', '1'), ('1', '0')]
    """

    pairs: tuple[Pair, ...]
    eps: Fraction
    radius: Fraction
    pattern: Pattern = Pattern.SCATTERING

    def __len__(self) -> int:
        return len(self.pairs)

    @overload
    def __getitem__(self, index: int) -> Pair: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Pair, ...]: ...

    def __getitem__(self, index: int | slice) -> Pair | tuple[Pair, ...]:
        return self.pairs[index]

    def __iter__(self) -> Iterator[Pair]:
        return iter(self.pairs)

    def __str__(self) -> str:
        return one_line(" ".join(f"({x}, {p})" for x, p in self.pairs)) or "(empty)"

    def to_json(self) -> JsonObject:
        """Return the fields `eps`, `radius` and `scattering` of a certificate."""
        pairs = [list(pair) for pair in self.pairs]
        return {"eps": show(self.eps), "radius": show(self.radius), "scattering": pairs}
