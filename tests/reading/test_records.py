"""A tracker's records, releases and groups, and the warnings about an export."""

import json
import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import glmrel
from glmrel.errors import GlmrelError

START = pd.Timestamp("2025-03-01")
OPENED = ["2025-03-03 09:00", "2025-03-04 10:00", "2025-03-06 11:00", "2025-03-17 12:00"]
FIXED, DOUBLED = "2025-03-10 08:00", "2025-03-12 08:00"
quick = settings(max_examples=15, deadline=None, derandomize=True, phases=["generate"])


def text(header, *rows):
    lines = [row.replace("@", opened) for row, opened in zip(rows, OPENED, strict=True)]
    return "\n".join([header, *lines]).replace("FIXED_ON", FIXED).replace("DOUBLED", DOUBLED)


def items(make, *fields):
    return [make(k, OPENED[k], *own) for k, own in enumerate(zip(*fields, strict=True))]


def jira_item(k, created, status, category, resolution, resolved, version):
    fields = {
        "created": created,
        "status": {"name": status, "statusCategory": {"key": category}},
        "resolution": resolution and {"name": resolution},
        "resolutiondate": resolved,
        "versions": [{"name": version}],
        "fixVersions": [{"name": "3.0"}],
    }
    return {"key": f"A-{k}", "fields": fields}


def github_item(k, created, state, reason, closed, milestone):
    item = {"number": k, "created_at": created, "state": state, "state_reason": reason}
    return item | {"closed_at": closed, "milestone": {"title": milestone, "state": "closed"}}


VERSIONS, CLOSINGS = ["1.1", "1.10", "1.10", "1.1"], [FIXED, None, DOUBLED, None]
# The same four bugs as each tracker writes them: fixed, open, a duplicate, and open.
EXPORTS = {
    "jira": text(
        "Issue key,Status,Resolution,Created,Resolved,Affects Version/s,Affects Version/s",
        "A-1,Live,Fixed,@,FIXED_ON,1.1,",
        "A-2,In QA,,@,,1.10,",
        "A-3,Closed,Duplicate,@,DOUBLED,,1.10",
        "A-4,Reopened,Fixed,@,2025-03-18 08:00,1.1,",
    ),
    "jira-json": json.dumps(
        items(
            jira_item,
            ["Live", "Verified", "Live", "Odd"],
            ["done", "indeterminate", "done", "new"],
            ["Fixed", None, "Duplicate", None],
            CLOSINGS,
            VERSIONS,
        )
    ),
    "github": json.dumps(
        items(
            github_item,
            ["closed", "open", "closed", "open"],
            ["not_planned", None, "duplicate", "reopened"],
            CLOSINGS,
            VERSIONS,
        )
    ),
    "gitlab": text(
        "Issue ID,State,Created At (UTC),Closed At (UTC),Milestone,Labels",
        "1,Closed,@,FIXED_ON,1.1,",
        "2,Open,@,,1.10,duplicate",
        '3,Closed,@,DOUBLED,1.10,"ui,resolution::duplicate"',
        "4,Open,@,,1.1,",
    ),
    "azure": text(
        "ID,State,Reason,Created Date,Resolved Date,Closed Date,Found In",
        "1,Closed,Verified,@,FIXED_ON,2025-03-15 08:00,1.1",
        "2,Active,Approved,@,,,1.10",
        "3,Closed,Duplicate,@,,DOUBLED,1.10",
        "4,New,New,@,,,1.1",
    ),
    "bugzilla": text(
        "Bug ID,Status,Resolution,Opened,Changed,Version",
        "1,VERIFIED,FIXED,@,FIXED_ON,1.1",
        "2,ASSIGNED, ---,@,2025-03-05 08:00,1.10",
        "3,RESOLVED,WORKSFORME,@,DOUBLED,1.10",
        "4,UNCONFIRMED, ---,@,2025-03-18 08:00,1.1",
    ),
    "redmine-turkish": text(
        "#,İş tipi,Durum,Oluşturulma,Kapanış tarihi,Hedef Sürüm",
        "1,Hata,Kapatıldı,@,FIXED_ON,1.1",
        "2,Hata,Geribildirim,@,,1.10",
        "3,Hata,Reddedildi,@,DOUBLED,1.10",
        "4,Hata,Yeni,@,2025-03-18 08:00,1.1",
    )
    + "\n5,Özellik,Yeni,2025-03-18 09:00,,1.1",
    "mantis": text(
        "Id,Severity,Product Version,Date Submitted,Updated,Status,Resolution,Fixed in Version",
        "1,minor,1.1,@,FIXED_ON,resolved,fixed,3.0",
        "2,crash,1.10,@,2025-03-05 08:00,feedback,reopened,",
        "3,minor,1.10,@,DOUBLED,closed,unable to reproduce,",
        "4,major,1.1,@,2025-03-18 08:00,new,open,",
    )
    + "\n5,feature,1.1,2025-03-18 09:00,2025-03-18 09:00,new,open,",
}


@pytest.fixture
def read(tmp_path):
    def load(content, **options):
        (path := tmp_path / "export").write_text(content, encoding="utf-8")
        return glmrel.load(path, **options)

    return load


@pytest.mark.parametrize("tracker", EXPORTS)
def test_every_tracker_gives_the_same_records(read, tracker):
    data = read(EXPORTS[tracker], until="2025-03-31")
    records = data.records
    assert records["opened"].tolist() == list(map(pd.Timestamp, OPENED))
    assert records["resolved"].dropna().to_dict() == {
        0: pd.Timestamp(FIXED),
        2: pd.Timestamp(DOUBLED),
    }
    assert records["open"].tolist() == [False, True, False, True]
    assert records["rejected"].tolist() == [False, False, True, False]
    assert records["versions"].tolist() == [(version,) for version in VERSIONS]
    assert records["id"].nunique() == 4 and records["status"].notna().all()
    assert any("last change" in note for note in data.notes) == (tracker in ("bugzilla", "mantis"))
    assert "Of the 4 reports, 1 is a duplicate" in data.warnings[0]


def test_a_report_is_dropped_only_once_it_has_been_rejected(read):
    kept = [
        read(EXPORTS["jira"], until=day, drop="rejected") for day in ("2025-03-11", "2025-03-12")
    ]
    assert [data.records["id"].tolist() for data in kept] == [["A-1", "A-2", "A-3"], ["A-1", "A-2"]]
    assert kept[0].warnings == kept[1].warnings == ()


def test_odd_dates_of_resolution_get_notes_and_columns_can_be_named(read):
    rows = "@,2025-03-01 08:00,a", "@,2025-03-04,a", "@,soon,b", "@,2025-03-18 08:00,b"
    content = text("Created,Done by,Train", *rows)
    data = read(
        content, resolved="Done by", release_column="Train", release="A", until="2025-04-01"
    )
    assert data.release == "a" and data.records["resolved"].equals(data.records["opened"])
    assert "Took 1 bug resolved before being opened (the first is row 2)" in str(data.notes)
    assert "'soon' is not a date" in str(data.notes)
    assert read(content).records["open"].isna().all()
    with pytest.raises(GlmrelError, match="does not hold dates of resolution"):
        read(content, resolved="Train")


def export(seed, size=30, whole_days=False):
    """Bugs of three versions over 100 days, of which a quarter are never closed."""
    rng = np.random.default_rng(seed)
    days = np.sort(rng.uniform(0, 100, size))
    stamps = (START + pd.to_timedelta(x, "D") for x in (days, days + rng.exponential(20, size)))
    opened, resolved = (x.floor("D" if whole_days else "s") for x in stamps)
    closed = rng.random(size) < 0.75
    return pd.DataFrame(
        {
            "Key": [f"A-{k}" for k in range(size)],
            "Created": opened,
            "Resolved": resolved.where(closed),
            "Status": np.where(closed, "Closed", rng.choice(["Open", "In Progress"], size)),
            "Resolution": np.where(closed, rng.choice(["Fixed", "Duplicate"], size), ""),
            "Version": rng.choice(["1.1", "1.10", "1.10, 2.0", "2.0 1.1"], size),
        }
    )


def with_another_future(bugs, after):
    """The same past; but of the bugs resolved later, or never, the fates are exchanged."""
    bugs, later, never = bugs.copy(), bugs["Resolved"] >= after, bugs["Resolved"].isna()
    fate = ["Resolved", "Status", "Resolution"]
    bugs.loc[later, fate] = [pd.NaT, "Open", ""]
    bugs.loc[never, fate] = [START + pd.Timedelta(days=500), "Closed", "Invalid"]
    return bugs


@quick
@given(
    st.integers(0, 999), st.integers(50, 90), st.booleans(), st.sampled_from(["failure", "week"])
)
def test_nothing_after_a_cut_shows_before_it(seed, day, whole_days, per):
    bugs, cut = export(seed, whole_days=whole_days), START + pd.Timedelta(days=day)
    options = {"release": "1.10", "per": per}
    ours, other = (
        glmrel.load(source, until=(cut - pd.Timedelta(days=1)).date(), drop="rejected", **options)
        for source in (bugs, with_another_future(bugs, cut))
    )
    assert (
        ours == other and ours.records.equals(other.records) and ours.project.equals(other.project)
    )
    assert not {"Status", "Resolution"} & set(ours.covariates if per == "failure" else ())
    waiting = (bugs["Created"] < cut) & ~(bugs["Resolved"] < cut)
    assert ours.project["open"].sum() == waiting.sum()

    count = len(whole := glmrel.load(bugs, **options)) // 2
    head = whole.head(count)
    future = with_another_future(bugs, head.end + pd.Timedelta(seconds=int(per == "failure")))
    twin = glmrel.load(future, **options).head(count)
    assert head.records.equals(twin.records) and head.project.equals(twin.project)
    assert len(head.records) == head.failures + (per == "failure")
    assert not (head.project[["opened", "resolved"]] > head.end).any(axis=None)


@pytest.mark.parametrize(
    "options", [{}, {"per": "week", "until": "2025-05-15"}, {"since": "2020-01-01"}]
)
def test_by_and_where_on_the_version_give_the_release(options):
    bugs = export(1)
    groups = glmrel.load(bugs, by="Version", **options)
    assert set(groups) == {"1.1", "1.10", "2.0"}
    for name, group in groups.items():
        release = glmrel.load(bugs, release=name, **options)
        own = bugs[[name in cell.replace(",", "").split() for cell in bugs["Version"]]]
        assert release.origin.date() == own["Created"].min().date()
        assert release.end == groups.whole.end
        assert release.records["id"].tolist() == own["Key"][own["Created"] <= release.end].tolist()
        for data in (group, glmrel.load(bugs, where={"version": name}, **options)):
            assert (data, data.release, data.origin) == (release, name, release.origin)
            assert data.project.equals(release.project) and data.warnings == release.warnings


SPELLINGS = ["ui", "UI", " Ui", "db", "Café", unicodedata.normalize("NFD", "Café"), "ui, db", ""]


@quick
@given(
    st.lists(st.tuples(st.integers(1, 6), st.sampled_from(SPELLINGS)), min_size=4, max_size=12),
    st.sampled_from(["created", "date"]),
    st.sampled_from(["failure", "week"]),
)
def test_by_and_where_agree(rows, name, per):
    table = pd.DataFrame(rows, columns=["id", "area"])
    # An item has one date of creation, but may be seen on several dates.
    days = table["id"] if name == "created" else (table.index * 5) % 13 + 1
    table[name] = START + pd.to_timedelta(days * 3, "D")
    window = {"since": "2025-03-01", "until": "2025-05-01", "per": per}
    groups = glmrel.load(table, by="area", **window)
    assert groups.whole == glmrel.load(table, **window) and not groups.errors
    fold = {"Café": "cafe", "Cafe\u0301": "cafe", "": "(none)"}
    wanted = {fold.get(x, x.strip().lower()) for _, cell in rows for x in cell.split(",")}
    assert len(groups) == len(wanted)
    for value, group in groups.items():
        alone = glmrel.load(table, where={"area": value}, **window)
        assert group.observed == pytest.approx(alone.observed)
        assert group.records.equals(alone.records)


def test_a_repeated_id_counts_in_each_of_its_groups():
    ids, areas = [1, 2, 2, 3, 4, 4], ["ui", "ui", "db", "db", "ui", "db"]
    table = pd.DataFrame({"id": ids, "area": areas, "created": START + pd.to_timedelta(ids, "D")})
    groups = glmrel.load(table, by="area", since="2025-03-01")
    assert (groups["db"].failures, groups["ui"].failures, groups.whole.failures) == (3, 3, 4)


def test_names_with_commas_are_no_lists():
    table = export(2, 6).assign(Owner=["Ray, Ann", "Ray, Bo"] * 3)
    assert list(glmrel.load(table, by="Owner", since="2025-03-01")) == ["Ray, Ann", "Ray, Bo"]


def test_versions_are_text():
    table = pd.DataFrame({"interval": [3, 5, 8, 9], "version": ["1.1", "1.10", "1.2", "1.10"]})
    assert glmrel.load(table).covariates["version"].tolist() == table["version"].tolist()
    with pytest.raises(TypeError, match=r"1\.10 would be 1\.1"):
        glmrel.load("tika", release=1.10)
    with pytest.raises(GlmrelError, match=r"no version '1\.21'.* 1\.18, 1\.19, 1\.19\.1"):
        glmrel.load("tika", release="1.21")
    numbers = export(3, 16).assign(Version=np.repeat([1.1, 1.8, 1.9, 1.10], 4))
    assert "1.1 comes back after 1.9" in str(glmrel.load(numbers, release="1.1").notes)
    with pytest.raises(GlmrelError, match=r"as numbers, it became 1\.1\."):
        glmrel.load(numbers, release="1.10")


def test_since_starts_a_release_only_if_it_is_near_or_needed(read):
    def origin(since, until):
        return read(EXPORTS["jira"], release="1.1", since=since, until=until).origin

    assert origin("2025-03-01", "2025-03-31") == START
    assert origin("2020-01-01", "2025-03-31") == pd.Timestamp(OPENED[0])
    assert origin("2020-01-01", "2025-03-10") == pd.Timestamp("2020-01-01")


def test_a_file_without_versions_may_be_one_release():
    data = glmrel.load(export(4).drop(columns="Version"), release="2.4")
    assert data.release == "2.4" and len(data.project) == len(data.records) == 30


@pytest.mark.parametrize(
    ("column", "values", "fragment"),
    [
        ("Type", ["Crash"] * 2, "(Crash): none of these is known as a bug"),
        ("Sort", ["Glitch", "Story"], "(Glitch, Story): none of these"),
        ("Sort", ["Bug", "Story"], "give where='Sort=Bug'"),
    ],
)
def test_unknown_types_are_pointed_out(column, values, fragment):
    data = glmrel.load(export(5).assign(**{column: values * 15}), where="Version!=2.0")
    assert fragment in " ".join(data.notes)


def test_an_export_of_only_resolved_or_only_open_bugs_is_warned_of():
    bugs = export(6, 80).drop(columns="Resolution")
    closed = bugs["Status"] == "Closed"
    assert glmrel.load(bugs).warnings == glmrel.load(bugs, until="2025-06-12").warnings == ()
    assert "only open bugs" in glmrel.load(bugs[~closed]).warnings[0]
    assert "keeps only resolved" in glmrel.load(bugs, where="Status=Closed").warnings[0]
    cut = glmrel.load(bugs[closed], until="2025-05-01")
    assert cut.records["open"].any() and "resolved in the end" in cut.warnings[0]


def test_an_incredible_silence_is_on_every_page():
    bugs = export(7, 40).drop(columns="Resolution")
    stale = glmrel.load(bugs, until="2026-06-01")
    (warning,) = stale.warnings
    gate = glmrel.gate(stale, "1d", model="mpd")
    results = [stale, glmrel.trend(stale), gate, gate.forecast, gate.forecast.fit]
    for result in [*results, glmrel.breakdown([stale], glmrel.trend)]:
        assert warning in json.loads(glmrel.render(result, "json"))["warnings"][-1]
        assert "hard to believe" in glmrel.render(result, "markdown")
    assert gate.stop and "silence" in json.loads(glmrel.render(gate, "json"))["verdict"]
    weeks = pd.DataFrame({"week": pd.date_range(START, periods=9, freq="7D"), "failures": 4})
    assert "hard to believe" in glmrel.load(weeks, until="2026-01-01").warnings[0]
    assert not glmrel.load(weeks, until="2025-05-10").warnings


def test_the_report_puts_the_warnings_in_its_answer_on_trust():
    page = glmrel.report(glmrel.load(export(8, 12), until="2027-01-01"), model="mpd")
    answer = page.partition("How far can this be trusted?")[2][:900]
    assert "Hardly." in answer and "hard to believe" in answer and "duplicates" in answer


def test_the_bundled_export_on_the_command_line(run):
    shown = run("show", "tika", "--release", "1.14", "--until", "2017-01-11", "--format", "json")
    rows = pd.read_csv(glmrel.reading.formats.bundled.path("tika"), dtype=str).dropna()
    rows = rows[rows.iloc[:, 3].str.contains(r"\b1\.14\b") & (rows["Created"] < "2017-01-12")]
    record = json.loads(shown.out)
    assert (record["events"], record["release"]) == (len(rows), "1.14")
    assert record["open"] == (rows["Resolved"] > "2017-01-12").sum() > 0
    assert "Warning: The export holds only" in run("show", "tika", "--format", "csv").err


def test_since_leaves_the_earlier_releases_to_learn_from():
    whole, late = (glmrel.load("tika", release="1.10", since=day) for day in (None, "2015-07-01"))
    assert late.origin == pd.Timestamp("2015-07-01", tz=late.origin.tz)
    pd.testing.assert_frame_equal(late.project, whole.project)


@pytest.mark.parametrize(
    "header",
    [
        "key,fields.status.name,fields.created,fields.resolutiondate,fields.versions",
        "System.Id,System.State,System.CreatedDate,Microsoft.VSTS.Common.ClosedDate,Found In",
        "Id,Defect Status,Created,Date of Closure,Betrifft Version/en",
        "id,Current State,Created,changetime,Version(s) corrigée(s)",
    ],
)
def test_other_names_of_a_trackers_columns(read, header):
    rows = ["1,Resolved fixed,@,FIXED_ON,1.1", "2,Submitted,@,,1.10", "3,Fini,@,DOUBLED,1.10"]
    records = read(text(header, *rows, "4,Reopen,@,,1.1")).records
    assert records["open"].tolist() == [False, True, False, True]
    assert records["resolved"].dropna().tolist() == [pd.Timestamp(FIXED), pd.Timestamp(DOUBLED)]
    assert records["versions"].tolist() == [(version,) for version in VERSIONS]


@pytest.mark.parametrize("name", ["Target Fix Date", "Fix By", "milestone.closed_at"])
def test_a_planned_date_resolves_nothing(read, name):
    data = read(text(f"Created,{name}", *["@,2025-03-20"] * 4), until="2025-03-31")
    assert data.records["resolved"].isna().tolist() == [True] * 4
