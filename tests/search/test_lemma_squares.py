"""Polynomial and Euclidean lemmas: their proofs with squares, counterexamples, constants and exports."""

import copy
import logging
import math
import os
import random
from collections import Counter
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scatterdim import InputError, verify
from scatterdim.certificates.document import FORMAT
from search import prove
from search.lemmas.checking.polynomials import Polynomial, product, total_of
from search.lemmas.checking.values import is_positive, root
from tests.search.lemma_tools import (
    EXAMPLES,
    answer,
    compile_latex,
    coq_errors,
    example,
    forged,
    near_miss,
    needs_coq,
    needs_latex,
    proved_example,
)
from tests.search.random_quadratic_lemmas import RandomQuadraticLemma, judged

WITH_NEAR_MISS = sorted(p.stem for p in EXAMPLES.glob("*.lemma") if "# Near miss" in p.read_text())
RANDOM_LEMMAS = int(os.environ.get("SCATTERDIM_CASES", "60"))
EUCLID = "space euclidean; points a b c;"
TRUE = {
    "means": "numbers a b c; claim a^3 + b^3 + c^3 >= 3*a*b*c",
    "Motzkin": "numbers x y; claim x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2",
    "tight at a root": "parameter 0 < e < 2; claim (e^2 - 2)^2 >= 0",
    "a needless parameter": "parameter 0 < e < 1; parameter k >= 1; claim 0 <= (e - 1/2)^2",
    "cancelling": "points a b; numbers r; assume r^2 <= d(a,b); claim d(a,b)^2 <= d(b,a)^2",
    "zero product": "numbers x y; assume x*y = 0; claim x = 0 or y = 0",
    "large": "points a b c; assume d(a,b) >= 1e9; claim d(a,c)^2 + d(b,c)^2 >= 0.5e18",
    "small": "points a b c; assume d(a,b) <= 1e-9 and d(b,c) <= 2e-9; claim d(a,c)^2 <= 9e-18",
    "tree": "space tree; points a b c e; claim d(a,c)^2 + d(b,e)^2 <= "
    "d(a,b)^2 + d(b,c)^2 + d(c,e)^2 + d(e,a)^2",
    "line": "space line; points a b c; claim d(a,c)^2 <= 2*d(a,b)^2 + 2*d(b,c)^2",
    "Cauchy-Schwarz": f"{EUCLID} claim dot(b - a, c - a) <= d(a,b)*d(a,c)",
    "convex": f"{EUCLID} point m = (a + b)/2; claim d(c,m) <= max(d(c,a), d(c,b))",
    "two combinations": f"{EUCLID} parameter k >= 1; point m = a + (b - a)/(k + 1);"
    "point n = 2*m - c; claim max(d(n,c)^2, 1) >= 4*d(m,c)^2 and d(a,m)^4*(k + 1)^4 = d(b,a)^4",
    "symmetric squares": "space euclidean; points p[1..3] o[1..2]; numbers r;"
    "assume for i in 1..3: min(j in 1..2: d(p[i],o[j])^2) <= r;"
    "claim min(i in 1..3, j in i+1..3: d(p[i],p[j])^2) <= 4*r",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_NEAR_MISS)
def test_each_example_is_proved_and_its_near_miss_refuted(name):
    assert proved_example(name).status == "proved"
    assert prove(near_miss(name)).status == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize("name", TRUE)
def test_true_lemmas_are_proved(name):
    assert answer(TRUE[name]).status == "proved"


@pytest.mark.slow
def test_random_quadratic_lemmas_agree_with_z3_and_with_sampling():
    statuses = Counter()
    for seed in range(RANDOM_LEMMAS):
        lemma = RandomQuadraticLemma(random.Random(seed))
        result = prove(lemma.text, time_limit=10)
        statuses[result.status, judged(lemma, result)] += 1
    assert statuses["proved", "proved"] >= 0.4 * RANDOM_LEMMAS
    assert statuses["refuted", "refuted"] >= 0.3 * RANDOM_LEMMAS


def test_both_judges_see_a_false_lemma():
    lemmas = (RandomQuadraticLemma(random.Random(seed)) for seed in range(20))
    false = next(lemma for lemma in lemmas if lemma.fails_on_a_sample())
    assert false.z3_verdict() == "refuted"
    with pytest.raises(AssertionError):
        judged(false, prove("claim 0 < 1"))


def test_a_proof_has_few_and_simple_squares():
    def squares(name):
        rows = proved_example(name).to_json()["proof"]["sum"]
        return [row["inequality"] for row in rows if row["reason"] == "a square"]

    assert squares("squared-triangle") == ["0 ≤ (eps·d(a,b) − d(b,c))^2"]
    assert squares("cubed-triangle") == ["0 ≤ (d(a,b) − d(b,c))^2"]
    assert squares("centroid") == ["0 ≤ |c − x|^2"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lemma", "best"),
    [
        (example("jain-vazirani"), 9),
        ("points a b c; constant C; claim d(a,c)^3 <= C*(d(a,b)^3 + d(b,c)^3)", 4),
        (example("three-in-a-ball").replace("p[j]))", "p[j])^2)"), 3),
        ("numbers a; constant C; assume a^2 <= 4; claim a < C", 2),
        ("numbers a; constant C; assume a^2 < 4; claim a <= C", 2),
        ("numbers a; constant C; claim a^2 - a >= C", Fraction(-1, 4)),
    ],
    ids=range(6),
)
def test_a_rational_constant_is_found_exactly(lemma, best):
    result = answer(lemma)
    assert result.best == best
    assert result.to_json()["best_between"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lemma", "best", "holds_above"),
    [
        (example("three-in-a-ball"), math.sqrt(3), True),
        ("numbers a; constant C; assume a^3 <= 2; claim a <= C", 2 ** (1 / 3), True),
        ("numbers a b; constant C; claim (a+b)^2 + a^2 <= C*(a^2 + b^2)", (3 + 5**0.5) / 2, True),
        ("numbers a b; constant C; assume a^2 + b^2 <= 1e6; claim a + b <= C", 2e6**0.5, True),
        ("parameter 0 < e < 1; constant C; claim e*(1 - e^2) <= C", 2 / 27**0.5, True),
        ("parameter e > 0; constant C; claim e + 2/e >= C", math.sqrt(8), False),
    ],
    ids=range(6),
)
def test_an_irrational_constant_is_enclosed(lemma, best, holds_above):
    result = answer(lemma)
    refuted, proved = map(Fraction, result.to_json()["best_between"])
    assert result.best is None
    assert (refuted < best < proved) if holds_above else (proved < best < refuted)
    assert abs(proved - refuted) <= Fraction(1, 10**6)
    assert "and fails at" in verify(result.certificate()).claim


@pytest.mark.parametrize(("points", "dimension"), [(2, 1), (3, 2), (4, 3)])
def test_a_counterexample_has_the_fewest_dimensions(points, dimension):
    lemma = "space euclidean; size n = 2; points p[1..n]; claim not for i in 1..n, j in i+1..n: d(p[i],p[j]) = 1"
    record = answer(lemma, sizes={"n": points}).to_json()["counterexample"]
    places = {name: list(map(Fraction, place)) for name, place in record["coordinates"].items()}
    assert {len(place) for place in places.values()} == {dimension}
    assert record["rational"] == (dimension == 1)
    for a, b, distance in record["distances"]:
        assert math.dist(places[a], places[b]) == pytest.approx(Fraction(distance)) == 1


@pytest.mark.parametrize(
    ("lemma", "text"),
    [
        ("assume x^2 = 2; claim x < 1", "x = √2"),
        ("assume x^2 + x = 1; claim x < 1/2", "x = -0.5+√5/2"),
        ("claim (7*x - 2)^2 > 0", "x = 2/7"),
    ],
)
def test_a_counterexample_at_one_value_is_exact(lemma, text):
    assert text in str(answer(f"numbers x; {lemma}"))


def test_a_strict_claim_can_fail_only_where_all_points_coincide():
    claim = "d(a,m)^2 + 2*d(b,c)^2 + 2*max(d(a,m)^2, d(c,b)^2) + 3/2*dot(a - m, c - a) > 0"
    result = answer(f"{EUCLID} point m = (a + 2*b)/3; claim {claim}")
    assert set(result.counterexample.distances.values()) == {0}


def test_a_counterexample_beside_a_large_offset_is_found():
    result = answer("numbers x; claim x^2 - 2000001*x + 1000001000000 >= 0")
    assert 10**6 < result.counterexample.values["x"] < 10**6 + 1


@pytest.mark.parametrize(
    "lemma",
    [
        "space euclidean; claim 1 < 0",
        "space euclidean; points a; claim 1 < 0",
        f"{EUCLID} point m = (a + b)/2; assume d(a,b) > 1e50; claim d(a,m) > d(a,c)",
        "space euclidean; points p[1..4]; claim not for i in 1..4, j in i+1..4: d(p[i],p[j]) = 1",
    ],
    ids=range(4),
)
def test_a_euclidean_counterexample_can_be_drawn(lemma, tmp_path):
    result = answer(lemma)
    result.plot(tmp_path / "picture.svg")
    picture = (tmp_path / "picture.svg").read_text()
    assert all(
        f"{point} (" in picture or f"{point} =" in picture for point in result.counterexample.points
    )


@pytest.mark.parametrize(("bound", "warns"), [("3", True), ("1", False)])
def test_assumptions_that_no_euclidean_points_meet_get_a_warning(caplog, bound, warns):
    lemma = (
        f"{EUCLID} assume d(a,b) = 1 and d(a,c) = 1 and dot(b - a, c - a) >= {bound}; claim 0 < 1"
    )
    with caplog.at_level(logging.WARNING):
        answer(lemma)
    assert ("contradict" in caplog.text) == warns


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("point m = a + b", "must add up to 1"),
        ("point m = (1 - e)*a + e*e*b", "must add up to 1"),
        ("point m = a + 1", "a multiple of one point"),
        ("point m = a*b", "a multiple of one point"),
        ("point m = (m + a)/2", "'m' is not declared"),
        ("point m = a + d(a,b)*(b - a)", r"cannot have d\(…\)"),
        ("point m = a + (b - a)/(2*e - 1)", "zero"),
        ("claim dot(a, b - c) <= 1", "must add up to 0"),
        ("claim dot(a - b) <= 1", "takes 2 arguments"),
        ("claim a - b <= 1", "is a point"),
    ],
)
def test_an_error_in_a_vector_names_its_line(line, message):
    with pytest.raises(InputError, match=f"line 4: .*{message}"):
        answer(f"{EUCLID} parameter 0 < e < 1; {line}; claim 0 < 1")


@pytest.mark.parametrize("line", ["point m = (a + b)/2", "claim dot(a - b, a - b) >= 0"])
def test_vectors_need_euclidean_space(line):
    with pytest.raises(InputError, match="only with 'space euclidean'"):
        answer(f"points a b; {line}; claim 0 < 1")


@pytest.mark.parametrize("name", ["squared-triangle", "quadrilateral", "centroid"])
def test_every_change_to_a_square_is_refused(name):
    certificate = proved_example(name).certificate()
    (base,) = certificate["proof"]["squares"]
    assert not verify(certificate | {"lemma": near_miss(name)})
    for position, (coefficient, *names) in enumerate(base):
        for terms in ([], [[coefficient + "1", *names]], [[coefficient, *names, "eps"]]):
            squares = [base[:position] + terms + base[position + 1 :]]
            assert not verify(certificate | {"proof": certificate["proof"] | {"squares": squares}})


@pytest.mark.parametrize(
    ("lemma", "base", "reason"),
    [
        ("space metric", [["1", "a"], ["-1", "b"]], "needs Euclidean space"),
        ("space euclidean", [["1", "a"], ["1", "b"]], "do not add up to 0"),
        ("space euclidean", [["1", "a"], ["-1", "b"]], "no product that must be positive"),
    ],
)
def test_a_forged_square_is_refused(lemma, base, reason):
    step = {"sum": [["1", "not claim"], ["1", "square(1)"]]}
    certificate = forged(f"{lemma}\npoints a b\nclaim d(a,b)^2 > 0", step, squares=[base])
    assert reason in verify(certificate).reason


def test_the_square_of_a_product_of_points_is_refused():
    with pytest.raises(InputError, match="a multiple of one point"):
        verify(forged("space euclidean\npoints a b\nclaim 0 < 1", squares=[[["1", "a", "b"]]]))


def test_a_metric_is_no_euclidean_counterexample():
    certificate = prove(near_miss("quadrilateral")).certificate() | {
        "lemma": example("quadrilateral")
    }
    with pytest.raises(InputError, match="'dimension' is missing"):
        verify(certificate)
    assert "coordinates" in verify(certificate | {"dimension": 0}).reason


def test_every_change_to_a_euclidean_counterexample_is_refused():
    lemma = f"{EUCLID} point m = (a + b)/2; assume d(a,b) = 1 and d(b,c) = 1; claim d(a,c) != 1"
    certificate = answer(lemma).certificate()
    assert not verify(certificate | {"dimension": 1})
    for name in certificate["counterexample"]:
        tampered = copy.deepcopy(certificate)
        tampered["counterexample"][name] = [[0, "7", "2"]]
        assert not verify(tampered), name


def refutation(lemma, value):
    heading = {"format": FORMAT, "version": 2, "kind": "lemma", "status": "refuted"}
    return heading | {"lemma": f"numbers x\n{lemma}", "counterexample": {"x": value}}


def test_a_root_is_compared_to_the_safe_side():
    below = f"{math.isqrt(2 * 10**60)}e-30"
    assert verify(refutation(f"claim x <= {below}", [[0, "1", "2"]]))
    assert not verify(refutation(f"claim x >= {below}", [[0, "1", "2"]]))
    # These roots cancel, though the checker does not see it. Neither sign may be believed.
    for claim in ("x <= 0", "-x <= 0"):
        assert not verify(refutation(f"claim {claim}", [[0, "1", "8"], [0, "-2", "2"]]))


@pytest.mark.parametrize("radicand", ["-2", "0", "1/2", "1e101", 2])
def test_a_bad_radicand_is_refused(radicand):
    with pytest.raises(InputError, match="radicand"):
        verify(refutation("claim x*x >= 0", [[0, "1", radicand]]))


def test_a_constant_with_a_root_is_not_taken_for_its_rational_part():
    certificate = answer("constant C; numbers r; assume r <= 2; claim r <= C").certificate()
    certificate["counterexample"]["C"] = [[0, "2"], [0, "-1e-9", "2"]]
    assert "no root" in verify(certificate).reason


ROOTS = st.tuples(st.integers(-9, 9), st.lists(st.integers(1, 30), max_size=3))


@settings(deadline=None)
@given(st.lists(ROOTS, max_size=4))
def test_the_sign_of_a_sum_of_roots(terms):
    value = total_of(Polynomial.of(c) * product(map(root, radicands)) for c, radicands in terms)
    with mpmath.workdps(60):
        near = sum(c * mpmath.sqrt(math.prod(radicands)) for c, radicands in terms)
    assert is_positive(value, or_zero=False) == (near > 1e-40)
    assert not is_positive(value, or_zero=True) or near > -1e-40


def varied_results():
    return [*map(proved_example, WITH_NEAR_MISS), *map(answer, TRUE.values())]


@pytest.mark.slow
@needs_coq
def test_coq_accepts_proofs_with_squares_and_not_their_near_misses(tmp_path):
    def exported(result):
        result.export(tmp_path / "one.v")
        return (tmp_path / "one.v").read_text()

    assert not coq_errors(list(map(exported, varied_results())), tmp_path)
    text = exported(proved_example("quadrilateral"))
    assert coq_errors([text.replace("(d e a) ^ 2.", "(d e a) ^ 2 / 2.")], tmp_path)


@pytest.mark.slow
@needs_latex
def test_latex_accepts_proofs_with_squares_and_counterexamples_with_roots(tmp_path):
    for result in [*varied_results(), prove(near_miss("three-in-a-ball"))]:
        result.export(tmp_path / "lemma.tex")
        compile_latex(tmp_path / "lemma.tex")
