"""Write a lemma and its proof as a Coq file.

The space is a type with a function d, and its axioms are hypotheses of the theorem, so the file
declares no axiom. The Coq proof has the same cases as ours, and in each the same sum. The sign of
that sum is proved by an explicit term, and its vanishing is left to the tactic `field`. The tactic
`lra` only rearranges formulas.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import combinations
from typing import ClassVar, NamedTuple

from scatterdim.exact import ratio
from search.lemmas.checking.facts import CLAIM, AllOf, Fact, Inequality, LemmaProblem, conjuncts
from search.lemmas.checking.proofs import SplitStep
from search.lemmas.checking.syntax import (
    Comparison,
    Distance,
    FunctionCall,
    Geometry,
    Negative,
    Operation,
    Term,
)
from search.lemmas.showing.latex import GREEK
from search.lemmas.showing.outline import (
    CaseDistinction,
    ProofNode,
    ProofOutline,
    WeightedSum,
    as_term,
    used_names,
)
from search.lemmas.showing.text import Notation, Precedence

_PRELUDE = r"""Require Import Reals Lra Psatz.
Local Open Scope R_scope.

Lemma lt_gap {a b : R} : a < b -> 0 < b - a. Proof. lra. Qed.
Lemma le_gap {a b : R} : a <= b -> 0 <= b - a. Proof. lra. Qed.
Lemma weakly {a : R} : 0 < a -> 0 <= a. Proof. lra. Qed.
Lemma lt_times {a b : R} : 0 < a -> 0 < b -> 0 < a * b. Proof. nra. Qed.
Lemma le_times {a b : R} : 0 <= a -> 0 <= b -> 0 <= a * b. Proof. nra. Qed.
Lemma lt_plus {a b : R} : 0 < a -> 0 <= b -> 0 < a + b. Proof. lra. Qed.
Lemma lt_equal {a b : R} : 0 < a -> a = b -> 0 < b. Proof. lra. Qed.
Lemma lt_zero {a : R} : 0 < a -> a = 0 -> False. Proof. lra. Qed.
Lemma below_min {v a m : R} {P : Prop} : (v <= m -> P) -> v <= Rmin a m -> v <= a /\ P.
Proof. unfold Rmin; destruct Rle_dec; split; [|apply H| |apply H]; lra. Qed.
Lemma above_min {v a m : R} {P : Prop} : (m <= v -> P) -> Rmin a m <= v -> a <= v \/ P.
Proof. unfold Rmin; destruct Rle_dec; auto. Qed.
Lemma above_max {v a m : R} {P : Prop} : (m <= v -> P) -> Rmax a m <= v -> a <= v /\ P.
Proof. unfold Rmax; destruct Rle_dec; split; [|apply H| |apply H]; lra. Qed.
Lemma below_max {v a m : R} {P : Prop} : (v <= m -> P) -> v <= Rmax a m -> v <= a \/ P.
Proof. unfold Rmax; destruct Rle_dec; auto. Qed.
Lemma abs_is {v a : R} : v = Rabs a -> a <= v /\ - a <= v /\ (v <= a \/ v <= - a).
Proof. unfold Rabs; destruct Rcase_abs; lra. Qed.

(* These take a formula apart before lra sees it, which would multiply its cases out. *)
Lemma and_map {A B C D : Prop} : (A -> C) -> (B -> D) -> A /\ B -> C /\ D. Proof. tauto. Qed.
Lemma or_map {A B C D : Prop} : (A -> C) -> (B -> D) -> A \/ B -> C \/ D. Proof. tauto. Qed.
Lemma and_or {A B C D : Prop} : A \/ C -> B \/ D -> (A /\ B) \/ (C \/ D). Proof. tauto. Qed.
Lemma or_and {A B C D : Prop} : A \/ C -> B \/ D -> (A \/ B) \/ (C /\ D). Proof. tauto. Qed.
Ltac rearrange H := generalize H; clear; repeat (refine (and_map _ _) || refine (or_map _ _)); lra.
Ltac holds_or_fails := clear; repeat (refine (and_or _ _) || refine (or_and _ _)); lra.
"""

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
# These names clash neither with Coq's keywords nor with this file's, so they are kept as they are.
_SAFE_NAME = re.compile(rf"((?![MR]$)[A-Za-z]|eps|{'|'.join(GREEK)})[0-9]*'*")


class _CoqNotation(Notation):
    SYMBOLS: ClassVar[dict[str, str]] = Notation.SYMBOLS | {
        "<=": " <= ",
        ">=": " >= ",
        "-": " - ",
        "*": " * ",
        "/": " / ",
        "and": " /\\ ",
        "or": " \\/ ",
        "not": "~ ",
        "negative": "- ",
        "power": "{} ^ {}",
        "d": "(d {} {})",
        "position": "(position {})",
    }
    SUBSCRIPT = None

    def name(self, text: str) -> str:
        if _SAFE_NAME.fullmatch(text):
            return text
        declared = [
            *self.problem.lemma.points,
            *self.problem.lemma.numbers,
            *self.problem.parameters,
        ]
        return f"v{declared.index(text)}_{re.sub('[^A-Za-z0-9]', '', text)}"

    def number(self, value: Fraction) -> str:
        return ratio(value).replace("/", " / ")

    def argument(self, term: Term) -> str:
        return self.term(term, Precedence.ATOM)

    def call(self, function: str, arguments: Sequence[Term]) -> str:
        *others, last = map(self.argument, arguments)
        if function == "abs":
            return f"(Rabs {last})"
        return "".join(f"(R{function} {other} " for other in others) + last + ")" * len(others)


class _OrderedCoqNotation(_CoqNotation):
    """Writes each distance in one order, and d(a,a) as 0, as they stand after the proof's rewrites."""

    def distance(self, term: Distance) -> str:
        if term.first == term.second:
            return "0"
        return super().distance(self.problem.in_order(term))


class _SignProof(NamedTuple):
    """A Coq term that proves 0 < x if `strict`, and otherwise 0 <= x."""

    text: str
    strict: bool

    @property
    def weak(self) -> str:
        return f"(weakly {self.text})" if self.strict else self.text

    def times(self, other: "_SignProof") -> "_SignProof":
        if self.strict and other.strict:
            return _SignProof(f"(lt_times {self.text} {other.text})", strict=True)
        return _SignProof(f"(le_times {self.weak} {other.weak})", strict=False)


def proof_file(outline: ProofOutline) -> str:
    """Return the text of the Coq file."""
    problem = outline.problem
    # In a comment, Coq still reads comment marks and quotes.
    title = re.sub(r"[^\w .,:;=<>+/-]", " ", problem.lemma.title).strip()
    lines = [
        _PRELUDE,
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
    notation = _CoqNotation(problem)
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
    """Writes the tactics of one proof, and keeps the names of its hypotheses."""

    def __init__(self, outline: ProofOutline) -> None:
        self._outline = outline
        self._problem = outline.problem
        self._notation = _OrderedCoqNotation(outline.problem)
        self._hypotheses: dict[str, str] = {}
        # The hypotheses so far which say that a divisor is positive.
        self._positive: list[str] = []
        # The hypotheses so far which write a divisor with fractions in it as one quotient.
        self._flattened: list[str] = []

    def _name(self, fact: Fact) -> str:
        """Return the name of the fact's hypothesis."""
        return self._hypotheses.setdefault(fact.name, f"fact_{len(self._hypotheses)}")

    def _pattern(self, fact: Fact) -> str:
        """Return an intro pattern that takes the fact's conjunctions apart, and names the pieces."""
        if isinstance(fact, AllOf):
            return f"({' & '.join(map(self._pattern, fact.parts))})"
        return self._name(fact)

    def lines(self) -> Iterator[str]:
        """Yield the tactics. They state the facts that are used, negate the claim, and then refute."""
        problem = self._problem
        used = set(used_names(self._outline.root))
        negated = next(fact for fact in problem.premises if fact.name == CLAIM)
        needed = []
        for fact in problem.premises:
            is_used = not used.isdisjoint(conjuncts(fact))
            if fact in problem.ranges or (is_used and fact is not negated):
                needed.append(fact)
        sources = {fact: self._source(fact) for fact in needed}
        for position, source in enumerate(sources.values()):
            yield f"pose proof {source} as source_{position}."
        if rewrites := ", ".join(self._rewrites()):
            yield f"rewrite {rewrites} in *."
        for position, fact in enumerate(needed):
            stated = f"assert ({self._notation.fact(fact)}) as {self._pattern(fact)}"
            yield f"{stated} by rearrange source_{position}."
        yield from self._divisors()
        claim = self._notation.formula(problem.lemma.claim)
        either = f"({claim}) \\/ ({self._notation.fact(negated)})"
        yield f"assert ({either}) as [holds | {self._pattern(negated)}] by holds_or_fails."
        yield "{ exact holds. }"
        yield "exfalso."
        yield from self._node(self._outline.root)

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
        if fact in problem.ranges:
            return f"range_{problem.ranges.index(fact)}"
        numbers = [f"nonnegative({name})" for name in problem.lemma.numbers]
        if fact.name in numbers:
            return f"number_{numbers.index(fact.name)}"
        return fact.name.replace(" ", "_")

    def _divisors(self) -> Iterator[str]:
        """Yield tactics that prove each divisor positive, as it is written and then multiplied out."""
        for divisor, node in zip(self._problem.divisors, self._outline.divisors, strict=True):
            positive = divisor.positive
            name = self._name(positive)
            yield f"assert ({name} : {self._notation.fact(positive)})."
            yield f"{{ apply Rnot_le_lt; intros {self._name(divisor.not_positive)}."
            yield from (f"  {line}" for line in self._node(node))
            yield "}"
            expanded = self._notation.term(as_term(positive.polynomial))
            proof = f"apply (lt_equal {self._sign(positive).text}); {self._field()}"
            yield f"assert ({name}_expanded : 0 < {expanded}) by ({proof})."
            self._positive.append(f"{name}_expanded")
            if positive.divisors:
                yield f"assert ({name}_flat : {self._as_quotient(positive)}) by ({self._field()})."
                self._flattened.append(f"{name}_flat")

    def _as_quotient(self, positive: Inequality) -> str:
        """Return an equation that writes the divisor, as it stands in the lemma, as one quotient."""
        term = positive.right
        top = positive.polynomial
        if isinstance(term, Negative):
            term = term.inner
            top = -top
        bottom = reduce(
            partial(Operation, "*"), (as_term(inner.polynomial) for inner in positive.divisors)
        )
        return self._notation.formula(Comparison(term, "=", Operation("/", as_term(top), bottom)))

    def _field(self) -> str:
        """Return the tactic that proves an identity between rational functions.

        `field` takes exponential time on nested fractions, so those are flattened first, from the
        outermost inwards.
        """
        flatten = "".join(f"try rewrite {name}; " for name in reversed(self._flattened))
        clear = f"clear - {' '.join(self._positive)}" if self._positive else "clear"
        return f"{flatten}field; {clear}; repeat split; intro; (lra || nra)"

    def _sign(self, fact: Inequality) -> _SignProof:
        """Return a proof of the sign of the inequality's polynomial."""
        gap_lemma = "lt_gap" if fact.strict else "le_gap"
        sign = _SignProof(f"({gap_lemma} {self._name(fact)})", fact.strict)
        for divisor in fact.divisors:
            sign = sign.times(_SignProof(f"{self._name(divisor)}_expanded", strict=True))
        return sign

    def _node(self, node: ProofNode) -> Iterator[str]:
        if isinstance(node, WeightedSum):
            yield from self._weighted_sum(node)
            return
        patterns = [self._pattern(case.fact) for case in node.cases]
        nested = patterns.pop()
        for pattern in reversed(patterns):
            nested = f"[{pattern} | {nested}]"
        yield f"destruct {self._alternatives(node)} as {nested}."
        for case in node.cases:
            yield f"{{ (* case {case.label} *)"
            yield from (f"  {line}" for line in self._node(case.proof))
            yield "}"

    def _alternatives(self, distinction: CaseDistinction) -> str:
        """Return the Coq term whose `destruct` gives the cases."""
        step = distinction.step
        if not isinstance(step, SplitStep):
            return self._hypotheses[step.fact]
        decision = "Rlt_le_dec" if step.strict else "Rle_lt_dec"
        notation = self._notation
        return f"({decision} {notation.name(step.parameter)} {notation.argument(step.value)})"

    def _weighted_sum(self, weighted_sum: WeightedSum) -> Iterator[str]:
        """Yield tactics that add up the summands, a positive one first, and show the total to be 0."""
        signs = []
        for coefficient, factors in weighted_sum.summands:
            sign = _SignProof(f"(IZR_lt 0 {ratio(coefficient)} eq_refl)", strict=True)
            for fact in factors:
                sign = sign.times(self._sign(fact))
            signs.append(sign)
        first, *others = sorted(signs, key=lambda sign: not sign.strict)
        yield f"pose proof {first.text} as total."
        for sign in others:
            yield f"apply (fun total => lt_plus total {sign.weak}) in total."
        yield f"apply (lt_zero total); {self._field()}."
