"""Hunts for long scatterings: within a class of graphs, in ℝ^d, and over one graph's weights."""
