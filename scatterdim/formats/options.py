"""What a user may say about how to read a file, and errors that point at a line."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scatterdim import limits
from scatterdim.errors import InputError, shorten


@dataclass(frozen=True)
class Options:
    columns: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    weight_attribute: str | None = None
    rounding: str = "tsplib"
    header: bool | None = None
    decimal: str | None = None
    index: int | None = None


def at_line(line: int, cause: object) -> InputError:
    return InputError(f"line {line}: {cause}")


def numbered_words(
    text: str, comment: str | tuple[str, ...] = ()
) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that is neither blank nor a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if words and not words[0].startswith(comment):
            yield number, words


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) <= 30


def read_count(word: str, line: int, what: str, limit: int = limits.VERTICES) -> int:
    if not is_count(word):
        raise at_line(line, f"the number of {what} must be a whole number, got {shorten(word)}")
    if int(word) > limit:
        raise at_line(line, f"{word} {what} is more than the limit of {limit:,}")
    return int(word)


def read_vertex(word: str, line: int, size: int) -> int:
    """A vertex numbered from 1, as an index from 0."""
    if not (is_count(word) and 1 <= int(word) <= size):
        raise at_line(line, f"a vertex must be a number from 1 to {size}, got {shorten(word)}")
    return int(word) - 1
