"""The last stages of reading, which all layouts share."""

from glmrel.data import Data
from glmrel.data.account import Account
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table.table import Table
from glmrel.reading.timeline.covariates import read_covariates
from glmrel.reading.timeline.exposure import rescale
from glmrel.reading.timeline.timeline import Timeline


def finish(
    line: Timeline, table: Table, layout: Layout, options: Options, account: Account
) -> tuple[Timeline, Data]:
    """A timeline after `skip` and `exposure`, and the data that it gives with its covariates."""
    line = rescale(line.skipping(options.skip, account), table, options, account)
    covariates = read_covariates(table, line, layout, options, account)
    return line, line.build(table.name, covariates, account.notes)
