"""A metric on which a conjecture fails, with the evidence for its invariants.

A sweep or a hunt only proposes a metric. `counterexample` then works out its invariants afresh, and
has the checker confirm a certificate for each that takes a search.
"""

import copy
import math
import re
import threading
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from scatterdim.certificates.bundle import bundle, scattering_part
from scatterdim.certificates.document import Certificate
from scatterdim.certificates.verify import confirmed
from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.exact import show
from scatterdim.jsonlike import Json, JsonObject
from scatterdim.plots.scene import Scene, joined
from scatterdim.results import PlottableResult
from scatterdim.running.budget import Budget, heeding
from scatterdim.spaces import GraphSpace, Space
from search.conjectures.formula import Conjecture, Values
from search.conjectures.intervals import End, Interval
from search.conjectures.invariants import Invariants
from search.conjectures.subject import Subject
from search.conjectures.variables import LENGTH_NAMES, VARIABLES, prior_bounds

# A counterexample lists these invariants, and then any others that its conjecture names.
ALWAYS_LISTED = ("dimension", "eps", "n", "m", "treewidth", "diameter", "max_degree", "doubling")
# An invariant that was not needed to decide the conjecture is searched for this long.
SECONDS_PER_INVARIANT = 1.0
# The ends of an inexact value, such as an irrational diameter, are rounded outwards to this denominator.
DENOMINATOR = 10**6

# In every metric that has both, the first variable plus the number is at most the second.
RELATIONS = (
    ("clique", -1, "treewidth"),
    ("treewidth", 0, "pathwidth"),
    ("treewidth", 1, "treedepth"),
    ("comatching", 0, "dimension"),
    ("ladder", 0, "dimension"),
)

# The exact value of an invariant, or a pair of values between which it lies. A float is infinite.
InvariantValue: TypeAlias = int | End | tuple[int | End, int | End]


@dataclass(frozen=True, repr=False)
class Counterexample(PlottableResult):
    """A metric on which a conjecture fails.

    Attributes
    ----------
    conjecture : str
        The formula that fails.
    space : scatterdim.Space
        The metric on which it fails.
    scattering : scatterdim.Scattering
        The longest scattering that was found in the metric. If the conjecture names comatchings or
        ladders, it is one of those.
    invariants : dict
        For the name of each invariant, its exact value, or a pair of values between which it lies.
    certified : bool
        Whether the bounds that `certificate` proves are enough to refute the conjecture. If not, the
        refutation rests on a complete search that left no certificate, or on a function of your own.

    Examples
    --------
    >>> found = search.sweep("atlas", "1/2", conjecture="dimension <= 3").counterexample
    >>> found.invariants["dimension"], found.invariants["n"], found.certified
    (4, 4, True)
    """

    conjecture: str
    space: Space
    scattering: Scattering
    invariants: dict[str, InvariantValue]
    certified: bool
    _certificate: Certificate

    def certificate(self) -> Certificate:
        """Return a bundle of the scattering and of the bounds on each invariant that takes a search."""
        return copy.deepcopy(self._certificate)

    def _scene(self) -> Scene:
        from scatterdim.plots.scattering import scattering_scene

        scene = scattering_scene(self.space, self.scattering)
        panel = scene.panels[0]
        words = re.findall(r"\w+", self.conjecture)
        values = ", ".join(
            _as_equation(name, value) for name, value in self.invariants.items() if name in words
        )
        here = f"here {values} ({self._standing})" if values else self._standing
        panel.subtitle = joined(here, panel.title, panel.subtitle)
        panel.title = f"a counterexample to {self.conjecture}"
        return scene

    @property
    def _standing(self) -> str:
        return "certified" if self.certified else "computed"

    @property
    def _drawn_vertices(self) -> int:
        return len(self.space)

    def to_json(self) -> JsonObject:
        """Return the invariants, the metric and the scattering, as ``--json`` prints them."""
        return {
            **_case_json(self.invariants, self.space),
            "certified": self.certified,
            "pattern": self.scattering.pattern.value,
            **self.scattering.to_json(),
        }

    def __str__(self) -> str:
        headline = (
            f"counterexample to {self.conjecture} ({self._standing}): {self.space.describe()}"
        )
        return f"{headline}\n{_in_words(self.invariants)}"


class TightCase(NamedTuple):
    """A graph on which a conjecture holds with little to spare. Its invariants are only computed."""

    # Where it came from, such as "icosahedron" or "local search".
    source: str
    invariants: dict[str, InvariantValue]
    space: Space

    def to_json(self) -> JsonObject:
        return {"source": self.source, **_case_json(self.invariants, self.space)}

    def __str__(self) -> str:
        return f"{_in_words(self.invariants)}: {self.space.describe()} ({self.source})"


def _case_json(invariants: dict[str, InvariantValue], space: Space) -> JsonObject:
    metric = space.metric_json()
    del metric["type"]
    return {"invariants": {name: _written(value) for name, value in invariants.items()}, **metric}


def _in_words(invariants: dict[str, InvariantValue]) -> str:
    values = []
    for name, value in invariants.items():
        if isinstance(value, tuple):
            low, high = value
            values.append(f"{name} {_written(low)} to {_written(high)}")
        else:
            values.append(f"{name} {_written(value)}")
    return ", ".join(values)


def _written(value: InvariantValue) -> Json:
    """Return a value as JSON holds it, with fractions and infinity as text."""
    if isinstance(value, tuple):
        return [_written(end) for end in value]
    if isinstance(value, Fraction):
        return show(value)
    return "inf" if value == math.inf else value


def _as_equation(name: str, value: InvariantValue) -> str:
    if isinstance(value, tuple):
        low, high = value
        return f"{_written(low)} ≤ {name} ≤ {_written(high)}"
    return f"{name} = {_written(value)}"


def public_values(values: Values) -> dict[str, InvariantValue]:
    """Return the variables that have a value, each as a number or a pair of numbers."""
    return {name: _public_value(value) for name, value in values.items() if value is not None}


def _public_value(interval: Interval) -> InvariantValue:
    if interval.is_exact:
        return _int_if_whole(interval.low)
    low = Fraction(math.floor(interval.low * DENOMINATOR), DENOMINATOR)
    high = Fraction(math.ceil(interval.high * DENOMINATOR), DENOMINATOR)
    return _int_if_whole(low), _int_if_whole(high)


def _int_if_whole(value: End) -> int | End:
    if isinstance(value, Fraction) and value.denominator == 1:
        return int(value)
    return value


# The searches here heed an event that is never set, so a first Ctrl-C does not cost the evidence.
@heeding(threading.Event())
def counterexample(
    conjecture: Conjecture,
    space: Space,
    scattering: Scattering,
    radius: Fraction | None,
    seconds: float,
) -> Counterexample | None:
    """Confirm that a conjecture fails on a space, trusting nothing but the checked `scattering`.

    Lengths are those at `radius`, or over all radii if that is None. Return None if the conjecture
    holds after all, or is not decided within `seconds`.
    """
    subject = Subject(space, scattering.eps, radius)
    known = bounds_from(scattering.pattern, len(scattering), len(space))
    invariants = Invariants(conjecture, subject, known)
    if invariants.decide(Budget(seconds, silent=True)) is not False:
        return None
    listed = {
        name: VARIABLES[name]
        for name in ALWAYS_LISTED
        if isinstance(space, GraphSpace) or not VARIABLES[name].needs_graph
    } | conjecture.variables
    proved = {name: known.get(name) or prior_bounds(name, len(space)) for name in listed}
    parts = []
    scatterings = [scattering]
    for name, variable in listed.items():
        finding = invariants.findings.get(name)
        if finding is None or not (finding.prove or variable.is_direct or name in conjecture.own):
            budget = Budget(SECONDS_PER_INVARIANT, silent=True)
            *_, finding = None, *invariants.search(name, variable, budget)
        if finding and variable.is_direct:
            proved[name] = finding.bounds
        elif finding and finding.prove:
            proof = finding.prove()
            parts.append(proof.part)
            proved[name] = proof.bounds.meet(proved[name] or proof.bounds)
        if finding and finding.scattering:
            scatterings.append(finding.scattering)
    shown = max(scatterings, key=partial(_relevance, conjecture))
    if shown.pattern != scattering.pattern and scattering:
        parts.append(scattering_part(scattering))
    parts = [
        part for part in parts if part["kind"] != shown.pattern
    ]  # `shown` is the longest of those
    return Counterexample(
        conjecture=conjecture.text,
        space=space,
        scattering=shown,
        invariants=public_values({name: invariants.values.get(name) for name in listed}),
        certified=conjecture.holds(_with_consequences(proved)) is False,
        _certificate=confirmed(bundle(space, [scattering_part(shown), *parts])),
    )


def _relevance(conjecture: Conjecture, found: Scattering) -> tuple[bool, bool, int]:
    """Rank a sequence for showing: first if the conjecture names its pattern, and then if that is special."""
    is_named = LENGTH_NAMES[found.pattern] in conjecture.variables
    return is_named, is_named and found.pattern != Pattern.SCATTERING, len(found)


def bounds_from(pattern: Pattern, length: int, size: int) -> dict[str, Interval]:
    """Return the bounds that one sequence gives. Comatchings and ladders are scatterings too."""
    return dict.fromkeys(("dimension", LENGTH_NAMES[pattern]), Interval.of(length, size))


def _with_consequences(proved: Values) -> Values:
    """Narrow the proved bounds by the inequalities in `RELATIONS`."""
    bounds = dict(proved)
    for smaller, difference, larger in RELATIONS:
        if (low := bounds.get(smaller)) and (high := bounds.get(larger)):
            bounds[smaller] = low.meet(Interval.of(-math.inf, high.high - difference))
            bounds[larger] = high.meet(Interval.of(low.low + difference, math.inf))
    return bounds
