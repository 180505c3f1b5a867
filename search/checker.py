"""The checker for membership of a class of metrics."""

import re
from collections import Counter

from scatterdim.certificates.decomposition import graph_of, is_connected, read_decomposition
from scatterdim.certificates.document import Certificate, field, items
from scatterdim.certificates.planar import require_planar_rotation
from scatterdim.errors import InputError, require, shorten
from scatterdim.spaces import EuclideanSpace, Space

CLASSES = "tree, outerplanar, planar, pathwidth:P, treewidth:T or euclidean:D"


def parse_class(name: str) -> tuple[str, int]:
    match = re.fullmatch(
        r"(tree|outerplanar|planar)|(pathwidth|treewidth|euclidean):([1-9][0-9]{0,3})", name
    )
    if not match:
        raise InputError(f"the class must be {CLASSES}; got {shorten(name)}")
    return match[1] or match[2], int(match[3] or 0)


def check_membership(space: Space, certificate: Certificate) -> str:
    kind, parameter = parse_class(field(certificate, "class", str))
    claim = f"the metric is in the class {certificate['class']}"
    if kind == "euclidean":
        require(
            isinstance(space, EuclideanSpace) and space.dimension <= parameter,
            f"these are no points of ℝ^{parameter}",
        )
        return claim
    graph = graph_of(space)
    if kind == "tree":
        require(
            len(graph.edges) == len(graph) - 1
            and is_connected(range(len(graph)), graph.neighbours),
            "the graph is no tree",
        )
    elif kind in ("planar", "outerplanar"):
        # Vertices go by position here. An outerplanar graph stays planar with one more, joined to all.
        neighbours = graph.neighbours
        if kind == "outerplanar":
            neighbours = [
                *({**around, len(graph): 0} for around in neighbours),
                dict.fromkeys(range(len(graph)), 0),
            ]
        rotation = [
            items({"rotation": around}, "rotation", int)
            for around in field(certificate, "rotation", list)
        ]
        require_planar_rotation(neighbours, rotation)
    else:
        decomposition = read_decomposition(graph, certificate)
        require(
            decomposition.width <= parameter, f"the decomposition has width {decomposition.width}"
        )
        degrees = Counter(end for edge in decomposition.edges for end in edge)
        require(
            kind == "treewidth" or max(degrees.values(), default=0) <= 2,
            "the bags do not form a path",
        )
    return claim
