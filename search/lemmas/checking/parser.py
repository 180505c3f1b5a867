"""Read the text of a lemma file into a `Lemma`. An error names the line on which it occurs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from scatterdim import limits
from scatterdim.errors import InputError, one_of
from search.lemmas.checking.formulas import LemmaLineParser, Scope, constant_value, parse_formula
from search.lemmas.checking.grammar import NAME
from search.lemmas.checking.syntax import (
    Combination,
    Comparison,
    Endpoint,
    Formula,
    Geometry,
    Junction,
    Lemma,
    Name,
    NumberedFormula,
    Range,
)

MAX_CHARACTERS = 100_000
# The number of a tree's axioms grows with the fourth power of the number of points.
MAX_POINTS = 20

# The lines are read in these stages, so that a line may use what a later one declares.
_STAGES = {
    "size": 0,
    "space": 0,
    "points": 1,
    "numbers": 1,
    "parameter": 1,
    "constant": 1,
    "point": 2,
    "assume": 3,
    "claim": 3,
}
_EXPECTED_RANGE = "expected one parameter between numbers, such as 0 < eps < 1 or k >= 1"


def parse_lemma(text: str, *, pairwise: bool = False) -> Lemma:
    """Read a lemma, or raise `InputError`. `pairwise` is as in `Scope`."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the lemma is longer than the limit of {MAX_CHARACTERS:,} characters")
    lines = statements(text)
    for line, (keyword, *rest) in lines:
        with on_line(line):
            one_of(keyword, list(_STAGES), "the first word")
            if not rest:
                raise InputError(f"nothing follows '{keyword}'")
    reader = _LemmaReader(Scope(pairwise))
    for line, (keyword, *rest) in sorted(lines, key=lambda entry: _STAGES[entry[1][0]]):
        with on_line(line):
            reader.read(line, keyword, " ".join(rest))
    if not reader.formulas["claim"]:
        raise InputError("the lemma has no line that starts with 'claim'")
    return Lemma(
        title=_title(text),
        geometry=reader.scope.geometry or Geometry.METRIC,
        points=tuple(reader.scope.points),
        combinations=reader.combinations,
        numbers=tuple(reader.numbers),
        parameters=reader.parameters,
        constant=reader.constant,
        assumptions=tuple(reader.formulas["assume"]),
        claims=tuple(reader.formulas["claim"]),
    )


@contextmanager
def on_line(line: int) -> Iterator[None]:
    """Put the number of the line before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"line {line}: {error}") from None
    except RecursionError:
        raise InputError(f"line {line}: the formula is nested too deeply") from None


def statements(text: str) -> list[tuple[int, list[str]]]:
    """Return the number and the words of each line that holds more than a comment."""
    lines = (line.partition("#")[0].split() for line in _lines(text))
    return [(number, words) for number, words in enumerate(lines, 1) if words]


def _lines(text: str) -> list[str]:
    """Split wherever an editor might show a new line, so that a comment hides nothing after it."""
    return text.removeprefix("\ufeff").splitlines()


def _title(text: str) -> str:
    """Return the first line that is not blank, if it is a comment."""
    first = next((line.strip() for line in _lines(text) if line.strip()), "")
    return first.lstrip("#").strip() if first.startswith("#") else ""


class _LemmaReader:
    """What the lines that were read so far have declared and stated."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.combinations: dict[str, Combination] = {}
        self.numbers: list[str] = []
        self.parameters: dict[str, Range] = {}
        self.constant: str | None = None
        self.formulas: dict[str, list[NumberedFormula]] = {"assume": [], "claim": []}

    def read(self, line: int, keyword: str, rest: str) -> None:
        if keyword in self.formulas:
            self.formulas[keyword].append(NumberedFormula(line, parse_formula(rest, self.scope)))
        elif keyword == "size":
            name, value = LemmaLineParser(rest, self.scope).size()
            self.scope.whole_numbers[name] = value
        elif keyword == "points":
            LemmaLineParser(rest, self.scope).declare(self._add_point)
        elif keyword == "point":
            name, term = LemmaLineParser(rest, self.scope).combination()
            self._add_point(name)
            self.combinations[name] = Combination(line, term)
        elif keyword == "numbers":
            LemmaLineParser(rest, self.scope).declare(self._add_number)
        elif keyword == "parameter":
            self._add_parameter(rest)
        elif keyword == "constant":
            words = rest.replace(",", " ").split()
            if self.constant or len(words) != 1:
                raise InputError("a lemma can ask for one constant only")
            self.constant = self.scope.new_name(words[0])
            self.scope.variables.add(self.constant)
        elif self.scope.geometry:
            raise InputError("the space is named twice")
        else:
            self.scope.geometry = Geometry(one_of(rest, list(Geometry), "the space"))

    def _add_point(self, name: str) -> None:
        self.scope.points.append(name)
        limits.check_count(len(self.scope.points), MAX_POINTS, "points")

    def _add_number(self, name: str) -> None:
        self.numbers.append(name)
        self.scope.variables.add(name)

    def _add_parameter(self, text: str) -> None:
        # The look-behind keeps the `e` of a number such as 1e-3 from being taken for a name.
        names = set(re.findall(rf"(?<![\w.]){NAME.pattern}", text))
        names -= self.scope.whole_numbers.keys()
        if len(names) != 1:
            raise InputError(_EXPECTED_RANGE + "; relations between names go into 'assume'")
        name = self.scope.new_name(names.pop())
        self.scope.variables.add(name)
        self.parameters[name] = _range(parse_formula(text, self.scope), Name(name))


def _range(formula: Formula, name: Name) -> Range:
    """Read a range from a formula such as `0 < eps < 1`, `k >= 1` or `eps = 1/2`."""
    links: tuple[Formula, ...] = (formula,)
    if isinstance(formula, Junction) and formula.word == "and":
        links = formula.parts
    lows = []
    highs = []
    for link in links:
        if not isinstance(link, Comparison) or name not in (link.left, link.right):
            raise InputError(_EXPECTED_RANGE)
        number = constant_value(link.right if link.left == name else link.left)
        if number is None:
            raise InputError(_EXPECTED_RANGE)
        end = Endpoint(number, strict=link.relation in ("<", ">"))
        smaller_side = link.left if link.relation in ("<", "<=") else link.right
        if link.relation == "=" or smaller_side == name:
            highs.append(end)
        if link.relation == "=" or smaller_side != name:
            lows.append(end)
    if len(lows) > 1 or len(highs) > 1:
        raise InputError(_EXPECTED_RANGE)
    low = lows[0] if lows else None
    high = highs[0] if highs else None
    if low and high:
        lacks_an_end = low.strict or high.strict
        if low.value > high.value or (low.value == high.value and lacks_an_end):
            raise InputError(f"the range of {name.text} is empty")
    return Range(low, high)
