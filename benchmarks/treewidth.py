"""Treewidth on the odd PACE 2017 graphs ex001..ex039, beside networkx's min-fill.

python benchmarks/treewidth.py [SECONDS]
"""

import sys

from common import data_folder, heading, row, timed, tsv
from networkx.algorithms.approximation import treewidth_min_fill_in

import scatterdim

if __name__ == "__main__":
    limit, found, proved = float(sys.argv[1]) if sys.argv[1:] else 60.0, 0, 0
    scatterdim.treewidth(scatterdim.load("example:petersen"))  # compile before timing
    heading("graph", "vertices", "published", "min-fill", "ours", "seconds")
    for case in [case for case in tsv("optima.tsv") if case["objective"] == "treewidth"][:20]:
        graph, width = scatterdim.load(data_folder() / case["file"]), int(case["value"])
        result, seconds = timed(scatterdim.treewidth, graph, time_limit=limit)
        assert result.lower <= width <= result.upper
        found, proved = found + (result.upper == width), proved + result.exact
        ours = result.upper if result.exact else f"{result.lower}–{result.upper}"
        row(
            case["file"][-11:-6],
            len(graph),
            width,
            treewidth_min_fill_in(graph.to_networkx())[0],
            ours,
            seconds,
        )
    print(f"\noptimal on {found}, proved on {proved}")
