"""Finite k-center as the paper's game: cover the witnesses, and let a farther point refute that."""

import numpy as np

from epas.certified import tuning
from epas.certified.incumbent import Incumbent
from epas.certified.solutions.cover_kernels import cover_search
from epas.certified.solutions.witnesses import RIM_WIDTH, Radius, Traces, Witnesses
from epas.frame import LARGEST
from epas.problem import FiniteProblem
from scatterdim import oracles
from scatterdim.definitions.requests import Request
from scatterdim.spaces import GraphSpace
from scatterdim.spaces.threshold import with_sides

ORACLE = oracles.Verified(oracles.Finite())
# The centers that the oracle chooses among all meet the requests, so this only absorbs rounding.
ETA = 1e-6


class Game:
    """`rows` are the centers of the last round, as positions in F."""

    def __init__(self, best: Incumbent[FiniteProblem]) -> None:
        self.best = best
        self.problem = best.problem
        self.witnesses = Witnesses(best)
        self.rows = self.problem.rows_of(best.centers)
        self._answers: dict[bytes, int] = {}

    def descend(self, step: float, steps: int) -> None:
        """Lower the radius by this share, and by less and less where so many steps find no cover."""
        best = self.best
        finest = max(tuning.LAST_RADIUS_STEP, tuning.RADIUS_STEP_PER_EPS * float(best.eps))
        while step >= finest and best.value > 0 and not best.budget.spent:
            if self.play(Radius.near(best.value * (1 - step)), steps):
                step /= 2

    def play(self, radius: Radius, steps: int) -> Traces | None:
        """The traces on which the search finds no cover, or None once a solution is within the radius."""
        while True:
            traces = self.witnesses.traces(radius)
            columns = self._cover(traces, steps)
            if columns is None or self.best.budget.spent:
                return traces
            if self.answer(traces, columns):
                return None
            self.best.report()

    def _cover(self, traces: Traces, steps: int) -> np.ndarray | None:
        columns = np.unique(traces.column_of[self.rows])
        others = np.setdiff1d(np.arange(len(traces.rows)), columns)
        columns = np.append(columns, others[: self.problem.k - len(columns)])
        weights = np.ones(len(traces.points), np.int64)
        spared = self.problem.outliers
        if len(columns) == len(traces.rows):
            return columns if (traces.matrix.sum(axis=1) == 0).sum() <= spared else None
        work = len(columns) + traces.matrix.nnz // len(columns) + 1
        while steps > 0 and not self.best.budget.spent:
            dice = self.best.random.random(min(steps, tuning.COVER_SLICE_WORK // work + 1))
            steps -= len(dice)
            if cover_search(traces.by_point, traces.by_column, columns, weights, spared, dice):
                return columns
        return None

    def answer(self, traces: Traces, columns: np.ndarray) -> bool:
        """Is this cover of the witnesses one of all points? If not, some that refute it join them."""
        problem = self.problem
        cover = traces.matrix[:, columns]
        missed = int((cover.sum(axis=1) == 0).sum())
        self.rows = self._centered(traces, traces.rows[columns])
        centers = problem.from_exact(problem.exact(problem.centers[self.rows]))
        distances, owners = problem.served(problem.rows_of(centers))
        costs = distances * self.witnesses.priorities
        is_refuting = costs >= traces.radius.value * (1 - RIM_WIDTH)
        is_refuting[self.witnesses.points] = False
        refuting = np.flatnonzero(is_refuting)
        spared = problem.outliers - missed
        if len(refuting) <= spared:
            self.best.replace(centers)
            return True
        refuting = refuting[np.argsort(-costs[refuting], kind="stable")]
        farthest = spared + np.unique(owners[refuting[spared:]], return_index=True)[1]
        self.witnesses.add(np.append(refuting[:spared], refuting[farthest]))
        self.best.offer(centers, float(np.sort(costs)[-1 - problem.outliers]))
        return self.best.value < traces.radius.value * (1 - RIM_WIDTH)

    def _centered(self, traces: Traces, rows: np.ndarray) -> np.ndarray:
        """Each witness makes its request of the nearest center that covers it, and the oracle answers."""
        problem = self.problem
        space = problem.finite
        is_slow = isinstance(space, GraphSpace) and space.has_slow_keys
        if is_slow or not len(traces.points) or self.witnesses.are_everyone:
            return rows
        covered = traces.everyone[:, rows].toarray()
        costs = np.array([self.witnesses.costs(point, rows) for point in traces.points.tolist()])
        owners = np.where(covered, costs, np.inf).argmin(axis=1)
        owners[~covered.any(axis=1)] = -1
        by_point = traces.everyone.tocsr()
        centered = rows.copy()
        for cluster in np.unique(owners[owners >= 0]):
            members = np.flatnonzero(owners == cluster)
            meeting = np.flatnonzero(np.bincount(by_point[members].indices) == len(members))
            points = traces.points[members]
            if len(meeting) > 1:
                answer = self._answers.get(points.tobytes())
                if answer is None or answer not in meeting:
                    answer = self._ask_oracle(points, meeting, traces.radius)
                centered[cluster] = self._answers[points.tobytes()] = answer
        return centered

    def _ask_oracle(self, points: np.ndarray, rows: np.ndarray, radius: Radius) -> int:
        problem = self.problem
        radii = radius.value * (1 + ETA) / self.witnesses.priorities[points]
        radii = np.ldexp(radii, problem.frame.scale)
        if not ((radii > 1 / LARGEST) & (radii < LARGEST)).all():
            return int(rows[0])
        centers = problem.centers[rows[:: len(rows) // tuning.ORACLE_CENTERS + 1]]
        among = with_sides(problem.finite, problem.finite.points, centers)
        labels = [problem.labels[point] for point in points]
        center = ORACLE(among, list(map(Request, labels, radii.tolist())), ETA).center
        if center is None:
            return int(rows[0])
        return int(np.searchsorted(problem.centers, among.center_index(center)))
