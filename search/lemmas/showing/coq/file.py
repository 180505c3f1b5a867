"""Write a lemma and its proof as a Coq file.

The space is a type with a function d, and its axioms are hypotheses of the theorem, so the file
declares no axiom. The proof first restates each fact that it uses as the checker reads it, with the
sign of a polynomial for each inequality. From there, `algebra.py` follows our own steps.
"""

import re
from collections.abc import Iterator
from importlib.resources import files
from itertools import combinations

from search.lemmas.checking.facts import CLAIM, AllOf, Fact, Inequality, LemmaProblem, conjuncts
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.syntax import FunctionCall, Geometry, Name, Negative
from search.lemmas.showing.coq.algebra import Algebra, argument_lemmas
from search.lemmas.showing.coq.notation import (
    CoqNotation,
    OrderedCoqNotation,
    SignProof,
    nested,
    polynomial_text,
)
from search.lemmas.showing.outline import ProofOutline, used_names

_FOLDER = files("search.lemmas.showing.coq")
_METRIC_AXIOMS = {
    "zero": "forall a, d a a = 0",
    "symmetric": "forall a b, d a b = d b a",
    "nonnegative": "forall a b, 0 <= d a b",
    "triangle": "forall a b c, d a c <= d a b + d b c",
}
_FURTHER_AXIOMS = {
    Geometry.METRIC: {},
    Geometry.ULTRAMETRIC: {"ultrametric": r"forall a b c, d a c <= d a b \/ d a c <= d b c"},
    Geometry.TREE: {
        "four_points": r"forall a b c e, "
        r"d a b + d c e <= d a c + d b e \/ d a b + d c e <= d a e + d b c"
    },
    Geometry.LINE: {
        "position": "M -> R",
        "line": "forall a b, d a b = Rabs (position a - position b)",
    },
}


def proof_file(outline: ProofOutline) -> str:
    """Return the text of the Coq file."""
    problem = outline.problem
    # In a comment, Coq still reads comment marks and quotes.
    title = re.sub(r"[^\w .,:;=<>+/-]", " ", problem.lemma.title).strip()
    lines = [
        (_FOLDER / "prelude.v").read_text(encoding="utf-8"),
        *argument_lemmas(outline.root),
        *([f"(* {title} *)"] if title else []),
        *_statement(problem),
        "Proof.",
        *(f"  {line}" for line in _CoqScript(outline).lines()),
        "Qed.",
    ]
    return "\n".join([*lines, ""])


def _statement(problem: LemmaProblem) -> Iterator[str]:
    """Yield the lines of the theorem, with the geometry's axioms and the assumptions as hypotheses."""
    lemma = problem.lemma
    notation = CoqNotation(problem)
    yield "Theorem lemma (M : Type) (d : M -> M -> R)"
    for name, meaning in (_METRIC_AXIOMS | _FURTHER_AXIOMS[lemma.geometry]).items():
        yield f"  ({name} : {meaning})"
    for names, kind in ((lemma.points, "M"), ([*lemma.numbers, *problem.parameters], "R")):
        if names:
            yield f"  ({' '.join(map(notation.name, names))} : {kind})"
    for position, (name, span) in enumerate(problem.parameters.items()):
        yield f"  (range_{position} : {notation.formula(span.as_formula(name))})"
    for position, name in enumerate(lemma.numbers):
        yield f"  (number_{position} : 0 <= {notation.name(name)})"
    for number, formula in lemma.assumptions:
        yield f"  (line_{number} : {notation.formula(formula)})"
    yield f"  : {notation.formula(lemma.claim)}."


def _meaning(term: FunctionCall, text: str) -> str:
    """Return a Coq term that proves the definition of a min, max or abs, which has this text."""
    if term.function == "abs":
        return f"(abs_is (eq_refl {text}))"
    each, some = ("below_min", "above_min")
    if term.function == "max":
        each, some = ("above_max", "below_max")

    def for_all_terms(lemma: str, last: str) -> str:
        steps = len(term.arguments) - 1
        return f"({f'({lemma} ' * steps}(fun last => {last}){')' * steps} (Rle_refl {text}))"

    return for_all_terms(each, f"conj last {for_all_terms(some, 'last')}")


class _CoqScript:
    """Writes the tactics of the theorem's proof."""

    def __init__(self, outline: ProofOutline) -> None:
        self._outline = outline
        self._problem = outline.problem
        self._notation = OrderedCoqNotation(outline.problem)
        self._algebra = Algebra(self._variable)
        # The hypotheses so far which say that a divisor is positive.
        self._positive: list[str] = []
        # The hypotheses so far which write a divisor with fractions in it as one quotient.
        self._flattened: list[str] = []

    def _variable(self, name: str) -> str:
        return self._notation.argument(self._problem.unknowns.get(name, Name(name)))

    def _text(self, polynomial: Polynomial) -> str:
        return f"({polynomial_text(polynomial, self._variable)})"

    def lines(self) -> Iterator[str]:
        """Yield the tactics. They state the facts that are used, negate the claim, and then refute."""
        problem = self._problem
        used = set(used_names(self._outline.root))
        negated = next(fact for fact in problem.premises if fact.name == CLAIM)
        needed = [
            fact
            for fact in problem.premises[len(problem.ranges) :]
            if fact is not negated and not used.isdisjoint(conjuncts(fact))
        ]
        for position, fact in enumerate(problem.ranges):
            yield f"{self._as_written(fact)} by rearrange range_{position}."
            yield from self._restated(fact, set(conjuncts(fact)))
        yield from self._divisors()
        for position, fact in enumerate(needed):
            yield f"pose proof {self._source(fact)} as source_{position}."
        if rewrites := ", ".join(self._rewrites()):
            yield f"rewrite {rewrites} in *."
        for position, fact in enumerate(needed):
            yield f"{self._as_written(fact)} by rearrange source_{position}."
            yield from self._restated(fact, used)
        claim = self._notation.formula(problem.lemma.claim)
        either = f"({claim}) \\/ ({self._notation.fact(negated)})"
        pattern = self._algebra.pattern(negated, "written_")
        yield f"assert ({either}) as [holds | {pattern}] by holds_or_fails."
        yield "{ exact holds. }"
        yield "exfalso."
        yield from self._restated(negated, used)
        yield from self._algebra.tactics(self._outline.root)

    def _as_written(self, fact: Fact) -> str:
        """Return a tactic that states the fact in the lemma's own terms, and names its conjuncts."""
        return f"assert ({self._notation.fact(fact)}) as {self._algebra.pattern(fact, 'written_')}"

    def _restated(self, fact: Fact, used: set[str]) -> Iterator[str]:
        """Yield tactics that restate each conjunct that is used, with signs of polynomials."""
        for part in conjuncts(fact).values():
            if part.name in used:
                name = self._algebra.name(part)
                yield f"assert ({name} : {self._algebra.form(part)})."
                yield f"{{ revert written_{name}; {self._multiplying_out(part)}. }}"

    def _multiplying_out(self, fact: Fact) -> str:
        """Return a tactic which proves that the fact as written implies the fact as restated."""
        if not isinstance(fact, Inequality):
            lemma = "and_map" if isinstance(fact, AllOf) else "or_map"
            form = f"refine ({lemma} _ _); [{{}} | {{}}]"
            return nested(map(self._multiplying_out, fact.parts), form)
        relation = "lt" if fact.strict else "le"
        sign = SignProof(f"({relation}_gap written)", fact.strict)
        for divisor in fact.divisors:
            sign = sign.times(SignProof(self._algebra.name(divisor), strict=True))
        return f"intros written; apply ({relation}_equal {sign.text}); {self._field()}"

    def _rewrites(self) -> Iterator[str]:
        """Yield the equations that remove each d(a,a), and put each other distance in order."""
        points = list(map(self._notation.name, self._problem.lemma.points))
        yield from (f"?(zero {point})" for point in points)
        yield from (f"?(symmetric {b} {a})" for a, b in combinations(points, 2))

    def _source(self, fact: Fact) -> str:
        """Return a Coq term from which the fact follows by rearranging."""
        problem = self._problem
        notation = self._notation
        if axiom := problem.axioms.get(fact.name):
            instance = f"({axiom.rule} {' '.join(map(notation.name, axiom.points))})"
            return f"(abs_is {instance})" if axiom.rule == "line" else instance
        if term := problem.definitions.get(fact.name):
            return _meaning(term, notation.term(term))
        numbers = [f"nonnegative({name})" for name in problem.lemma.numbers]
        if fact.name in numbers:
            return f"number_{numbers.index(fact.name)}"
        return fact.name.replace(" ", "_")

    def _divisors(self) -> Iterator[str]:
        """Yield tactics that prove each divisor positive, as it is written and then multiplied out."""
        for divisor, node in zip(self._problem.divisors, self._outline.divisors, strict=True):
            positive = divisor.positive
            name = self._algebra.name(positive)
            yield f"assert (written_{name} : {self._notation.fact(positive)})."
            yield f"{{ apply Rnot_le_lt; intros written_{self._algebra.name(divisor.not_positive)}."
            yield from self._restated(divisor.not_positive, {divisor.not_positive.name})
            yield from (f"  {line}" for line in self._algebra.tactics(node))
            yield "}"
            yield from self._restated(positive, {positive.name})
            self._positive.append(name)
            if positive.divisors:
                yield f"assert (flat_{name} : {self._as_quotient(positive)}) by ({self._field()})."
                self._flattened.append(f"flat_{name}")

    def _as_quotient(self, positive: Inequality) -> str:
        """Return an equation that writes the divisor, as it stands in the lemma, as one quotient."""
        term = positive.right
        top = positive.polynomial
        if isinstance(term, Negative):
            term = term.inner
            top = -top
        bottom = " * ".join(self._text(inner.polynomial) for inner in positive.divisors)
        return f"{self._notation.term(term)} = {self._text(top)} / ({bottom})"

    def _field(self) -> str:
        """Return the tactic that proves an identity between rational functions.

        `field` takes exponential time on nested fractions, so those are flattened first, from the
        outermost inwards.
        """
        flatten = "".join(f"try rewrite {name}; " for name in reversed(self._flattened))
        clear = f"clear - {' '.join(self._positive)}" if self._positive else "clear"
        return f"{flatten}field; {clear}; repeat split; intro; (lra || nra)"
