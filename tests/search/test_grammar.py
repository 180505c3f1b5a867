"""The grammar that lemmas and conjectures share, and what each of them adds to it."""

import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scatterdim import InputError
from search import prove
from search.conjectures.formula import Conjecture
from search.conjectures.intervals import Interval
from search.conjectures.margins import LARGEST_SLACK, STRICT, Scale, margin
from search.lemmas.checking.formulas import Scope, parse_formula

VALUES = {"n": Interval.of(3), "eps": Interval.of(Fraction(1, 2))}


def holds(text):
    return Conjecture.parse(text).holds(VALUES)


def joined(parts, *symbols):
    return st.tuples(parts, st.sampled_from(symbols), parts).map(" ".join)


# Most operators get no parentheses, so that precedence decides.
TERMS = st.recursive(
    st.sampled_from(["0", "1", "2", "3", "2**2", "(-1)**3"]),
    lambda terms: (
        joined(terms, "+", "-", "*")
        | terms.map("-{}".format)
        | terms.map("({})".format)
        | terms.map("abs({})".format)
        | joined(terms, ",").map("min({})".format)
    ),
    max_leaves=5,
)
RELATIONS = ("<", "<=", "==", "!=", ">=", ">")
FORMULAS = st.recursive(
    joined(TERMS, *RELATIONS),
    lambda formulas: (
        joined(formulas, "and", "or") | formulas.map("not {}".format) | formulas.map("({})".format)
    ),
    max_leaves=3,
)


@pytest.mark.slow
@given(FORMULAS)
def test_both_languages_agree_with_python(text):
    assert holds(text) is eval(text)
    assert prove(f"claim {text}").status == ("proved" if eval(text) else "refuted")


@pytest.mark.parametrize(
    "text",
    [
        "-2^2 = -4",
        "8/4/2 = 8 - 4 - 3 = 1",
        "1 < 2 > 0 != 5",
        "not 1 < 0 < 2",
        "1 < 0 and 1 < 0 or 0 < 1",
        "2·3 − 1 ≥ 5×1 ≤ .5e1 ≠ 1e−1",
        "max(1, 3, 2,) == 3",
    ],
)
def test_precedence_chains_and_spellings(text):
    assert holds(text) is True
    assert prove(f"claim {text}").status == "proved"


@pytest.mark.parametrize("text", ["2^3^2 = 512", "2^-n = 1/8", "-2^-1*4 = -2", "ε*𝑛 = 1.5"])
def test_a_conjecture_has_any_exponent_and_letters_from_papers(text):
    assert holds(text) is True


@pytest.mark.parametrize("text", ["log²(n) < 9", "2² < 9", "n² < 9", "+n < 9", "sqrt < 9"])
def test_a_conjecture_does_not_guess(text):
    with pytest.raises(InputError):
        holds(text)


@pytest.mark.parametrize("text", ["2^-1 < 1", "2^13 > 1", "2^r > 1", "sqrt(r) >= 0"])
def test_a_lemma_has_only_whole_exponents_and_its_own_functions(text):
    with pytest.raises(InputError):
        parse_formula(text, Scope(variables={"r"}))


@pytest.mark.parametrize(
    ("nested", "deepest"),
    [
        (lambda n: "(" * n + "r" + ")" * n, 59),
        (lambda n: "-" * n + "r", 59),
        (lambda n: "r" + "+r" * n, 59),
        (lambda n: "min(r" + ",r" * n + ")", 57),
    ],
    ids=["parentheses", "signs", "sum", "arguments"],
)
def test_the_depth_of_a_lemma_is_limited(nested, deepest):
    parse_formula(f"{nested(deepest)} < 1", Scope(variables={"r"}))
    with pytest.raises(InputError, match="the limit of 60"):
        parse_formula(f"{nested(deepest + 1)} < 1", Scope(variables={"r"}))


def test_only_its_length_limits_the_depth_of_a_conjecture():
    assert holds("(" * 148 + "n" + ")" * 148 + "<4")
    assert holds("-" * 296 + "n<4")
    with pytest.raises(InputError, match="cannot be read"):
        holds("(" * 299)


@pytest.mark.parametrize("text", ["1/(n - 3) < 0", "not 1/(n - 3) < 0", "1/(n - 3) != 0"])
def test_a_comparison_with_no_value_does_not_attract_a_hunt(text):
    assert margin(Conjecture.parse(text), VALUES, Scale()).high >= STRICT * LARGEST_SLACK


def test_checking_a_lemma_loads_nothing_that_searches():
    certificate = Path(__file__).parents[2] / "reports/claims/certificates/lemma-6.1-apart.json"
    program = "import sys, scatterdim; assert scatterdim.verify(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", program, certificate], text=True
    ).split()
    ours = [name for name in loaded if name.startswith(("search.", "epas"))]
    assert [name for name in ours if not name.startswith("search.lemmas.checking")] == [
        "search.lemmas"
    ]
    assert "z3" not in loaded
