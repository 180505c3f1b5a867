"""Where to search for a counterexample, as the hypotheses of the conjecture allow."""

import math
import random
from dataclasses import replace
from itertools import product

from scatterdim.definitions.scattering import Pattern
from search.classes.graphs import ALL_GRAPHS, GraphClass
from search.classes.named import ClassKind, MetricClass
from search.conjectures.intervals import Interval
from search.conjectures.margins import STRICT, Hypotheses, Scale
from search.conjectures.variables import LENGTH_NAMES
from search.finds.cores import CoreSpec
from search.finds.weighted import WeightedGraph
from search.hunting import starts
from search.hunting.annealing.annealer import LARGEST_WIDTH
from search.hunting.named_class import gap_frequencies
from search.hunting.refuting.margin_search import MarginRun
from search.hunting.refuting.tester import ConjectureTester

# Splitting, subdividing and scaling lower none of these, and make no graph planar.
NEVER_LOWERED = ("n", "m", "treewidth", "pathwidth", "treedepth")
# The inner hunts try these widths, and the greatest that a hypothesis allows.
SMALL_WIDTHS = (1, 2, 3, 4)

# This share of the searches on the margin starts from a tight case, if that has at most so many vertices.
TIGHT_START_SHARE = 0.5
LARGEST_TIGHT_START = 80
# Such a search changes the size by one of these. Any other grows from a small graph to one of these sizes.
SIZE_CHANGES = (-1, 0, 1, 1, 2, 4)
FRESH_SIZES = (5, 6, 7, 8, 8, 9, 9, 10, 10, 11, 12, 12, 14, 16, 18, 20, 24, 30)
# Under a limit on vertices up to this, that share of the searches has exactly as many as it may.
LARGEST_FILLED_LIMIT = 40
FILLING_SHARE = 0.6
# Where a length is bounded, this share of the searches anneals the weights for it.
ANNEALING_SHARE = 0.75
# This share of those keeps the radius of a start that has pairs.
OWN_RADIUS_SHARE = 0.7
# Other searches allow weights up to one of these.
HEAVIEST_WEIGHTS = (1, 1, 1, 2, 3, 6)
# Each search takes one of these weights for a hypothesis, and a temperature from this range.
HYPOTHESIS_WEIGHTS = (STRICT, STRICT, 3)
TEMPERATURES = (0.12, 0.35)


class SearchPlanner:
    def __init__(self, tester: ConjectureTester, rng: random.Random) -> None:
        self.tester = tester
        self.rng = rng
        self.variables = tester.conjecture.variables
        hypotheses = Hypotheses(tester.conjecture, tester.eps)
        self.greatest = {
            name: hypotheses.greatest(name) for name in (*NEVER_LOWERED, "max_weight", "diameter")
        }
        self.needs_planarity = not hypotheses.may_fail_with(planar=Interval.of(0))
        # No variant of a graph outside these bounds is a counterexample.
        self.fixed_bounds = {
            name: Interval.of(-1, self.greatest[name])
            for name in NEVER_LOWERED
            if name in self.variables
        }
        if self.needs_planarity and "planar" in self.variables:
            self.fixed_bounds["planar"] = Interval.of(1)

    def classes_and_patterns(self) -> list[tuple[GraphClass, Pattern]]:
        """Return the classes and the patterns for which inner hunts are worth running."""
        within = self.tester.within
        classes = self._allowed_classes()
        if within.named:
            classes = [within.named, *(inner for inner in classes if _lies_in(inner, within.named))]
        patterns = self.tester.bounded_patterns
        if (
            not patterns and self.tester.conjecture.own
        ):  # a user's function may well compute the dimension
            patterns = [Pattern.SCATTERING]
        return list(product(map(GraphClass, dict.fromkeys(classes)), patterns))

    def _allowed_classes(self) -> list[MetricClass]:
        """Return the classes that meet the hypotheses, less those that cannot do better than another."""
        pathwidth = min(self.greatest["pathwidth"], self.greatest["treedepth"] - 1)
        treewidth = min(self.greatest["treewidth"], pathwidth)
        classes = []
        if (
            self.needs_planarity
            or "planar" in self.variables
            or self.tester.within is not ALL_GRAPHS
        ):
            classes.append(MetricClass(ClassKind.PLANAR))
        for kind, greatest in ((ClassKind.TREEWIDTH, treewidth), (ClassKind.PATHWIDTH, pathwidth)):
            is_named = kind.value in self.variables or (
                kind is ClassKind.PATHWIDTH and "treedepth" in self.variables
            )
            if kind is ClassKind.PATHWIDTH and not is_named:
                continue
            widths = [*SMALL_WIDTHS, int(min(greatest, LARGEST_WIDTH))]
            # Only a graph of treewidth at most 2 is sure to be planar.
            widest = min(greatest, 2) if self.needs_planarity else greatest
            classes += [MetricClass(kind, width) for width in widths if 1 <= width <= widest]
        return classes

    def margin_run(
        self,
        small: list[WeightedGraph],
        tight: list[WeightedGraph],
        max_vertices: float,
        seconds: float,
        seed: int,
    ) -> MarginRun:
        """Plan a search on the margin, from one of the small graphs or one of the tight cases."""
        rng = self.rng
        usable = [graph for graph in tight if graph.size <= LARGEST_TIGHT_START]
        if not small or (usable and rng.random() < TIGHT_START_SHARE):
            start = rng.choice(usable or tight)
            size = max(2, start.size + rng.choice(SIZE_CHANGES))
        else:
            size = rng.choice(FRESH_SIZES)
            start = rng.choice(
                [graph for graph in small if graph.size <= min(size, max_vertices)] or small
            )
        if max_vertices <= LARGEST_FILLED_LIMIT and rng.random() < FILLING_SHARE:
            size = int(max_vertices)
        start, spec, weights = self._weights_for(start)
        return MarginRun(
            tester=self.tester,
            start=start,
            size=int(min(size, max_vertices)),
            weights=weights,
            spec=spec,
            scale=Scale(rng.choice(HYPOTHESIS_WEIGHTS)),
            temperature=rng.uniform(*TEMPERATURES),
            seconds=seconds,
            seed=seed,
        )

    def _weights_for(self, start: WeightedGraph) -> tuple[WeightedGraph, CoreSpec | None, range]:
        """Choose the range of a search's weights, and the pairs for which it anneals them, if any."""
        rng = self.rng
        eps = self.tester.eps
        patterns = self.tester.bounded_patterns
        weighted = {name for name, variable in self.variables.items() if variable.needs_weights}
        own_heaviest = max(start.edges.values(), default=1)
        heaviest = rng.choice([*HEAVIEST_WEIGHTS, own_heaviest]) if weighted else 1
        allowed = max(1, min(self.greatest["max_weight"], starts.LARGEST_RADIUS * 2))
        if not patterns or start.size > LARGEST_TIGHT_START or rng.random() > ANNEALING_SHARE:
            return start, None, range(1, int(min(heaviest, allowed)) + 1)

        pattern = (
            start.pattern if start.pairs and start.pattern in patterns else rng.choice(patterns)
        )
        frequencies = gap_frequencies(pattern)
        [gap] = rng.choices(list(frequencies), list(frequencies.values()))
        radius = starts.largest_radius(gap, eps)
        if allowed < radius or self.greatest["diameter"] < math.inf:
            radius = rng.randint(1, int(max(1, min(radius, self.greatest["diameter"] - 1))))
        if (
            start.length > 2
            and start.radius <= starts.LARGEST_RADIUS
            and rng.random() < OWN_RADIUS_SHARE
        ):
            radius = start.radius
        factor = radius / start.radius if start.pairs else rng.uniform(1, radius)
        start = replace(
            start,
            edges={ends: round(weight * factor) for ends, weight in start.edges.items()},
            radius=radius,
        )
        spec = CoreSpec.for_scattering(radius, eps, pattern)
        # A weight of 0 stands for a very small one, which is harmless if nothing else depends on weights.
        has_other_uses = bool(weighted - {LENGTH_NAMES[pattern]})
        lightest = (
            0 if "max_degree" in self.variables and not has_other_uses and rng.random() < 0.5 else 1
        )
        heaviest = rng.choice((heaviest, spec.far)) if has_other_uses else spec.far
        return start, spec, range(lightest, int(min(heaviest, allowed, spec.far)) + 1)


def _lies_in(inner: MetricClass, outer: MetricClass) -> bool:
    """Tell whether one class of bounded width is sure to lie in another class."""
    if inner.kind not in (ClassKind.TREEWIDTH, ClassKind.PATHWIDTH):
        return False
    if outer.kind is ClassKind.PLANAR:
        return inner.parameter <= 2
    if outer.kind in (ClassKind.TREEWIDTH, inner.kind):
        return inner.parameter <= outer.parameter
    return inner.parameter == 1 and outer.kind is not ClassKind.PATHWIDTH
