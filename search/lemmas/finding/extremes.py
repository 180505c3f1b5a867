"""Leave out the cases of each min, max and abs that stands only on the convex side.

The variable of a max is at least each of its terms, and at most one of them. If every other fact
gains from a smaller value, as max(a, b) ≤ c does, then the second half is needless: values that
meet all else still do once the variable is lowered to the true maximum. So the search does without
that disjunction, and a counterexample gets the true values at the end.
"""

from search.lemmas.checking.checker import holds
from search.lemmas.checking.facts import AllOf, Fact, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.values import Assignment
from search.lemmas.queries import inequalities_in, non_negative_variables


def linear_premises(problem: LemmaProblem) -> list[Fact]:
    """Return the needed premises, without the equations for the distances of combinations of points."""
    return [fact for fact in needed_premises(problem) if not fact.name.startswith("euclidean(")]


def is_linear(problem: LemmaProblem) -> bool:
    """Say whether the `linear_premises` are indeed linear in the unknowns."""
    facts = inequalities_in(*(f for f in problem.premises if f.name not in problem.axioms))
    monomials = (monomial for fact in facts for monomial in fact.polynomial.terms)
    return all(sum(n for name, n in m if name in problem.unknowns) <= 1 for m in monomials)


def needed_premises(problem: LemmaProblem) -> list[Fact]:
    """Return the premises without the needless disjunctions. They can hold exactly if all can."""
    never_negative = non_negative_variables(problem)
    # For each variable, the signs with which it may occur in the facts that are kept so far.
    signs: dict[str, set[int]] = {name: set() for name in problem.definitions}
    kept = []
    # A definition comes before each fact that uses its variable.
    for fact in reversed(problem.premises):
        if isinstance(fact, AllOf) and fact.name in problem.definitions:
            harmful = -1 if problem.definitions[fact.name].function == "min" else 1
            has_divisors = any(part.divisors for part in inequalities_in(fact))
            if harmful not in signs[fact.name] and not has_divisors:
                fact = AllOf(fact.name, fact.parts[:-1])
        kept.append(fact)
        for inequality in inequalities_in(fact):
            for name in inequality.polynomial.variables & signs.keys():
                signs[name] |= _signs_of_slope(inequality.polynomial, name, never_negative)
    return kept[::-1]


def _signs_of_slope(polynomial: Polynomial, name: str, never_negative: set[str]) -> set[int]:
    """Return the signs that the polynomial's derivative by this variable may have."""
    signs = set()
    for monomial, coefficient in polynomial.terms.items():
        others = dict(monomial)
        exponent = others.pop(name, 0)
        if exponent == 1 and others.keys() <= never_negative:
            signs.add(1 if coefficient > 0 else -1)
        elif exponent:
            return {1, -1}
    return signs


def with_true_extremes(problem: LemmaProblem, assignment: Assignment) -> Assignment:
    """Give each min, max and abs its true value, which is that of one of its terms."""
    assignment = dict(assignment)
    for fact in problem.premises:
        if not isinstance(fact, AllOf) or fact.name not in problem.definitions:
            continue
        variable = Polynomial.variable(fact.name)
        sign = Polynomial.of(1 if problem.definitions[fact.name].function == "min" else -1)
        for bound in inequalities_in(*fact.parts[:-1]):
            if bound.divisors or holds(fact, assignment):
                break
            assignment[fact.name] = (variable + sign * bound.polynomial).at(assignment)
    return assignment
