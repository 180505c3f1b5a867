"""Metric clustering spaces (P, F, δ), with exact comparisons."""

from scatterdim.spaces.base import Space
from scatterdim.spaces.convert import as_space, from_graph, from_matrix, from_points
from scatterdim.spaces.euclidean import ContinuousSpace, EuclideanSpace, RoundedSpace
from scatterdim.spaces.graph import GraphSpace
from scatterdim.spaces.matrix import MatrixSpace

__all__ = [
    "ContinuousSpace",
    "EuclideanSpace",
    "GraphSpace",
    "MatrixSpace",
    "RoundedSpace",
    "Space",
    "as_space",
    "from_graph",
    "from_matrix",
    "from_points",
]
