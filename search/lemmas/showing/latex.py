"""Write a lemma with its proof or its counterexample as a LaTeX document."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import ClassVar

from scatterdim.plots.output.tikz import escape
from search.lemmas.checking.facts import LemmaProblem
from search.lemmas.checking.syntax import Distance, Geometry
from search.lemmas.showing.example import LemmaCounterexample, Value, shown
from search.lemmas.showing.outline import (
    Argument,
    CaseDistinction,
    ProofNode,
    ProofOutline,
    Repetition,
    grouped,
)
from search.lemmas.showing.sums import WeightedSum
from search.lemmas.showing.text import (
    MAX_FACTOR_WIDTH,
    Notation,
    Precedence,
    cases_in_words,
    symmetry_in_words,
)

GREEK = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda",
    "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega",
]  # fmt: skip
_LETTERS = {name: f"\\{name} " for name in GREEK} | {"eps": r"\varepsilon "}
_SPACES = {
    Geometry.METRIC: "a metric space",
    Geometry.ULTRAMETRIC: "an ultrametric space",
    Geometry.TREE: "a tree",
    Geometry.LINE: "the real line",
    Geometry.EUCLIDEAN: "a Euclidean space",
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amsthm}
\newtheorem*{lemma}{Lemma}
\newtheorem*{statement}{False statement}
\allowdisplaybreaks
\begin{document}"""


class _LatexNotation(Notation):
    SYMBOLS: ClassVar[dict[str, str]] = Notation.SYMBOLS | {
        "<=": r" \le ",
        ">=": r" \ge ",
        "-": " - ",
        "*": r" \cdot ",
        "and": r" \text{ and } \allowbreak ",
        "or": r" \text{ or } \allowbreak ",
        "not": r"\text{not }",
        "negative": "-",
        "power": "{{{}}}^{{{}}}",
        "position": r"\operatorname{{position}}({})",
        "dot": r"\langle {}, {} \rangle",
        "squared length": r"\lVert {} \rVert^2",
        "min": r"\min({})",
        "max": r"\max({})",
        "abs": r"\lvert {} \rvert",
        "indexed sum": r"\textstyle\sum_{{{}={}}}^{{{}}} [{}]",
        "indexed min": r"\min_{{{}={}}}^{{{}}} [{}]",
        "indexed max": r"\max_{{{}={}}}^{{{}}} [{}]",
        "indexed and": r"({3} \text{{ for }} {0} = {1}, \dots, {2})",
    }
    SUBSCRIPT = re.compile(r"(?:(?<=_\{)|(?<=,))(\d+)(?=[},])")

    def __init__(self, problem: LemmaProblem) -> None:
        """Choose the symbols. Where names such as eps and ε would share one, later ones get a number."""
        super().__init__(problem)
        self._symbols = {}
        uses: Counter[str] = Counter()
        for text in [*problem.parameters, *problem.lemma.numbers, *problem.lemma.points]:
            symbol = self._usual_symbol(unicodedata.normalize("NFKC", text))
            uses[symbol] += 1
            if uses[symbol] > 1:
                symbol = f"{{{symbol}}}^{{({uses[symbol]})}}"
            self._symbols[text] = symbol

    def name(self, text: str) -> str:
        return self._symbols[text]

    def _usual_symbol(self, text: str) -> str:
        """Write a name as a mathematician would: x12' becomes x_{12}', and eps becomes ε."""
        family, _, indices = text.partition("[")
        if indices:
            symbol = self._usual_symbol(family)
            base = f"{{{symbol}}}" if "_" in symbol else symbol
            return f"{base}_{{{indices.removesuffix(']')}}}"
        bare = text.rstrip("'′")
        primes = "'" * (len(text) - len(bare))
        stem = re.sub("[0-9]+$", "", bare)
        index = f"_{{{bare[len(stem) :]}}}" if stem != bare else ""
        return self._stem(stem) + index + primes

    def _stem(self, stem: str) -> str:
        """Write a name that has no index or prime, as a letter if it is one, and else as a word."""
        if stem in _LETTERS:
            return _LETTERS[stem]
        if stem == "ε":
            return _LETTERS["eps"]
        if len(stem) == 1 and stem.isascii() and stem.isalpha():
            return stem
        if len(stem) == 1:
            spelt = unicodedata.name(stem, "").removeprefix("GREEK SMALL LETTER ").lower()
            spelt = spelt.replace("lamda", "lambda")  # as Unicode spells it
            if spelt in _LETTERS:
                return _LETTERS[spelt]
        return rf"\text{{\itshape {escape(stem)}}}"


def proof_document(outline: ProofOutline) -> str:
    notation = _LatexNotation(outline.problem)
    return _document(
        *_statement(notation, "lemma"),
        r"\begin{proof}",
        "Suppose that the claim fails.",
        *_node(notation, outline.root),
        r"\end{proof}",
    )


def counterexample_document(problem: LemmaProblem, example: LemmaCounterexample) -> str:
    notation = _LatexNotation(problem)
    values = [(notation.name(name), _number(value)) for name, value in example.values.items()]
    for point, place in (example.coordinates or {}).items():
        values.append((notation.name(point), f"({', '.join(map(_number, place))})"))
    values += [
        (notation.distance(Distance(*pair)), _number(d)) for pair, d in example.distances.items()
    ]
    listed = ", ".join(f"${name} = {value}$" for name, value in values)
    return _document(
        *_statement(notation, "statement"),
        rf"\noindent\emph{{Counterexample.}} {listed or 'It fails as it stands'}.",
    )


def _number(value: Value) -> str:
    return re.sub(r"√(\d+)", r"\\sqrt{\1}", shown(value))


def _document(*lines: str) -> str:
    return "\n".join([_PREAMBLE, *lines, r"\end{document}", ""])


def _statement(notation: _LatexNotation, environment: str) -> Iterator[str]:
    problem = notation.problem
    lemma = problem.lemma

    def names(texts: Iterable[str]) -> str:
        return ", ".join(f"${notation.name(text)}$" for text in texts)

    opening = rf"\begin{{{environment}}}"
    if lemma.title:
        opening += f"[{{{escape(lemma.title.rstrip('.'))}}}]"
    yield opening
    if lemma.points:
        yield f"Let {names(lemma.free_points)} be points of {_SPACES[lemma.geometry]}."
    if lemma.numbers:
        yield f"Let {names(lemma.numbers)} be non-negative."
    for name, span in problem.parameters.items():
        yield f"Let ${notation.formula(span.as_formula(name))}$."
    for point, (_, term) in lemma.combinations.items():
        yield f"Let ${notation.name(point)} = {notation.term(term)}$."
    if lemma.assumptions:
        yield r"Assume that"
        yield r"\begin{itemize}"
        for number, formula in lemma.assumptions:
            yield rf"\item ${notation.formula(formula)}$ \hfill\textup{{(line {number})}}"
        yield r"\end{itemize}"
    yield f"Then ${notation.formula(lemma.claim)}$."
    yield rf"\end{{{environment}}}"


def _node(notation: _LatexNotation, node: ProofNode) -> Iterator[str]:
    if isinstance(node, WeightedSum):
        yield from _weighted_sum(notation, node)
    elif isinstance(node, Argument):
        yield from _node(notation, node.proof)
    elif isinstance(node, CaseDistinction):
        for group in grouped(node.cases):
            first = group[0]
            yield ""
            yield rf"\noindent\emph{{{cases_in_words(group)}}} ({escape(node.reason)}):"
            yield f"${notation.fact(first.fact)}${', and so on' if len(group) > 1 else ''}."
            if isinstance(first.proof, Repetition):
                yield f"This is {symmetry_in_words(group)}."
            yield from _node(notation, first.proof)


def _weighted_sum(notation: _LatexNotation, weighted_sum: WeightedSum) -> Iterator[str]:
    """Yield the sum as a table. A wide factor gets a name, and is spelt out in the text below."""
    rows = []
    named: list[str] = []
    for factor, fact, reason in weighted_sum.rows:
        text = notation.term(factor, Precedence.PRODUCT)
        if len(Notation(notation.problem).term(factor)) > MAX_FACTOR_WIDTH:
            name = rf"\Phi_{{{len(named) + 1}}}"
            named.append(f"${name} = {notation.term(factor)}$")
            text = name
        rows.append(
            rf"{{{text}}} &\quad\times\quad &&{notation.fact(fact)} &&\qquad\text{{({escape(reason)})}}"
        )
    yield "With these factors, the inequalities add up to $0 < 0$:"
    yield r"\begin{alignat*}{3}"
    yield "\\\\\n".join(rows)
    yield r"\end{alignat*}"
    if named:
        yield f"Here {' and '.join(named)}."
