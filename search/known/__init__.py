"""The library of known graphs, which hunts for counterexamples and the Hypothesis strategies try first.

named.py has the named graphs and families, and variants.py the ways to vary a graph that keep its
scattering. library.py joins them with the constructions and the records.
"""
