"""A system's failure rate from those of its components and from how it is used."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.decisions.forecasting.sample import Sample
from glmrel.errors import (
    GlmrelError,
    suggestion,
)
from glmrel.models.simulation import generator
from glmrel.notebook import Displayed
from glmrel.spelling import spell

# Shares that people round, such as three of 0.333, still add up.
SLACK = 2e-3
TRANSFER_COLUMNS = ("from", "to", "probability", "time", "failure", "cost")

Shares = Mapping[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class System(Displayed):
    """A system in use.

    Attributes
    ----------
    table
        For each component: its `usage`, or share of the time; its `rate` while it runs; and its
        `share` of the system's failures.
    rate, cost
        The failures, and their cost if that is known, for each unit of time.
    """

    table: pd.DataFrame
    rate: Sample
    cost: Sample | None = None

    def __repr__(self) -> str:
        return f"System of rate {self.rate.median():.5g}\n{self.table.to_string(index=False)}"

    @property
    def mttf(self) -> Sample:
        """1 over the rate."""
        with np.errstate(divide="ignore"):
            return Sample(1 / self.rate.values)


def system_rate(
    rates: Mapping[str, float | Sample],
    usage: Shares | None = None,
    *,
    tested: Shares | None = None,
    transfers: pd.DataFrame | None = None,
    seed: int = 0,
) -> System:
    """Σ π_i q_i, where component i runs for the share π_i of the time and then fails at rate q_i.

    Parameters
    ----------
    rates
        Each component's rate: a number, or a forecast's `rate`. With nothing else given, they
        are the rates in the running system, and are added.
    usage
        The π_i (Laprie 1984).
    tested
        The shares of the time that the components had while `rates` were measured, if those are
        rates in the running system. Each is divided by its share to give q_i.
    transfers
        In place of `usage`, Littlewood's (1979) semi-Markov model: a row for each passing of
        control, with `from`, `to`, its `probability`, and the mean `time` spent before it;
        optionally the chance of a `failure` in the passing, and the `cost` of a failure.
    seed
        For pairing the components' simulated rates at random.

    Returns
    -------
    System

    Examples
    --------
    >>> round(glmrel.system_rate({"ui": 0.02, "db": 0.001}, {"ui": 0.1, "db": 0.9}).rate.mean(), 6)
    0.0029
    """
    names, rng = list(rates), generator(seed)
    if usage is not None and transfers is not None:
        raise GlmrelError("The transfers give the usage. Leave out one of the two.")
    draws = [rng.permutation(r.values) if isinstance(r, Sample) else [r] for r in rates.values()]
    own = np.array(np.broadcast_arrays(*draws), dtype=float)
    if not names or not (own >= 0).all():
        raise GlmrelError("Each component needs a failure rate of 0 or more.")
    if tested is not None:
        own = own / _shares(tested, names, "tested", positive=True)[:, None]
    costs = None
    passing: Floats = np.zeros((2, len(names)))
    if transfers is not None:
        shares, costs, passing = _steady_state(transfers, names)
    else:
        shares = np.ones(len(names)) if usage is None else _shares(usage, names, "usage")
    parts = shares[:, None] * own + passing[0, :, None]
    typical = np.median(parts, axis=1)
    table = pd.DataFrame(
        {
            "component": names,
            "usage": shares if usage is not None or transfers is not None else np.nan,
            "rate": np.median(own, axis=1),
            "share": typical / (typical.sum() or np.nan),
        }
    ).sort_values("share", ascending=False, ignore_index=True, kind="stable")
    cost = None if costs is None else Sample(costs @ own + passing[1].sum())
    return System(table, Sample(parts.sum(axis=0)), cost)


def _known(given: object, names: list[str], option: str) -> None:
    if given not in names:
        raise GlmrelError(
            f"{spell(option)} names {given!r}, which is not a component."
            f"{suggestion(str(given), names)} The components are {', '.join(names[:20])}.",
            option=option,
        )


def _shares(given: Shares, names: list[str], option: str, positive: bool = False) -> Floats:
    for name in given:
        _known(name, names, option)
    for name in names:
        share = given.get(name)
        if share is None or not 0 <= share <= 1 or (positive and not share):
            least = "above 0" if positive else "from 0"
            message = f"{spell(option)} must give {name!r} a share of the time, {least} to 1."
            raise GlmrelError(message, option=option)
    shares = np.array([given[name] for name in names], dtype=float)
    if abs(shares.sum() - 1) > SLACK:
        message = f"The shares of {spell(option)} add up to {shares.sum():.4g}. Make that 1."
        raise GlmrelError(message, option=option)
    return shares / shares.sum()


def _checked(transfers: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    columns = set(transfers)
    if not set(TRANSFER_COLUMNS[:4]) <= columns <= set(TRANSFER_COLUMNS):
        raise GlmrelError(
            "The transfers need the columns from, to, probability and time, and may have failure "
            f"and cost. They have {', '.join(map(str, transfers))}."
        )
    table = (
        transfers.reindex(columns=TRANSFER_COLUMNS).reset_index(drop=True).fillna({"failure": 0})
    )
    for name in pd.unique(table[["from", "to"]].to_numpy().ravel()):
        _known(name, names, "transfers")
    for column in sorted(columns - {"from", "to"}):
        table[column] = values = pd.to_numeric(table[column], errors="coerce")
        top = 1 if column in ("probability", "failure") else 1e100
        if not (good := values.between(0, top)).all():
            raise GlmrelError(
                f"In transfer {good.argmin() + 1}, {column} must be a number from 0 to {top:g}."
            )
    totals = table.groupby("from")["probability"].sum().reindex(names, fill_value=0)
    for name, total in totals.items():
        if abs(total - 1) > SLACK:
            raise GlmrelError(
                f"The probabilities of the transfers from {name!r} add up to {total:.4g}. "
                "Make that 1."
            )
    return table.assign(probability=table["probability"] / table["from"].map(totals))


def _steady_state(
    transfers: pd.DataFrame, names: list[str]
) -> tuple[Floats, Floats | None, Floats]:
    """For each component, per unit of the system's time: its time; its time weighted by the cost
    of a failure; and the failures, and their cost, in passing control on."""
    table, size = _checked(transfers, names), len(names)
    source, target = (pd.Index(names).get_indexer(table[end]) for end in ("from", "to"))
    matrix = np.zeros((size, size))
    np.add.at(matrix, (source, target), table["probability"].to_numpy(float))
    equations = np.r_[matrix.T - np.eye(size), np.ones((1, size))]
    visits, _, rank, _ = np.linalg.lstsq(equations, np.eye(size + 1)[-1])
    if rank < size:
        raise GlmrelError(
            "The transfers split the system into parts that never reach one another. Join them."
        )
    flow = np.maximum(visits, 0)[source] * table["probability"].to_numpy(float)
    time, failure, cost = (table[column].to_numpy(float) for column in TRANSFER_COLUMNS[3:])
    if not flow @ time > 0:
        raise GlmrelError("No time passes in the transfers. Give each its mean time.")
    sums = [
        np.bincount(source, flow * values, size) / (flow @ time)
        for values in (time, time * cost, failure, failure * cost)
    ]
    return sums[0], sums[1] if "cost" in transfers else None, np.array(sums[2:])
