"""Our own JSON as input: a certificate's instance, or the output of `construct` and `hunt`."""

from scatterdim.certificates.document import field, read_space
from scatterdim.errors import InputError
from scatterdim.files import parse_json
from scatterdim.formats.options import Options
from scatterdim.spaces import EuclideanSpace, Space
from scatterdim.spaces.graph import graph_from_labelled_edges
from scatterdim.spaces.metrics import with_metric


def read_document(text: str, options: Options) -> Space:
    document = parse_json(text)
    if isinstance(document, dict):
        if "instance" in document:
            return read_space(document["instance"])
        if "edges" in document:
            edges = field(document, "edges", list)
            if not all(isinstance(edge, list) and len(edge) == 3 for edge in edges):
                raise InputError("each entry of 'edges' must be [u, v, weight]")
            labels = field(document, "labels", list) if "labels" in document else []
            return graph_from_labelled_edges(
                [(str(u), str(v), w) for u, v, w in edges],
                map(str, labels),
                options.weights_optional,
            )
        if "coordinates" in document:
            coordinates = field(document, "coordinates", dict)
            cloud = EuclideanSpace(list(coordinates.values()), coordinates)
            return (
                with_metric(cloud, field(document, "metric", str))
                if "metric" in document
                else cloud
            )
    raise InputError("this JSON has none of the keys 'instance', 'edges' and 'coordinates'")
