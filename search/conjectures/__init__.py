"""Conjectures: formulas in the invariants of a metric, and counterexamples to them."""
