"""Load the commands, checkers and known graphs that the three packages register as entry points.

Through entry points, `scatterdim` reaches the code of `epas` and `search` without importing them.
"""

from collections.abc import Callable
from importlib.metadata import EntryPoint
from importlib.util import find_spec
from pathlib import Path

from scatterdim.errors import InputError

OUR_PACKAGES = ("epas", "search")


def load_entry(entry: EntryPoint) -> Callable:
    """Import the function that an entry point names.

    A user's own `search.py` or `epas.py` can come before our package on Python's path. Then raise
    an `InputError` that names that file, without running it.
    """
    package = entry.module.partition(".")[0]
    spec = find_spec(package) if package in OUR_PACKAGES else None
    if spec and spec.origin and not (Path(spec.origin).parents[1] / "scatterdim").is_dir():
        raise InputError(
            f"{spec.origin} hides scatterdim's own package '{package}'; "
            "rename it, or take its folder off Python's path"
        )
    return entry.load()
