"""The certified clustering solver: it finds centers, and a proof of how good they are.

Start with `solver.py`, which chooses a method for the problem. docs/methods/clustering.md explains
the methods.

- `lagrangian/`: Lagrangian relaxation for finitely many centers, with or without a distance table.
- `kcenter/`: k-center, with finitely many centers and in continuous space.
- `continuous/`: all other norms in continuous space.
- `representatives.py`, with `reduction.py`: very many points, through a few that stand for them.
- `exhaustive.py` and `requests.py`: two methods for instances with few solutions.
- `local_search/`: the heuristics that find good centers.
- `coarse.py`: weak bounds that need no search.

The other modules are shared by the methods. Nothing in this package is trusted: every figure in a
result comes from `epas.checker`.
"""
