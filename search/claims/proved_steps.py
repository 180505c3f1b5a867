"""The steps of the paper that go to `prove`: its lemma files, and its chains of inequalities.

Each file in `lemmas/` ends with a comment `# Near miss: OLD  ->  NEW`. With that small change the
lemma is false, which shows that the file does not state something trivial.
"""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from scatterdim.errors import InputError, shorten
from scatterdim.exact import ratio
from scatterdim.running.budget import Budget
from scatterdim.running.timeout import OutOfTime
from search.lemmas.api import prove
from search.lemmas.result import LemmaResult
from search.lemmas.showing.example import Irrational
from search.lemmas.showing.outline import used_names

_FOLDER = files("search.claims") / "lemmas"
_NEAR_MISS = re.compile(r"^# Near miss: (.+)  ->  (.+)\n", re.MULTILINE)
_RESULTS: dict[str, LemmaResult] = {}

# A chain has no other characters, so it cannot bring a comment or a further line into its lemma.
_CHAIN = re.compile(r"(?:[0-9ek.+*/^() -]|[<>]=?)+")


@dataclass(frozen=True)
class LemmaFile:
    """The `text` of a lemma file, and the false lemma that its `near_miss` makes of it."""

    text: str
    near_miss: str


@cache
def lemma_file(name: str) -> LemmaFile:
    text = (_FOLDER / name).read_text(encoding="utf-8")
    ((true, false),) = _NEAR_MISS.findall(text)
    return LemmaFile(text, _NEAR_MISS.sub("", text).replace(true, false))


def lemma_names() -> list[str]:
    return sorted(entry.name for entry in _FOLDER.iterdir() if entry.name.endswith(".lemma"))


def proof_of(name: str, time_limit: float | None = None) -> LemmaResult:
    """Prove a lemma file. Several claims share one, so the answer is kept unless it is open."""
    if name not in _RESULTS or _RESULTS[name].status == "open":
        _RESULTS[name] = prove(lemma_file(name).text, time_limit=time_limit)
    return _RESULTS[name]


def is_metric_step(name: str) -> bool:
    """Say whether the file's proof uses more about the space than that distances are not negative."""
    outline = proof_of(name)._evidence.outline
    lemma = outline.problem.lemma
    if lemma.combinations or any(
        base.variables & {*lemma.points} for base in outline.squares.values()
    ):
        return True
    axioms = outline.problem.axioms
    # The parts of an axiom are named after it, with a dot.
    used = (axioms.get(fact.partition(".")[0]) for fact in used_names(outline.root))
    return any(axiom and axiom.rule != "nonnegative" for axiom in used)


def chain_counterexample(chain: str, time_limit: float | None = None) -> dict[str, str] | None:
    """Return None if `prove` proves the chain for all 0 < e < 1 and k ≥ 1.

    Otherwise return the first `link` that it refutes, with the values of `e` and `k`. A chain that
    cannot be read, or that is neither proved nor refuted, raises `InputError`. The time limit raises
    `OutOfTime`.
    """
    budget = Budget(time_limit)
    for link in _links(chain):
        lines = ["parameter 0 < e < 1", "parameter k >= 1", f"claim {link}"]
        try:
            result = prove("\n".join(lines), time_limit=budget.remaining)
        except InputError as error:
            _, _, reason = str(error).partition(": ")  # the lemma's line means nothing here
            raise InputError(f"the chain {shorten(chain)}: {reason}") from None
        if result.counterexample:
            values = result.counterexample.values.items()
            exact = {name: x.text if isinstance(x, Irrational) else ratio(x) for name, x in values}
            return {"link": link} | exact
        if result.status == "open":
            if budget.spent:
                raise OutOfTime
            raise InputError(f"the chain {shorten(chain)} was neither proved nor refuted")
    return None


def _links(chain: str) -> list[str]:
    """Split a chain such as `a <= b < c` into `a <= b` and `b < c`."""
    pieces = re.split("([<>]=?)", chain)
    if len(pieces) == 1 or not _CHAIN.fullmatch(chain):
        raise InputError(f"the chain {shorten(chain)} must join terms in e and k by <, <=, > or >=")
    return ["".join(pieces[start : start + 3]).strip() for start in range(0, len(pieces) - 1, 2)]
