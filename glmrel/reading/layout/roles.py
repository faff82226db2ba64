"""The roles of a table's columns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """The role of each column that has one.

    Attributes
    ----------
    time, clock
        Dates if `dated`, with their times of day if those are apart; else times or lengths.
    time_is, count_is
        How to read the values, where a name or an option says. Otherwise the values decide.
    indicator
        1 where a row's time ends in a failure, and 0 where it does not.
    marks
        Where words do the indicator's work: the cells that stand for no failure.
    order
        The numbers of the rows or of the periods.
    clean
        Whether glmrel wrote the file, so that all other columns are covariates.
    hidden
        Columns that must not become covariates.
    unit
        The unit of time, where that is known from elsewhere than the table.
    """

    time: int | None = None
    count: int | None = None
    dated: bool = False
    clock: int | None = None
    time_is: str | None = None
    count_is: str | None = None
    indicator: int | None = None
    order: int | None = None
    clean: bool = False
    unit: str | None = None
    hidden: tuple[int, ...] = ()
    marks: frozenset[str] = frozenset()

    @property
    def used(self) -> set[int]:
        """The columns that have a role."""
        roles = (self.time, self.count, self.clock, self.indicator, self.order)
        return {column for column in roles if column is not None}.union(self.hidden)
