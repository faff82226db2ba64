"""Fit the models that glmrel and pysrat share to Musa's logs. Needs the extra `bench`.

Each fit must reach the peer's log-likelihood, less 0.01. The exit status says whether all did.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
from time import process_time

import numpy as np
import peer
from reporting import table

import glmrel

SLACK = 0.01


def main() -> int:
    rows, totals, short = [], np.zeros(2), 0
    logs = [*peer.musa_logs(), *peer.musa_counts()]
    for name, theirs in peer.MODELS.items():
        model, times, gains = glmrel.model(name), np.zeros(2), []
        for log in logs:
            start = process_time()
            own = model.fit(log).llf
            middle = process_time()
            other = peer.fit(theirs, log).llf_
            times += middle - start, process_time() - middle
            gains.append(own - other if np.isfinite(other) else np.inf)
        missed = sum(gain < -SLACK for gain in gains)
        better = sum(gain > SLACK for gain in gains)
        totals, short = totals + times, short + missed
        rows.append(
            (f"`{name}`", missed, better, f"{min(gains):+.4f}", f"{times[1] / times[0]:.0f}")
        )
    headings = ["model", "fits below pysrat", "fits above", "least gain", "times as fast"]
    print(table(headings, rows))
    print(
        f"\n{len(rows) * len(logs)} fits: {totals[0]:.1f} s against {totals[1]:.0f} s of CPU time, "
        f"{totals[1] / totals[0]:.0f} times as fast."
    )
    return int(short > 0)


if __name__ == "__main__":
    sys.exit(main())
