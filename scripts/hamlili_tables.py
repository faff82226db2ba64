"""Tables 1 and 2 of Hamlili (2000), beside glmrel's values."""

from math import inf

import numpy as np
from reporting import Cell, comparison, document

import glmrel
from glmrel.validation.fit_tests.in_sample import uplot_gaps

FIRST, LAST = 6, {"musa1": 106, "musa3": 35}
MEASURES = ("MTTF", "KS", "EMGA", "EMSE", "KL")
PRINTED = {
    "musa1": {
        "jm": (inf, 0.21980, 0.11217, 0.01283, inf),
        "mpd": (2295.49534, 0.09222, 0.02844, 0.00370, 0.04095),
        "s-shaped": (inf, 0.19484, 0.07695, 0.00934, 5.74737),
        "goel-okumoto": (inf, 0.10103, 0.03664, 0.00438, 0.05541),
        "crow": (1429.0, 0.10139, 0.04997, 0.00548, 0.08621),
        "isotonic": (4116.0, 0.10035, 0.03287, 0.00421, None),
    },
    "musa3": {
        "jm": (None,) * 5,
        "mpd": (8535.21614, 0.15215, 0.05850, 0.01353, 0.02191),
        "s-shaped": (inf, 0.28834, 0.09383, 0.02285, 3.19746),
        "goel-okumoto": (inf, 0.19771, 0.06996, 0.01629, 0.27795),
        "crow": (4629.58794, 0.18709, 0.08469, 0.01813, 0.08683),
        "isotonic": (6988.66667, 0.10579, 0.04184, 0.00913, None),
    },
}
RELATIVE, ABSOLUTE = 0.002, 0.0001


def cells(log: str, model: str) -> list[Cell]:
    data = glmrel.load(log)
    fit = glmrel.model(model).fit(data)
    ours = (fit.mttf, *glmrel.in_sample(fit, FIRST, LAST[log]))
    stepped = -np.expm1(-fit.rate * data.intervals)[FIRST - 1 : LAST[log]]
    readings = [
        (float(fit.predict().mean()), "he gives the mean wait, and glmrel 1 over the intensity"),
        *(
            (gap, f"his rate is a step function, which gives {gap:.5f}")
            for gap in uplot_gaps(stepped)
        ),
        (ours[-1], ""),
    ]
    found = []
    for measure, printed, value, (other, reason) in zip(
        MEASURES, PRINTED[log][model], ours, readings, strict=True
    ):
        tolerance = max(RELATIVE * value, ABSOLUTE) if value < inf else 0
        cell = Cell(f"`{model}`", measure, printed, value, tolerance)
        found.append(cell._replace(reason=reason) if cell._replace(ours=other).agrees else cell)
    return found


def report() -> str:
    tables = [
        part
        for number, (log, models) in enumerate(PRINTED.items(), 1)
        for part in (
            f"## Table {number}: {log}, intervals {FIRST} to {LAST[log]}",
            comparison(
                [cell for model in models for cell in cells(log, model)], "model", "measure", ".6g"
            ),
        )
    ]
    return document(
        "Hamlili (2000), tables 1 and 2",
        "Every measure here is in-sample: each model is fitted once, to the whole log. That "
        "favours `isotonic`, the most flexible; `glmrel compare` shows how they predict. His GM, "
        "YOO, GO, PCD and NOPRA are `mpd`, `s-shaped`, `goel-okumoto`, `crow` and `isotonic`. KL "
        f"is the distance from the isotonic rates. A value agrees within {RELATIVE:.1%} or "
        f"{ABSOLUTE}.",
        "The printed formulas do not give the printed tables. The tables' EMSE is formula 23 over "
        "√m, and their KL is formula 24 with the two rates exchanged, divided by the total time. "
        "For a Poisson process, the tables hold the intensity at each failure fixed over the "
        "interval before it; glmrel integrates it, which makes u uniform under the model.",
        "He reports that the `jm` estimates diverge on musa3. On musa1 his infinite MTTF and KL "
        "imply that no fault is left, while the likelihood is highest at N = "
        f"{glmrel.model('jm').fit(glmrel.load('musa1')).derived['N'].value:.1f}. Fixing N at 135, "
        "136 or 137 does not give his other values.",
        *tables,
    )
