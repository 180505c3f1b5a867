"""What a solution must hold, and what it may leave out."""

from dataclasses import dataclass

from epas.checker.forms import Power
from epas.checker.objective import Objective
from scatterdim.errors import InputError


@dataclass(frozen=True)
class Constraints:
    """The distinct vertices `fixed` are among the k centers. The `outliers` dearest points are free."""

    fixed: tuple[int, ...] = ()
    outliers: int = 0

    def require_usable(
        self, objective: Objective, *, points: int, k: int, continuous: bool
    ) -> None:
        if continuous and self != UNCONSTRAINED:
            raise InputError(
                "fixed centers and outliers need finitely many centers, not continuous space"
            )
        if len(self.fixed) > k:
            raise InputError(f"{len(self.fixed)} centers are fixed, which is more than k = {k}")
        if self.outliers >= points:
            raise InputError(f"{self.outliers} outliers would leave none of the {points} points")
        form = objective.symmetric
        if self.outliers and not (form and isinstance(form.inner, Power)):
            raise InputError(f"outliers are for sums and k-center, not for {objective.name}")

    def __str__(self) -> str:
        """To follow the value of k."""
        counts = ((len(self.fixed), "fixed center"), (self.outliers, "outlier"))
        return "".join(f", {count} {name}{'s' * (count > 1)}" for count, name in counts if count)


UNCONSTRAINED = Constraints()
