"""Local search over the shapes and weights of graphs in a class, in short episodes."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction

from scatterdim.budget import Budget
from search.classes import GraphClass
from search.hunting.score import scored, with_leaves
from search.hunting.shrink import shrink
from search.weighted import Weighted, edge

LEAF_SITES = 400
WORK = 3_000_000


@dataclass(frozen=True)
class Episode:
    """Enough for any worker to run alone."""

    within: GraphClass
    eps: Fraction
    start: Weighted
    max_vertices: int | None
    seed: int
    seconds: float


def _weight(graph: Weighted, rng: random.Random) -> int:
    return min(rng.randint(1, graph.radius), rng.randint(1, graph.radius))


def mutated(graph: Weighted, rng: random.Random, room: int) -> tuple[Weighted, bool]:
    """A neighbouring graph, and whether it is a minor of this one, so that it stays in a named class."""
    edges, size, roll = dict(graph.edges), graph.size, rng.random()
    u, v = rng.choice(list(edges)) if edges else (0, 0)
    if rng.random() < 0.5:
        u, v = v, u
    around = [a + b - u for a, b in edges if u in (a, b)]
    other = rng.randrange(size)
    if edges and roll < 0.2:
        edges[edge(u, v)] = max(1, edges[edge(u, v)] + rng.choice((-1, 1)))
        return Weighted(size, edges, graph.radius), True
    if edges and roll < 0.35:
        del edges[edge(u, v)]
        return Weighted(size, edges, graph.radius), True
    if size > 2 and roll < 0.45:
        return graph.merged(u, rng.choice((v, None)) if edges else None), True
    if edges and roll < 0.55:  # move one end of an edge
        weight = edges.pop(edge(u, v))
        if other != v:
            edges[edge(other, v)] = weight
    elif size > 1 and (roll < 0.8 or size >= room):
        first = rng.choice(around) if around and rng.random() < 0.6 else other
        if first != v:
            edges[edge(first, v)] = _weight(graph, rng)
    elif size < room:
        style = rng.random()
        if edges and style < 0.25:  # a twin
            edges |= {(w, size): graph.edges[edge(u, w)] for w in around if rng.random() < 0.8}
        elif edges and style < 0.45 and edges[edge(u, v)] > 1:  # a subdivision
            edges[u, size] = part = rng.randrange(1, edges[edge(u, v)])
            edges[v, size] = edges.pop(edge(u, v)) - part
        else:
            edges |= {
                (w, size): _weight(graph, rng) for w in rng.sample([u, v, other], rng.randint(1, 3))
            }
        size += 1
    return Weighted(size, edges, graph.radius), False


def run_episode(episode: Episode) -> tuple[Weighted, int]:
    """Walk among graphs that score no worse. Returns the best find, shrunk, and how many were scored."""
    within, eps, rng = episode.within, episode.eps, random.Random(episode.seed)
    budget, most = Budget(episode.seconds, silent=True), episode.max_vertices or 10**9
    best = graph = episode.start
    leaves = (
        within.takes_leaves
        and rng.random() < 0.7
        and most > 2 * len(best.pairs)
        and graph.size * graph.radius < LEAF_SITES
    )
    score = with_leaves if leaves else scored
    if leaves:
        graph = _core(graph)
    room = min(
        most, graph.size + rng.choice((2, 4, 8)) if len(best.pairs) else rng.choice((6, 10, 14, 20))
    )
    level, work, count, rival = 0, 0, 0, graph
    minor = True
    while work < WORK and not budget.spent:
        # Now and then a step down is allowed, to leave a dead end.
        floor = max(0, level - 1 - (rng.random() < 0.002))
        found, count = score(rival, eps, floor), count + 1
        work += 500 + (rival.size * (rival.radius + 1 if leaves else 1)) ** 2 // 4
        surely_in = minor and within.kind not in ("tree", "predicate")
        if (found.pairs or not level) and (surely_in or within.evidence(rival) is not None):
            graph, level = rival, len(found.pairs)
            if level > len(best.pairs) and within.evidence(found) is not None:
                found = shrink(found, eps, within, budget) if found.size > most else found
                best, work = (found, 0) if found.size <= most else (best, work)
        rival, minor = mutated(replace(graph, pairs=()), rng, room)
    return best, count


def _core(graph: Weighted) -> Weighted:
    for vertex in reversed(range(graph.size)):
        if graph.size > 1 and sum(vertex in ends for ends in graph.edges) <= 1:
            graph = graph.merged(vertex, None)
    return graph
