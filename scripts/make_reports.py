"""Regenerate reports/. Name some reports to write only those."""

import sys

import diaz_study
import example_report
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
    "example.html": example_report.report,
    "example.png": example_report.picture,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or WRITERS:
        content = WRITERS[name]()
        (REPORTS / name).write_bytes(content.encode() if isinstance(content, str) else content)
        print(f"wrote reports/{name}")
