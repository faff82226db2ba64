"""Regenerate reports/. Name some reports to write only those."""

import sys

import diaz_study
import hamlili_tables
import kouka_tables
import sabourin_comparison
import stopping_risks
import thesis_simulations
import thesis_tables
import thesis_uplot
from reporting import REPORTS

WRITERS = {
    "thesis-tables.md": thesis_tables.report,
    "thesis-simulations.md": thesis_simulations.report,
    "thesis-uplot.md": thesis_uplot.report,
    "hamlili-tables.md": hamlili_tables.report,
    "diaz-study.md": diaz_study.report,
    "sabourin-comparison.md": sabourin_comparison.report,
    "kouka-tables.md": kouka_tables.report,
    "stopping-risks.md": stopping_risks.report,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or WRITERS:
        (REPORTS / name).write_text(WRITERS[name](), encoding="utf-8")
        print(f"wrote reports/{name}")
