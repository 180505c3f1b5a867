"""The longest scattering for given near and far, by breadth-first branch and bound over sets of centers.

Problem. Find the longest sequence of pairs (xᵢ, pᵢ) in which the center xᵢ is far from its own point
pᵢ and near all earlier points (Abbasi et al., Definition 4.1).

Method. All that matters about a prefix is its *state*: the set of centers that are near all its
points. A *move* plays a point that is far from some center of the state, and leads to the state's
centers near that point. The answer is the most moves from the *root*, the state with all centers.
Layer d holds the states that were reached by d moves, and two rules prune them:

- Bound. A state allows at most as many moves as it has colours (see `matrices`). It is expanded only if
  its depth and its colours add up to more than the `cutoff`, which is the best length known.
- Dominance. A subset allows no more moves than its superset. A state is discarded if it is a subset
  of another state in its layer, or of that state's image under a symmetry.

The search works in *passes* from the root down, which all share the layers. A pass of limited width
is a beam search: it expands only the largest states of each layer, and finds long scatterings. A
full pass expands every state that could lead to a length above some *target*, and so proves that
the target is an upper bound. The target falls from pass to pass until it meets the cutoff.

Invariant. If there is a scattering of length L > `cutoff`, then some open state (one that is neither
expanded nor discarded), at some depth d, allows L − d more moves. So the highest sum of depth and
bound over the open states is an upper bound at all times, and the edges between the layers prove it.
"""

import math
import threading
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from scatterdim.definitions.scattering import Pairs
from scatterdim.dimension.layer import Layer
from scatterdim.dimension.matrices import RelationMatrices
from scatterdim.dimension.settings import SizeThresholds
from scatterdim.dimension.states import EXTRA_WORDS, PARENT
from scatterdim.running.budget import Budget
from scatterdim.running.threads import in_parallel, run_tasks

# A beam search starts with this width. On grids, the scattering that it finds saves the wider beam
# most of its work.
NARROW_BEAM = 8
# A beam takes all open states of a layer if they are at most this many times its width.
BEAM_SLACK = 4
# With at most this many centers, the branch and bound first tries to close nearly all of the gap in
# one pass, for at most this many states. That expands fewer states than many passes do.
ONE_PASS_CENTERS = 1024
ONE_PASS_STATES = 2**20
# A full pass is *cheap* if it adds at most this share to the states generated. Then scanning the
# layers is most of its cost, so the target's step doubles, up to 1 + the gap over this divisor.
CHEAP_PASS_SHARE = 0.25
MAX_STEP_DIVISOR = 4
# Once this many states are generated, a beam search follows each pass that is not cheap. Its width is
# one for every STATES_PER_WIDTH states so far.
STATES_BEFORE_BEAMS = 2**18
STATES_PER_WIDTH = 4096

# Dominance tests are given up if, after this many look-ups, under this share has found a superset.
MIN_LOOK_UPS = 2048
MIN_HIT_RATE = 0.01
# With more centers than this, symmetries are sought only after so many states for each center.
EAGER_SYMMETRY_CENTERS = 1024
STATES_BEFORE_SYMMETRY = 64

# States are expanded in batches, one to a kernel call. A batch takes about this many word operations
# at most, so that Ctrl-C and the time limit are noticed promptly.
BATCH_OPERATIONS = 2**23
# Each state of a batch needs this much memory for each word of the matrices, so that a batch's
# children are a small part of the memory.
BATCH_BYTES_PER_WORD = 512
# The most entries that one batch may add to the dominance index.
BATCH_ENTRIES = 2**16
# With threads, a layer is cut into this many batches, so that all threads stay busy. But handing over
# a batch below the least size costs more than it saves.
THREADED_BATCHES = 12
MIN_THREADED_BATCH = 256

# Memory is counted again after at most this many more states, as counting takes time too.
STATES_BETWEEN_MEMORY_CHECKS = 2048
# There must be room for this many more copies of the largest layer, as growing an array holds both
# the old and the new one.
SPARE_LAYERS = 3


class LayerRecord(NamedTuple):
    """The arrays of a `Layer` that a proof needs."""

    states: np.ndarray
    info: np.ndarray
    edges: list[np.ndarray]
    entries: np.ndarray


class SearchRecord(NamedTuple):
    """What a search leaves for its proof, without the matrices, hash tables and dominance indexes."""

    # The vertex number of each bit of a state.
    centers: np.ndarray
    # A permutation of the centers in each row.
    symmetries: np.ndarray
    layers: list[LayerRecord]

    @property
    def nbytes(self) -> int:
        total = 0
        for layer in self.layers:
            arrays = (layer.states, layer.info, layer.entries, *layer.edges)
            total += sum(array.nbytes for array in arrays)
        return total


class LayeredSearch:
    """Looks for a scattering that is longer than `cutoff`, in at most about `memory` bytes.

    Call `expand_root`, `beam_search` and `branch_and_bound` as needed: each goes on from the layers
    that the others left. Then read `pairs`, `upper` and `record`.

    Attributes
    ----------
    cutoff
        The length to beat. It rises with each longer scattering that is found.
    known_upper
        An upper bound that the caller may set. The search stops when the cutoff reaches it.
    generated
        The number of children so far, with duplicates.
    """

    def __init__(
        self,
        matrices: RelationMatrices,
        cutoff: int,
        budget: Budget,
        *,
        memory: int,
        jobs: int = 1,
        sizes: SizeThresholds = SizeThresholds(),  # noqa: B008 (it is frozen)
    ) -> None:
        self.matrices = matrices
        self.cutoff = cutoff
        self.budget = budget
        self.known_upper = math.inf
        self.generated = 0
        self._memory = memory
        self._jobs = jobs
        self._sizes = sizes
        self._upper = matrices.colouring_bound
        # The value of `generated` at which the search stops.
        self._max_generated = math.inf

        center_count = len(matrices.centers)
        root = np.zeros((1, matrices.all_centers.shape[1] + EXTRA_WORDS), np.uint64)
        root[0, :-EXTRA_WORDS] = matrices.all_centers
        root[0, -1] = center_count
        self.layers = [Layer(matrices)]
        self.layers[0].add(root, keep_edges=False)
        # The layers down to the one that last raised the cutoff.
        self._incumbent_layers: list[Layer] = []
        self._adding = threading.Lock()

        # Column g holds the images of the centers under symmetry g. At first there is only the
        # identity. With no column at all, nothing is entered into the dominance indexes.
        self._images = np.arange(center_count, dtype=np.uint32)[:, None].copy()
        if not matrices.rules.state_dominance:
            self._stop_indexing()
        self._look_ups = 0
        self._hits = 0

        self._is_memory_full = False
        self._is_depth_first = False
        self._next_memory_check = 0
        words = max(1, matrices.near_centers.size + len(matrices.points))
        colouring_operations = center_count**2 // 64
        batch_by_time = BATCH_OPERATIONS // (words + colouring_operations)
        batch_by_memory = memory // (BATCH_BYTES_PER_WORD * words)
        self._max_batch = max(1, min(batch_by_time, batch_by_memory, sizes.max_batch))

    # Results.

    @property
    def pairs(self) -> Pairs:
        """The longest scattering found, or [] if none was longer than the first cutoff."""
        chain = []
        state = 0
        for layer in reversed(self._incumbent_layers):
            chain.append(layer.states[state])
            state = layer.info[state, PARENT]
        return self.matrices.pairs_from_states(chain[::-1])

    @property
    def upper(self) -> int:
        """The best upper bound established so far. It is never below the cutoff."""
        return max(self._upper, self.cutoff)

    def record(self) -> SearchRecord | None:
        """Return the proof of `upper`, or None if the search has dropped it for lack of memory."""
        if self._is_depth_first:
            return None
        layers = [
            LayerRecord(layer.states, layer.info, layer.edges, layer.entries)
            for layer in self.layers
        ]
        return SearchRecord(self.matrices.centers, self._images.T, layers)

    # The three phases.

    def expand_root(self) -> None:
        """Make only the first move, so that `upper` rests on colouring the ball of each point."""
        self._expand_layer(0, width=1, target=0)
        if self._jobs > 1 and len(self.layers) > 1:
            balls = self.layers[1]
            shares = [np.arange(start, balls.count, self._jobs) for start in range(self._jobs)]
            in_parallel(partial(balls.filter_by_colouring, min_bound=0), shares, self._jobs)
        self._bound_by_open_states()

    def beam_search(self, width: int, *, stop_at_improvement: bool = False) -> None:
        """Look for a long scattering with a narrow beam, and then with one of this width."""
        if not self._should_go_on:
            return
        first_cutoff = self.cutoff
        is_complete = self.run_pass(min(width, NARROW_BEAM))
        if is_complete or (stop_at_improvement and self.cutoff > first_cutoff):
            return
        if width > NARROW_BEAM and self._should_go_on:
            self.enable_symmetry()
            self.run_pass(width)

    def branch_and_bound(
        self,
        max_states: float = math.inf,
        *,
        stop_at_improvement: bool = False,
        with_beams: bool = False,
        allow_depth_first: bool = True,
    ) -> None:
        """Lower the upper bound by full passes with falling targets, until it meets the cutoff.

        It stops early after generating `max_states` more states. `with_beams` runs beam searches
        between the passes of a long search. When memory is full, it goes on depth first if that is
        allowed, and otherwise stops.
        """
        first_cutoff = self.cutoff
        self._max_generated = self.generated + max_states
        has_few_centers = len(self.matrices.centers) <= ONE_PASS_CENTERS
        if has_few_centers and self.upper > self.cutoff + 1:
            self._try_one_pass()
        step = 1
        while self._should_go_on and not (stop_at_improvement and self.cutoff > first_cutoff):
            if self._is_memory_full:
                if allow_depth_first:
                    self._finish_depth_first()
                break
            self.enable_symmetry()
            before = self.generated
            self.run_pass(math.inf, target=self.upper - step)
            if self.generated - before <= CHEAP_PASS_SHARE * before:
                step = min(2 * step, 1 + (self.upper - self.cutoff) // MAX_STEP_DIVISOR)
            else:
                step = max(1, step // 2)
                if with_beams and self.generated >= STATES_BEFORE_BEAMS:
                    self.run_pass(self.generated // STATES_PER_WIDTH)
        # With many centers, colouring all open states would take long.
        if has_few_centers and self.cutoff < self.known_upper:
            self._bound_by_open_states()

    def enable_symmetry(self) -> None:
        """Find the symmetries and prune by them from now on, unless it is too early to pay."""
        centers = len(self.matrices.centers)
        is_due = (
            centers <= EAGER_SYMMETRY_CENTERS or self.generated > STATES_BEFORE_SYMMETRY * centers
        )
        has_only_identity = self._images.shape[1] == 1
        if is_due and has_only_identity:
            self._images = np.ascontiguousarray(self.matrices.symmetries.T, np.uint32)

    @property
    def _must_stop(self) -> bool:
        return (
            self.generated >= self._max_generated
            or self.cutoff >= self.known_upper
            or self.budget.spent
        )

    @property
    def _should_go_on(self) -> bool:
        return self.upper > self.cutoff and not self._must_stop

    def _try_one_pass(self) -> None:
        """Try to lower the bound to the cutoff + 1 at once. The cutoff may still rise to meet that."""
        self.enable_symmetry()
        max_generated = self._max_generated
        self._max_generated = min(max_generated, self.generated + ONE_PASS_STATES)
        if not self.run_pass(math.inf, target=self.cutoff + 1):
            self._bound_by_open_states()
        self._max_generated = max_generated

    def _bound_by_open_states(self) -> None:
        """Lower the upper bound to what the invariant gives. This may colour all open states."""
        if self._upper <= self.cutoff:
            return
        upper = self.cutoff
        for depth, layer in enumerate(self.layers):
            upper = max(upper, depth + layer.highest_open_bound(max(0, upper - depth), self._jobs))
        self._upper = min(self._upper, upper)

    def _finish_depth_first(self) -> None:
        """Go on in little memory: expand the deepest layer first, and drop it once it is done."""
        self._is_depth_first = True
        for layer in self.layers:
            layer.drop_edges_and_index()
        self._stop_indexing()
        while self.layers and not self._must_stop:
            depth = len(self.layers) - 1
            is_done = self._expand_layer(depth, self._max_batch, target=0)
            if is_done and depth == len(self.layers) - 1:
                self.layers.pop()
        if not self.layers:
            self._upper = self.cutoff

    def _stop_indexing(self) -> None:
        self._images = self._images[:, :0].copy()

    # One pass.

    def run_pass(self, width: float, target: int = 0) -> bool:
        """Make one pass: in each layer from the root down, expand about `width` open states.

        Only states that could lead to a length above both `target` and the cutoff are expanded. The
        result tells whether none of those is left, in which case the larger of the two is a bound.
        """
        is_complete = True
        depth = 0
        while depth < len(self.layers):
            if self._must_stop or self._is_memory_full:
                return False
            is_complete &= self._expand_layer(depth, width, target)
            depth += 1
        if is_complete:
            # The property `upper` never reports less than the cutoff, so a target of 0 is safe.
            self._upper = min(self._upper, target)
        return is_complete

    def _expand_layer(self, depth: int, width: float, target: int) -> bool:
        """Do a pass's work in one layer, a batch at a time, and return whether nothing is left.

        This thread tests each batch for dominance, and any thread then colours and expands it. The
        test comes first because it is cheaper than colouring.
        """
        layer = self.layers[depth]
        min_bound = max(target, self.cutoff) + 1 - depth
        queue = layer.open_states(min_bound)
        if not len(queue):
            return True
        batch_size = self._batch_size(len(queue))
        if len(queue) > BEAM_SLACK * width:
            batches = self._beam_batches(layer, queue, width, batch_size)
            tasks = (partial(self._expand_batch, depth, ids, min_bound) for ids in batches)
            run_tasks(tasks, self._jobs if width > batch_size else 1)
            return False
        if len(queue) <= batch_size:
            self._expand_batch(depth, self._undominated(layer, queue), min_bound)
            return True
        waiting = deque(np.split(queue, range(batch_size, len(queue), batch_size)))
        batches = self._all_batches(layer, waiting)
        tasks = (partial(self._expand_batch, depth, ids, min_bound) for ids in batches)
        run_tasks(tasks, self._jobs)
        return not waiting

    def _batch_size(self, queued: int) -> int:
        size = min(self._max_batch, BATCH_ENTRIES // max(1, self._images.shape[1]))
        if self._jobs > 1:
            size = min(size, max(MIN_THREADED_BATCH, queued // THREADED_BATCHES))
        return max(1, size)

    def _beam_batches(
        self, layer: Layer, queue: np.ndarray, width: float, batch_size: int
    ) -> Iterator[np.ndarray]:
        """Yield undominated states from the front of the queue, up to between `width` and twice that."""
        start = 0
        taken = 0
        while start < len(queue) and taken < width and not self._must_stop:
            stop = start + int(min(batch_size, 2 * width - taken))
            ids = self._undominated(layer, queue[start:stop])
            start = stop
            taken += len(ids)
            yield ids

    def _all_batches(self, layer: Layer, waiting: deque[np.ndarray]) -> Iterator[np.ndarray]:
        """Take the batches out of `waiting` and yield their undominated states, until a limit is hit.

        With threads and a large index, an idle thread looks up every second batch in the meantime.
        """
        was_memory_full = self._is_memory_full
        while waiting and not self._must_stop and self._is_memory_full == was_memory_full:
            batch = waiting.popleft()
            background = None
            if waiting and self._jobs > 1 and layer.indexed >= self._sizes.threaded_index:
                background = layer.look_up_in_background(waiting[0], self._jobs)
            yield self._undominated(layer, batch)
            if background is not None:
                checked = 0 if background.cancel() else background.result()
                yield self._undominated(layer, waiting.popleft(), checked)

    def _undominated(self, layer: Layer, ids: np.ndarray, checked: int = 0) -> np.ndarray:
        """Filter these states by dominance, unless hardly any look-up so far has paid.

        Another thread has already compared them with the first `checked` entries of the index.
        """
        if self._look_ups >= MIN_LOOK_UPS and self._hits < MIN_HIT_RATE * self._look_ups:
            return layer.not_dominated(ids) if checked else ids
        kept = layer.filter_by_dominance(ids, self._images, checked)
        self._look_ups += len(ids)
        self._hits += len(ids) - len(kept)
        return kept

    def _expand_batch(self, depth: int, ids: np.ndarray, min_bound: int) -> None:
        """Expand those of these states that have `min_bound` colours, into the next layer."""
        layer = self.layers[depth]
        # A child with fewer centers cannot lead beyond the cutoff.
        min_size = self.cutoff - depth
        children = layer.expand(layer.filter_by_colouring(ids, min_bound), min_size)
        if len(children):
            with self._adding:
                self._add_children(depth + 1, children)

    def _add_children(self, depth: int, children: np.ndarray) -> None:
        if depth == len(self.layers):
            self.layers.append(Layer(self.matrices))
        self.layers[depth].add(children, keep_edges=not self._is_depth_first)
        self.generated += len(children)
        if depth > self.cutoff:
            self.cutoff = depth
            self._incumbent_layers = self.layers[: depth + 1]
        if self.generated >= self._next_memory_check:
            self._check_memory()
            self.budget.progress("layer %d; longest so far in this search: %d", depth, self.cutoff)

    def _check_memory(self) -> None:
        self._next_memory_check = self.generated + min(
            self._max_batch, STATES_BETWEEN_MEMORY_CHECKS
        )
        sizes = [layer.nbytes for layer in self.layers]
        if sum(sizes) + SPARE_LAYERS * max(sizes) > self._memory:
            self._is_memory_full = True
