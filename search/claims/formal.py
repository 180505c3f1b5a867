"""The Coq development in `coq/`: which theorem proves which claim, and the check of them all.

The check compiles the files from nothing in a temporary folder. It then has Coq confirm that each
theorem has the type that `Statements.v` gives it, and list the axioms on which they rest.
"""

import re
import shutil
import subprocess
import tempfile
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import CycleError, TopologicalSorter
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from scatterdim.errors import InputError, Refuted, counted, require
from scatterdim.jsonlike import JsonObject

# The theorem that proves each claim whole, or its repair if it has one.
THEOREMS = {
    "1.3": "theorem_1_3",
    "1.4": "theorem_1_4",
    "1.5": "theorem_6_9",
    "1.6": "theorem_1_6",
    "1.7": "theorem_1_7",
    "1.8": "theorem_1_8",
    "3.1": "fact_3_1",
    "3.3": "fact_3_3",
    "3.4": "observation_3_4",
    "4.3": "lemma_4_3",
    "4.4": "lemma_4_4",
    "5.1": "observation_5_1",
    "5.2": "lemma_5_2",
    "5.3": "lemma_5_3",
    "5.4": "lemma_5_4",
    "5.5": "lemma_5_5",
    "5.6": "lemma_5_6",
    "5.8": "observation_5_8",
    "5.10": "lemma_5_10",
    "6.1": "observation_6_1",
    "6.2": "corollary_6_2",
    "6.3": "lemma_6_3",
    "6.4": "theorem_6_4",
    "6.5": "lemma_6_5",
    "6.7": "claim_6_7",
    "6.8": "claim_6_8",
    "6.9": "theorem_6_9",
    "6.11": "theorem_1_6",
    "6.13": "lemma_6_13",
    "6.15": "lemma_6_15",
    "6.16": "lemma_6_16",
    "6.17": "lemma_6_17",
    "tree-bound": "tree_bound",
}
# The theorems that belong to no claim, with what each is about.
FURTHER_THEOREMS = {
    "preparation": "Lines 1, 2 and 7 of Algorithm 1 can be carried out.",
    "power_center_after_any": "The power center meets the hypothesis of the repaired 6.17.",
    "graph_metric": "The bounds for graphs are bounds for their metrics.",
    "chebyshev_bound": "Our bound for the Chebyshev distance.",
    "product_scatters": "The product construction gives a scattering.",
    "table_rule": "The table rule of the dimension certificates is sound.",
    "line_instance": "The line meets the hypotheses of 1.3, and of our bounds for trees and Chebyshev space.",
    "run_instance": "A short run of Algorithm 1 meets those of 1.8.",
    "plane_instance": "A game in the plane meets those of 1.7.",
    "spider_instance": "A graph with two spiders meets those of 6.3.",
    "path_instance": "A path meets those of 1.4 and 6.9.",
}
# Why each other numbered statement has no theorem.
WITHOUT_THEOREM = {
    "1.1": "It joins 1.8 to 1.3, 1.4, 1.6 and 1.7, and adds running times, which are not covered.",
    "1.2": "It applies 1.1 to particular norms, and is about running times too.",
    "6.6": "It is about the tree inside the proof of 6.5, and is proved there only in the form that 6.5 needs.",
    "6.10": "It is cited, and is a hypothesis of 1.6.",
    "6.12": "It is cited. Our proof of 1.7 uses the power center in its place.",
    **dict.fromkeys(["3.2", "3.5", "4.1", "4.2", "5.7", "5.9", "6.14"], "It is a definition."),
}
# These axioms of Coq's standard library give the real numbers, excluded middle and choice.
STANDARD_AXIOMS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "ClassicalEpsilon.constructive_indefinite_description",
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
}
# So many files are compiled at once.
JOBS = 2
# An error message of Coq is cut to this length.
LONGEST_MESSAGE = 600

_LIBRARY = "Scatter"
_IMPORTS = re.compile(rf"From {_LIBRARY} Require (?:Import |Export )?([\w\s]+)\.")
_THEOREM = re.compile(r"^Theorem (\w+) :", re.MULTILINE)
_COMMENT = re.compile(r"\(\*.*?\*\)", re.DOTALL)
_UNPROVED = re.compile(r"\b(?:Admitted|admit|Axioms?|Parameters?|Conjectures?)\b")


class CoqVerdict(NamedTuple):
    """The `axioms` on which the theorems rest, or the `reason` why the development fails."""

    axioms: list[str]
    reason: str | None = None

    def __str__(self) -> str:
        if self.reason:
            return f"Coq: FAILED: {self.reason}"
        theorems = counted(len(theorem_names()), "theorem")
        return f"Coq: {theorems} are proved, from {counted(len(self.axioms), 'standard axiom')}"

    def to_json(self) -> JsonObject:
        return {"valid": self.reason is None, "axioms": self.axioms, "reason": self.reason}


def theorem_names() -> list[str]:
    return list(dict.fromkeys([*THEOREMS.values(), *FURTHER_THEOREMS]))


def sources() -> dict[str, str]:
    """Return the text of each of the development's files, by the name of its module."""
    entries = (
        entry for entry in (files("search.claims") / "coq").iterdir() if entry.name.endswith(".v")
    )
    return {entry.name.removesuffix(".v"): entry.read_text(encoding="utf-8") for entry in entries}


def modules_of_theorems(texts: dict[str, str]) -> dict[str, str]:
    return {name: module for module, text in texts.items() for name in _THEOREM.findall(text)}


def check_development(texts: dict[str, str]) -> CoqVerdict:
    """Compile these files, and check each theorem's statement and assumptions."""
    if not shutil.which("coqc"):
        raise InputError("--coq needs Coq's compiler coqc, version 8.16; Debian has it as 'coq'")
    try:
        for module, text in sorted(texts.items()):
            unproved = _UNPROVED.search(_COMMENT.sub("", text))
            require(not unproved, f"{module}.v has the word {unproved and unproved[0]}")
        texts = texts | {"Audit": _audit(modules_of_theorems(texts))}
        with tempfile.TemporaryDirectory() as folder:
            axioms = _axioms_in(_compile_all(texts, Path(folder))["Audit"])
        unknown = sorted(set(axioms) - STANDARD_AXIOMS)
        require(not unknown, f"the theorems assume {', '.join(unknown)}")
    except Refuted as failure:
        return CoqVerdict([], str(failure))
    return CoqVerdict(axioms)


def _audit(modules: dict[str, str]) -> str:
    """Return a file that proves all statements at once, and prints what that proof assumes."""
    names = theorem_names()
    for name in names:
        require(name in modules, f"no file has the theorem {name}")
    required = " ".join(["Statements", *sorted({modules[name] for name in names})])
    proofs = ", ".join(f"({modules[name]}.{name} : Statements.{name})" for name in names)
    # The library is not imported, so that each axiom is printed with the name of its module.
    return f"From {_LIBRARY} Require {required}.\nDefinition all := ({proofs}).\nPrint Assumptions all.\n"


def _axioms_in(output: str) -> list[str]:
    """Each assumption starts a line, and its type is indented if it takes further lines."""
    lines = [line for line in output.splitlines() if line[:1].strip()]
    headings = (["Axioms:"], ["Closed under the global context"])
    require(lines[:1] in headings, "Coq's list of assumptions cannot be read")
    return sorted(line.split()[0] for line in lines[1:])


def _compile_all(texts: dict[str, str], folder: Path) -> dict[str, str]:
    """Compile each file as soon as those that it needs are done, and return what each prints."""
    needs = {module: " ".join(_IMPORTS.findall(text)).split() for module, text in texts.items()}
    for module, text in texts.items():
        missing = sorted(set(needs[module]) - texts.keys())
        require(not missing, f"{module}.v needs {', '.join(missing)}, which is missing")
        (folder / f"{module}.v").write_text(text, encoding="utf-8")
    order = TopologicalSorter(needs)
    try:
        order.prepare()
    except CycleError:
        raise Refuted("the files need each other in a cycle") from None
    printed = {}
    running: dict[Future[str], str] = {}
    pool = ThreadPoolExecutor(JOBS)
    try:
        while order.is_active():
            running |= {
                pool.submit(_compile, module, folder): module for module in order.get_ready()
            }
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                module = running.pop(future)
                printed[module] = future.result()
                order.done(module)
    finally:
        pool.shutdown(cancel_futures=True)
    return printed


def _compile(module: str, folder: Path) -> str:
    command = ["coqc", "-q", "-Q", ".", _LIBRARY, f"{module}.v"]
    outcome = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    message = " ".join(outcome.stderr.split())[:LONGEST_MESSAGE]
    require(not outcome.returncode, f"{module}.v does not compile: {message}")
    return outcome.stdout
