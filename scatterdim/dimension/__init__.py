"""The search for a longest ε-scattering. docs/methods/dimension.md explains the method.

From the public functions down to the compiled kernels:

- `api` and `profile` hold the public functions and their results, and `settings` their options.
- `solver` is a branch and bound over the intervals of radii that `radii` defines. It takes lower
  bounds from `heuristic`, and coarse upper bounds on large inputs from `nets`.
- `subproblems` turns one interval into searches: one over all centers, or one for each first point.
- `exhaustive` is that search. It reads the near and far matrices of `matrices`, keeps its states in
  the layers of `layer`, branches and bounds with the kernels of `states`, and prunes by `symmetry`.
  `small` is the same search in one kernel call, and `ilp` is an alternative by CP-SAT.
- `pattern_solver` and `pattern_search` are a separate search, for comatchings and ladders.
- `proof` writes what the searches recorded into a certificate.

Start with `exhaustive`, and then read `solver`.
"""
