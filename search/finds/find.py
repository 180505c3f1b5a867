"""`Find`, the result of `construct` and `hunt`: a scattering in a metric of some class."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from scatterdim.certificates.bundle import bundle, scattering_certificate, scattering_part
from scatterdim.certificates.document import Certificate
from scatterdim.certificates.verify import confirmed
from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.definitions.stop import Stop
from scatterdim.errors import counted
from scatterdim.exact import Number, show
from scatterdim.files.access import PathLike
from scatterdim.jsonlike import JsonObject
from scatterdim.plots.scene import Scene
from scatterdim.results import PlottableResult
from scatterdim.spaces import EuclideanSpace, GraphSpace, Space
from scatterdim.spaces.metrics import with_metric
from search.classes.graphs import GraphClass
from search.classes.named import ClassKind, MetricClass
from search.conjectures.counterexample import Counterexample, TightCase
from search.finds.weighted import WeightedGraph
from search.finds.writing import edges_in_words, write_metric

# A summary lists the pairs, and the edges, only if there are at most so many.
SHOWN_PAIRS = 40
SHOWN_EDGES = 60
# A product of more pairs than this is drawn by its factors.
DRAWN_WHOLE = 64


@dataclass(frozen=True, repr=False)
class Find(PlottableResult):
    """A scattering in a metric of some class. The checker has confirmed it, and the membership.

    Attributes
    ----------
    space : scatterdim.Space
        The metric: a weighted graph or a set of points.
    scattering : scatterdim.Scattering
        Its radius is 1, except in a counterexample, whose weights are whole numbers.
    metric_class : str or None
        The name of the class, such as "planar". It is None if no named class was asked for.
    beaten : bool or None
        After a hunt with `beat`, whether the scattering, or its whole product, is longer than that.
    complete : bool
        Whether the hunt has shown that nothing longer exists.
    covered : str
        What the hunt searched, in words.
    stop : {"complete", "beaten", "refuted", "model_exhausted", "too_large", "time_limit", "interrupted", ""}
        Why the hunt ended. It is empty for a construction.
    product : dict or None
        If a hunt's best is a product, the certificate for all of it. At most 2,048 of its pairs are
        built as `scattering`.
    conjecture : str or None
        The conjecture that the hunt tried to refute.
    counterexample : Counterexample or None
        This same metric with its invariants, if the conjecture fails on it.
    tightest : tuple
        If no graph refutes the conjecture, the few that come nearest. Each has a `source` in words, its
        `invariants` and its `space`.

    Examples
    --------
    >>> find = search.construct("planar", "0.49")
    >>> find.length, find.metric_class
    (8, 'planar')
    >>> scatterdim.verify(find.certificate()).valid
    True
    """

    space: Space
    scattering: Scattering
    metric_class: str | None
    # The part of the certificate that proves membership of the class.
    _evidence: JsonObject
    beaten: bool | None = None
    complete: bool = False
    covered: str = ""
    stop: Stop = Stop.NO_SEARCH
    product: Certificate | None = None
    conjecture: str | None = None
    counterexample: Counterexample | None = None
    tightest: tuple[TightCase, ...] = ()

    @classmethod
    def in_graph(
        cls,
        graph: WeightedGraph,
        eps: Fraction,
        within: GraphClass | None,
        labels: Sequence[str] | None = None,
    ) -> "Find":
        """Check a graph and its pairs, and return them as a find. Hunts and constructions call this.

        Parameters
        ----------
        graph : WeightedGraph
            The graph, with its weights, its radius and its pairs.
        eps : Fraction
            The ε at which the pairs scatter.
        within : GraphClass or None
            The class that the graph belongs to, if any.
        labels : sequence of str, optional
            The names of the vertices. By default they are numbered from 0.

        Returns
        -------
        Find
            Its weights are scaled so that the radius is 1.
        """
        space = graph.to_space(labels)
        if not within:
            return cls._checked(space, graph.pairs, eps, graph.pattern, None, {})
        evidence = within.evidence(graph)
        assert evidence is not None, "the graph is outside its class"
        return cls._checked(space, graph.pairs, eps, graph.pattern, within.named, evidence)

    @classmethod
    def in_points(
        cls,
        rows: Sequence[Sequence[Number]],
        eps: Fraction,
        norm: ClassKind = ClassKind.EUCLIDEAN,
        pattern: Pattern = Pattern.SCATTERING,
    ) -> "Find":
        """Check points that scatter at radius 1, and return them as a find.

        Parameters
        ----------
        rows : sequence of sequences of numbers
            The exact coordinates of x₁, p₁, x₂, p₂, …, in that order.
        eps : Fraction
            The ε at which the pairs scatter.
        norm : {"euclidean", "manhattan", "chebyshev"}
            How distances are measured, as a member of `ClassKind`.
        pattern : {"scattering", "comatching", "ladder"}
            The pattern that the pairs have, as a member of `Pattern`.

        Returns
        -------
        Find
            Its points are named x1, p1, x2, p2, ….
        """
        pairs = [(row, row + 1) for row in range(0, len(rows), 2)]
        labels = [f"{letter}{number}" for number in range(1, len(pairs) + 1) for letter in "xp"]
        points = EuclideanSpace(rows, labels)
        space = with_metric(points, norm.value)
        return cls._checked(space, pairs, eps, pattern, MetricClass(norm, points.dimension), {})

    @classmethod
    def _checked(
        cls,
        space: Space,
        pairs: Iterable[tuple[int, int]],
        eps: Fraction,
        pattern: Pattern,
        within: MetricClass | None,
        evidence: JsonObject,
    ) -> "Find":
        labelled = tuple((space.labels[x], space.labels[p]) for x, p in pairs)
        name = None if within is None else str(within)
        find = cls(space, Scattering(labelled, eps, Fraction(1), pattern), name, evidence)
        confirmed(find.certificate())
        return find

    @property
    def length(self) -> int:
        """The number of pairs."""
        return len(self.scattering)

    def certificate(self) -> Certificate:
        """Return the proof of the scattering, of the class, and of a counterexample's invariants."""
        parts = [scattering_part(self.scattering)]
        if self.metric_class is not None:
            parts.append({"kind": "membership", "class": self.metric_class, **self._evidence})
        if self.counterexample:
            _scattering, *invariants = self.counterexample.certificate()["parts"]
            parts += invariants
        if len(parts) == 1:
            return scattering_certificate(self.space, self.scattering)
        return bundle(self.space, parts)

    def _scene(self) -> Scene:
        from scatterdim.plots.scattering import scattering_scene
        from search.finds.product_picture import product_scene

        if self.counterexample:
            return self.counterexample._scene()
        if self.product and self.length > DRAWN_WHOLE:
            return product_scene(self.product)
        return scattering_scene(self.space, self.scattering)

    def write(self, path: PathLike) -> None:
        """Write the metric to a file that the other commands can read.

        Parameters
        ----------
        path : str or path
            Its ending chooses JSON, CSV or TSV, or for a graph also GraphML, GML or an edge list.
            An ending that names no format, such as .txt, gets a plain table.
        """
        write_metric(path, self.space, self.to_json())

    def to_json(self) -> JsonObject:
        """Return what ``construct --json`` and ``hunt --json`` print."""
        record = {
            "length": self.length,
            "class": self.metric_class,
            "pattern": self.scattering.pattern.value,
            **self.scattering.to_json(),
        }
        metric = self.space.metric_json()
        if "coordinates" in metric:
            record["coordinates"] = dict(zip(metric["labels"], metric["coordinates"], strict=True))
            if metric["type"] != "euclidean":
                record["metric"] = metric["type"]
        else:
            record |= {"labels": metric["labels"], "edges": metric["edges"]}
        if self.stop is not Stop.NO_SEARCH:
            record["beaten"] = self.beaten
            record["complete"] = self.complete
            record["covered"] = self.covered
            record["stop"] = self.stop.value
            record["product_length"] = self.product["length"] if self.product else None
        if self.conjecture is not None:
            record["conjecture"] = self.conjecture
            record["counterexample"] = self.counterexample and self.counterexample.to_json()
            record["tightest"] = [case.to_json() for case in self.tightest]
        return record

    def __str__(self) -> str:
        lines = self._verdict_lines()
        if self.product:
            lengths = " × ".join(str(len(part["scattering"])) for part in self.product["factors"])
            whole = (
                f"a product of {lengths} = {counted(self.product['length'], 'pair')} (certified)"
            )
            if self.product["length"] > self.length:
                lines.append(f"it is the beginning of {whole}")
            else:
                lines.append(f"it is {whole}")
        if self.length <= SHOWN_PAIRS:
            lines.append(f"pairs: {self.scattering}")
        if isinstance(self.space, GraphSpace) and len(self.space.edges) <= SHOWN_EDGES:
            lines.append(edges_in_words(self.space))
        return "\n".join(lines)

    def _verdict_lines(self) -> list[str]:
        """Say what was found, and what the search does and does not show."""
        where = self.space.describe()
        if self.metric_class:
            where += f", class {self.metric_class}"
        eps = show(self.scattering.eps)
        found = f"a {eps}-{self.scattering.pattern} of length {self.length} (certified): {where}"
        covered = f"covered: {self.covered}"
        if self.counterexample:
            return [
                str(self.counterexample),
                f"{found}, at radius {show(self.scattering.radius)}",
                f"{covered}; a smaller counterexample may exist",
            ]
        if self.conjecture is not None:
            return [
                f"no counterexample to {self.conjecture} was found",
                *(f"tight: {case}" for case in self.tightest),
                found,
                f"{covered}; this does not show that there is none",
            ]
        if self.complete:
            return [found, f"{covered}; nothing longer exists"]
        if self.stop is not Stop.NO_SEARCH:
            return [found, f"{covered}; this does not show that nothing longer exists"]
        return [found]
