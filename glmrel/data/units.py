"""Units of time that a calendar knows."""

from glmrel.errors import GlmrelError, suggestion

# A month and a year are their means in the Gregorian calendar.
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 604800.0,
    "months": 2629746.0,
    "years": 31556952.0,
}
SPELLINGS = {
    **{unit: unit for unit in SECONDS},
    **{unit[:-1]: unit for unit in SECONDS},
    **dict.fromkeys(("s", "sec", "secs"), "seconds"),
    **dict.fromkeys(("min", "mins"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs"), "hours"),
    **dict.fromkeys(("w", "wk"), "weeks"),
    **dict.fromkeys(("y", "yr"), "years"),
    "d": "days",
    "mo": "months",
}


def calendar_unit(unit: str | None) -> str | None:
    """The key of `SECONDS` that a word stands for, or None for a unit such as "runs"."""
    return SPELLINGS.get((unit or "").strip().lower())


def require_calendar_unit(unit: str | None, option: str | None = None) -> str:
    """The key of `SECONDS` that a word stands for, where dates need one."""
    known = calendar_unit(unit)
    if known is None:
        raise GlmrelError(
            f"{unit!r} is not a unit of calendar time.{suggestion(unit or '', SECONDS)} "
            f"Use one of {', '.join(SECONDS)}.",
            option=option,
        )
    return known
