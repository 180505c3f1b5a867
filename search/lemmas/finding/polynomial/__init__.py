"""The search for lemmas that are not linear in their unknowns, or that need Euclidean space.

`proving.py` goes through the cases. In each, `sums.py` has `products.py` and `programme.py` set up
and solve semidefinite programmes, and `squares.py` round their solutions. `feasibility.py` finds
counterexamples in floats by `descent.py`, and `rounding.py` makes them exact with `roots.py`.
`constant.py` uses both halves.
"""
