"""Write a list of terms with an index again, such as `p[i]` for p[1], p[2], p[3].

The parser writes every sum out, so the index is recovered here from the terms' own text.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

# A shorter list is easier to read in full.
FEWEST_TERMS = 3
LETTERS = "ijlmstuvw"


class IndexedText(NamedTuple):
    """The `body` gives each text of a list, as the index `letter` runs from `first` to `last`."""

    letter: str
    first: int
    last: int
    body: str


def with_an_index(
    texts: Sequence[str], subscript: re.Pattern[str], taken: Collection[str]
) -> IndexedText | None:
    """Return the texts as one, if they differ only in subscripts that all count up by one.

    The only group of `subscript` matches one of a name's subscripts. The index gets a letter that
    is not `taken`.

    >>> with_an_index(["p[1] q[2]", "p[2] q[3]", "p[3] q[4]"], re.compile(r"(\\d+)"), "i").body
    'p[j] q[j+1]'
    """
    if len(texts) < FEWEST_TERMS:
        return None
    words = set(re.findall("[a-zA-Z]+", texts[0]))
    index = next((letter for letter in LETTERS if letter not in {*taken, *words}), None)
    # Each row has the text between the subscripts at its even places.
    rows = [subscript.split(text) for text in texts]
    if index is None or len(set(map(len, rows))) > 1:
        return None
    first = None
    body = []
    for place, column in enumerate(zip(*rows, strict=True)):
        if len(set(column)) == 1:
            body.append(column[0])
            continue
        if place % 2 == 0 or any(int(n) != int(column[0]) + row for row, n in enumerate(column)):
            return None
        if first is None:
            first = int(column[0])
        offset = int(column[0]) - first
        body.append(f"{index}{offset:+}" if offset else index)
    if first is None:
        return None
    return IndexedText(index, first, first + len(texts) - 1, "".join(body))
