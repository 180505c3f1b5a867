"""The rule `representatives` against brute force, and the solver's use of it."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, note

import epas
import scatterdim
from epas import norms
from scatterdim import InputError
from tests.common import through_json
from tests.epas.extremes import draw_case, many_cases, randoms
from tests.epas.routes import route
from tests.epas.test_exactness import solve_and_compare
from tests.epas.test_forgery import accepted, other_centers, packed, points_of, text
from tests.epas.truth import TIE, number, wide

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LINE = [0, 1, 2, 10, 11, 12]


def on_the_line(proof, bound, **changes):
    """Return the verdict on k-median with k = 1, whose optimum is 30."""
    certificate = epas.solve(LINE, 1, eps=0).certificate()
    proof = {"type": "representatives", "anchors": [packed([1, 1])], **proof}
    claims = {"lower_bound": bound, "optimal": False, "certified": False, "proof": proof}
    return scatterdim.verify(certificate | claims | changes)


def test_the_moves_are_subtracted():
    """The two representatives cost at least 3·10, and the moves are 4."""
    proof = {"points": [1, 4], "proof": {"type": "exhaustive"}}
    assert on_the_line(proof, 26)
    assert "gives the lower bound 26" in on_the_line(proof, 26.01).reason


def test_places_allow_centers_anywhere():
    proof = {"places": packed([1, 11]), "proof": {"type": "spread", "groups": [[0, 1]]}}
    assert on_the_line(proof, 11)
    assert not on_the_line(proof, 11.01)
    assert "finite set" in on_the_line(proof | {"proof": {"type": "exhaustive"}}, 0).reason


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"proof": {"type": "representatives"}}, "nested"),
        ({"anchors": []}, "anchors"),
        ({"anchors": [packed([1, 1])] * 257}, "anchors"),
    ],
)
def test_malformed_proofs_are_refused(change, reason):
    assert reason in on_the_line({"points": [1, 4], "proof": {"type": "none"}} | change, 0).reason


@pytest.mark.parametrize("places", [[], [1, math.nan], [1, 1e200]])
def test_places_must_be_numbers_within_the_limits(places):
    with pytest.raises(InputError):
        on_the_line({"places": packed(places), "proof": {"type": "none"}}, 0)


def test_the_triangle_inequality_and_the_absence_of_outliers_are_required():
    proof = {"points": [1, 4], "proof": {"type": "exhaustive"}}
    matrix = scatterdim.from_matrix([[abs(x - y) for x in LINE] for y in LINE]).to_json()
    assert "triangle inequality" in on_the_line(proof, 0, instance=matrix).reason
    cost = epas.solve(LINE, 1, eps=0, outliers=1)
    changes = {"outliers": 1, "cost": cost.cost, "centers": list(cost.centers)}
    assert "no outliers" in on_the_line(proof, 0, **changes).reason


@pytest.mark.slow
@many_cases(400)
@given(randoms)
def test_any_representatives_give_a_true_bound(rng):
    """The inner proof is the strongest there is, and the incumbent is any solution."""
    case = draw_case(rng)
    while case.continuous or case.outliers or case.truth.optimum == wide.inf:
        case = draw_case(rng)
    certificate = case.solve(time_limit=1).certificate()
    other_centers(rng, certificate)
    cost = case.truth.cost(certificate["centers"])
    if cost == wide.inf:
        return
    certificate["cost"] = text(cost)
    size = len(points_of(certificate))
    count = rng.randint(max(1, size - 2), size)
    anchors = [packed([rng.random() for _ in range(count)]) for _ in range(rng.randint(1, 3))]
    proof = {"points": rng.sample(range(size), count), "proof": {"type": "exhaustive"}}
    frame = {"scale": certificate["proof"].get("scale", 0)}
    certificate["proof"] = frame | proof | {"type": "representatives", "anchors": anchors}
    note(certificate)
    too_high = text(case.truth.optimum * (1 + number("1e-15")) or number("1e-300"))
    claims = {"lower_bound": too_high, "optimal": False, "certified": False}
    assert not accepted(certificate | claims, case.function)
    if cost > case.truth.optimum * (1 + TIE):
        claims = {"lower_bound": certificate["cost"], "optimal": True}
        assert not accepted(certificate | claims, case.function)


@pytest.mark.slow
@many_cases(250)
@given(randoms)
def test_the_solver_states_true_bounds_through_representatives(rng):
    case = draw_case(rng)
    case.route = "represented"
    solve_and_compare(case, time_limit=0.3)


def clumps(count=1500):
    random = np.random.default_rng(0)
    return random.normal(size=(count, 2)) + 12 * random.integers(2, size=(count, 2))


SPACES = {
    "euclidean": lambda: scatterdim.from_points(clumps()),
    "far from zero": lambda: scatterdim.from_points(clumps() + 1e9),
    "manhattan": lambda: scatterdim.from_points(clumps(), metric="manhattan"),
    "haversine": lambda: scatterdim.from_points(clumps(), metric="haversine"),
    "few centers": lambda: scatterdim.from_points(clumps()).restrict(centers=range(100)),
    "graph": lambda: scatterdim.from_graph(nx.grid_2d_graph(6, 250)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("objective", ["median", "means", "top", "fair"])
def test_the_bound_is_useful_in_each_kind_of_space(name, objective):
    space = SPACES[name]()
    groups = [range(0, 1500, 2), range(1, 1500, 2)]
    norm = {"top": norms.Top(750), "fair": norms.Fair(groups)}.get(objective, objective)
    with route("represented", most_representatives=400):
        result = epas.solve(space, 4, norm, eps=1, jobs=2)
    certificate = through_json(result.certificate())
    assert (certificate["proof"]["type"], result.certified) == ("representatives", True)
    assert scatterdim.verify(certificate, space=space)
    assert scatterdim.verify(certificate, jobs=2)
