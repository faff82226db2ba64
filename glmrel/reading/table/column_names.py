"""What columns are called. Each list is in order of preference."""

import re
import unicodedata
from functools import lru_cache

from glmrel.data.units import calendar_unit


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
    """A name's letters and digits, without a remark in brackets such as (UTC)."""
    return "".join(words(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", name[:200])) or words(name))


def _keys(text: str) -> tuple[str, ...]:
    return tuple(key(name) for name in text.split(","))


CREATED = _keys(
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
)
DATE = _keys(
    """failure date, failed at, occurred at, occurred, detected at, detected, date found, found,
    incident date, started at, timestamp, datetime, date time, date, datum, fecha, data, дата,
    日付, 日時, 日期, when, start time, start, started, begin, start date"""
)
CREATED_WORDS = frozenset(
    _keys("created, creation, opened, submitted, reported, detected, occurred, found, raised")
)
# A date with one of these in its name is not the date on which the failure was seen.
LATER = re.compile(
    r"updat|chang|modif|resol|clos|fixed|due|last|delta|viewed|edited|merged|complet|finish|"
    r"acknow|deadline|target|\bend(ed)?\b|aktualis|geandert|erledigt|fallig|geschlossen|"
    r"mis(e)? a jour|echeance|ferme|a[ct]+ualiz|resuel|cerrad|aggiorn|bijgewerkt|обновл|измен|"
    r"решен|更新|解決|解决|변경|수정"
)
CLOCK = _keys("time, time of day, heure, uhrzeit, zeit, hora, ora, время, 時刻, 时间")

INTERVAL = _keys(
    """interval, intervals, if, tbf, time between failures, times between failures,
    time between failure, interfailure time, interfailure times, interfailure, inter arrival time,
    interarrival, time since last failure, time since previous failure, failure interval,
    failure interval length, intervalle, intervall, intervalo, temps inter défaillances"""
)
LENGTH = _keys("length, lengths, interval length, period length, exposure, duration, durée, dauer")
CUMULATIVE_TIME = _keys("ft, cumulative time, cumulative failure time, cum time, total time")
TIME = _keys(
    "t, time, times, failure time, failure times, time to failure, ttf, temps, zeit, tiempo"
)
TIME_WORDS = frozenset(_keys("time, elapsed, cpu, heures, stunden, horas, runs, cycles"))
ONE_PERIOD = _keys(
    """period, week, day, month, quarter, year, sprint, iteration, test week, test day,
    week number, interval number, test interval, wk, semaine, jour, mois, woche, kw, monat, semana,
    día, mes"""
)
PERIOD = ONE_PERIOD + _keys("weeks, days, months")
PLAIN_COUNT = _keys("fc, failure count, fault count")
NEW = _keys("new, found, created, opened, reported, raised, detected")
CUMULATIVE_COUNT = _keys("cfc, cumulative count, cumulative")
COUNT_WORDS = frozenset(
    _keys(
        """count, counts, failures, failure, faults, fault, defects, defect, bugs, errors,
        incidents, crashes, issues, défaillances, pannes, anomalies, fehler, ausfälle, anzahl,
        fallos, fallas, errores, defectos, falhas"""
    )
)
CUMULATIVE_WORDS = frozenset(
    _keys("cumulative, cumulated, cum, cumul, accumulated, cumulé, cumulées, kumuliert, acumulado")
)
# Beside a word for failures, these mean that the column is not a count of new ones.
NOT_COUNT_WORDS = frozenset(
    _keys(
        """id, type, class, severity, rate, time, times, date, interval, between, since, intensity,
        density, fixed, closed, resolved, corrected, removed, open, remaining, test, tests, user,
        users, line, comment, comments, code, key"""
    )
)
INDICATOR = _keys("indicator, failed, event, censored")
ROW_NUMBER = _keys("fn, n, no, nr, num, number, #, i, index, id, row, failure number, failure no")

ID = _keys(
    """issue key, work item key, key, issue id, bug id, work item id, incident id, ticket id, id,
    incident number, number, iid, #, vorgangsschlüssel, clé de ticket, clé, clave de incidencia,
    clave, chave da item, chave, identifiant, ключ проблемы, ключ, 課題キー, 问题关键字, 이슈 키"""
)
TYPE = _keys(
    """issue type, work item type, work type, tracker, bug type, ticket type, type, kind,
    vorgangstyp, typ, type de ticket, type de demande, tipo de incidencia, tipo de item,
    tipo de problema, tipo ticket, tipo, typ zgłoszenia, тип задачи, тип запроса, трекер, тип,
    課題タイプ, トラッカー, 種別, 问题类型, 跟踪, 类型, 이슈 유형"""
)
BUG_WORDS = frozenset(
    _keys(
        """bug, bugs, defect, defects, fehler, bogue, anomalie, défaut, defecto, defeito, errore,
        erro, fout, błąd, chyba, ошибка, баг, дефект, バグ, 不具合, 缺陷, 故障, 错误, 버그, 결함"""
    )
)
GRADE = _keys("severity, priority, version, release")
SUMMARY = _keys("summary, title, subject, description")
LABELS = _keys("labels, label, tags, keywords")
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
    return bool(parts & COUNT_WORDS) and not parts & NOT_COUNT_WORDS and not is_time(name)


def is_time(name: str) -> bool:
    """Whether a name has a word for time in it. `Failures per week` does not count."""
    parts = set(words(name))
    named = bool(parts & TIME_WORDS) or unit_in(name) is not None
    return named and not parts & {"per", "par", "pro", "this", "each"}


def is_later(name: str) -> bool:
    """Whether a name is that of a date in an item's later life."""
    return bool(LATER.search(" ".join(words(name))))
