"""What a worker makes of a job, and what the server keeps, tried in this process."""

import asyncio
import base64
import html
import re
import shlex
import socket
import sys
from pathlib import Path

import pytest
from starlette.exceptions import HTTPException

import glmrel
from glmrel.reading.options import CHOICES, Keywords
from glmrel.web import form
from glmrel.web.server import uploads
from glmrel.web.views import VIEWS, Job, Upload
from glmrel.web.work import markup
from glmrel.web.work.events import answer

TIMES = b"interval,hours\n" + b"".join(b"%d,2\n" % (5 + n * n % 17 + n) for n in range(12))
TIKA = {"until": "2009-06-30"}


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    monkeypatch.setenv("GLMREL_DEBUG", "1")
    monkeypatch.setattr(markup, "figure", lambda plot: f"<figure>{plot.function}</figure>")


def ask(view, file=("log.csv", TIMES), download=None, files=(), **fields):
    """The last value of each of the events' keys, and the last HTML of each part."""
    seen = {}

    def send(part=None, **event):
        seen.update({part: event["html"]} if part else event)

    typed = {name: [text] if isinstance(text, str) else text for name, text in fields.items()}
    answer(Job(view, {"data": Upload(*file), **dict(files)}, typed, download), send)
    return seen


def saved(seen):
    return base64.b64decode(seen["file"]["base64"])


def test_the_form_has_every_option_of_load_with_its_choices():
    assert set(form.READING) == {"by", *Keywords.__annotations__}
    assert {name: set(form.FIELDS[name].choices) for name in CHOICES} == {
        name: set(words) for name, words in CHOICES.items()
    }
    assert {name for view in VIEWS.values() for name in view.fields} == set(form.FIELDS)


@pytest.mark.parametrize(
    ("view", "name", "fields"),
    [
        ("trend", "tika", {**TIKA, "by": "Priority", "rhythm": "false"}),
        ("forecast", "musa3", {"horizon": "2h", "model": "mpd", "seed": "3", "skip": "2"}),
        ("gate", "musa3", {"target_mttf": "1h", "confidence": "80%", "model": "mpd"}),
        ("releases", "tika", {"until": "2009-02-15", "horizon": "30d"}),
        ("backlog", "tika", {"until": "2009-02-15", "target": "3", "horizon": "7d"}),
        ("data", "tika", {**TIKA, "where": ["Priority!=Minor"], "day_first": "false"}),
        ("polynomial", "musa3", {"link": "inverse", "max_degree": "3", "alpha": "0.1"}),
        ("polynomial", "tika", {**TIKA, "per": "month", "degree": "2"}),
        ("smooth", "musa3", {"df": "4"}),
        ("models", "musa3", {"models": ["mpd", "spline:df=3"], "start": "30", "exact": "true"}),
    ],
)
def test_a_view_has_the_table_and_the_words_of_its_command(run, view, name, fields):
    shown = ask(view, (name, None), **fields)
    _, *arguments = shlex.split(shown["command"])
    table = saved(ask(view, (name, None), "csv", **fields))
    assert run(*arguments, "--format", "csv").out == table.decode()
    verdict = html.unescape(re.search("<p>(.*?)</p>", shown["lead"])[1])
    assert verdict in " ".join(run(*arguments).out.split())
    assert (view == "data") != ("<figure>" in shown.get("pictures", shown.get("pictures-after")))


def test_the_answers_come_in_stages_and_end_as_the_reports(monkeypatch):
    monkeypatch.setitem(glmrel.models.registry.DEFAULTS, "intervals", ("mpd",))
    monkeypatch.setattr("glmrel.presentation.html._figure", lambda plot: "")
    fields, leads = {"until": ["2009-02-15"], "horizon": ["7d"]}, []
    job = Job("answers", {"data": Upload("tika", None)}, fields)
    answer(job, lambda **event: event.get("part") == "lead" and leads.append(event["html"]))
    assert [lead.count("<dt>") for lead in leads] == [5, 7, 7]
    assert ["Not checked yet" in lead for lead in leads] == [True, True, False]
    assert leads[-1] in glmrel.report(glmrel.load("tika", until="2009-02-15"), horizon="7d")


@pytest.mark.parametrize("name", ["-it's; $(x) `y`.csv", "~me.csv", "musa1"])
def test_the_command_is_safe_to_paste_into_a_shell(run, tmp_path, monkeypatch, name):
    content = b"interval,a b\n3,'$x\n30,'$x\n7,=1+1\n11,other\n"
    fields = {"where": ["a b!=other"], "unit": "--hours"}
    _, *arguments = shlex.split(ask("data", (name, content), **fields)["command"])
    monkeypatch.chdir(tmp_path)
    Path(name).write_bytes(content)
    table = saved(ask("data", (name, content), "csv", **fields)).decode()
    assert run(*arguments, "--format", "csv").out == table
    assert "'=1+1" in table and "other" not in table


@pytest.mark.parametrize(
    ("view", "fields", "option", "words"),
    [
        ("forecast", {"horizon": "soon"}, "horizon", "“Horizon” must be a number"),
        ("data", {"skip": "two"}, "skip", "“Skip the first” must be a whole number"),
        ("data", {"time": "when"}, "time", "no column 'when' for “Dates or times”"),
        ("data", {"unit": "x" * 2000}, "unit", "past the limit"),
        ("polynomial", {"degree": "99"}, "degree", "must be a whole number from"),
        ("models", {"models": ["mdp"]}, "models", "Did you mean 'mpd'?"),
    ],
)
def test_an_error_names_its_field_as_the_form_does(view, fields, option, words):
    seen = ask(view, **fields)
    assert seen["option"] == option and words in seen["error"]
    assert seen["choices"]["columns"] == ["interval", "hours"]


def test_a_setting_that_a_note_suggests_is_offered_until_it_is_made():
    rows = "".join(f"2025-03-{day:02},{'Bug' if day % 4 else 'Task'}\n" for day in range(1, 20))
    file = "jira.csv", f"Created,Issue Type\n{rows}".encode()
    words = "“Count as failures: items other than bugs”"
    seen = ask("data", file, where="Created!=2025-03-02")
    assert words in seen["reading-first"] and seen["remedies"][words] == ("keep", "types")
    assert "where" not in dict(seen["remedies"].values())
    assert words not in ask("data", file, keep="types")["remedies"]


def test_the_examples_of_a_time_suit_the_log():
    def examples(*file, **fields):
        wording = ask("data", *file, **fields)["wording"]
        return wording["hints"]["horizon"], wording["blanks"]["target_mttf"]

    assert examples() == ("In time units.", "in time units")
    assert examples(unit="hours") == ("Such as 8h, or a number of hours.", "such as 7d")
    assert examples(("tika", None), **TIKA) == ("Such as 30d, 8h, or a date.", "such as 7d")


def test_an_empty_field_shows_what_the_fit_chose(musa3):
    def blanks(view, **fields):
        return ask(view, ("musa3", None), **fields)["wording"]["blanks"]

    degree, df = glmrel.model("mpd-poly").fit(musa3).degree, glmrel.model("smooth").fit(musa3).edf
    assert blanks("polynomial") == {"degree": f"By the tests: {degree}"}
    assert blanks("smooth") == {"df": f"Automatic: {df:.3g}"}
    assert blanks("polynomial", degree="4") == {}


def test_the_models_are_described_and_a_burst_is_warned_of_above_them():
    times = [0.001] * 25 + [50 + n * n % 17 for n in range(40)]
    seen = ask("models", ("log.txt", "\n".join(map(str, times)).encode()), models="constant")
    assert "burst" in seen["lead"] and "burst" not in seen["notes"]
    models = seen["choices"]["models"]
    assert all(models["about"][name] for name in (*models["usual"], *models["all"]))


def test_the_gate_helps_to_choose_a_target():
    seen = ask("gate", model="constant")
    assert "Set a target" in seen["lead"] and "vouches" in seen["lead"] and "command" not in seen


@pytest.mark.parametrize(
    "spec",
    [
        "mpd:formula=hours",
        "additive:terms=hours",
        "combined:models=mpd+(recalibrated:model=(mpd-poly:degree=1, FORMULA =hours))",
    ],
)
def test_no_formula_is_taken(monkeypatch, spec):
    monkeypatch.setattr(glmrel.models.registry, "model", pytest.fail)
    for view, field, download in [
        ("models", "models", None),
        ("forecast", "model", None),
        ("smooth", "df", None),
        ("trend", "model", "report"),
    ]:
        seen = ask(view, download=download, **{field: spec})
        assert seen["option"] == field and "can be code" in seen["error"]


def test_no_field_and_no_pasted_text_is_taken_for_a_path(tmp_path):
    path = tmp_path / "effort.csv"

    def tried():
        found = [ask("data", **{name: str(path)}) for name in form.READING]
        return [*found, ask("data", ("pasted.txt", bytes(path))), ask("data", (str(path), b""))]

    without = tried()
    path.write_text("time,secret\n0,5\n900,5\n")
    assert tried() == without and "secret" not in str(without)
    effort = {"exposure": Upload("effort.csv", path.read_bytes())}
    assert "secret" in ask("data", files=effort)["summary"]
    assert "24 hours" in ask("data", exposure="hours")["summary"]


def test_the_files_unused_for_longest_make_room(monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 25)
    monkeypatch.setattr(uploads, "MOST_FILES", 3)
    store = uploads.Uploads()

    def add(content):
        async def pieces():
            yield content

        return asyncio.run(store.add(len(content), pieces()))

    first, second = add(b"1" * 10), add(b"2" * 10)
    store.get(first)
    third = add(b"3" * 10)
    assert (store.get(first), store.get(third)) == (b"1" * 10, b"3" * 10)
    with pytest.raises(HTTPException):
        store.get(second)
    add(b""), add(b"")
    with pytest.raises(HTTPException):
        store.get(first)


def test_the_command_says_what_it_lacks(run, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run("serve", "--port", taken.getsockname()[1]).refused("Cannot listen", "--port")
    assert run("serve", "--port", 70000).refused("--port must be")
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert run("serve").refused('pip install "glmrel[web]"')
