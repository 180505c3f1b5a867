"""The longest scattering over a range of radii: which span to work on next, and how hard."""

import heapq
import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from scatterdim.budget import Budget
from scatterdim.dimension.board import Pairs, Rules
from scatterdim.dimension.cover import Part, balls, goes_whole
from scatterdim.dimension.exhaustive import FIRST_WIDTH, LayeredSearch
from scatterdim.dimension.radii import Levels, Span, extreme_keys, small_ball_keys
from scatterdim.dimension.small import longest_on_small_board
from scatterdim.spaces import Space
from scatterdim.spaces.threshold import Thresholds

# Beam widths of the rounds. Every open span finishes a round before any starts the next.
WIDTHS = (0, 32, 2048, 2**17, math.inf)
HEURISTIC_WIDTH = 32
SCOUTED_BALLS = 128
SMALL = 32


@dataclass(frozen=True)
class Settings:
    method: str = "exhaustive"
    seed: int = 0
    jobs: int = 1
    memory: int = 4 * 2**30
    rules: Rules = Rules()  # noqa: RUF009 (frozen)


@dataclass(order=True)
class Task:
    round: int
    # Negated, so that the heap serves the highest bound first.
    minus_upper: int
    span: Span
    ball_uppers: dict[int, int] = field(default_factory=dict, compare=False)


class Solver:
    """Keeps the best scattering and a bound for each span; `radius=None` means all radii.

    `stretch` is (1+ε) to the space's power. With `wanted`, it only decides whether that length exists.
    """

    def __init__(
        self,
        space: Space,
        stretch: Fraction,
        radius: Fraction | None,
        settings: Settings,
        budget: Budget,
        *,
        levels: Levels | None = None,
        wanted: int | None = None,
    ) -> None:
        self.space, self.radius, self.settings, self.budget = space, radius, settings, budget
        self.stretch, self.wanted = stretch, wanted
        self.best: Pairs = []
        self.levels = (levels or Levels(space, budget)) if radius is None else None
        # The widest spans leave no gap between near and far, and so no colouring bound. A small
        # instance halves them quickly; a large one, which may never get that far, starts narrower.
        first_width = 1 + (stretch - 1) / (
            3 if len(space.centers) > settings.rules.whole_up_to else 1
        )
        # For one radius the span is a stand-in: the thresholds come from the radius itself.
        spans = [Span(0, 0)] if self.levels is None else self.levels.cover(first_width)
        trivial = min(len(space.points), len(space.centers))
        self.open = [Task(0, -trivial, span) for span in spans]
        for task in self.open:
            # Only a span that can be searched may have a bound, since only that has a proof.
            if self.levels is not None and task.span.high <= task.span.low * stretch:
                task.minus_upper = -int(min(trivial, 1 + self.levels.most_near(task.span.high)))
        heapq.heapify(self.open)
        self.settled: list[Task] = []

    @property
    def floor(self) -> int:
        """Only scatterings longer than this are of interest."""
        return max(len(self.best), (self.wanted or 1) - 1)

    @property
    def done(self) -> bool:
        return self.budget.spent or (self.wanted is not None and len(self.best) >= self.wanted)

    @property
    def upper(self) -> int:
        return max([self.floor, *(-task.minus_upper for task in self.open + self.settled)])

    @property
    def spans(self) -> list[Span]:
        return sorted(task.span for task in self.open + self.settled)

    def thresholds(self, span: Span) -> Thresholds:
        space = self.space
        if self.radius is not None:
            squares = self.radius**2, self.radius**2 * self.stretch ** (2 // space.power)
            near, far = map(space.key_at_most, squares)
            return Thresholds(space, near, far)
        far = min(math.floor(span.low * self.stretch), space.infinite - 1)
        return Thresholds(space, span.high, far, self.levels.table if self.levels else None)

    def run(self) -> None:
        if self.levels is not None or len(self.space.centers) > self.settings.rules.whole_up_to:
            self._scout()
        widths = self._widths()
        while self.open and not self.done:
            task = heapq.heappop(self.open)
            if -task.minus_upper <= self.floor or task.round == len(widths):
                self.settled.append(task)
                continue
            alone = not self.open and task.span.low == task.span.high
            too_coarse = self._work(
                task, widths[task.round], widths[-1] if alone else widths[task.round]
            )
            if too_coarse and self.levels is not None:
                halves = self.levels.halves(task.span)
                follow = [
                    Task(task.round, task.minus_upper, h, dict(task.ball_uppers)) for h in halves
                ]
            else:
                task.round += 1
                follow = [task]
            for successor in follow:
                heapq.heappush(self.open, successor)
            self.budget.progress(
                "length at least %d; %d spans of radii open", self.floor, len(self.open)
            )

    def _widths(self) -> tuple[float, ...]:
        if self.settings.method == "heuristic":
            return 0, HEURISTIC_WIDTH
        return (0, math.inf) if self.settings.method == "ilp" else WIDTHS

    def _scout(self) -> None:
        """Narrow beams at single radii, coarse to fine, for a good length to prune against."""
        if self.settings.method == "ilp" or len(self.space.centers) <= SMALL:
            return
        whole_budget, self.budget = self.budget, self.budget.part(0.3)
        random = np.random.default_rng(self.settings.seed)
        highs = [span.high for span in self.spans[::-1]]
        # Numbers divisible by high powers of two come first, so any prefix is spread evenly.
        order = sorted(range(len(highs)), key=lambda i: -((i + 1) & ~i))
        if self.levels is not None and self.levels.listed is None:
            highs = small_ball_keys(self.space, random.choice(self.space.points))
            order = list(range(len(highs)))
        by_ball, lucky = len(self.space.centers) > self.settings.rules.whole_up_to, 0

        def look(position: int) -> None:
            nonlocal lucky
            thresholds, before = self.thresholds(Span(highs[position], highs[position])), self.floor
            first = random.choice(self.space.points, 1)
            parts = (
                balls(thresholds, first)
                if by_ball
                else [Part(thresholds, None, self.space.centers)]
            )
            for part in parts:
                if part and not self.done:
                    self._search(part, FIRST_WIDTH, exact_radius=True)
            lucky = position if self.floor > before else lucky

        for position in order:
            if not self.done:
                look(position)
        for _ in range(SCOUTED_BALLS * by_ball):  # then more balls, around the best radius so far
            if not self.done:
                look(int(np.clip(lucky + random.integers(-12, 13), 0, len(highs) - 1)))
        self.budget = whole_budget

    def _work(self, task: Task, ball_width: float, whole_width: float) -> bool:
        """Tighten the task's bound. True if its span admits a sequence that no one radius does."""
        thresholds, exact = self.thresholds(task.span), task.span.low == task.span.high
        if thresholds.near_key > thresholds.far_key:
            return True
        if goes_whole(thresholds, self.settings.rules):
            upper, too_coarse = self._search(
                Part(thresholds, None, self.space.centers), whole_width, exact
            )
            task.minus_upper = max(task.minus_upper, -upper)
            return too_coarse
        uppers, ceiling = task.ball_uppers, -task.minus_upper
        waiting = [p for p in self.space.points.tolist() if uppers.get(p, ceiling) > self.floor]
        waiting.sort(key=lambda point: -uppers.get(point, ceiling))
        too_coarse = False
        if ball_width == 0 and ceiling < min(len(self.space.points), len(self.space.centers)):
            return False  # the first round only counts, and the levels have done so
        for point, part in zip(waiting, balls(thresholds, np.array(waiting, int)), strict=True):
            if self.done or too_coarse:
                break
            upper = 0
            if part:
                upper, too_coarse = self._search(part, ball_width, exact)
            uppers[point] = min(upper, uppers.get(point, upper))
            self.budget.progress("length at least %d; searching ball by ball", self.floor)
        if len(uppers) == len(self.space.points):
            task.minus_upper = max(task.minus_upper, -max(uppers.values()))
        return too_coarse

    def _search(self, part: Part, width: float, exact_radius: bool) -> tuple[int, bool]:
        """An upper bound for this part, and whether its span is too coarse."""
        made = part.moves_made
        if made > self.floor:
            self._offer(part.completed([]))
        counted = made + len(part.centers)
        if counted <= self.floor or (width == 0 and (made or not part.fits)):
            return counted, False
        floor, hasty = max(0, self.floor - made), not exact_radius or self.wanted is not None
        pairs, upper = self._in_one_call(part, floor) or self._on_board(part, floor, width, hasty)
        if pairs:
            self._offer(part.completed(pairs))
        # After a longer sequence, real or not, halves are at least as easy as the whole span.
        return made + upper if part.fits else counted, bool(pairs) and not exact_radius

    def _in_one_call(self, part: Part, floor: int) -> tuple[Pairs, int] | None:
        allowed = self.settings.rules.small_kernel and self.settings.method != "ilp"
        if not (allowed and len(part.centers) <= SMALL and part.fits):
            return None
        points, near, far = part.thresholds.relation(part.centers)
        if (found := longest_on_small_board(near, far, floor)) is None:
            return None
        return [(int(part.centers[x]), int(points[p])) for x, p in found], max(floor, len(found))

    def _on_board(self, part: Part, floor: int, width: float, hasty: bool) -> tuple[Pairs, int]:
        """Pairs beyond `floor`, and a bound. A hasty search stops at the first such pairs."""
        settings, budget = self.settings, self.budget
        board = part.board(settings.rules)
        upper = board.colours if settings.rules.colouring else len(board.centers)
        if upper <= floor:
            return [], upper
        if settings.method == "ilp" and width > 0:
            from scatterdim.dimension.ilp import solve_board

            return solve_board(board, floor, budget, seed=settings.seed, jobs=settings.jobs)
        search = LayeredSearch(board, floor, budget, memory=settings.memory, jobs=settings.jobs)
        if width > 0:
            search.widen(width, until_longer=hasty)
        else:
            search.open_root()
        return search.pairs, min(upper, search.upper)

    def _offer(self, pairs: Pairs) -> None:
        if self.radius is None:
            near, far = extreme_keys(self.space, pairs)
            if far < self.space.infinite and far <= near * self.stretch:
                return
        if len(pairs) > self.floor:
            self.best = pairs
