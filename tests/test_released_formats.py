"""Files that a release wrote must open in every later one, and nothing in them is trusted."""

import contextlib
import copy
import json
import shutil
import subprocess
import sys
from importlib.metadata import entry_points
from pathlib import Path
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epas.checker.proofs import Rule
from scatterdim import InputError, verify
from search import sweep

SAMPLES = Path(__file__).parent / "samples"
PATHS = sorted(SAMPLES.glob("v*/*.json"))
CERTIFICATES = {f"{path.parent.name}/{path.stem}": json.loads(path.read_text()) for path in PATHS}
JUNK = st.sampled_from(
    [
        None,
        True,
        -1,
        0,
        1,
        2,
        10**30,
        0.5,
        float("inf"),
        "",
        "0",
        "1",
        "-1",
        "zz",
        "1e999",
        [],
        [[]],
        [0],
        ["0"],
        {},
        [{}],
    ]
)


def test_there_is_a_valid_sample_of_each_kind():
    assert all(map(verify, CERTIFICATES.values()))
    parts = [part for whole in CERTIFICATES.values() for part in [whole, *whole.get("parts", [])]]
    groups = ("scatterdim.certificates", "scatterdim.theorems")
    kinds = {name for group in groups for name in entry_points(group=group).names}
    assert {part["kind"] for part in parts} == kinds


def test_the_sample_store_opens_whole(tmp_path):
    result = sweep("trees:7", "1/4", shutil.copy(SAMPLES / "v1/sweep.db", tmp_path))
    assert result.resumed == 11
    assert result.histogram == sweep("trees:7", "1/4", tmp_path / "fresh.db").histogram


def test_the_sample_store_of_version_2_opens_whole(tmp_path):
    store = shutil.copy(SAMPLES / "v2/sweep.db", tmp_path)
    assert sweep("trees:5", "1/4", store).resumed == 3
    assert sweep("trees:5", "1/4", store, pattern="ladder", max_weight=2).resumed == 3


def test_a_later_version_is_refused():
    with pytest.raises(InputError, match="version 3"):
        verify(CERTIFICATES["v1/dimension"] | {"version": 3})
    with pytest.raises(InputError, match="version 5"):
        verify(CERTIFICATES["v2/clustering-none"] | {"version": 5})


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CERTIFICATES)
@settings(max_examples=3 * settings().max_examples)
@given(st.randoms(use_true_random=True), JUNK, st.booleans())
def test_damage_gives_a_verdict_or_a_clear_error(name, rng, junk, delete):
    holder = certificate = copy.deepcopy(CERTIFICATES[name])
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.85):
            break
        holder = holder[key]
    if delete:
        del holder[key]
    else:
        holder[key] = junk
    with contextlib.suppress(InputError):
        verdict = verify(certificate)
        assert verdict.valid == (verdict.reason is None)


@pytest.mark.slow
def test_checking_loads_no_solver():
    script = (
        "import sys, scatterdim; assert all(map(scatterdim.verify, sys.argv[1:]));"
        "print([m for m in sys.modules if m.startswith(('numba', 'ortools', 'z3', 'scatterdim.dim', "
        "'epas.cert', 'epas.norms'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, *PATHS], text=True) == "[]\n"


def test_each_proof_of_clustering_has_a_sample():
    samples = [c for c in CERTIFICATES.values() if c["kind"] == "clustering"]
    assert len({c["proof"]["type"] for c in samples}) == len(get_args(Rule))
    assert {c["version"] for c in samples} == {1, 2, 3, 4}


def test_format_1_may_round_its_figures_only_as_that_release_did():
    certificate = CERTIFICATES["v1/clustering-optimal-offset"]
    assert certificate["optimal"]
    assert "'lower_bound' are rounded by format 1, and not confirmed" in verify(certificate).claim
    raised = certificate["cost"] * (1 + 5e-10)
    assert not verify(certificate | {"cost": raised, "lower_bound": raised})
