"""What a search leaves behind on one board, and the table of states that is cut from it."""

import base64
from typing import NamedTuple

import numpy as np

from scatterdim.dimension.exhaustive import LayeredSearch
from scatterdim.dimension.kernels.children import SOURCE, TARGET
from scatterdim.dimension.kernels.facts import BOUND, EXPANDED, FATE, SIZE
from scatterdim.jsonlike import JsonObject
from scatterdim.spaces import Space

# The columns of a layer's `owners`.
STATE, SYMMETRY = range(2)


class _Layer(NamedTuple):
    states: np.ndarray
    facts: np.ndarray
    # From the layer above.
    edges: list[np.ndarray]
    owners: np.ndarray


class _Step(NamedTuple):
    """The successors that the needed states of one layer have in the next."""

    sources: np.ndarray
    targets: np.ndarray
    images: np.ndarray


class Trace:
    """The search must not have forgotten anything."""

    def __init__(self, search: LayeredSearch) -> None:
        self.centers = search.board.centers
        self.symmetries = search.images.T
        self.layers = [
            _Layer(layer.states, layer.facts, layer.edges, layer.owners) for layer in search.layers
        ]

    @property
    def nbytes(self) -> int:
        arrays = (
            array
            for layer in self.layers
            for array in (layer.states, layer.facts, layer.owners, *layer.edges)
        )
        return sum(array.nbytes for array in arrays)

    def table(self, space: Space, bound: int) -> JsonObject:
        """Only the states that this bound needs. It must be at least the search's own."""
        bound = min(bound, len(self.centers))
        needed = [np.zeros(1, int)]
        expanded = []
        steps = []
        for depth, layer in enumerate(self.layers):
            facts = layer.facts[needed[depth]]
            is_expanded = (facts[:, FATE] == EXPANDED) & (facts[:, BOUND] > bound - depth)
            expanded.append(is_expanded)
            if depth + 1 == len(self.layers) or not is_expanded.any():
                break
            steps.append(self._step(depth, needed[depth][is_expanded], bound - depth - 1))
            needed.append(np.flatnonzero(np.bincount(steps[-1].targets)))

        # The expanded states come first, and then those that their colouring bounds.
        order = np.argsort(~np.concatenate(expanded), kind="stable")
        numbers = np.split(np.argsort(order), np.cumsum([len(ids) for ids in needed])[:-1])
        states = np.concatenate(
            [layer.states[ids] for layer, ids in zip(self.layers, needed, strict=False)]
        )
        bounds = np.repeat(bound - np.arange(len(needed)), [len(ids) for ids in needed])
        sources, successors, images = self._renumbered(steps, needed, numbers)
        used, images = np.unique(np.append(0, images), return_inverse=True)
        return {
            "centers": space.names(self.centers),
            "symmetries": np.argsort(self.symmetries[used[1:]], axis=1).tolist(),
            "states": _packed(states[order], "<u8"),
            "bounds": _packed(bounds[order], "<u2"),
            "counts": _packed(
                np.bincount(sources, minlength=sum(map(np.count_nonzero, expanded))), "<u4"
            ),
            "successors": _packed(successors, "<u4"),
            "images": _packed(images[1:] if len(used) > 1 else images[:0], "<u2"),
        }

    def _step(self, depth: int, sources: np.ndarray, bound: int) -> _Step:
        below = self.layers[depth + 1]
        is_source = np.zeros(len(self.layers[depth].states), bool)
        is_source[sources] = True
        edges = np.concatenate(below.edges)
        edges = edges[
            is_source[edges[:, SOURCE]] & (below.facts[:, SIZE] > bound)[edges[:, TARGET]]
        ]
        edges = edges[np.argsort(edges[:, SOURCE], kind="stable")]
        targets = edges[:, TARGET].astype(int)
        images = np.zeros(len(targets), int)
        places = below.facts[:, FATE][targets]
        # A state that was bounded before its superset came must not now depend on that.
        inside = (places >= 0) & (below.facts[:, BOUND][targets] > bound)
        targets[inside] = below.owners[places[inside], STATE]
        images[inside] = below.owners[places[inside], SYMMETRY]
        return _Step(edges[:, SOURCE], targets, images)

    def _renumbered(
        self, steps: list[_Step], needed: list[np.ndarray], numbers: list[np.ndarray]
    ) -> _Step:
        """All steps as one, with each state by its place in the table."""
        by_id = []
        for layer, ids, places in zip(self.layers, needed, numbers, strict=False):
            by_id.append(np.zeros(len(layer.states), int))
            by_id[-1][ids] = places
        nothing = np.zeros(0, int)
        return _Step(
            np.concatenate(
                [nothing, *(by_id[depth][step.sources] for depth, step in enumerate(steps))]
            ),
            np.concatenate(
                [nothing, *(by_id[depth + 1][step.targets] for depth, step in enumerate(steps))]
            ),
            np.concatenate([nothing, *(step.images for step in steps)]),
        )


def _packed(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
