"""A user's own functions of a networkx graph, as variables of a conjecture.

Nothing certifies their values. A float may carry a rounding error, so it stands for a narrow interval.
"""

import logging
import math
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from numbers import Rational, Real
from types import ModuleType
from typing import TypeAlias

import networkx as nx
import numpy as np

from scatterdim.errors import InputError, abridged, shorten
from scatterdim.files.access import PathLike, read_text
from scatterdim.running.budget import Budget
from scatterdim.running.timeout import OutOfTime, within
from search.conjectures.intervals import Interval, NoValue
from search.conjectures.subject import Subject
from search.conjectures.variables import VARIABLES, Finding, Variable

log = logging.getLogger("scatterdim")

GraphFunction: TypeAlias = Callable[[nx.Graph], object]

# A float is taken to be right to within this share of itself, or of 1 if it is smaller.
FLOAT_TOLERANCE = Fraction(1, 10**9)
# One with at most this denominator, such as 3.0 or 0.25, is taken to be exact.
EXACT_DENOMINATOR = 2**16
# A user's program runs as the module of this name.
MODULE_NAME = "scatterdim_invariants"
# An error message shows this many characters of the graph's edges.
SHOWN_CHARACTERS = 120


@dataclass(frozen=True, eq=False)
class OwnFunction:
    name: str
    function: GraphFunction
    # Whether it is a whole conjecture, whose value is true or false.
    is_predicate: bool = False

    @property
    def variable(self) -> Variable:
        return Variable(self._search, needs_weights=True)

    def _search(self, subject: Subject, budget: Budget) -> Iterator[Finding]:
        """Yield the function's value, or nothing if it takes too long. Raise `NoValue` if it has none."""
        graph = subject.to_networkx()
        try:
            value = within(budget, lambda: self.function(graph))
        except OutOfTime:
            return
        except nx.NetworkXException as error:  # such as the radius of a graph that is not connected
            _warn_once(f"{self.name} has no value on some graphs: {error}")
            raise NoValue from None
        except (Exception, SystemExit) as error:
            edges = abridged(str(list(subject.edges)), SHOWN_CHARACTERS)
            raise InputError(
                f"{self.name} raised {type(error).__name__}: {error}, on the "
                f"{subject.space.describe()} {edges}"
            ) from None
        yield Finding(self._interval(value))

    def _interval(self, value: object) -> Interval:
        if self.is_predicate and not isinstance(value, bool | np.bool_):
            raise InputError(f"{self.name} must return True or False, got {shorten(value)}")
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, Rational):
            return Interval.of(Fraction(value))
        if value is not None and not isinstance(value, Real):
            raise InputError(f"{self.name} must return a number or None, got {shorten(value)}")
        if value is None or math.isnan(value):
            raise NoValue
        if math.isinf(value):
            return Interval.of(float(value))
        number = Fraction(float(value))
        if number.denominator <= EXACT_DENOMINATOR:
            return Interval.of(number)
        error = FLOAT_TOLERANCE * max(Fraction(1), number, -number)
        return Interval(number - error, number + error)

    def require_picklable(self) -> None:
        """Raise `InputError` unless the function can be sent to another process."""
        try:
            pickle.dumps(self.function)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError(
                f"{self.name} cannot be sent to a worker; define it at the top of a module, or use one job"
            ) from None


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)


def own_functions(invariants: object) -> dict[str, OwnFunction]:
    """Check the argument `invariants`, which maps names to functions."""
    if invariants is None:
        return {}
    if not isinstance(invariants, Mapping):
        raise InputError(f"invariants must map names to functions, got {shorten(invariants)}")
    for name, function in invariants.items():
        if not (isinstance(name, str) and name.isidentifier() and callable(function)):
            raise InputError(
                f"invariants must map names to functions, got {shorten((name, function))}"
            )
        if name in VARIABLES:
            raise InputError(f"{name} is a built-in variable; give your invariant another name")
    return {name: OwnFunction(name, function) for name, function in invariants.items()}


@dataclass(frozen=True)
class _FunctionInFile:
    """A function of a user's program. It carries the program's text, so that any worker can run it."""

    path: str
    program: str
    name: str

    def __call__(self, graph: nx.Graph) -> object:
        return _run(self.path, self.program)[self.name](graph)


def functions_in_file(path: PathLike) -> dict[str, GraphFunction]:
    """Run a user's program, and return its public functions.

    One that it only imports counts too, unless a built-in variable has that name.
    """
    program = read_text(path)
    functions: dict[str, GraphFunction] = {}
    for name, function in _run(str(path), program).items():
        if name not in VARIABLES or getattr(function, "__module__", None) == MODULE_NAME:
            functions[name] = _FunctionInFile(str(path), program, name)
    if not functions:
        raise InputError(f"{path} defines no public function")
    return functions


@cache
def _run(path: str, program: str) -> dict[str, GraphFunction]:
    module = sys.modules[MODULE_NAME] = ModuleType(MODULE_NAME)
    module.__file__ = path
    try:
        with redirect_stdout(sys.stderr):
            exec(compile(program, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: {type(error).__name__}: {error}") from None
    return {
        name: value
        for name, value in vars(module).items()
        if callable(value) and not isinstance(value, type) and not name.startswith("_")
    }
