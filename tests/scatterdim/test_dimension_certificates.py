"""The checker of dimension certificates accepts true proofs, and refuses tampered ones."""

import base64
import copy
import json
import math
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scatterdim
from scatterdim import scatter_dimension, verify
from scatterdim.certificates.dimension import sets
from scatterdim.certificates.dimension.relation import Relation
from scatterdim.dimension import solver
from scatterdim.dimension.api import solve
from scatterdim.dimension.settings import DimensionSettings, SizeThresholds
from scatterdim.dimension.solver import DimensionSolver
from scatterdim.spaces import RoundedSpace
from scatterdim.spaces.radii import RadiusRange
from scatterdim.spaces.threshold import Thresholds, key_table
from tests.common import clumps, without_tables
from tests.reference import EPSILONS, known_spaces

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))


@pytest.fixture
def certificate():
    return scatter_dimension(GRID, "1/4", radius=3).certificate()


def table(certificate):
    return certificate["proofs"][0]["tables"][0]


KINDS = {"states": "<u8", "bounds": "<u2", "counts": "<u4", "successors": "<u4", "images": "<u2"}


def numbers(record, name):
    return np.frombuffer(base64.b64decode(record[name]), KINDS[name]).copy()


def put(record, name, values):
    record[name] = base64.b64encode(np.asarray(values).astype(KINDS[name]).tobytes()).decode()


def understated(certificate):
    """Forge a certificate that claims one pair less than exists, with every bound lowered to fit."""
    forged = copy.deepcopy(certificate)
    forged["scattering"].pop()
    forged["lower"] = forged["upper"] = len(forged["scattering"])
    for proof in forged["proofs"]:
        for part in proof.get("tables", []):
            put(part, "bounds", np.maximum(numbers(part, "bounds"), 1) - 1)
    return forged


def test_each_state_needs_its_successors(certificate):
    assert verify(certificate)
    counts = numbers(table(certificate), "counts")
    assert len(counts) > 10
    for state in np.flatnonzero(counts):
        tampered = copy.deepcopy(certificate)
        own = np.repeat(np.arange(len(counts)), counts) == state
        for name in ("successors", "images"):
            put(table(tampered), name, numbers(table(tampered), name)[~own])
        put(table(tampered), "counts", np.where(np.arange(len(counts)) == state, 0, counts))
        assert f"from state {state} " in verify(tampered).reason


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("bounds", lambda bounds: bounds + 1, "no state gives all centers"),
        (
            "states",
            lambda words: np.append(words[:1] >> 1, words[1:]),
            "no state gives all centers",
        ),
        ("successors", np.zeros_like, "no smaller bound"),
        ("images", np.zeros_like, "nothing bounds"),
    ],
)
def test_each_rule_of_a_table_can_fail(certificate, name, change, reason):
    put(table(certificate), name, change(numbers(table(certificate), name)))
    assert reason in verify(certificate).reason


def test_a_state_without_successors_needs_few_colours(certificate):
    table(certificate).update(counts="", successors="", images="")
    assert "more colours" in verify(certificate).reason


@given(st.integers(0, 2**32), st.sampled_from([1, 7, 64, 150]))
@settings(max_examples=20)
def test_sets_in_bulk_agree_with_sets_one_by_one(seed, width):
    rng = np.random.default_rng(seed)
    members = rng.random((9, width)) < rng.random((9, 1))
    related = np.triu(rng.random((width, width)) < 0.6, 1)
    related |= related.T

    def greedy(left):
        chosen = []
        for center in left:
            if related[center, chosen].all():
                chosen.append(center)
        return 1 + greedy([center for center in left if center not in chosen]) if left else 0

    packed = sets.pack(members)
    assert sets.colours(packed, sets.pack(related)).tolist() == [
        greedy(np.flatnonzero(row).tolist()) for row in members
    ]
    assert (sets.unpack(sets.unions(packed, sets.pack(related)), width) == members @ related).all()
    assert (sets.common_sizes(packed, packed) == members.astype(int) @ members.T).all()


@given(
    known_spaces(most=8),
    EPSILONS,
    st.sampled_from([None, Fraction(2)]),
    # Ball by ball, as a large input with all centers at once, and as the small input that it is.
    st.sampled_from([(0, math.inf), (1, 0), (1024, 64)]),
    st.randoms(use_true_random=True),
)
def test_no_proof_shows_less_than_the_truth(known, eps, radius, route, rng):
    large_above, small_ball = route
    sizes = SizeThresholds(
        tiny_up_to=0, theorems_above=0, large_above=large_above, small_ball=small_ball
    )
    certificate = solve(
        known.space, eps, radius, DimensionSettings(sizes=sizes), None
    ).certificate()
    if not certificate["lower"]:
        return
    forged = understated(certificate)
    labels = certificate["instance"]["labels"]
    for _ in range(6):
        assert not verify(forged)
        forged["reversed"] ^= rng.random() < 0.1
        for proof in forged["proofs"]:
            change = rng.choice(["rule", "net", "sharp", "states"])
            if change == "rule":
                proof["rule"] = rng.choice(["count", "class"])
            elif change == "net" and not proof.get("tables"):
                proof["net"] = rng.sample(labels, rng.randint(1, len(labels)))
            elif change == "sharp":
                proof["sharp"] = True
            for part in proof.get("tables", []) if change == "states" else []:
                words = numbers(part, "states")
                put(part, "states", np.append(words[:1], words[1:] | np.uint64(rng.getrandbits(8))))


@pytest.fixture(scope="module")
def on_a_net():
    """Certificates whose upper bounds rest on searching a net, and on counting its vertices."""
    with (
        without_tables(large_above=1, coarse_centers=14) as sizes,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(DimensionSolver, "_bound_ball_by_ball", lambda *_: solver._NodeAction.CLOSE)
        settings = DimensionSettings(sizes=sizes)
        searched = solve(clumps(2), Fraction(1, 3), Fraction(300), settings, None).certificate()
    net = searched["proofs"][0]["net"]
    return {
        "tables": searched,
        "count": searched | {"upper": 15, "proofs": [{"rule": "count", "net": net}]},
    }


@pytest.mark.parametrize("rule", ["count", "tables"])
def test_a_net_must_be_fine_and_reach_everything(on_a_net, rule):
    certificate = copy.deepcopy(on_a_net[rule])
    assert verify(certificate)
    assert not verify(understated(certificate))
    certificate["proofs"][0]["net"].pop()
    assert "too coarse" in verify(certificate).reason
    certificate["proofs"][0]["net"].clear()
    assert "does not reach" in verify(certificate).reason


def test_a_net_needs_the_triangle_inequality():
    certificate = scatter_dimension(
        scatterdim.from_matrix([[0, 0, 9], [0, 0, 1], [9, 1, 0]]), "1/2", radius=1
    ).certificate()
    forged = certificate | {"upper": 2, "proofs": [{"rule": "count", "net": ["0", "2"]}]}
    assert "triangle" in verify(forged).reason


@pytest.mark.parametrize(
    ("space", "upper", "valid"),
    [
        (nx.path_graph(40), 9, True),
        (nx.path_graph(40), 8, False),
        (nx.cycle_graph(40), 9, False),
        (nx.disjoint_union(nx.cycle_graph(30), nx.empty_graph(10)), 9, False),
        (scatterdim.from_points(np.arange(120).reshape(40, 3) ** 2), 33, False),
    ],
)
def test_a_theorem_holds_for_its_own_class(space, upper, valid):
    certificate = scatter_dimension(space, "1/4", radius=1).certificate()
    assert verify(certificate | {"upper": upper, "proofs": [{"rule": "class"}]}).valid == valid


@pytest.mark.parametrize(("radius", "valid"), [(10, False), (1000, True)])
def test_rounding_weakens_the_theorem_at_small_radii(radius, valid):
    cloud = scatterdim.from_points(np.arange(100).reshape(50, 2) * 500)
    certificate = scatter_dimension(
        RoundedSpace(cloud, "nearest"), "1/4", radius=radius
    ).certificate()
    assert verify(certificate | {"upper": 36, "proofs": [{"rule": "class"}]}).valid == valid


@given(known_spaces(most=7), EPSILONS, st.integers(0, 12), st.integers(0, 12))
def test_sharp_separation_misses_no_radius(known, eps, start, width):
    space = known.space
    keys = key_table(space)
    levels = np.unique(keys[keys < space.infinite])
    low, high = (int(levels[min(i, len(levels) - 1)]) for i in (start, start + width))
    radii = RadiusRange(space, (1 + eps) ** 2, space.squared(low), high)
    if keys.dtype == object or high > radii.far_key:
        return
    thresholds = Thresholds(space, high, radii.far_key, keys)
    relation = Relation(thresholds, space.centers, {"centers": space.names(space.centers)}, radii)
    inseparable = sets.unpack(relation.inseparable, len(space.centers))
    for level in levels[(low <= levels) & (levels <= high)].tolist():
        far = keys > space.key_at_most((1 + eps) ** 2 * space.squared(level))
        assert not (inseparable & ((keys <= level) @ far.T)).any()


def test_a_sharp_table_lets_no_center_stand_in(certificate):
    certificate["proofs"][0]["sharp"] = True
    assert "a sharp table" in verify(certificate).reason


@pytest.mark.parametrize(
    ("tamper", "reason"),
    [
        (lambda steps: steps[0].update(limit_squared="2.26"), "do not last"),
        (lambda steps: steps[0].update(limit_squared="2.24"), ""),
        (lambda steps: steps[0].update(upper=5), "below a scattering"),
        (lambda steps: steps.pop(), "must end"),
        (lambda steps: steps.pop(0), ""),
        (lambda steps: steps.reverse(), ""),
    ],
)
def test_a_profile_cannot_be_tampered_with(tamper, reason):
    certificate = scatterdim.scatter_profile(nx.path_graph(7)).certificate()
    assert "6 below ε = 0.5, then 4 below ε = 1" in verify(certificate).claim
    tamper(certificate["parts"][-1]["steps"])
    assert reason in verify(certificate).reason


def test_the_tables_of_version_1_are_still_checked():
    certificate = json.loads((Path(__file__).parents[1] / "samples/v1/dimension.json").read_text())
    assert verify(certificate)
    for proof in certificate["proofs"]:
        for part in proof["tables"]:
            del part["states"][1:]
    assert not verify(certificate)


def test_a_changed_distance_fails(certificate):
    for edge in certificate["instance"]["edges"][:12]:
        edge[2] = "1/3"
    assert not verify(certificate)


def test_a_false_symmetry_fails(certificate):
    order = table(certificate)["symmetries"][0]
    order[0], order[-1] = order[-1], order[0]
    assert "symmetry" in verify(certificate).reason


def test_a_center_cannot_be_left_out(certificate):
    table(certificate).update(centers=table(certificate)["centers"][:3])
    assert "leaves out a center" in verify(certificate).reason


def test_every_radius_must_be_covered():
    certificate = scatter_dimension(GRID, "1/4").certificate()
    assert verify(certificate)
    assert len(certificate["proofs"]) > 3
    for position in range(len(certificate["proofs"])):
        tampered = copy.deepcopy(certificate)
        del tampered["proofs"][position]
        assert not verify(tampered)


def test_the_input_is_compared(certificate):
    assert verify(certificate, space=GRID)
    assert "another input" in verify(certificate, space=nx.cycle_graph(25)).reason
    assert not verify(certificate, space=scatterdim.from_graph(GRID).restrict(points=[0, 1]))
