"""Where to search for a counterexample, as the hypotheses of the conjecture allow."""

import math
import random
from dataclasses import replace
from itertools import product

from scatterdim.definitions.scattering import Pattern
from search.classes.graphs import ALL_GRAPHS, GraphClass
from search.classes.named import ClassKind, MetricClass
from search.conjectures.formula import TRUTH, parsed
from search.conjectures.intervals import Interval
from search.conjectures.margins import Hypotheses, Scale, hypotheses_of
from search.conjectures.variables import LENGTH_NAMES
from search.finds.cores import CoreSpec
from search.finds.weighted import WeightedGraph
from search.hunting import starts
from search.hunting.annealing.annealer import LARGEST_WIDTH
from search.hunting.named_class import gap_frequencies
from search.hunting.neighbours import Rotation
from search.hunting.refuting.margin_search import MarginRun
from search.hunting.refuting.tester import ConjectureTester
from search.hunting.refuting.tightest import TightestCases

# Splitting, subdividing and scaling lower none of these, and make no graph planar.
NEVER_LOWERED = ("treewidth", "pathwidth", "treedepth")
# The inner hunts try these widths, and the greatest that a hypothesis allows.
SMALL_WIDTHS = (1, 2, 3, 4)

# A search on the margin keeps to one of these sizes. Or, in this share of the runs, it takes the size of
# a tight case and changes it by one of these.
FRESH_SIZES = (6, 7, 8, 8, 9, 9, 10, 10, 11, 12, 12, 13, 14, 15, 16, 18, 20, 22, 24, 30)
TIGHT_SIZE_SHARE = 0.35
SIZE_CHANGES = (-1, 0, 0, 1, 1, 2, 4)
LARGEST_START = 80
# A size that the hypotheses rule out is raised to the least that they allow, plus one of these.
SIZES_ABOVE_LEAST = (0, 0, 1, 2)
# These shares of the searches keep a symmetry, and go on from one of the best graphs of about their size.
# The others start from a small graph or from a random tree.
SYMMETRIC_SHARE = 0.5
CONTINUING_SHARE = 0.3
# There are far fewer symmetric graphs, so a search among them gets only this share of the usual time.
SYMMETRIC_TIME_SHARE = 0.3
# It starts from the sparsest of so many random graphs, since most hypotheses favour few edges.
SYMMETRIC_DRAWS = 8
# Under a limit on vertices up to this, that share of the searches has exactly as many as it may.
LARGEST_FILLED_LIMIT = 40
FILLING_SHARE = 0.6
# Where a length is bounded, this share of the searches anneals the weights for it.
ANNEALING_SHARE = 0.75
# This share of those keeps the radius of a start that has pairs.
OWN_RADIUS_SHARE = 0.7
# Other searches allow weights up to one of these.
HEAVIEST_WEIGHTS = (1, 1, 1, 2, 3, 6)
# In this share of the searches, the hypotheses on one variable are soft, so that it can pass through graphs
# that miss them.
SOFT_SHARE = 0.35
# Each search takes a temperature from this range.
TEMPERATURES = (0.12, 0.35)


class SearchPlanner:
    def __init__(self, tester: ConjectureTester, rng: random.Random) -> None:
        self.tester = tester
        self.rng = rng
        self.variables = tester.conjecture.variables
        self.hypotheses = hypotheses = Hypotheses(tester.conjecture, tester.eps)
        self.greatest = {
            name: hypotheses.greatest(name) for name in (*NEVER_LOWERED, "max_weight", "diameter")
        }
        self.least_size = hypotheses.least("n")
        self.softenable = sorted(
            set(hypotheses_of(parsed(tester.conjecture.source).formula).values()) - {"n"}
        )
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
        elif (
            within is not ALL_GRAPHS
        ):  # nothing is known of a predicate, but small widths often meet one
            classes += [MetricClass(ClassKind.TREEWIDTH, width) for width in SMALL_WIDTHS[:2]]
        patterns = self.tester.bounded_patterns
        if not patterns and TRUTH in self.variables:  # a function may well compute the dimension
            patterns = [Pattern.SCATTERING]
        return list(product(map(GraphClass, dict.fromkeys(classes)), patterns))

    def _allowed_classes(self) -> list[MetricClass]:
        """Return the widest classes that meet the hypotheses, and narrower ones where that may help."""
        pathwidth = min(self.greatest["pathwidth"], self.greatest["treedepth"] - 1)
        treewidth = min(self.greatest["treewidth"], pathwidth)
        classes = []
        if self.needs_planarity or self.hypotheses.prefers("planar", 1, 0):
            classes.append(MetricClass(ClassKind.PLANAR))
        for kind, greatest, names in (
            (ClassKind.PATHWIDTH, pathwidth, ("pathwidth", "treedepth")),
            (ClassKind.TREEWIDTH, treewidth, ("treewidth", "m", "clique", "girth")),
        ):
            widest = int(min(greatest, LARGEST_WIDTH))
            widths = {
                width
                for width in SMALL_WIDTHS
                if width < widest
                and any(self.hypotheses.prefers(name, width, widest) for name in names)
            }
            if greatest < math.inf and not (kind is ClassKind.TREEWIDTH and treewidth == pathwidth):
                widths.add(widest)
            elif kind is ClassKind.TREEWIDTH and greatest == math.inf and not self.needs_planarity:
                widths |= {SMALL_WIDTHS[-1], widest}
            if self.needs_planarity:  # only a graph of treewidth at most 2 is sure to be planar
                widths = {min(width, 2) for width in widths}
            classes += [MetricClass(kind, width) for width in sorted(widths) if width >= 1]
        return classes

    def margin_run(
        self,
        small: list[WeightedGraph],
        tightest: TightestCases,
        max_vertices: float,
        seconds: float,
        seed: int,
    ) -> MarginRun:
        """Plan a search on the margin. Choose its size first, and then its start and its weights."""
        rng = self.rng
        size = rng.choice(FRESH_SIZES)
        if tightest.cases and rng.random() < TIGHT_SIZE_SHARE:
            size = rng.choice(tightest.cases).assessed.graph.size + rng.choice(SIZE_CHANGES)
        if max_vertices <= LARGEST_FILLED_LIMIT and rng.random() < FILLING_SHARE:
            size = int(max_vertices)
        size = max(size, self.least_size + rng.choice(SIZES_ABOVE_LEAST))
        size = int(max(2, min(size, max_vertices, LARGEST_START)))
        draw = rng.random()
        rotation = None
        near_in_size = tightest.near_size(size)
        if draw < SYMMETRIC_SHARE and size > 3:
            rotation = Rotation.drawn(size, rng)
            drawn = (rotation.random_graph(rng) for _ in range(SYMMETRIC_DRAWS))
            start = min(drawn, key=lambda graph: len(graph.edges))
            seconds *= SYMMETRIC_TIME_SHARE
        elif near_in_size and (not small or draw < SYMMETRIC_SHARE + CONTINUING_SHARE):
            start = rng.choice(near_in_size)
        elif small and rng.random() < 0.5:
            start = rng.choice([graph for graph in small if graph.size <= size] or small)
        else:
            start = WeightedGraph(size, {(rng.randrange(v), v): 1 for v in range(1, size)}, 1)
        start, spec, weights = self._weights_for(start)
        soft = (
            [rng.choice(self.softenable)] if self.softenable and rng.random() < SOFT_SHARE else []
        )
        return MarginRun(
            tester=replace(self.tester, greatest_n=math.inf),
            start=start,
            size=size,
            rotation=rotation,
            weights=weights,
            spec=spec,
            scale=Scale(frozenset(soft)),
            temperature=rng.uniform(*TEMPERATURES),
            seconds=seconds,
            seed=seed,
        )

    def _weights_for(self, start: WeightedGraph) -> tuple[WeightedGraph, CoreSpec | None, range]:
        """Choose the range of a search's weights, and the pairs for which it anneals them, if any."""
        rng = self.rng
        eps = self.tester.eps
        patterns = self.tester.bounded_patterns
        weighted = self.tester.weighted_names
        own_heaviest = max(start.edges.values(), default=1)
        heaviest = rng.choice([*HEAVIEST_WEIGHTS, own_heaviest]) if weighted else 1
        allowed = max(1, min(self.greatest["max_weight"], starts.LARGEST_RADIUS * 2))
        if not patterns or start.size > LARGEST_START or rng.random() > ANNEALING_SHARE:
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
