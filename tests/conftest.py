import json
import os
from typing import NamedTuple

# The suite runs one process a core; more BLAS threads only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

import glmrel
from glmrel.cli import main

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def refused(self, *fragments):
        """Whether this is bad input's one message, with each fragment in it."""
        assert (self.status, self.out) == (2, ""), self
        assert self.err.count("Error:") == 1 and "Traceback" not in self.err
        return all(fragment in self.err for fragment in fragments)


@pytest.fixture(autouse=True)
def at_the_root(request, monkeypatch):
    """Tests name their inputs as from the project's root."""
    monkeypatch.chdir(request.config.rootpath)


@pytest.fixture
def run(capsys, monkeypatch):
    """Run the command line in this process."""
    monkeypatch.setenv("GLMREL_DEBUG", "1")

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return command


@pytest.fixture(scope="session")
def musa1():
    return glmrel.load("musa1")


@pytest.fixture(scope="session")
def musa3():
    return glmrel.load("musa3")
