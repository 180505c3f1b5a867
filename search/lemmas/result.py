"""The result of `prove`, with its certificate, its exports, and its text and JSON."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from scatterdim.certificates.document import FORMAT, Certificate, latest_version
from scatterdim.definitions.stop import PlainEnum
from scatterdim.errors import InputError, one_of
from scatterdim.exact import ratio, rational_root, show
from scatterdim.files.access import PathLike, write_atomically
from scatterdim.jsonlike import JsonObject
from scatterdim.plots.scene import Scene
from scatterdim.results import PlottableResult
from search.lemmas.checking.checker import SPACES_IN_WORDS, half_open_range
from search.lemmas.checking.facts import LemmaProblem
from search.lemmas.checking.proofs import LemmaProof
from search.lemmas.checking.syntax import Geometry, Lemma
from search.lemmas.checking.values import Assignment, assignment_to_json
from search.lemmas.finding.constant import ENCLOSURE_WIDTH, ConstantThreshold
from search.lemmas.finding.samples import simplest_between
from search.lemmas.showing import latex
from search.lemmas.showing.coq.file import proof_file
from search.lemmas.showing.example import LemmaCounterexample, axes_in
from search.lemmas.showing.outline import ProofOutline, outline
from search.lemmas.showing.text import proof_json, proof_lines

EXPORTS = (".tex", ".v")
# A root is named if the numerator and the denominator under it have at most this product.
SIMPLE_SQUARE = 1_000


class LemmaStatus(PlainEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    OPEN = "open"


@dataclass(frozen=True)
class LemmaEvidence:
    """What the search found for the lemma with this `text`.

    That is a `proof`, a counterexample's `assignment`, or a `threshold` of the constant with both.
    If it is none of these, `reason` says why.
    """

    text: str
    lemma: Lemma
    proof: LemmaProof | None = None
    assignment: Assignment | None = None
    threshold: ConstantThreshold | None = None
    reason: str = ""

    @cached_property
    def problem(self) -> LemmaProblem:
        """The lemma's premises, with its constant at the values that the proof is about."""
        if self.threshold is None:
            return LemmaProblem(self.lemma)
        if self.threshold.attained:
            return LemmaProblem(self.lemma, self.threshold.value)
        return LemmaProblem(
            self.lemma, half_open_range(self.threshold.value, self.threshold.toward)
        )

    @cached_property
    def outline(self) -> ProofOutline:
        assert self.proof is not None
        return outline(self.problem, self.proof)


@dataclass(frozen=True, repr=False)
class LemmaResult(PlottableResult):
    """A proof or a counterexample, which the checker has confirmed, or neither.

    Attributes
    ----------
    status : str
        It is "proved", "refuted", or "open" if neither a proof nor a counterexample was found.
    best : Fraction or None
        The best value of the lemma's constant, if the lemma is shown to change from true to false there.
    counterexample : object or None
        For a refuted lemma, it has the `distances` by pairs of points, and the `values` of the
        numbers and parameters. In Euclidean space it has the points' `coordinates` too. Each
        number is a Fraction, or if it is irrational a float with its exact `text`.

    Examples
    --------
    >>> result = search.prove("points a b c\\nclaim d(a,c) <= max(d(a,b), d(b,c))")
    >>> result.status
    'refuted'
    >>> distances = result.counterexample.distances
    >>> distances["a", "c"] > max(distances["a", "b"], distances["b", "c"])
    True
    """

    status: LemmaStatus
    best: Fraction | None
    counterexample: LemmaCounterexample | None
    _evidence: LemmaEvidence = field(compare=False)

    @property
    def best_between(self) -> tuple[Fraction, Fraction] | None:
        """A refuted and a proved value of the constant, if the best one is not found exactly."""
        threshold = self._evidence.threshold
        if threshold is None or threshold.is_best:
            return None
        return threshold.toward, threshold.value

    def certificate(self) -> Certificate:
        """Return the certificate that `verify` checks. For an open lemma, raise `InputError`."""
        evidence = self._evidence
        if self.status is LemmaStatus.OPEN:
            raise InputError("the lemma is open, so it has no certificate")
        certificate: Certificate = {
            "format": FORMAT,
            "version": latest_version("lemma"),
            "kind": "lemma",
            "lemma": evidence.text,
            "status": self.status.value,
        }
        if evidence.threshold is not None:
            certificate["constant"] = {
                "value": ratio(evidence.threshold.value),
                "toward": ratio(evidence.threshold.toward),
                "attained": evidence.threshold.attained,
            }
        if evidence.proof is not None:
            certificate["proof"] = evidence.proof.to_json()
        if evidence.assignment is not None:
            certificate["counterexample"] = assignment_to_json(evidence.assignment)
            if evidence.lemma.geometry is Geometry.EUCLIDEAN:
                certificate["dimension"] = axes_in(evidence.problem, evidence.assignment)
        return certificate

    def export(self, path: PathLike) -> None:
        """Write the proof as LaTeX or for Coq, or the counterexample as LaTeX.

        Parameters
        ----------
        path : str or path
            The file to write. Its ending chooses the format: `.tex` for LaTeX, or `.v` for Coq.

        Raises
        ------
        InputError
            If the lemma is open, or if it is refuted and the ending is `.v`.
        """
        suffix = one_of(Path(path).suffix.lower(), EXPORTS, "the ending of an export")
        if self.status is LemmaStatus.PROVED:
            write = latex.proof_document if suffix == ".tex" else proof_file
            write_atomically(path, write(self._evidence.outline))
        elif self.counterexample and suffix == ".tex":
            problem = self._evidence.problem
            write_atomically(path, latex.counterexample_document(problem, self.counterexample))
        else:
            raise InputError(f"the lemma is {self.status}, so there is no proof to export")

    def _scene(self) -> Scene:
        from search.lemmas.showing.picture import counterexample_scene

        if self.counterexample is None:
            raise InputError(f"the lemma is {self.status}, so there is no counterexample to draw")
        return counterexample_scene(self._evidence.problem, self.counterexample)

    def to_json(self) -> JsonObject:
        """Return what `prove --json` prints. docs/lemmas.md describes the keys."""
        evidence = self._evidence
        constant = None
        if threshold := evidence.threshold:
            constant = {
                "name": evidence.lemma.constant,
                "value": ratio(threshold.value),
                "attained": threshold.attained,
                "holds": "above" if self._holds_above(threshold) else "below",
            }
        return {
            "status": self.status.value,
            "proof": evidence.proof and proof_json(evidence.outline),
            "best": None if self.best is None else ratio(self.best),
            "best_between": self.best_between and list(map(ratio, self.best_between)),
            "constant": constant,
            "counterexample": self.counterexample and self.counterexample.to_json(),
            "reason": evidence.reason or None,
        }

    def __str__(self) -> str:
        evidence = self._evidence
        if self.status is LemmaStatus.OPEN:
            return f"open: {evidence.reason}"
        if self.counterexample:
            lines = ["refuted: here the assumptions hold, and the claim fails"]
            return "\n".join([*lines, *self.counterexample.lines()])
        headline = f"proved for {SPACES_IN_WORDS[evidence.lemma.geometry]}"
        if evidence.threshold:
            headline += f", {self._about_constant(evidence.threshold)}"
        return "\n".join([headline, *proof_lines(evidence.outline)])

    @staticmethod
    def _holds_above(threshold: ConstantThreshold) -> bool:
        """Say whether the lemma holds above the value and fails below it, rather than the reverse."""
        if threshold.attained:  # then it fails on the side of `toward`
            return threshold.toward < threshold.value
        return threshold.toward > threshold.value

    def _about_constant(self, threshold: ConstantThreshold) -> str:
        name = self._evidence.lemma.constant
        value = show(threshold.value)
        good, bad = ("above", "below") if self._holds_above(threshold) else ("below", "above")
        if not threshold.attained:
            return f"with {name} just {good} {value}, which is best: it fails at {value}"
        if threshold.is_best:
            return f"with {name} = {value}, which is best: it fails just {bad} that"
        low, high = sorted([threshold.toward, threshold.value])
        step = ENCLOSURE_WIDTH / 10
        ends = show(math.floor(low / step) * step), show(math.ceil(high / step) * step)
        enclosure = f"between {ends[0]} and {ends[1]}{_root_between(low, high)}"
        return f"with {name} = {show(threshold.value)}; the best {name} lies {enclosure}"


def _root_between(low: Fraction, high: Fraction) -> str:
    """Name the root of a simple fraction that lies in a narrow interval, if there is one."""
    if low <= 0 or high - low > ENCLOSURE_WIDTH:
        return ""
    square = simplest_between(low * low, high * high)
    if square.numerator * square.denominator > SIMPLE_SQUARE or rational_root(square):
        return ""
    return f", as √{square} does" if square.denominator == 1 else f", as √({square}) does"
