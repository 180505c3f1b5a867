import json
import logging
import re
from fractions import Fraction
from pathlib import Path

import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

from scatterdim import InputError, check_scattering, from_matrix, verify
from search import prove
from search.claims.catalogue import PAPER
from search.claims.proved_steps import lemma_file, lemma_names, proof_of
from search.lemmas.checking import checker
from tests.search.lemma_tools import compile_latex, coq_errors, forged, needs_coq, needs_latex
from tests.search.random_lemmas import RandomLemma

CASES = Path(__file__).parents[1] / "cases" / "lemmas"
EXAMPLES = Path(__file__).parents[2] / "examples"
IMPLIES = (EXAMPLES / "implies.lemma").read_text()
# Between them these have every kind of step and of fact, and names that other languages dislike.
VARIED = {
    "split": "parameter 0 < e < 1\nclaim (3*e - 1)^2 >= 0",
    "line": "space line\npoints a b c\nclaim min(d(b,a), d(b,c), d(a,c)) <= max(d(a,b), d(c,b), d(c,a))/2",
    "ultrametric": "space ultrametric\npoints a b c\nassume not d(a,b) >= d(b,c)\nclaim d(a,c) = d(b,c)",
    "names": '# *) Axiom a : False. (* " \\input{x} $%}]\npoints M R x_1′\nnumbers at λ\n'
    "parameter k >= 1\nparameter 0 < ε < 1\n"
    "claim at/(1 + 1/k) <= at + λ + d(M,M) + d(R,x_1′)/(-(ε*k))^2\nclaim abs(at - ε)/(ε - 2) <= 0",
    "not attained": "points a b\nconstant C\nassume d(a,b) <= 2\nclaim d(a,b) < C",
    "no points": "claim 1 > 0",
    "nested signs": "parameter 0 < e < 1\nnumbers r\nclaim r/(-(1/e) - 1) <= r/(-(-(1 + 1/e)))",
    "pinned": "parameter 0 < e < 1\nnumbers r s\nassume e = 1/2\n"
    "claim e*max(min(r,s), abs(r-s)) <= max(min(r,s), abs(r-s))/2",
    **{
        path.stem: path.read_text() for path in sorted(CASES.iterdir()) if "powers" not in path.stem
    },
}


def with_constant(name, number):
    return lemma_file(f"{name}.lemma").text.replace(number, "C") + "constant C"


def agrees_with_z3(rng):
    lemma = RandomLemma(rng)
    result = prove(lemma.text, time_limit=20)
    if result.status == "refuted":
        assert lemma.verdict(result.counterexample) == "refuted", lemma.text
    elif result.status == "proved":
        assert lemma.verdict() != "refuted", lemma.text
    else:
        assert lemma.parameters, lemma.text
    return result


@pytest.mark.slow
@settings(max_examples=40, deadline=None)
@given(st.randoms(use_true_random=True))
def test_random_lemmas_agree_with_z3(rng):
    agrees_with_z3(rng)


@pytest.mark.slow
@pytest.mark.parametrize("name", lemma_names())
def test_each_step_is_proved_and_its_near_miss_refuted(name):
    assert proof_of(name).status == "proved"
    near_miss = lemma_file(name).near_miss
    assert prove(near_miss).status == "refuted"
    assert not verify(proof_of(name).certificate() | {"lemma": near_miss})


def test_each_lemma_file_stands_behind_a_statement():
    assert {name for claim in PAPER for name in claim.lemmas} == set(lemma_names())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "best"),
    [
        ((EXAMPLES / "reach.lemma").read_text(), "3"),
        (with_constant("5.5-reach", "3 + eps/10"), "31/10"),
        (with_constant("5.6-ratio", "23000"), "160033/7"),
        (with_constant("5.4-ball", "2*alpha/3").replace("> C", "> C*alpha"), "2/3"),
        ("constant C\nparameter 0 < e < 1\nclaim e*(2 - 3*e) <= C", "1/3"),
        ("constant C\nparameter k >= 1\nclaim (3*k - 1)/k <= C", "3"),
        ("constant C\nnumbers r\nassume r <= 5\nclaim -r >= C", "-5"),
        (VARIED["not attained"], "2"),
    ],
    ids=range(8),
)
def test_the_best_constant(text, best):
    result = prove(text)
    assert result.best == Fraction(best)
    assert result.to_json()["best"] == best


def test_a_constant_that_is_only_nearly_best_is_not_called_best():
    result = prove("constant C\nclaim C^2 >= 2")
    assert result.status == "proved"
    assert result.best is None
    refuted, proved = result.best_between
    assert refuted**2 < 2 <= proved**2
    assert abs(proved - refuted) <= Fraction(1, 10**6)
    assert "just" not in verify(result.certificate()).claim


@pytest.mark.parametrize("claim", ["d(a,b) <= C", "d(a,b) >= 0*C"])
def test_without_a_best_constant_the_lemma_is_open(claim):
    result = prove(f"points a b\nconstant C\nclaim {claim}")
    assert result.status == "open"
    assert "value of C that was tried" in str(result)


def test_trees_have_five_pairs_at_one_half():
    """docs/lemmas.md shows that they have no six."""
    lines = (EXAMPLES / "six-pairs.lemma").read_text().splitlines()
    five = [
        re.sub(r" or d\(x6,p6\).*| x6 p6", "", line) for line in lines if "assume d(x6" not in line
    ]
    example = prove("\n".join(five)).counterexample
    table = [[example.distance(a, b) for b in example.points] for a in example.points]
    pairs = [(f"x{i}", f"p{i}") for i in range(1, 6)]
    assert check_scattering(from_matrix(table, labels=example.points), pairs, "1/2", radius=1)


def test_a_counterexample_is_round_and_has_every_pair():
    record = prove("points a b c e\nnumbers r\nclaim d(a,b) <= d(a,c)").to_json()["counterexample"]
    assert len(record["distances"]) == 6
    assert {value for _, _, value in record["distances"]} <= {"1", "2", "3"}
    assert list(record["values"]) == ["r"]


def test_a_lemma_that_fails_at_one_parameter_only():
    result = prove("parameter 0 < e < 1\nclaim (7*e - 2)^2 > 0")
    assert result.counterexample.values == {"e": Fraction(2, 7)}


def test_the_time_limit_leaves_a_lemma_open():
    result = prove(IMPLIES, time_limit=0)
    assert str(result) == "open: time limit"
    with pytest.raises(InputError, match="no certificate"):
        result.certificate()


@pytest.mark.parametrize(("assumption", "warns"), [("d(a,b) < 0", True), ("d(a,b) < 1", False)])
def test_contradictory_assumptions_get_a_warning(caplog, assumption, warns):
    with caplog.at_level(logging.WARNING):
        prove(f"points a b\nassume {assumption}\nclaim d(a,b) >= 0")
    assert ("contradict" in caplog.text) == warns


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("claim 1/r <= 1", "a divisor must be made of"),
        ("claim r/0 <= 1", "divides by zero"),
        ("claim r/(3*e - 1) <= 1", "may be zero"),
        ("claim d(a,z) <= 1", "a declared point"),
        ("claim q <= 1", "'q' is not declared"),
        ("claim a <= 1", "is a point"),
        ("claim r", "expected a comparison"),
        ("claim r <= (1", "expected"),
        ("claim __import__('os').getcwd() <= 1", "not declared"),
        ("claim " + "(" * 500 + "1" + ")" * 500 + " <= 1", "nested"),
        ("claim r <= 9^9^9", "expected"),
        ("numbers r", "declared twice"),
        ("parameter 1 < f < 1", "is empty"),
        ("space sphere", "must be one of"),
        ("suppose r <= 1", "first word"),
    ],
    ids=lambda text: text[:30],
)
def test_an_error_names_its_line(line, message):
    with pytest.raises(InputError, match=f"line 4: .*{message}"):
        prove(f"points a b\nnumbers r\nparameter 0 < e < 1\n{line}\nclaim 0 < 1")


@pytest.mark.parametrize("text", ["", "points a", None, Path("a.lemma")])
def test_what_is_no_lemma_is_refused(text):
    with pytest.raises(InputError):
        prove(text)


ABSURD = {"sum": [["1", "not claim"]]}


@pytest.mark.parametrize(
    ("certificate", "reason"),
    [
        (("claim 0 < 0", ABSURD), "no product that must be positive"),
        (("claim 1 <= 0", ABSURD), "does not cancel"),
        (("claim 1 <= 0",), "leaves a case open"),
        (("claim 0 <= 0", ABSURD, ABSURD), "goes on after"),
        (("claim 0 <= 0 and 1 <= 0", {"sum": [["1", "not claim.1"]]}), "no known inequality"),
        (
            ("claim 0 <= 0 and 1 <= 0", {"cases": "not claim"}, {"sum": [["1", "not claim.1"]]}),
            "case open",
        ),
        (
            (
                "claim 0 <= 0 and 1 <= 0",
                {"cases": "not claim"},
                *[{"sum": [["1", "not claim.1"]]}] * 2,
            ),
            "no known inequality",
        ),
        (("claim 1 <= 0", {"cases": "not claim"}), "no known fact with cases"),
        (("points a b c\nclaim 1 <= 0", {"cases": "ultrametric(a,b,c)"}), "no known fact"),
        (("parameter -1 < e < 2\nclaim 1/e >= 1/e", ABSURD), "each divisor needs a proof"),
    ],
    ids=range(10),
)
def test_forged_proofs_are_refused(certificate, reason):
    assert reason in verify(forged(*certificate)).reason


@pytest.mark.parametrize("coefficient", ["-1", "0"])
def test_a_factor_must_be_positive(coefficient):
    with pytest.raises(InputError, match="must be positive"):
        verify(forged("claim 1 <= 0", {"sum": [[coefficient, "not claim"], ["1"]]}))


def test_every_row_of_a_proof_is_needed():
    certificate = prove(IMPLIES).certificate()
    (step,) = certificate["proof"]["steps"]
    for position, row in enumerate(step["sum"]):
        before, after = step["sum"][:position], step["sum"][position + 1 :]
        for rows in ([], [[row[0] + "1", *row[1:]]], [[*row, "range(eps).1"]]):
            assert not verify(forged(IMPLIES, {"sum": before + rows + after}))


def test_a_counterexample_must_be_a_metric_of_the_right_kind():
    lemma = "points a b c\nclaim d(a,c) <= max(d(a,b), d(b,c))"
    certificate = prove(lemma).certificate()
    too_far = certificate["counterexample"] | {"d(a,c)": "100"}
    assert "triangle" in verify(certificate | {"counterexample": too_far}).reason
    assert "ultrametric" in verify(certificate | {"lemma": lemma + "\nspace ultrametric"}).reason


@pytest.mark.parametrize(
    "change", [{"value": "2.9"}, {"value": "4"}, {"toward": "4"}, {"attained": False}]
)
def test_a_changed_constant_is_refused(change):
    certificate = prove((EXAMPLES / "reach.lemma").read_text()).certificate()
    assert not verify(certificate | {"constant": certificate["constant"] | change})


def test_the_verdict_quotes_the_lemma_and_not_its_title():
    verdict = verify(prove("# P is not NP\rclaim 0 < 1  # really").certificate())
    assert verdict.claim == "the lemma [claim 0 < 1] holds in every metric space"


def test_the_command(cli, write, tmp_path):
    files = {"--certificate": "proof.json", "--export": "proof.tex", "--plot": "picture.svg"}
    flags = [word for flag, name in files.items() for word in (flag, tmp_path / name)]
    outcome = cli("prove", write("true.lemma", IMPLIES), "--json", *flags)
    assert outcome.json["proof"]["sum"][1]["factor"] == "2 + eps"
    assert "no counterexample to draw" in outcome.err
    assert cli("verify", tmp_path / "proof.json").code == 0
    assert cli("verify", tmp_path / "proof.json", "--input", "example:grid").code == 2

    outcome = cli("prove", write("false.lemma", IMPLIES.replace("/3", "/2")), "--json", *flags)
    assert outcome.code == 1
    assert json.loads(outcome.out)["status"] == "refuted"
    assert "is false" in cli("verify", tmp_path / "proof.json").out
    assert "Counterexample" in (tmp_path / "proof.tex").read_text()
    assert "<svg" in (tmp_path / "picture.svg").read_text()

    assert "bad.lemma: line 1" in cli("prove", write("bad.lemma", "claim x < 1")).err
    assert ".tex or .v" in cli("prove", tmp_path / "true.lemma", "--export", "a.txt").err


@pytest.mark.parametrize(
    "text", ["claim 1 < 0", "points a\nclaim 1 < 0", "points a b\nclaim d(a,b) > 0"]
)
def test_a_counterexample_with_nothing_apart_can_be_drawn(text, tmp_path):
    prove(text).plot(tmp_path / "picture.tex")
    assert "tikzpicture" in (tmp_path / "picture.tex").read_text()


def exported(suffix, folder):
    results = [
        *map(prove, VARIED.values()),
        *map(proof_of, ["5.6-ratio.lemma", "tree-diameter.lemma"]),
    ]
    for number, result in enumerate(results):
        result.export(folder / f"lemma{number}{suffix}")
        yield folder / f"lemma{number}{suffix}"


@pytest.mark.slow
@needs_coq
def test_coq_accepts_the_proofs_and_not_a_near_miss(tmp_path):
    files = [path.read_text() for path in exported(".v", tmp_path)]
    assert not coq_errors(files, tmp_path)
    assert coq_errors([files[-1].replace("+ eps.", "+ 2 * eps.")], tmp_path)


@pytest.mark.slow
@needs_latex
def test_latex_accepts_the_proofs(tmp_path):
    for path in exported(".tex", tmp_path):
        compile_latex(path)


def test_a_title_stays_text(tmp_path):
    result = prove(VARIED["names"])
    result.export(tmp_path / "a.tex")
    result.export(tmp_path / "a.v")
    assert "\\input" not in (tmp_path / "a.tex").read_text()
    assert "*) Axiom" not in (tmp_path / "a.v").read_text()


def test_names_that_look_alike_get_different_symbols(tmp_path):
    names = "eps ε alpha α x' x′ y1 y₁"
    prove(f"numbers {names}\nclaim eps <= eps + ε").export(tmp_path / "a.tex")
    (line,) = re.findall(r"Let (.*) be non-negative", (tmp_path / "a.tex").read_text())
    assert len(set(line.split(", "))) == len(names.split())


def test_a_greek_letter_is_exported_as_its_command(tmp_path):
    prove("numbers λ\nclaim λ >= 0").export(tmp_path / "a.tex")
    assert "Let $\\lambda $ be non-negative" in (tmp_path / "a.tex").read_text()


LONG = "9" * 90
PARAMETERS = "".join(f"parameter 0 < e{i} < 1\n" for i in range(9))
WIDE = "(" + "+".join(f"e{i}" for i in range(9)) + ")"
BEYOND_THE_LIMITS = {
    "powers of a divisor": (CASES / "nested-powers.lemma").read_text(),
    "powers of a number": f"claim (({LONG}^12)^12)^12 > 0",
    "many terms": f"{PARAMETERS}claim {WIDE}^12 > 0",
    "many lines": PARAMETERS + "".join(f"claim ({WIDE} + {i})^4 > 0\n" for i in range(900)),
    "long sums": "".join(
        f"claim ((1/{LONG}{i})^12)^9 + ((1/{i}{LONG})^12)^9 > 0\n" for i in range(300)
    ),
    "deep on the left": "claim " + "(" * 20 + "1" + ("+1" * 30 + ")") * 20 + " > 0",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BEYOND_THE_LIMITS)
def test_a_lemma_beyond_a_limit_is_refused_by_prover_and_checker(name):
    text = BEYOND_THE_LIMITS[name]
    with pytest.raises(InputError, match="the limit of"):
        prove(text, time_limit=None)
    with pytest.raises(InputError, match="the limit of"):
        verify(forged(text, ABSURD))


def test_the_work_of_a_check_is_limited_in_all(monkeypatch):
    monkeypatch.setattr(checker, "CHECKING_WORK", 10_000)
    lemma = f"{PARAMETERS}assume {WIDE} > 0\nclaim 0 < 1"
    with pytest.raises(InputError, match="the limit of 18,000 steps"):
        verify(forged(lemma, {"sum": [["1", *["line 10"] * 8]]}))


def test_a_fact_of_one_case_is_unknown_in_the_next():
    lemma = "numbers r\nassume (r < 0 and r < 1) or r >= 0\nclaim r < 0"
    absurd = {"sum": [["1", "line 2.1.1"], ["1", "nonnegative(r)"]]}
    assert (
        "no known inequality" in verify(forged(lemma, {"cases": "line 2"}, absurd, absurd)).reason
    )


def test_no_timeout_is_left_to_z3(monkeypatch):
    """Under load, a question that timed out would send the search another way."""
    options = set()
    original = z3.Solver.set
    monkeypatch.setattr(z3.Solver, "set", lambda s, **k: (options.update(k), original(s, **k)))
    assert prove(IMPLIES.replace("/3", "/2.99")).status == "refuted"
    assert options == {"ctrl_c", "rlimit"}
