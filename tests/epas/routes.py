"""Settings that run the methods for large instances on instances that a brute force can judge."""

import math
from dataclasses import replace

from epas.certified.settings import current_settings, using

ROUTES = {
    "default": {},
    "table": {"exhaustive_cells": 0},
    "pools": {
        "exhaustive_cells": 0,
        "table_cells": 0,
        "pool_node_rounds": 2,
        "pool_root_rounds": 6,
    },
}
# This route never proves an optimum, so it is not among those that must.
BY_REPRESENTATIVES = {
    "represented": {
        "exhaustive_cells": 0,
        "table_cells": 0,
        "pool_node_rounds": 2,
        "represented_above": 0,
        "direct_seconds": 0,
        "hopeless_factor": 0,
        "most_representatives": 5,
        "largest_move_share": math.inf,
    },
}
# For continuous k-means: the semidefinite bound on all points, the same on several groups, and the
# Lagrangian bound on a projection.
CONTINUOUS_ROUTES = {
    "whole": {"spatial_points": 0},
    "groups": {"spatial_points": 0, "semidefinite_points": 4},
    "projected": {"projected_axes": 1, "projection_margin": -1e9},
}


def route(name, **changes):
    """Return a context in which the solver takes this route, with further changes to its settings."""
    route_changes = (ROUTES | BY_REPRESENTATIVES | CONTINUOUS_ROUTES)[name]
    return using(replace(current_settings(), **route_changes | changes))
