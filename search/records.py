"""The longest scatterings known, by class and ε, kept as certificates inside the package.

A record is named by its class and its ε, both as text: `stored("planar", "0.49")`. One that is a
product is kept as its factors, and also in full where it can be built. search/record_hunts.py
improves the records.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from scatterdim.certificates.decomposition import graph_of
from scatterdim.certificates.document import Certificate, read_space
from scatterdim.definitions.scattering import Pattern
from scatterdim.files.access import read_json
from scatterdim.jsonlike import JsonObject
from search.constructions.products import FACTOR_GAP
from search.finds.cores import Core, CoreSpec
from search.finds.weighted import WeightedGraph

FOLDER = Path(__file__).parent / "record_certificates"
EPSILONS = ("0.9", "0.49", "0.33", "0.24", "0.19", "0.12")
# Each class, with those whose records make good starts. Such a record need not lie in the class;
# a hunt ignores any start that does not.
CLASSES = {
    "tree": (),
    "outerplanar": ("tree",),
    "pathwidth:2": ("outerplanar",),
    "treewidth:2": ("outerplanar", "pathwidth:2"),
    "planar": ("treewidth:2",),
    "treewidth:3": ("treewidth:2", "planar"),
    "treewidth:4": ("treewidth:3", "planar"),
    "euclidean:2": (),
    "manhattan:2": (),
    "chebyshev:2": (),
}
# Comatchings and ladders have records in these classes only.
PATTERN_CLASSES = {
    "treewidth:2": (),
    "planar": ("treewidth:2",),
    "treewidth:3": ("treewidth:2", "planar"),
}
CLASSES_BY_PATTERN: dict[Pattern, Mapping[str, tuple[str, ...]]] = {
    Pattern.SCATTERING: CLASSES,
    Pattern.COMATCHING: PATTERN_CLASSES,
    Pattern.LADDER: PATTERN_CLASSES,
}


def file_stem(name: str, eps: str, pattern: Pattern = Pattern.SCATTERING) -> str:
    """Return the name of a record's files, without their endings."""
    stem = f"{name.replace(':', '-')}-{eps}"
    return stem if pattern is Pattern.SCATTERING else f"{pattern}-{stem}"


def path_of(name: str, eps: str, pattern: Pattern, ending: str = "") -> Path:
    return FOLDER / f"{file_stem(name, eps, pattern)}{ending}.json"


def _read(path: Path) -> Certificate | None:
    return read_json(path) if path.exists() else None


def stored(name: str, eps: str, pattern: Pattern = Pattern.SCATTERING) -> Certificate | None:
    """Return the certificate of the record in full, or None if it is too long to build."""
    return _read(path_of(name, eps, pattern))


def stored_product(
    name: str, eps: str, pattern: Pattern = Pattern.SCATTERING
) -> Certificate | None:
    """Return the certificate of the record's factors, or None if it is no product."""
    return _read(path_of(name, eps, pattern, "-product"))


def length_in(certificate: Certificate | None) -> int:
    if certificate is None:
        return 0
    if "parts" in certificate:  # a bundle, whose first part is the scattering
        return certificate["parts"][0]["length"]
    return certificate["length"]


def length(name: str, eps: str, pattern: Pattern = Pattern.SCATTERING) -> int:
    """Return the number of pairs in the record."""
    return max(length_in(form(name, eps, pattern)) for form in (stored, stored_product))


def graph_in(record: JsonObject) -> WeightedGraph:
    """Read the "instance", "radius" and "scattering" of a certificate as a graph with whole weights."""
    space = graph_of(read_space(record["instance"]))
    pairs = tuple((space.index(x), space.index(p)) for x, p in record["scattering"])
    edges = {(u, v): weight for u, v, weight in space.edges}
    return WeightedGraph(len(space), edges, int(record["radius"]) * space.denominator, pairs)


def core_in(full: Certificate) -> Core:
    """Read a record in full as a core."""
    part = full["parts"][0]
    graph = replace(graph_in(part | {"instance": full["instance"]}), pattern=Pattern(part["kind"]))
    return Core.from_scattering(graph, Fraction(part["eps"]))


def factors_in(product: Certificate) -> Iterator[Core]:
    """Read the factors of a product's certificate, each with the conditions that its place implies."""
    graphs = [graph_in(record) for record in product["factors"]]
    for position, graph in enumerate(graphs):
        reach = 0
        if position > 0:
            reach = (graph.radius - graphs[position - 1].radius) // 2
        paired = position < len(graphs) - 1
        spec = CoreSpec(graph.radius, graph.radius + FACTOR_GAP, reach, paired)
        yield Core.from_graph(graph, spec)
