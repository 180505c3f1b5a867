"""Annealing a graph and its scattering together, in compiled code.

The graph is a *core* of up to 127 vertices. Each center and point is a leaf of any weight on a core
vertex, its *stem*. The core's edges are chosen from the *links* of a scaffold, a graph that is in
the class by construction.

numba's cache misses edits to callees in other files: after changing one, delete `__pycache__`.
"""
