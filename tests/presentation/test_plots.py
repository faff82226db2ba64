import os
import re
import xml.etree.ElementTree as ET

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.figure import Figure
from scipy import stats
from support import overdispersed

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError, plots
from glmrel.presentation.plots.figures import draw
from glmrel.presentation.render import page
from glmrel.presentation.report.captions import captioned

SHOP = "tests/inputs/shop.csv"
MAGIC = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def line(ax, label):
    return next(one for one in ax.lines if one.get_label().startswith(label)).get_xydata()


def test_rates_are_drawn_and_a_wild_model_does_not_set_the_scale(musa3, ax):
    wild = glmrel.model("jm-poly:degree=10").fit(FailureLog(musa3.intervals, 1e6))
    fit = glmrel.model("mpd").fit(musa3)
    assert plots.rates([fit, wild], ax) is ax
    assert line(ax, "mpd")[1:-1, 1] == pytest.approx(fit.rate)
    low, high = ax.get_ylim()
    assert fit.rate.min() / 10 < low < fit.rate.min() and high < 10 * fit.rate.max()
    assert ax.get_xlabel() == "time (seconds)" and ax.get_ylabel() == "failures per second"


def test_the_slope_and_its_stretches_are_drawn(ax):
    fit = glmrel.model("spline").fit(glmrel.load("cisi1"))
    slope = line(plots.slope(fit, ax), "spline")[1:-1, 1]
    assert slope == pytest.approx(np.gradient(np.log(fit.rate)))
    bars = next(one for one in ax.collections if one.get_label() == "rarer").get_paths()
    falls = fit.stretches().query("direction == 'growth'")
    assert [bar.vertices[:, 0].max() for bar in bars] == pytest.approx(falls["end"].tolist())
    with pytest.raises(GlmrelError, match="no slope"):
        plots.slope(glmrel.model("crow").fit(fit.data), ax)


def test_the_fan_ends_at_the_forecast_and_is_dated(ax):
    log = glmrel.load(SHOP, until="2025-07-04")
    result = glmrel.forecast(log, "30d")
    end, count = line(plots.cumulative(result, ax), "median")[-1]
    assert count == 135 + result.failures.median()
    assert abs(dates.num2date(end) - pd.Timestamp("2025-08-04", tz="UTC")) < pd.Timedelta("1min")
    assert (result.fan.diff()[1:] >= 0).all(axis=None)


def test_a_short_horizon_after_a_long_log_can_be_read(ax):
    result = glmrel.forecast(glmrel.load("tika", until="2016-12-31"), "30d")
    plots.cumulative(result, ax)
    (start, _), (end, _) = line(ax, "median")[[0, -1]]
    assert (end - start) / np.ptp(ax.get_xlim()) > 0.1
    assert np.ptp(result.failures.interval(0.9)) / np.ptp(ax.get_ylim()) > 0.1


@pytest.mark.parametrize("per", [None, "day", "week"])
def test_the_bars_are_the_failures_of_each_week(ax, per):
    log = glmrel.load(SHOP, since="2025-01-06", until="2025-06-29", per=per)
    plots.per_period(glmrel.forecast(log, "35d", "constant", rhythm=False), ax)
    seen, ahead = [bar.get_height() for bar in ax.containers[0]], ax.patches[-2].get_data().values
    weeks = log.records.resample("W", on="opened").size()
    assert ax.get_title("left") == "Failures per week" and seen == pytest.approx(weeks.tolist())
    assert ahead == pytest.approx([weeks.mean()] * 5, abs=1)


def test_a_trend_is_first_shown_as_the_failures_of_each_week(ax):
    log = glmrel.load(SHOP, since="2025-01-06", until="2025-06-29")
    trend = glmrel.trend(log, rhythm=False)
    seen = [bar.get_height() for bar in plots.per_period(trend, ax).containers[0]]
    assert seen == pytest.approx(log.records.resample("W", on="opened").size().tolist())
    assert page(trend).plots[0].function == "forecasts.per_period"


def test_the_fan_of_open_bugs_after_a_long_log_can_be_read(ax):
    plots.open_bugs(glmrel.backlog(glmrel.load("tika", until="2011-12-31"), "7d"), ax)
    (start, _), (end, _) = line(ax, "median")[[0, -1]]
    assert (end - start) / np.ptp(ax.get_xlim()) > 0.1


@pytest.mark.parametrize(("minutes", "passes"), [(15, True), (45, False)])
def test_a_gates_picture_has_its_chance_and_the_targets_that_pass(musa1, ax, minutes, passes):
    gate = glmrel.gate(musa1, f"{minutes}min", model="mpd")
    targets, chances = line(plots.assurance(gate, ax), "by mpd").T
    assert np.interp(minutes, targets, chances) == pytest.approx(gate.chance, abs=0.002)
    shaded = ax.patches[0].get_extents().transformed(ax.transData.inverted()).x1
    assert shaded == pytest.approx(gate.mttf_bound / 60)
    assert (line(ax, "target")[0, 0] < shaded) == passes == gate.stop


def test_failures_without_a_group_are_not_called_the_worst_group(ax):
    table = pd.DataFrame({"interval": range(1, 31), "part": [None, None, None, "ui", "db"] * 6})
    result = glmrel.breakdown(glmrel.load(table, by="part"), glmrel.trend)
    unnamed, *named = (bar.get_facecolor() for bar in plots.shares(result, ax).containers[0])
    assert unnamed not in named
    assert "failures with no part" in captioned("decisions.shares", result).caption


def test_a_picture_names_its_data_and_says_if_it_leaves_models_out(musa3):
    result = glmrel.compare(musa3, ["mpd", "constant", "crow", "jm", "goel-okumoto"])
    svg = draw(page(result).plots, "svg")[0].decode()
    assert svg.count(">musa3") == 4
    assert re.findall(r"the best (\d) of 5 models", svg) == ["3", "4", "4"]


@pytest.mark.parametrize(("model", "leaves"), [("mpd", False), ("jm", True)])
def test_the_uplot_leaves_its_band_when_the_test_fails(musa1, ax, model, leaves):
    check = glmrel.validate(model, musa1)
    x, y = line(plots.uplot(check, ax), model).T
    assert max(np.max(y - x), np.max(x[1:] - y[:-1])) == pytest.approx(check.uplot_ks)
    reach = ax.collections[0].get_paths()[0].vertices[:, 1].max() - 1
    assert stats.kstwo.sf(reach, 116) == pytest.approx(0.05)
    assert (check.uplot_ks > reach) == leaves


def test_a_model_far_behind_runs_off_the_chart(ax):
    result = glmrel.compare(glmrel.load("musa6"), ["mpd", "constant", "jm", "mpd-poly"])
    plots.likelihood_ratio(result, ax)
    assert line(ax, "jm")[-1, 1] == pytest.approx(result.table.set_index("model")["log_plr"]["jm"])
    assert ax.get_ylim()[0] > -25 and ax.lines[-1].get_label() == "mpd-poly (runs off)"


def test_models_that_a_burst_ruins_do_not_flatten_the_nearest_rival(ax):
    waits = np.random.default_rng(1).exponential(size=60)
    log = FailureLog(np.r_[1e-5 * waits[:25], waits[25:]])
    result = glmrel.compare(log, ["dynamic", "smooth", "constant", "mpd", "crow"])
    plots.likelihood_ratio(result, ax)
    ruined = [one.get_label() for one in ax.lines if "runs off" in one.get_label()]
    assert len(ruined) == 3 and ax.get_ylim()[0] > -1000


def test_the_other_plots_show_their_numbers(musa1):
    def new():
        return Figure().add_subplot()

    fit, rule = glmrel.model("mpd-poly").fit(musa1), glmrel.stopping_rule(musa1)
    assert line(plots.deviance(fit, new()), "chosen")[0] == pytest.approx([1, fit.deviance])
    residuals = stats.norm.ppf(stats.expon.cdf(fit.rate * musa1.intervals))
    assert line(plots.residuals(fit, new()), "mpd")[:, 1] == pytest.approx(residuals)
    slope = np.diff(np.log(line(plots.log_intervals(fit, new()), "least")[:, 1]))
    assert slope == pytest.approx(np.polyfit(np.arange(136), np.log(musa1.intervals), 1)[0])
    factors = line(plots.laplace(glmrel.trend(musa1), new()), "the log")
    assert factors[-1] == pytest.approx([91982, -9.1723], abs=1e-4)
    assert line(plots.patience(rule, new()), "asked")[-1, 1] == pytest.approx(rule.patience)
    with pytest.raises(GlmrelError, match="chose no degree"):
        plots.deviance(glmrel.model("mpd").fit(musa1), new())


def test_a_plot_without_axes_makes_its_own_and_leaves_the_settings_alone(musa3):
    from matplotlib import pyplot

    matplotlib.use("agg")
    before = dict(matplotlib.rcParams)
    ax = plots.yplot(glmrel.validate("mpd", musa3))
    assert ax.figure is pyplot.gcf() and dict(matplotlib.rcParams) == before
    pyplot.close("all")


@pytest.mark.parametrize(
    ("command", "format"),
    [
        ("compare musa3", "png"),
        ("fit musa3 -m mpd-poly --against spline", "pdf"),
        ("fit tests/inputs/t-fc-cfc.csv -m count-poly:family=negbin", "svg"),
        ("validate musa3 -m jm --against mpd", "svg"),
        ("trend musa3", "svg"),
        ("forecast musa3 -m jm", "svg"),
        ("stop musa3 --rule litsar", "svg"),
        ("stop musa3 --target-mttf 900", "svg"),
        ("stop musa3 --test-cost 1 --failure-cost 9000", "svg"),
        (f"trend {SHOP} --by priority", "svg"),
    ],
)
def test_plot_option(run, tmp_path, command, format):
    path = tmp_path / f"picture.{format}"
    result = run(*command.split(), "--plot", path)
    assert result.status == 0 and result.out == run(*command.split()).out
    assert path.read_bytes().startswith(MAGIC[format]) and os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize(
    "data", [FailureLog([5, 5, 5, 5]), FailureCounts([9, 0, 0, 0, 0]), overdispersed(0, 12)]
)
def test_awkward_logs_are_drawn_without_a_warning(data, recwarn):
    for result in (glmrel.compare(data), glmrel.trend(data), glmrel.forecast(data)):
        assert draw(page(result).plots, "svg")[0].count(b"<path") > 5
    assert not recwarn.list


def test_labels_appear_as_typed():
    names = ["$x^2$ <b>&", "_hidden \\alpha $", "支付 платёж"]
    table = pd.DataFrame({"interval": np.arange(1, 31), "part": names * 10})
    groups = glmrel.load(table, by="part", unit="$_a$")
    results = [glmrel.breakdown(groups, glmrel.trend), glmrel.trend(groups.whole)]
    svg, notes = draw([plot for result in results for plot in page(result).plots], "svg")
    texts = {node.text for node in ET.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}
    assert {*names, "time ($_a$)"} <= texts and not notes


def test_a_bad_output_path_is_refused_before_the_work(run, tmp_path):
    source = tmp_path / "log.svg"
    source.write_text("3\nnot a number\n")
    (tmp_path / "link.svg").symlink_to(source)
    for path, fragment in [
        (tmp_path / "picture.jpg", ".png, .svg or .pdf"),
        (tmp_path / "missing" / "picture.png", "No such file"),
        (source / "picture.png", "Cannot write"),
        (source, "is an input"),
        (tmp_path / "link.svg", "is an input"),
    ]:
        assert run("trend", source, "--plot", path).refused(fragment)
    assert source.read_text() == "3\nnot a number\n"


def test_a_failed_run_leaves_the_file_as_it_was(run, tmp_path, monkeypatch):
    path = tmp_path / "picture.png"
    path.write_text("earlier")
    assert run("fit", "musa3", "-m", "spline", "--against", "mpd", "--plot", path).refused(
        "flexible"
    )

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert run("trend", "musa3", "--plot", path).refused("No space left")
    assert path.read_text() == "earlier" and os.listdir(tmp_path) == [path.name]
