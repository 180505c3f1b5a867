"""The Coq development: it covers what the ledger says, it compiles, and its check can fail."""

import json
import re
import shutil

import pytest

from search import Claim, check_claims
from search.claims import formal
from search.claims.catalogue import PAPER
from search.claims.declaration import Inequalities
from tests.search.lemma_tools import needs_coq

NUMBERED = {claim.id for claim in PAPER if re.fullmatch(r"\d\.\d+", claim.id)}


def test_each_numbered_statement_has_a_theorem_or_a_reason():
    proved = NUMBERED & formal.THEOREMS.keys()
    assert formal.WITHOUT_THEOREM.keys() == NUMBERED - proved
    assert {"1.3", "1.4", "1.7", "1.8"} <= proved
    assert len(proved) >= 25
    assert formal.THEOREMS.keys() <= {claim.id for claim in PAPER}


def test_each_theorem_of_the_development_is_checked():
    assert formal.modules_of_theorems(formal.sources()).keys() == set(formal.theorem_names())


def test_only_a_claim_of_the_paper_has_a_theorem():
    own = check_claims([Claim("1.3", Inequalities("", ("0 < e",)))])
    assert own.to_json()["claims"][0]["formal"] is None


def test_without_coq_the_error_names_it(cli, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    outcome = cli("claims", "3.2", "--coq")
    assert outcome.code == 2
    assert "coqc" in outcome.err


@pytest.mark.slow
@needs_coq
def test_the_development_compiles_from_standard_axioms(cli):
    record = cli("claims", "3.2", "6.1", "--coq", "--json").json
    assert record["coq"] == {
        "valid": True,
        "axioms": sorted(formal.STANDARD_AXIOMS),
        "reason": None,
    }
    assert [claim["formal"] for claim in record["claims"]] == [None, "observation_6_1"]


@pytest.mark.slow
@needs_coq
def test_the_printed_constant_of_lemma_5_6_fails(cli, monkeypatch):
    texts = {module: text.replace("23000", "10000") for module, text in formal.sources().items()}
    monkeypatch.setattr(formal, "sources", lambda: texts)
    outcome = cli("claims", "3.2", "--coq", "--json")
    assert outcome.code == 1
    assert "does not compile" in json.loads(outcome.out)["coq"]["reason"]


PROOF = "From Scatter Require Import Statements.\nTheorem one : Statements.one. Proof. easy. Qed."


@needs_coq
@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (PROOF, None),
        (PROOF.replace("easy. Qed", "Admitted"), "has the word Admitted"),
        (
            PROOF.replace("Theorem", "Hypothesis assumed : 0 = 1.\nTheorem").replace(
                "easy", "now pose assumed"
            ),
            "assume Proofs.assumed",
        ),
        (
            PROOF.replace(
                "Theorem",
                "Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n.\nTheorem",
            ).replace("easy", "destruct (loop 0)"),
            "assume Proofs.",
        ),
        (PROOF.replace("Statements.one", "True"), "Audit.v does not compile"),
        (PROOF.replace("Theorem", "Lemma"), "no file has the theorem one"),
        (PROOF.replace("Import Statements", "Import Statements Other"), "needs Other"),
    ],
    ids=["sound", "admitted", "assumed", "unguarded", "weaker", "missing", "missing file"],
)
def test_the_check_fails_for_each_kind_of_gap(monkeypatch, text, reason):
    monkeypatch.setattr(formal, "theorem_names", lambda: ["one"])
    verdict = formal.check_development({"Statements": "Definition one := 1 = 1.", "Proofs": text})
    assert verdict.reason is None if reason is None else reason in verdict.reason
