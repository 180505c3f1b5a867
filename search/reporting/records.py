"""Make the report's page of records: the longest known scattering for each class and ε."""

import itertools
from fractions import Fraction

from scatterdim.certificates.document import Certificate, read_space
from scatterdim.certificates.verify import confirmed
from scatterdim.definitions.scattering import Pattern
from scatterdim.plots.chart import line_chart
from scatterdim.plots.scene import Scene
from scatterdim.structure import formulas
from search import records
from search.classes.named import ClassKind, MetricClass
from search.constructions.families import construct
from search.hunting.api import proved_bound
from search.reporting.gallery import record_scene
from search.reporting.markdown import Markup, Page

FOLDER = "search/record_certificates"
# Only the records at this ε are drawn, so that the report stays small.
DRAWN_EPS = "0.9"

_INTRODUCTION = (
    "The longest ε-scatterings that we know. Each is a certified lower bound on the dimension of its "
    "class, and is optimal where it meets the upper bound. `make records` hunts for longer ones. "
    "The constructions are those of `scatterdim construct`. A [product](../../docs/proofs.md#products) "
    "is certified by its factors, and also in full where it has at most 2,048 pairs. "
    "`make pictures` draws every record."
)
_ON_PATTERNS = (
    "In a comatching each center is also near all later points, and in a ladder it is also far from them. "
    "Both are scatterings, so the upper bounds above hold for them too. These records come from named graphs "
    "and from short hunts, so those at small ε are likely to be far from the truth."
)
# For each kind of class, the families of `construct` that lie in it.
_FAMILIES = {
    ClassKind.TREE: ["line"],
    ClassKind.OUTERPLANAR: ["line", "cycle"],
    ClassKind.PATHWIDTH: ["line", "cycle"],
    ClassKind.TREEWIDTH: ["line", "cycle", "treewidth"],
    ClassKind.PLANAR: ["line", "cycle", "planar"],
    ClassKind.EUCLIDEAN: ["sphere"],
    ClassKind.MANHATTAN: ["diamond"],
    ClassKind.CHEBYSHEV: ["box"],
}


def _constructed(within: MetricClass, eps: str) -> int:
    """Return the greatest length that a construction reaches in this class."""
    lengths = []
    for family in _FAMILIES[within.kind]:
        width = within.parameter if family == "treewidth" else None
        dim = within.parameter if within.kind.is_norm else None
        lengths.append(construct(family, eps, width=width, dim=dim).length)
    return max(lengths)


def _upper_bound(within: MetricClass, eps: Fraction) -> formulas.Size | int | str:
    if within.kind is ClassKind.PLANAR:
        return "not explicit"
    width = 2 if within.kind is ClassKind.OUTERPLANAR else within.parameter
    return proved_bound(within, eps) or formulas.treewidth_bound(width, eps)


def _series(pattern: Pattern) -> dict[str, list[tuple[float, float]]]:
    """Return the records of each class, as points (1/ε, length)."""
    return {
        name: [(1 / float(eps), records.length(name, eps, pattern)) for eps in records.EPSILONS]
        for name in records.CLASSES_BY_PATTERN[pattern]
    }


def _growth(series: dict[str, list[tuple[float, float]]]) -> Scene:
    """Chart the records against 1/ε, for graphs and for planes."""
    planes = {name: series[name] for name in series if MetricClass.parse(name).kind.is_norm}
    graphs = {name: series[name] for name in series if name not in planes}
    return Scene(
        [
            line_chart("records in graphs", "1/ε", "length", graphs, logarithmic=True),
            line_chart("in planes (manhattan = chebyshev)", "1/ε", "length", planes),
        ]
    )


def records_page(*, beside_package: bool) -> Page:
    """Make the page, and verify each record on the way.

    A report that lies `beside_package` links to the package's certificates. Any other gets copies.
    """
    page = Page("Records", _INTRODUCTION)

    def link(text: str, stem: str, certificate: Certificate) -> str:
        if not beside_package:
            return f"[{text}]({page.certificate(stem, certificate)})"
        confirmed(certificate)
        return f"[{text}](../../{FOLDER}/{stem}.json)"

    def evidence(name: str, eps: str, pattern: Pattern) -> tuple[int | str, Markup]:
        """Return a record's number of vertices, if it is built in full, and its links."""
        page.progress("checking the record of %ss for %s at ε = %s", pattern, name, eps)
        stem = records.file_stem(name, eps, pattern)
        size: int | str = ""
        links = []
        if full := records.stored(name, eps, pattern):
            size = len(read_space(full["instance"]))
            if eps == DRAWN_EPS:
                links.append(f"[picture]({page.picture(stem, record_scene(name, eps, pattern))})")
            links.append(link("certificate", stem, full))
        if product := records.stored_product(name, eps, pattern):
            factors = "·".join(str(len(factor["scattering"])) for factor in product["factors"])
            links.append(link(f"product {factors}", f"{stem}-product", product))
        return size, Markup(", ".join(links))

    rows: list[list[object]] = []
    for name, eps in itertools.product(records.CLASSES, records.EPSILONS):
        within = MetricClass.parse(name)
        known = [_constructed(within, eps), _upper_bound(within, Fraction(eps))]
        record = Markup(f"**{records.length(name, eps):,}**")
        rows.append([name, eps, record, *known, *evidence(name, eps, Pattern.SCATTERING)])
    page.figure("growth", _growth(_series(Pattern.SCATTERING)))
    page.table(
        ["class", "ε", "record", "construction", "upper bound", "vertices", "evidence"], rows
    )

    page.add("## Comatchings and ladders", _ON_PATTERNS)
    patterns = (Pattern.COMATCHING, Pattern.LADDER)
    charts = [
        line_chart(f"records of {pattern}s", "1/ε", "length", _series(pattern))
        for pattern in patterns
    ]
    page.figure("growth-of-patterns", Scene(charts))
    rows = [
        [
            pattern,
            name,
            eps,
            Markup(f"**{records.length(name, eps, pattern):,}**"),
            *evidence(name, eps, pattern),
        ]
        for pattern, name, eps in itertools.product(
            patterns, records.PATTERN_CLASSES, records.EPSILONS
        )
    ]
    page.table(["pattern", "class", "ε", "record", "vertices", "evidence"], rows)
    return page
