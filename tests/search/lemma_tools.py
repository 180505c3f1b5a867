"""What the tests of lemmas share: the examples, forged certificates, and compilers for the exports."""

import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from scatterdim.certificates.document import FORMAT
from search import prove

EXAMPLES = Path(__file__).parents[2] / "examples"

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")


def example(name):
    return (EXAMPLES / f"{name}.lemma").read_text()


@cache
def proved_example(name):
    return prove(example(name))


def near_miss(name):
    """Return the false lemma that the example's last line names. It has no constant."""
    ((true, false),) = re.findall(r"(?m)^# Near miss: (.+)  ->  (.+)$", example(name))
    return re.sub(r"(?m)^(# Near miss|constant).*$", "", example(name)).replace(true, false)


def answer(lines, **options):
    """Prove a lemma whose lines are separated by semicolons."""
    return prove(lines.replace(";", "\n"), **options)


def forged(lemma, *steps, divisors=(), squares=()):
    proof = {"divisors": list(divisors), "steps": list(steps), "squares": list(squares)}
    heading = {"format": FORMAT, "version": 2, "kind": "lemma", "status": "proved"}
    return heading | {"lemma": lemma, "proof": proof}


def coq_errors(files, folder):
    """Compile the texts of some exports. Coq takes a second to load the reals, so all go into one file."""
    together = "".join(f"Module L{i}.\n{text}End L{i}.\n" for i, text in enumerate(files))
    assert not re.search(r"(?m)^[^(\n]*\b(Axiom|Admitted|admit|Hypothesis)\b", together)
    (folder / "all.v").write_text(files[0].splitlines()[0] + "\n" + together)
    outcome = subprocess.run(["coqc", "all.v"], cwd=folder, capture_output=True, text=True)
    return outcome.returncode and outcome.stderr[-2000:]


def compile_latex(path):
    command = ["pdflatex", "-halt-on-error", "-draftmode", path]
    subprocess.run(command, check=True, cwd=path.parent, stdout=subprocess.DEVNULL)
