"""The methods of large instances, put to work on instances that a brute force can judge."""

from contextlib import contextmanager

import pytest

from epas.certified import tuning

ROUTES = {
    "default": {},
    "table": {"EXHAUSTIVE_CELLS": 0},
    "pools": {"EXHAUSTIVE_CELLS": 0, "DENSE_CELLS": 0, "POOL_ROUNDS": 2, "ROOT_POOL_ROUNDS": 6},
}
# For continuous k-means: the semidefinite bound at once, and on several groups.
CONTINUOUS_ROUTES = {
    "whole": {"SPATIAL_POINTS": 0},
    "groups": {"SPATIAL_POINTS": 0, "LARGEST_SEMIDEFINITE": 4},
    "projected": {"PROJECTED_AXES": 1, "PROJECTED_SLACK": -1e9},
}


@contextmanager
def route(name, **tuned):
    with pytest.MonkeyPatch.context() as patch:
        for constant, value in ((ROUTES | CONTINUOUS_ROUTES)[name] | tuned).items():
            patch.setattr(tuning, constant, value)
        yield
