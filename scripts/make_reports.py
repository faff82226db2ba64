"""Regenerate reports/. Name some reports to write only those."""

import argparse

import diaz_study
import example_report
import hamlili_tables
import kouka_tables
import sabourin_comparison
import stopping_risks
import thesis_bem
import thesis_figures
import thesis_simulations
import thesis_tables
import thesis_uplot
from reporting import REPORTS

from glmrel.cli.workers import workers

WRITERS = {
    "thesis-tables.md": thesis_tables.report,
    "thesis-simulations.md": thesis_simulations.report,
    "thesis-uplot.md": thesis_uplot.report,
    "thesis-bem.md": thesis_bem.report,
    "thesis-figures.md": thesis_figures.report,
    "thesis-polynomials.png": thesis_figures.polynomials,
    "thesis-splines.png": thesis_figures.splines,
    "hamlili-tables.md": hamlili_tables.report,
    "diaz-study.md": diaz_study.report,
    "sabourin-comparison.md": sabourin_comparison.report,
    "kouka-tables.md": kouka_tables.report,
    "stopping-risks.md": stopping_risks.report,
    "example.html": example_report.report,
    "example.png": example_report.picture,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="REPORT", help=", ".join(WRITERS))
    parser.add_argument("--jobs", type=int, help="run the simulations in this many processes")
    parser.add_argument("--scheduler", help="or on the Dask cluster at this address")
    options = parser.parse_args()
    with workers(options.jobs, options.scheduler):
        for name in options.names or WRITERS:
            content = WRITERS[name]()
            (REPORTS / name).write_bytes(content.encode() if isinstance(content, str) else content)
            print(f"wrote reports/{name}")
