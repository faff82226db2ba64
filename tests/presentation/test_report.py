import html
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import QUIET_BROWSER

import glmrel
from glmrel import FailureCounts, FailureLog
from glmrel.presentation.report.answers import clearing, no_target, release

SHOP = Path("tests/inputs/shop.csv")
LABEL = "<script>alert(1)</script> $x$ & 支付"


def answers(page):
    return [html.unescape(text) for text in re.findall(r"<dd><strong>(.*?)</strong>", page)]


def test_the_first_screen_has_the_librarys_answers(musa1):
    page = glmrel.report(musa1, horizon=10_000, target_mttf=1000)
    result = glmrel.forecast(musa1, 10_000, target_mttf=1000)
    mttf = result.mttf.median()
    assert answers(page) == [
        "Yes.",
        f"About {mttf / 60:.1f} minutes ({round(mttf, -1):,.0f} seconds).",
        f"About {result.failures.median():.0f}.",
        "Yes.",
        "Well, so far.",
    ]
    assert "136 failures in 91,982 seconds (25.6 hours in all)." in page
    assert page.count("<svg") == page.count("<figcaption") == 5
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:url\(|href=")#([^")]+)', page)) <= set(ids)


def test_a_tracker_gets_both_of_its_answers_before_the_part_for_specialists(monkeypatch):
    monkeypatch.setitem(glmrel.models.registry.DEFAULTS, "intervals", ("mpd",))
    # Other tests draw the pictures, which is most of a report's time.
    monkeypatch.setattr("glmrel.presentation.html._figure", lambda plot: plot.function)
    bugs = glmrel.load("tika", until="2010-01-31")
    page = html.unescape(glmrel.report(bugs, horizon="30d", model="constant"))
    front, _, back = page.partition("For specialists")
    rows = glmrel.releases(bugs, "30d").table.set_index("release")
    row, still = rows.loc["0.5"], bugs.records["open"].sum()
    assert "How is release 0.5 doing?" in front
    assert f"had {row['at_age']} bugs, and 0.4 had {row['before_at_age']}:" in front
    assert "When will the open bugs be cleared?" in front and f" {still} bugs are open" in front
    for word in ("Laplace", "laplace", "uplot", "log score"):
        assert word in back and word not in front


def test_a_release_with_fewer_bugs_is_in_doubt_if_the_export_is():
    days = np.r_[np.linspace(0, 100, 60), np.linspace(120, 220, 8)]
    opened = pd.Timestamp("2024-01-01") + pd.to_timedelta(days.round(2), "D")
    bugs = pd.DataFrame({"Created": opened, "Affects Version/s": ["1.0"] * 60 + ["2.0"] * 8})
    only_resolved = bugs.assign(Resolved=opened + pd.Timedelta(days=9))
    sure, unsure = (release(glmrel.releases(glmrel.load(x))) for x in (bugs, only_resolved))
    assert sure.short == unsure.short == "Fewer bugs than 1.0 at the same age."
    assert (sure.tone, unsure.tone) == ("good", "unsure") and "may lack" in unsure.reason


def test_a_date_of_clearing_that_may_never_come_says_so():
    answer = clearing(glmrel.backlog(glmrel.load("tika"), "30d"))
    assert answer.short.startswith("Perhaps around") and "or far later" in answer.reason


@pytest.mark.parametrize("name", ["musa1", "musa14c"])
def test_the_target_that_a_log_vouches_for_is_about_the_highest_that_passes(name):
    log = glmrel.load(name)
    reason = no_target(glmrel.forecast(log)).reason
    amount, unit = re.search(r"up to ([\d.]+) (\w+)", reason).groups()
    assert glmrel.gate(log, f"{amount}{unit}").stop
    assert not glmrel.gate(log, f"{1.11 * float(amount)}{unit}").stop


RELAPSE = np.r_[np.geomspace(1, 100, 60), np.full(25, 2.0)]


@pytest.mark.parametrize(
    ("data", "growth", "trust"),
    [
        (FailureLog([7]), "Too early to say.", "Hardly."),
        (FailureLog([3, 30, 11]), "Too early to say.", "Hardly."),
        (FailureCounts([0] * 6), "Too early to say.", "With caution."),
        (FailureCounts(np.arange(2, 14)), "No, it is getting worse.", "With caution."),
        (FailureLog(RELAPSE), "No, not of late.", "With caution."),
        (glmrel.load("musa14c"), "Not clearly.", "Fairly well."),
    ],
    ids=repr,
)
def test_short_logs_and_worse_ones(data, growth, trust):
    found = answers(glmrel.report(data, target_mttf=1e7))
    assert (found[0], found[3], found[4]) == (growth, "Not yet.", trust)


def test_a_long_log_gives_a_small_file(tmp_path, monkeypatch):
    monkeypatch.setitem(glmrel.models.registry.DEFAULTS, "intervals", ("mpd",))
    glmrel.report(glmrel.simulate("1 / sqrt(i)", 20_000), tmp_path / "report.html", model="mpd")
    assert (tmp_path / "report.html").stat().st_size < 500_000


@pytest.fixture
def written(run, tmp_path):
    table = pd.read_csv(SHOP).replace("export", LABEL).rename(columns={"Component": "<i>part"})
    source, path = tmp_path / "a&b <$x$> ü.csv", tmp_path / "report.html"
    table.to_csv(source, index=False)
    result = run("report", source, "--by", "<i>part", "--horizon", "30d", "-o", path)
    assert (result.status, result.out) == (0, "")
    return path


def test_its_command_makes_the_same_file(run, written):
    page = written.read_text("utf-8")
    written.unlink()
    _, *arguments = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1]))
    assert run(*arguments).status == 0
    assert written.read_text("utf-8") == page and glmrel.__version__ in page


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_in_a_browser(written):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET_BROWSER
        )
        page, events, requests = browser.new_page(viewport={"width": 360, "height": 740}), [], []
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(event))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(written.as_uri())
        assert events == [] and len(requests) == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.evaluate("document.querySelector('dl').getBoundingClientRect().bottom") <= 740
        assert page.inner_text("h1") == "Reliability of a&b <$x$> ü.csv"
        assert "By <i>part" in page.locator("h2").all_inner_texts()
        assert LABEL in page.locator("td").all_inner_texts()
        assert LABEL in page.locator("svg text").all_text_contents()
        assert page.locator("script").count() == 0
        browser.close()


def test_bad_runs_write_nothing(run, tmp_path):
    source, path = tmp_path / "log.csv", tmp_path / "report.html"
    shutil.copy(SHOP, source)
    path.write_text("earlier")
    assert run("report", source, "-o", source).refused("is an input")
    assert run("report", source, "-o", tmp_path).refused("is a folder")
    assert run("report", source, "-o", path, "--horizon", "soon").refused("--horizon must be")
    assert source.read_bytes() == SHOP.read_bytes() and path.read_text() == "earlier"


def test_a_files_control_characters_stay_out_of_the_report(run, tmp_path):
    source = tmp_path / "a\x1b[2J\udcff.csv"
    table = pd.DataFrame({"interval": range(1, 13), "p\x07": ["b\x1b", "c\x9b"] * 6})
    table.to_csv(source, index=False)
    result = run("report", source, "--by", "p\x07", "-m", "constant", "-o", "-")
    assert result.status == 0 and (result.out + result.err).replace("\n", "").isprintable()
