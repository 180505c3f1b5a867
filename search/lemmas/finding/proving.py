"""Search for a proof of a lemma.

Problem: refute the lemma's premises, which are linear in the unknowns and polynomial in the
parameters, for all values of the parameters at once.

Method: case splitting, guided by unsatisfiable cores. At a sample of the parameters everything is
linear, so z3 can give a minimal core: a few facts that conflict there. If the core has a
disjunction, the proof branches on that. Otherwise the cores of all samples show which inequalities
a sum will need, and `factors.py` finds their factors by Handelman's linear programme. If there are
none, a parameter's range is split. `cases.py` keeps the tree of cases.
"""

from collections.abc import Sequence
from dataclasses import replace

from search.lemmas.checking.facts import (
    CLAIM,
    Fact,
    Inequality,
    KnownFacts,
    LemmaProblem,
    OneOf,
    ZeroDivisor,
)
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.proofs import CasesStep, LemmaProof, Refutation, SplitStep, SumStep
from search.lemmas.finding.branching import choose_disjunction
from search.lemmas.finding.cases import CaseSearch, NoProofFound, Subproof
from search.lemmas.finding.extremes import linear_premises
from search.lemmas.finding.factors import find_sum
from search.lemmas.finding.samples import (
    LEADING_SAMPLES,
    meets,
    sample_where,
    samples,
    simplest_between,
)
from search.lemmas.finding.smt import Sample, Z3Session, minimal_core
from search.lemmas.queries import variables_in

# The linear programme for a sum is first held to few columns. It may have many only once the search
# has seen neither a sample that it missed nor an obvious split.
FEW_COLUMNS = 450
MANY_COLUMNS = 3_000
# On the way to any one case, ranges are split or samples added at most this many times in all.
MAX_SPLIT_DEPTH = 6
# z3 knows no symmetry, so a pigeonhole argument takes it very long. After this many of its units of
# work, the search goes through the lemma's own cases without a core.
CORE_WORK = 150_000
# The search for a sum with squares may take this much work.
SQUARES_WORK = 3_000


class Prover(CaseSearch):
    """The search for proofs about one problem, with facts that are linear in the unknowns."""

    def __init__(self, session: Z3Session, problem: LemmaProblem) -> None:
        super().__init__(session, problem)
        self._samples = samples(problem)

    def prove(self) -> LemmaProof:
        """Prove each divisor positive and refute the premises, or raise `NoProofFound`."""
        divisors = self.prove_divisors()
        steps = self.refute(linear_premises(self.problem))
        return LemmaProof(divisors, steps, list(self.squares))

    def prove_divisors(self) -> list[Refutation]:
        """A divisor that cannot be proved positive is an error in the lemma, and raises `ZeroDivisor`."""
        divisors = []
        for divisor in self.problem.divisors:
            try:
                divisors.append(self.refute([*self.problem.ranges, divisor.not_positive]))
            except NoProofFound:
                raise ZeroDivisor(
                    f"line {divisor.line}: a divisor may be zero within the parameters' ranges"
                ) from None
        return divisors

    def _refute(self, known: KnownFacts, hint: Sequence[Fact] = (), splits: int = 0) -> Subproof:
        """Refute one case: branch on a disjunction if some sample needs one, or else find a sum."""
        inequalities = [fact for fact in known.values() if isinstance(fact, Inequality)]
        on_parameters = [
            fact for fact in inequalities if self.problem.is_coefficient(fact.polynomial)
        ]
        # A parameter that occurs only in its range would add factors that cannot help.
        others = (fact for name, fact in known.items() if not name.startswith("range("))
        occurring = variables_in(*others)
        on_parameters = [fact for fact in on_parameters if fact.polynomial.variables <= occurring]
        # There can be thousands of axioms with cases. They are often not needed, so they come second.
        candidates: list[Sequence[Fact]] = [hint or inequalities, list(known.values())]
        own_cases = [
            fact
            for name, fact in known.items()
            if isinstance(fact, OneOf) and name.partition(".")[0] not in self.problem.axioms
        ]

        # Collect inequalities until they conflict at every sample.
        tried = self._samples_meeting(on_parameters)
        needed: list[Inequality] = []
        for sample in tried:
            if needed and not self._can_hold(needed, sample):
                continue
            core = self._core(sample, *candidates, can_branch=bool(own_cases))
            if core is None or any(isinstance(fact, OneOf) for fact in core):
                given = [*(core or own_cases), *inequalities]
                chosen = choose_disjunction(self.session, self.problem, sample, given, own_cases)
                return self._branch(known, CasesStep(chosen.name), core or (), splits)
            needed += [fact for fact in core if isinstance(fact, Inequality) and fact not in needed]
        on_unknowns = [fact for fact in needed if fact not in on_parameters]
        if found := find_sum(self.session, on_unknowns, on_parameters, FEW_COLUMNS):
            return self._leaf(known, found)
        if splits >= MAX_SPLIT_DEPTH:
            raise NoProofFound

        # The samples may have missed a place where these inequalities are consistent.
        missed = sample_where(self.session, self.problem, [*on_unknowns, *on_parameters])
        if missed is not None and missed not in tried:
            self._samples.insert(0, missed)
            return self._refute(known, hint, splits + 1)

        # The sum may need facts that no core has.
        if signs := self._sign_facts(on_unknowns, inequalities):
            found = find_sum(self.session, [*on_unknowns, *signs], on_parameters, FEW_COLUMNS)
            if found:
                return self._leaf(known, found)

        # What is left is to split a range, or to allow squares or factors of a higher degree.
        assumed = [fact for fact in on_parameters if not fact.name.startswith(CLAIM)]
        in_range = self._samples_meeting(assumed)
        if split := self._split_where_tight([*on_unknowns, *on_parameters], in_range):
            return self._branch(known, split, hint, splits + 1)
        is_about_a_divisor = any(name.startswith("not divisor") for name in known)
        facts = [*on_unknowns, *signs, *on_parameters]
        if not is_about_a_divisor and (with_squares := self._with_squares(facts)):
            return self._leaf(known, *with_squares)
        if found := find_sum(self.session, on_unknowns, on_parameters, MANY_COLUMNS):
            return self._leaf(known, found)
        split = self._choose_split(in_range[:LEADING_SAMPLES], splits)
        if split is None:
            raise NoProofFound
        return self._branch(known, split, hint, splits + 1)

    def _with_squares(
        self, facts: list[Inequality]
    ) -> tuple[SumStep, dict[str, Polynomial]] | None:
        from search.lemmas.finding.polynomial.sums import SumSearch  # slow to load

        search = SumSearch(self.session.budget, self.problem, SQUARES_WORK, may_split=False)
        found = search.run(facts)
        return None if isinstance(found, SplitStep) else found

    def _can_hold(self, facts: Sequence[Fact], sample: Sample) -> bool:
        return self.session.satisfiable(self.session.at(self.problem, facts, sample))

    def _sign_facts(self, needed: list[Inequality], known: list[Inequality]) -> list[Inequality]:
        """Return further facts that bound the needed unknowns from one side, such as r ≥ 0.

        Where ε is held at 1/2, a term (ε − 1/2)·r vanishes at every sample. So no core has r ≥ 0,
        though the sum needs it.
        """
        wanted = {name for fact in needed for name in fact.polynomial.variables}
        signs = []
        # A definition comes after those of its own terms.
        definitions = [fact for fact in reversed(known) if fact.name.startswith("definition")]
        for fact in definitions:
            if fact.name.partition(".")[0] in wanted:
                signs.append(fact)
                wanted |= fact.polynomial.variables
        for fact in known:
            if fact.name.startswith("nonnegative") and fact.polynomial.variables <= wanted:
                signs.append(fact)
        return [fact for fact in signs if fact not in needed]

    def _samples_meeting(self, on_parameters: list[Inequality]) -> list[Sample]:
        """Return the samples at which these inequalities hold. If there is none, ask z3 for one."""
        meeting = [sample for sample in self._samples if meets(sample, on_parameters)]
        if not meeting and (sample := sample_where(self.session, self.problem, on_parameters)):
            self._samples.append(sample)
            return [sample]
        return meeting

    def _core(
        self, sample: Sample, *candidates: Sequence[Fact], can_branch: bool
    ) -> Sequence[Fact] | None:
        """Return a minimal core at the sample, from the first list of candidates that has one.

        If the search `can_branch` without a core, the answer is None when z3 takes too long.
        """
        for facts in filter(None, candidates):
            inequalities: list[Fact] = [fact for fact in facts if isinstance(fact, Inequality)]
            disjunctions: list[Fact] = [fact for fact in facts if isinstance(fact, OneOf)]
            if can_branch and disjunctions:
                solver = self.session.at(self.problem, facts, sample)
                if self.session.attempt(solver, CORE_WORK) is None:
                    return None
            # Each disjunction can double the proof, so those are minimised first.
            few = minimal_core(self.session, self.problem, sample, disjunctions, given=inequalities)
            if few is not None:
                rest = minimal_core(self.session, self.problem, sample, inequalities, given=few)
                return [*few, *(rest or [])]
        raise NoProofFound(sample)

    def _split_where_tight(
        self, facts: list[Inequality], in_range: list[Sample]
    ) -> SplitStep | None:
        """Split a range at a value inside it where the claim holds with equality, if there is one.

        Products cannot show that (3ε − 1)² ≥ 0, but on each side of 1/3 it is itself such a
        product.
        """
        tight: list[Fact] = [
            replace(fact, strict=False) if fact.name.startswith(CLAIM) else fact for fact in facts
        ]
        if not in_range or self._can_hold(tight, in_range[0]):
            return None
        tight_at = sample_where(self.session, self.problem, tight) or {}
        for name, value in tight_at.items():
            values = [sample[name] for sample in in_range]
            if min(values) < value < max(values):
                return SplitStep(name, strict=False, value=value)
        return None

    def _choose_split(self, in_range: list[Sample], turn: int) -> SplitStep | None:
        """Split off a closed end of a range, as that often needs a proof of its own.

        Failing that, the parameters take turns at being split near the middle of their samples.
        """
        varying = []
        for name, span in self.problem.parameters.items():
            values = {sample[name] for sample in in_range}
            if len(values) < 2:
                continue
            if span.low and span.low.value in values:
                return SplitStep(name, strict=False, value=span.low.value)
            if span.high and span.high.value in values:
                return SplitStep(name, strict=True, value=span.high.value)
            varying.append(name)
        if not varying:
            return None
        name = varying[turn % len(varying)]
        low = min(sample[name] for sample in in_range)
        high = max(sample[name] for sample in in_range)
        margin = (high - low) / 4
        return SplitStep(name, strict=False, value=simplest_between(low + margin, high - margin))
