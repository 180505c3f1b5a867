"""Clusters, on their points or on the drawn graph."""

import numpy as np

from epas.referee import Centers
from scatterdim.plots.layout import backdrop, dot_size, flatten, positions
from scatterdim.plots.scene import BLACK, Dots, Scene, Text, colour
from scatterdim.spaces import EuclideanSpace, Space

NAMED_UP_TO = 20
# The owner of a point that is left out.
OUTLIER = -1


def cluster_scene(space: Space, chosen: Centers, owner: np.ndarray, title: str) -> Scene:
    places = positions(space)
    vertices = [center for center in chosen if not isinstance(center, tuple)]
    if vertices:
        centers = places[vertices]
    else:
        assert isinstance(space, EuclideanSpace)
        centers = flatten(space.coordinates, np.array(chosen, float))
    panel = backdrop(space, places, title)
    for cluster in range(len(centers)):
        panel.dots.append(
            Dots(places[space.points[owner == cluster]], colour(cluster), dot_size(len(space)))
        )
    if (owner == OUTLIER).any():
        left_out = places[space.points[owner == OUTLIER]]
        panel.dots.append(Dots(left_out, BLACK, dot_size(len(space)), "circle", "outlier"))
    panel.dots.append(
        Dots(centers, BLACK, 9 if len(centers) <= NAMED_UP_TO else 4, "square", "center")
    )
    if len(centers) <= NAMED_UP_TO:
        panel.dots += [Dots(center, colour(i), 5.5, "square") for i, center in enumerate(centers)]
        panel.texts += [Text(places[c], " " + space.labels[c], size=8) for c in vertices]
    return Scene([panel])
