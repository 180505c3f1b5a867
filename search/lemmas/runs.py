"""The answers to one lemma for several sizes, as `prove --set n=2..8` gives them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from scatterdim.errors import InputError
from scatterdim.jsonlike import JsonObject
from scatterdim.results import Result
from scatterdim.running.budget import Budget
from search.lemmas.api import prove
from search.lemmas.checking.parser import parse_lemma
from search.lemmas.result import LemmaResult, LemmaStatus
from search.lemmas.sizes import with_sizes


class LemmaRun(NamedTuple):
    sizes: dict[str, int]
    result: LemmaResult


@dataclass(frozen=True, repr=False)
class LemmaRuns(Result):
    runs: list[LemmaRun]

    @property
    def status(self) -> LemmaStatus:
        """The lemma is refuted if it is for some sizes, and proved if it is for all."""
        statuses = {run.result.status for run in self.runs}
        if LemmaStatus.REFUTED in statuses:
            return LemmaStatus.REFUTED
        return LemmaStatus.OPEN if LemmaStatus.OPEN in statuses else LemmaStatus.PROVED

    def to_json(self) -> JsonObject:
        runs = [{"sizes": sizes} | result.to_json() for sizes, result in self.runs]
        return {"status": self.status.value, "runs": runs}

    def __str__(self) -> str:
        """Give each answer's first line, and each counterexample in full."""
        lines = []
        for sizes, result in self.runs:
            headline, *details = str(result).splitlines()
            lines.append(f"{_in_words(sizes)}: {headline}")
            if result.counterexample:
                lines += [f"  {line}" for line in details]
        return "\n".join(lines)


def prove_each(text: str, all_sizes: Sequence[dict[str, int]], time_limit: float) -> LemmaRuns:
    """Prove the lemma for these sizes in turn. They share the time limit."""
    budget = Budget(time_limit)
    # An error for the last sizes should not come only after the work on all others.
    for sizes in (all_sizes[0], all_sizes[-1]):
        with _naming(sizes):
            parse_lemma(with_sizes(text, sizes))
    runs = []
    for sizes in all_sizes:
        with _naming(sizes):
            runs.append(LemmaRun(sizes, prove(text, time_limit=budget.remaining, sizes=sizes)))
    return LemmaRuns(runs)


def file_for(sizes: dict[str, int], path: Path) -> Path:
    """Put the sizes into a file's name, so that proof.json becomes proof-n4.json."""
    return path.with_stem(path.stem + "".join(f"-{name}{value}" for name, value in sizes.items()))


def _in_words(sizes: dict[str, int]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in sizes.items())


@contextmanager
def _naming(sizes: dict[str, int]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"with {_in_words(sizes)}: {error}") from None
