"""Write a lemma and its proof as a Coq file.

The space is a type with a function d, and its axioms are hypotheses of the theorem, so the file
declares no axiom. Euclidean space is ℝⁿ for any n, as `euclidean.v` defines it.

The proof first restates each fact that it uses as the checker reads it, with the sign of a
polynomial for each inequality. From there, `algebra.py` follows our own steps.
"""

import re
from collections.abc import Iterator
from importlib.resources import files
from itertools import combinations

from search.lemmas.checking.facts import CLAIM, AllOf, Fact, Inequality, LemmaProblem, conjuncts
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.syntax import (
    Comparison,
    Distance,
    Dot,
    FunctionCall,
    Geometry,
    Name,
    Negative,
    Operation,
)
from search.lemmas.showing.coq.algebra import Algebra, argument_lemmas
from search.lemmas.showing.coq.notation import (
    CoqNotation,
    OrderedCoqNotation,
    SignProof,
    nested,
    polynomial_text,
)
from search.lemmas.showing.coq.vectors import expansion, inner_products
from search.lemmas.showing.outline import ProofOutline, used_names
from search.lemmas.showing.sums import quotient

_FOLDER = files("search.lemmas.showing.coq")
_METRIC_AXIOMS = {
    "zero": "forall a, d a a = 0",
    "symmetric": "forall a b, d a b = d b a",
    "nonnegative": "forall a b, 0 <= d a b",
    "triangle": "forall a b c, d a c <= d a b + d b c",
}
_EUCLIDEAN_AXIOM = {
    "euclidean": "forall a b, "
    "d a b * d a b = dot (fun axis => a axis - b axis) (fun axis => a axis - b axis)"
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
    preludes = ["prelude.v"]
    if problem.lemma.geometry is Geometry.EUCLIDEAN:
        preludes.append("euclidean.v")
    lines = [
        *((_FOLDER / name).read_text(encoding="utf-8") for name in preludes),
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
    if lemma.geometry is Geometry.EUCLIDEAN:
        yield "Theorem lemma (dimension : nat) (d := distance dimension) (dot := inner dimension)"
    else:
        yield "Theorem lemma (M : Type) (d : M -> M -> R)"
        for name, meaning in (_METRIC_AXIOMS | _FURTHER_AXIOMS[lemma.geometry]).items():
            yield f"  ({name} : {meaning})"
    for names, kind in ((lemma.points, "M"), ([*lemma.numbers, *problem.parameters], "R")):
        if names:
            yield f"  ({' '.join(map(notation.name, names))} : {kind})"
    for point, (line, term) in lemma.combinations.items():
        equation = notation.formula(Comparison(Name(point), "=", term))
        yield f"  (line_{line} : forall axis, {equation})"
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
        # The hypotheses so far which expand an inner product, by the text of that.
        self._expanded: dict[str, str] = {}

    def _variable(self, name: str) -> str:
        return self._notation.argument(self._problem.term_of(name))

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
        if problem.lemma.geometry is Geometry.EUCLIDEAN:
            for name, meaning in (_METRIC_AXIOMS | _EUCLIDEAN_AXIOM).items():
                yield f"assert ({name} : {meaning}) by apply distance_{name}."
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
        for fact, base in self._outline.squares.items():
            if fact.name in used:
                yield from self._square(fact, base)
        yield from self._algebra.tactics(self._outline.root)

    def _square(self, fact: Inequality, base: Polynomial) -> Iterator[str]:
        """Yield tactics that prove the sign of a square, multiplied out."""
        yield f"assert ({self._algebra.name(fact)} : {self._algebra.form(fact)})."
        if base.variables.isdisjoint(self._problem.lemma.points):
            yield f"{{ apply (le_equal (pow2_ge_0 {self._text(base)})); field. }}"
            return
        vector = f"(fun axis => {self._text(base)})"
        terms = expansion(self._problem, (base, []), (base, []), self._text)
        yield f"{{ assert (expanded : dot {vector} {vector} = {terms.total})."
        yield f"  {self._by_coordinates(f'expand_inner dimension {vector} {vector} {terms.listed}')}"
        yield f"  apply (le_equal (inner_square dimension {vector})), (eq_trans expanded); field. }}"

    def _expansions(self, fact: Fact) -> Iterator[str]:
        """Yield tactics that write the fact's inner products in the distances of the free points."""
        notation = self._notation
        for term in inner_products(self._problem, fact):
            if notation.term(term) in self._expanded:
                continue
            name = self._expanded[notation.term(term)] = f"expanded_{len(self._expanded)}"
            if isinstance(term, Dot):
                vectors = term.left, term.right
                arguments = " ".join(f"(fun axis => {notation.term(vector)})" for vector in vectors)
                lemma, power = f"expand_inner dimension {arguments}", ""
            else:
                assert isinstance(term.base, Distance)
                pair = self._problem.in_order(term.base)
                vectors = (Operation("-", Name(pair.first), Name(pair.second)),) * 2
                arguments = f"{notation.name(pair.first)} {notation.name(pair.second)}"
                lemma = f"expand_distance dimension {arguments} {term.exponent // 2}"
                power = f" ^ {term.exponent // 2}"
            left, right = (quotient(self._problem, vector) for vector in vectors)
            terms = expansion(self._problem, left, right, self._text)
            yield f"assert ({name} : {notation.term(term)} = ({terms.total}){power})."
            yield self._by_coordinates(f"{lemma} {terms.listed}")

    def _by_coordinates(self, lemma: str) -> str:
        """Return a proof by a lemma whose hypothesis is an identity on each axis."""
        lines = reversed([line for line, _ in self._problem.lemma.combinations.values()])
        unfold = "".join(f"rewrite ?line_{line}; " for line in lines)
        return f"{{ apply ({lemma}); intros axis; cbn [combination]; {unfold}{self._field()}. }}"

    def _as_written(self, fact: Fact) -> str:
        """Return a tactic that states the fact in the lemma's own terms, and names its conjuncts."""
        return f"assert ({self._notation.fact(fact)}) as {self._algebra.pattern(fact, 'written_')}"

    def _restated(self, fact: Fact, used: set[str]) -> Iterator[str]:
        """Yield tactics that restate each conjunct that is used, with signs of polynomials."""
        for part in conjuncts(fact).values():
            if part.name in used:
                name = self._algebra.name(part)
                yield from self._expansions(part)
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
        names = (
            self._expanded[self._notation.term(t)] for t in inner_products(self._problem, fact)
        )
        expand = "".join(f"rewrite ?{name}; " for name in names)
        return f"intros written; apply ({relation}_equal {sign.text}); {expand}{self._field()}"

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
