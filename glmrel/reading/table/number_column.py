"""A column of numbers. The decimal mark is decided once, for the whole column."""

import re
import unicodedata

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.data.account import Account
from glmrel.reading.table.table import DURATION, Table, is_missing
from glmrel.spelling import spell

GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
FORMS = {
    mark: re.compile(
        rf"[+-]?(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def read_numbers(table: Table, column: int, decimal: str | None, account: Account) -> Floats:
    """A column's values, with NaN where there is none. Any other text is an error."""
    codes, distinct = table.factorize(column)
    cells = [
        "" if is_missing(cell) else unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
        for cell in distinct
    ]
    durations = [DURATION.fullmatch(cell) for cell in cells]
    if any(durations) and all(
        match or not cell for match, cell in zip(durations, cells, strict=True)
    ):
        hours = [
            int(m[1]) + int(m[2]) / 60 + float(m[3]) / 3600 if m else np.nan for m in durations
        ]
        return np.array(hours)[codes]
    mark = decimal or _decimal_mark(cells, codes, table, column, account)
    plain = str.maketrans({**dict.fromkeys(".,'’ "), mark: "."})
    form = FORMS[mark].fullmatch
    values = np.array(
        [
            float(cell.translate(plain)) if form(cell) else np.inf if cell else np.nan
            for cell in cells
        ]
    )[codes]
    if np.isinf(values).any():
        raise table.error(
            np.isinf(values).argmax(), column, "is not a number. Correct it or remove it."
        )
    return values


def _decimal_mark(
    cells: list[str], codes: Ints, table: Table, column: int, account: Account
) -> str:
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if not marked or (table.separator != ";" and not any("," in cell for cell in marked)):
        return "."
    fits = {
        mark: sum(bool(form.fullmatch(cell)) for cell in marked) for mark, form in FORMS.items()
    }
    if fits["."] != fits[","] or not (unclear := list(filter(GROUPED.fullmatch, marked))):
        return max(fits, key=fits.__getitem__)
    # Every mark stands before three digits. If no value is without one, they are decimals;
    # otherwise they may be thousands, unless a value of four digits goes without.
    mark = unclear[0][-4]
    whole = [cell for cell in cells if cell.isdecimal()]
    if any(len(cell) > 3 for cell in whole) or (table.separator == ";" and not whole):
        choice = mark
    elif table.separator == "," and whole:
        choice = "."
    else:
        raise table.error(
            (codes == cells.index(unclear[0])).argmax(),
            column,
            f"could have decimals or thousands. Give the decimal mark: {spell('decimal', '.')} or "
            f"{spell('decimal', ',')}",
            "decimal",
        )
    account.note(
        f"Read {unclear[0]!r} in {table.label(column)} as "
        f"{'a decimal fraction' if choice == mark else 'thousands'}; {spell('decimal')} sets the "
        "mark."
    )
    return choice


def is_sequence(values: Floats) -> bool:
    """Whether values only number their rows, upwards or downwards."""
    steps = np.diff(values)
    return len(values) > 1 and bool((steps == 1).all() or (steps == -1).all())


def is_whole(values: Floats) -> bool:
    """Whether values could be counts."""
    present = values[~np.isnan(values)]
    return bool(((present >= 0) & (present == np.round(present))).all())
