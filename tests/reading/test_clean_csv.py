"""The CSV that `glmrel show` writes: with its origin, and as version 1 wrote it."""

import json
from pathlib import Path

import pandas as pd
import pytest

import glmrel
from glmrel import FailureCounts, FailureLog

# Files that version 1 wrote, and what it read back from each.
FIRST = Path(__file__).parents[1] / "inputs/clean-v1"
EXPECTED = json.loads((FIRST / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_files_of_the_first_version_open_whole(run, name):
    found = run("show", FIRST / name, "--format", "json").json
    assert {key: found[key] for key in EXPECTED[name]} == EXPECTED[name]


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (path := tmp_path / "clean.csv").write_text(glmrel.render(data, "csv"))
        return path

    return save


@pytest.mark.parametrize(
    "data",
    [
        FailureLog([3], origin="2025-03-01"),
        FailureLog([3, 4], 2, unit="hours", origin=pd.Timestamp("2025-03-01", tz="Asia/Tokyo")),
        FailureCounts([3, 4], 7, origin="2025-03-01T01:02:03.5", covariates={"origin": ["a", "b"]}),
    ],
)
def test_the_origin_is_kept(saved, data):
    again = glmrel.load(saved(data))
    assert again == data and (again.origin, again.end) == (data.origin, data.end)
    assert str(again.covariates) == str(data.covariates)


def test_options_take_dates_or_times(saved):
    path = saved(FailureLog([1, 2, 3, 4], origin="2025-03-01", covariates={"a": list("xxyy")}))
    for window in ({"since": 2, "until": "12"}, {"since": "2025-03-03", "until": "2025-03-12"}):
        log = glmrel.load(path, **window)
        assert log == FailureLog([1, 3, 4], 2) and log.origin == pd.Timestamp("2025-03-03")
    assert glmrel.load(path, skip=2, unit="hours").origin == pd.Timestamp("2025-03-04")
    assert glmrel.load(path, where="a=y").origin is None
    for starts in ([0, 3], ["2025-03-01", "2025-03-04"]):
        systems = pd.DataFrame({"from": starts, "systems": [1, 2]})
        assert glmrel.load(path, systems=systems) == FailureLog([1, 2, 6, 8])
