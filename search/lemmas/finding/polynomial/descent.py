"""Move values in floats until they meet some polynomial inequalities.

The squared violations are minimised by the method of Levenberg and Marquardt, with a second-order
correction. SciPy's solvers are not used, since these systems have inequalities, fewer equations than
variables, and often dependent ones. Damped steps of least norm cope with all three.
"""

import math
from collections.abc import Mapping

import numpy as np

from search.lemmas.checking.facts import Inequality
from search.lemmas.checking.polynomials import Monomial

# An inequality counts as met if a step of this length would meet it. A small violation alone would
# not do, since x² ≤ 0 would then allow x = 10⁻⁶.
TOLERANCE = 1e-12
# A violation is ignored up to this share of the inequality's terms.
ROUNDING_ERROR = 1e-15
# The damping never falls below this share of the matrix's diagonal.
LEAST_DAMPING = 1e-14
MAX_STEPS = 120
# The inequalities that a step must heed are found in up to this many rounds.
MAX_ROUNDS = 6
# The descent is given up if so many steps have not cut the violation by this share.
PATIENCE = 7
LEAST_PROGRESS = 0.05
# A value beyond this is taken for divergence.
LARGEST_VALUE = 1e12


class System:
    """Inequalities as arrays. The *gap* of each is positive where it is violated.

    `rows` has the coefficients of each inequality, and `places` the place of each variable.
    """

    def __init__(
        self, rows: Mapping[Inequality, dict[Monomial, float]], places: Mapping[str, int]
    ) -> None:
        # Two opposite inequalities make one equation.
        kept: list[Inequality] = []
        equations = set()
        with_terms: dict[frozenset[tuple[Monomial, float]], Inequality] = {}
        for fact, row in rows.items():
            opposite = with_terms.get(frozenset((m, -value) for m, value in row.items()))
            if opposite and not fact.strict:
                equations.add(opposite)
                continue
            kept.append(fact)
            if not fact.strict:
                with_terms[frozenset(row.items())] = fact
        self._is_equation = np.array([fact in equations for fact in kept], dtype=bool)
        self._is_strict = np.array([fact.strict for fact in kept], dtype=bool)
        terms = [
            (row, coefficient, [places[name] for name, n in monomial for _ in range(n)])
            for row, fact in enumerate(kept)
            for monomial, coefficient in rows[fact].items()
        ]
        self._rows = np.array([row for row, _, _ in terms], dtype=int)
        self._coefficients = np.array([coefficient for _, coefficient, _ in terms])
        # Each term has the places of its factors. The place after the last variable holds the number 1.
        width = max((len(factors) for _, _, factors in terms), default=0)
        self._factors = np.full((width, len(terms)), len(places))
        for term, (_, _, factors) in enumerate(terms):
            self._factors[: len(factors), term] = factors

    def _gaps(self, values: np.ndarray, margin: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the gaps, and the violations beyond what rounding explains."""
        terms = self._coefficients * np.append(values, 1)[self._factors].prod(axis=0)
        gaps = margin * self._is_strict - np.bincount(self._rows, terms, len(self._is_strict))
        noise = ROUNDING_ERROR * np.bincount(self._rows, np.abs(terms), len(gaps))
        return gaps, np.maximum(np.where(self._is_equation, np.abs(gaps), gaps) - noise, 0)

    def _jacobian(self, values: np.ndarray) -> np.ndarray:
        factors = np.append(values, 1)[self._factors]
        slopes = np.empty_like(factors)
        for slot in range(len(factors)):
            slopes[slot] = factors[:slot].prod(axis=0) * factors[slot + 1 :].prod(axis=0)
        shape = (len(self._is_strict), len(values) + 1)
        cells = self._rows * shape[1] + self._factors
        entries = np.bincount(
            cells.ravel(), (slopes * self._coefficients).ravel(), math.prod(shape)
        )
        return entries.reshape(shape)[:, :-1]

    def _step(self, jacobian: np.ndarray, gaps: np.ndarray, damping: float) -> np.ndarray:
        """Minimise the squared violations of the linearised facts, plus the damped length of the step."""
        rows = (gaps > 0) | self._is_equation
        for _ in range(MAX_ROUNDS):
            heeded = jacobian[rows]
            normal = heeded @ heeded.T
            normal += np.diag(damping + LEAST_DAMPING * normal.diagonal())
            step = heeded.T @ np.linalg.solve(normal, gaps[rows])
            before, rows = rows, (gaps > jacobian @ step) | self._is_equation
            if np.array_equal(before, rows):
                break
        return step

    @np.errstate(all="ignore")
    def descend(
        self, values: np.ndarray, is_free: np.ndarray, margin: float
    ) -> tuple[np.ndarray, bool]:
        """Change the free values to lessen the violations. Return them, and whether none is left."""
        gaps, violations = self._gaps(values, margin)
        history = [np.linalg.norm(violations)]
        damping = 0.1
        for number in range(MAX_STEPS):
            jacobian = self._jacobian(values)
            if np.all(violations <= TOLERANCE * np.minimum(np.linalg.norm(jacobian, axis=1), 1)):
                return values, True
            if number >= PATIENCE and not history[-1] < (1 - LEAST_PROGRESS) * history[-PATIENCE]:
                break
            jacobian *= is_free
            try:
                step = self._step(jacobian, gaps, damping * history[-1])
                moved_gaps, after = self._gaps(values + step, margin)
                if not np.linalg.norm(after) < history[-1] / 2:
                    # The facts curve away from their tangents, so aim again with that curvature.
                    step = self._step(jacobian, moved_gaps + jacobian @ step, damping * history[-1])
                    moved_gaps, after = self._gaps(values + step, margin)
            except np.linalg.LinAlgError:
                break
            size = np.linalg.norm(after)
            if size < history[-1] and np.abs(values + step).max(initial=0) < LARGEST_VALUE:
                values, gaps, violations = values + step, moved_gaps, after
                damping /= 5
            else:
                damping = max(10 * damping, 0.01)
            history.append(np.linalg.norm(violations))
        return values, False
