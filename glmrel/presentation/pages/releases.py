"""The page for the releases of a project."""

import pandas as pd

from glmrel.decisions.releases.releases import MOST_FORECASTS, Releases
from glmrel.errors import plural
from glmrel.presentation import words
from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock

MOST_SHOWN = 15
# A release that starts within so many days of the export may have had bugs before it.
NEAR_THE_START = 30


def standing(result: Releases) -> str:
    """``"fewer"`` or ``"more"`` if the current release clearly has that many bugs, else ``""``."""
    ratio = result._ratio(result.current)
    return "" if ratio is None else "fewer" if ratio.high < 1 else "more" if ratio.low > 1 else ""


def _times(value: float) -> str:
    return words.rounded(float(f"{value:.2g}"))


def comparison_sentence(result: Releases) -> str:
    """The current release against the one before it."""
    name = result.current
    if (ratio := result._ratio(name)) is None:
        return f"Release {name} has no earlier one to be compared with."
    before = result._each[result.before[name]]
    text = (
        f"In its first {plural(max(ratio.age, 1), 'day')}, release {name} had "
        f"{plural(ratio.failures, 'bug')}, and {before.name} had {ratio.failures_before:,}: "
        f"{_times(ratio.value)} times as many (90%: {_times(ratio.low)} to {_times(ratio.high)})."
    )
    oldest = -min(one.bugs.days[0] for one in result._each.values())
    if oldest - before.age < NEAR_THE_START:
        text += f" This assumes that the export goes back to the start of {before.name}."
    return text


def outlook_sentence(result: Releases) -> str:
    """The current release's open bugs, and those to come."""
    one = result._each[result.current]
    sentences = []
    if (still := one.bugs.open) is not None:
        verb = "is" if still == 1 else "are"
        sentences.append(f"Of its {plural(len(one.bugs), 'bug')}, {still:,} {verb} open.")
    if (ahead := one.ahead) is not None:
        likely = f"about {ahead.median():,.0f} more" if ahead.median() else "probably no more"
        sentences.append(
            f"In the next {words.span(result.horizon, result.data)}, expect {likely} "
            f"({words.spread(ahead, whole=True)})."
        )
    return " ".join(sentences)


def release_table(result: Releases, most: int = MOST_SHOWN) -> list[Block]:
    """The latest releases, with the older and the small ones on one line, and how to read that."""
    every = result._each
    latest = set(result._latest(most))
    rest = [one for name, one in every.items() if name not in latest]
    rest = rest if len(rest) > 1 and len(every) > min(most, 5) else []
    rows = result._table([name for name in every if name in latest or not rest])

    def cells(template: str, *columns: str) -> list[str]:
        values = rows[list(columns)].astype(float).itertuples(index=False)
        write = _times if "ratio" in columns else words.exact
        return ["" if pd.isna(row[0]) else template.format(*map(write, row)) for row in values]

    shown = pd.DataFrame(
        {
            "release": rows["release"],
            "start": rows["start"].map(words.day),
            "bugs": rows["failures"],
            "open": rows["open"],
            "before": rows["before"].fillna(""),
            "at equal age": cells("{} : {}", "at_age", "before_at_age"),
            "ratio (90%)": cells("{} ({} to {})", "ratio", "ratio_q05", "ratio_q95"),
            "ahead (90%)": cells("{} ({} to {})", "failures_q50", "failures_q05", "failures_q95"),
        }
    )
    legend = f"Ahead is the next {words.span(result.horizon, result.data)}."
    if result.before:
        legend += " Each release is set beside the one of its kind before it, at the same age."
    if rest:
        still = pd.Series([one.bugs.open for one in rest], dtype="Int64").sum(min_count=1)
        bugs = sum(len(one.bugs) for one in rest)
        folded = pd.DataFrame([{"release": f"({len(rest):,} others)", "bugs": bugs, "open": still}])
        shown = pd.concat([folded.astype({"open": "Int64"}), shown])[shown.columns]
        legend += " The others are older, or have few bugs."
    empty = [name for name in shown if (shown[name].isna() | shown[name].eq("")).all()]
    return [TableBlock(shown.drop(columns=empty)), legend]


def _notes(result: Releases) -> list[str]:
    notes = list(result.data.notes)
    if late := [name for name, one in result._each.items() if one.strays]:
        text = (
            "the first bugs came long before the others, as when an old bug is marked for a new "
            "version. The start is that of the others, and the early ones count as known by then."
        )
        notes += words.by_log(dict.fromkeys(late, (text,)))
    if len(result._each) > MOST_FORECASTS:
        notes.append(f"Only the {MOST_FORECASTS} releases with the latest bugs have a forecast.")
    return notes


def releases_page(result: Releases) -> Page:
    data, rows = result.data, result.table
    unlisted = f", and {plural(result.unlisted, 'bug')} without a version" * bool(result.unlisted)
    chance = " That difference could be chance."
    unclear = result.current in result.before and not standing(result)
    verdict = f"{comparison_sentence(result)}{chance * unclear} {outlook_sentence(result)}".strip()
    blocks: list[Block] = [
        f"{data.describe()}. The export has {plural(len(rows), 'release')}{unlisted}.",
        *release_table(result),
        verdict,
        PlotBlock("releases.by_age", result),
    ]
    record = {
        "releases": rows,
        "current": result.current,
        "unlisted": result.unlisted,
        "horizon": result.horizon,
        "unit": data.unit,
        "end": data.end,
        "verdict": verdict,
    }
    now = rows[rows["release"] == result.current]
    summary = now[["release", "before", "ratio", "ratio_q05", "ratio_q95"]].to_dict("records")[0]
    return Page(blocks, record, rows, _notes(result), summary)
