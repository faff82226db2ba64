import io

import numpy as np
import pandas as pd
import pytest

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError

SHOP = "tests/inputs/shop.csv"
WINDOW = {"since": "2025-01-01", "until": "2025-07-04"}


@pytest.mark.parametrize(
    "options", [{}, {"per": "week"}, {"unit": "hours", "where": "priority!=Minor"}]
)
def test_each_group_is_what_a_filter_gives(options):
    groups = glmrel.load(SHOP, by="component", **WINDOW, **options)
    assert groups.whole == glmrel.load(SHOP, **WINDOW, **options)
    assert sum(part.failures for part in groups.values()) == groups.whole.failures
    for name, part in groups.items():
        where = [f"component={name}", *filter(None, [options.get("where")])]
        alone = glmrel.load(SHOP, **WINDOW, **options | {"where": where})
        assert part.observed == pytest.approx(alone.observed)
        assert (part.quiet, part.origin) == (pytest.approx(alone.quiet), alone.origin)


def test_mixed_intervals_share_a_clock_and_stacked_ones_do_not():
    table = pd.DataFrame({"interval": [3, 1, 4, 1, 5, 9], "severity": list("abaab ")})
    mixed = glmrel.load(table, by="severity")
    assert dict(mixed) == {
        "a": FailureLog([3, 5, 1], 14),
        "b": FailureLog([4, 10], 9),
        "(none)": FailureLog([23]),
    }
    stacked = glmrel.load(table.assign(severity=list("aaabbb")), by="severity")
    assert dict(stacked) == {"a": FailureLog([3, 1, 4]), "b": FailureLog([1, 5, 9])}
    assert stacked.whole is None and any("clock of its own" in note for note in stacked.notes)


def test_counts_in_long_form_add_up():
    table = pd.DataFrame(
        {"week": [1, 1, 2, 2, 3, 3], "part": list("ababab"), "failures": [5, 1, 3, 2, 4, 0]}
    )
    groups = glmrel.load(table, by="part")
    assert (groups["b"], groups.whole) == (FailureCounts([1, 2, 0]), FailureCounts([6, 5, 4]))


@pytest.mark.parametrize(
    "command", ["trend", "compare -m mpd", "forecast --horizon 30d", "stop --target-mttf 2d"]
)
def test_a_row_a_group_ranked_by_share_and_the_total(run, command):
    name, *options = command.split()
    common = [name, SHOP, "--until", "2025-03-01", *options]
    table = pd.read_csv(io.StringIO(run(*common, "--by", "Component", "--format", "csv").out))
    assert table["group"].iloc[-2:].tolist() == ["export", "(total)"]
    assert table["share"][:-1].is_monotonic_decreasing
    assert table["share"][:-1].sum() == pytest.approx(1)
    assert table["error"].notna().tolist() == [False, False, False, True, False]
    assert "Too few failures" in table["error"][3]
    whole, split = (
        run(*common, *more, "--format", "json").json for more in ([], ["--by", "Component"])
    )
    assert split["verdict"] == whole["verdict"] and len(split["groups"]) == 4


@pytest.mark.parametrize("seed", [0, 5])
def test_the_shares_are_the_same_in_every_command(run, seed):
    def shares(command):
        common = [SHOP, "--until", "2025-03-01", "--by", "Component", "--format", "json"]
        name, *options = command.split()
        return {row["group"]: row["share"] for row in run(name, *common, *options).json["groups"]}

    others = ["compare -m mpd", "stop --target-mttf 2d", "stop --rule jeltsar"]
    expected = shares(f"forecast --seed {seed}")
    assert [shares(f"{command} --seed {seed}") for command in others] == [expected] * 3
    assert (shares("trend") == expected) == (seed == 0)


def test_shares_are_those_of_the_rates_now():
    rng = np.random.default_rng(0)
    times = {"old": rng.exponential(150, 900), "new": rng.uniform(0, 1000, 300)}
    table = pd.DataFrame(
        [(time, name) for name, each in times.items() for time in each if time < 1000],
        columns=["cumulative time", "part"],
    ).sort_values("cumulative time")
    shares = glmrel.breakdown(glmrel.load(table, by="part"), glmrel.trend).shares
    assert shares["new"] > 0.9


@pytest.mark.parametrize(
    ("mttfs", "rate"),
    [((33739, 16222, 28868, 50015), 1.459e-4), ((140527, 57842, 43533, 60548), 6.389e-5)],
)
def test_system_rates_of_sabourin_and_kanoun(mttfs, rate):
    system = glmrel.system_rate({str(mttf): 1 / mttf for mttf in mttfs})
    assert system.rate.median() == pytest.approx(rate, rel=5e-4)


def test_usage_reweights_the_tested_profile():
    rates, tested = {"a": 0.3, "b": 0.1}, {"a": 0.75, "b": 0.25}
    assert glmrel.system_rate(rates, tested, tested=tested).rate.median() == pytest.approx(0.4)
    other = glmrel.system_rate({"a": 0.3, "b": 0.2}, {"a": 0.1, "b": 0.9}, tested=tested)
    assert other.rate.median() == pytest.approx(0.1 * 0.4 + 0.9 * 0.8)
    assert other.table["component"].tolist() == ["b", "a"]


TRANSFERS = pd.DataFrame(
    [
        ("a", "b", 0.7, 1.0, 0.02, 10),
        ("a", "c", 0.3, 4.0, 0.0, 20),
        ("b", "a", 0.5, 2.0, 0.0, 5),
        ("b", "b", 0.5, 0.5, 0.01, 5),
        ("c", "a", 1.0, 3.0, 0.05, 100),
    ],
    columns=["from", "to", "probability", "time", "failure", "cost"],
)
RATES = {"a": 0.02, "b": 0.05, "c": 0.01}


def test_semi_markov_rate_and_cost_agree_with_simulation():
    rng, rows, state, path = np.random.default_rng(0), list(TRANSFERS.itertuples()), "a", []
    for draw in rng.random(200_000):
        ways = [row for row in rows if row[1] == state]
        way = ways[0] if draw < ways[0].probability else ways[-1]
        path.append(way.Index)
        state = way.to
    visits = TRANSFERS.iloc[path]
    stays = rng.exponential(visits["time"])
    failures = rng.poisson(stays * visits["from"].map(RATES)) + rng.binomial(1, visits["failure"])
    system = glmrel.system_rate(RATES, transfers=TRANSFERS)
    assert system.rate.median() == pytest.approx(failures.sum() / stays.sum(), rel=0.03)
    assert system.cost.median() == pytest.approx(failures @ visits["cost"] / stays.sum(), rel=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"usage": {"a": 0.5, "b": 0.3, "c": 0.1}}, "add up to 0.9"),
        ({"usage": {"a": 0.5, "b": 0.5}}, "must give 'c'"),
        ({"usage": {"a": 1.5, "b": -0.5, "c": 0}}, "must give 'a'"),
        ({"usage": {"aa": 1}}, "Did you mean 'a'"),
        ({"transfers": TRANSFERS[1:]}, "from 'a' add up to 0.3"),
        ({"transfers": TRANSFERS.drop(columns="time")}, "need the columns"),
        ({"transfers": TRANSFERS.assign(time=-1)}, "In transfer 1, time"),
        ({"transfers": TRANSFERS.assign(to=TRANSFERS["from"])}, "never reach"),
    ],
)
def test_bad_profiles(options, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.system_rate(RATES, **options)


@pytest.mark.parametrize(
    ("options", "fragment"),
    [
        ("--by componnet", "Did you mean 'Component'"),
        ("--usage a=1", "needs --by"),
        ("--by priority --usage Major", "ui=0.7"),
        ("--by priority --usage Major=0.5,Minor=0.2,Critical=0.2", "add up to 0.9"),
    ],
)
def test_bad_options(run, options, fragment):
    assert run("forecast", SHOP, *options.split()).refused(fragment)
