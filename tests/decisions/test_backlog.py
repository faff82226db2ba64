"""`glmrel.backlog` and its command, on simulated exports."""

import numpy as np
import pandas as pd
import pytest

import glmrel
from glmrel.decisions.clearing import outlook

END = pd.Timestamp("2025-01-01")
UNTIL = ("--until", "2024-12-31")


def export(size=150, days=300, never=0.0, seed=0):
    """Bugs up to END, of which some are resolved after it."""
    rng = np.random.default_rng(seed)
    opened = END - pd.to_timedelta(np.sort(rng.uniform(0, days, size))[::-1], "D").round("s")
    resolved = opened + pd.to_timedelta(rng.exponential(20, size), "D").round("s")
    return pd.DataFrame(
        {
            "Created": opened,
            "Resolved": resolved.where(rng.random(size) >= never),
            "Priority": rng.choice(["Major", "Minor"], size),
        }
    )


def load(rows, **options):
    return glmrel.load(rows, until="2024-12-31", **options)


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr("glmrel.decisions.clearing.backlog.N_PATHS", 400)
    monkeypatch.setattr(outlook, "PAST_CUTS", 3)


@pytest.fixture
def path(tmp_path):
    export(never=0.4).to_csv(tmp_path / "bugs.csv", index=False)
    return tmp_path / "bugs.csv"


def test_the_counts_are_the_exports_and_the_arrivals_are_those_of_forecast():
    rows = export(never=0.4)
    result, is_open = glmrel.backlog(load(rows), 30), ~(rows["Resolved"] < END)
    assert result.open == is_open.sum() == result.by_age.sum()
    assert result.by_priority.to_dict() == rows["Priority"][is_open].value_counts().to_dict()
    assert (result.arrivals.values == glmrel.forecast(load(rows), 30).failures.values).all()
    balance = result.open + result.arrivals.median() - result.closures.median()
    assert result.open_ahead.median() == pytest.approx(balance, abs=3)
    assert result.needed.median() == result.open + result.arrivals.median()
    for cut in result.record.itertuples():
        then = cut.cut + pd.Timedelta(days=30)
        assert cut.open == ((rows["Created"] <= then) & ~(rows["Resolved"] <= then)).sum()
    assert len(result.record) == 3


def test_neither_later_resolutions_nor_the_unit_nor_the_target_change_the_counts():
    rows = export()
    hidden = rows.assign(Resolved=rows["Resolved"].where(rows["Resolved"] < END))
    one, other = glmrel.backlog(load(rows), 28, 5), glmrel.backlog(load(hidden), 28, 10**6)
    assert (one.open_ahead.values == other.open_ahead.values).all()
    assert other.clear.ppf(1) == 0 and other.stop
    weeks = glmrel.backlog(load(rows, unit="weeks"), "2025-01-28", 5)
    assert weeks.horizon == pytest.approx(4)
    assert 7 * weeks.clear.median() == pytest.approx(one.clear.median(), rel=0.3)
    assert one.chance >= one.open_ahead.cdf(5)


def test_a_past_forecast_knows_nothing_after_its_cut():
    rows = export()
    late = rows["Resolved"] > END - pd.Timedelta(days=30)
    stalled = rows.assign(Resolved=rows["Resolved"].mask(late))
    one, other = (glmrel.backlog(load(x, per="week"), 35).record for x in (rows, stalled))
    assert one[["cut", "q05", "q50", "q95"]].equals(other[["cut", "q05", "q50", "q95"]])
    assert one["open"].iloc[-1] < other["open"].iloc[-1]


def test_the_command_says_not_at_this_pace_and_fails_the_check(run, path, tmp_path):
    result = run("backlog", path, *UNTIL, "--check", "--plot", tmp_path / "open.svg")
    assert result.status == 1 and "ot at this pace" in result.out and "a week must be" in result.out
    assert "past 90% ranges" in (tmp_path / "open.svg").read_text("utf-8")


def test_json_has_the_fixed_keys_for_the_whole_and_for_each_group(run, path):
    options = ("--horizon", 30, "--target", 200, "--by", "Priority", "--format", "json")
    found = run("backlog", path, *UNTIL, *options, "--check").json
    assert found["open"] == sum(group["open"] for group in found["groups"]) and found["stop"]
    for key in ("open_ahead", "arrivals", "closures", "clear"):
        assert found[key]["q05"] <= found[key]["q50"] <= found[key]["q95"]


def test_an_export_that_cannot_be_trusted_says_so():
    rows = export(30, 40)
    rows["Status"] = np.where(rows["Resolved"] < END, "Closed", "Open")
    rows["Resolved"] = rows["Resolved"].where((rows["Resolved"] < END) & (rows.index % 2 == 0))
    text = " ".join(glmrel.backlog(load(rows), 60).warnings)
    for words in ("lack a date", "more assumed than measured", "longer than the whole"):
        assert words in text


def test_bad_input_gets_one_error_with_its_remedy(run, path):
    assert run("backlog", "musa1").refused("Export the bugs with both dates")
    assert run("backlog", path, "--target", -1).refused("--target")
    assert run("backlog", path, "--horizon", "1000y").refused("--horizon", "20 years")
    export().drop(columns="Resolved").to_csv(path, index=False)
    assert run("backlog", path).refused("date of resolution", "--resolved")
