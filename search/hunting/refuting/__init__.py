"""The hunts for a counterexample to a conjecture.

in_graphs.py plans the hunt among graphs, and in_points.py is the one in ℝ^d. tester.py tells how near one
graph is to a counterexample, and margin_search.py is the local search that follows that measure.
"""
