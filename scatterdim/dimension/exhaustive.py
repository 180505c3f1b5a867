"""The exhaustive search: a beam over layers of states that widens until nothing is left.

A state is the set of centers that cover every point played, and layer d holds states reached by d
moves. A state is discarded when its colouring bound cannot beat the best length, or when it lies
inside a state (or a symmetric image of one) that was expanded in the same layer.
"""

import math
from collections.abc import Iterator

import numpy as np

from scatterdim.budget import Budget
from scatterdim.dimension import kernels
from scatterdim.dimension.board import Board, Pairs
from scatterdim.dimension.layer import BOUND, PARENT, SIZE, Layer, shared_out

FIRST_WIDTH = 4
SLICE_WORK = 2**23


class LayeredSearch:
    """Looks for a scattering longer than `floor` on one board."""

    def __init__(
        self, board: Board, floor: int, budget: Budget, *, memory: int, jobs: int = 1
    ) -> None:
        self.board, self.floor, self.budget = board, floor, budget
        self.memory, self.jobs = memory, jobs
        self.layers = [Layer(board, jobs)]
        self.layers[0].add(np.append(board.everything, np.zeros((1, 1), np.uint64), axis=1))
        self._chain: list[np.ndarray] = []
        self._images = np.arange(len(board.centers), dtype=np.uint32)[:, None].copy()
        self._full = False
        # So many states keep one kernel call short, and its output a small part of the memory.
        cells = max(1, board.near_centers.size + len(board.points))
        self._slice = max(
            1, min(SLICE_WORK // (cells + len(board.centers) ** 2 // 64), memory // (512 * cells))
        )

    @property
    def pairs(self) -> Pairs:
        """The longest scattering found, if it beat the first floor."""
        return self.board.pairs_along(self._chain)

    @property
    def upper(self) -> int:
        """A longer scattering than `floor` must pass through a pending state."""
        bounds = [
            depth + int(layer.facts[ids, BOUND].max())
            for depth, layer in enumerate(self.layers)
            for ids in layer.pending
            if len(ids)
        ]
        return max([self.floor, *bounds])

    def widen(self, widest: float = math.inf, *, until_longer: bool = False) -> None:
        """Sweep with ever wider beams; without a limit on the width, until the search is complete."""
        width = FIRST_WIDTH
        while not self.budget.spent:
            before = self.floor
            if width > FIRST_WIDTH:
                self.use_symmetry()
            self.sweep(min(width, widest))
            if self._full:
                self._finish_depth_first()
            improved = self.floor > before
            if width >= widest or (until_longer and improved) or self.upper == self.floor:
                return
            # A beam that found nothing longer suggests that only the proof remains.
            width *= 8 if improved else 64

    def open_root(self) -> None:
        """Make the first move only, after which `upper` rests on colouring each ball."""
        self._advance(0, 1)

    def use_symmetry(self) -> None:
        self._images = np.ascontiguousarray(self.board.symmetries.T, np.uint32)

    def sweep(self, width: float) -> None:
        """Expand up to `width` states in each layer, from the top down, while memory lasts."""
        depth = 0
        while depth < len(self.layers) and not (self.budget.spent or self._full):
            self._advance(depth, width)
            depth += 1

    def _finish_depth_first(self) -> None:
        """Out of memory: take the deepest states first, and forget each layer once it is done."""
        for layer in self.layers:
            layer.forget_index()
        while self.layers and not self.budget.spent:
            if any(map(len, self.layers[-1].pending)):
                self._advance(len(self.layers) - 1, self._slice)
            else:
                self.layers.pop()

    def _advance(self, depth: int, width: float) -> None:
        layer, forgetting = self.layers[depth], self._full
        if forgetting:
            queue = layer.pending.pop()
            queue = queue[layer.facts[queue, BOUND] > self.floor - depth]
        else:
            queue = layer.take_pending(self.floor + 1 - depth)
            # Supersets go first. A beam that must choose takes the highest bounds.
            rank = layer.facts[queue, SIZE].astype(np.int64)
            if len(queue) > 4 * width:
                rank += layer.facts[queue, BOUND].astype(np.int64) << 20
            else:
                width = math.inf
            queue = queue[np.argsort(-rank, kind="stable")]
        taken = 0
        while len(queue) and taken < width and not self.budget.spent and self._full == forgetting:
            step = int(min(self._slice, 2 * width - taken, 2**18 // self._images.shape[1]))
            ids, queue = (
                layer.admit(queue[:step], self._images, grow_index=not forgetting),
                queue[step:],
            )
            taken += len(ids)
            layer.expanded.append(ids)
            self._expand(depth, ids)
        if len(queue):
            layer.pending.append(queue)

    def _expand(self, depth: int, ids: np.ndarray) -> None:
        board, states, need = self.board, self.layers[depth].states, self.floor - depth
        tables = board.near_centers, board.near_points, board.far_points
        for children in shared_out(
            lambda part: kernels.expand(states, ids[part], *tables, need), len(ids), self.jobs
        ):
            if len(children):
                if depth + 1 == len(self.layers):
                    self.layers.append(Layer(board, self.jobs))
                self.layers[depth + 1].add(children)
                if depth + 1 > self.floor:
                    self.floor, self._chain = depth + 1, self._chain_to(depth, children[0])
        if len(ids) >= min(self._slice, 64) // 4:
            # Growing an array holds its old and new copies at once, hence the margin.
            self._full |= 3 * sum(layer.nbytes for layer in self.layers) > self.memory
            self.budget.progress("layer %d; longest so far on this board: %d", depth, self.floor)

    def _chain_to(self, depth: int, child: np.ndarray) -> list[np.ndarray]:
        chain, state = [child[:-1].copy()], int(child[-1])
        for layer in self.layers[depth::-1]:
            chain.append(layer.states[state].copy())
            state = layer.facts[state, PARENT]
        return chain[::-1]

    def expanded_states(self) -> Iterator[tuple[int, int]]:
        """Each expanded state as a bit mask, with its depth."""
        for depth, layer in enumerate(self.layers):
            for ids in layer.expanded:
                for row in layer.states[ids]:
                    yield int.from_bytes(row.tobytes(), "little"), depth
