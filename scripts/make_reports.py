"""Regenerate reports/. Name some reports to write only those."""

import sys

import thesis_simulations
import thesis_tables
from reporting import REPORTS

WRITERS = {
    "thesis-tables.md": thesis_tables.report,
    "thesis-simulations.md": thesis_simulations.report,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or WRITERS:
        (REPORTS / name).write_text(WRITERS[name](), encoding="utf-8")
        print(f"wrote reports/{name}")
