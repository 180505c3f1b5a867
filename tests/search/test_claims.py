import json
import re
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scatterdim import InputError, check_spider, from_graph, oracles, play_game, verify
from scatterdim.running.budget import Budget
from scatterdim.running.timeout import OutOfTime
from search import Claim, Statement, check_claims, records
from search.claims.cases.dropped_request import DroppedRequest
from search.claims.cases.k_trees import find_family, forbidden_family, k_trees
from search.claims.catalogue import PAPER, select
from search.claims.declaration import Inequalities, bound_statement
from search.claims.proved_steps import chain_counterexample, is_metric_step
from search.claims.runner import try_cases
from search.reporting.dependencies import repairs_below, uses
from search.reporting.markdown import escape
from search.reporting.records import records_page

REPORTS = Path(__file__).parents[2] / "reports"
LEDGER = json.loads((REPORTS / "claims/statuses.json").read_text())
CLAIMS = {claim.id: claim for claim in PAPER}


def test_all_44_statements_are_there():
    sizes = {1: 8, 3: 5, 4: 4, 5: 10, 6: 17}
    numbers = {f"{section}.{i + 1}" for section, size in sizes.items() for i in range(size)}
    assert numbers <= set(LEDGER)
    assert list(LEDGER) == list(CLAIMS)


def test_each_slip_is_graded_and_nothing_else_is_called_refuted():
    def graded(severity):
        return {name for name, claim in CLAIMS.items() if claim.severity == severity}

    assert graded("error") == {"1.5", "6.3", "6.9", "6.17"}
    assert graded("gap") == {"5.2", "6.5", "6.13"}
    assert graded("constant") == {"5.6", "6.6"}
    assert graded("misprint") == {"5.5", "6.2", "minus-one", "axes", "rho", "zero-weights"}
    standing = {name for name in LEDGER if LEDGER[name][0] != "refuted"}
    assert graded(None) == standing - {"5.2", "6.13"}


@pytest.mark.parametrize("dimension", [5, 20, 60])
def test_algorithm_2_allows_a_triple_for_each_dimension(dimension):
    case = DroppedRequest(dimension)
    assert case.is_a_scattering()
    assert [triple.radius for triple in case.triples].count(1) == dimension - 1


@pytest.mark.parametrize("seed", range(5))
def test_the_inner_oracle_of_that_game_is_the_power_center_in_any_game_of_its_own(seed):
    case = DroppedRequest(8)
    games = [
        play_game(case.space, "1/2", oracle=oracle, radii=[1, 12, 100], seed=seed).triples
        for oracle in (case.inner_oracle, oracles.PowerCenter())
    ]
    assert games[0] == games[1]
    assert len(games[0]) >= 3


def test_lemma_files_without_a_triangle_inequality_are_told_apart():
    for name in ("4.4-oracle", "4.4-refutation", "5.2-interval", "5.2-rounded", "5.3-witness"):
        assert not is_metric_step(f"{name}.lemma")
    assert any(map(is_metric_step, CLAIMS["5.3"].lemmas))
    assert is_metric_step("tree-diameter.lemma")


def test_bounds_that_no_case_can_approach_are_not_called_tested():
    unreached = {name for name in LEDGER if LEDGER[name][0] == "out_of_reach"}
    assert unreached == {"1.4", "1.6", "5.2", "5.3", "6.11"}


@pytest.mark.slow
@pytest.mark.parametrize("claim", PAPER, ids=lambda claim: claim.id)
def test_the_ledger_matches_a_fresh_run_that_refutes_the_near_miss(claim):
    result = check_claims([claim], time_limit=None)
    (row,) = json.loads(json.dumps(result.to_json(), allow_nan=False))["claims"]
    assert [row["printed"], row["repaired"]] == LEDGER[claim.id]
    assert not result.surprises
    assert row["lemmas"] == list(claim.lemmas)
    assert bool(row["exhausted"]) == (claim.id in ("5.4", "5.5", "6.3"))
    if "tested" in LEDGER[claim.id]:
        assert row["cases"] >= 100
        assert row["tightest"]["value"] > 0
        assert row["near_miss"]["refuted"]


@pytest.mark.parametrize("name", ["5.5", "5.6", "6.3", "6.6"])
def test_a_hundred_drawn_cases_refute_what_is_false_as_printed(name):
    assert try_cases(CLAIMS[name].printed, 100, 0, Budget(), shrink=False).status == "refuted"


def test_a_near_miss_that_survives_is_reported():
    statement = bound_statement("", st.integers(0, 500), lambda n: n / 1000, near="0.9")
    (row,) = check_claims([Claim("loose", statement)]).to_json()["claims"]
    assert row["tightest"]["value"] == row["tightest"]["case"] / 1000
    assert row["near_miss"] == {"text": "0.9 of the bound", "refuted": False}


def test_each_result_rests_on_statements_that_exist():
    assert set(uses(PAPER)) == set(CLAIMS)
    assert repairs_below(PAPER, "1.8") == ["5.2", "5.5", "5.6"]
    assert repairs_below(PAPER, "1.7") == ["6.13", "6.17"]
    assert repairs_below(PAPER, "1.3") == []


@pytest.mark.parametrize(("k", "count"), [(1, 23), (2, 39), (3, 15)])
def test_all_k_trees_on_eight_vertices_are_made(k, count):
    assert len(k_trees(k, 8)) == count  # OEIS A000055, A054581 and A078792


def test_the_exhaustion_finds_a_family_on_one_vertex_fewer():
    assert forbidden_family(6, fewer_terminals=1)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(2, 4))
def test_the_exhaustion_finds_spiders_exactly_where_flows_do(seed, spiders, terminals):
    graph = nx.gnp_random_graph(5, 0.45, seed)
    space = from_graph(graph)
    subsets = [set(body) for size in range(1, 6) for body in combinations(graph, size)]
    bodies = [body for body in subsets if nx.is_connected(graph.subgraph(body))]

    def has_family(chosen):
        fitting = [body for body in bodies if check_spider(space, body, chosen)]
        families = combinations(fitting, spiders)
        return any(sum(map(len, family)) == len(set().union(*family)) for family in families)

    expected = any(map(has_family, combinations(graph, terminals)))
    assert bool(find_family(graph, spiders, terminals)) == expected


@pytest.mark.slow
@pytest.mark.parametrize("name", ["5.5", "6.2", "6.6"])
@pytest.mark.parametrize("seed", [1, 2])
def test_counterexamples_are_found_afresh(name, seed):
    (claim,) = select([name], None)
    found = check_claims([replace(claim, repaired=None)], search=True, seed=seed).rows[0][1]
    assert found.status == "refuted"
    assert found.counterexample is not claim.printed.counterexample
    assert claim.printed.hypothesis(found.counterexample)
    assert not claim.printed.conclusion(found.counterexample)


def test_chains_are_proved_or_refuted():
    assert chain_counterexample("0 <= (e - 1/2)**2 < 1/4") is None
    narrow = chain_counterexample("0 <= (e - 0.3)*(e - 0.300001)")
    assert Fraction("0.3") < Fraction(narrow["e"]) < Fraction("0.300001")
    assert Fraction(chain_counterexample("e/2 <= e/k")["k"]) > 2
    assert chain_counterexample("(1 + e/10)*(1 + e**2/(10000*k)) + 4*(1 + e/3)*e/10 < 1 + e/3")


@pytest.mark.slow
def test_a_chain_that_fails_only_at_an_irrational_value_is_not_proved():
    assert chain_counterexample("0 < (e**2 - 1/2)**2")["e"] == "√2/2"
    with pytest.raises(InputError, match="neither proved nor refuted"):
        chain_counterexample("0 < (e**3 - 1/2)**2")


def test_a_refuted_chain_shows_its_counterexample():
    result = check_claims([Claim("chain", Inequalities("", ("0 < e < 1", "0 < e <= 1/4 < k")))])
    (row,) = result.to_json()["claims"]
    assert row["printed"] == "refuted"
    assert row["counterexample"] == {"link": "e <= 1/4", "e": "1/2", "k": "1"}
    assert str(result).startswith("1 claim, 1 refuted as stated; unexpected: chain")
    assert '"link": "e <= 1/4"' in str(result)


def test_a_chain_is_proved_under_any_time_limit_and_a_hard_one_stops():
    (row,) = check_claims([CLAIMS["6.15-chain"]], time_limit=0).to_json()["claims"]
    assert row["printed"] == "proved"
    with pytest.raises(OutOfTime):
        chain_counterexample("0 < (e**2 - 1/2)**2", time_limit=0)


def test_a_single_case_is_counted_in_the_singular():
    result = check_claims([Claim("one", Statement("", st.just(0), lambda n: True))], cases=1)
    assert "tested (1 case)" in str(result)


def test_vacuous_cases_do_not_count():
    with pytest.raises(InputError, match="only 3 distinct cases"):
        check_claims(
            [Claim("mine", Statement("", st.integers(0, 500), lambda n: True, lambda n: n < 3))]
        )


def test_a_users_lemma_from_the_command_line(cli, write):
    lemma = (
        'lemma = search.Claim("mine", search.Statement("small", st.integers(0, 900), lambda n: {}))'
    )
    header = "import search\nfrom hypothesis import strategies as st\n"
    outcome = cli("claims", "--file", write("a.py", header + lemma.format("n < 77")), "--json")
    assert outcome.code == 1
    assert json.loads(outcome.out)["claims"][0]["counterexample"] == 77
    assert cli("claims", "--file", write("b.py", header + lemma.format("n >= 0"))).code == 0
    outcome = cli("claims", "--file", write("c.py", header + lemma.format("1 / 0")))
    assert outcome.code == 2
    assert "ZeroDivisionError" in outcome.err


@pytest.mark.slow
def test_every_certificate_in_the_reports_is_valid():
    paths = [
        page.parent / target
        for page in REPORTS.glob("*/README.md")
        for target in re.findall(r"\]\(([^)]+\.json)\)", page.read_text())
    ]
    assert len(paths) > 32
    assert all(map(verify, paths))


def test_text_stays_text_in_markdown():
    assert escape("<b>|a_b\n[x](y)") == r"\<b\>\|a\_b \[x\](y)"


@pytest.mark.parametrize("chain", ["0 > 1", "e >= 1", "1 > e > 1/2", "0 < e > e"])
def test_false_chains_are_refuted_in_either_direction(chain):
    assert chain_counterexample(chain)


def test_a_falling_chain_is_proved():
    assert chain_counterexample("1 > e >= e/k > 0") is None


@pytest.mark.parametrize(
    "chain",
    ["", "e", "0 = 1", "1 ≤ 0", "0 <", "0 < x", "0 < (1", "0 < 1/0", "0 < e**e", "0 < 2**0.5 - e",
     "0 < 1 != 1", "0 < ()", "0 <= e//1", "1 < 0 or 0 < 1", "0 < 1 # < 0", "0 < 1\nassume 1 < 0"],
)  # fmt: skip
def test_a_chain_that_cannot_be_read_is_not_proved(chain):
    with pytest.raises(InputError):
        chain_counterexample(chain)


def test_a_report_elsewhere_gets_copies_of_the_records(monkeypatch):
    monkeypatch.setattr(records, "CLASSES", {"tree": ()})
    copied = records_page(beside_package=False).contents()
    linked = records_page(beside_package=True).contents()
    assert verify(json.loads(copied["certificates/tree-0.9.json"]))
    assert "certificates/tree-0.9.json" not in linked


def test_a_claim_that_the_time_limit_cuts_short_is_open(cli):
    outcome = cli("claims", "6.3", "5.5", "--time-limit", 0, "--json")
    assert [row["repaired"] for row in outcome.json["claims"]] == ["open", "open"]
