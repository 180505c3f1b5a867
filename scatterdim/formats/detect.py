"""Which format a text is in: by what it says of itself, then by its name, then by its shape."""

import re
from pathlib import PurePath

from scatterdim.errors import InputError
from scatterdim.formats.graph6 import decode_line
from scatterdim.formats.options import is_count, numbered_words
from scatterdim.formats.tabular import is_edge_list

_SIGNATURES = {
    "mtx": r"(?i)\A\s*%%MatrixMarket",
    "graphml": r"\A\s*<(\?xml|graphml|!--|!DOCTYPE)",
    "json": r'\A\s*(\{\s*"|\[\s*[\[{"])',
    "gml": r"(?m)^\s*graph\s*\[",
    "tsplib": r"(?m)^\s*(EDGE_WEIGHT_TYPE|DIMENSION)\s*:",
    "pace": r"(?m)^p +tw +\S+ +\S+",
    "dimacs": r"(?m)^p +(sp|edge|col) +\S+ +\S+",
    "graph6": r"\A>>(graph|sparse)6<<",
}
_EXTENSIONS = {
    **dict.fromkeys(["edges", "edgelist", "edge", "el", "ncol"], "edges"),
    **dict.fromkeys(["g6", "graph6", "s6", "sparse6"], "graph6"),
    **{name: name for name in ["graphml", "gml", "mtx", "json"]},
    "tsp": "tsplib",
    "gr": "pace",
}


def detect(name: str, text: str) -> str:
    """A format's name, or "table" for points or a matrix."""
    start = re.sub(r"\n\s*\n", "\n", text[: 2**16])
    for format_name, signature in _SIGNATURES.items():
        if re.search(signature, start):
            return format_name
    extension = PurePath(re.sub(r"\.(gz|xz|bz2)$", "", name.lower())).suffix[1:]
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    named_as_table = extension in ("csv", "tsv")
    if not named_as_table:
        lines = [words for _, words in numbered_words(start)]
        if _is_graph6(text):
            return "graph6"
        if _is_orlib(lines, text):
            return "orlib"
    return "edges" if is_edge_list(text, named_as_table=named_as_table) else "table"


def _is_graph6(text: str) -> bool:
    """The first line decodes, or every line is written in the format's alphabet."""
    words = [words[0] for _, words in numbered_words(text[: 2**24])][:20]
    if not words or not all(re.fullmatch(r":?[?-~]+", word) for word in words):
        return False
    lines = [words for _, words in numbered_words(text[: 2**16])]
    try:
        decode_line(words[0])
    except InputError:
        return all(len(line) == 1 for line in lines)
    return all(
        len(line) == 1 or (len(line) == 2 and len(line[0]) > 1 and is_count(line[1]))
        for line in lines
    )


def _is_orlib(lines: list[list[str]], text: str) -> bool:
    """`n m k`, then edges on 1..n. A cut file still counts, so that it gets the reader's error."""
    if len(lines) < 2 or len(lines[0]) != 3 or not all(map(is_count, lines[0])):
        return False
    size, edges, k = map(int, lines[0])
    ends = [word for words in lines[1:-1] or lines[1:] for word in words[:2]]
    if not (1 <= k <= size and all(is_count(word) and 1 <= int(word) <= size for word in ends)):
        return False
    present = sum(1 for _ in numbered_words(text)) - 1
    return edges == present or edges > max(size, present) or size > 10**7
