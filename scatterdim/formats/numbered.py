"""Graphs whose vertices are numbered from 1: OR-Library, PACE, DIMACS and Matrix Market."""

import logging
from fractions import Fraction

from scatterdim import limits
from scatterdim.errors import InputError, shorten
from scatterdim.exact import non_negative
from scatterdim.formats.options import Options, at_line, numbered_words, read_count, read_vertex
from scatterdim.spaces import GraphSpace

log = logging.getLogger("scatterdim")

Lines = list[tuple[int, list[str]]]
UNDIRECTED = "read as an undirected graph, keeping the lightest of parallel edges"


def read_edges(
    lines: Lines, size: int, declared: int, shape: str
) -> list[tuple[int, int, Fraction]]:
    """Lines laid out as `shape`, such as "a u v weight"."""
    names, edges, unit = shape.split(), [], Fraction(1)
    tagged = names[0] != "u"
    for number, words in lines:
        if len(words) != len(names) or (tagged and words[0] != names[0]):
            raise at_line(number, f"expected '{shape}', got {shorten(' '.join(words))}")
        u, v = (read_vertex(word, number, size) for word in words[tagged : tagged + 2])
        weighted = names[-1] == "weight"
        edges.append(
            (u, v, non_negative(words[-1], f"line {number}: the weight") if weighted else unit)
        )
    if len(edges) != declared:
        raise InputError(f"the header declares {declared} edges, but the file has {len(edges)}")
    return edges


def _first_line(lines: Lines, shape: str) -> tuple[int, list[str]]:
    if not lines or len(lines[0][1]) != len(shape.split()):
        raise at_line(lines[0][0] if lines else 1, f"expected the header '{shape}'")
    return lines[0]


def read_orlib(text: str, options: Options) -> GraphSpace:
    lines = list(numbered_words(text))
    number, words = _first_line(lines, "vertices edges k")
    size = read_count(words[0], number, "vertices")
    edges = read_edges(
        lines[1:], size, read_count(words[1], number, "edges", limits.EDGES), "u v weight"
    )
    last = {(min(u, v), max(u, v)): weight for u, v, weight in edges}  # the library's convention
    space = GraphSpace(range(1, size + 1), [(u, v, weight) for (u, v), weight in last.items()])
    space.default_k = read_count(words[2], number, "centers")
    return space


_PROBLEM_SHAPES = {"tw": "u v", "sp": "a u v weight", "edge": "e u v", "col": "e u v"}


def read_gr(text: str, options: Options) -> GraphSpace:
    """PACE (`p tw`), DIMACS shortest paths (`p sp`) and DIMACS colouring (`p edge`)."""
    lines = list(numbered_words(text, comment="c"))
    number, words = _first_line(lines, "p problem vertices edges")
    if words[0] != "p" or words[1] not in _PROBLEM_SHAPES:
        raise at_line(number, "the header must begin 'p tw', 'p sp' or 'p edge'")
    size = read_count(words[2], number, "vertices")
    declared = read_count(words[3], number, "edges", limits.EDGES)
    if words[1] == "sp":
        log.info(UNDIRECTED)
    return GraphSpace(
        range(1, size + 1), read_edges(lines[1:], size, declared, _PROBLEM_SHAPES[words[1]])
    )


def matrix_market_kind(text: str) -> tuple[str, str, str]:
    """The banner's layout, field and symmetry."""
    banner = text.lstrip()[:200].split("\n")[0].lower().split()
    if len(banner) != 5 or banner[:2] != ["%%matrixmarket", "matrix"]:
        raise at_line(1, "expected '%%MatrixMarket matrix LAYOUT FIELD SYMMETRY'")
    layout, field, symmetry = banner[2:]
    if (
        layout not in ("coordinate", "array")
        or field not in ("real", "double", "integer", "pattern")
        or symmetry not in ("general", "symmetric")
    ):
        raise at_line(1, f"a {layout} {field} {symmetry} matrix holds no distances")
    return layout, field, symmetry


def read_sparse_matrix_market(text: str, options: Options) -> GraphSpace:
    """Each stored entry is an edge."""
    _, field, symmetry = matrix_market_kind(text)
    lines = list(numbered_words(text, comment="%"))
    number, words = _first_line(lines, "rows columns entries")
    size = read_count(words[0], number, "rows")
    if read_count(words[1], number, "columns") != size:
        raise at_line(number, "a sparse matrix is read as a graph, so it must be square")
    if symmetry == "general":
        log.info(UNDIRECTED)
    declared = read_count(words[2], number, "entries", limits.EDGES)
    shape = "u v" if field == "pattern" else "u v weight"
    return GraphSpace(range(1, size + 1), read_edges(lines[1:], size, declared, shape))


def dense_matrix_market_cells(text: str) -> list[list[str]]:
    symmetric = matrix_market_kind(text)[2] == "symmetric"
    lines = list(numbered_words(text, comment="%"))
    number, words = _first_line(lines, "rows columns")
    height, width = read_count(words[0], number, "rows"), read_count(words[1], number, "columns")
    values = [word for _, words in lines[1:] for word in words]
    expected = height * (height + 1) // 2 if symmetric else height * width
    if len(values) != expected or not values or (symmetric and height != width):
        raise InputError(f"a {height}×{width} array needs {expected} values, not {len(values)}")
    cells, stream = [[""] * width for _ in range(height)], iter(values)
    for column in range(width):
        for row in range(column if symmetric else 0, height):
            cells[row][column] = next(stream)
            if symmetric:
                cells[column][row] = cells[row][column]
    return cells
