"""The results of checking claims, as objects, text and JSON."""

import json
from dataclasses import dataclass
from typing import NamedTuple

from scatterdim.errors import counted
from scatterdim.jsonlike import JsonObject
from scatterdim.results import Result
from search.claims.declaration import Claim, PaperClaim, Severity, Status, case_to_json
from search.claims.formal import THEOREMS

# The text for at most this many claims has every counterexample and detail.
DETAILED_UP_TO = 8


class Tightest(NamedTuple):
    """The case with the largest value on a statement's gauge."""

    gauge: str
    value: float
    case: object

    def __str__(self) -> str:
        return f"{self.gauge}: {self.value:.3g}"


class NearMiss(NamedTuple):
    """A slightly stronger statement, in words, and whether the cases refuted it."""

    text: str
    refuted: bool

    def __str__(self) -> str:
        return f"{self.text} ({'refuted' if self.refuted else 'not refuted by these cases'})"


@dataclass(frozen=True)
class Finding:
    """What became of one statement.

    Attributes
    ----------
    cases : int
        The number of distinct cases that met the hypothesis.
    surprise : bool
        A statement that should be true is false, a stored counterexample no longer refutes, or one
        of the lemma files is not proved.
    exhausted : str or None
        The small cases that were covered completely, in words.
    lemmas : tuple of str
        The lemma files behind the statement that were proved.
    """

    status: Status
    cases: int = 0
    counterexample: object = None
    surprise: bool = False
    tightest: Tightest | None = None
    near_miss: NearMiss | None = None
    exhausted: str | None = None
    lemmas: tuple[str, ...] = ()

    def __str__(self) -> str:
        words = self.status.replace("_", " ")
        cases = counted(self.cases, "case", commas=False)
        if self.status is Status.OPEN:
            return f"open (time limit, after {cases})"
        if self.status in (Status.TESTED, Status.OUT_OF_REACH):
            return f"{words} ({cases})"
        return words

    def details(self) -> list[str]:
        """Return lines about the strength of the evidence."""
        named = {
            "tightest case": self.tightest,
            "near miss": self.near_miss,
            "exhausted": self.exhausted,
            "proved steps": ", ".join(self.lemmas),
        }
        return [f"{name}: {value}" for name, value in named.items() if value]

    def evidence(self) -> JsonObject:
        """Return the same as JSON."""
        tightest = None
        if self.tightest:
            tightest = self.tightest._asdict() | {"case": case_to_json(self.tightest.case)}
        return {
            "tightest": tightest,
            "near_miss": self.near_miss and self.near_miss._asdict(),
            "exhausted": self.exhausted,
            "lemmas": list(self.lemmas),
        }


def severity_of(claim: Claim) -> Severity | None:
    return claim.severity if isinstance(claim, PaperClaim) else None


def theorem_of(claim: Claim) -> str | None:
    """Return the name of the Coq theorem that proves the claim whole, or its repair."""
    return THEOREMS.get(claim.id) if isinstance(claim, PaperClaim) else None


@dataclass(frozen=True, repr=False)
class ClaimsResult(Result):
    """What became of each claim.

    Attributes
    ----------
    rows : tuple of (Claim, Finding, Finding or None)
        Each row has a claim, the finding for its statement as printed, and the finding for its
        repair if it has one. A finding has a `status`, the number of `cases` that met the hypothesis,
        and any `counterexample`.

    Examples
    --------
    >>> true = search.Statement("ε is below 1.", strategies.epsilons(), lambda eps: eps < 1)
    >>> result = search.check_claims([search.Claim("small", true)], cases=20)
    >>> claim, printed, repaired = result.rows[0]
    >>> printed.status, printed.cases
    ('tested', 20)
    """

    rows: tuple[tuple[Claim, Finding, Finding | None], ...]

    @property
    def surprises(self) -> list[str]:
        """The ids of claims that should be true and are not, or whose stored evidence fails."""
        return [
            claim.id for claim, *findings in self.rows if any(f and f.surprise for f in findings)
        ]

    def to_json(self) -> JsonObject:
        """Return what `claims --json` prints: an entry for each claim, and the surprises."""
        claims = [
            {
                "id": claim.id,
                "printed": printed.status.value,
                "repaired": repaired and repaired.status.value,
                "cases": (repaired or printed).cases,
                "statement": claim.printed.text,
                "repair": claim.repaired and claim.repaired.text,
                "counterexample": case_to_json(printed.counterexample),
                "counterexample_to_repair": repaired and case_to_json(repaired.counterexample),
                "severity": severity_of(claim),
                "formal": theorem_of(claim),
                **(repaired or printed).evidence(),
            }
            for claim, printed, repaired in self.rows
        ]
        return {"claims": claims, "surprises": self.surprises}

    def __str__(self) -> str:
        refuted = sum(printed.status is Status.REFUTED for _, printed, _ in self.rows)
        unexpected = ", ".join(self.surprises) or "none"
        claims = counted(len(self.rows), "claim")
        lines = [f"{claims}, {refuted} refuted as stated; unexpected: {unexpected}"]
        detailed = len(self.rows) <= DETAILED_UP_TO
        for claim, printed, repaired in self.rows:
            lines.append(f"{claim.id:<18} {printed}")
            if repaired:
                lines[-1] += f"; repair {repaired}"
            if theorem := theorem_of(claim):
                lines.append(f"    proved in Coq: {theorem}")
            for finding in filter(None, (printed, repaired)):
                if finding.counterexample is not None and (finding.surprise or detailed):
                    shown = json.dumps(case_to_json(finding.counterexample), ensure_ascii=False)
                    lines.append(f"    counterexample: {shown}")
            if detailed:
                lines += [f"    {detail}" for detail in (repaired or printed).details()]
        for severity in Severity:
            if names := [claim.id for claim, _, _ in self.rows if severity_of(claim) is severity]:
                lines.append(f"graded as {severity}: {', '.join(names)}")
        return "\n".join(lines)
