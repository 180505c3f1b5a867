"""The hunt for a counterexample in ℝ^d. It tests each prefix of the longest scattering that it knows."""

from dataclasses import replace
from fractions import Fraction

from scatterdim.certificates.document import read_space
from scatterdim.definitions.scattering import Pattern
from scatterdim.errors import InputError
from search import records
from search.classes.named import MetricClass
from search.conjectures.counterexample import bounds_from
from search.conjectures.formula import Conjecture
from search.conjectures.invariants import Invariants
from search.conjectures.subject import Subject
from search.finds.find import Find
from search.hunting.base import HuntOptions, HuntResources
from search.hunting.normed_space import HoppingOutcome, NormedSpaceHunt
from search.hunting.refuting.tester import TESTING_SECONDS, bounded_patterns, with_verdict


class PointCounterexampleHunt(NormedSpaceHunt):
    """The hunt in ℝ^d, which ends once a prefix of its longest scattering is a counterexample."""

    def __init__(
        self,
        within: MetricClass,
        conjecture: Conjecture,
        options: HuntOptions,
        resources: HuntResources,
    ) -> None:
        if needs_graph := [
            name for name, variable in conjecture.variables.items() if variable.needs_graph
        ]:
            raise InputError(f"the conjecture speaks of {needs_graph[0]}, which points do not have")
        self.conjecture = conjecture
        self.counterexample: Find | None = None
        # One prefix of each length up to this has been tested.
        self.tested_length = 0
        if options.pattern is Pattern.SCATTERING:
            patterns = bounded_patterns(conjecture, options.eps)
            options = replace(options, pattern=patterns[-1] if patterns else options.pattern)
        usable = [eps for eps in records.EPSILONS if Fraction(eps) >= options.eps]
        record = usable and records.stored(str(within), min(usable, key=Fraction), options.pattern)
        if record and not options.from_scratch:
            options = replace(options, starts=[*options.starts, read_space(record["instance"])])
        super().__init__(within, options, resources)
        self._test_new_prefixes()

    @property
    def is_done(self) -> bool:
        return self.counterexample is not None or super().is_done

    def record(self, outcome: HoppingOutcome) -> None:
        super().record(outcome)
        self._test_new_prefixes()

    def _test_new_prefixes(self) -> None:
        eps = self.options.eps
        budget = self.resources.budget
        while self.tested_length < self.length and not (self.counterexample or budget.spent):
            self.tested_length += 1
            pattern = self.options.pattern
            find = Find.in_points(self.best[: 2 * self.tested_length], eps, self.norm, pattern)
            known = bounds_from(pattern, find.length, len(find.space))
            invariants = Invariants(self.conjecture, Subject(find.space, eps, None), known)
            if invariants.decide(budget.part(1, TESTING_SECONDS)) is False:
                self.counterexample = find

    def result(self) -> Find:
        covered = f"the beginnings of the longest scattering after {self.effort}"
        find = replace(self.counterexample or super().result(), covered=covered)
        return with_verdict(find, self.conjecture, find.space, find.scattering)
