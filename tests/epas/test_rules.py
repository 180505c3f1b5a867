"""Each rule on made-up proofs that leave no slack: the bound must still not pass the optimum.

The trees go down to single solutions, so their bound is the optimum unless a node on the way to
it claims too much. The incumbent is the worst one, so that no leaf is excused as a tie.
"""

import itertools
import json
import math
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings

import epas
import scatterdim
from epas import norms
from epas.certified.evidence import pack_floats, pack_weights
from epas.checker.boxes import GainFunction
from epas.checker.context import ProofContext
from epas.checker.instance import ClusteringInstance
from epas.checker.lagrangian import RankBranch
from epas.checker.rounding import checking
from epas.checker.rules import exhaustive
from epas.checker.rules.ranked import _DenseRankedCosts
from epas.referee import Referee
from scatterdim import limits
from scatterdim.errors import Refuted
from tests.epas.extremes import randoms

often = settings(max_examples=5 * settings().max_examples)
ROOM = 1 + 1e-12


class Small:
    def __init__(self, rng, norm_for):
        self.rng, self.size, self.k = rng, rng.randint(3, 5), rng.randint(1, 2)
        upper = np.triu([rng.choices(range(1, 9), k=self.size) for _ in range(self.size)], 1)
        self.table, self.norm = upper + upper.T, norm_for(self.size)
        solutions = itertools.combinations(range(self.size), self.k)
        ranked = sorted(solutions, key=self.value)
        self.optimum, self.worst = self.value(ranked[0]), ranked[-1]
        assume(self.value(self.worst) > self.optimum * ROOM)
        self.best = self.table[list(ranked[0])].min(axis=0)
        self.referee = Referee(scatterdim.from_matrix(self.table), self.norm, self.k, False)

    def value(self, rows):
        return self.norm(self.table[list(rows)].min(axis=0))

    def bound(self, **proof):
        return self.referee.bound(self.worst, proof | {"tiled": self.rng.random() < 0.15})

    def tree(self, free, top, splits=0):
        """Nodes in preorder, with multipliers up to `top`, fixings, and questions about ranks."""
        rng = self.rng
        if not free:
            return [{}]
        multipliers = [rng.uniform(0, top) for _ in range(self.size)]
        node = {"multipliers": pack_floats(multipliers), "mix": pack_floats([1])}
        if splits:
            node |= {"rank": rng.randrange(self.size), "value": rng.randrange(9)}
            return [node, *self.tree(free, top, splits - 1), *self.tree(free, top, splits - 1)]
        center, *rest = rng.sample(free, len(free))
        if rng.random() < 0.1:
            node |= {rng.choice(["open", "close"]): [center], "again": True}
            return [node, *self.tree(rest, top)]
        return [node | {"center": center}, *self.tree(rest, top), *self.tree(rest, top)]


@pytest.mark.slow
@often
@given(randoms)
def test_linear(rng):
    case = Small(rng, lambda size: norms.Median(weights=rng.choices([0, 1, 2], k=size)))
    nodes = case.tree(list(range(case.size)), top=rng.choice([4, 8, 16]))
    anchors = [pack_floats(np.ones(case.size))]
    assert case.bound(type="linear", anchors=anchors, nodes=nodes) <= case.optimum * ROOM


@pytest.mark.slow
@often
@given(randoms)
def test_fixing_a_center_leaves_the_other_choice_behind(rng):
    case = Small(rng, lambda size: norms.Median())
    center, *rest = rng.sample(range(case.size), case.size)
    root = {"multipliers": pack_floats(case.best + rng.randint(0, 8)), "mix": pack_floats([1])}
    root |= {rng.choice(["open", "close"]): [center], "again": True}
    nodes, anchors = [root, *case.tree(rest, top=0)], [pack_floats(np.ones(case.size))]
    assert case.bound(type="linear", anchors=anchors, nodes=nodes) <= case.optimum * ROOM


@pytest.mark.slow
@settings(max_examples=2 * settings().max_examples)
@given(randoms)
def test_ranked(rng):
    v = sorted(rng.choices(range(1, 4), k=rng.randint(1, 4)), reverse=True)
    case = Small(rng, lambda size: norms.Ordered(v))
    nodes = case.tree(list(range(case.size)), top=rng.choice([0, 8, 24]), splits=rng.randint(1, 2))
    assert case.bound(type="ranked", nodes=nodes) <= case.optimum * ROOM


@pytest.mark.slow
@often
@given(randoms)
def test_secants_lie_below_each_solution_that_their_limits_admit(rng):
    v = sorted(rng.choices(range(1, 6), k=rng.randint(1, 4)), reverse=True)
    case = Small(rng, lambda size: norms.Ordered(v))
    norm = case.referee.instance.objective.norm
    context = ProofContext(case.referee.instance, case.worst, 0, np.inf)
    with checking():
        secants = _DenseRankedCosts(context, norm, norm.inner)
        rows = rng.sample(range(case.size), case.k)
        ranked = np.sort(secants.table[rows].min(axis=0))[::-1]
        questions = [RankBranch(rng.randint(1, case.size), rng.randrange(9)) for _ in range(3)]
        limits = tuple(secants.limits_of(q)[int(ranked[q.rank - 1] > q.value)] for q in questions)
        (table,), _, constant = secants.at_node(None, limits)
    assert constant + table[rows].min(axis=0).sum() <= case.value(rows)


@pytest.mark.slow
@often
@given(randoms)
def test_cover_proves_the_optimum_and_nothing_above(rng):
    case = Small(rng, lambda size: norms.Center(weights=rng.choices([1, 3], k=size)))

    def complete(free):
        return [{"center": free[0]}, *complete(free[1:]) * 2] if free else [{}]

    nodes, radius = complete(range(case.size)), Fraction(case.optimum)
    assert case.bound(type="cover", radius=str(radius), nodes=nodes) == pytest.approx(radius)
    with pytest.raises(Refuted, match="does not rule out"):
        case.bound(type="cover", radius=str(radius + Fraction(1, 10**30)), nodes=nodes)


@pytest.mark.slow
@often
@given(randoms)
def test_traces_refute_no_radius_above_the_optimum(rng):
    case = Small(rng, lambda size: norms.Center(weights=rng.choices([1, 3], k=size)))
    radius = Fraction(case.optimum) + rng.choice([Fraction(1, 10**30), 1])
    covers = case.table * case.norm.scale <= case.optimum + 0.5

    def tree(alive, added, depth):
        """Each leaf gets the best of some random weights, so that many branches are truly closed."""
        rows = np.hstack([covers, *(row[:, None] for row in added)])
        tries = np.array([rng.choices([0, 1, 2], k=rows.shape[1]) for _ in range(12)])
        covered = np.sort(tries @ rows[alive].T, axis=1)[:, ::-1][:, : case.k].sum(axis=1)
        node = {"weights": pack_weights(tries[(tries.sum(axis=1) - covered).argmax()])}
        if not depth:
            return [node]
        together = rng.sample(range(case.size), 2)
        both = covers[:, together].all(axis=1)
        children = tree(alive, [*added, both], depth - 1) + tree(alive & ~both, added, depth - 1)
        return [node | {"together": together}, *children]

    everyone = list(range(case.size))
    centers = rng.sample(everyone, case.size - 1) if rng.random() < 0.3 else everyone
    covers = covers[centers]
    nodes = tree(np.ones(len(centers), bool), [], rng.randint(0, 2))
    with pytest.raises(Refuted, match=r"does not rule out|more than each listed"):
        case.bound(
            type="traces", square=str(radius**2), points=everyone, centers=centers, nodes=nodes
        )


@pytest.mark.slow
@often
@given(randoms)
def test_requests(rng):
    case = Small(rng, lambda size: norms.Means() + norms.Center())

    def tree(depth):
        request = [rng.randrange(case.k), rng.randrange(case.size), rng.randrange(8)]
        return [request, *tree(depth - 1), *tree(depth - 1)] if depth else [[]]

    assert case.bound(type="requests", nodes=tree(6)) <= case.optimum * ROOM


@pytest.mark.parametrize(
    ("norm", "proof", "optimum"),
    [
        (norms.Median(), {"type": "spread", "groups": [[0, 1]]}, 5),
        (norms.Center(), {"type": "spread", "groups": [[0, 1]]}, 5),
        (norms.Means(), {"type": "spectral"}, 50**0.5),
        (
            norms.Center(weights=[1, 4]),
            {
                "type": "placements",
                "nodes": [
                    {"point": 0},
                    {"point": 1},
                    {"cluster": 0, "weights": pack_floats([1, 4])},
                ],
            },
            8,
        ),
        (
            norms.Means(),
            {
                "type": "spatial",
                "anchors": [pack_floats([1, 1])],
                "mix": pack_floats([1]),
                "multipliers": pack_floats([100, 100]),
                "gain": 0,
                "work": 10**5,
            },
            50**0.5,
        ),
    ],
)
def test_two_points_ten_apart(norm, proof, optimum):
    """`optimum` is the most that the rule can give, and it gives nearly all of it."""
    referee = Referee(scatterdim.from_points([[0, 0], [6, 8]]), norm, 1, True)
    bound = referee.bound(((Fraction(0), Fraction(0)),), proof)
    assert optimum * 0.999 < bound < optimum


def test_ties_that_rounding_settles_are_not_compared_one_by_one(monkeypatch):
    compared = []
    original = ClusteringInstance.is_no_better
    monkeypatch.setattr(
        ClusteringInstance, "is_no_better", lambda *both: compared.append(both) or original(*both)
    )
    result = epas.solve(nx.complete_graph(20), 7, norms.Fair([i % 3 for i in range(20)]), eps=0)
    assert (result.cost, result.optimal) == (5, True)
    assert result.certificate()["proof"]["type"] == "exhaustive"
    assert len(compared) < 100


def test_the_exhaustive_route_ends_at_the_time_limit(monkeypatch):
    def endless(context):
        while True:
            time.sleep(0.001)

    monkeypatch.setattr(exhaustive, "_all_bounds", endless)
    result = epas.solve(nx.path_graph(9), 2, time_limit=0.1)
    assert (result.stop, result.lower_bound) == ("time_limit", 0)
    assert scatterdim.verify(result.certificate())


SAMPLES = Path(__file__).parents[1] / "samples"
SPATIAL = SAMPLES / "v3/clustering-spatial-cuts.json"

# For each file, the checker's modules that a check loads when none has been loaded before.
LOADING_SCRIPT = """
import json, sys
from scatterdim.certificates.document import read_space
for path in sys.argv[1:]:
    for name in [name for name in sys.modules if name.startswith("epas")]:
        del sys.modules[name]
    from epas.checker.clustering import check
    certificate = json.load(open(path))
    check(read_space(certificate["instance"]), certificate)
    print(*(name for name in sys.modules if name.startswith("epas.checker.")))
"""


@pytest.mark.slow
def test_a_check_loads_only_its_own_rule_and_format():
    paths = sorted(SAMPLES.glob("v*/clustering-*.json"))
    lines = subprocess.check_output([sys.executable, "-c", LOADING_SCRIPT, *paths], text=True)
    for path, line in zip(paths, lines.splitlines(), strict=True):
        certificate = json.loads(path.read_text())
        proof, version = certificate["proof"], certificate["version"]
        loaded = {name.removeprefix("epas.checker.") for name in line.split()}
        rules = {name.removeprefix("rules.") for name in loaded if name.startswith("rules.")}
        allowed = {proof["type"], "spectral"} if "axes" in proof else {proof["type"]}
        proof = proof.get("proof", proof)  # that of the representatives
        assert rules <= allowed | {proof["type"]}, path
        assert ("old_formats.version1" in loaded) == (version == 1), path
        assert "old_formats" not in loaded or version < 3, path
        assert ("tiles" in loaded) == (proof.get("tiled") or proof["type"] == "traces"), path


@pytest.mark.parametrize("name", ["__init__", "..figures", "Linear", ""])
def test_a_type_of_proof_is_no_path_to_other_modules(name):
    certificate = json.loads(SPATIAL.read_text())
    with pytest.raises(scatterdim.InputError, match="unknown type of proof"):
        scatterdim.verify(certificate | {"proof": {"type": name}})


def test_the_box_search_has_a_limit_on_all_nodes_together(monkeypatch):
    nodes = json.loads(SPATIAL.read_text())["proof"]["tree"]
    monkeypatch.setattr(limits, "ALL_BOX_WORK", max(node.get("work", 0) for node in nodes) // 2)
    monkeypatch.setattr(limits, "BOX_WORK_PER_MULTIPLIER", 0)
    with pytest.raises(scatterdim.InputError, match="to allow more, pass `time_limit`"):
        scatterdim.verify(SPATIAL)
    assert scatterdim.verify(SPATIAL, time_limit=math.inf)


def test_a_check_that_runs_out_of_time_gives_no_verdict(cli, monkeypatch):
    def endless(*_):
        while True:
            time.sleep(0.001)

    monkeypatch.setattr(GainFunction, "largest", endless)
    outcome = cli("verify", SPATIAL, "--time-limit", 0.1)
    assert (outcome.code, outcome.out) == (2, "")
    assert "no verdict within the time limit" in outcome.err
