import itertools
import math
import re
from fractions import Fraction

import networkx as nx
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from mpmath import mp

from scatterdim import InputError, verify
from search import sweep
from search.conjectures.counterexample import ALWAYS_LISTED
from search.conjectures.formula import Conjecture
from search.conjectures.intervals import Interval
from search.conjectures.margins import Hypotheses, Scale, margin
from tests.reference import Known, graph_squares, longest_anywhere

TERMS = st.recursive(
    st.sampled_from(["n", "m", "eps", "2", "3", "0", "0.1", "(1/3)"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/"), inner).map(
            lambda parts: "({}{}{})".format(*parts)
        )
        | st.tuples(inner, st.sampled_from(["n", "eps", "2", "(-3)"])).map(
            lambda parts: "({}^{})".format(*parts)
        )
        | st.tuples(st.sampled_from(["abs", "floor", "ceil", "log2", "sqrt", "-"]), inner).map(
            lambda parts: "({}({}))".format(*parts)
        )
        | st.tuples(st.sampled_from(["min", "max"]), inner, inner).map(
            lambda parts: "{}({},{})".format(*parts)
        )
    ),
    max_leaves=4,
)
FUNCTIONS = {
    "ceil": sympy.ceiling,
    "log2": lambda x: sympy.log(x, 2),
    "min": sympy.Min,
    "max": sympy.Max,
}


def holds(text, **values):
    known = {
        name: Interval.of(*value) if isinstance(value, tuple) else Interval.of(value)
        for name, value in values.items()
    }
    return Conjecture.parse(text).holds(known)


@pytest.mark.slow
@given(TERMS, st.sampled_from(["<", "<=", ">=", ">"]), TERMS, st.integers(1, 4), st.integers(0, 1))
@settings(max_examples=150)
def test_a_decided_formula_agrees_with_sympy(left, relation, right, n, width):
    verdict = holds(f"{left} {relation} {right}", n=(n, n + width), m=8, eps=Fraction(1, 4))
    for value in range(n, n + width + 1) if verdict is not None else ():
        names = FUNCTIONS | {
            "n": sympy.Integer(value),
            "m": sympy.Integer(8),
            "eps": sympy.Rational(1, 4),
        }
        try:
            a, b = (sympy.sympify(term, names, rational=True) for term in (left, right))
        except (ValueError, TypeError):  # the least of numbers that are not real
            continue
        if a.is_real and b.is_real:
            assert bool(sympy.Rel(sympy.simplify(a - b), 0, relation)) == verdict


# Numbers near 1, near each other and near powers of two, where a rounded enclosure goes wrong.
NEAR_TIES = st.recursive(
    st.builds(
        "({}{}{}^(-{}))".format,
        st.sampled_from(["1", "1", "2", "3", "0.5"]),
        st.sampled_from("+-"),
        st.sampled_from([2, 10]),
        st.integers(2, 70),
    ),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("^^*/+-"), inner)
        | st.builds("{}({})".format, st.sampled_from(["log2", "sqrt"]), inner)
    ),
    max_leaves=3,
)


def in_200_digits(term):
    """None for a term with no real value."""
    source = re.sub(r"(?<![\w.])[\d.]+", r"mpf('\g<0>')", term).replace("^", "**")
    names = {"mpf": mp.mpf, "sqrt": mp.sqrt, "log2": lambda x: mp.log(x, 2)}
    try:
        value = eval(source, names)
    except ZeroDivisionError:
        return None
    return value if isinstance(value, mp.mpf) and mp.isfinite(value) else None


@pytest.mark.slow
@given(NEAR_TIES, st.integers(10, 75), st.sampled_from([-1, 0, 1]))
@settings(max_examples=10 * settings().max_examples)
def test_terms_near_ties_agree_with_200_digits(term, digits, nudge):
    with mp.workdps(200):
        value = in_200_digits(term)
        if value is None:
            assert holds(f"{term} < 1") is None
            return
        assume(1e-90 < abs(value) < 1e90)
        rival = mp.nstr(value * (1 + nudge * mp.mpf(10) ** -digits), digits + 5)
        gap = (mp.mpf(rival) - value) / abs(value)
    verdict = holds(f"{term} < {rival}")
    if abs(gap) > 1e-110:
        assert verdict in (None, gap > 0)
    if abs(gap) > 1e-12 and "-" not in term.replace("^(-", ""):
        assert verdict is not None


@pytest.mark.parametrize(
    "text", ["(1+2^-30)^(1+1e-13) > 1+2^-30", "diameter < n/m or m > 0 or n = 1"]
)
def test_no_false_counterexample_is_certified(text):
    assert sweep(["A?", "A_", "Bw"], "1/2", conjecture=text).counterexample is None


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("0.1 + 0.2 = 0.3", True),
        ("n ≤ 2^2^2^n", True),
        ("2^2^2^n < 3^2^2^n", None),
        ("sqrt(n + 3) = log2(8) = 27^(1/3)", True),
        ("sqrt(2)^2 = 2", None),
        ("n <= 1/(n - 6)", None),
        ("n < diameter", True),
        ("diameter - diameter = 0", None),
        ("diameter < n/(n - 6) or n < 0", None),
        ("diameter >= diameter - diameter", None),
        ("abs(1/0) < 0", None),
        ("min(sqrt(-n), 3) > 3", None),
        ("(1/0)^0 = 2", None),
        ("log2(0) > 0", None),
        ("abs((treewidth - 3) * diameter) < 0", None),
        ("n = 6 or 1/(n - 6) > 0", True),
        ("(1+2^-30)^(1+1e-13) > 1+2^-30", True),
        ("treewidth <= 3", None),
        ("treewidth <= 3 or n != 5", True),
        ("not 2 <= treewidth <= 4", False),
        ("-n^2 < 0 and (-n)^3 = -216", True),
    ],
)
def test_exactness_and_what_stays_open(text, verdict):
    assert holds(text, n=6, treewidth=(2, 4), diameter=math.inf) is verdict


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dimension <= width", "'width' is none of"),
        ("dimension + 1", "expected a comparison"),
        ("dimension <= 2n", "cannot be read"),
        ("", "cannot be read"),
        ("__import__('os').system('true') < 1", "no meaning"),
        ("n.real < 1", "expected a term"),
        ("exit(1) < 1", "the functions are"),
        ("min(n) < 1", "the functions are"),
        ("n is m", "the relations are"),
        ("n < True", "number"),
        ("n < 1e999999999", "number"),
        ("(n < 1) + 1 < 2", "expected a term"),
        ("(" * 140 + "n" + ")" * 140, "expected a comparison"),
        ("-" * 400 + "n < 1", "limit"),
        (3, "as text"),
    ],
)
def test_bad_formulas(text, message):
    with pytest.raises(InputError, match=message):
        sweep("trees:3", "1/2", conjecture=text)


def treewidth_by_orders(graph):
    def width(order):
        rest = nx.Graph(graph)
        for vertex in order:
            yield rest.degree(vertex)
            rest.add_edges_from(itertools.combinations(list(rest[vertex]), 2))
            rest.remove_node(vertex)

    return min(max(width(order)) for order in itertools.permutations(graph))


@pytest.fixture(scope="module")
def small_graphs():
    """The largest first, each with its invariants by brute force."""
    listed = []
    for graph in nx.graph_atlas_g()[52:0:-1]:
        known = Known(None, graph_squares(graph), list(graph), list(graph))
        values = {
            "dimension": longest_anywhere(known, Fraction(1, 2)),
            "n": len(graph),
            "m": len(graph.edges),
            "treewidth": treewidth_by_orders(graph),
            "diameter": nx.diameter(graph) if nx.is_connected(graph) else math.inf,
            "max_degree": max(degree for _, degree in graph.degree),
        }
        listed.append((graph, values))
    return listed


@pytest.mark.parametrize(
    "text",
    [
        "dimension <= 2*treewidth + 1",
        "m < 1 or dimension <= max_degree + diameter - 1",
        "treewidth + dimension < n + 2",
        "dimension <= n",
    ],
)
def test_a_sweep_finds_the_smallest_counterexample(small_graphs, tmp_path, text):
    failing = [values for _, values in small_graphs if not eval(text, {}, values)]
    graphs = [graph for graph, _ in small_graphs]
    first, resumed = (sweep(graphs, "1/2", tmp_path / "s.db", conjecture=text) for _ in range(2))
    assert (resumed.resumed, resumed.counterexample_graph) == (
        len(graphs),
        first.counterexample_graph,
    )
    if not failing:
        assert first.to_json()["counterexample"] is None
        assert "shows nothing about any others" in str(first)
        return
    found = first.counterexample
    assert {name: found.invariants[name] for name in failing[0]} in failing
    assert (found.invariants["n"], found.invariants["m"]) == min((v["n"], v["m"]) for v in failing)
    assert found.certified
    assert verify(first.certificate(), space=found.space)


def test_a_sweep_on_the_command_line(cli, tmp_path):
    files = ["--certificate", tmp_path / "c.json", "--plot", tmp_path / "c.tex"]
    found = cli(
        "sweep",
        "trees:6",
        "--eps",
        "1/2",
        "--conjecture",
        "doubling >= dimension",
        *files,
        "--json",
    ).json
    assert list(found["counterexample"]["invariants"]) == list(ALWAYS_LISTED)
    assert "doubling constant" in verify(tmp_path / "c.json").claim
    assert (tmp_path / "c.tex").exists()


def test_an_undecided_graph_is_no_counterexample():
    result = sweep("trees:5", "1/2", conjecture="1/(max_degree - 2) > 0")
    assert (result.counterexample, result.undecided) == (None, 1)
    assert "undecided on 1" in str(result)


def test_a_bound_without_a_certificate_is_only_computed():
    """A minor of the 5×5 grid has a least degree of at most 4."""
    found = sweep([nx.grid_2d_graph(5, 5)], "0.9", conjecture="treewidth < 5").counterexample
    assert (found.invariants["treewidth"], found.certified) == (5, False)
    assert "(computed)" in str(found)


COMPARISONS = st.builds(
    "{} {} {}".format,
    st.sampled_from(["n", "m", "n + m", "2*n", "girth"]),
    st.sampled_from(["<", "<=", "=", "!=", ">=", ">"]),
    st.sampled_from(["2", "3", "m", "m^2", "girth"]),
)
FORMULAS = st.recursive(
    COMPARISONS,
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(["and", "or"]), inner)
        | st.builds("not ({})".format, inner)
    ),
    max_leaves=4,
)


@given(FORMULAS, st.integers(1, 5), st.integers(0, 5), st.integers(3, 5), st.booleans())
@settings(max_examples=5 * settings().max_examples)
def test_the_margin_is_zero_exactly_where_a_formula_fails(text, n, m, girth, is_relative):
    conjecture = Conjecture.parse(text)
    values = {"n": Interval.of(n), "m": Interval.of(m), "girth": Interval.of(girth)}
    low, high = margin(conjecture, values, Scale(is_relative=is_relative))
    assert low == high
    assert (low == 0) == (conjecture.holds(values) is False)
    if low == 0:
        assert n <= Hypotheses(conjecture, Fraction(1, 2)).greatest("n")
        assert margin(conjecture, values | {"m": Interval.of(0, 9)}, Scale()).low == 0


@pytest.mark.parametrize(
    ("text", "greatest"),
    [
        ("treewidth > 2 or dimension <= 28", 2),
        ("not (2*treewidth < 7 and dimension > 9)", 3),
        ("treewidth >= 1/eps or dimension < n", 3),
        ("treewidth > 2 and dimension <= 28", math.inf),
        ("dimension <= 2*treewidth", math.inf),
    ],
)
def test_hypotheses_are_read_however_they_are_written(text, greatest):
    assert Hypotheses(Conjecture.parse(text), Fraction(1, 4)).greatest("treewidth") == greatest
