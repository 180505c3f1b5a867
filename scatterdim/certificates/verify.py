"""`verify`: read a certificate, and hand it to the checker of its kind.

Checkers are found through the entry points in pyproject.toml. Those of `scatterdim.certificates`
check a claim about the instance that the certificate holds. Those of `scatterdim.theorems` check a
claim that needs no instance, such as a lemma about all metric spaces.

Whatever a check loads must be trusted. So the code for files, time limits and comparisons is
imported only where it is used, and tests/test_trusted_code.py watches over that.
"""

import os
import re
from collections.abc import Callable, Iterator
from functools import cache
from importlib.metadata import EntryPoints, entry_points
from pathlib import Path
from typing import TYPE_CHECKING

from scatterdim.certificates.document import FORMAT, Certificate, field, items, kind_of, read_space
from scatterdim.definitions.verdict import Verdict
from scatterdim.errors import InputError, Refuted, shorten
from scatterdim.exact import whole
from scatterdim.jsonlike import Json
from scatterdim.plugins import load_entry
from scatterdim.running.threads import checking_with

if TYPE_CHECKING:
    from scatterdim.certificates.comparison import Given
    from scatterdim.files.access import PathLike
    from scatterdim.spaces import Space
    from scatterdim.spaces.convert import AnySpaceLike

# A checker returns the claim that it confirmed, in words, or raises `Refuted`.
Checker = Callable[["Space", Certificate], str]

# The fields of a norm that a claim does not spell out, each with its name in a verdict.
NORM_DETAILS = {
    "weights": "weights",
    "groups": "groups",
    "v": "ordered weights",
    "nodes": "cascade",
    "inner": "composed norms",
}


def verify(
    certificate: "Certificate | PathLike",
    *,
    space: "AnySpaceLike | None" = None,
    time_limit: float | None = None,
    jobs: int = 1,
) -> Verdict:
    """Check a certificate, using none of the search code. docs/certificates.md gives the rules.

    Parameters
    ----------
    certificate : dict, str or path
        A certificate, or the file that holds it. A tree decomposition in PACE's format will do too.
    space : Space, graph or table of points, optional
        The input that the certificate must be about. A PACE file needs this.
    time_limit : float, optional
        The seconds after which to give up. Giving one also lifts the limit on the total work of a
        clustering's `spatial` proof.
    jobs : int
        The number of cores for the proof of a large clustering.

    Returns
    -------
    Verdict
        It is invalid if the certificate is false. It says what was not compared with `space`.

    Raises
    ------
    InputError
        If the certificate cannot be read, or a limit ends the check.

    Examples
    --------
    >>> certificate = scatterdim.treewidth(nx.cycle_graph(5)).certificate()
    >>> print(scatterdim.verify(certificate))
    valid: the treewidth is 2 [graph with 5 vertices and 5 edges]
    >>> print(scatterdim.verify(certificate | {"upper": 1}))
    INVALID: the decomposition has width 2
    """
    given = None
    if space is not None:
        from scatterdim.certificates.comparison import Given

        given = Given(space)
    return within_limits(time_limit, jobs, lambda: verify_with({}, certificate, given))


def confirmed(certificate: Certificate) -> Certificate:
    """Return a solver's own certificate once its checker has accepted it. A refusal is a bug."""
    verdict = verify(certificate)
    if not verdict:
        raise RuntimeError(f"a solver's own certificate failed, which is a bug: {verdict.reason}")
    return certificate


def within_limits(time_limit: float | None, jobs: int, check: Callable[[], Verdict]) -> Verdict:
    """Run a check on `jobs` cores, and raise `InputError` if it takes more than `time_limit` seconds."""
    with checking_with(whole(jobs, "jobs", 1)):
        return check() if time_limit is None else _in_time(time_limit, check)


def _in_time(time_limit: float, check: Callable[[], Verdict]) -> Verdict:
    from scatterdim.running.budget import Budget
    from scatterdim.running.timeout import OutOfTime, within

    try:
        return within(Budget(time_limit), check)
    except OutOfTime:
        raise InputError(
            f"no verdict within the time limit of {time_limit:g} s, so nothing is confirmed"
        ) from None


def verify_with(
    checkers: dict[str, Checker], certificate: "Certificate | PathLike", given: "Given | None"
) -> Verdict:
    """Check a certificate, and compare it with what the user has `given`, if anything.

    `checkers` take the place of the installed ones for their kinds.
    """
    document = certificate
    if isinstance(certificate, str | os.PathLike):
        from scatterdim.files.access import parse_json, read_text

        text = read_text(certificate)
        if not text.strip():
            raise InputError(f"{certificate}: the file is empty")
        if _is_pace_file(text, certificate):
            from scatterdim.certificates.pace import verify_td

            return verify_td(text, given)
        document = parse_json(text, certificate)

    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"not a certificate: its 'format' must be {FORMAT!r}")
    kind = kind_of(document)
    if given is not None:
        given.require_applicable(kind)
    if kind in _theorem_checkers().names:
        return _verify_theorem(load_entry(_theorem_checkers()[kind]), document, given)
    return _verify_on_instance(checkers.get(kind) or checker_of(kind), document, given)


@cache
def checker_of(kind: str) -> Checker:
    """Load the checker for a kind of certificate that has an instance."""
    for entry in entry_points(group="scatterdim.certificates", name=kind):
        return load_entry(entry)
    raise InputError(f"unknown kind of certificate {shorten(kind)}")


@cache
def _theorem_checkers() -> EntryPoints:
    return entry_points(group="scatterdim.theorems")


def _is_pace_file(text: str, path: "PathLike") -> bool:
    if text.lstrip().startswith(("{", "[")):
        return False
    return bool(re.search(r"(?m)^(s td|b) ", text)) or ".td" in Path(path).suffixes


def _verify_theorem(
    check: Callable[[Certificate], str], certificate: Certificate, given: "Given | None"
) -> Verdict:
    subject = f"a certificate of kind '{certificate['kind']}'"
    if given is not None and given.space is not None:
        raise InputError(f"{subject} is about no input, so none can be compared with it")
    try:
        return Verdict(True, check(certificate))
    except Refuted as refusal:
        return Verdict(False, subject, str(refusal))


def _verify_on_instance(check: Checker, certificate: Certificate, given: "Given | None") -> Verdict:
    instance = read_space(field(certificate, "instance"))
    try:
        compared = () if given is None else given.compare(instance, certificate)
        details = ["metric", *instance._restricted_sides()]
        details += _clustering_details(certificate, is_norm_compared="norm" in compared)
        claim = check(instance, certificate)
    except Refuted as refusal:
        subject = f"a certificate of kind '{certificate['kind']}' [{instance.describe()}]"
        return Verdict(False, subject, str(refusal))
    not_compared = tuple(name for name in dict.fromkeys(details) if name not in compared)
    return Verdict(True, f"{claim} [{instance.describe()}]", None, compared, not_compared)


def _clustering_details(certificate: Certificate, is_norm_compared: bool) -> Iterator[str]:
    """Name what a clustering's claim depends on but does not spell out, also inside a bundle."""
    if certificate.get("kind") == "bundle":
        for part in items(certificate, "parts", dict):
            yield from _clustering_details(part, is_norm_compared)
    elif certificate.get("kind") == "clustering":
        if certificate.get("fixed"):
            yield "fixed centers"
        if not is_norm_compared:
            yield from _norm_details(certificate.get("norm"))


def _norm_details(norm: Json) -> Iterator[str]:
    if not isinstance(norm, dict):
        return
    yield from (name for key, name in NORM_DETAILS.items() if key in norm)
    if norm.get("type") == "priority":
        yield from (f"inner {name}" for name in _norm_details(norm.get("norm")))
