"""Pages for data, and for the lists of what glmrel has."""

import pandas as pd

from glmrel.data import FailureLog
from glmrel.models import registry
from glmrel.presentation.page import Page, Table
from glmrel.reading import bundled


def log_page(log: FailureLog) -> Page:
    rows = pd.DataFrame({"interval": log.intervals})
    record = {"kind": log.kind, "intervals": log.intervals, "quiet": log.quiet}
    return Page([Table(rows)], record, rows, log.notes)


def datasets_page() -> Page:
    logs = {name: bundled.read(name) for name in bundled.index()}
    rows = pd.DataFrame(
        {
            "name": name,
            "failures": len(log),
            "duration": log.recorded.sum(),
            "unit": log.unit,
            "source": bundled.index()[name]["source"],
        }
        for name, log in logs.items()
    )
    return Page([Table(rows)], {"datasets": rows}, rows)


def models_page() -> Page:
    rows = registry.catalogue()
    names = [f"{m} ({also})" if also else m for m, also in rows[["model", "aliases"]].to_numpy()]
    shown = rows.assign(model=names)[["model", "description", "options"]]
    return Page([Table(shown)], {"models": rows}, rows)
