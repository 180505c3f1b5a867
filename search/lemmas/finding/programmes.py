"""Settle a lemma that is one large linear programme, such as a factor-revealing one.

z3's exact simplex method takes minutes on a few hundred dense constraints. So here HiGHS solves the
programme in floats, and the equations of its vertex are then solved exactly.

A best constant is found by Dinkelbach's method ("On nonlinear fractional programming"). The worst
counterexample for one value of the constant fails up to some further value, which is tried next.
The first value that has no counterexample is best.
"""

from contextlib import suppress
from fractions import Fraction

from search.lemmas.checking.checker import half_open_range, holds
from search.lemmas.checking.facts import CLAIM, Inequality, LemmaProblem, ZeroDivisor, conjuncts
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.proofs import LemmaProof
from search.lemmas.checking.syntax import Geometry, Lemma
from search.lemmas.checking.values import Assignment
from search.lemmas.finding.constant import FIRST_VALUES, ConstantThreshold, just_beside
from search.lemmas.finding.extremes import is_linear, needed_premises, with_true_extremes
from search.lemmas.finding.factors import (
    HIGHS_TOLERANCES,
    coprime,
    find_sum,
    null_vector,
    scaled_terms,
)
from search.lemmas.finding.samples import as_assignment
from search.lemmas.finding.smt import Z3Session

# A programme is large if it has this many constraints, not counting axioms and signs.
LARGE = 80
# In floats, a slack or a margin below this counts as 0.
NEGLIGIBLE = 1e-11


def is_large_programme(problem: LemmaProblem) -> bool:
    """Say whether the premises are many linear inequalities, with no cases and no parameters."""
    if problem.parameters or problem.lemma.geometry is Geometry.EUCLIDEAN or not is_linear(problem):
        return False
    facts = conjuncts(*needed_premises(problem)).values()
    if not all(isinstance(fact, Inequality) for fact in facts):
        return False
    return len(facts) - len(problem.axioms) - len(problem.lemma.numbers) >= LARGE


def _constraints(problem: LemmaProblem) -> list[Inequality]:
    facts = conjuncts(*needed_premises(problem)).values()
    return [fact for fact in facts if isinstance(fact, Inequality)]


def dual_proof(session: Z3Session, problem: LemmaProblem) -> LemmaProof | None:
    """Return a proof that is one sum, if HiGHS finds its factors."""
    step = find_sum(session, _constraints(problem), [], max_columns=0)
    return step and LemmaProof([], [step])


def worst_vertex(session: Z3Session, problem: LemmaProblem) -> Assignment | None:
    """Return a counterexample that meets the strict inequalities by the largest margin, or None.

    The programme is made homogeneous by a further variable, which stands for 1. So all variables can
    be scaled down until those that are not negative add up to 1, which bounds the margin.
    """
    import numpy as np  # most lemmas are proved in less time than these take to load
    from scipy.optimize import linprog

    names = list(problem.unknowns)
    # The columns are those of the unknowns, of 1 and of the margin. Each row must be at least 0.
    monomials = [*(((name, 1),) for name in names), ()]
    rows = [
        [*(terms.get(monomial, 0) for monomial in monomials), -int(fact.strict)]
        for fact in _constraints(problem)
        for terms in [scaled_terms(fact.polynomial)]
    ]
    is_homogeneous = not any(row[-2] for row in rows)
    rows.append([*(0 for _ in names), 1, -1])
    matrix = np.array(rows, dtype=float)
    answer = linprog(
        [*(0 for _ in monomials), -1],
        A_ub=-matrix,
        b_ub=np.zeros(len(rows)),
        A_eq=[[*(name not in problem.definitions for name in names), 1, 0]],
        b_eq=[1],
        bounds=(None, None),
        method="highs-ds",
        options={"time_limit": session.budget.remaining, **HIGHS_TOLERANCES},
    )
    if not answer.success or answer.x[-1] < NEGLIGIBLE:
        return None
    tight = [row for row, slack in zip(rows, answer.slack, strict=True) if slack < NEGLIGIBLE]
    *values, one, _ = null_vector(tight, answer.x)
    if one <= 0:
        return None
    values = [value / one for value in values]
    if is_homogeneous:
        values = coprime(values)
    vertex = with_true_extremes(problem, as_assignment(dict(zip(names, values, strict=True))))
    return vertex if all(holds(fact, vertex) for fact in problem.premises) else None


def best_constant(session: Z3Session, lemma: Lemma, name: str) -> ConstantThreshold | None:
    """Return the best constant by Dinkelbach's method, or None if that does not apply or fails."""
    with suppress(ZeroDivisor):
        for value in FIRST_VALUES:
            problem = LemmaProblem(lemma, value)
            if not is_large_programme(problem):
                return None
            if vertex := worst_vertex(session, problem):
                return _from_counterexample(session, lemma, name, value, vertex)
    return None


def _from_counterexample(
    session: Z3Session, lemma: Lemma, name: str, failing: Fraction, vertex: Assignment
) -> ConstantThreshold | None:
    general = LemmaProblem(lemma, half_open_range(failing, failing + 1))
    while (value := _last_failure(general, name, vertex)) not in (None, failing):
        assert value is not None
        problem = LemmaProblem(lemma, value)
        if worse := is_large_programme(problem) and worst_vertex(session, problem):
            failing, vertex = value, worse
            continue
        family = vertex | {name: just_beside(value, failing)}
        nearby = LemmaProblem(lemma, half_open_range(value, failing))
        proof = dual_proof(session, problem)
        if proof and not nearby.divisors and all(holds(fact, family) for fact in nearby.premises):
            return ConstantThreshold(value, failing, proof, family, attained=True)
        break
    return None


def _last_failure(problem: LemmaProblem, name: str, vertex: Assignment) -> Fraction | None:
    """Return the constant at which the vertex meets the claim exactly, if that is linear in it."""
    claim = conjuncts(*problem.premises).get(CLAIM)
    if not isinstance(claim, Inequality):
        return None
    powers = dict(claim.polynomial.at(vertex).by_power_of(name))
    if max(powers, default=0) != 1:
        return None
    return -powers.get(0, Polynomial()).constant_term / powers[1].constant_term
