"""Lemmas with sizes and families, and the proofs that use their symmetry or their convexity."""

import copy
import json
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from scatterdim import InputError, verify
from search import prove
from tests.search.lemma_tools import EXAMPLES, answer, example, forged, near_miss, proved_example

PIGEONS = (
    "size k = 3; points p[1..k+1] o[1..k]; numbers r[1..k+1];"
    "assume for i in 1..k+1, j in i+1..k+1: d(p[i],p[j]) > r[i] + r[j];"
    "claim not for i in 1..k+1: min(j in 1..k: d(p[i],o[j])) <= r[i]"
)


@pytest.mark.parametrize(
    "claim",
    [
        "sum(i in 1..n: i) = 10",
        "sum(i in 1..n, j in i+1..n: i*j) = 35",
        "sum(i in 1..n: sum(j in 1..i-1: (j + (0)))) = 10",
        "sum(i in n..1: 1/0) = 0",
        "max(i in -n..n/2: i^2) + min(i in 3..3: i) = 19",
        "2^n = 16 and sum(i in 0..2: 3^i) = 13",
        "for i in 1..n, j in 1..i: j <= i",
        "for i in 1..0: 1 < 0",
        "not (for i in 1..n: i < 4) and 1.5 = 3/2",
    ],
)
def test_sums_and_for_are_written_out(claim):
    assert answer(f"claim {claim}; size n = 4").status == "proved"
    assert answer(f"claim not ({claim}); size n = 4").status == "refuted"


def test_the_new_words_are_still_free_as_names():
    lemma = (
        "numbers sum for dot size point in; assume for <= sum + dot; claim for <= sum + dot + in"
    )
    assert answer(lemma).status == "proved"


def test_a_family_names_its_members_in_a_counterexample():
    result = answer(
        "size n = 2; points p[0..n-1]; numbers d[1..n,2..2]; claim d(p[0],p[1]) <= d[n,2]"
    )
    assert list(result.counterexample.values) == ["d[1,2]", "d[2,2]"]
    assert list(result.counterexample.distances) == [("p[0]", "p[1]")]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("claim r[4] <= 1", r"'r\[4\]' is not declared"),
        ("claim d(p[1],p[n+1]) <= 1", "is no declared point"),
        ("claim r[n/2] <= 1", "must be a whole number"),
        ("claim r[r[1]] <= 1", "must be a whole number"),
        ("claim min(i in 1..0: r[i]) <= 1", "a min has no terms"),
        ("claim sum(n in 1..2: n) <= 1", "n is declared twice"),
        ("claim sum(i in 1..2: i) <= i", "'i' is not declared"),
        ("claim sum(1, 2) <= 3", "cannot be a name"),
        ("claim for i in 1..n r[i] <= 1", "expected ':'"),
        ("claim sum(i in 1..999999, j in 1..999999: 1) > 0", "limit of 300,000 tokens"),
        ("claim sum(i in 1..999999, j in 1..0: 1) > 0", "limit of 300,000 tokens"),
        ("claim max(i in 1..201: i) > 0", "limit of 0 to 200"),
        ("claim r[1e9] > 0", "limit of 1,000,000"),
        ("points q[1..18]", "limit of 0 to 20"),
        ("numbers s[1..999,1..999]", "limit of 0 to 2,500"),
        ("numbers r[3..4]", r"r\[3\] is declared twice"),
        ("size m = 2.5", "must be a whole number"),
        ("size m", "expected '='"),
    ],
    ids=lambda text: text[:30],
)
def test_an_error_in_a_family_names_its_line(line, message):
    with pytest.raises(InputError, match=f"line 4: .*{message}"):
        prove(f"size n = 3\npoints p[1..n]\nnumbers r[1..n]\n{line}\nclaim 0 < 1")


def test_a_certificate_names_the_sizes_that_were_set():
    result = prove("size n = 4  # any\nsize m=n+1\nclaim m <= 6", sizes={"n": 5})
    assert "size n = 5; size m=n+1" in verify(result.certificate()).claim
    assert prove("size n = 4\nclaim n <= 5", sizes={"n": 6}).status == "refuted"


@pytest.mark.parametrize(
    "sizes", [{"m": 2}, {"n": 2.5}, {"n": "2\nassume 1 < 0"}, {"n": True}, [2]]
)
def test_bad_sizes_are_refused(sizes):
    with pytest.raises(InputError, match="size"):
        prove("size n = 4\nclaim n > 0", sizes=sizes)


def test_a_range_of_sizes_gets_an_answer_and_a_file_each(cli, write, tmp_path):
    path = write("a.lemma", "size n = 1\nnumbers r\nassume r <= n\nclaim r <= 3")
    outcome = cli("prove", path, "--set", "n=3..4", "--json", "--certificate", tmp_path / "c.json")
    record = json.loads(outcome.out)
    assert (outcome.code, record["status"]) == (1, "refuted")
    runs = [(run["sizes"], run["status"]) for run in record["runs"]]
    assert runs == [({"n": 3}, "proved"), ({"n": 4}, "refuted")]
    assert "holds" in verify(tmp_path / "c-n3.json").claim
    assert "is false" in verify(tmp_path / "c-n4.json").claim
    assert cli("prove", path, "--set", "n=2..3").out.splitlines()[1].startswith("n = 3: proved")
    assert "runs" not in cli("prove", path, "--set", "n=2", "--json").json


def test_the_file_of_a_run_does_not_replace_the_lemma(cli, write, tmp_path):
    path = write("a-n2.json", "size n = 1\nclaim n > 0")
    outcome = cli("prove", path, "--set", "n=1..2", "--certificate", tmp_path / "a.json")
    assert "would replace the input" in outcome.err
    assert path.read_text().startswith("size")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["k"], "must be like n=6"),
        (["k=3..2"], "is empty"),
        (["k=2", "k=3"], "twice"),
        (["n=2"], "no size 'n'; it has k"),
        (["k=2..10"], "with k = 10: line 3"),
        (["k=1..999"], "limit of 0 to 100"),
    ],
)
def test_a_bad_setting_is_named(cli, settings, message):
    flags = [word for setting in settings for word in ("--set", setting)]
    outcome = cli("prove", EXAMPLES / "gonzalez.lemma", *flags)
    assert outcome.code == 2
    assert message in outcome.err


def factor_revealing_optimum(k):
    """Solve the programme of Jain, Mahdian and Saberi in floats, with a variable for each max."""
    pairs = [(j, i) for j in range(k) for i in range(k)]
    names = [
        "f",
        *((x, i) for x in "ad" for i in range(k)),
        *((x, *p) for x in "rm" for p in pairs),
    ]
    rows = [{("a", i): 1, ("a", i + 1): -1} for i in range(k - 1)]
    for j, i in combinations(range(k), 2):
        rows.append({("a", i): 1, ("r", j, i): -1, ("d", i): -1, ("d", j): -1})
        rows += [{("r", j, i + 1): 1, ("r", j, i): -1}] * (i + 1 < k)
    for j, i in pairs:
        rows.append({("r", j, i) if j < i else ("a", i): 1, ("d", j): -1, ("m", j, i): -1})
    rows += [{"f": -1} | {("m", j, i): 1 for j in range(k)} for i in range(k)]
    matrix = [[row.get(name, 0) for name in names] for row in rows]
    total = [[name[0] in "fd" for name in names]]
    return -linprog([-(name[0] == "a") for name in names], matrix, [0] * len(rows), total, [1]).fun


@pytest.mark.parametrize(
    "k", [3, 5, *(pytest.param(k, marks=pytest.mark.slow) for k in (7, 10, 12))]
)
def test_the_factor_revealing_programme(k):
    result = prove(example("jain-mahdian-saberi"), sizes={"k": k})
    assert result.best == pytest.approx(factor_revealing_optimum(k), abs=1e-9)
    assert result.best == {3: Fraction(10, 7), 5: Fraction(49, 33)}.get(k, result.best)
    assert "sum" in result.to_json()["proof"], "each max stands on the convex side"


@pytest.mark.slow
def test_a_large_programme_is_proved_above_its_constant_and_refuted_below():
    for constant, status in (("1.55", "proved"), ("1.54", "refuted")):
        text = near_miss("jain-mahdian-saberi").replace("1.48", constant)
        assert prove(text, sizes={"k": 10}).status == status


def test_a_max_on_the_convex_side_has_its_true_value_in_a_counterexample():
    lemma = "numbers r s; assume max(r, s) + abs(r - s) - min(r, 1) <= 9; claim r + s <= 1"
    assert verify(answer(lemma).certificate())


@pytest.mark.slow
def test_the_proof_of_gonzalez_fits_on_a_page():
    assert len(str(proved_example("gonzalez")).splitlines()) <= 60


@pytest.mark.slow
@settings(max_examples=12, deadline=None)
@given(st.permutations(["p[1..k+1]", "o[1..k]"]), st.integers(2, 4), st.booleans())
def test_pigeonholes_have_one_sum_and_a_missing_pair_is_found(order, k, is_complete):
    lemma = PIGEONS.replace("p[1..k+1] o[1..k]", " ".join(order))
    if not is_complete:
        lemma = lemma.replace(": d(p[i],p[j])", ": j - i = k or d(p[i],p[j])")
    result = answer(lemma, sizes={"k": k})
    assert result.status == ("proved" if is_complete else "refuted")
    assert str(result).count("With these factors") == is_complete


def like_steps(steps):
    for step in steps:
        if "like" in step:
            yield step
        yield from like_steps(step.get("steps", []))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda step: step.update(renaming={}), "with the variables renamed"),
        (lambda step: step["facts"].reverse(), "with the variables renamed"),
        (lambda step: step["facts"].pop(), "a fact for each"),
        (lambda step: step.update(facts=["line 99"] * len(step["facts"])), "no known fact"),
        (lambda step: step.update(like=0), "no finished step"),
        (lambda step: step.update(like=99), "no finished step"),
    ],
    ids=range(6),
)
def test_a_tampered_symmetry_is_refused(change, reason):
    certificate = answer(PIGEONS, sizes={"k": 2}).certificate()
    count = len(list(like_steps(certificate["proof"]["steps"])))
    assert count >= 3
    for position in range(count):
        tampered = copy.deepcopy(certificate)
        change(list(like_steps(tampered["proof"]["steps"]))[position])
        assert reason in verify(tampered).reason


def test_a_symmetry_cannot_be_circular_or_hide_a_fact():
    itself = {"like": 1, "facts": ["not claim"], "renaming": {}}
    circular = {"only": ["not claim"], "steps": [itself]}
    assert "no finished step" in verify(forged("claim 1 <= 0", circular)).reason

    # The first case is absurd only through a fact that its list leaves out.
    lemma = "numbers r s\nassume r <= 1\nclaim r <= 1 and s <= 1"
    absurd = {"sum": [["1", "not claim.1"], ["1", "line 2"]]}
    like = {"like": 1, "facts": ["not claim.2"], "renaming": {"r": "s"}}
    steps = {"cases": "not claim"}, {"only": ["not claim.1"], "steps": [absurd]}, like
    assert "'line 2' is no known inequality" in verify(forged(lemma, *steps)).reason


@pytest.mark.parametrize("second", ["s <= 0", "s < 0 or s < 1"])
def test_a_symmetric_fact_must_be_as_strict_and_of_the_same_kind(second):
    lemma = f"numbers r s\nassume r < 0 or ({second})\nclaim 1 <= 0"
    absurd = {"sum": [["1", "line 2.1"], ["1", "nonnegative(r)"]]}
    first = {"only": ["line 2.1", "nonnegative(r)"], "steps": [absurd]}
    like = {"like": 1, "facts": ["line 2.2", "nonnegative(s)"], "renaming": {"r": "s"}}
    steps = {"cases": "line 2"}, first, like
    assert "renamed" in verify(forged(lemma, *steps)).reason
    assert verify(forged(lemma.replace(second, "s < 0"), *steps))


def test_steps_nested_too_deeply_are_refused():
    step = {"sum": [["1", "not claim"]]}
    for _ in range(101):
        step = {"only": ["not claim"], "steps": [step]}
    with pytest.raises(InputError, match="nested steps"):
        verify(forged("claim 0 <= 0", step))


def test_version_1_reads_a_max_of_three_as_two_of_two():
    lemma = "numbers r s t\nclaim max(r, s, t) >= r"
    rows = [["1", "not claim"], ["1", "definition(1).1"]]
    assert verify(forged(lemma, {"sum": rows}))
    assert not verify(forged(lemma, {"sum": rows}) | {"version": 1})
    assert verify(forged(lemma, {"sum": [*rows, ["1", "definition(2).1"]]}) | {"version": 1})
