"""All of the paper's claims in order, and choosing among them or among a user's own."""

import dataclasses
import runpy
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from scatterdim.errors import InputError, shorten
from search.claims import algorithm, dimension, norms, oracles, remarks, spiders
from search.claims.declaration import Claim, Statement


def _place(claim: Claim) -> tuple[Any, ...]:
    number, _, suffix = claim.id.partition("-")
    return (0, *map(int, number.split(".")), suffix) if number[0].isdigit() else (1,)


PAPER = sorted(
    (
        claim
        for part in (norms, oracles, algorithm, dimension, spiders, remarks)
        for claim in part.CLAIMS
    ),
    key=_place,
)


def select(ids: Sequence[str] | None, file: Path | None) -> list[Claim]:
    known = {claim.id: claim for claim in (PAPER if file is None else _declared_in(file))}
    for name in ids or ():
        if name not in known:
            raise InputError(f"there is no claim {shorten(name)}; there are: {', '.join(known)}")
    return [known[name] for name in ids or known]


def _declared_in(file: Path) -> list[Claim]:
    """The file is the user's own program, and is run. Its faults are reported as input errors."""

    def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except Exception as error:
                if type(error).__module__.startswith("hypothesis"):  # `assume` works by raising
                    raise
                raise InputError(f"{file}: {type(error).__name__}: {error}") from None

        return call

    def checked(statement: Any) -> Any:
        if not isinstance(statement, Statement):
            return statement
        guarded(lambda: statement.cases.validate())()
        return dataclasses.replace(
            statement,
            hypothesis=guarded(statement.hypothesis),
            conclusion=guarded(statement.conclusion),
        )

    claims = [
        value for value in guarded(runpy.run_path)(str(file)).values() if isinstance(value, Claim)
    ]
    if not claims:
        raise InputError(f"{file} assigns no search.Claim to a variable")
    return [
        dataclasses.replace(c, printed=checked(c.printed), repaired=checked(c.repaired))
        for c in claims
    ]
