import io
import os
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
    assert "Trust mpd: it passes the u-plot and predicted the 116 unseen failures best." in lines


def test_the_verdict_under_another_measure_says_that_it_is_by_log_score(run):
    out = run(
        *["compare", "musa1", "musa3", "-m", "mpd", "-m", "spline", "--measure", "deviance"]
    ).out
    assert "won by log score on" in " ".join(out.split())


def test_fit_and_validate_json(run):
    fit = run("fit", "musa6", "-m", "mpd-poly", "--format", "json").json
    assert (fit["degree"], fit["df"], list(fit["params"])) == (3, 4, ["b0", "b1", "b2", "b3"])
    assert fit["aic"] == pytest.approx(8 - 2 * fit["llf"])
    assert fit["mttf_interval"][0] < fit["mttf"] < fit["mttf_interval"][1]
    check = run("validate", "musa6", "-m", "mpd", "--start", "23", "--format", "json").json
    assert len(check["u"]) == 50
    assert check["log_score"] == pytest.approx(sum(check["log_density"]) / 50)


def test_lists_have_a_line_each(run):
    for command, names in {"datasets": [*BUNDLED, "tika"], "models": registry.MODELS}.items():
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
        ("stop musa3 --history --target-mttf 5", "Ask one question"),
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


@pytest.mark.parametrize("format", ["table", "json", "csv", "markdown", "latex", "html"])
def test_control_characters_reach_no_format(format):
    cells = ["a\x1b[2Jb", "c\x07\x9b\x7f\rd"] * 6
    table = pd.DataFrame({"interval": range(1, 13), "part\x1b": cells})
    groups = glmrel.load(table, by="part\x1b", unit="u\x07")
    log = glmrel.FailureLog(range(1, 13), name="n\x1b", covariates={"x\x07": cells})
    for result in (log, glmrel.breakdown(groups, glmrel.trend)):
        text = glmrel.render(result, format)
        assert "2Jb" in text and text.replace("\n", "").isprintable()
    assert ("a\\x1b[2Jb" in text) == (format == "csv")


def in_a_shell(line, **streams):
    command = ["sh", "-c", f'exec "$0" -m glmrel {line}', sys.executable]
    return subprocess.run(command, text=True, **streams)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a shell and /dev/full")
class TestStreams:
    @pytest.mark.parametrize(("target", "status"), [(100, 0), (1e6, 1)])
    def test_a_broken_pipe_leaves_the_verdict(self, target, status):
        reader, writer = os.pipe()
        os.close(reader)
        line = f"stop musa3 --skip 1 -m constant --target-mttf {target} --check"
        assert in_a_shell(line, stdout=writer, stderr=writer).returncode == status
        os.close(writer)

    def test_notes_stay_out_of_the_result_without_standard_error(self, run):
        line = "forecast musa3 musa1 -m constant --format csv"
        usual, closed = run(*line.split()), in_a_shell(f"{line} -j 2 2>&-", stdout=subprocess.PIPE)
        assert "Note:" in usual.err and (closed.returncode, closed.stdout) == (0, usual.out)

    def test_closed_output_is_no_fault_but_a_full_disk_is_an_error(self):
        assert in_a_shell("plan time --mission 5 <&- >&- 2>&-").returncode == 0
        full = in_a_shell("--version >/dev/full", stderr=subprocess.PIPE)
        assert full.returncode == 2 and full.stderr.count("\n") == 1


def test_the_main_job_loads_nothing_that_draws():
    command = [sys.executable, "-X", "importtime", "-m", "glmrel", "compare", "musa3"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "pandas" in loaded and "matplotlib" not in loaded and "jinja2" not in loaded


def test_module_runs_and_help_loads_no_numerics():
    command = [sys.executable, "-X", "importtime", "-m", "glmrel", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "compare" in result.stdout and "numpy" not in result.stderr
