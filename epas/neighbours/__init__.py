"""Which points and centers are near each other, with no table of all pairs. None of it is trusted."""

from epas.frame import Frame
from epas.neighbours.base import Balls, Neighbours, TwoNearest
from epas.neighbours.coordinates import InCoordinates, layout_of
from epas.neighbours.graphs import InGraph
from scatterdim.spaces import GraphSpace, Space

__all__ = ["Balls", "Neighbours", "TwoNearest", "neighbours_of"]

# In a frame whose unit is beyond 2 to plus or minus this, squares of plain doubles leave their range.
PLAIN_SCALE = 400


def neighbours_of(space: Space, frame: Frame) -> Neighbours:
    if abs(frame.scale) <= PLAIN_SCALE:
        if isinstance(space, GraphSpace):
            return InGraph(space, frame)
        if layout := layout_of(space, frame):
            return InCoordinates(space, frame, layout)
    return Neighbours(space, frame)
