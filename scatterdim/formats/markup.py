"""GraphML and GML, which networkx parses."""

import logging
import re
import warnings
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from scatterdim.errors import InputError
from scatterdim.formats.options import Options
from scatterdim.spaces import GraphSpace, from_graph

log = logging.getLogger("scatterdim")


def read_graphml(text: str, options: Options) -> GraphSpace:
    if "<!ENTITY" in text:
        raise InputError("XML entity declarations are not accepted")
    graph = _parsed(nx.parse_graphml, re.sub(r"^\s*<\?xml[^>]*\?>", "", text), "GraphML")
    for _, _, data in graph.edges(data=True):
        for name, value in graph.graph.get("edge_default", {}).items():
            data.setdefault(name, value)
    return _to_space(graph, options)


def read_gml(text: str, options: Options) -> GraphSpace:
    def parse(source: str) -> Any:
        try:
            return nx.parse_gml(source, label=None)
        except nx.NetworkXError as error:
            if "duplicated" not in str(error) or "edge" not in str(error):
                raise
            return nx.parse_gml(
                re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", source, count=1), label=None
            )

    # GML wants a point in every real, and networkx would read 1e5 as the weight 1 and a key "e5".
    text = re.sub(
        r'("[^"]*")|(?<![\w.])(\d+)([eE][+-]?\d+)', lambda m: m[1] or f"{m[2]}.{m[3]}", text
    )
    graph = _parsed(parse, text, "GML")
    labels = {node: str(data.get("label", node)) for node, data in graph.nodes(data=True)}
    if len(set(labels.values())) == len(labels):
        graph = nx.relabel_nodes(graph, labels)
    return _to_space(graph, options)


def _parsed(parse: Callable[[str], Any], text: str, name: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return parse(text)
    except RecursionError:
        raise InputError(f"the {name} is nested too deeply") from None
    except Exception as error:  # networkx lets many kinds escape from malformed text
        raise InputError(f"not valid {name}: {str(error)[:200]}") from None


def _to_space(graph: Any, options: Options) -> GraphSpace:
    present = sorted({name for _, _, data in graph.edges(data=True) for name in data})
    weight = options.weight_attribute or next(
        (name for name in present[::-1] if name.lower() in ("weight", "length")), None
    )
    if weight:
        for u, v, data in graph.edges(data=True):
            if weight not in data:
                raise InputError(
                    f"the edge {u}–{v} has no '{weight}'; choose --weight-attribute among {present}"
                )
        log.info("edge weights are the attribute '%s'", weight)
    elif present:
        log.info("every edge weighs 1; --weight-attribute can pick one of: %s", ", ".join(present))
    space = from_graph(graph, weight=weight)
    nodes = [data for _, data in graph.nodes(data=True)]
    for name in {name for data in nodes for name in data}:
        space.attributes[name] = [str(data.get(name, "")) for data in nodes]
    try:
        positions = np.array([space.attributes["x"], space.attributes["y"]], float).T
    except (KeyError, ValueError):
        return space
    space.positions = positions if np.isfinite(positions).all() else None
    return space
