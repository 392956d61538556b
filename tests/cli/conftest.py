import json
from typing import NamedTuple

import pytest

from milebound.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Outcome(ending.value.code, *capfd.readouterr())

    return run


@pytest.fixture
def triangle(tmp_path):
    """One route round the 3-4-5 triangle costs 12; a route for each customer costs 16."""
    instance = {
        "problem": "routing",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "depot": "D"}],
        "customers": [{"id": "a", "x": 3, "y": 0}, {"id": "b", "x": 3, "y": 4}],
    }
    path = tmp_path / "triangle.json"
    path.write_text(json.dumps(instance))
    return path


@pytest.fixture
def plan_file(tmp_path):
    def write(*routes):
        path = tmp_path / "given.json"
        path.write_text(json.dumps({"routes": [{"vehicle": "van", "stops": stops} for stops in routes]}))
        return path

    return write
