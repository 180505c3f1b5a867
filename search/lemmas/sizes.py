"""Change the sizes of a lemma. The text itself is changed, so a certificate names its own sizes."""

import numbers
import re
from collections.abc import Mapping, Sequence
from itertools import product

from scatterdim import limits
from scatterdim.errors import InputError, shorten
from search.lemmas.checking.grammar import NAME
from search.lemmas.checking.parser import statements

# One command proves a lemma for at most this many combinations of sizes.
MAX_RUNS = 100

_SETTING = re.compile(rf"({NAME.pattern})=(-?[0-9]{{1,9}})(?:\.\.(-?[0-9]{{1,9}}))?")


def with_sizes(text: str, sizes: Mapping[str, int]) -> str:
    """Return the lemma with these values in its lines `size NAME = …`.

    >>> with_sizes("size n = 4  # points\\nclaim n > 0", {"n": 6})
    'size n = 6\\nclaim n > 0'
    """
    declared = {
        "".join(rest).partition("=")[0]: line
        for line, (keyword, *rest) in statements(text)
        if keyword == "size"
    }
    lines = text.splitlines()
    for name, value in sizes.items():
        if name not in declared:
            known = f"it has {', '.join(declared)}" if declared else "it has none"
            raise InputError(f"the lemma has no size {shorten(name)}; {known}")
        if isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise InputError(f"the size {name} must be a whole number, got {shorten(value)}")
        lines[declared[name] - 1] = f"size {name} = {value}"
    return "\n".join(lines) if sizes else text


def read_settings(settings: Sequence[str]) -> tuple[list[dict[str, int]], bool]:
    """Read the values of `--set`. Return each combination, and whether a range was given.

    >>> read_settings(["n=2..3", "k=5"])
    ([{'n': 2, 'k': 5}, {'n': 3, 'k': 5}], True)
    """
    values: dict[str, range] = {}
    runs = 1
    for setting in settings:
        found = _SETTING.fullmatch("".join(setting.split()))
        if not found:
            raise InputError(f"--set must be like n=6 or n=2..8, got {shorten(setting)}")
        name, first, last = found.groups()
        if name in values:
            raise InputError(f"--set gives {name} twice")
        values[name] = range(int(first), int(last or first) + 1)
        if not values[name]:
            raise InputError(f"--set {setting}: the range is empty")
        runs = limits.check_count(runs * len(values[name]), MAX_RUNS, "combinations of sizes")
    combinations = [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]
    return combinations, any(".." in setting for setting in settings)
