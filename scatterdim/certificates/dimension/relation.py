"""The relations that a table speaks of, between its centers and the points."""

from functools import cached_property

import numpy as np

from scatterdim.certificates.dimension.sets import pack, unions, unpack
from scatterdim.certificates.document import items
from scatterdim.errors import require
from scatterdim.jsonlike import Json
from scatterdim.spaces.radii import Radii
from scatterdim.spaces.threshold import Thresholds


class Relation:
    """`near` and `far` have a row for each of the table's centers, and a column for each point.

    With `sharp`, which centers a point separates is told radius by radius. Then the centers must be
    those of a true scattering, and so none may stand in for another.
    """

    def __init__(
        self, thresholds: Thresholds, alive: np.ndarray, record: Json, sharp: Radii | None = None
    ) -> None:
        self._thresholds = thresholds
        self._sharp = sharp
        self._kept = [
            thresholds.space.center_index(label) for label in items(record, "centers", str)
        ]
        self.size = size = len(self._kept)
        dropped = sorted(set(alive.tolist()) - set(self._kept))
        require(size + len(dropped) == len(alive), "a table lists a center twice, or a stray one")
        require(not (sharp and dropped), "a sharp table leaves out a center")
        _, near, far = thresholds.relation(np.array(self._kept + dropped, int))
        require(not (near & far).any(), "an interval of radii is so wide that near and far overlap")
        # A point that is far from no center is never played.
        near = (near & far.any(axis=1, keepdims=True)).T
        far = far.T
        _require_replaceable(np.hstack([pack(near), pack(far)]), np.any(far, axis=1), size)
        self.near = near[:size]
        self.far = far[:size]

    @cached_property
    def inseparable(self) -> np.ndarray:
        """For each center, the set of others with which no point is near one and far from the other."""
        if self._sharp:
            separated = self._separated_at_some_radius(self._sharp)
        else:
            separated = unions(pack(self.near), pack(self.far.T))
        table = unpack(separated, self.size)
        return pack(~(table | table.T | np.eye(self.size, dtype=bool)))

    def _separated_at_some_radius(self, radii: Radii) -> np.ndarray:
        space = radii.space
        table = self._thresholds.table
        require(table is not None, "the input is too large for a sharp table")
        assert table is not None
        starts, fars = (np.array(keys, table.dtype) for keys in radii.pieces())
        by_point = np.ascontiguousarray(table[np.searchsorted(space.centers, self._kept)].T)
        # Most of the near pairs are in the first piece.
        in_first = self.near if len(starts) == 1 else self.near & (starts[1] > by_point.T)
        separated = unions(pack(in_first), pack(self.far.T))
        for keys, others in zip(by_point, (self.near & ~in_first).T, strict=True):
            near = np.flatnonzero(others)
            piece = np.searchsorted(starts, keys[near], side="right") - 1
            separated[near] |= pack(keys > fars[:, None])[piece]
        return separated

    def symmetries(self, record: Json) -> np.ndarray:
        """The identity, and the listed permutations, each of which must map moves to moves."""
        identity = list(range(self.size))
        listed = items(record, "symmetries", list)
        require(not (self._sharp and listed), "a sharp table has a symmetry")
        moves = self._moves(identity) if listed else None
        for order in listed:
            permutes = all(type(i) is int for i in order) and sorted(order) == identity
            require(permutes, "a symmetry is not a permutation of the table's centers")
            require(self._moves(order) == moves, "a symmetry does not preserve near and far")
        return np.array([identity, *listed], int)

    def _moves(self, order: list[int]) -> set[bytes]:
        rows = pack(np.vstack([self.near[order], self.far[order]]).T)
        return {row.tobytes() for row in rows[self.far.any(axis=0)]}


def _require_replaceable(traces: np.ndarray, is_far: np.ndarray, kept: int) -> None:
    """A dropped center is far from no point, or some kept one is near and far wherever it is."""
    missing = ~traces[:kept]
    for trace in traces[kept:][is_far[kept:]]:
        require(
            not (trace & missing).any(axis=1).all(),
            "a table leaves out a center that none of its own can replace",
        )
