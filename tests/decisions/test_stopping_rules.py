"""Kouka's stopping rules, against his tables, exact arithmetic, likelihoods and simulation."""

import json
import re
from decimal import Decimal, localcontext
from math import comb
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import optimize

import glmrel
from glmrel.decisions.stopping import jeltsar, littlewood
from glmrel.decisions.stopping.sequential import RULES, stopping_rule
from glmrel.presentation.formats import WRITERS, write
from glmrel.presentation.pages.rule_decision import rule_page

ROOT = Path(__file__).parents[2]
PRINTED = pd.read_csv(ROOT / "scripts" / "kouka_tables.csv").groupby(["rule", "log"])
VARIANTS = [(rule, "uniform") for rule in RULES] + [("litsar", "poisson")]


@pytest.mark.parametrize("key", PRINTED.groups, ids="-".join)
def test_koukas_tables(key):
    printed = PRINTED.get_group(key)
    ours = stopping_rule(glmrel.load(key[1]), key[0]).history[: len(printed)]
    assert ours["time"].tolist() == printed["time"].tolist()
    assert ours["patience"].tolist() == pytest.approx(printed["patience"].tolist(), abs=0.01)
    assert ours["too_early"].tolist() == printed["too_early"].astype(bool).tolist()
    if key[0] == "litsar":
        alpha = printed["alpha"].fillna(np.inf).tolist()
        assert ours["alpha"].tolist() == pytest.approx(alpha, abs=1e-6)


def test_the_first_jeltsar_thresholds():
    assert jeltsar.excesses(4, 0.05) + 1 == pytest.approx([40, 15.3948, 7.3225, 4.7228], abs=5e-5)


@pytest.mark.parametrize("risk", [1e-6, 0.05, 0.9])
def test_jeltsar_thresholds_solve_the_whole_recursion_in_60_digits(risk):
    with localcontext(prec=60):
        r, k = Decimal(risk), [None, None, *(1 + Decimal(a) for a in jeltsar.excesses(1000, risk))]
        for n in (3, 4, 5, 50, 255, 256, 257, 258, 259, 600, 1001):
            spent = sum(
                comb(n, i - 1) / ((n - i + 1) * k[i] - n + i) ** (i - 1) for i in range(3, n)
            )
            unspent = (n - 2) * r / (2 * (n - 1) - (n - 2) * r) - spent
            exact = (n / unspent) ** (Decimal(1) / (n - 1))
            assert float((k[n] - 1) / (exact - 1)) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("risk", [0.001, 0.05, 0.3])
def test_littlewood_thresholds_solve_koukas_closed_forms(risk):
    k2, k3 = littlewood.thresholds(2, risk)
    assert 2 * k2 * np.log(k2) / (k2 - 1) ** 2 - 2 / (k2 - 1) == pytest.approx(risk, rel=1e-6)
    a, b, both = (k * np.log(k) / (k - 1) for k in (k2, k3, k2 * k3))
    first = 3 * (risk - 1) * (k2 - k3) / ((k2 - 1) * (k3 - 1))
    assert first + 6 * k3 / (k3 - 1) ** 2 * (1 - a - b + both) == pytest.approx(risk, rel=1e-6)


def test_littlewood_thresholds_match_the_printed_ones_to_three_digits():
    assert [f"{k:.3g}" for k in littlewood.thresholds(2, 0.05)] == [f"{167:.3g}", f"{83.67:.3g}"]


def test_a_long_log_keeps_the_last_littlewood_threshold(monkeypatch):
    monkeypatch.setattr(littlewood, "COMPUTED", 3)
    times, (k2, k3, k4) = np.arange(1.0, 6), littlewood.thresholds(3, 0.05)
    assert littlewood.stopping_times(times, 0.05) / times == pytest.approx([k2, k3, k4, k4, k4])


@pytest.mark.parametrize(("faults", "risk"), [(5, 0.05), (100, 0.05), (12, 0.5)])
def test_the_exact_rules_hold_their_risk_under_their_own_models(faults, risk):
    random, size = np.random.default_rng(faults), (100_000, faults)
    error = 4 * np.sqrt(risk * (1 - risk) / size[0])
    t = np.sort(random.exponential(size=size), axis=1)
    stops = jeltsar.excesses(faults - 1, risk) * np.cumsum(t[:, :-1], axis=1)
    assert (t[:, 1:] > stops).any(axis=1).mean() == pytest.approx(risk, abs=error)
    t = np.sort(random.exponential(size=size) / random.exponential(size=size), axis=1)
    stops = littlewood.thresholds(faults - 1, risk) * t[:, :-1]
    assert (t[:, 1:] > stops).any(axis=1).mean() == pytest.approx(risk, abs=error)


@pytest.mark.parametrize("prior", ["uniform", "poisson"])
@pytest.mark.parametrize("alpha", [1.5, np.inf])
def test_litsar_stops_when_the_likeliest_model_leaves_no_fault(prior, alpha):
    """The likelihood is maximized here by a general search, which knows none of the equations."""
    hazards = -np.log1p(-np.arange(1, 41) / 41)
    t = np.expm1(hazards / alpha) if alpha < np.inf else hazards
    decision = stopping_rule(glmrel.FailureLog.from_times(t), "litsar", risk=0.1, prior=prior)
    n, y = len(t), t[-1] + decision.patience

    def law(point, at):
        """ln of the survival and of the density, by the mean rate and 1/α, which may be 0."""
        rate, spread = np.exp(point[0]), point[1] ** 2
        log_survival = -np.log1p(rate * spread * at) / spread if spread else -rate * at
        return log_survival, point[0] + (1 + spread) * log_survival

    def loss(point):
        shown = -np.expm1(law(point, y)[0])
        return (n + (prior == "uniform")) * np.log(shown) - law(point, t)[1].sum()

    options = {"xatol": 1e-8, "fatol": 1e-12}
    best = optimize.minimize(loss, [0, 0.5], method="Nelder-Mead", options=options).x
    x = np.exp(law(best, y)[0])
    none_left = (1 - x) ** (n + 1) if prior == "uniform" else np.exp(-n * x / (1 - x))
    assert none_left == pytest.approx(0.9, abs=1e-6)
    assert 1 / decision.history["alpha"].iloc[-1] == pytest.approx(best[1] ** 2, abs=1e-6)


def test_litsar_on_a_log_of_several_blocks_solves_its_equation():
    t = np.sort(np.random.default_rng(0).pareto(2, 5000))
    last = stopping_rule(glmrel.FailureLog.from_times(t), "litsar").history.iloc[-1]
    n, alpha, psi = len(t), last["alpha"], 1 - 0.95 ** (1 / (len(t) + 1))
    beta, w = (t[-1] + last["patience"]) / (psi ** (-1 / alpha) - 1), (1 + 1 / n) * psi / (1 - psi)
    assert alpha == pytest.approx(n * (1 + w * np.log(psi)) / np.log1p(t / beta).sum(), rel=1e-8)
    score = np.mean((beta - alpha * t) / (beta + t))
    assert score == pytest.approx(w * alpha * (1 - psi ** (1 / alpha)), abs=1e-9)


@given(
    st.lists(st.floats(1e-3, 1e3), min_size=2, max_size=8),
    st.sampled_from(VARIANTS),
    st.sampled_from([1e-60, 1e-6, 3600, 1e60]),
)
def test_patience_follows_the_unit_and_ignores_the_future(intervals, variant, scale):
    def patience(x):
        return stopping_rule(glmrel.FailureLog(x), variant[0], prior=variant[1]).history["patience"]

    plain = patience(intervals)
    assert (plain >= 0).all()
    assert (patience(np.multiply(intervals, scale)) / scale).tolist() == pytest.approx(list(plain))
    assert patience(intervals[:-1]).tolist() == pytest.approx(list(plain[:-1]))


def test_the_rule_stops_once_the_quiet_time_is_long_enough():
    before, after = (stopping_rule(glmrel.FailureLog([191], quiet)) for quiet in (7257, 7259))
    assert (before.stop, before.remaining) == (False, pytest.approx(1))
    assert (after.stop, after.remaining) == (True, 0)
    assert "keep testing, 7,257 of 7,258" in repr(before)
    assert "Testing can stop." in write(rule_page(after), "table")


def test_a_failure_after_the_rule_ran_out_is_no_reason_to_stop():
    decision = stopping_rule(glmrel.FailureLog([*[1] * 30, 1e6]))
    assert decision.history["too_early"].tolist() == [*[False] * 29, True, False]
    assert (decision.patience, decision.stop) == (0, False)
    assert "too early, after failure 30." in rule_page(decision).record["warnings"][0]


def test_a_failure_at_time_0_does_not_end_the_test():
    history = stopping_rule(glmrel.FailureLog([0, 4, 6])).history
    assert history["patience"][0] == pytest.approx(38 * 2)


def test_litsar_says_so_where_it_has_no_answer():
    page = rule_page(stopping_rule(glmrel.FailureLog([5], 1e9), "litsar", risk=0.6))
    record = json.loads(write(page, "json"))
    assert (record["patience"], record["stop"]) == (None, False)
    assert "no time without one is long enough" in write(page, "table")


@pytest.mark.parametrize("format", WRITERS)
def test_dated_data_get_the_date_to_stop(format):
    log = glmrel.FailureLog.from_timestamps(["2025-01-02"], "2025-01-01", "2025-01-15")
    for history in False, True:
        assert "2025-02-09" in write(rule_page(stopping_rule(log), history), format)  # 38 days on.


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"risk": risk}, "between 0 and 1") for risk in (0, 1, 5, -0.1, np.nan)),
        ({"risk": 1e-300}, "too small"),
        ({"rule": "jelstar"}, "Did you mean 'jeltsar'"),
        ({"rule": "litsar", "prior": "flat"}, "uniform, poisson"),
        ({"prior": "poisson"}, "has no prior"),
        ({"data": glmrel.FailureCounts([3, 2, 1])}, "counts per period"),
        ({"data": [3, 2, 1]}, "must be a FailureLog"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(glmrel.GlmrelError, match=message):
        stopping_rule(**{"data": glmrel.FailureLog([1, 2]), **options})


def test_the_manual_quotes_the_simulated_risks():
    report = (ROOT / "reports" / "stopping-risks.md").read_text("utf-8")
    first_table = next(part for part in report.split("\n\n") if part.startswith("|"))
    manual = (ROOT / "docs" / "stopping-rules.md").read_text("utf-8")
    quoted = next(part for part in manual.split("\n\n") if part.startswith("| rule"))
    risks = re.findall(r"[\d.]+%", first_table)
    assert len(risks) == 16 and re.findall(r"[\d.]+%", quoted) == risks
