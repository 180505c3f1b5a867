"""Running CP-SAT safely: within a budget, open to Ctrl-C, and with its answers read as integers."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from scatterdim.budget import Budget


@dataclass(frozen=True)
class Solved:
    """What CP-SAT says. Callers recheck any solution exactly."""

    solver: Any
    found: bool
    complete: bool

    def chosen(self, variables: Any) -> list[int]:
        return [i for i, variable in enumerate(variables) if self.solver.value(variable)]

    @property
    def ceiling(self) -> int:
        """The proved bound on an integer maximum; CP-SAT may give 24.999… for 25."""
        return math.floor(self.solver.best_objective_bound + 1e-4)


def solve(model: Any, budget: Budget, *, seed: int = 0, jobs: int = 1, **tuning: Any) -> Solved:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = jobs
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.max_time_in_seconds = min(budget.remaining, 1e9)
    # Its own handler breaks every later Ctrl-C in the process.
    solver.parameters.catch_sigint_signal = False
    # This presolve step has called wrong answers optimal on models with large coefficients.
    solver.parameters.presolve_inclusion_work_limit = 0
    for name, value in tuning.items():
        setattr(solver.parameters, name, value)
    with ThreadPoolExecutor(1) as pool:  # Python handles signals only while the main thread is free
        running = pool.submit(solver.solve, model)
        try:
            while not (wait([running], timeout=0.05).done or budget.spent):
                budget.progress("CP-SAT is searching")
        finally:
            while not running.done():
                solver.stop_search()
                wait([running], timeout=0.05)
    status = running.result()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejected the model: {model.validate()}")
    return Solved(
        solver,
        found=status in (cp_model.OPTIMAL, cp_model.FEASIBLE),
        complete=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE),
    )
