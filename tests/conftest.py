import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from scatterdim.cli.main import run

COMMON = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
# Shrinking a solver's failure takes minutes, so only the thorough profile does it.
settings.register_profile(
    "quick", max_examples=60, derandomize=True, phases=[Phase.generate], **COMMON
)
settings.register_profile("thorough", max_examples=1500, **COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("SCATTERDIM_DATA"):
        pytest.skip("SCATTERDIM_DATA does not name the folder of public instances")
    return Path(os.environ["SCATTERDIM_DATA"]).resolve()


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""

    def call(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    def call(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return call
