"""Hunts: heuristic searches for a metric with a long scattering. docs/methods/hunts.md explains them.

api.py has `hunt`, which chooses one of these searches:

- named_class.py, for a named class of graphs, by the simulated annealing in annealing/;
- local_search.py, for a class that is given by a predicate;
- normed_space.py, for points in ℝ^d;
- edge_weights.py, for the weights of one fixed graph;
- refuting/, for the smallest counterexample to a conjecture.

They share the main loop in base.py, and checkpoint.py. The searches among graphs also share starts.py,
population.py, neighbours.py, scoring.py and shrinking.py.

The constants of these modules affect only what is found, and how soon. Every find is checked.
"""
