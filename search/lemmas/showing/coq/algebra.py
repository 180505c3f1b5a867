"""Write the steps of a proof as Coq tactics, for facts that are stated as signs of polynomials.

The Coq proof has the same cases as ours, and in each the same sum. The sign of that sum is proved
by an explicit term, and its vanishing is left to the tactic `field`. An argument that later cases
repeat becomes a lemma of its own, about real variables.
"""

from collections.abc import Callable, Iterator

from scatterdim.exact import ratio
from search.lemmas.checking.facts import AllOf, Fact
from search.lemmas.checking.proofs import SplitStep
from search.lemmas.queries import variables_in
from search.lemmas.showing.coq.notation import SignProof, nested, polynomial_form
from search.lemmas.showing.outline import (
    Argument,
    CaseDistinction,
    ProofNode,
    Repetition,
    subtrees,
)
from search.lemmas.showing.sums import WeightedSum


class Algebra:
    """Writes the tactics of one proof, and keeps the names of its hypotheses.

    `variable` gives the text of each variable.
    """

    def __init__(self, variable: Callable[[str], str]) -> None:
        self._variable = variable
        self._hypotheses: dict[str, str] = {}

    def name(self, fact: Fact) -> str:
        """Return the name of the fact's hypothesis."""
        return self._hypotheses.setdefault(fact.name, f"fact_{len(self._hypotheses)}")

    def pattern(self, fact: Fact, prefix: str = "") -> str:
        """Return an intro pattern that takes the fact's conjunctions apart, and names the pieces."""
        if isinstance(fact, AllOf):
            return f"({' & '.join(self.pattern(part, prefix) for part in fact.parts)})"
        return prefix + self.name(fact)

    def form(self, fact: Fact) -> str:
        return polynomial_form(fact, self._variable)

    def tactics(self, node: ProofNode) -> Iterator[str]:
        """Yield tactics that prove False."""
        if isinstance(node, WeightedSum):
            yield from self._weighted_sum(node)
        elif isinstance(node, CaseDistinction):
            yield from self._cases(node)
        elif isinstance(node, Argument):
            yield self._application(Repetition(node, node.facts, {}))
        else:
            yield self._application(node)

    def _weighted_sum(self, weighted_sum: WeightedSum) -> Iterator[str]:
        """Yield tactics that add up the summands, a positive one first, and show the total to be 0."""
        signs = []
        for coefficient, factors in weighted_sum.summands:
            sign = SignProof(f"(IZR_lt 0 {ratio(coefficient)} eq_refl)", strict=True)
            for fact in factors:
                sign = sign.times(SignProof(self.name(fact), fact.strict))
            signs.append(sign)
        first, *others = sorted(signs, key=lambda sign: not sign.strict)
        yield f"pose proof {first.text} as total."
        for sign in others:
            yield f"apply (fun total => lt_plus total {sign.weak}) in total."
        yield "apply (lt_zero total); field."

    def _cases(self, distinction: CaseDistinction) -> Iterator[str]:
        facts = [case.fact for case in distinction.cases]
        patterns = nested(map(self.pattern, facts), "[{} | {}]")
        if isinstance(distinction.step, SplitStep):
            either = " \\/ ".join(map(self.form, facts))
            yield f"assert ({either}) as {patterns} by (clear; lra)."
        else:
            yield f"destruct {self._hypotheses[distinction.step.fact]} as {patterns}."
        for case in distinction.cases:
            yield f"{{ (* case {case.label} *)"
            yield from (f"  {line}" for line in self.tactics(case.proof))
            yield "}"

    def _application(self, repetition: Repetition) -> str:
        """Return a tactic that applies an argument's lemma to the known facts."""
        argument, facts, renaming = repetition
        given = variables_in(*argument.facts)
        values = (
            self._variable(renaming.get(name, name)) if name in given else "0"
            for name in _bound_variables(argument)
        )
        reasons = " | ".join(f"generalize {self.name(fact)}; clear; lra" for fact in facts)
        return f"apply (argument_{argument.number} {' '.join(values)}); [{reasons}]."


def _bound_variables(argument: Argument) -> list[str]:
    """Return the variables of the argument's facts, and any others whose ranges it splits."""
    distinctions = (node for node in subtrees(argument) if isinstance(node, CaseDistinction))
    cases = [case.fact for distinction in distinctions for case in distinction.cases]
    return sorted(variables_in(*argument.facts, *cases))


def argument_lemmas(root: ProofNode) -> Iterator[str]:
    """Yield the lines of a lemma for each argument in the proof, after those that it applies."""
    arguments = [node for node in subtrees(root) if isinstance(node, Argument)]
    for argument in sorted(arguments, key=lambda argument: argument.number):
        names = {name: f"x{i}" for i, name in enumerate(_bound_variables(argument), 1)}
        algebra = Algebra(names.__getitem__)
        yield f"(* Case {argument.label}, and those that are symmetric to it. *)"
        binders = f" ({' '.join(names.values())} : R)" if names else ""
        yield f"Lemma argument_{argument.number}{binders}"
        yield from (f"  ({algebra.name(fact)} : {algebra.form(fact)})" for fact in argument.facts)
        yield "  : False."
        yield "Proof."
        yield from (f"  {line}" for line in algebra.tactics(argument.proof))
        yield "Qed.\n"
