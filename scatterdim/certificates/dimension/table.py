"""Checking a table of states.

A *state* is a set of the table's centers, such as those that cover every point played so far. The
table claims, for each, a bound on the scatterings with all their centers inside it.
"""

from collections.abc import Iterator

import numpy as np

from scatterdim.certificates.dimension.relation import Relation
from scatterdim.certificates.dimension.sets import (
    colours,
    common_sizes,
    pack,
    sizes,
    unions,
    unpack,
)
from scatterdim.certificates.document import decoded, field
from scatterdim.errors import InputError, require
from scatterdim.jsonlike import Json

# States are taken so many at a time, and fewer where they meet each point, to stay in the cache.
AT_ONCE = 1024
CELLS_AT_ONCE = 2**16


def check_table(relation: Relation, record: Json, bound: int) -> None:
    table = _Table(relation, record)
    # 1. The first state holds all centers, and has the bound that is wanted.
    is_all = sizes(table.states[:1]) == relation.size
    require(
        is_all.any() and table.bounds[0] <= bound, f"no state gives all centers the bound {bound}"
    )
    # 2. The successors of a state have smaller bounds.
    sources = np.repeat(np.arange(len(table.counts)), table.counts)
    falls = table.bounds[table.successors] < table.bounds[sources]
    require(falls.all(), "a state's successor has no smaller bound")
    # 3. Each move from a state with successors leads into one of them, or to a small set.
    for part in _parts(0, len(table.counts), AT_ONCE):
        table.require_moves_covered(part)
    # 4. Each other state has few colours.
    for part in _parts(len(table.counts), len(table.states), 4 * AT_ONCE):
        too_many = colours(table.states[part], relation.inseparable) > table.bounds[part]
        require(
            not too_many.any(),
            f"state {part.start + too_many.argmax()} has more colours than its bound",
        )


def _parts(start: int, stop: int, step: int) -> Iterator[slice]:
    return (slice(first, min(first + step, stop)) for first in range(start, stop, step))


class _Table:
    def __init__(self, relation: Relation, record: Json) -> None:
        self.size = relation.size
        self.point_count = relation.near.shape[1]
        self.near_points = pack(relation.near)
        self.far_points = pack(relation.far)
        self.near_centers = pack(relation.near.T)
        self.symmetries = relation.symmetries(record)
        self.bounds = decoded(field(record, "bounds"), "bounds", "<u2").astype(int)
        self.counts = decoded(field(record, "counts"), "counts", "<u4").astype(int)
        self.successors = decoded(field(record, "successors"), "successors", "<u4").astype(int)
        self.images = decoded(field(record, "images"), "images", "<u2")
        words = decoded(field(record, "states"), "states", "<u8")
        everything = pack(np.ones((1, self.size), bool))
        fits = (
            len(words) == len(self.bounds) * everything.size
            and len(self.counts) <= len(self.bounds)
            and len(self.successors) == self.counts.sum()
            and len(self.images) in (0, len(self.successors))
            and (self.successors < len(self.bounds)).all()
            and (self.images < len(self.symmetries)).all()
        )
        if not fits:
            raise InputError("the lists of a table do not fit together")
        self.states = words.reshape(-1, everything.size) & everything
        self.starts = np.append(0, np.cumsum(self.counts))

    def require_moves_covered(self, part: slice) -> None:
        states = self.states[part]
        counts = self.counts[part]
        # The moves: points that are far from a center of the state.
        moves = unions(states, self.far_points)
        # A move leaves a successor if it is near a center that the state has and the successor lacks.
        lacking = np.repeat(states, counts, axis=0) & ~self._successors_of(part)
        leaving = unions(lacking, self.near_points)
        firsts = self.starts[part] - self.starts[part.start]
        moves[counts > 0] &= np.bitwise_and.reduceat(leaving, firsts[counts > 0], axis=0)

        doubtful = np.flatnonzero(moves.any(axis=1))
        for few in _parts(0, len(doubtful), 1 + CELLS_AT_ONCE // max(1, self.point_count)):
            rows = doubtful[few]
            left = common_sizes(states[rows], self.near_centers)
            is_large = pack(left >= self.bounds[part][rows, None])
            failing = (is_large & moves[rows]).any(axis=1)
            state = part.start + rows[failing.argmax()]
            require(
                not failing.any(), f"a move from state {state} leads to a set that nothing bounds"
            )

    def _successors_of(self, part: slice) -> np.ndarray:
        listed = slice(self.starts[part.start], self.starts[part.stop])
        sets = self.states[self.successors[listed]]
        moved = np.flatnonzero(self.images[listed])
        members = unpack(sets[moved], self.size)
        sets[moved] = pack(
            np.take_along_axis(members, self.symmetries[self.images[listed][moved]], axis=1)
        )
        return sets
