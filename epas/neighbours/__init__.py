"""Queries for the points and centers near each other, without a table of all distances.

`neighbours_of` returns the fastest implementation that a space allows. Like everything that the
solvers compute, the answers are in doubles and are not trusted.

- `base.py`: the queries, answered from whole rows of distances, which any space can give.
- `coordinates.py`, with `box_tree.py`: for points with coordinates.
- `graphs.py`, with `dijkstra.py`: for graphs.
"""

from epas.frame import Frame
from epas.neighbours.base import Balls, Neighbours, TwoNearest
from epas.neighbours.coordinates import CoordinateNeighbours, geometry_of
from epas.neighbours.graphs import GraphNeighbours
from scatterdim.spaces import GraphSpace, Space

__all__ = ["Balls", "Neighbours", "TwoNearest", "neighbours_of"]

# The fast queries square unscaled doubles, which is safe while the frame's scale is within ± this.
PLAIN_SCALE = 400


def neighbours_of(space: Space, frame: Frame) -> Neighbours:
    """Return the queries for a space.

    Parameters
    ----------
    space : Space
        The points and the centers.
    frame : Frame
        The unit and the cap of all distances that the queries take and return.
    """
    if abs(frame.scale) <= PLAIN_SCALE:
        if isinstance(space, GraphSpace):
            return GraphNeighbours(space, frame)
        if geometry := geometry_of(space, frame):
            return CoordinateNeighbours(space, frame, geometry)
    return Neighbours(space, frame)
