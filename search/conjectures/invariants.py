"""The invariants of one metric as intervals, which are narrowed only as far as a conjecture needs."""

from collections.abc import Collection, Iterator, Mapping

from scatterdim.running.budget import Budget
from search.conjectures.formula import Conjecture
from search.conjectures.intervals import Interval, NoValue
from search.conjectures.subject import Subject
from search.conjectures.variables import Finding, Variable, prior_bounds


class Invariants:
    """What is known of the variables of a conjecture in one metric.

    `values` has an interval for each, or None where a user's function has not given a value. It starts
    from the bounds in `known`. `findings` has the latest result of each search that was run.
    """

    def __init__(
        self, conjecture: Conjecture, subject: Subject, known: Mapping[str, Interval]
    ) -> None:
        self.conjecture = conjecture
        self.subject = subject
        self.known = known
        self.findings: dict[str, Finding] = {}
        self.values: dict[str, Interval | None] = {
            name: prior_bounds(name, subject.size) for name in conjecture.variables
        }
        self.values.update(known)

    def decide(self, budget: Budget, skipped: Collection[str] = ()) -> bool | None:
        """Narrow the intervals until the conjecture is decided, and return its truth.

        It is None if the time or the formula leaves that open.
        """
        for _ in self.narrowing(budget, skipped):
            if (truth := self.conjecture.holds(self.values)) is not None:
                return truth
        return None

    def narrowing(self, budget: Budget, skipped: Collection[str] = ()) -> Iterator[None]:
        """Read off the direct variables, and search for the others in turn, but for those in `skipped`.

        Pause whenever more is known.
        """
        variables = self.conjecture.variables
        for name, variable in variables.items():
            if variable.is_direct and name not in self.known and name not in skipped:
                self.values[name] = next(variable.search(self.subject, budget)).bounds
        yield
        for name, variable in variables.items():
            if variable.is_direct or name in skipped or self._is_exact(name):
                continue
            for _ in self.search(name, variable, budget):
                yield
                if self._is_exact(name):
                    break

    def _is_exact(self, name: str) -> bool:
        value = self.values[name]
        return value is not None and value.is_exact

    def search(self, name: str, variable: Variable, budget: Budget) -> Iterator[Finding]:
        """Run one variable's search, and take in each of its findings before yielding it."""
        try:
            for finding in variable.search(self.subject, budget):
                known = self.values.get(name)
                self.values[name] = finding.bounds.meet(known) if known else finding.bounds
                self.findings[name] = finding
                yield finding
        except NoValue:
            return
