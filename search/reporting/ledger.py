"""Make the claims ledger: the report's page that goes through the paper statement by statement."""

import json
import re
from collections.abc import Iterable

import numpy as np

from scatterdim.certificates.bundle import scattering_certificate
from scatterdim.certificates.document import envelope
from scatterdim.plots.canvas import Canvas
from scatterdim.plots.scattering import scattering_scene
from scatterdim.plots.scene import BLACK, BLUE, GREY, RED, Dots, Lines, Panel, Scene, Text
from scatterdim.plots.structure import spider_scene
from scatterdim.structure.spiders.fan import with_legs
from scatterdim.structure.treewidth.api import treewidth
from search.claims import formal
from search.claims.cases.exact_runs import Coordinate, ScriptedRun
from search.claims.cases.scatterings import Crowns, Funnel, ScatteringCase
from search.claims.catalogue import PAPER
from search.claims.declaration import Inequalities, Severity, Status, case_to_json
from search.claims.findings import ClaimsResult, Finding, severity_of, theorem_of
from search.claims.paper.spiders import SpidersCase
from search.claims.proved_steps import is_metric_step, lemma_file, proof_of
from search.claims.runner import check_claims
from search.reporting.dependencies import dependency_scene, repairs_below
from search.reporting.markdown import Markup, Page, escape

INTRODUCTION = """\
The statements of *Parameterized Approximation Schemes for Clustering with General Norm Objectives* (Abbasi et al.,
arXiv 2304.03146), by their numbers there, in our own words, and read as their authors evidently meant them. Later
versions of the paper may differ.

**Its approximation schemes survive every repair below, and so do its bounds for doubling, bounded-treewidth, planar and
Euclidean metrics.** Theorem 1.5 needs one more hypothesis, which planar graphs meet, and Lemma 6.17 needs one that the
power center meets. A *gap* is a step that a proof omits. The repairs are proved in
[docs/proofs.md](../../docs/proofs.md), which is not peer reviewed. Most statements, as repaired, are also
[proved in Coq](#proved-in-coq)."""

FORMAL = """\
Each theorem proves its claim whole, or the claim's repair, with explicit constants and without running times. To see
what is proved, compare {definitions} and {statements} with the paper. `scatterdim claims --coq` compiles the proofs,
and checks that they assume only the standard library's axioms for the real numbers, excluded middle and choice."""

STATUSES = """\
- **refuted**: a counterexample, rechecked exactly on every run. The columns that follow are then about the repair.
- **tested**: no counterexample among that many distinct cases that meet the hypothesis. This is evidence, not proof.
  The *near miss* is a stronger statement that the same cases refute, which shows how much they can detect.
- **out of reach**: no counterexample either, but no case can come near the bound, so that says little.
- **proved**: a chain of inequalities in `e` (for ε) and `k`, which `prove` proves for all 0 < ε < 1 and k ≥ 1.
  A proved step does not make its lemma proved.
- **proved in Coq**: the statement as a whole, or its repair if it has one. The link leads to the proof.
- **cited**, **definition**: nothing is claimed.

`scatterdim claims ID` repeats a check, its `--json` has the tightest case itself, and `--search` looks for
counterexamples afresh."""

STEPS = """\
Each file is a [lemma](../../docs/lemmas.md) that `scatterdim prove` proves for all metric spaces, for all trees, or
for Euclidean space. Its last line names a near miss, which `prove` refutes. That a file says what the paper's step says
is for the reader to check. A file marked *arithmetic* uses no geometry. A statement that is not listed has no
metric step of its own."""

LEMMA_FOLDER = "../../search/claims/lemmas"
COQ_FOLDER = "../../search/claims/coq"
MAIN_RESULTS = ("1.1", "1.3", "1.4", "1.6", "1.7", "1.8")


def _status_cell(finding: Finding | None) -> str:
    return "" if finding is None else re.sub(" cases?", "", str(finding))


def _link(name: str) -> Markup:
    """Link to the section with this claim's counterexample and repair."""
    return Markup(f"[{name}](#{name.replace('.', '')})")


def ledger_page(seed: int, *, beside_package: bool) -> Page:
    """Check all of the paper's claims, and make the page.

    A report that lies `beside_package` links to the package's lemma files. Any other gets copies.
    """
    page = Page("The claims ledger", INTRODUCTION)
    result = check_claims(seed=seed, time_limit=None)
    statuses = {claim.id: [p.status, r and r.status] for claim, p, r in result.rows}
    page.files["statuses.json"] = json.dumps(statuses, indent=0) + "\n"
    _add_slips(page)
    theorems = _add_formal(page, beside_package=beside_package)
    _add_steps(page, result, beside_package=beside_package)
    _add_statements(page, result, theorems)
    _add_repairs(page, result)
    return page


def _add_repairs(page: Page, result: ClaimsResult) -> None:
    page.add("## Counterexamples and repairs")
    for claim, printed, _ in result.rows:
        is_refuted = printed.status is Status.REFUTED
        if is_refuted or severity_of(claim):
            grade = f"As printed ({severity_of(claim) or 'unexpected'})."
            page.add(f"### {claim.id}", f"**{grade}** {escape(claim.printed.text)}")
            if claim.note:
                page.add(escape(claim.note))
            if is_refuted:
                _add_counterexample(page, claim.id, printed.counterexample)
            if claim.repaired:
                page.add(f"**Repair.** {escape(claim.repaired.text)}")


def _add_slips(page: Page) -> None:
    page.add("## The slips that matter")
    rows = [
        [_link(claim.id), severity, claim.summary]
        for severity in (Severity.ERROR, Severity.GAP, Severity.CONSTANT)
        for claim in PAPER
        if claim.severity is severity
    ]
    page.table(["claim", "grade", "in short"], rows)
    misprints = [_link(claim.id) for claim in PAPER if claim.severity is Severity.MISPRINT]
    page.add(f"The other slips are misprints, where the meaning is clear: {', '.join(misprints)}.")
    page.figure("dependencies", dependency_scene(PAPER))
    below = {name: repairs_below(PAPER, name) for name in MAIN_RESULTS}
    rows = [[name, Markup(", ".join(map(_link, below[name])) or "none")] for name in below]
    page.table(["result", "repairs that it rests on"], rows)


def _add_formal(page: Page, *, beside_package: bool) -> dict[str, str]:
    """Add the section on the Coq development, and return the path of each theorem's file."""
    texts = formal.sources()
    folder = COQ_FOLDER if beside_package else "coq"
    if not beside_package:
        page.files |= {f"coq/{module}.v": text for module, text in texts.items()}
    paths = {
        name: f"{folder}/{module}.v" for name, module in formal.modules_of_theorems(texts).items()
    }
    files = {
        name.lower(): f"[{name}.v]({folder}/{name}.v)" for name in ("Definitions", "Statements")
    }
    page.add("## Proved in Coq", FORMAL.format(**files))

    def link(name: str) -> Markup:
        return Markup(f"[`{name}`]({paths[name]})")

    rows = [[claim, link(name)] for claim, name in formal.THEOREMS.items()]
    rows += [[about, link(name)] for name, about in formal.FURTHER_THEOREMS.items()]
    page.table(["claim", "theorem"], rows)
    page.add("The other numbered statements have no theorem, for these reasons.")
    reasons = formal.WITHOUT_THEOREM
    page.table(["claim", "reason"], [[c.id, reasons[c.id]] for c in PAPER if c.id in reasons])
    page.add(
        "The chains are proved by `prove`, and the remarks after the numbered statements are only tested."
    )
    return paths


def _add_steps(page: Page, result: ClaimsResult, *, beside_package: bool) -> None:
    page.add("## Steps that `prove` checks", STEPS)

    def links(name: str) -> str:
        stem = name.removesuffix(".lemma")
        if not beside_package:
            page.files[f"lemmas/{name}"] = lemma_file(name).text
        folder = LEMMA_FOLDER if beside_package else "lemmas"
        certificate = page.certificate(f"lemma-{stem}", proof_of(name).certificate())
        mark = "" if is_metric_step(name) else "arithmetic; "
        return f"[{stem}]({folder}/{name}) ({mark}[certificate]({certificate}))"

    rows = []
    for claim, (_, printed, repaired) in zip(PAPER, result.rows, strict=True):
        finding = repaired or printed
        proved = list(map(links, finding.lemmas))
        if finding.exhausted:
            proved.append(f"exhausted: {escape(finding.exhausted)}")
        if proved:
            rows.append([claim.id, Markup(", ".join(proved)), claim.prose])
    page.table(["claim", "proved steps", "what they leave out"], rows)


def _add_statements(page: Page, result: ClaimsResult, theorems: dict[str, str]) -> None:
    page.add("## Statement by statement", STATUSES)
    rows = []
    for claim, printed, repaired in result.rows:
        has_section = printed.status is Status.REFUTED or severity_of(claim)
        text = escape(claim.printed.text)
        if claim.note and not has_section:
            text += f" {escape(claim.note)}"
        if isinstance(claim.printed, Inequalities):
            text += " " + "; ".join(f"`{chain}`" for chain in claim.printed.chains)
        finding = repaired or printed
        name = _link(claim.id) if has_section else claim.id
        statuses = _status_cell(printed), _status_cell(repaired)
        theorem = theorem_of(claim)
        proof = Markup(f"[proved in Coq]({theorems[theorem]})" if theorem else "")
        rows.append(
            [name, Markup(text), *statuses, finding.tightest or "", finding.near_miss or "", proof]
        )
    headings = ["claim", "statement", "as printed", "repair", "tightest case", "near miss", "proof"]
    page.table(headings, rows)


def _add_counterexample(page: Page, name: str, case: object) -> None:
    """Show a counterexample by a picture and certificates where its type has them, or else as JSON."""
    links = []
    if isinstance(case, ScatteringCase):
        scattering = case.scattering
        if scattering:
            page.figure(name, scattering_scene(case.space, scattering, with_names=False))
        else:
            page.figure(name, _points_scene(case))
        links.append(page.certificate(name, scattering_certificate(case.space, scattering)))
    elif isinstance(case, SpidersCase):
        spiders = with_legs(case.graph, case.spiders, case.terminals)
        page.figure(name, spider_scene(case.graph, spiders, case.terminals))
        family = envelope(
            "spiders",
            case.graph,
            treewidth_lower=0,
            terminals=list(case.terminals),
            spiders=[spider.to_json() for spider in spiders],
        )
        links += [
            page.certificate(f"{name}-spiders", family),
            page.certificate(f"{name}-width", treewidth(case.graph).certificate()),
        ]
    else:
        if isinstance(case, ScriptedRun):
            page.figure(name, _line_scene(case))
        elif isinstance(case, Funnel):
            small = Funnel(4).scattered
            page.figure(name, scattering_scene(small.space, small.scattering, with_names=False))
        elif isinstance(case, Crowns):
            small, largest = case.members[4], case.members[case.largest]
            page.figure(name, scattering_scene(small.space, small.scattering, with_names=False))
            scatters = scattering_certificate(largest.space, largest.scattering)
            links.append(page.certificate(name, scatters))
        page.add(f"Counterexample: `{json.dumps(case_to_json(case), ensure_ascii=False)}`")
    if links:
        page.add("Evidence: " + ", ".join(f"[{link.split('/')[-1]}]({link})" for link in links))


def _points_scene(case: ScatteringCase) -> Scene:
    """Draw a space whose scattering is empty."""
    canvas = Canvas(case.space)
    places = canvas.places
    panel = canvas.panel("no pair scatters")
    panel.dots.append(Dots(places, BLUE, 7))
    panel.texts += [
        Text(place, label, size=10) for place, label in zip(places, case.space.labels, strict=True)
    ]
    return Scene([panel])


def _line_scene(case: ScriptedRun) -> Scene:
    """Draw an instance on the line. Its places are evenly spaced, since their scales differ widely."""
    line = case.line
    places = sorted({*line.points, *line.centers})
    panel = Panel(f"an instance on the line, k = {line.k} (not to scale)", side=34 * len(places))
    panel.lines.append(Lines(np.array([[(0, 0), (len(places) - 1, 0)]], float), GREY, 1))

    def at_height(height: float, values: Iterable[Coordinate]) -> np.ndarray:
        return np.array([(places.index(value), height) for value in values], float)

    panel.dots += [
        Dots(at_height(0.3, line.points), RED, 7, "circle", "points P"),
        Dots(at_height(0, line.centers), BLUE, 7, "square", "centers F"),
        Dots(at_height(-0.3, case.start), BLACK, 7, "square", "first solution X"),
    ]
    panel.texts += [
        Text((i, 0.65), f"{float(place):g}", anchor="middle", size=8)
        for i, place in enumerate(places)
    ]
    return Scene([panel])
