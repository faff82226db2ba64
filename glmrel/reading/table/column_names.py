"""What columns are called. Each list is in order of preference."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from glmrel.data.units import calendar_unit
from glmrel.reading.table import redmine_words

# A remark such as (UTC), and what is left of a tracker's nesting, as in fields.status.name.
TRIMMINGS = re.compile(r"^(fields\.|System\.)+|[(\[][^()\[\]]*[)\]]\s*$|\.(name|title)$")


def fold(text: str) -> str:
    """Text without regard to case, accents, the width of letters or spaces at its ends."""
    if text.isascii():
        return text.lower().strip()
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return unicodedata.normalize("NFC", bare).strip()


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, whether it is written createdAt, created_at or Created At."""
    return tuple(re.findall(r"[^\W_]+|#", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]))))


def key(name: str) -> str:
    """A name's letters and digits, without its `TRIMMINGS`."""
    return "".join(words(TRIMMINGS.sub("", name[:200])) or words(name))


def keys(*texts: str) -> tuple[str, ...]:
    """The keys of names that are written with commas between them."""
    return tuple(dict.fromkeys(key(name) for text in texts for name in text.split(",")))


CREATED = keys(
    """created, created at, created on, created date, creation date, date created, creation time,
    created time, create time, create date, creation ts, creation, created utc, opened, opened at,
    opened on, open date, opened date, date opened, sys created on, date submitted, submitted,
    submitted on, submit date, reported, reported at, reported on, reported date, date reported,
    report date, filed, opening, first seen, triggered at, erstellt, erstellt am, angelegt,
    angelegt am, erstellungsdatum, meldungsdatum, créé, créée, créé le, date de création,
    date de soumission, creado, creada, fecha de creación, fecha de envío, criado, criada,
    criado em, data de criação, creato, creata, creato il, data di creazione, aangemaakt,
    aangemaakt op, gemaakt, utworzono, utworzone, data utworzenia, vytvořeno, skapad, oprettet,
    opprettet, luotu, создано, создан, создана, дата создания, 作成日, 作成日時, 登録日, 创建日期,
    创建时间, 创建于, 已创建, 建立日期, 생성일, 만듦, 등록"""
) + keys(redmine_words.CREATED)
DATE = keys(
    """failure date, failed at, occurred at, occurred, detected at, detected, date found, found,
    incident date, started at, timestamp, datetime, date time, date, datum, fecha, data, дата,
    日付, 日時, 日期, when, start time, start, started, begin, start date"""
)
CREATED_WORDS = frozenset(
    keys("created, creation, opened, submitted, reported, detected, occurred, found, raised")
)
# A date with one of these in its name is not the date on which the failure was seen.
LATER = re.compile(
    r"updat|chang|modif|resol|clos|fixed|due|last|delta|viewed|edited|merged|complet|finish|"
    r"acknow|deadline|target|\bend(ed)?\b|aktualis|geandert|erledigt|fallig|geschlossen|"
    r"mis(e)? a jour|echeance|ferme|a[ct]+ualiz|resuel|cerrad|aggiorn|bijgewerkt|обновл|измен|"
    r"решен|更新|解決|解决|변경|수정"
)
CLOCK = keys("time, time of day, heure, uhrzeit, zeit, hora, ora, время, 時刻, 时间")

INTERVAL = keys(
    """interval, intervals, if, tbf, time between failures, times between failures,
    time between failure, interfailure time, interfailure times, interfailure, inter arrival time,
    interarrival, time since last failure, time since previous failure, failure interval,
    failure interval length, gap, intervalle, intervall, intervalo, temps inter défaillances"""
)
MEAN_INTERVAL = keys("mtbf, mttf, mean time between failures")
LENGTH = keys("length, lengths, interval length, period length, exposure, duration, durée, dauer")
CUMULATIVE_TIME = keys("ft, cumulative time, cumulative failure time, cum time, total time")
TIME = keys(
    "t, time, times, failure time, failure times, time to failure, ttf, temps, zeit, tiempo"
)
TIME_WORDS = frozenset(keys("time, elapsed, cpu, heures, stunden, horas, runs, cycles"))
# A time with one of these in its name is one for which the software ran.
RUNNING_WORDS = frozenset(keys("cpu, execution, exec, elapsed, operating, running, run"))
ONE_PERIOD = keys(
    """period, week, day, month, quarter, year, sprint, iteration, test week, test day,
    week number, interval number, test interval, wk, semaine, jour, mois, woche, kw, monat, semana,
    día, mes, неделя, 周, 週"""
)
PERIOD = ONE_PERIOD + keys("weeks, days, months")
WHEN = frozenset(PERIOD + TIME + DATE)
DATE_PARTS = {
    word: part
    for part, names in {
        "year": "year, yr, yyyy, yy, jahr, année, año, ano, anno, год, 年",
        "month": "month, mon, mo, mm, monat, mois, mes, mese, месяц, 月",
        "day": "day, dd, tag, jour, día, giorno, день, 日",
        "hour": "hour, hh",
        "minute": "minute, min",
        "second": "second, sec",
    }.items()
    for word in keys(names)
}
PLAIN_COUNT = keys("fc, failure count, fault count")
NEW = keys("new, found, created, opened, reported, raised, detected")
CUMULATIVE_COUNT = keys("cfc, cumulative count, cumulative")
COUNT_WORDS = frozenset(
    keys(
        """count, counts, failures, failure, faults, fault, defects, defect, bugs, errors,
        incidents, crashes, issues, défaillances, pannes, anomalies, fehler, ausfälle, anzahl,
        fallos, fallas, errores, defectos, falhas, ошибок, отказов, 故障数, 失效数, 缺陷数, バグ数,
        障害数"""
    )
)
CUMULATIVE_WORDS = frozenset(
    keys("cumulative, cumulated, cum, cumul, accumulated, cumulé, cumulées, kumuliert, acumulado")
)
# With one of these in its name, a column may be a count of failures, or of something else.
TALLY_WORDS = CUMULATIVE_WORDS.union(
    NEW, keys("total, number, quantity, qty, frequency, bug, problems, events, reports, tickets")
)
# These say which failure a row is, or measure it.
NUMBER_WORDS = frozenset(keys("#, no, nr, num, number, nummer, numéro, n"))
ATTRIBUTE_WORDS = frozenset(
    keys(
        """id, key, ref, reference, index, idx, seq, serial, code, type, class, category, mode,
        severity, priority, level, version, release, duration, durée, dauer, downtime, age, cost,
        effort, size, length, uptime, runtime, mtbf, mttf, mttr"""
    )
)
# Beside a word for failures, these mean that the column is not a count of new ones.
NOT_COUNT_WORDS = ATTRIBUTE_WORDS.difference(keys("priority, level, version, release")).union(
    keys(
        """rate, time, times, date, interval, inter, between, since, intensity, density, fixed,
        closed, resolved, corrected, removed, open, remaining, test, tests, user, users, line,
        comment, comments, repair, fix, reopen, vote, watch, view, temps, zeit, tiempo, tempo"""
    )
)
# A letter with an index, as papers name their columns: T(i), N(t), n_i.
SYMBOL = re.compile(r"([a-z])(?: ?[(\[][ijknt][)\]]|_[ijknt]|i)?(?!\S)", re.IGNORECASE)
# A legend adds nothing to these.
OWN_SYMBOLS = keys("fn, if, ft, fc, cfc, tbf")
FAILURES = r"(failure|fault|defect|error|bug)s?"
COUNTS_TITLE = re.compile(
    rf"{FAILURES} counts?\b(?! \d)|{FAILURES} (\w+ )?(per|each|in each|by) (\w+ )?"
    rf"({'|'.join(ONE_PERIOD)}|interval)\b|(daily|weekly|monthly) (\w+ ){{0,2}}{FAILURES}|"
    rf"grouped (\w+ )?data|(cumulative|cumulated) (number of )?{FAILURES}(?<=s)\b(?! \d)"
)
TIMES_TITLE = re.compile(
    rf"between (\w+ )?{FAILURES}|inter ?(failure|arrival)|{FAILURES} (time|interval)|"
    rf"times? (to|of) (\w+ )?{FAILURES}|since (the )?(last|previous)|\btbf\b"
)
BETWEEN = re.compile(
    r"between|inter ?(failure|arrival)|since (the )?(last|prev)|to next|\b(tbf|entre|zwischen)\b"
)
INDICATOR = keys("indicator, failed, event, censored")
ROW_NUMBER = keys("fn, n, no, nr, num, number, #, i, index, id, row, failure number, failure no")

ID = keys(
    """issue key, work item key, key, issue id, bug id, work item id, incident id, ticket id, id,
    incident number, number, iid, #, vorgangsschlüssel, clé de ticket, clé, clave de incidencia,
    clave, chave da item, chave, identifiant, ключ проблемы, ключ, 課題キー, 问题关键字, 이슈 키"""
)
TYPE = keys(
    """issue type, work item type, work type, tracker, bug type, ticket type, type, kind,
    vorgangstyp, typ, type de ticket, type de demande, tipo de incidencia, tipo de item,
    tipo de problema, tipo ticket, tipo, typ zgłoszenia, тип задачи, тип запроса, трекер, тип,
    課題タイプ, トラッカー, 種別, 问题类型, 跟踪, 类型, 이슈 유형"""
) + keys(redmine_words.TRACKER)
GRADE = keys("severity, priority, version, release")
SUMMARY = keys("summary, title, subject, description")
# Whatever TOTAL matches has one of these in it, which is quicker to look for.
TOTAL_STEMS = ("total", "sum", "gesamt", "somme", "average", "avg", "mean", "итого", "合計")
TOTAL = re.compile(rf"\b(grand |sub-?)?(total[se]|summe|{'|'.join(TOTAL_STEMS)})\b", re.IGNORECASE)

KNOWN = frozenset(
    (*CREATED, *DATE, *INTERVAL, *LENGTH, *CUMULATIVE_TIME, *TIME, *PERIOD, *PLAIN_COUNT)
).union(CUMULATIVE_COUNT, COUNT_WORDS, INDICATOR, ROW_NUMBER, ID, TYPE)


def unit_in(name: str) -> str | None:
    """The unit that a name or a title states: `Time (h)`, `R2 hrs`, `CPU seconds`."""
    if bracket := re.search(r"[(\[]\s*(\w+)\s*[)\]]\s*$", name):
        return calendar_unit(bracket[1])
    units = {calendar_unit(word) for word in words(name) if len(word) > 2} - {None}
    return units.pop() if len(units) == 1 else None


def is_cumulative(name: str) -> bool:
    """Whether a name says that its values are running totals."""
    return key(name) in CUMULATIVE_TIME + CUMULATIVE_COUNT or bool(
        CUMULATIVE_WORDS.intersection(words(name))
    )


def is_count(name: str) -> bool:
    """Whether a name stands for a number of failures."""
    if key(name) in PLAIN_COUNT + CUMULATIVE_COUNT:
        return True
    parts = set(words(name))
    # The period's own name may follow: `Failures in each test interval`.
    if period := re.search(
        r"(?<=s|t|d) (?:per|in|during|by|each|up to|at) (?:the |each |this |that |a )?"
        r"((?:test |time )?(?:interval|period|day|week|month|time))\b",
        " ".join(words(name)),
    ):
        name = period.string.replace(period[1], "")
        parts = set(words(name))
    counted = parts & COUNT_WORDS and not parts & NOT_COUNT_WORDS
    return bool(counted) and not is_time(name) and not is_interval(name)


def is_plural(name: str) -> bool:
    """Whether a name for failures can only be that of several, unlike `Defect` or `Bug #`."""
    found = COUNT_WORDS.intersection(words(name))
    several = any(word[-1] == "s" for word in found) or len(found) > 1
    return several or key(name) in ("count", "anzahl", *PLAIN_COUNT) or is_cumulative(name)


def is_interval(name: str) -> bool:
    """Whether a name says, in any words, that its values are times between failures."""
    said = BETWEEN.search(" ".join(words(name))) and not is_cumulative(name)
    return key(name) in INTERVAL or bool(said and "mean" not in words(name))


def is_known(name: str) -> bool:
    """Whether a name has anything in it that tells a column's role."""
    symbol = SYMBOL.match(name)
    return (
        key(name) in KNOWN
        or is_count(name)
        or is_time(name)
        or is_cumulative(name)
        or bool(symbol and len(symbol[0]) > 1)
    )


def subject(titles: Sequence[str]) -> str | None:
    """Whether the text above a table speaks of "counts" or of "times", if of one alone."""
    lines = [" ".join(words(title)) for title in titles]
    patterns = {"counts": COUNTS_TITLE, "times": TIMES_TITLE}
    said = [kind for kind, pattern in patterns.items() if any(map(pattern.search, lines))]
    return said[0] if len(said) == 1 else None


def is_time(name: str) -> bool:
    """Whether a name has a word for time in it. `Failures per week` does not count."""
    parts = set(words(name))
    named = bool(parts & TIME_WORDS) or unit_in(name) is not None
    return named and not parts & {"per", "par", "pro", "this", "each"}


def is_later(name: str) -> bool:
    """Whether a name is that of a date in an item's later life."""
    return bool(LATER.search(" ".join(words(name))))
