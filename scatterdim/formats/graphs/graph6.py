"""nauty's graph6, sparse6, incremental sparse6 and digraph6: one graph on each line."""

import logging
import math
import re
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from scatterdim import limits
from scatterdim.errors import InputError, shorten
from scatterdim.formats.options import Options, at_line, chosen_graph, numbered_words
from scatterdim.spaces import GraphSpace

log = logging.getLogger("scatterdim")

HEADER = re.compile(r">>(graph|sparse|digraph)6<<")
SPARSE = ":"
INCREMENTAL = ";"
DIRECTED = "&"
# Each character holds six bits, over this offset.
OFFSET = 63
# This value, once or twice, marks a number of vertices that takes several characters.
LONG_SIZE = 63
LONGEST_SIZE = 8
COUNTED_AT_ONCE = 2**14


class Graph(NamedTuple):
    size: int
    edges: list[tuple[int, int]]


def strip_header(word: str) -> str:
    header = HEADER.match(word)
    return word[header.end() :] if header else word


def decode_line(word: str, previous: Graph | None = None) -> Graph:
    """Decode one graph. An incremental line is applied to `previous`.

    Unlike networkx, this checks the declared size before it allocates anything.
    """
    word = strip_header(word)
    kind = word[:1] if word[:1] in (SPARSE, INCREMENTAL, DIRECTED) else ""
    values = [ord(character) - OFFSET for character in word[len(kind) :]]
    if not all(0 <= value < 64 for value in values) or not (values or kind == INCREMENTAL):
        raise InputError(f"{shorten(word)} is not a line of graph6, sparse6 or digraph6")
    if kind == INCREMENTAL:
        if previous is None:
            raise InputError("an incremental line needs a graph before it")
        changed = set(previous.edges) ^ set(_sparse_edges(previous.size, _bits(values)))
        return Graph(previous.size, sorted(changed))
    size, length = _read_size(values)
    bits = _bits(values[length:])
    if kind == SPARSE:
        return Graph(size, _sparse_edges(size, bits))
    cells = _require_length(kind, size, length, len(values))
    limits.check_count(bits.count("1"), limits.EDGES, "edges")
    if kind == DIRECTED:
        arcs = (divmod(cell, size) for cell in range(cells) if bits[cell] == "1")
        return Graph(size, sorted({(min(arc), max(arc)) for arc in arcs}))
    pairs = ((u, v) for v in range(size) for u in range(v))
    return Graph(size, [pair for pair, bit in zip(pairs, bits, strict=False) if bit == "1"])


@cache
def short_graph6_size(first_character: str) -> int | None:
    """Return the number of vertices if a line that starts so is graph6 with up to 62, and else None."""
    size = ord(first_character) - OFFSET
    return size if 0 <= size < LONG_SIZE else None


@cache
def short_graph6_lines(size: int) -> re.Pattern[str]:
    """Return the pattern of any number of whole lines of graph6, each with this many vertices."""
    characters = math.ceil(math.comb(size, 2) / 6)
    return re.compile(rf"(?:{re.escape(chr(OFFSET + size))}[?-~]{{{characters}}}\r?\n)*+")


def adjacency_matrices(lines: list[str], size: int) -> np.ndarray:
    """Decode valid lines that each have `size` vertices into a stack of symmetric matrices of 0 and 1."""
    matrices = np.zeros((len(lines), size, size), np.uint8)
    text = "\n".join(lines) + "\n"
    if size < LONG_SIZE and short_graph6_lines(size).fullmatch(text):
        characters = np.frombuffer(text.encode(), np.uint8).reshape(len(lines), -1)
        later, earlier = np.tril_indices(size, -1)
        position, bit = np.divmod(np.arange(len(later)), 6)
        bits = (characters[:, 1 + position] - OFFSET) >> (5 - bit).astype(np.uint8) & 1
        matrices[:, earlier, later] = matrices[:, later, earlier] = bits
        return matrices
    for matrix, line in zip(matrices, lines, strict=True):
        for u, v in decode_line(line).edges:
            matrix[u, v] = matrix[v, u] = u != v
    return matrices


def _require_length(kind: str, size: int, size_length: int, length: int) -> int:
    """For a line with a bit for each cell of the matrix. Returns the number of cells."""
    cells = size * size if kind == DIRECTED else size * (size - 1) // 2
    if length != (needed := size_length + -(-cells // 6)):
        raise InputError(
            f"a line for {size} vertices has {needed} characters, but this one has "
            f"{length}: it is cut short or run together"
        )
    return cells


def count_edges(kind: str, characters: np.ndarray) -> int:
    """Count a long line's edges without decoding it. `characters` are its bytes after the `kind`."""
    size, length = _read_size((characters[:LONGEST_SIZE] - OFFSET).tolist())
    width = max(1, (size - 1).bit_length())
    # A piece holds whole entries of sparse6.
    step = (width + 1) * COUNTED_AT_ONCE
    pieces = (characters[i : i + step] - OFFSET for i in range(length, len(characters), step))
    if kind != SPARSE:
        _require_length(kind, size, length, len(characters))
        return sum(int(np.bitwise_count(piece).sum()) for piece in pieces)
    edges = current = 0
    for piece in pieces:
        bits = np.unpackbits(piece[:, None], axis=1)[:, 2:].ravel()
        entries = bits[: len(bits) - len(bits) % (width + 1)].reshape(-1, width + 1)
        others = entries[:, 1:] @ (1 << np.arange(width))[::-1]
        # The loop of `_sparse_edges`: each entry may add 1 to `current`, and then raise it to `other`.
        added = np.cumsum(entries[:, 0], dtype=np.int64)
        raised = np.maximum.accumulate(np.append(current, others - added))
        currents = raised[:-1] + added
        edges += int(np.count_nonzero((others <= currents) & (currents < size)))
        current = int(raised[-1] + added[-1:].sum())
    return edges


def _bits(values: list[int]) -> str:
    return "".join(f"{value:06b}" for value in values)


def _read_size(values: list[int]) -> tuple[int, int]:
    """The number of vertices, and how many characters it takes: one, or three or six after marks."""
    if values[0] < LONG_SIZE:
        start, end = 0, 1
    elif values[1:2] != [LONG_SIZE]:
        start, end = 1, 4
    else:
        start, end = 2, LONGEST_SIZE
    if len(values) < end:
        raise InputError("the line is cut short within its number of vertices")
    return limits.check_count(int(_bits(values[start:end]), 2), limits.VERTICES, "vertices"), end


def _sparse_edges(size: int, bits: str) -> list[tuple[int, int]]:
    width = max(1, (size - 1).bit_length())
    edges = []
    current = 0
    for start in range(0, len(bits) - width, width + 1):
        current += bits[start] == "1"
        other = int(bits[start + 1 : start + 1 + width], 2)
        if max(other, current) >= size:  # padding
            break
        if other > current:
            current = other
        else:
            edges.append((other, current))
            limits.check_count(len(edges), limits.EDGES, "edges")
    return edges


def encode_line(graph: Graph) -> str:
    """A line of sparse6 that stands alone."""
    import networkx as nx

    simple = nx.empty_graph(graph.size)
    simple.add_edges_from(graph.edges)
    return nx.to_sparse6_bytes(simple, header=False).decode().strip()


def space_of(graph: Graph) -> GraphSpace:
    unit = Fraction(1)
    return GraphSpace(range(graph.size), [(u, v, unit) for u, v in graph.edges])


def space_of_line(word: str) -> GraphSpace:
    return space_of(decode_line(word))


def read_graph6(text: str, options: Options) -> GraphSpace:
    """Every line is decoded, so that a damaged file is noticed."""
    lines = [(number, words[0]) for number, words in numbered_words(text) if strip_header(words[0])]
    index = chosen_graph(len(lines), options)
    graph = None
    chosen = Graph(0, [])
    for position, (number, word) in enumerate(lines):
        try:
            graph = decode_line(word, graph)
        except InputError as error:
            raise at_line(number, error) from None
        if position == index:
            chosen = graph
    if strip_header(lines[index][1]).startswith(DIRECTED):
        log.info("read as an undirected graph")
    return space_of(chosen)
