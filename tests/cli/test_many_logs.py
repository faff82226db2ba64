"""Many logs at once: files and folders, several processes, and a Dask cluster."""

import io
import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import joblib
import pandas as pd
import pytest

import glmrel
from glmrel.cli.cluster import connected
from glmrel.parallel import each

MODELS = ("-m", "constant", "-m", "spline:df=3", "-m", "dynamic")
LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}


def write_logs(folder, size):
    folder.mkdir()
    for number in range(1, size + 1):
        log = glmrel.simulate("exp(-0.03 * i)", 30, number)
        (folder / f"log{number}.csv").write_text(glmrel.render(log, "csv"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Ten logs of intervals, one of counts (whose u are random), and two that give nothing."""
    folder = tmp_path_factory.mktemp("many") / "logs"
    write_logs(folder, 10)
    counts = glmrel.FailureCounts([9, 7, 8, 5, 6, 3, 4, 4, 1, 2, 0, 1])
    (folder / "weeks.csv").write_text(glmrel.render(counts, "csv"))
    (folder / "short.txt").write_text("4\n9\n")
    (folder / "notes.txt").write_text("Nothing here is a number.\n")
    (folder / ".DS_Store").write_bytes(b"\0\1")
    (folder / "old").mkdir()
    return folder


def test_a_folder_is_read_in_natural_order_and_nothing_goes_unmentioned(folder):
    logs = glmrel.load_many(folder)
    assert list(logs) == [*(f"log{n}.csv" for n in range(1, 11)), "short.txt", "weeks.csv"]
    assert logs["log3.csv"] == glmrel.load(folder / "log3.csv")
    assert list(logs.errors) == ["notes.txt"]
    assert "1 folder" in logs.notes[0]


def test_files_of_one_name_are_told_apart(folder, tmp_path):
    write_logs(tmp_path / "other", 1)
    files = [folder / "log1.csv", tmp_path / "other" / "log1.csv", "musa1", "musa1"]
    assert list(glmrel.load_many(files)) == [*map(str, files[:3]), "musa1 (4)"]


def test_compare_gives_one_tidy_table_with_a_row_for_each_bad_log(run, folder):
    table = pd.read_csv(io.StringIO(run("compare", folder, *MODELS, "--format", "csv").out))
    alone = glmrel.compare(glmrel.load(folder / "log7.csv"), MODELS[1::2]).table
    own = table[table["log"] == "log7.csv"]
    assert list(own["model"]) == list(alone["model"])
    assert list(own["log_score"]) == pytest.approx(list(alone["log_score"]))
    errors = table.dropna(subset="error").set_index("log")["error"]
    assert list(errors.index) == ["short.txt", "notes.txt"]
    assert "too short" in errors["short.txt"]


def test_forecast_gives_a_row_a_log(run, folder):
    result = run("forecast", folder, "missing.csv", "--seed", 4, "--format", "json")
    logs = {one["log"]: one for one in json.loads(result.out)["logs"]}
    alone = json.loads(run("forecast", folder / "log2.csv", "--seed", 4, "--format", "json").out)
    assert len(logs) == 14
    assert logs["log2.csv"]["mttf"] == alone["mttf"]
    assert "Cannot read missing.csv" in logs["missing.csv"]["error"]
    assert result.err.count("The horizon is about a fifth") == 1


def test_logs_in_different_units_say_theirs(run):
    out = run("forecast", "musa3", "tests/inputs/jira.csv", "--horizon", 10).out
    assert "Ahead is the next" not in out
    assert "seconds" in out and "days" in out


def test_an_empty_folder_is_one_more_bad_log(tmp_path):
    logs = glmrel.load_many([tmp_path, "musa1"])
    assert (list(logs), list(logs.errors)) == (["musa1"], [str(tmp_path)])


def test_a_winner_that_passes_nowhere_is_not_to_be_trusted():
    study = glmrel.compare(glmrel.load_many(["musa1", "musa3"]), "constant")
    assert study.verdict.startswith("Do not trust constant")


def test_a_bad_option_is_blamed_on_no_log(run):
    result = run("forecast", "musa1", "musa3", "-m", "nope")
    assert result.refused("nope") and "musa1" not in result.err


def test_the_times_asked_for_are_columns(run):
    options = ("--next", 20, "--target-mttf", 5000, "--format", "json")
    row, alone = (run("forecast", *logs, *options).json for logs in (["musa1", "musa3"], ["musa1"]))
    assert row["summary"][0]["next_k"] == alone["next_k"]["q50"]
    assert row["summary"][0]["target_time"] == alone["target"]["q50"]


def test_a_users_function_gives_the_columns():
    result = glmrel.breakdown(glmrel.load_many(["musa1"]), lambda log: {"n": len(log)})
    assert list(result.table["n"]) == [136]
    assert json.loads(glmrel.render(result, "json"))["logs"][0]["n"] == 136


def test_a_study_is_light_and_still_has_its_fits():
    log = glmrel.load("musa1")
    whole, light = glmrel.compare(log), glmrel.compare([log]).comparisons["musa1"]
    assert len(pickle.dumps(light)) < len(pickle.dumps(whole)) / 3
    pd.testing.assert_frame_equal(light.table, whole.table)
    assert {name: fit.llf for name, fit in light.fits.items()} == {
        name: fit.llf for name, fit in whole.fits.items()
    }


def test_breakdown_takes_a_list_of_logs_and_tells_its_progress():
    logs, told = [glmrel.load("musa1"), glmrel.load("musa2")], []
    result = glmrel.breakdown(logs, glmrel.trend, progress=lambda *done: told.append(done))
    assert list(result.table["laplace"]) == [glmrel.trend(log).laplace[0] for log in logs]
    assert told == [(1, 2), (2, 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("musa1", "--jobs", "0"), "--jobs must be"),
        (("musa1", "--jobs", "2", "--scheduler", "tcp://127.0.0.1:1"), "Give one"),
        (("musa1", "musa2", "--by", "x"), "--by splits one file"),
        (("musa1", "musa2", "--plot", "x.png"), "--plot draws one log"),
        (("no.csv", "none.csv"), "None of the 2 files"),
        ((".",), "holds no files"),
    ],
)
@pytest.mark.parametrize("command", ["compare", "forecast"])
def test_bad_requests(run, command, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(command, *arguments).refused(message)


def commands(folder):
    return [
        ("compare", folder, *MODELS, "--seed", 3, "--format", "json"),
        ("compare", "musa2", "--format", "json"),
        ("forecast", folder, "--seed", 3, "--format", "json"),
        ("validate", "musa2", "-m", "mpd", "--simulations", 19, "--seed", 3, "--format", "json"),
    ]


def test_two_processes_give_what_one_gives(run, folder):
    for command in commands(folder):
        serial = run(*command)
        assert serial.status == 0
        assert run(*command, "--jobs", 2) == serial


@pytest.mark.parametrize("backend", ["sequential", "threading", "loky", "multiprocessing"])
def test_every_back_end_gives_the_serial_result(backend):
    logs, told = glmrel.load_many(["musa3", "musa17"]), []

    def work():
        study = glmrel.compare(logs, ["mpd", "spline"], progress=lambda *done: told.append(done))
        ahead = glmrel.breakdown(logs, glmrel.forecast, model="mpd")
        test = glmrel.uplot_test(glmrel.validate("mpd", logs["musa3"]), 19)
        return glmrel.render(study, "csv"), glmrel.render(ahead, "csv"), test

    serial = work()
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert work() == serial
    assert told == [(1, 2), (2, 2)] * 2


def test_a_mistake_raises_the_same_class_for_one_log_and_for_many(musa1, musa3):
    for logs in (musa1, [musa1, musa3]):
        with pytest.raises(TypeError, match="start="):
            glmrel.compare(logs, "mpd", start="ten")
        with pytest.raises(glmrel.FitError, match="too short"):
            glmrel.compare(logs, "mpd", start=500)


def test_the_work_leaves_this_process_only_when_asked():
    assert set(each(lambda _: os.getpid(), range(4))) == {os.getpid()}
    with joblib.parallel_config(n_jobs=2):
        assert os.getpid() not in each(lambda _: os.getpid(), range(4))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a terminal and process groups")
def test_a_terminal_shows_progress_and_ctrl_c_ends_every_worker():
    screen, terminal = os.openpty()
    command = "validate musa1 -m spline --simulations 50000 --jobs 2"
    child = subprocess.Popen(
        [sys.executable, "-m", "glmrel", *command.split()],
        stderr=terminal,
        start_new_session=True,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(terminal)
    shown = b""
    while b"%" not in shown:
        shown += os.read(screen, 4096)
    os.killpg(child.pid, signal.SIGINT)
    try:
        while more := os.read(screen, 4096):  # It ends when no process has the terminal open.
            shown += more
    except OSError:
        pass
    os.close(screen)
    assert child.wait() == 130
    assert b"Simulating" in shown
    assert b"Traceback" not in shown


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster:
        yield cluster


def test_a_cluster_gives_what_one_process_gives(run, folder, cluster):
    for command in commands(folder):
        before, serial = cluster.scheduler.n_tasks, run(*command)
        assert run(*command, "--scheduler", cluster.scheduler_address)[:2] == serial[:2]
        assert cluster.scheduler.n_tasks > before


def test_a_worker_killed_on_the_way_changes_nothing(folder, cluster, tmp_path):
    mark, parent = str(tmp_path / "killed"), os.getpid()

    @dataclass(frozen=True)
    class Fatal(glmrel.Spline):
        """Kills the worker that first meets the log of counts."""

        def estimate(self, data):
            if data.kind == "counts" and os.getpid() != parent and not os.path.exists(mark):
                Path(mark).touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return glmrel.Spline.estimate(self, data)

    logs = glmrel.load_many([folder / "log1.csv", folder / "weeks.csv", folder])
    serial = glmrel.compare(logs, [Fatal(df=3), "dynamic"], seed=5)
    with cluster.get_client(), joblib.parallel_config(backend="dask"):
        shared = glmrel.compare(logs, [Fatal(df=3), "dynamic"], seed=5)
    assert os.path.exists(mark)
    pd.testing.assert_frame_equal(shared.table, serial.table, check_exact=True)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("glmrel.cli.cluster.SECONDS_TO_CONNECT", 1)


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler(run, impatient, listens):
    pytest.importorskip("distributed")
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        result = run("compare", "musa1", "musa2", "--scheduler", address)
    assert result.status == 2
    assert f"Cannot reach a Dask scheduler at {address}" in result.err


def test_a_cluster_with_no_workers(run, impatient):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as empty:
        result = run("compare", "musa1", "--scheduler", empty.scheduler_address)
    assert result.status == 2
    assert "has no workers" in result.err


def test_a_wait_on_a_closed_connection_ends(impatient, cluster):
    from distributed import default_client

    with (
        pytest.raises(glmrel.GlmrelError, match="lost the work"),
        connected(cluster.scheduler_address),
    ):
        default_client().close()
        for _ in range(200):
            time.sleep(0.1)


def test_a_scheduler_without_dask(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "extra `cluster`" in run("compare", "musa1", "--scheduler", "tcp://127.0.0.1:1").err


def test_the_measure_degree(run):
    models = ("-m", "mpd-poly", "-m", "mpd", "-m", "spline")
    result = run("compare", "musa1", "musa6", *models, "--measure", "degree", "--format", "json")
    rows = [list(row.values()) for row in json.loads(result.out)["table"]]
    assert rows == [["musa1", 1, 1, None], ["musa6", 3, 1, None]]
