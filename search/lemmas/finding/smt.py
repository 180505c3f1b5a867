"""Ask z3 about facts: whether they can hold together, at which values, and which few conflict.

Questions are written as SMT-LIB text. The answers only guide the search, and none is trusted.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

import z3

from scatterdim.exact import derived, ratio
from scatterdim.running.budget import Budget
from scatterdim.running.timeout import OutOfTime
from search.lemmas.checking.facts import AllOf, Fact, Inequality, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial

# A rational value for each of some variables, usually the parameters.
Sample: TypeAlias = dict[str, Fraction]

# An irrational value in a model is replaced by a rational one, good to this many decimal places.
IRRATIONAL_PLACES = 30
# z3's own tactic qfnra-nlsat also factors polynomials. In z3 5.5, that step corrupts the memory if
# the limit on work stops it.
NONLINEAR_TACTICS = ("simplify", "purify-arith", "elim-term-ite", "tseitin-cnf", "nlsat")


def numeral(value: Fraction | int) -> str:
    """Write a rational number in SMT-LIB."""
    top, _, bottom = ratio(abs(Fraction(value))).partition("/")
    text = f"(/ {top}.0 {bottom}.0)" if bottom else f"{top}.0"
    return f"(- {text})" if value < 0 else text


class Z3Session:
    """One z3 context and one time budget, shared by all questions about a lemma.

    `symbol`, `polynomial`, `fact`, `declarations` and `assertions` return SMT-LIB text. A question
    raises `OutOfTime` once the budget is spent.
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.context = z3.Context()
        self._symbols: dict[str, str] = {}
        self._texts: dict[Fact, str] = {}

    def symbol(self, name: str) -> str:
        """Return the variable's name in SMT-LIB, which cannot spell all of ours."""
        return self._symbols.setdefault(name, f"v{len(self._symbols)}")

    def polynomial(self, polynomial: Polynomial) -> str:
        terms = []
        for monomial, coefficient in polynomial.terms.items():
            factors = [self.symbol(name) for name, exponent in monomial for _ in range(exponent)]
            terms.append(f"(* {numeral(coefficient)} {' '.join(factors)})")
        return f"(+ 0.0 {' '.join(terms)})"

    def fact(self, fact: Fact) -> str:
        if fact not in self._texts:
            if isinstance(fact, Inequality):
                relation = ">" if fact.strict else ">="
                text = f"({relation} {self.polynomial(fact.polynomial)} 0.0)"
            else:
                word = "and" if isinstance(fact, AllOf) else "or"
                text = f"({word} {' '.join(map(self.fact, fact.parts))})"
            self._texts[fact] = text
        return self._texts[fact]

    def equation(self, name: str, value: Fraction) -> z3.BoolRef:
        return z3.Real(self.symbol(name), self.context) == z3.RealVal(ratio(value), self.context)

    def declarations(self, free: Iterable[str], fixed: Sample | None = None) -> str:
        """Declare the `free` variables, and define the `fixed` ones as their values."""
        lines = [f"(declare-const {self.symbol(name)} Real)" for name in free]
        for name, value in (fixed or {}).items():
            lines.append(f"(define-fun {self.symbol(name)} () Real {numeral(value)})")
        return "".join(lines)

    def assertions(self, facts: Iterable[Fact]) -> str:
        return "".join(f"(assert {self.fact(fact)})" for fact in facts)

    def solver(self, text: str, *, nonlinear: bool = False) -> z3.Solver:
        if nonlinear:
            solver = z3.Then(*NONLINEAR_TACTICS, ctx=self.context).solver()
        else:
            solver = z3.SimpleSolver(self.context)
        solver.set(ctrl_c=False)
        solver.from_string(text)
        return solver

    def satisfiable(self, solver: z3.Solver, assumptions: Sequence[z3.BoolRef] = ()) -> bool:
        """Decide a linear question, which z3 always can, given the time."""
        answer = self._check(solver, assumptions)
        if answer == z3.unknown:
            raise OutOfTime
        return answer == z3.sat

    def attempt(self, solver: z3.Solver, work: int) -> bool | None:
        """Decide a question within so many of z3's units of work, or return None.

        Unlike a timeout, that limit gives the same answer under any load on the machine.
        """
        solver.set(rlimit=work)
        answer = self._check(solver, ())
        return None if answer == z3.unknown else answer == z3.sat

    def halt(self) -> None:
        """Interrupt z3. Another thread calls this once the budget is spent."""
        self.context.interrupt()

    def _check(self, solver: z3.Solver, assumptions: Sequence[z3.BoolRef]) -> z3.CheckSatResult:
        if self.budget.spent:
            raise OutOfTime
        # `solver.check` spends longer on converting many assumptions than z3 does on solving.
        array = (z3.Ast * len(assumptions))(*(assumption.ast for assumption in assumptions))
        code = z3.Z3_solver_check_assumptions(self.context.ref(), solver.solver, len(array), array)
        if self.budget.spent:
            raise OutOfTime
        return z3.CheckSatResult(code)

    def values(self, solver: z3.Solver, names: Iterable[str]) -> Sample:
        """Read these variables from the solver's model."""
        model = solver.model()
        found = {}
        for name in names:
            value = model.eval(z3.Real(self.symbol(name), self.context), model_completion=True)
            if z3.is_algebraic_value(value):
                value = value.approx(IRRATIONAL_PLACES)
            found[name] = derived(value.as_string())
        return found

    def at(
        self, problem: LemmaProblem, facts: Iterable[Fact], sample: Sample, more: str = ""
    ) -> z3.Solver:
        """Return a solver for the facts at fixed parameters, where they are linear.

        `more` is further SMT-LIB text for it.
        """
        declared = self.declarations(problem.unknowns, sample)
        return self.solver(declared + self.assertions(facts) + more)

    def anywhere(self, problem: LemmaProblem, facts: Iterable[Fact]) -> z3.Solver:
        """Return a nonlinear solver for the facts, with the parameters left free."""
        declared = self.declarations([*problem.unknowns, *problem.parameters])
        return self.solver(declared + self.assertions(facts), nonlinear=True)


class UnsatCores:
    """An incremental solver for subsets of `facts`, together with all `given` ones, at one sample."""

    def __init__(
        self,
        session: Z3Session,
        problem: LemmaProblem,
        sample: Sample,
        facts: Iterable[Fact],
        given: Iterable[Fact] = (),
    ) -> None:
        self._session = session
        self._selectors: dict[Fact, z3.BoolRef] = {}
        text = []
        # Each fact is guarded by a Boolean selector, and a question assumes some of the selectors.
        for position, fact in enumerate(facts):
            self._selectors[fact] = z3.Bool(f"s{position}", session.context)
            text.append(f"(declare-const s{position} Bool)")
            text.append(f"(assert (=> s{position} {session.fact(fact)}))")
        self._facts = {selector.get_id(): fact for fact, selector in self._selectors.items()}
        self._solver = session.at(problem, given, sample, "".join(text))

    def core(self, facts: Sequence[Fact]) -> list[Fact] | None:
        """Return some of these facts that contradict the given ones, or None if all can hold."""
        if self._session.satisfiable(self._solver, [self._selectors[fact] for fact in facts]):
            return None
        found = {self._facts[selector.get_id()] for selector in self._solver.unsat_core()}
        return [fact for fact in facts if fact in found]


def minimal_core(
    session: Z3Session, problem: LemmaProblem, sample: Sample, facts: list[Fact], given: list[Fact]
) -> list[Fact] | None:
    """Return a minimal set of the facts that contradicts the given ones, or None if all can hold.

    Facts are deleted one at a time from a first core, starting with the last.
    """
    core = UnsatCores(session, problem, sample, facts, given).core(facts)
    if not core:
        return core
    # A solver that has seen no other facts is much faster.
    cores = UnsatCores(session, problem, sample, core, given)
    for fact in reversed(core):
        if fact in core:
            smaller = cores.core([other for other in core if other is not fact])
            if smaller is not None:
                core = smaller
    return core
