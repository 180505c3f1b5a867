"""nauty's graph6 and sparse6: one graph on each line."""

import logging
from fractions import Fraction

from scatterdim import limits
from scatterdim.errors import InputError, shorten
from scatterdim.formats.options import Options, at_line, numbered_words
from scatterdim.spaces import GraphSpace

log = logging.getLogger("scatterdim")


def strip_header(word: str) -> str:
    return word.removeprefix(">>graph6<<").removeprefix(">>sparse6<<")


def decode_line(word: str) -> tuple[int, list[tuple[int, int]]]:
    """The number of vertices and the edges. The size is checked first, which networkx does not."""
    word = strip_header(word)
    sparse = word.startswith(":")
    values = [ord(character) - 63 for character in word[sparse:]]
    if not values or not all(0 <= value < 64 for value in values):
        raise InputError(f"{shorten(word)} is not a line of graph6 or sparse6")
    start, end = (0, 1) if values[0] < 63 else (2, 8) if values[1:2] == [63] else (1, 4)
    if len(values) < end:
        raise InputError("the line is cut short within its number of vertices")
    size = sum(value << 6 * i for i, value in enumerate(reversed(values[start:end])))
    limits.check_count(size, limits.VERTICES, "vertices")
    bits = "".join(f"{value:06b}" for value in values[end:])
    if sparse:
        return size, _sparse_edges(size, bits)
    needed = -(-(size * (size - 1) // 2) // 6)
    if len(values) - end != needed:
        raise InputError(
            f"a graph6 line for {size} vertices has {end + needed} characters, but this one has "
            f"{len(values)}: it is cut short or run together"
        )
    pairs = ((u, v) for v in range(size) for u in range(v))
    return size, [pair for pair, bit in zip(pairs, bits, strict=False) if bit == "1"]


def _sparse_edges(size: int, bits: str) -> list[tuple[int, int]]:
    width = max(1, (size - 1).bit_length())
    edges, current = [], 0
    for start in range(0, len(bits) - width, width + 1):
        current += bits[start] == "1"
        other = int(bits[start + 1 : start + 1 + width], 2)
        if max(other, current) >= size:  # padding
            break
        if other > current:
            current = other
        else:
            edges.append((other, current))
    return edges


def space_of_line(word: str) -> GraphSpace:
    size, edges = decode_line(word)
    unit = Fraction(1)
    return GraphSpace(range(size), [(u, v, unit) for u, v in edges])


def read_graph6(text: str, options: Options) -> GraphSpace:
    graphs = [
        (number, words[0]) for number, words in numbered_words(text) if strip_header(words[0])
    ]
    index = options.index or 0
    if index >= len(graphs):
        raise InputError(f"there is no graph {index}: the file holds {len(graphs)}, counted from 0")
    if len(graphs) > 1 and options.index is None:
        log.warning(
            "the file holds %d graphs; this is the first (--index picks another)", len(graphs)
        )
    for number, word in graphs:
        try:
            decode_line(word)
        except InputError as error:
            raise at_line(number, error) from None
    return space_of_line(graphs[index][1])
