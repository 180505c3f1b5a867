"""Compiled steps of the layered search. A state is a row of 64-bit words, with a bit for each center.

numba's cache misses edits to callees in other files: after changing one, delete `__pycache__`.
"""
