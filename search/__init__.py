"""Searching across many metrics: constructions, hunts, sweeps and the paper's claims."""
