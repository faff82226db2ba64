import io
import subprocess
import sys

import pandas as pd
import pytest
from support import BUNDLED

import glmrel
from glmrel.models import registry

COMMANDS = [
    ("compare", "musa3"),
    ("compare", "musa3", "musa17", "-m", "mpd", "-m", "jm", "--measure", "deviance"),
    ("compare", "musa3", "musa17", "-m", "jm", "--measure", "all"),
    ("fit", "musa3", "-m", "jm-poly:prune", "--against", "spline"),
    ("fit", "musa3", "-m", "spline", "--rates"),
    ("validate", "musa3", "-m", "jm", "--against", "mpd"),
    ("forecast", "musa3", "--target-mttf", "3h"),
    ("fit", "musa3", "-m", "dynamic", "--rates"),
    ("stop", "musa3", "--test-cost", "1", "--failure-cost", "9000"),
    ("forecast", "tests/inputs/shop.csv", "--by", "Priority", "-m", "constant"),
    ("simulate", "-n", "5"),
    ("datasets",),
    ("models",),
]


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_every_command_writes_every_format(run, command):
    assert run(*command, "--format", "json").json
    assert len(pd.read_csv(io.StringIO(run(*command, "--format", "csv").out))) >= 2
    for format, mark in {"table": "---", "markdown": "--:", "latex": r"\end{tabular}"}.items():
        result = run(*command, "--format", format)
        assert result.status == 0 and (mark in result.out or "| :-- |" in result.out)
        assert "nan" not in result.out.lower()


def test_compare_json(run, musa3):
    rows = run("compare", "musa3", "-m", "JM", "-m", "spline:df=5", "--format", "json").json
    spline, jm = rows["models"]
    assert (spline["model"], spline["df"], jm["model"]) == ("spline:df=5", 5, "JM")
    assert spline["deviance"] == pytest.approx(59.271, abs=0.005)
    assert spline["aic"] == pytest.approx(glmrel.Spline().fit(musa3).aic)
    assert jm["log_score"] is None and jm["uplot_p"] < 0.001
    assert jm["uplot_ks"] == pytest.approx(0.5784, abs=0.002)


def test_compare_marks_failures_and_ends_with_a_verdict(run):
    lines = run("compare", "musa1", "-m", "mpd", "-m", "constant").out.splitlines()
    assert [line.split()[0] for line in lines if "fails u-plot" in line] == ["constant"]
    assert lines[-1].startswith("Trust mpd")


def test_fit_and_validate_json(run):
    fit = run("fit", "musa6", "-m", "mpd-poly", "--format", "json").json
    assert (fit["degree"], fit["df"], list(fit["params"])) == (3, 4, ["b0", "b1", "b2", "b3"])
    assert fit["aic"] == pytest.approx(8 - 2 * fit["llf"])
    assert fit["mttf_interval"][0] < fit["mttf"] < fit["mttf_interval"][1]
    check = run("validate", "musa6", "-m", "mpd", "--start", "23", "--format", "json").json
    assert len(check["u"]) == 50
    assert check["log_score"] == pytest.approx(sum(check["log_density"]) / 50)


def test_lists_have_a_line_each(run):
    for command, names in {"datasets": BUNDLED, "models": registry.MODELS}.items():
        assert [line.split()[0] for line in run(command).out.splitlines()[2:]] == list(names)


def test_a_simulated_log_reads_back(run, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(run("simulate", "--rate", "1 / i", "-n", "30", "--seed", "7").out)
    assert glmrel.load(path) == glmrel.simulate(lambda i: 1 / i, 30, seed=7)


def test_notes_go_to_standard_error(run, tmp_path):
    path = tmp_path / "log.txt"
    path.write_text("3\n0\n8\n2\n30\n11\n45\n20\n")
    result = run("compare", path, "-m", "mpd", "--format", "csv")
    assert "tie" in result.err and "start after 4" in result.err
    assert len(result.out.splitlines()) == 2


@pytest.mark.parametrize(
    ("content", "fragments"),
    [
        ("interval\n3\n-4\n5\n", ["3", "-4"]),
        ("interval\n3\nnan\n5\n", ["3", "nan"]),
        ("3\ninf\n5\n", ["2", "inf"]),
        ("3\n3l\n5\n", ["2", "3l"]),
        ("", ["empty"]),
        ("4\n3\n", ["too short"]),
    ],
)
def test_bad_files(run, tmp_path, content, fragments):
    path = tmp_path / "log.csv"
    path.write_text(content)
    assert run("compare", path).refused(*fragments)


@pytest.mark.parametrize(
    ("command", "fragment"),
    [
        ("compare cisi", "Did you mean 'cisi1'"),
        ("compare musa1 -m splien", "Did you mean 'spline'"),
        ("fit musa1 -m mpd-poly:degre=2", "Did you mean 'degree'"),
        ("fit musa1 -m mpd:degree=2", "Unknown option 'degree'"),
        ("fit musa1 -m mpd-poly:degree=1.5", "whole number"),
        ("fit musa1 -m mpd-poly:alpha=5", "between 0 and 1"),
        ("fit musa1 -m spline:df=nan", "from 2.1 to 50"),
        ("fit musa1 -m spline:df=3,df=4", "twice"),
        ("fit musa1 -m spline:link=lgo", "Did you mean 'log'"),
        ("fit musa3 -m spline:df=45", "at least 46 failures"),
        ("compare musa3 -m spline:df=45", "at least 46 failures"),
        ("compare musa3 --start 38", "too short"),
        ("compare musa3 musa1 --start 0", "--start must be"),
        ("compare musa3 musa1 --measure deviant", "Did you mean 'deviance'"),
        ("compare musa3 --format xml", "xml"),
        ("simulate -n 0", "from 1"),
        ("simulate --seed -1", "seed"),
    ],
)
def test_bad_options(run, command, fragment):
    assert run(*command.split()).refused(fragment)


def test_a_name_stays_text(musa3):
    study = glmrel.compare({"=1+1": musa3, "a|<b>\\input{x}$\x1b[2J": musa3}, ["mpd"])
    assert "\n'=1+1," in glmrel.render(study, "csv")
    assert r"a\|&lt;b&gt;\\input{x}\$" in glmrel.render(study, "markdown")
    assert r"\textbackslash{}input\{x\}\$" in glmrel.render(study, "latex")
    assert "\x1b" not in glmrel.render(study)


def test_module_runs_and_help_loads_no_numerics():
    command = [sys.executable, "-X", "importtime", "-m", "glmrel", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "compare" in result.stdout and "numpy" not in result.stderr
