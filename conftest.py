"""Settings for all tests, and the names that the examples in docstrings take for granted."""

import gc
import os
import signal
from doctest import DocTest

import networkx as nx
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings

import epas
import scatterdim
import search
from scatterdim.compiled import kernels

COMMON = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
# Shrinking a solver's failure takes minutes, so only the thorough profile does it.
settings.register_profile(
    "quick", max_examples=60, derandomize=True, phases=[Phase.generate], **COMMON
)
settings.register_profile("thorough", max_examples=1500, **COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# The compiler, Hypothesis and exact arithmetic make many short-lived objects, and few cycles.
ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000
gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)

# Kernels are always compiled here, so that no test depends on the cache. test_uncompiled.py covers the rest.
kernels.SECONDS_BEFORE_LOADING = kernels.SHARE_BEFORE_COMPILING = 0


def pytest_collection_finish():
    """What has been imported stays, so no later collection need look at it."""
    gc.freeze()


@pytest.fixture(autouse=True)
def setting_of_examples(request, doctest_namespace):
    """An example runs in an empty folder, with the imports that docs/api.rst lists."""
    if not isinstance(getattr(request.node, "dtest", None), DocTest):
        return
    request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    doctest_namespace.update(
        epas=epas,
        given=given,
        norms=epas.norms,
        np=np,
        nx=nx,
        oracles=scatterdim.oracles,
        scatterdim=scatterdim,
        search=search,
        strategies=scatterdim.strategies,
    )


@pytest.fixture(autouse=True)
def ctrl_c_as_at_a_terminal():
    """A shell's background job ignores SIGINT, and so would the processes that a test starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
