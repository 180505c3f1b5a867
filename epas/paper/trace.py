"""The record of one run of Algorithm 1."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from epas.paper.seeding import Seeding
from scatterdim.definitions.requests import Site, site_to_json
from scatterdim.definitions.stop import Word
from scatterdim.definitions.verdict import Verdict
from scatterdim.jsonlike import JsonObject
from scatterdim.oracles import Oracle, Request, Triple, check_algorithmic_scattering
from scatterdim.plots.scene import Scene
from scatterdim.results import Drawn
from scatterdim.spaces import AnySpace, finite_part


class Outcome(Word):
    """How a run ended."""

    RUNNING = ""
    SUCCESS = "success"
    # The oracle found no center for some cluster's requests.
    FAILED = "failed"
    # More than k points were marked, so the guess of OPT is too low.
    TOO_MANY_MARKED = "too_many_marked"
    NOTHING_TO_SAMPLE = "nothing_to_sample"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Step:
    """One iteration: the solution before it, what was drawn, and the oracle's reply (None: fail)."""

    centers: tuple[Site, ...]
    value: float
    distances: np.ndarray
    subgradient: np.ndarray
    probabilities: np.ndarray
    cluster: int
    request: Request
    center: Site | None


class Run(Drawn):
    """The record of one run of Algorithm 1, which fills it as it goes.

    Attributes
    ----------
    outcome : {"success", "failed", "too_many_marked", "nothing_to_sample", "time_limit", "interrupted"}
    centers : tuple
        The best solution that the run passed through.
    value : float
        Its norm.
    u : numpy.ndarray
        The upper bounds of line 1.
    marked : list of str
        The points that line 3 marks.
    steps : list of Step
        For each iteration: the `centers`, `value` and `distances` before it, its `subgradient` and
        `probabilities`, the `cluster` and `request` drawn, and the oracle's `center`.

    Examples
    --------
    >>> run = epas.run_algorithm(nx.path_graph(12), 2, norms.Median(), eps="1/4", opt=18)
    >>> all(run.check_scattering(cluster) for cluster in range(2))
    True
    """

    def __init__(self, space: AnySpace, oracle: Oracle, eps: Fraction, seeding: Seeding) -> None:
        self._space = space
        self._oracle = oracle
        self.eps = eps
        self.opt = seeding.opt
        self.u = seeding.u
        self.marked = [seeding.labels[p] for p in seeding.marked]
        self.seeds = [Request(seeding.labels[p], float(seeding.u[p])) for p in seeding.marked]
        self.steps: list[Step] = []
        self.centers: tuple[Site, ...] = ()
        self.value = math.inf
        self.outcome = Outcome.RUNNING

    def visit(self, centers: list[Site], value: float) -> float:
        """For the algorithm: note a solution, and hand its norm back."""
        if value < self.value:
            self.centers = tuple(centers)
            self.value = value
        return value

    def end(self, outcome: str) -> "Run":
        """For the algorithm: note how the run ended."""
        self.outcome = Outcome(outcome)
        return self

    @property
    def succeeded(self) -> bool:
        """Whether it came within 1+ε of the OPT given."""
        return self.outcome is Outcome.SUCCESS

    def scattering(self, cluster: int) -> list[Triple]:
        """The cluster's requests, each with the center that it refuted."""
        return [
            Triple(step.centers[cluster], *step.request)
            for step in self.steps
            if step.cluster == cluster
        ]

    def check_scattering(self, cluster: int) -> Verdict:
        """These form an algorithmic ε/5-scattering, as the proof of Lemma 5.2 says."""
        triples = self.scattering(cluster)
        seeds = self.seeds[cluster : cluster + 1]
        return check_algorithmic_scattering(
            self._space, triples, self.eps / 5, self._oracle, seeds=seeds
        )

    def _scene(self) -> Scene:
        from epas.plot import run_scene

        return run_scene(finite_part(self._space), self)

    @property
    def _drawn_vertices(self) -> int:
        return len(finite_part(self._space))

    def to_json(self) -> JsonObject:
        steps = [
            {
                "centers": [site_to_json(center) for center in step.centers],
                "norm": step.value,
                "subgradient": step.subgradient.tolist(),
                "sample": step.request.point,
                "cluster": step.cluster,
                "request": list(step.request),
                "center": site_to_json(step.center),
            }
            for step in self.steps
        ]
        u = [value if value < math.inf else None for value in self.u.tolist()]
        return {
            "outcome": self.outcome.value,
            "eps": float(self.eps),
            "opt": self.opt,
            "u": u,
            "marked": self.marked,
            "steps": steps,
        }

    def __str__(self) -> str:
        return f"Algorithm 1 with OPT = {self.opt:g}: {self.outcome} after {len(self.steps)} iterations"
