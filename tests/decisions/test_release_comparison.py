import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import glmrel
from glmrel.decisions.releases.equal_age import ratio_at, strays
from glmrel.decisions.releases.lineage import newest, predecessors

START = pd.Timestamp("2024-01-08 09:30")


@pytest.fixture(scope="module")
def bugs():
    """Three releases, 120 days apart, each with half the bugs of the last; 20 days to fix one."""
    rng, parts = np.random.default_rng(1), []
    for number, (name, size) in enumerate({"1.9": 160, "1.10": 80, "1.11": 40}.items()):
        days = 120 * number + np.r_[0, rng.exponential(40, size - 1)]
        created = (START + pd.to_timedelta(days, "D")).round("s")
        parts.append(pd.DataFrame({"Created": created, "Affects Version/s": name}))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(Resolved=table["Created"] + pd.Timedelta(days=20))


@pytest.mark.parametrize("dates_only", [False, True])
def test_rows_are_those_of_each_release_read_alone(bugs, dates_only):
    bugs = bugs.assign(Created=bugs["Created"].dt.normalize()) if dates_only else bugs
    options = {"until": "2024-10-15", "per": "day" if dates_only else None}
    result = glmrel.releases(glmrel.load(bugs, **options), "60d")
    assert list(result.table["release"]) == ["1.9", "1.10", "1.11"] and result.current == "1.11"
    end = pd.Timestamp("2024-10-16")
    for row in result.table.itertuples():
        own = bugs[(bugs["Affects Version/s"] == row.release) & (bugs["Created"] < end)]
        assert (row.failures, row.open) == (len(own), (own["Resolved"] >= end).sum())
        assert row.start == own["Created"].min()
        alone = glmrel.forecast(glmrel.load(bugs, release=row.release, **options), "60d")
        quantiles = [row.failures_q05, row.failures_q50, row.failures_q95]
        assert quantiles == pytest.approx(alone.failures.ppf([0.05, 0.5, 0.95]), abs=1)
    earlier = bugs.loc[bugs["Affects Version/s"] == "1.10", "Created"]
    assert row.before_at_age == (earlier - earlier.min() <= end - row.start).sum()
    assert row.ratio_q05 < 0.5 < row.ratio_q95


def test_the_command(bugs, run, tmp_path):
    path, picture = tmp_path / "bugs.csv", tmp_path / "ages.svg"
    small = bugs[:3].assign(**{"Affects Version/s": [f"0.{k}" for k in range(3)]})
    pd.concat([bugs, small.assign(Created=small["Created"] + pd.Timedelta("1h"))]).to_csv(
        path, index=False
    )
    text = run("releases", path, "--release", "1.10", "--plot", picture).out
    assert "(3 others)" in text and "release 1.10 had" in " ".join(text.split())
    assert "mean of 3 others" in picture.read_text()
    rows = run("releases", path, "--format", "json").json["releases"]
    assert len(rows) == 6 and [r["start"] for r in rows] == sorted(r["start"] for r in rows)
    assert sum(row["failures"] for row in rows) == 283
    by = ("trend", path, "--by", "Affects Version/s")
    text = run(*by).out
    assert "(3 others)" in text and "\n0.1 " not in text
    assert len(pd.read_csv(io.StringIO(run(*by, "--format", "csv").out))) == 7
    assert run("releases", "musa1").refused("no dated row")
    assert run("releases", "tests/inputs/shop.csv").refused("--release-column")


def test_a_new_release_is_not_folded_away_for_its_few_bugs(bugs):
    new = bugs[:3].assign(Created=bugs["Created"].max() + pd.to_timedelta([1, 2, 3], "D"))
    old = bugs[3:7].assign(**{"Affects Version/s": ["0.1", "0.1", "0.2", "0.2"]})
    table = pd.concat([bugs[7:], old, new.assign(**{"Affects Version/s": "2.0"})])
    table = table.drop(columns="Resolved")
    groups = glmrel.breakdown(glmrel.load(table, by="Affects Version/s"), glmrel.trend)
    for result in (groups, glmrel.releases(glmrel.load(table))):
        text = glmrel.render(result)
        assert "\n2.0 " in text and "(2 others)" in text


@pytest.mark.parametrize(
    "chain",
    [
        "1.9 1.10 2.0",
        "1.9.1 1.10.1",
        "1.9.1 1.9.2",
        "0.10.1.0 0.10.2.0 0.11.0.0 1.9",
        "2.0-rc1 2.1-beta",
        "ios-1 ios-2",
        "Wheezy Jessie",
    ],
)
def test_like_is_compared_with_like(chain):
    names = "0.10.1.0 0.10.2.0 0.11.0.0 0.10.2.1 1.9 ios-1 Wheezy 1.9.1 1.10 2.0-rc1 1.10.1 2.0"
    names = [*names.split(), "ios-2", "Jessie", "2.1-beta", "1.9.2"]
    before, chain = predecessors(names), chain.split()
    assert [before[name] for name in chain[1:]] == chain[:-1]
    assert newest(names) == "2.1-beta"


@given(st.lists(st.text("019.-vrc ", max_size=8), unique=True))
def test_no_release_comes_before_itself(names):
    before = predecessors(names)
    for name in names:
        for _ in names:
            name = before.get(name)
        assert name is None


def test_strays_are_found_and_seldom_invented():
    rng = np.random.default_rng(0)
    lives = [np.sort(rng.gamma(2, 45, 60)) for _ in range(300)]
    assert np.mean([strays(days) > 0 for days in lives]) < 0.03
    assert np.mean([strays(np.r_[-700, -400, days]) in (2, 3) for days in lives]) > 0.9


def test_the_ratio_holds_where_a_poisson_interval_does_not():
    rng, held = np.random.default_rng(0), []
    for _ in range(400):
        clusters = (rng.gamma(2, 45, rng.poisson(size)) for size in (60, 30))
        own, other = (np.sort(np.repeat(x, rng.geometric(1 / 3, len(x)))) for x in clusters)
        ratio = ratio_at(150, own, other)
        low, high = stats.beta(ratio.failures + 0.5, ratio.failures_before + 0.5).interval(0.9)
        held.append([ratio.low < 2 < ratio.high, low < 2 / 3 < high])
    ours, poisson = np.mean(held, axis=0)
    assert 0.86 < ours < 0.97 and poisson < 0.7
