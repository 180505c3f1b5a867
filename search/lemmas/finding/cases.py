"""Build a proof as a tree of cases. Each kind of prover says how to close or divide one case.

Invariant: a subproof refutes the known facts for all parameters, and lists the facts that it uses.
That list serves twice. A case distinction is dropped as soon as one of its subproofs does not use
its case, which is backjumping. And a later case in which those facts are known under other names
needs no proof of its own.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from scatterdim.errors import counted
from search.lemmas.checking.checker import branches
from search.lemmas.checking.facts import Fact, Inequality, KnownFacts, LemmaProblem, conjuncts
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.proofs import (
    MAX_NESTING,
    CasesStep,
    LikeStep,
    OnlyStep,
    Refutation,
    SplitStep,
    Summand,
    SumStep,
)
from search.lemmas.finding.smt import Sample, Z3Session
from search.lemmas.finding.symmetry import Match, Matcher, Symmetries

# A case is compared with earlier subproofs at most this many times, the smallest first.
MAX_COMPARISONS = 40


class NoProofFound(Exception):
    """The search for a proof failed. If `sample` is given, the facts may be consistent there."""

    def __init__(self, sample: Sample | None = None) -> None:
        self.sample = sample


@dataclass(eq=False)
class Subproof:
    """The refutation of one case, with the facts from outside it that it uses, by name.

    It is a `step` with the subproofs of its cases, or else a `match` with an `earlier` subproof.
    """

    used: dict[str, Fact]
    step: SumStep | CasesStep | SplitStep | None = None
    cases: list["Subproof"] = field(default_factory=list)
    earlier: "Subproof | None" = None
    match: Match | None = None

    def parts(self) -> Iterator["Subproof"]:
        """Yield this subproof and all that lie in it."""
        yield self
        for case in self.cases:
            yield from case.parts()


class CaseSearch(ABC):
    """The search for refutations about one problem."""

    def __init__(self, session: Z3Session, problem: LemmaProblem) -> None:
        self.session = session
        self.problem = problem
        self._symmetries = Symmetries(problem)
        # The subproofs that a later case may repeat. Each lists the fact of its own case first.
        self._finished: list[Subproof] = []
        self._sums = 0
        # The base of each square that is in use, with its fact.
        self.squares: dict[Polynomial, Inequality] = {}

    def refute(self, facts: Sequence[Fact]) -> Refutation:
        """Return steps which show that the facts cannot all hold, or raise `NoProofFound`."""
        self._finished = []
        root = self._refute(conjuncts(*facts))
        repeated = {part.earlier for part in root.parts() if part.earlier}
        return _steps(root, repeated, {})

    @abstractmethod
    def _refute(self, known: KnownFacts, hint: Sequence[Fact] = (), splits: int = 0) -> Subproof:
        """Refute one case, with `_leaf` or `_branch`.

        `hint` holds a few of the known facts that are likely to conflict, and `splits` counts the
        ranges that were split on the way here.
        """

    def _leaf(
        self, known: KnownFacts, step: SumStep, bases: dict[str, Polynomial] | None = None
    ) -> Subproof:
        """Close a case by a sum. The squares that it names in `bases` get their names in the proof."""
        self._sums += 1
        self.session.budget.progress("closed %s", counted(self._sums, "case"))
        facts = known | {name: self._square(base) for name, base in (bases or {}).items()}
        summands = [
            Summand(c, tuple(facts[name].name for name in names)) for c, names in step.summands
        ]
        used = [facts[name] for _, names in step.summands for name in names]
        return Subproof({fact.name: fact for fact in used}, SumStep(tuple(summands)))

    def _square(self, base: Polynomial) -> Inequality:
        if base not in self.squares:
            self.squares[base] = self.problem.square(f"square({len(self.squares) + 1})", base)
        return self.squares[base]

    def _branch(
        self, known: KnownFacts, step: CasesStep | SplitStep, hint: Sequence[Fact], splits: int
    ) -> Subproof:
        """Refute each case of the step, and join the subproofs."""
        joined = Subproof({}, step)
        if isinstance(step, CasesStep):
            joined.used[step.fact] = known[step.fact]
        rest = {name: fact for name, fact in known.items() if name not in joined.used}
        hint = [fact for fact in hint if fact.name in rest]
        finished_before = len(self._finished)
        for case in branches(self.problem, known, step):
            new = conjuncts(case)
            finished_so_far = len(self._finished)
            found = self._repeated(rest | new, new)
            found = found or self._refute(rest | new, [*hint, *new.values()], splits)
            own = {name: fact for name, fact in found.used.items() if name in new}
            others = set(self._finished[finished_before:finished_so_far])
            # A subproof that does not use its own case serves for all, unless it repeats another.
            if not own and not any(part.earlier in others for part in found.parts()):
                del self._finished[finished_before:finished_so_far]
                return found
            joined.cases.append(found)
            joined.used |= {name: fact for name, fact in found.used.items() if name not in own}
            if self._can_be_repeated(found):
                found.used = own | found.used
                self._finished.append(found)
        return joined

    def _can_be_repeated(self, subproof: Subproof) -> bool:
        has_unknowns = any(self._symmetries.pattern(fact).roles for fact in subproof.used.values())
        return has_unknowns and not subproof.earlier and _height(subproof) < MAX_NESTING

    def _repeated(self, known: KnownFacts, new: KnownFacts) -> Subproof | None:
        """Return a subproof that repeats an earlier one for this case, if one is found."""
        pattern = self._symmetries.pattern
        shapes = {pattern(fact).shape for fact in new.values()}
        bases: dict[Fact, Polynomial] = {fact: base for base, fact in self.squares.items()}
        similar = []
        for earlier in self._finished:
            facts = [fact for fact in earlier.used.values() if fact not in bases]
            # Any fact of a sum may become the new one. In a larger subproof, its own case must.
            for first in range(len(facts) if isinstance(earlier.step, SumStep) else 1):
                if pattern(facts[first]).shape in shapes:
                    similar.append((earlier, facts, first))
        if not similar:
            return None
        matcher = Matcher(self._symmetries, known.values(), new.values())
        similar.sort(key=lambda entry: (entry[2] > 0, len(entry[1])))
        for earlier, facts, first in similar[:MAX_COMPARISONS]:
            match = matcher.match(facts, facts[first])
            if match := match and self._with_squares_renamed(earlier, match, bases):
                used = {fact.name: fact for fact in match.facts}
                return Subproof(used, earlier=earlier, match=match)
        return None

    def _with_squares_renamed(
        self, earlier: Subproof, match: Match, bases: dict[Fact, Polynomial]
    ) -> Match | None:
        """Add to the match of the earlier subproof's other facts an image of each of its squares."""
        others = iter(match.facts)
        images: list[Fact] = []
        for fact in earlier.used.values():
            if fact not in bases:
                images.append(next(others))
            elif base := self._symmetries.renamed_base(bases[fact], match.renaming):
                images.append(self._square(base))
            else:
                return None
        return match._replace(facts=images)


def _height(subproof: Subproof) -> int:
    return 1 + max(map(_height, subproof.cases), default=0)


def _steps(subproof: Subproof, repeated: set[Subproof], numbers: dict[Subproof, int]) -> Refutation:
    """Write the subproof in preorder. Each part that is `repeated` gets its number as it finishes."""
    if subproof.earlier and subproof.match:
        renaming, facts = subproof.match
        names = tuple(fact.name for fact in facts)
        return [LikeStep(numbers[subproof.earlier], names, renaming)]
    assert subproof.step is not None
    steps: Refutation = [subproof.step]
    for case in subproof.cases:
        steps += _steps(case, repeated, numbers)
    if subproof not in repeated:
        return steps
    numbers[subproof] = len(numbers) + 1
    return [OnlyStep(tuple(subproof.used), steps)]
