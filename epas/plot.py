"""Clusters, on their points or on the drawn graph."""

import numpy as np

from epas.checker.claim import Claim
from scatterdim.plots.layout import backdrop, dot_size, flatten, positions
from scatterdim.plots.scene import BLACK, Dots, Scene, Text, colour

NAMED_UP_TO = 20


def cluster_scene(claim: Claim, title: str) -> Scene:
    space, owner = claim.space, claim.nearest[1]
    places = positions(space)
    if claim.continuous:
        centers = flatten(claim.euclidean.coordinates, np.array(claim.centers, float))
    else:
        centers = places[claim.centers]
    panel = backdrop(space, places, title)
    for cluster in range(len(centers)):
        panel.dots.append(
            Dots(places[space.points[owner == cluster]], colour(cluster), dot_size(len(space)))
        )
    panel.dots.append(
        Dots(centers, BLACK, 9 if len(centers) <= NAMED_UP_TO else 4, "square", "center")
    )
    if len(centers) <= NAMED_UP_TO:
        panel.dots += [Dots(center, colour(i), 5.5, "square") for i, center in enumerate(centers)]
        if not claim.continuous:
            panel.texts += [Text(places[c], " " + space.labels[c], size=8) for c in claim.centers]
    return Scene([panel])
