"""The words of those fields that depend on the log, or on what was chosen for it."""

from glmrel.data import Data
from glmrel.data.units import calendar_unit
from glmrel.presentation import words
from glmrel.presentation.page import Page
from glmrel.web.form import FIELDS

# For each field that a fit may settle, the entry of the fit's record that says how.
SETTLED = {"degree": "degree", "df": "edf"}

Wording = dict[str, dict[str, str]]


def of_times(data: Data) -> Wording:
    """Examples that this log takes: no date if it has none, and no 30d if it has no such unit."""
    blanks = {name: FIELDS[name].blank for name in ("target_mttf", "mission")}
    hint = FIELDS["horizon"].hint
    if calendar_unit(data.unit) is None:
        blanks, hint = dict.fromkeys(blanks, f"in {words.unit(data)}"), f"In {words.unit(data)}."
    elif data.end is None:
        hint = f"Such as 8h, or a number of {words.unit(data)}."
    return {"blanks": blanks, "hints": {"horizon": hint}}


def of_fit(page: Page, names: list[str]) -> Wording:
    """What the fit chose, for those of these fields that it settles."""
    blanks = {
        name: f"{FIELDS[name].blank}: {page.record[SETTLED[name]]:.3g}"
        for name in names
        if SETTLED.get(name) in page.record
    }
    return {"blanks": blanks}
