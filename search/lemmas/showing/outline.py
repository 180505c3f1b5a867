"""Arrange a checked proof for people, as a tree of cases with a table of inequalities in each leaf.

The text, JSON, LaTeX and Coq are all made from this outline.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeAlias

from search.lemmas.checking.checker import branches, square_facts
from search.lemmas.checking.facts import (
    CLAIM,
    Fact,
    Inequality,
    KnownFacts,
    LemmaProblem,
    conjuncts,
)
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.proofs import (
    CasesStep,
    LemmaProof,
    LikeStep,
    OnlyStep,
    ProofStep,
    Refutation,
    SplitStep,
    SumStep,
)
from search.lemmas.showing.sums import WeightedSum, weighted_sum

# How a proof cites a fact, by the part of its name before the parenthesis.
_REASONS = {
    "triangle": "triangle inequality",
    "ultrametric": "ultrametric inequality",
    "four_points": "four-point condition",
    "line": "distance on the line",
    "nonnegative": "never negative",
    "range": "range",
    "not divisor": "supposed",
    "euclidean": "distance to a combination",
    "square": "a square",
    "arithmetic": "arithmetic",
}


class ProofCase(NamedTuple):
    """One case, with a label such as 2.1, the fact that it assumes, and its refutation."""

    label: str
    fact: Fact
    proof: "ProofNode"


class CaseDistinction(NamedTuple):
    """An inner node of a proof. `reason` says in words why the cases cover everything."""

    step: CasesStep | SplitStep
    reason: str
    cases: list[ProofCase]


class Argument(NamedTuple):
    """The proof of the case `label`, which later cases repeat. It uses only these facts."""

    number: int
    label: str
    facts: list[Fact]
    proof: "ProofNode"


class Repetition(NamedTuple):
    """A leaf of a proof, where the renaming turns the facts of an earlier argument into these."""

    argument: Argument
    facts: list[Fact]
    renaming: dict[str, str]


ProofNode: TypeAlias = WeightedSum | CaseDistinction | Argument | Repetition


class ProofOutline(NamedTuple):
    """A whole proof: the refutation of each divisor's not being positive, and that of the premises."""

    problem: LemmaProblem
    divisors: list[ProofNode]
    root: ProofNode
    # Each square that the proof may use, with its base.
    squares: dict[Inequality, Polynomial]


def outline(problem: LemmaProblem, proof: LemmaProof) -> ProofOutline:
    """Arrange a proof that the checker has accepted."""
    squares = dict(zip(square_facts(problem, proof.squares), proof.squares, strict=True))
    bases = {fact.name: base for fact, base in squares.items()}

    def arranged(facts: Iterable[Fact], steps: Refutation) -> ProofNode:
        return _Arranger(problem, bases).node(conjuncts(*facts), iter(steps), {}, "")

    divisors = [
        arranged([*problem.ranges, divisor.not_positive], steps)
        for divisor, steps in zip(problem.divisors, proof.divisors, strict=True)
    ]
    root = arranged([*problem.premises, *squares], proof.steps)
    return ProofOutline(problem, divisors, root, squares)


def subtrees(node: ProofNode) -> Iterator[ProofNode]:
    """Yield the node and all that lie in it."""
    yield node
    if isinstance(node, Argument):
        yield from subtrees(node.proof)
    elif isinstance(node, CaseDistinction):
        for case in node.cases:
            yield from subtrees(case.proof)


def grouped(cases: Sequence[ProofCase]) -> Iterator[list[ProofCase]]:
    """Yield the cases one by one, but repetitions that follow each other together."""
    groups = groupby(cases, lambda case: isinstance(case.proof, Repetition) or case.label)
    return (list(group) for _, group in groups)


def used_names(node: ProofNode) -> Iterator[str]:
    """Yield the names of the facts that this part of a proof uses."""
    if isinstance(node, WeightedSum):
        yield from (fact.name for _, factors in node.summands for fact in factors)
        return
    if isinstance(node, Argument | Repetition):
        yield from (fact.name for fact in node.facts)
        return
    if isinstance(node.step, CasesStep):
        yield node.step.fact
    for case in node.cases:
        yield from used_names(case.proof)


class _Arranger:
    """Arranges one refutation, and keeps the arguments that are finished."""

    def __init__(self, problem: LemmaProblem, bases: dict[str, Polynomial]) -> None:
        self._problem = problem
        self._bases = bases
        self._arguments: list[Argument] = []

    def node(
        self, known: KnownFacts, steps: Iterator[ProofStep], reasons: dict[str, str], label: str
    ) -> ProofNode:
        """Arrange the subtree that starts with the next of the steps.

        `label` is that of the enclosing case, and `reasons` names the case that each assumed fact
        comes from.
        """
        problem = self._problem
        reason = partial(_reason, problem, reasons=reasons)
        step = next(steps)
        if isinstance(step, SumStep):
            return weighted_sum(problem, known, self._bases, step, reason)
        if isinstance(step, LikeStep | OnlyStep):
            facts: list[Fact] = [known[name] for name in step.facts]
            if isinstance(step, LikeStep):
                return Repetition(self._arguments[step.number - 1], facts, step.renaming)
            proof = self.node(known, iter(step.steps), reasons, label)
            self._arguments.append(Argument(len(self._arguments) + 1, label, facts, proof))
            return self._arguments[-1]
        cases = []
        for number, fact in enumerate(branches(problem, known, step), 1):
            inner = f"{label}.{number}" if label else str(number)
            new = conjuncts(fact)
            within = reasons | dict.fromkeys(new, f"case {inner}")
            cases.append(ProofCase(inner, fact, self.node(known | new, steps, within, inner)))
        if isinstance(step, CasesStep):
            return CaseDistinction(step, reason(step.fact), cases)
        name = step.variable if step.variable in problem.parameters else "a term"
        return CaseDistinction(step, f"size of {name}", cases)


def _reason(problem: LemmaProblem, name: str, reasons: dict[str, str]) -> str:
    if name in reasons:
        return reasons[name]
    if name.startswith(CLAIM):
        return "the claim fails"
    if name.startswith("line "):
        return name.partition(".")[0]
    if term := problem.definitions.get(name.partition(".")[0]):
        return f"meaning of {term.function}"
    return _REASONS[name.partition("(")[0]]
